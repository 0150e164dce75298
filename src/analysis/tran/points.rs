//! The points that a pass keeps of its steps.

use std::ops::Range;

use crate::analysis::output::Samples;
use crate::analysis::results::{Quantity, Values, Vector};
use crate::mna::{Kind, Unknown};
use crate::numeric::radau::Cubic;
use crate::solver::{Effort, StepKind, Transient};

/// A vector below this fraction of the circuit's largest voltage or current is judged against that level instead
/// of its own peak, which may be zero or mere rounding.
const QUIET: f64 = 1e-6;
/// In siemens. Times the largest voltage, it is the quiet level where no current flows at all.
const LEAKAGE: f64 = 1e-9;
/// The rounding of a formula's derivative, in units of the charge or flux over the step.
const ROUNDING: f64 = 256.0 * f64::EPSILON;
/// A signal on a bias is judged against its swing, down to this fraction of its peak.
const LEAST_SWING: f64 = 1e-2;
/// While a pass runs, a small vector may yet grow. Its points are spaced as if it were this many times the quiet level.
const STILL_RISING: f64 = 100.0;
/// A step below this share of the leeway of a jump is part of a jump, whatever happens in it.
pub(super) const INSTANT: f64 = 1e-3;
/// The levels are brought up to date in one step of this many.
const LEVELS_INTERVAL: u64 = 16;

/// The sizes in a circuit, saved or not, each of voltages and then of currents.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Levels {
    largest: [f64; 2],
    /// The largest flux and charge.
    stored: [f64; 2],
}

impl Levels {
    pub fn quiet(&self, quantity: Quantity) -> f64 {
        match quantity {
            Quantity::Voltage => QUIET * self.largest[0],
            Quantity::Current => (QUIET * self.largest[1]).max(LEAKAGE * self.largest[0]),
            _ => 0.0,
        }
    }

    /// The rounding in a vector, times the length of the step.
    pub fn rounding(&self, quantity: Quantity) -> f64 {
        match quantity {
            Quantity::Voltage => ROUNDING * self.stored[0],
            Quantity::Current => ROUNDING * self.stored[1],
            _ => 0.0,
        }
    }

    fn raise_to(&mut self, transient: &Transient<'_>) {
        for (value, &kind) in transient.solution().iter().zip(transient.kinds()) {
            let largest = &mut self.largest[usize::from(kind == Kind::Branch)];
            *largest = if value.abs() > *largest { value.abs() } else { *largest };
        }
        self.stored = transient.largest_stored();
    }
}

/// The least and the largest value of a vector.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extent(f64, f64);

impl Extent {
    pub const EMPTY: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    /// An expression such as a logarithm may have points without a value, which are left out.
    #[inline]
    pub fn with(self, value: f64) -> Self {
        let value = if value.is_finite() { value } else { f64::NAN };
        Self(if value < self.0 { value } else { self.0 }, if value > self.1 { value } else { self.1 })
    }

    pub fn peak(self) -> f64 {
        self.1.max(-self.0).max(f64::MIN_POSITIVE)
    }

    /// The peak, or the swing if that is smaller.
    pub fn signal(self) -> f64 {
        (self.1 - self.0).max(LEAST_SWING * self.peak()).min(self.peak())
    }
}

/// How many points a step with stages gives.
#[derive(Clone, Copy)]
pub(super) enum Spacing {
    /// Enough for straight lines to stay within this fraction of each signal.
    Within(f64),
    Halves,
}

#[derive(Default)]
pub(super) struct Points {
    pub times: Vec<f64>,
    pub columns: Vec<Vec<f64>>,
    /// Each point that ends a step over a corner or a jump.
    pub breaks: Vec<usize>,
}

impl Points {
    pub fn with_capacity(vectors: usize, points: usize) -> Self {
        let columns = (0..vectors).map(|_| Vec::with_capacity(points)).collect();
        Self { times: Vec::with_capacity(points), columns, breaks: Vec::new() }
    }

    /// The first point that is not before `time`.
    pub fn first_from(&self, time: f64) -> usize {
        self.times.partition_point(|&other| other < time)
    }

    pub fn breaks_from(&self, point: usize) -> &[usize] {
        &self.breaks[self.breaks.partition_point(|&end| end < point)..]
    }

    /// A copy of some of the points.
    pub fn samples(&self, unknowns: &[Unknown], range: Range<usize>) -> Samples {
        let columns = self.columns.iter().map(|column| column[range.clone()].to_vec()).collect();
        Self { times: self.times[range].to_vec(), columns, breaks: Vec::new() }.into_samples(unknowns)
    }

    pub fn into_samples(self, unknowns: &[Unknown]) -> Samples {
        let axis = Vector { name: "time".to_owned(), quantity: Quantity::Time, values: Values::Real(self.times) };
        Samples::real(vec![axis], unknowns, self.columns.into_iter(), Effort::default())
    }
}

pub(super) struct Recorder<'a> {
    pub points: Points,
    pub levels: Levels,
    saved: &'a [(Unknown, Quantity)],
    spacing: Spacing,
    /// The time of the last point, if there was one.
    last: Option<f64>,
    extents: Vec<Extent>,
    cubics: Vec<Cubic>,
    steps_to_levels: u64,
}

impl<'a> Recorder<'a> {
    pub fn new(saved: &'a [(Unknown, Quantity)], spacing: Spacing, expected: usize) -> Self {
        Self {
            points: Points::with_capacity(saved.len(), expected),
            levels: Levels::default(),
            saved,
            spacing,
            last: None,
            extents: vec![Extent::EMPTY; saved.len()],
            cubics: Vec::new(),
            steps_to_levels: 0,
        }
    }

    /// Keeps the point at which the transient stands, and those within its last step.
    #[inline]
    pub fn record(&mut self, transient: &Transient<'_>, kind: StepKind) {
        // The levels are taken just after a break, but not in it, where an impulse may be.
        if kind != StepKind::Smooth {
            self.points.breaks.push(self.points.times.len());
            self.steps_to_levels = 0;
        } else if self.steps_to_levels == 0 {
            self.levels.raise_to(transient);
            self.steps_to_levels = LEVELS_INTERVAL;
        } else {
            self.steps_to_levels -= 1;
        }
        let (time, x) = (transient.time(), transient.solution());
        if let Some((last, cubic)) = self.last.replace(time).zip(transient.cubics()) {
            self.cubics.clear();
            self.cubics.extend(self.saved.iter().map(|&(unknown, _)| cubic(unknown)));
            self.record_within(last, time - last);
        }
        self.points.times.push(time);
        self.points
            .columns
            .iter_mut()
            .zip(self.saved)
            .for_each(|(column, (unknown, _))| column.push(x[unknown.index()]));
    }

    /// Hands over the points so far, and keeps the last of them.
    pub fn take_batch(&mut self) -> Points {
        let mut rest = Points::with_capacity(self.saved.len(), self.points.times.capacity());
        rest.times.extend(self.points.times.last());
        rest.columns.iter_mut().zip(&self.points.columns).for_each(|(rest, column)| rest.extend(column.last()));
        std::mem::replace(&mut self.points, rest)
    }

    fn record_within(&mut self, start: f64, length: f64) {
        let parts = match self.spacing {
            Spacing::Halves => 2,
            Spacing::Within(tolerance) => {
                let mut curvature = 0.0f64;
                for ((cubic, extent), &(_, quantity)) in self.cubics.iter().zip(&mut self.extents).zip(self.saved) {
                    *extent = extent.with(cubic.0[0]).with(cubic.at(0.5)).with(cubic.at(1.0));
                    let noise = self.levels.rounding(quantity) / (length * tolerance);
                    let size = extent.signal().max(STILL_RISING * self.levels.quiet(quantity)) + noise;
                    curvature = curvature.max(cubic.curvature() / size);
                }
                // A chord misses a parabola by an eighth of its second derivative.
                (curvature / (8.0 * tolerance)).sqrt() as u32 + 1
            }
        };
        let part = f64::from(parts).recip();
        let fractions = (1..parts).map(|index| f64::from(index) * part);
        self.points.times.extend(fractions.clone().map(|fraction| start + fraction * length));
        for (column, cubic) in self.points.columns.iter_mut().zip(&self.cubics) {
            column.extend(fractions.clone().map(|fraction| cubic.at(fraction)));
        }
    }
}
