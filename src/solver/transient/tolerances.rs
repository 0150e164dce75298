//! The error that a step may leave in each charge, flux and watched value.

use pulp::Simd;

use super::plan::Plan;
use crate::circuit::Settings;
use crate::mna::TimeSetup;
use crate::numeric::real::Real;
use crate::numeric::wide::Wide;

/// A quiet signal is judged against this fraction of the largest swing of its kind, not against its own.
const QUIET: f64 = 1e-2;
/// That largest swing is brought up to date in the first steps, and then in one of this many.
const LARGEST_INTERVAL: u64 = 8;
/// The absolute error of an inductor's current, in units of `abstol`.
const CURRENT_ERROR: f64 = 1e3;
/// The absolute error of a charge that has no linear capacitance to turn volts into coulombs.
const CHARGE_ERROR: f64 = 1e-18;

/// What an entry holds.
#[derive(Clone, Copy)]
pub(super) enum Held {
    Flux,
    Charge,
    WatchedCurrent,
    WatchedVoltage,
}

impl Held {
    /// 0 for amperes, and 1 for volts.
    fn unit(self) -> usize {
        self as usize % 2
    }
}

/// Its lists fill whole SIMD registers.
pub(super) struct Tolerances {
    held: Vec<Held>,
    origin: Vec<f64>,
    /// The largest distance from `origin` so far.
    pub swing: Vec<f64>,
    /// What is added to the swing, for a signal that is quiet.
    floors: Vec<f64>,
    /// The inductance or capacitance that turns amperes or volts into each entry.
    weights: Vec<f64>,
    /// Its reciprocal in the list for amperes or in that for volts, if the entry counts towards `largest`.
    inverse_weights: [Vec<f64>; 2],
    /// The largest swing in amperes and in volts.
    largest: [f64; 2],
    accepted: u64,
    /// For each [`Held`]. That of a watched current is never tightened, since Newton's method would not follow.
    absolute_error: [f64; 4],
    relative_error: f64,
}

impl Tolerances {
    /// The swings of the `uncounted` entries make no other signal quiet.
    pub fn new(
        held: Vec<Held>,
        weights: Vec<f64>,
        uncounted: impl Iterator<Item = usize>,
        (settings, setup, plan): (&Settings, &TimeSetup, Plan),
    ) -> Self {
        let (zeros, current_error) = (vec![0.0; held.len()], CURRENT_ERROR * settings.abstol);
        let mut inverse_weights = [zeros.clone(), zeros.clone()];
        for (entry, (held, weight)) in held.iter().zip(&weights).enumerate().filter(|(_, own)| *own.1 > 0.0) {
            inverse_weights[held.unit()][entry] = weight.recip();
        }
        uncounted.for_each(|entry| inverse_weights[held[entry].unit()][entry] = 0.0);
        let voltage_error = setup.voltage_error;
        Self {
            origin: zeros.clone(),
            swing: zeros.clone(),
            floors: zeros,
            largest: [0.0; 2],
            accepted: 0,
            absolute_error: [current_error * plan.tightening(), voltage_error, current_error, voltage_error],
            relative_error: setup.relative_error,
            held,
            weights,
            inverse_weights,
        }
    }

    /// Starts from these values. The entries with nonlinear charges have the given `capacitances` there.
    pub fn settle(&mut self, values: &[f64], capacitances: impl Iterator<Item = (usize, f64)>) {
        self.origin.copy_from_slice(values);
        self.swing.fill(0.0);
        self.largest = [0.0; 2];
        let least = CHARGE_ERROR / self.absolute_error[Held::Charge as usize];
        capacitances.for_each(|(entry, own)| self.weights[entry] = self.weights[entry].max(own).max(least));
        self.set_floors();
    }

    fn set_floors(&mut self) {
        let level = |held: usize| QUIET * self.largest[held % 2] + self.absolute_error[held] / self.relative_error;
        let levels = [level(0), level(1), level(2), level(3)];
        for (floor, (&held, weight)) in self.floors.iter_mut().zip(self.held.iter().zip(&self.weights)) {
            *floor = levels[held as usize] * weight + f64::MIN_POSITIVE;
        }
    }

    /// The largest of the `errors` of these `values`, over its tolerance.
    #[inline(always)]
    pub fn excess<S: Simd>(&self, simd: S, values: &[f64], errors: &[f64]) -> f64 {
        let mut worst = Wide::load(simd, values).splat(0.0);
        for at in (0..values.len()).step_by(Wide::<S>::LANES) {
            let size = self.swing_with(simd, values, at) + Wide::load(simd, &self.floors[at..]);
            worst = worst.max(Wide::load(simd, &errors[at..]).abs() / size);
        }
        worst.largest() / self.relative_error
    }

    #[inline(always)]
    fn swing_with<S: Simd>(&self, simd: S, values: &[f64], at: usize) -> Wide<S> {
        let distance = Wide::load(simd, &values[at..]) - Wide::load(simd, &self.origin[at..]);
        Wide::load(simd, &self.swing[at..]).max(distance.abs())
    }

    #[inline(always)]
    pub fn accept<S: Simd>(&mut self, simd: S, values: &[f64]) {
        for at in (0..values.len()).step_by(Wide::<S>::LANES) {
            self.swing_with(simd, values, at).store(&mut self.swing[at..]);
        }
        self.accepted += 1;
        if self.accepted < LARGEST_INTERVAL || self.accepted.is_multiple_of(LARGEST_INTERVAL) {
            let before = self.largest;
            for (largest, inverses) in self.largest.iter_mut().zip(&self.inverse_weights) {
                let mut found = Wide::load(simd, values).splat(*largest);
                for at in (0..values.len()).step_by(Wide::<S>::LANES) {
                    found = found.max(Wide::load(simd, &self.swing[at..]) * Wide::load(simd, &inverses[at..]));
                }
                *largest = found.largest();
            }
            if self.largest != before {
                self.set_floors();
            }
        }
    }

    /// The largest flux and the largest charge so far.
    pub fn largest_stored(&self) -> [f64; 2] {
        let mut largest = [0.0; 4];
        for (&held, (origin, swing)) in self.held.iter().zip(self.origin.iter().zip(&self.swing)) {
            let size = origin.abs() + swing;
            if size > largest[held as usize] {
                largest[held as usize] = size;
            }
        }
        [largest[Held::Flux as usize], largest[Held::Charge as usize]]
    }
}
