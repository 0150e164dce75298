//! The built-in functions, each with its derivatives.

use std::f64::consts::{LN_10, PI};

use crate::netlist::expr::Operator;
use crate::numeric::complex::C64;

/// The value and the derivative.
pub(super) type Unary = fn(f64) -> (f64, f64);
/// The value and the derivatives by each argument.
pub(super) type Binary = fn(f64, f64) -> (f64, f64, f64);

/// A solved voltage that should be zero may be this far below it.
const ROUNDING: f64 = 1e-12;

/// Below this, an exponential is zero.
const UNDERFLOW: f64 = -746.0;

pub(super) const UNARY: [(&str, Unary); 34] = [
    ("sqrt", |x| if (-ROUNDING..=0.0).contains(&x) { (0.0, 0.0) } else { (x.sqrt(), 0.5 / x.sqrt()) }),
    ("sqr", |x| (x * x, 2.0 * x)),
    // The library is slow to report an underflow, as in the tail of a Gaussian.
    ("exp", |x| if x < UNDERFLOW { (0.0, 0.0) } else { (x.exp(), x.exp()) }),
    ("ln", |x| (x.ln(), 1.0 / x)),
    ("log", |x| (x.ln(), 1.0 / x)),
    ("log10", |x| (x.log10(), 1.0 / (x * LN_10))),
    ("sin", f64::sin_cos),
    ("cos", |x| (x.cos(), -x.sin())),
    ("tan", |x| (x.tan(), x.cos().powi(-2))),
    ("asin", |x| (x.asin(), 1.0 / (1.0 - x * x).sqrt())),
    ("acos", |x| (x.acos(), -1.0 / (1.0 - x * x).sqrt())),
    ("atan", |x| (x.atan(), 1.0 / (1.0 + x * x))),
    ("arctan", |x| (x.atan(), 1.0 / (1.0 + x * x))),
    ("sinh", |x| (x.sinh(), x.cosh())),
    ("cosh", |x| (x.cosh(), x.sinh())),
    ("tanh", |x| (x.tanh(), x.cosh().powi(-2))),
    ("asinh", |x| (x.asinh(), 1.0 / x.hypot(1.0))),
    ("acosh", |x| (x.acosh(), 1.0 / (x * x - 1.0).sqrt())),
    ("atanh", |x| (x.atanh(), 1.0 / (1.0 - x * x))),
    ("floor", |x| (x.floor(), 0.0)),
    ("ceil", |x| (x.ceil(), 0.0)),
    ("int", |x| (x.trunc(), 0.0)),
    ("nint", |x| (x.round_ties_even(), 0.0)),
    ("round", |x| (x.round(), 0.0)),
    ("sgn", |x| (sign(x), 0.0)),
    ("sign", |x| (sign(x), 0.0)),
    ("u", |x| (0.5 + 0.5 * sign(x), 0.0)),
    ("stp", |x| (truth(x > 0.0), 0.0)),
    ("u2", |x| (x.clamp(0.0, 1.0), truth(x > 0.0 && x < 1.0))),
    ("uramp", |x| (x.max(0.0), truth(x > 0.0))),
    ("buf", |x| (truth(x > 0.5), 0.0)),
    ("inv", |x| (truth(x <= 0.5), 0.0)),
    ("eq0", NOT),
    ("ne0", |x| (truth(x != 0.0), 0.0)),
];

/// Functions that bend or jump where their argument is zero.
pub(super) const BENT_AT_ZERO: [&str; 6] = ["u", "stp", "u2", "uramp", "sgn", "sign"];

pub(super) const NOT: Unary = |x| (truth(x == 0.0), 0.0);
pub(super) const MIN: Binary = |a, b| if b < a || b.is_nan() { (b, 0.0, 1.0) } else { (a, 1.0, 0.0) };
pub(super) const MAX: Binary = |a, b| if b > a || b.is_nan() { (b, 0.0, 1.0) } else { (a, 1.0, 0.0) };
/// |a|^b, and the sign of an odd integer power.
const POWER: Binary = |a, b| magnitude_power(a, b, if a < 0.0 && b.abs() % 2.0 == 1.0 { -1.0 } else { 1.0 });
pub(super) const UNSIGNED_POWER: Binary = |a, b| magnitude_power(a, b, 1.0);
pub(super) const SIGNED_POWER: Binary = |a, b| magnitude_power(a, b, 1f64.copysign(a));

pub(super) const BINARY: [(&str, Binary); 4] = [
    // At the origin, where a circuit at rest puts them, these have no derivatives and take zero.
    ("atan2", |y, x| {
        let square = (x * x + y * y).max(f64::MIN_POSITIVE);
        (y.atan2(x), x / square, -y / square)
    }),
    ("hypot", |a, b| {
        let length = a.hypot(b);
        (length, a / length.max(f64::MIN_POSITIVE), b / length.max(f64::MIN_POSITIVE))
    }),
    ("pwrs", SIGNED_POWER),
    ("mod", REMAINDER),
];
const REMAINDER: Binary = |a, b| (a % b, 1.0, -(a / b).trunc());

/// The operators that are not plain arithmetic, each with its name.
pub(super) fn of_operator(operator: Operator) -> (&'static str, Binary) {
    match operator {
        Operator::Or => ("||", |a, b| (truth(a != 0.0 || b != 0.0), 0.0, 0.0)),
        Operator::And => ("&&", |a, b| (truth(a != 0.0 && b != 0.0), 0.0, 0.0)),
        Operator::Equal => ("==", |a, b| (truth(a == b), 0.0, 0.0)),
        Operator::Unequal => ("!=", |a, b| (truth(a != b), 0.0, 0.0)),
        Operator::Less => ("<", |a, b| (truth(a < b), 0.0, 0.0)),
        Operator::AtMost => ("<=", |a, b| (truth(a <= b), 0.0, 0.0)),
        Operator::Greater => (">", |a, b| (truth(a > b), 0.0, 0.0)),
        Operator::AtLeast => (">=", |a, b| (truth(a >= b), 0.0, 0.0)),
        Operator::Remainder => ("mod", REMAINDER),
        Operator::Quotient => ("\\", |a, b| ((a / b).trunc(), 0.0, 0.0)),
        _ => ("^", POWER),
    }
}

fn magnitude_power(a: f64, b: f64, sign: f64) -> (f64, f64, f64) {
    let value = sign * a.abs().powf(b);
    if a == 0.0 { (value, truth(b == 1.0), 0.0) } else { (value, b * value / a, value * a.abs().ln()) }
}

fn truth(condition: bool) -> f64 {
    f64::from(u8::from(condition))
}

fn sign(x: f64) -> f64 {
    truth(x > 0.0) - truth(x < 0.0)
}

/// A real number taken from a phasor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PhasorPart {
    Magnitude,
    Phase,
    Real,
    Imaginary,
    Decibel,
}

impl PhasorPart {
    /// The endings of `vdb`, `ip` or `sm`, in the order of the variants.
    const SUFFIXES: [(&str, Self); 5] =
        [("m", Self::Magnitude), ("p", Self::Phase), ("r", Self::Real), ("i", Self::Imaginary), ("db", Self::Decibel)];

    pub(super) fn of_suffix(suffix: &str) -> Option<Self> {
        Self::SUFFIXES.into_iter().find(|(name, _)| *name == suffix).map(|(_, part)| part)
    }

    pub fn suffix(self) -> &'static str {
        Self::SUFFIXES[self as usize].0
    }

    pub(super) const FUNCTIONS: [(&str, Self); 9] = [
        ("abs", Self::Magnitude),
        ("mag", Self::Magnitude),
        ("ph", Self::Phase),
        ("phase", Self::Phase),
        ("re", Self::Real),
        ("real", Self::Real),
        ("im", Self::Imaginary),
        ("imag", Self::Imaginary),
        ("db", Self::Decibel),
    ];

    pub(super) fn of_phasor(self, z: C64) -> f64 {
        match self {
            Self::Magnitude => z.norm(),
            Self::Phase => z.arg(),
            Self::Real => z.re,
            Self::Imaginary => z.im,
            Self::Decibel => 20.0 * z.norm().log10(),
        }
    }

    /// The value and the derivative.
    pub(super) fn of_real(self, x: f64) -> (f64, f64) {
        match self {
            Self::Magnitude => (x.abs(), sign(x)),
            Self::Phase => (PI * truth(x < 0.0), 0.0),
            Self::Real => (x, 1.0),
            Self::Imaginary => (0.0, 0.0),
            Self::Decibel => (20.0 * x.abs().log10(), 20.0 / (x * LN_10)),
        }
    }
}

/// Straight lines through points.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    points: Vec<(f64, f64)>,
    /// Whether the first and last lines go on; otherwise the end values hold.
    pub(super) extrapolates: bool,
}

impl Table {
    /// From x1, y1, x2, y2, … with x rising or falling.
    pub fn new(values: &[f64], extrapolates: bool) -> Result<Self, &'static str> {
        if values.is_empty() || !values.len().is_multiple_of(2) {
            return Err("a table needs pairs of values");
        }
        let mut points: Vec<_> = values.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        if points[0].0 > points[points.len() - 1].0 {
            points.reverse();
        }
        if !points.is_sorted_by(|a, b| a.0 <= b.0) {
            return Err("the first values of a table's pairs must be in order");
        }
        Ok(Self { points, extrapolates })
    }

    pub fn points(&self) -> &[(f64, f64)] {
        &self.points
    }

    /// The value and the derivative; at a jump, those from the left.
    pub fn at(&self, x: f64) -> (f64, f64) {
        let last = self.points.len() - 1;
        let after = self.points.partition_point(|point| point.0 < x);
        let right = after.max(1).min(last);
        let ((x0, y0), (x1, y1)) = (self.points[right.saturating_sub(1)], self.points[right]);
        if x0 == x1 || (after != right && !self.extrapolates) {
            return (self.points[after.min(last)].1, 0.0);
        }
        let derivative = (y1 - y0) / (x1 - x0);
        (if x == x1 { y1 } else { y0 + derivative * (x - x0) }, derivative)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_derivative(name: &str, derivative: f64, f: impl Fn(f64) -> f64, x: f64) {
        let difference = (f(x + 1e-6) - f(x - 1e-6)) / 2e-6;
        assert!(
            difference.is_nan() || (derivative - difference).abs() < 1e-7,
            "{name} at {x}: {derivative} against {difference}"
        );
    }

    #[test]
    fn every_derivative_equals_a_central_difference() {
        for x in [-1.3, -0.4, 0.3, 1.7] {
            for (name, f) in UNARY {
                assert_derivative(name, f(x).1, |x| f(x).0, x);
            }
            for (name, f) in BINARY.into_iter().chain([("pow", POWER), ("min", MIN), ("max", MAX)]) {
                assert_derivative(name, f(x, 0.7).1, |x| f(x, 0.7).0, x);
                assert_derivative(name, f(x, 0.7).2, |y| f(x, y).0, 0.7);
            }
        }
    }
}
