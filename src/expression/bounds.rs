//! What is known of an expression's operations: where each has one smooth formula, and its range over an interval.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::functions::PhasorPart;
use super::program::{Arithmetic, Node};

/// From the least to the largest value.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Interval(pub f64, pub f64);

impl Interval {
    const ALL: Self = Self(f64::NEG_INFINITY, f64::INFINITY);

    #[inline]
    pub fn between(a: f64, b: f64) -> Self {
        if a <= b {
            Self(a, b)
        } else if b < a {
            Self(b, a)
        } else {
            Self::ALL
        }
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self(if other.0 < self.0 { other.0 } else { self.0 }, if other.1 > self.1 { other.1 } else { self.1 })
    }

    pub fn width(self) -> f64 {
        self.1 - self.0
    }

    /// How far it reaches out of `other`.
    pub fn beyond(self, other: Self) -> f64 {
        (other.0 - self.0).max(self.1 - other.1)
    }

    fn has_zero(self) -> bool {
        self.0 <= 0.0 && 0.0 <= self.1
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    fn holds_one_of(self, phase: f64, period: f64) -> bool {
        ((self.0 - phase) / period).ceil() <= ((self.1 - phase) / period).floor()
    }

    /// The range of a function that is monotonic on each side of zero.
    #[inline]
    fn image(self, f: impl Fn(f64) -> f64) -> Self {
        let ends = Self::between(f(self.0), f(self.1));
        if self.0 < 0.0 && 0.0 < self.1 { ends.join(Self::between(f(0.0), ends.0)) } else { ends }
    }
}

/// The shape of a function, where that is not simply smooth and monotonic on each side of zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Plain,
    /// With its crests at this phase.
    Wave(f64),
    Tangent,
    /// Far from straight over a change of 1 in its argument.
    Steep,
    /// Constant between its jumps.
    Steps,
    /// Straight between its corners.
    Corners,
    Equality,
    Remainder,
    Angle,
}

impl Shape {
    pub fn of(node: &Node) -> Self {
        match *node {
            Node::Unary(name, ..) | Node::Binary(name, ..) => match name {
                "sin" => Self::Wave(FRAC_PI_2),
                "cos" => Self::Wave(0.0),
                "tan" => Self::Tangent,
                "exp" | "tanh" | "atan" | "arctan" | "sinh" | "cosh" => Self::Steep,
                "floor" | "ceil" | "int" | "nint" | "round" | "sgn" | "sign" | "u" | "stp" | "buf" | "inv" | "eq0"
                | "ne0" | "!" | "||" | "&&" | "<" | "<=" | ">" | ">=" | "\\" => Self::Steps,
                "u2" | "uramp" | "min" | "max" => Self::Corners,
                "==" | "!=" => Self::Equality,
                "mod" => Self::Remainder,
                "atan2" => Self::Angle,
                _ => Self::Plain,
            },
            Node::Part(PhasorPart::Phase, _) => Self::Steps,
            Node::Part(PhasorPart::Magnitude, _) | Node::Table(..) | Node::Select(..) => Self::Corners,
            _ => Self::Plain,
        }
    }

    pub fn has_pieces(self) -> bool {
        !matches!(self, Self::Plain | Self::Wave(_) | Self::Tangent | Self::Steep)
    }

    /// A number that changes wherever the node goes over to another smooth formula. `value` gives that of a node.
    pub fn piece(self, node: &Node, own: f64, value: impl Fn(usize) -> f64) -> f64 {
        match (self, node) {
            (Self::Steps | Self::Equality, _) => own,
            (_, &Node::Unary(_, f, a)) => f(value(a)).1 + 2.0 * f64::from(value(a) > 0.0),
            (_, &Node::Part(_, a)) => f64::from(value(a) < 0.0),
            (_, Node::Table(table, a)) => table.points().partition_point(|point| point.0 < value(*a)) as f64,
            (_, &Node::Select(condition, ..)) => f64::from(value(condition) != 0.0),
            (Self::Angle, &Node::Binary(.., y, _)) => f64::from(value(y) < 0.0),
            (_, &Node::Binary(_, f, a, b)) => f(value(a), value(b)).2,
            _ => 0.0,
        }
    }

    /// The range of a node with operands, from theirs.
    #[inline]
    pub fn range(self, node: &Node, of: impl Fn(usize) -> Interval) -> Interval {
        let corners = |a: Interval, b: Interval, f: &dyn Fn(f64, f64) -> f64| {
            let along = |a: f64| b.image(|b| f(a, b));
            let ends = along(a.0).join(along(a.1));
            if a.has_zero() { ends.join(along(0.0)) } else { ends }
        };
        match *node {
            Node::Constant(_) | Node::Time | Node::Signal(_) => Interval::ALL,
            Node::Arithmetic(operation, a, b) => arithmetic(operation, of(a), of(b)),
            Node::Power(a, n) if n < 0 && of(a).has_zero() => Interval::ALL,
            Node::Power(a, n) => of(a).image(|x| x.powi(n)),
            Node::Part(part, a) => of(a).image(|x| part.of_real(x).0),
            Node::Unary(_, f, a) => match (self, of(a)) {
                (Self::Tangent, a) if a.holds_one_of(FRAC_PI_2, PI) => Interval::ALL,
                (Self::Wave(crest), a) => {
                    let Interval(low, high) = a.image(|x| f(x).0);
                    let reaches = |phase: f64| a.holds_one_of(phase, TAU);
                    Interval(if reaches(crest + PI) { -1.0 } else { low }, if reaches(crest) { 1.0 } else { high })
                }
                (_, a) => a.image(|x| f(x).0),
            },
            Node::Binary(name, f, a, b) => match (self, of(a), of(b)) {
                (Self::Equality, a, b) if a.0 <= b.1 && b.0 <= a.1 => Interval(0.0, 1.0),
                (_, _, b) if b.has_zero() && matches!(name, "mod" | "\\") => Interval::ALL,
                (_, a, b) if a.has_zero() && b.0 < 0.0 && matches!(name, "pwr" | "pwrs" | "^") => Interval::ALL,
                (Self::Remainder, a, b) if corners(a, b, &|a, b| f(a, b).2).width() > 0.0 => {
                    let size = b.0.abs().max(b.1.abs());
                    Interval(if a.0 < 0.0 { -size } else { 0.0 }, if a.1 > 0.0 { size } else { 0.0 })
                }
                (Self::Angle, y, x) if y.has_zero() && x.0 < 0.0 => Interval(-PI, PI),
                (_, a, b) => corners(a, b, &|a, b| f(a, b).0),
            },
            Node::Select(condition, yes, no) => match of(condition) {
                Interval(0.0, 0.0) => of(no),
                condition if condition.has_zero() => of(yes).join(of(no)),
                _ => of(yes),
            },
            Node::Table(ref table, a) => {
                let (Interval(from, to), points) = (of(a), table.points());
                let inside = points[points.partition_point(|point| point.0 < from)..].iter();
                let ends = Interval::between(table.at(from).0, table.at(to).0);
                inside
                    .take_while(|point| point.0 < to)
                    .fold(ends, |range, point| range.join(Interval(point.1, point.1)))
            }
        }
    }
}

#[inline]
fn arithmetic(operation: Arithmetic, a: Interval, b: Interval) -> Interval {
    let by = |f: fn(f64, f64) -> f64| {
        Interval::between(f(a.0, b.0), f(a.0, b.1)).join(Interval::between(f(a.1, b.0), f(a.1, b.1)))
    };
    match operation {
        Arithmetic::Add => Interval::between(a.0 + b.0, a.1 + b.1),
        Arithmetic::Subtract => Interval::between(a.0 - b.1, a.1 - b.0),
        Arithmetic::Multiply => by(|a, b| a * b),
        Arithmetic::Divide if b.has_zero() => Interval::ALL,
        Arithmetic::Divide => by(|a, b| a / b),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expression::functions::{BINARY, MAX, MIN, NOT, Table, UNARY, of_operator};
    use crate::netlist::expr::Operator::*;
    use crate::numeric::random::Random;

    #[test]
    fn every_range_holds_all_values_and_every_jump_or_corner_changes_the_piece() {
        let operators = [Or, And, Equal, Unequal, Less, AtMost, Greater, AtLeast, Remainder, Quotient].map(of_operator);
        let binary = BINARY.into_iter().chain(operators).chain([("min", MIN), ("max", MAX)]);
        let table = Table::new(&[-1.0, 0.0, 0.0, 2.0, 0.5, -1.0, 2.0, 0.0], false).unwrap();
        let nodes = (UNARY.into_iter().chain([("!", NOT)]).map(|(name, f)| Node::Unary(name, f, 0)))
            .chain(binary.map(|(name, f)| Node::Binary(name, f, 0, 1)))
            .chain([Node::Table(table.into(), 0), Node::Part(PhasorPart::Magnitude, 0)]);
        let mut random = Random::new(3);
        for node in nodes {
            let evaluate = |[a, b]: [f64; 2]| match &node {
                Node::Unary(_, f, _) => f(a),
                Node::Binary(_, f, ..) => (f(a, b).0, f(a, b).1),
                Node::Table(table, _) => table.at(a),
                _ => PhasorPart::Magnitude.of_real(a),
            };
            let shape = Shape::of(&node);
            for _ in 0..200 {
                let operands = [0; 2].map(|_| Interval::between(random.between(-4.0, 4.0), random.between(-4.0, 4.0)));
                let range = shape.range(&node, |operand| operands[operand]);
                let point = operands.map(|Interval(low, high)| random.between(low, high));
                let (value, slope) = evaluate(point);
                assert!(value.is_nan() || (range.0..=range.1).contains(&value), "{node:?} over {operands:?}");

                let near = [point[0] + 0.1, point[1]];
                let (there, slope_there) = evaluate(near);
                let piece = |at: [f64; 2]| shape.piece(&node, evaluate(at).0, |operand| at[operand]);
                let is_straight = slope == slope_there && (there - value - 0.1 * slope).abs() < 1e-12;
                let is_flat_or_straight = slope == slope_there || shape.has_pieces() && shape != Shape::Angle;
                assert!(!is_flat_or_straight || is_straight || piece(point) != piece(near), "{node:?} at {point:?}");
            }
        }
    }
}
