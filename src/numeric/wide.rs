//! Real numbers in SIMD lanes, with their exponential and their logarithm.
//!
//! All code between `Arch::dispatch` and these operations must be `#[inline(always)]`, closures included. Otherwise it
//! is compiled without the processor's wider instructions, and calls each of them as a function.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::{Arch, Simd, bytemuck};

use super::real::Real;

/// The lanes of two of the widest registers.
pub(crate) const MOST_LANES: usize = 16;

/// ln 2 in two parts. The first is so short that its product with any exponent is exact (Cody and Waite).
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// Adding this rounds to a whole number.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// A whole number that is added to this lands at the start of the upper 32 bits, where a 32-bit shift can move it.
const UPPER_WORD: f64 = (1u64 << 20) as f64;
const EXPONENT_BIAS: f64 = 1023.0;
const MANTISSA: u64 = (1 << 52) - 1;
/// Between these, an exponential is a normal number and so is its power of two.
const EXP_RANGE: (f64, f64) = (-708.0, 709.0);

/// (eʳ − 1 − r)/r² as a Taylor series, to 2⁻⁵⁷ for |r| ≤ ½·ln 2.
const EXP_SERIES: [f64; 12] = {
    let (mut series, mut factorial, mut k) = ([0.0; 12], 1.0, 0);
    while k < series.len() {
        factorial *= (k + 2) as f64;
        series[k] = 1.0 / factorial;
        k += 1;
    }
    series
};
/// (2·atanh(s) − 2s)/s³ in powers of s², as closely for |s| ≤ 0.172.
const LN_SERIES: [f64; 10] = {
    let (mut series, mut k) = ([0.0; 10], 0);
    while k < series.len() {
        series[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    series
};

/// Two registers. A power is a chain of some fifty operations that each wait for the last, so one would leave the
/// processor half idle.
#[derive(Clone, Copy)]
pub(crate) struct Wide<S: Simd>(S, [S::f64s; 2]);

/// Applies an instruction to both registers of each operand.
macro_rules! both {
    ($simd:expr, $instruction:ident($($operand:expr),+)) => {
        [$simd.$instruction($($operand[0]),+), $simd.$instruction($($operand[1]),+)]
    };
}

impl<S: Simd> Wide<S> {
    pub const LANES: usize = 2 * S::F64_LANES;
    /// Without SIMD, the functions of `std` are the faster ones.
    const IS_SCALAR: bool = S::F64_LANES == 1;

    /// From the first [`Self::LANES`] of `values`.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64]) -> Self {
        Self(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..Self::LANES])))
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(&self.1)
    }

    /// Into the first [`Self::LANES`] of `values`.
    #[inline(always)]
    pub fn store(self, values: &mut [f64]) {
        values[..Self::LANES].copy_from_slice(self.lanes());
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, both!(self.0, abs_f64s(self.1)))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::select(self.is_below(other), other, self)
    }

    /// The largest of the lanes.
    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0.reduce_max_f64s(self.0.max_f64s(self.1[0], self.1[1]))
    }

    /// self·factor + term
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, both!(self.0, mul_add_e_f64s(self.1, factor.1, term.1)))
    }

    /// Horner's rule on pairs of terms, which halves the chain of operations that wait for each other.
    #[inline(always)]
    fn polynomial(self, coefficients: &[f64]) -> Self {
        let (square, (&[low, high], pairs)) =
            (self * self, coefficients.as_chunks::<2>().0.split_last().expect("a series has terms"));
        let mut sum = self.mul_add(self.splat(high), self.splat(low));
        for &[low, high] in pairs.iter().rev() {
            sum = sum.mul_add(square, self.mul_add(self.splat(high), self.splat(low)));
        }
        sum
    }

    /// For the rare arguments that the series do not cover.
    #[inline(always)]
    fn lane_by_lane(self, function: fn(f64) -> f64) -> Self {
        let mut values = [0.0; MOST_LANES];
        for (value, &lane) in values.iter_mut().zip(self.lanes()) {
            *value = function(lane);
        }
        Self::load(self.0, &values)
    }
}

/// Which lanes a comparison holds in.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Simd>(S, [S::m64s; 2]);

impl<S: Simd> Real for Wide<S> {
    type Mask = Mask<S>;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0, [self.0.splat_f64s(value); 2])
    }
    #[inline(always)]
    fn is_below(self, other: Self) -> Mask<S> {
        Mask(self.0, both!(self.0, less_than_f64s(self.1, other.1)))
    }
    #[inline(always)]
    fn equals(self, value: f64) -> Mask<S> {
        Mask(self.0, both!(self.0, equal_f64s(self.1, self.splat(value).1)))
    }
    #[inline(always)]
    fn any(Mask(simd, mask): Mask<S>) -> bool {
        simd.first_true_m64s(simd.or_m64s(mask[0], mask[1])) < S::F64_LANES
    }
    #[inline(always)]
    fn all(Mask(simd, mask): Mask<S>) -> bool {
        !Self::any(Mask(simd, both!(simd, not_m64s(mask))))
    }
    #[inline(always)]
    fn select(Mask(simd, mask): Mask<S>, if_set: Self, otherwise: Self) -> Self {
        Self(simd, both!(simd, select_f64s(mask, if_set.1, otherwise.1)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0, both!(self.0, sqrt_f64s(self.1)))
    }

    /// 2ⁿ·eʳ, within two units in the last place. Below e⁻⁷⁰⁸ it may be zero.
    #[inline(always)]
    fn exp(self) -> Self {
        if Self::IS_SCALAR || Self::any(self.splat(EXP_RANGE.1).is_below(self)) {
            return self.lane_by_lane(f64::exp);
        }
        let simd = self.0;
        let n = self.mul_add(self.splat(LOG2_E), self.splat(ROUNDER)) + -ROUNDER;
        let r = n.mul_add(self.splat(-LN_2_LOW), n.mul_add(self.splat(-LN_2_HIGH), self));
        let series = (r * r).mul_add(r.polynomial(&EXP_SERIES), r) + 1.0;
        let biased: [S::u32s; 2] = bytemuck::cast((n + (UPPER_WORD + EXPONENT_BIAS)).1);
        let shift = [simd.splat_u32s(20); 2];
        let power = Self(simd, bytemuck::cast(both!(simd, wrapping_dyn_shl_u32s(biased, shift))));
        Self::select(self.is_below(self.splat(EXP_RANGE.0)), self.splat(0.0), series * power)
    }

    /// n·ln 2 + ln m with √½ ≤ m < √2, where ln m = 2·atanh((m − 1)/(m + 1)). Within two units in the last place.
    #[inline(always)]
    fn ln(self) -> Self {
        let simd = self.0;
        let (above, below) = (self.splat(f64::MIN_POSITIVE).is_below(self), self.is_below(self.splat(f64::MAX)));
        if Self::IS_SCALAR || !Self::all(Mask(simd, both!(simd, and_m64s(above.1, below.1)))) {
            return self.lane_by_lane(f64::ln);
        }
        // The offset carries into the exponent just where the mantissa reaches √2.
        let (own, least): ([S::u64s; 2], _) = (bytemuck::cast(self.1), FRAC_1_SQRT_2.to_bits());
        let bits = both!(simd, add_u64s(own, [simd.splat_u64s(1f64.to_bits() - least); 2]));
        let fraction = both!(simd, and_u64s(bits, [simd.splat_u64s(MANTISSA); 2]));
        let mantissa = both!(simd, add_u64s(fraction, [simd.splat_u64s(least); 2]));
        let exponent: [S::u32s; 2] = bytemuck::cast(both!(simd, xor_u64s(bits, fraction)));
        let biased: [S::f64s; 2] =
            bytemuck::cast(both!(simd, wrapping_dyn_shr_u32s(exponent, [simd.splat_u32s(20); 2])));
        let n = Self(simd, both!(simd, or_f64s(biased, self.splat(UPPER_WORD).1))) + -(UPPER_WORD + EXPONENT_BIAS);
        let f = Self(simd, bytemuck::cast(mantissa)) + -1.0;
        let s = f / (f + 2.0);
        // Since 2s = f − s·f, the largest term is the exact f.
        let rest = (s * s).mul_add((s * s).polynomial(&LN_SERIES), -f);
        n.mul_add(self.splat(LN_2_HIGH), s.mul_add(rest, n * LN_2_LOW) + f)
    }

    /// Its error is that of the exponential, and about two more units in the last place for each factor e in the result.
    #[inline(always)]
    fn powf(self, exponent: Self) -> Self {
        (exponent * self.ln()).exp()
    }
}

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, both!(self.0, neg_f64s(self.1)))
    }
}

/// An operator between two of these, and between one and a number.
macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, both!(self.0, $instruction(self.1, other.1)))
            }
        }

        impl<S: Simd> $name<f64> for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.splat(other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

/// Runs `job` with the processor's widest instructions, so that the compiler may vectorise its loops.
///
/// Asking for `FnOnce` matters: `Arch::dispatch` calls any other closure through a function that need not be inlined.
#[inline(always)]
pub(crate) fn vectorised<R>(job: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(job)
}

/// Runs a test with each instruction set that this processor has.
#[cfg(test)]
pub(crate) fn with_every_width(test: impl pulp::WithSimd<Output = ()> + Copy) {
    pulp::Scalar.vectorize(test);
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        Simd::vectorize(simd, test);
    }
    Arch::new().dispatch(test);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[derive(Clone, Copy)]
    struct AgainstStd;

    impl pulp::WithSimd for AgainstStd {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            let check = |found: Wide<S>, arguments: [f64; MOST_LANES], expected: &dyn Fn(f64) -> f64, units: f64| {
                for (&found, x) in found.lanes().iter().zip(arguments) {
                    let expected = expected(x);
                    let is_close = (found - expected).abs() <= units * f64::EPSILON * expected.abs();
                    let is_same = found == expected || found.is_nan() && expected.is_nan();
                    assert!(is_same || is_close && expected.is_finite(), "at {x:e}: {found:e} against {expected:e}");
                }
            };
            let (mut random, load) = (Random::new(3), |values: [f64; MOST_LANES]| Wide::load(simd, &values));
            for reach in [1e-12, 1e-3, 0.4, 3.0, 40.0, 707.0].repeat(500) {
                let x = [0; MOST_LANES].map(|_| random.between(-reach, reach));
                check(load(x).exp(), x, &f64::exp, 1.5);
                let (x, exponent) = (x.map(f64::exp), random.between(-1.0, 1.0));
                check(load(x).ln(), x, &f64::ln, 1.5);
                check(load(x).powf(load([exponent; MOST_LANES])), x, &|x| x.powf(exponent), 2.0 + 2.0 * reach);
            }
            let (nan, infinity) = (f64::NAN, f64::INFINITY);
            for special in [0.0, 1.0, -1.0, 5e-324, f64::MAX, 709.5, 710.0, -800.0, -1e300, infinity, -infinity, nan] {
                let mut x = [2.0; MOST_LANES];
                x[random.below(Wide::<S>::LANES)] = special;
                check(load(x).exp(), x, &f64::exp, 1.5);
                check(load(x).ln(), x, &f64::ln, 1.5);
            }
        }
    }

    #[test]
    fn exponentials_logarithms_and_powers_equal_those_of_std() {
        with_every_width(AgainstStd);
    }
}
