//! The current and the charge of a pn junction, for one device or for several in SIMD lanes.

use std::f64::consts::{E, SQRT_2};

use crate::numeric::dual::{Dual, choose};
use crate::numeric::real::Real;

/// An exponential goes on as a straight line past this argument, which no real current reaches.
pub(super) const LARGEST_EXPONENT: f64 = 200.0;

#[inline(always)]
fn bounded_exp<const N: usize, T: Real>(x: Dual<N, T>) -> Dual<N, T> {
    let largest = x.value.splat(LARGEST_EXPONENT);
    choose!(largest.is_below(x.value), LARGEST_EXPONENT.exp() * (1.0 + (x - largest)), x.exp())
}

/// saturation·(exp(v/thermal_voltage) − 1)
#[derive(Debug, Clone, Copy)]
pub(super) struct Exponential<T = f64> {
    pub saturation: T,
    /// kT/q times the emission coefficient.
    pub thermal_voltage: T,
}

/// Below −`voltage`, the reverse current grows as an exponential with a thermal voltage of its own.
#[derive(Debug, Clone, Copy)]
pub(super) struct Breakdown<T = f64> {
    pub voltage: T,
    pub thermal_voltage: T,
}

impl<T: Real> Breakdown<T> {
    /// 1 at the breakdown voltage.
    #[inline(always)]
    pub fn growth<const N: usize>(self, v: Dual<N, T>) -> Dual<N, T> {
        bounded_exp(-(v + self.voltage) / self.thermal_voltage)
    }
}

impl<T: Real> Exponential<T> {
    /// Below this voltage the reverse current follows SPICE3's cubic, which meets the exponential smoothly.
    #[inline(always)]
    pub fn reverse_limit(self) -> T {
        self.thermal_voltage * -3.0
    }

    #[inline(always)]
    pub fn current<const N: usize>(self, v: Dual<N, T>) -> Dual<N, T> {
        self.current_with_breakdown(v, None, T::clone)
    }

    /// `load` gives the values of the breakdown, where a voltage is low enough to need them.
    #[inline(always)]
    pub fn current_with_breakdown<const N: usize, P>(
        self,
        v: Dual<N, T>,
        breakdown: Option<&Breakdown<P>>,
        load: impl Fn(&P) -> T + Copy,
    ) -> Dual<N, T> {
        let in_saturations = choose!(
            v.value.is_below(self.reverse_limit()),
            match breakdown {
                Some(onset) =>
                    choose!(v.value.is_below(-load(&onset.voltage)), -onset.loaded(load).growth(v), self.cubic(v)),
                None => self.cubic(v),
            },
            -1.0 + bounded_exp(v / self.thermal_voltage),
        );
        in_saturations * self.saturation
    }

    #[inline(always)]
    fn cubic<const N: usize>(self, v: Dual<N, T>) -> Dual<N, T> {
        let ratio = v.recip() * (self.thermal_voltage * (3.0 / E));
        -1.0 - ratio * ratio * ratio
    }
}

impl Exponential {
    /// Where the curve bends most sharply.
    pub fn critical_voltage(self) -> f64 {
        self.thermal_voltage * (self.thermal_voltage / (SQRT_2 * self.saturation)).ln()
    }
}

/// A depletion capacitance zero_bias/(1 − v/potential)^grading, which goes on as a straight line above `knee`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Depletion<T = f64> {
    pub zero_bias: T,
    pub potential: T,
    pub grading: T,
    pub knee: T,
}

impl<T: Real> Depletion<T> {
    #[inline(always)]
    pub fn charge<const N: usize>(self, v: Dual<N, T>) -> Dual<N, T> {
        choose!(self.zero_bias.equals(0.0), v.splat(0.0), {
            let is_above = self.knee.is_below(v.value);
            let [charge, capacitance] = self.up_to_knee(T::select(is_above, self.knee, v.value));
            let beyond = v - self.knee;
            choose!(
                is_above,
                (beyond * self.bend(capacitance) + capacitance) * beyond + charge,
                v.apply(charge, capacitance)
            )
        })
    }

    /// The charge and the capacitance.
    #[inline(always)]
    fn up_to_knee(self, v: T) -> [T; 2] {
        let (remaining, rest) = (1.0 - Dual::inputs([v])[0] / self.potential, -self.grading + 1.0);
        let integral = choose!(
            self.grading.equals(0.5),
            2.0 * (1.0 - remaining.sqrt()),
            choose!(self.grading.equals(1.0), -remaining.ln(), (1.0 - remaining.powf(rest)) / rest)
        );
        let charge = integral * (self.zero_bias * self.potential);
        [charge.value, charge.derivatives[0]]
    }

    /// Half the slope of the capacitance above the knee, from its value there.
    #[inline(always)]
    fn bend(self, capacitance: T) -> T {
        capacitance * 0.5 * self.grading / (self.potential - self.knee)
    }

    /// The coefficients of the charge in powers of the distance above the knee.
    pub fn above_knee(self) -> [T; 3] {
        let [charge, capacitance] = self.up_to_knee(self.knee);
        [charge, capacitance, self.bend(capacitance)]
    }
}

/// Gives each of these a method that turns its parameters into another kind of number, as columns into lanes.
macro_rules! loaded {
    ($($name:ident { $($field:ident),+ })+) => {$(
        impl<C> $name<C> {
            #[inline(always)]
            pub fn loaded<T>(&self, load: impl Fn(&C) -> T) -> $name<T> {
                $name { $($field: load(&self.$field)),+ }
            }
        }
    )+};
}

loaded! {
    Exponential { saturation, thermal_voltage }
    Breakdown { voltage, thermal_voltage }
    Depletion { zero_bias, potential, grading, knee }
}
