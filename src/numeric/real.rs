//! Real arithmetic that reads the same for one number and for several in SIMD lanes.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// One real number, or one in each of several lanes. A comparison gives a mask, since the lanes may disagree.
pub(crate) trait Real:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type Mask: Copy;

    /// The `value` in every lane. It takes `self` because SIMD needs proof that the processor has the instructions.
    fn splat(self, value: f64) -> Self;

    fn is_below(self, other: Self) -> Self::Mask;
    fn equals(self, value: f64) -> Self::Mask;
    fn any(mask: Self::Mask) -> bool;
    fn all(mask: Self::Mask) -> bool;
    fn select(mask: Self::Mask, if_set: Self, otherwise: Self) -> Self;

    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    /// For a value above zero.
    fn powf(self, exponent: Self) -> Self;

    #[inline(always)]
    fn recip(self) -> Self {
        self.splat(1.0) / self
    }

    #[inline(always)]
    fn is_negative(self) -> Self::Mask {
        self.is_below(self.splat(0.0))
    }
}

impl Real for f64 {
    type Mask = bool;

    #[inline(always)]
    fn splat(self, value: f64) -> f64 {
        value
    }
    #[inline(always)]
    fn is_below(self, other: f64) -> bool {
        self < other
    }
    #[inline(always)]
    fn equals(self, value: f64) -> bool {
        self == value
    }
    #[inline(always)]
    fn any(mask: bool) -> bool {
        mask
    }
    #[inline(always)]
    fn all(mask: bool) -> bool {
        mask
    }
    #[inline(always)]
    fn select(mask: bool, if_set: f64, otherwise: f64) -> f64 {
        if mask { if_set } else { otherwise }
    }
    #[inline(always)]
    fn sqrt(self) -> f64 {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn exp(self) -> f64 {
        f64::exp(self)
    }
    #[inline(always)]
    fn ln(self) -> f64 {
        f64::ln(self)
    }
    #[inline(always)]
    fn powf(self, exponent: f64) -> f64 {
        f64::powf(self, exponent)
    }
}
