//! Three-stage Radau IIA (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.8).
//!
//! A step is the cubic through its start that meets the equations at three stages. In the eigenvectors of the
//! method's matrix, it is two backward Euler steps of the lengths h/λ, one real and one complex.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::complex::C64;

/// A value at each stage.
pub(crate) type Stages = [f64; 3];

/// The stages' times as fractions of the step: (4 ∓ √6)/10 and 1.
pub(crate) const NODES: Stages = [0.155_051_025_721_682_2, 0.644_948_974_278_317_8, 1.0];

/// The roots of λ³ − 9λ² + 36λ − 60.
const EIGENVALUES: Modal =
    Modal { real: 3.637_834_252_744_496, complex: C64::new(2.681_082_873_627_752_3, 3.050_430_199_247_410_5) };
/// The complex right eigenvector, doubled for its conjugate.
const TO_STAGES: [C64; 3] = [
    C64::new(0.524_994_003_513_746_5, -0.329_082_165_437_773_1),
    C64::new(-0.258_516_425_625_129, 1.843_857_267_153_056),
    C64::new(-4.029_777_857_812_417, 1.473_015_110_081_593_6),
];
/// The first two entries of the left eigenvectors, which each sum to 1.
const FROM_STAGES: [Modal; 2] = [
    Modal { real: 0.830_795_854_147_192_9, complex: C64::new(0.874_500_021_483_039_2, 0.444_447_422_054_487_06) },
    Modal { real: 0.065_148_567_198_071_1, complex: C64::new(0.277_527_767_844_328_8, -0.536_785_011_650_233_8) },
];

/// Three stages as the weights of the eigenvectors. A linear system multiplies each part by its response at that
/// part's rate, and a constant is the same number in both.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Modal {
    pub real: f64,
    pub complex: C64,
}

impl Modal {
    /// The weight of the last stage's complex part.
    pub const LAST: C64 = TO_STAGES[2];

    /// λ/h. The derivative of x is this times (x − its value at the step's start).
    #[inline]
    pub fn rate(step: f64) -> Self {
        EIGENVALUES * step.recip()
    }

    #[inline(always)]
    pub fn of([first, second, last]: Stages) -> Self {
        Self::from(last) + FROM_STAGES[0] * (first - last) + FROM_STAGES[1] * (second - last)
    }

    #[inline(always)]
    pub fn stage(self, stage: usize) -> f64 {
        self.real + TO_STAGES[stage].re * (self.complex.re - self.real) - TO_STAGES[stage].im * self.complex.im
    }

    #[inline(always)]
    pub fn stages(self) -> Stages {
        [self.stage(0), self.stage(1), self.stage(2)]
    }

    /// The value at the step's end.
    #[inline(always)]
    pub fn last(self) -> f64 {
        self.stage(2)
    }

    /// What multiplying by this does to the stages, row by row.
    #[inline(always)]
    pub fn matrix(self) -> [Stages; 3] {
        let column = |unit: Stages| (self * Self::of(unit)).stages();
        let (a, b, c) = (column([1.0, 0.0, 0.0]), column([0.0, 1.0, 0.0]), column([0.0, 0.0, 1.0]));
        [[a[0], b[0], c[0]], [a[1], b[1], c[1]], [a[2], b[2], c[2]]]
    }
}

impl From<f64> for Modal {
    #[inline(always)]
    fn from(constant: f64) -> Self {
        Self { real: constant, complex: C64::new(constant, 0.0) }
    }
}

macro_rules! part_by_part {
    ($($operation:ident $method:ident),*) => {$(
        impl $operation for Modal {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { real: self.real.$method(other.real), complex: self.complex.$method(other.complex) }
            }
        }
    )*};
}
part_by_part!(Add add, Sub sub, Mul mul, Div div);

impl Mul<f64> for Modal {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { real: self.real * factor, complex: self.complex * factor }
    }
}

impl Neg for Modal {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { real: -self.real, complex: -self.complex }
    }
}

/// A crest may be higher than a step's curve shows by the first share of its second derivative, which is a tenth of
/// its own bulge. Below the second share of the signal, that is left to the tolerances.
const TURN_DOUBT: (f64, f64) = (0.0125, 1e-8);

/// A value over one step, in rising powers of the fraction of that step.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cubic(pub [f64; 4]);

impl Cubic {
    /// By divided differences. The first two nodes have the sum 0.8 and the product 0.1.
    #[inline(always)]
    pub fn through(start: f64, [a, b, c]: Stages) -> Self {
        let [first, second, _] = NODES;
        let slopes = [(a - start) * first.recip(), (b - start) * second.recip(), c - start];
        let bends =
            [(slopes[1] - slopes[0]) * (second - first).recip(), (slopes[2] - slopes[0]) * (1.0 - first).recip()];
        let cube = (bends[1] - bends[0]) * (1.0 - second).recip();
        Self([start, slopes[0] - first * bends[0] + 0.1 * cube, bends[0] - 0.8 * cube, cube])
    }

    pub fn line(start: f64, end: f64) -> Self {
        Self([start, end - start, 0.0, 0.0])
    }

    /// The parabola that also passes through `before`, which lies `back` steps before the start.
    #[inline(always)]
    pub fn parabola((before, back): (f64, f64), start: f64, end: f64) -> Self {
        let bend = ((end - start) - (start - before) / back) / (1.0 + back);
        Self([start, end - start - bend, bend, 0.0])
    }

    /// The fractions between 0 and 1 at which it has a crest or a trough.
    #[inline(always)]
    pub fn turns(self) -> impl Iterator<Item = f64> {
        let [_, b, c, d] = self.0;
        let mut roots = [f64::NAN; 2];
        if b.abs() < 2.0 * c.abs() + 3.0 * d.abs() {
            let larger = -(c + (c * c - 3.0 * b * d).sqrt().copysign(c));
            roots = [b / larger, larger / (3.0 * d)];
        }
        roots.into_iter().filter(|&root| 0.0 < root && root < 1.0)
    }

    /// The value at one of those, pushed out by as much as the interpolation may fall short of it. `None` if that is
    /// a negligible share of `size`.
    pub fn beyond_turn(self, turn: f64, size: f64) -> Option<f64> {
        let doubt = TURN_DOUBT.0 * self.curvature();
        (doubt > TURN_DOUBT.1 * size).then(|| self.at(turn) - doubt.copysign(self.0[2] + 3.0 * self.0[3] * turn))
    }

    #[inline(always)]
    pub fn at(self, fraction: f64) -> f64 {
        let [a, b, c, d] = self.0;
        a + fraction * (b + fraction * (c + fraction * d))
    }

    /// The derivative by the fraction, at the end.
    #[inline(always)]
    pub fn last_slope(self) -> f64 {
        self.0[1] + 2.0 * self.0[2] + 3.0 * self.0[3]
    }

    /// The largest size of the second derivative.
    #[inline(always)]
    pub fn curvature(self) -> f64 {
        (2.0 * self.0[2] + 3.0 * self.0[3]).abs() + 3.0 * self.0[3].abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_interpolated_and_differentiated_exactly() {
        let (cubic, step) = (Cubic([0.7, -1.3, 2.1, 0.9]), 0.25);
        let stages = NODES.map(|node| cubic.at(node));
        let found = Cubic::through(0.7, stages);
        assert!(found.0.iter().zip(cubic.0).all(|(found, given)| (found - given).abs() < 1e-14), "{found:?}");
        let derivatives = (Modal::rate(step) * (Modal::of(stages) - 0.7.into())).stages();
        for ((derivative, node), row) in derivatives.into_iter().zip(NODES).zip(Modal::rate(step).matrix()) {
            let by_matrix: f64 = row.iter().zip(stages).map(|(weight, stage)| weight * (stage - 0.7)).sum();
            let expected = (-1.3 + 4.2 * node + 2.7 * node * node) / step;
            assert!((derivative - expected).abs() < 1e-13 && (by_matrix - expected).abs() < 1e-13);
        }
    }

    #[test]
    fn a_step_of_a_decay_is_the_pade_approximant_of_the_exponential() {
        for z in [-0.1, -3.0, -1e4] {
            let rate = Modal::rate(1.0);
            let pade = (1.0 + 0.4 * z + z * z / 20.0) / (1.0 - 0.6 * z + 0.15 * z * z - z * z * z / 60.0);
            assert!(((rate / (rate - z.into())).last() - pade).abs() < 1e-14, "{z}");
        }
    }
}
