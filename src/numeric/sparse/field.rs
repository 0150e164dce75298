//! The kinds of number that an elimination runs in.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Sub};

use pulp::{Simd, bytemuck};

use crate::numeric::C64;
use crate::numeric::radau::Modal;

/// A real or complex number, or one of each.
pub(crate) trait Scalar:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// |re| + |im|, which is cheap and within √2 of the modulus.
    fn size(self) -> f64;
}

impl Scalar for f64 {
    #[inline(always)]
    fn size(self) -> f64 {
        self.abs()
    }
}

impl Scalar for C64 {
    #[inline(always)]
    fn size(self) -> f64 {
        self.l1_norm()
    }
}

impl Scalar for Modal {
    #[inline(always)]
    fn size(self) -> f64 {
        0.5 * (self.real.abs() + self.complex.l1_norm())
    }
}

/// The arithmetic of a replay. It is a value because SIMD needs proof that the processor has the instructions.
pub(crate) trait Field: Copy {
    type Value: Copy;
    fn zero(self) -> Self::Value;
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// c − a·b
    fn sub_mul(self, c: Self::Value, a: Self::Value, b: Self::Value) -> Self::Value;
    fn recip(self, a: Self::Value) -> Self::Value;
}

/// One number at a time.
#[derive(Clone, Copy)]
pub(crate) struct Single<T>(PhantomData<T>);

impl<T> Single<T> {
    pub const FIELD: Self = Self(PhantomData);
}

impl<T: Scalar> Field for Single<T> {
    type Value = T;

    #[inline(always)]
    fn zero(self) -> T {
        T::from(0.0)
    }
    #[inline(always)]
    fn mul(self, a: T, b: T) -> T {
        a * b
    }
    #[inline(always)]
    fn sub_mul(self, c: T, a: T, b: T) -> T {
        c - a * b
    }
    #[inline(always)]
    fn recip(self, a: T) -> T {
        T::from(1.0) / a
    }
}

/// As many complex numbers as a SIMD register has lanes, as `[real parts, imaginary parts]`.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S>(pub S);

impl<S: Simd> Lanes<S> {
    pub const COUNT: usize = S::F64_LANES;

    #[inline(always)]
    pub fn get(value: &[S::f64s; 2], lane: usize) -> C64 {
        let parts: &[f64] = bytemuck::cast_slice(value);
        C64::new(parts[lane], parts[Self::COUNT + lane])
    }

    #[inline(always)]
    pub fn set(value: &mut [S::f64s; 2], lane: usize, to: C64) {
        let parts: &mut [f64] = bytemuck::cast_slice_mut(value);
        (parts[lane], parts[Self::COUNT + lane]) = (to.re, to.im);
    }

    #[inline(always)]
    pub fn splat(self, value: C64) -> [S::f64s; 2] {
        [self.0.splat_f64s(value.re), self.0.splat_f64s(value.im)]
    }

    #[inline(always)]
    pub fn add(self, a: [S::f64s; 2], b: [S::f64s; 2]) -> [S::f64s; 2] {
        [self.0.add_f64s(a[0], b[0]), self.0.add_f64s(a[1], b[1])]
    }

    /// [`Scalar::size`] of each lane.
    #[inline(always)]
    pub fn size(self, a: [S::f64s; 2]) -> S::f64s {
        self.0.add_f64s(self.0.abs_f64s(a[0]), self.0.abs_f64s(a[1]))
    }
}

impl<S: Simd> Field for Lanes<S> {
    type Value = [S::f64s; 2];

    #[inline(always)]
    fn zero(self) -> Self::Value {
        [self.0.splat_f64s(0.0); 2]
    }
    #[inline(always)]
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value {
        let s = self.0;
        [
            s.mul_add_e_f64s(s.neg_f64s(a[1]), b[1], s.mul_f64s(a[0], b[0])),
            s.mul_add_e_f64s(a[1], b[0], s.mul_f64s(a[0], b[1])),
        ]
    }
    #[inline(always)]
    fn sub_mul(self, c: Self::Value, a: Self::Value, b: Self::Value) -> Self::Value {
        let s = self.0;
        let minus_b = [s.neg_f64s(b[0]), s.neg_f64s(b[1])];
        [
            s.mul_add_e_f64s(a[1], b[1], s.mul_add_e_f64s(a[0], minus_b[0], c[0])),
            s.mul_add_e_f64s(a[1], minus_b[0], s.mul_add_e_f64s(a[0], minus_b[1], c[1])),
        ]
    }
    #[inline(always)]
    fn recip(self, a: Self::Value) -> Self::Value {
        let s = self.0;
        let scale = s.div_f64s(s.splat_f64s(1.0), s.mul_add_e_f64s(a[0], a[0], s.mul_f64s(a[1], a[1])));
        [s.mul_f64s(a[0], scale), s.neg_f64s(s.mul_f64s(a[1], scale))]
    }
}
