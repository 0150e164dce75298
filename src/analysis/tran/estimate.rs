//! The error of a result, from its distance to a second pass and from the curvature between its points.

use super::chords::Chords;
use super::points::{Extent, Levels};
use crate::analysis::results::Quantity;
use crate::circuit::Integration;

/// The error at the points and that of the chords are added as squares. With this factor on the second, and the margin
/// in the first, that about covers their sum.
const CHORD_MARGIN: f64 = 1.2;
/// Two passes that are this far apart, relative to the peak, are out of phase and cannot part much further.
const SATURATED: f64 = 1.0;

/// How the second pass relates to the result.
#[derive(Debug, Clone, Copy)]
pub(super) struct Check {
    /// Its steps over the result's.
    pub ratio: f64,
    /// The result's error over the distance between the two, with a margin.
    factor: f64,
}

impl Check {
    /// For when the formula fails with longer steps. The distance is then most of the result's own error.
    pub const FINER: Self = Self { ratio: 0.5, factor: 1.5 };

    /// At order p the error is the distance over (ratio^p − 1). Corners lower the order, so each factor is within three
    /// of the truth from the formula's own order down to half of it.
    pub fn coarser(integration: Integration) -> Self {
        match integration {
            Integration::Euler => Self { ratio: 2.0, factor: 1.5 },
            Integration::Gear | Integration::Trapezoidal => Self { ratio: 2.0, factor: 0.5 },
            Integration::Radau => Self { ratio: 1.5, factor: 0.35 },
        }
    }
}

/// Each is the worst of all vectors.
#[derive(Debug, Clone, Default)]
pub(super) struct Estimate {
    /// Over the vector's peak, and the name of that vector.
    pub error: f64,
    pub vector: String,
    /// Over its swing, where that is smaller: at the points, and of the chords.
    pub at_points: f64,
    pub of_chords: f64,
}

impl Estimate {
    /// Of the signals, rather than of their peaks.
    pub fn of_signals(&self) -> f64 {
        self.at_points.hypot(self.of_chords)
    }

    /// Takes in one vector, which is at most `distance` from the second pass.
    pub fn include(&mut self, (name, quantity, values): (&str, Quantity, &[f64]), distance: f64, basis: &Basis<'_>) {
        let extent = basis.smooth_points(values).fold(Extent::EMPTY, Extent::with);
        let quiet = basis.levels.quiet(quantity);
        let (peak, signal) = (extent.peak().max(quiet), extent.signal().max(quiet));
        let saturation = (distance / (SATURATED * peak)).min(1.0);
        let at_points = distance * (basis.check.factor + saturation * (1.0 - basis.check.factor).max(0.0));
        let of_chords = CHORD_MARGIN * basis.chords.largest_miss(values, basis.levels.rounding(quantity));
        let error = at_points.hypot(of_chords) / peak;
        if error > self.error {
            (self.error, self.vector) = (error, name.to_owned());
        }
        (self.at_points, self.of_chords) =
            (self.at_points.max(at_points / signal), self.of_chords.max(of_chords / signal));
    }
}

/// What all vectors of a result share.
pub(super) struct Basis<'a> {
    pub check: Check,
    pub levels: Levels,
    pub chords: Chords<'a>,
    /// The points that end a step over a corner or a jump, where an impulse may be.
    pub breaks: &'a [usize],
}

impl Basis<'_> {
    fn smooth_points<'v>(&'v self, values: &'v [f64]) -> impl Iterator<Item = f64> + 'v {
        let starts = [0].into_iter().chain(self.breaks.iter().map(|end| end + 1));
        starts
            .zip(self.breaks.iter().copied().chain([values.len()]))
            .flat_map(|(start, end)| &values[start..end])
            .copied()
    }
}
