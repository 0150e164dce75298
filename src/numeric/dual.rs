//! Dual numbers: a value together with its derivatives by N inputs, which arithmetic carries along by the chain rule.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::real::Real;

/// `T` is one number, or one for each of several devices in SIMD lanes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Dual<const N: usize, T = f64> {
    pub value: T,
    pub derivatives: [T; N],
}

impl<const N: usize> Dual<N> {
    pub const ZERO: Self = Self { value: 0.0, derivatives: [0.0; N] };
}

// These loop where `array::map` would do, because that is not always inlined, which lanes depend on.
impl<const N: usize, T: Real> Dual<N, T> {
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self { value, derivatives: [value.splat(0.0); N] }
    }

    /// A constant with the same lanes as `self`.
    #[inline(always)]
    pub fn splat(self, value: f64) -> Self {
        Self::constant(self.value.splat(value))
    }

    /// The inputs themselves: each has the derivative 1 by itself, and 0 by the others.
    #[inline(always)]
    pub fn inputs(values: [T; N]) -> [Self; N] {
        let mut inputs = [Self::constant(values[0]); N];
        for (own, input) in inputs.iter_mut().enumerate() {
            (input.value, input.derivatives[own]) = (values[own], values[own].splat(1.0));
        }
        inputs
    }

    /// f(self), given f and f′ at its value.
    #[inline(always)]
    pub fn apply(mut self, value: T, derivative: T) -> Self {
        for inner in &mut self.derivatives {
            *inner = derivative * *inner;
        }
        Self { value, ..self }
    }

    /// f(self, other), given f and its two partial derivatives.
    #[inline(always)]
    fn combine(mut self, other: Self, value: T, by_self: T, by_other: T) -> Self {
        for by in 0..N {
            self.derivatives[by] = by_self * self.derivatives[by] + by_other * other.derivatives[by];
        }
        Self { value, ..self }
    }

    #[inline(always)]
    fn select(mask: T::Mask, if_set: Self, mut otherwise: Self) -> Self {
        for by in 0..N {
            otherwise.derivatives[by] = T::select(mask, if_set.derivatives[by], otherwise.derivatives[by]);
        }
        Self { value: T::select(mask, if_set.value, otherwise.value), ..otherwise }
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let value = self.value.recip();
        self.apply(value, -value * value)
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.apply(value, value)
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        self.apply(self.value.ln(), self.value.recip())
    }

    /// At zero the derivative is taken as zero, which is the limit in a product such as x·√x.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        self.apply(value, T::select(value.equals(0.0), value.splat(0.0), value.splat(0.5) / value))
    }

    /// For a value above zero.
    #[inline(always)]
    pub fn powf(self, exponent: T) -> Self {
        let lower = self.value.powf(exponent + -1.0);
        self.apply(lower * self.value, exponent * lower)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::select(self.value.is_negative(), -self, self)
    }

    #[inline(always)]
    pub fn max(self, least: T) -> Self {
        Self::select(self.value.is_below(least), Self::constant(least), self)
    }

    #[inline(always)]
    pub fn min(self, most: T) -> Self {
        Self::select(most.is_below(self.value), Self::constant(most), self)
    }

    /// The `if` of [`choose!`].
    #[inline(always)]
    pub fn choose(mask: T::Mask, if_set: impl FnOnce() -> Self, otherwise: impl FnOnce() -> Self) -> Self {
        let first = if T::any(mask) { Some(if_set()) } else { None };
        if let Some(first) = first
            && T::all(mask)
        {
            return first;
        }
        let second = otherwise();
        match first {
            Some(first) => Self::select(mask, first, second),
            None => second,
        }
    }
}

/// `choose!(mask, a, b)` is the dual number `a` in the lanes of the mask, and `b` in the others. Each is computed only
/// if some lane takes it, so for one number this is an `if`.
macro_rules! choose {
    ($mask:expr, $if_set:expr, $otherwise:expr $(,)?) => {
        $crate::numeric::dual::Dual::choose(
            $mask,
            #[inline(always)]
            || $if_set,
            #[inline(always)]
            || $otherwise,
        )
    };
}
pub(crate) use choose;

impl<const N: usize, T: Real> Neg for Dual<N, T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.apply(-self.value, self.value.splat(-1.0))
    }
}

/// An operator between two dual numbers, between a dual and a plain one, and between a constant and a dual one.
macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $both:expr, $left:expr, $right:expr) => {
        operator!($name, $method, |$a: Dual<N, T>, $b: Dual<N, T>| $both);
        operator!($name, $method, |$a: Dual<N, T>, $b: T| $left);
        operator!($name, $method, |$a: f64, $b: Dual<N, T>| {
            let $a = $b.value.splat($a);
            $right
        });
    };
    ($name:ident, $method:ident, |$a:ident: $first:ty, $b:ident: $second:ty| $result:expr) => {
        impl<const N: usize, T: Real> $name<$second> for $first {
            type Output = Dual<N, T>;

            #[inline(always)]
            fn $method(self, $b: $second) -> Dual<N, T> {
                let $a = self;
                $result
            }
        }
    };
}

operator!(
    Add,
    add,
    |a, b| a.combine(b, a.value + b.value, a.value.splat(1.0), a.value.splat(1.0)),
    Dual { value: a.value + b, ..a },
    Dual { value: a + b.value, ..b }
);
operator!(
    Sub,
    sub,
    |a, b| a.combine(b, a.value - b.value, a.value.splat(1.0), a.value.splat(-1.0)),
    Dual { value: a.value - b, ..a },
    b.apply(a - b.value, a.splat(-1.0))
);
operator!(
    Mul,
    mul,
    |a, b| a.combine(b, a.value * b.value, b.value, a.value),
    a.apply(a.value * b, b),
    b.apply(a * b.value, a)
);
operator!(Div, div, |a, b| Mul::mul(a, b.recip()), Mul::mul(a, b.recip()), Mul::mul(b.recip(), a));

impl<const N: usize, T: Real> AddAssign for Dual<N, T> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const N: usize, T: Real> SubAssign for Dual<N, T> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_has_the_derivatives_of_a_central_difference() {
        type Function = fn([Dual<2>; 2]) -> Dual<2>;
        let functions: [Function; 6] = [
            |[x, y]| x * y - x / y + (x - y) * (x + y),
            |[x, y]| (2.0 + x) * (y + 3.0) + (1.0 - x) / (y - 5.0) - 3.0 * x * 0.7 + 2.0 / y + x / 4.0,
            |[x, y]| (-x * y).exp() + (x * x + y).ln(),
            |[x, y]| (x * x + y).sqrt() + y.powf(-0.45) * x.recip(),
            |[x, y]| x.abs() * y,
            |[x, y]| x.max(0.0) * y.min(1.0),
        ];
        for (index, function) in functions.into_iter().enumerate() {
            for [x, y] in [[-1.3, 0.4], [0.6, 2.2], [-0.2, 1.7], [2.5, 0.9]] {
                let value = |x, y| function(Dual::inputs([x, y])).value;
                let expected = [value(x + 1e-6, y) - value(x - 1e-6, y), value(x, y + 1e-6) - value(x, y - 1e-6)];
                for (found, change) in function(Dual::inputs([x, y])).derivatives.into_iter().zip(expected) {
                    assert!((found - change / 2e-6).abs() < 1e-7, "function {index} at {x}, {y}");
                }
            }
        }
    }

    #[test]
    fn a_root_of_zero_leaves_a_product_finite() {
        let [x] = Dual::inputs([0.0]);
        assert_eq!((x / (1.0 + x.abs().sqrt())).derivatives, [1.0]);
    }
}
