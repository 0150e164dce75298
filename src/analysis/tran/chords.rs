//! How far the straight lines between a result's points are from the curve through them.

use crate::solver::StepKind;

/// The steps of a result, for any of its vectors.
pub(super) struct Chords {
    lengths: Vec<f64>,
    /// One over each length; zero for a step over a corner or a jump.
    inverses: Vec<f64>,
    /// For each point, two over the sum of the steps beside it; NaN if no smooth curve passes through it.
    spans: Vec<f64>,
}

impl Chords {
    pub fn new(times: &[f64], breaks: &[(usize, StepKind)]) -> Self {
        let lengths = Vec::from_iter(times.windows(2).map(|step| step[1] - step[0]));
        let mut inverses = Vec::from_iter(lengths.iter().map(|length| length.recip()));
        let inner = lengths.windows(2).map(|steps| 2.0 / (steps[0] + steps[1]));
        let mut spans = Vec::from_iter([f64::NAN].into_iter().chain(inner).chain([f64::NAN]));
        for &(end, _) in breaks.iter().filter(|(end, _)| *end > 0) {
            (inverses[end - 1], spans[end - 1], spans[end]) = (0.0, f64::NAN, f64::NAN);
        }
        Self { lengths, inverses, spans }
    }

    /// The largest miss. `rounding` over a step's length is noise, and does not count.
    pub fn largest_miss(&self, values: &[f64], rounding: f64) -> f64 {
        let mut largest = 0.0;
        for step in 0..self.lengths.len() {
            // No miss is above half the changes of slope at the step's two ends, times its length.
            let turn = |point: usize| if self.spans[point].is_nan() { 0.0 } else { self.turn(values, point).abs() };
            if 0.5 * (turn(step) + turn(step + 1)) * self.lengths[step] > largest {
                let shortest = self.inverses[step.saturating_sub(1)..].iter().take(3).fold(0.0, |a, &b| f64::max(a, b));
                let miss = self.miss(values, step) - rounding * shortest;
                largest = if miss > largest && miss.is_finite() { miss } else { largest };
            }
        }
        largest
    }

    /// The change of slope at an inner point.
    #[inline]
    fn turn(&self, values: &[f64], point: usize) -> f64 {
        (values[point + 1] - values[point]) * self.inverses[point]
            - (values[point] - values[point - 1]) * self.inverses[point - 1]
    }

    /// The part of the curvature at a step's ends that goes on beyond them is a parabola's. The rest is a corner inside
    /// the step if both ends turn the same way, and an edge if they do not.
    fn miss(&self, values: &[f64], step: usize) -> f64 {
        let curvature = |point: usize| {
            self.spans.get(point).filter(|span| !span.is_nan()).map(|span| self.turn(values, point) * span)
        };
        let length = self.lengths[step];
        let split = |point: usize, beyond: usize| {
            let own = curvature(point)?;
            let smooth = own.abs().min(curvature(beyond).map_or(f64::INFINITY, f64::abs));
            Some((smooth, (own.abs() - smooth) / self.spans[point], own > 0.0))
        };
        let (smooth, sharp) = match (split(step, step.wrapping_sub(1)), split(step + 1, step + 2)) {
            (Some((left, a, is_up)), Some((right, b, is_up_too))) => {
                let sharp = if is_up == is_up_too { a * b / (a + b + f64::MIN_POSITIVE) } else { 0.5 * a.min(b) };
                (0.5 * (left + right), sharp)
            }
            (Some((smooth, turn, _)), None) | (None, Some((smooth, turn, _))) => (smooth, 0.25 * turn),
            (None, None) => (0.0, 0.0),
        };
        (0.125 * smooth * length + sharp) * length
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_miss_of_a_sine_of_a_corner_and_of_an_edge_is_found_within_a_factor_of_two() {
        let times = Vec::from_iter((0..60).map(|point| 0.1 * f64::from(point) + 0.02 * f64::from(point).sin()));
        let curves: [fn(f64) -> f64; 4] =
            [f64::sin, |t| (t - 3.04).abs(), |t| (t - 2.03).max(0.0) + t.cos(), |t| (200.0 * (t - 3.04)).tanh()];
        for curve in curves {
            let miss_at = |step: &[f64], part: f64| {
                let chord = curve(step[0]) + part * (curve(step[1]) - curve(step[0]));
                (curve(step[0] + part * (step[1] - step[0])) - chord).abs()
            };
            let misses =
                times.windows(2).flat_map(|step| (1..100).map(move |part| miss_at(step, 0.01 * f64::from(part))));
            let found = Chords::new(&times, &[]).largest_miss(&Vec::from_iter(times.iter().copied().map(curve)), 0.0);
            let ratio = found / misses.fold(0.0, f64::max);
            assert!((0.5..2.0).contains(&ratio), "{ratio}");
        }
    }
}
