//! The diode's current and charge, as in ngspice's level-1 model.

use crate::base::constants::ELEMENTARY_CHARGE;
use crate::devices::semiconductor::junction::{Breakdown, Depletion, Exponential, LARGEST_EXPONENT};
use crate::devices::semiconductor::limiting::limit_junction;
use crate::mna::{Branch, Conditions, Equations, Flow, Structure, Wanted};
use crate::numeric::dual::{Dual, choose};
use crate::numeric::real::Real;

/// The junction at its temperature and area.
#[derive(Debug, Clone)]
pub(super) struct Junction<T = f64> {
    pub bottom: Exponential<T>,
    pub sidewall: Option<Exponential<T>>,
    pub recombination: Option<Exponential<T>>,
    pub breakdown: Option<Breakdown<T>>,
    /// PSpice's soft leakage before breakdown, and its current at the breakdown voltage.
    pub leakage: Option<(Breakdown<T>, T)>,
    /// The currents at which high injection sets in, forward and reverse; infinite for never.
    pub knees: (T, T),
    /// Of the bottom and of the sidewall.
    pub depletion: [Depletion<T>; 2],
    pub transit_time: T,
    /// `kf` and `af`.
    pub flicker: (f64, f64),
    pub gmin: T,
    pub is_off: bool,
}

/// `load` turns a parameter into the kind of number in use: it copies one diode's, or takes lanes from a column.
impl<P> Junction<P> {
    #[inline(always)]
    fn current<T: Real>(&self, load: impl Fn(&P) -> T + Copy, v: Dual<1, T>) -> Dual<1, T> {
        let (bottom, breakdown) = (self.bottom.loaded(load), self.breakdown.as_ref());
        let mut current = bottom.current_with_breakdown(v, breakdown, load);
        if let Some(sidewall) = &self.sidewall {
            current += sidewall.loaded(load).current_with_breakdown(v, breakdown, load);
        }
        if let Some(recombination) = &self.recombination {
            current += choose!(v.value.is_below(bottom.reverse_limit()), v.splat(0.0), {
                let (recombination, depletion) = (recombination.loaded(load), self.depletion[0].loaded(load));
                let remaining = 1.0 - v / depletion.potential;
                let generation = (0.005 + remaining * remaining).powf(depletion.grading * 0.5);
                recombination.current(v.max(recombination.reverse_limit())) * generation
            });
        }
        if let Some((onset, at_breakdown)) = &self.leakage {
            let onset = onset.loaded(load);
            current -= (onset.growth(v) - onset.growth(v.splat(0.0))) * load(at_breakdown);
        }
        let knee = T::select(current.value.is_negative(), load(&self.knees.1), load(&self.knees.0));
        choose!(knee.equals(f64::INFINITY), current, current / (1.0 + (current.abs() / knee).sqrt()))
    }

    #[inline(always)]
    pub fn flow<T: Real>(&self, load: impl Fn(&P) -> T + Copy, v: Dual<1, T>, wanted: Wanted) -> Flow<Dual<1, T>> {
        let (current, mut q) = (self.current(load, v), v.splat(0.0));
        if wanted == Wanted::CurrentsAndCharges {
            q = current * load(&self.transit_time);
            for depletion in &self.depletion {
                q += depletion.loaded(load).charge(v);
            }
        }
        Flow { i: current + v * load(&self.gmin), q }
    }
}

impl Equations<1, 1> for Junction {
    fn structure(&self) -> Structure {
        let stores_charge = self.transit_time != 0.0 || self.depletion.iter().any(|own| own.zero_bias != 0.0);
        Structure { noise: vec![0, 0], ..Structure::of([Branch { stores_charge, ..Branch::current([0]) }]) }
    }

    #[inline(always)]
    fn flows(&self, [v]: [Dual<1>; 1], conditions: Conditions<'_>) -> [Flow<Dual<1>>; 1] {
        [self.flow(f64::clone, v, conditions.wanted)]
    }

    #[inline(always)]
    fn limit(&self, [old]: [f64; 1], [new]: [f64; 1]) -> [f64; 1] {
        let limited = match self.breakdown {
            Some(Breakdown { voltage, thermal_voltage }) if new < -voltage => {
                let mirrored = Exponential { thermal_voltage, ..self.bottom };
                limit_junction(-old - voltage, -new - voltage, mirrored).map(|beyond| -beyond - voltage)
            }
            _ => limit_junction(old, new, self.bottom),
        };
        [limited.unwrap_or(new)]
    }

    fn initial_guess(&self) -> [f64; 1] {
        let highest = LARGEST_EXPONENT * self.bottom.thermal_voltage;
        [if self.is_off { 0.0 } else { self.bottom.critical_voltage().clamp(0.0, highest) }]
    }

    /// Shot noise and flicker noise.
    fn noise(&self, bias: [f64; 1], frequency: f64, densities: &mut [f64]) {
        let (current, (coefficient, exponent)) =
            (self.current(f64::clone, Dual::constant(bias[0])).value.abs(), self.flicker);
        densities
            .copy_from_slice(&[2.0 * ELEMENTARY_CHARGE * current, coefficient * current.powf(exponent) / frequency]);
    }
}
