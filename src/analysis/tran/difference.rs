//! How far a second pass is from the result. Its points come a batch at a time, and none is kept.

use std::collections::VecDeque;
use std::ops::Range;

use super::points::{Levels, Points};
use crate::analysis::output::Outputs;
use crate::analysis::results::{Quantity, Values};
use crate::mna::Unknown;
use crate::solver::StepKind;

/// The solver closes in on a jump with steps below this fraction of the longest.
const SHORT: f64 = 1.0 / 64.0;
/// The result must have this many points beyond those that are compared.
const MARGIN: usize = 4;

/// The corners and jumps of a pass so far.
#[derive(Default)]
struct Jumps {
    /// The times of the jumps.
    times: Vec<f64>,
    /// The longest step over a corner or a jump.
    resolution: f64,
}

impl Jumps {
    fn note(&mut self, times: &[f64], breaks: &[(usize, StepKind)]) {
        for &(end, kind) in breaks.iter().filter(|(end, _)| *end > 0) {
            self.times.extend((kind == StepKind::Jump).then_some(times[end]));
            self.resolution = self.resolution.max(times[end] - times[end - 1]);
        }
    }

    /// How far the nearest is from `time`.
    fn distance(&self, time: f64) -> f64 {
        let next = self.times.partition_point(|&other| other < time);
        self.times[next.saturating_sub(1)..]
            .iter()
            .take(2)
            .map(|other| (other - time).abs())
            .fold(f64::INFINITY, f64::min)
    }
}

pub(super) struct Difference<'a> {
    outputs: &'a Outputs<'a>,
    saved: &'a [(Unknown, Quantity)],
    /// The longest step of the two passes.
    reach: f64,
    /// A batch waits until the result has passed it, and until the next has shown its jumps.
    waiting: VecDeque<Points>,
    /// Of the result, with the number of its breaks that are noted, and of the second pass, with the number of its
    /// jumps that are matched.
    jumps: [(Jumps, usize); 2],
    /// How far a jump has moved between the passes, at most.
    pub shift: f64,
    /// The largest distance in each saved unknown, and then in each computed vector.
    pub distances: Vec<f64>,
}

/// A point of the second pass, and where it lies in the result.
struct Place {
    point: usize,
    /// The result's step that holds it, by the point at its end, and the fraction of that step.
    next: usize,
    fraction: f64,
    /// Beside a jump, the result's points that it may match instead.
    window: Range<usize>,
    /// One over the shortest step nearby.
    rate: f64,
}

impl<'a> Difference<'a> {
    pub fn new(outputs: &'a Outputs<'a>, saved: &'a [(Unknown, Quantity)], reach: f64) -> Self {
        let (waiting, distances) = (VecDeque::new(), vec![0.0; saved.len()]);
        Self { outputs, saved, reach, waiting, jumps: Default::default(), shift: 0.0, distances }
    }

    /// Compares the batches from `next` that the result has passed, or all of them if it is complete.
    pub fn catch_up(
        &mut self,
        result: &Points,
        levels: &Levels,
        is_complete: bool,
        mut next: impl FnMut() -> Option<Points>,
    ) {
        let (own, noted) = &mut self.jumps[0];
        own.note(&result.times, &result.breaks[std::mem::replace(noted, result.breaks.len())..]);
        let passed = result.times.iter().rev().nth(MARGIN).map_or(f64::NEG_INFINITY, |time| time - 3.0 * self.reach);
        loop {
            while self.waiting.len() < 2
                && let Some(batch) = next()
            {
                self.jumps[1].0.note(&batch.times, &batch.breaks);
                self.waiting.push_back(batch);
            }
            let is_due = |batch: &Points| batch.times.last().is_none_or(|&end| end < passed);
            let is_ready = is_complete || self.waiting.len() == 2 && is_due(&self.waiting[0]);
            let Some(batch) = is_ready.then(|| self.waiting.pop_front()).flatten() else { return };
            self.compare(result, &batch, levels);
        }
    }

    fn compare(&mut self, result: &Points, batch: &Points, levels: &Levels) {
        let places = self.places(result, batch);
        let (Some(first), Some(last)) = (places.first(), places.last()) else { return };
        let distance = |offset: usize, own: &[f64], other: &[f64], quantity: Quantity, so_far: f64| {
            let rounding = levels.rounding(quantity);
            places.iter().fold(so_far, |largest, place| {
                let miss = place.distance(&result.times[offset..], own, offset, other[place.point], largest)
                    - rounding * place.rate;
                if miss > largest && miss.is_finite() { miss } else { largest }
            })
        };
        for (index, &(_, quantity)) in self.saved.iter().enumerate() {
            self.distances[index] =
                distance(0, &result.columns[index], &batch.columns[index], quantity, self.distances[index]);
        }
        if !self.outputs.has_computed() {
            return;
        }
        let windows = places.iter().map(|place| &place.window).filter(|window| !window.is_empty());
        let (start, end) = windows
            .fold((first.next, last.next), |(start, end), window| (start.min(window.start), end.max(window.end)));
        let range = start.saturating_sub(2)..(end + 2).min(result.times.len());
        let unknowns = Vec::from_iter(self.saved.iter().map(|saved| saved.0));
        let (own, other) = (result.samples(&unknowns, range.clone()), batch.samples(&unknowns, 0..batch.times.len()));
        for (index, (own, other)) in
            (self.saved.len()..).zip(self.outputs.computed(&own).zip(self.outputs.computed(&other)))
        {
            self.distances.resize(self.distances.len().max(index + 1), 0.0);
            if let (Values::Real(values), Values::Real(others)) = (&own.values, &other.values) {
                self.distances[index] = distance(range.start, values, others, own.quantity, self.distances[index]);
            }
        }
    }

    /// Points at the end of a step over a corner or a jump, or inside one of the result's, are left out.
    fn places(&mut self, result: &Points, batch: &Points) -> Vec<Place> {
        let (times, [(own, _), (other, matched)]) = (&result.times, &mut self.jumps);
        let Some(&first) = batch.times.first() else { return Vec::new() };
        let mut next = times.partition_point(|&time| time < first).max(1);
        let mut own_breaks = &result.breaks[result.breaks.partition_point(|&(end, _)| end < next)..];
        let (mut other_breaks, mut places) = (&batch.breaks[..], Vec::with_capacity(batch.times.len()));
        for (point, &time) in batch.times.iter().enumerate().skip(1) {
            while let Some(&jump) = other.times.get(*matched).filter(|&&jump| jump <= time + self.reach) {
                self.shift = Some(own.distance(jump))
                    .filter(|&shift| shift <= self.reach)
                    .map_or(self.shift, |shift| self.shift.max(shift));
                *matched += 1;
            }
            while next + 1 < times.len() && times[next] < time * (1.0 - 8.0 * f64::EPSILON) {
                next += 1;
            }
            if next >= times.len() || is_break(&mut own_breaks, next) | is_break(&mut other_breaks, point) {
                continue;
            }
            let (step, own_step) = (time - batch.times[point - 1], times[next] - times[next - 1]);
            let (width, shortest) = (self.shift + 2.0 * other.resolution, step.min(own_step));
            let is_beside_jump = shortest < SHORT * self.reach
                || !other.times.is_empty() && other.distance(time).min(own.distance(time)) <= width;
            let first_after = |time: f64| times.partition_point(|&other| other < time);
            let window = if is_beside_jump { first_after(time - width)..first_after(time + width) } else { 0..0 };
            let fraction = ((time - times[next - 1]) / own_step).min(1.0);
            places.push(Place { point, next, fraction, window, rate: shortest.recip() });
        }
        places
    }
}

/// For points in rising order.
fn is_break(breaks: &mut &[(usize, StepKind)], point: usize) -> bool {
    while breaks.first().is_some_and(|&(end, _)| end < point) {
        *breaks = &breaks[1..];
    }
    breaks.first().is_some_and(|&(end, _)| end == point)
}

impl Place {
    /// How far `value` is from the result, whose times and values start at its point `offset`. A distance below
    /// `enough` need not be exact.
    #[inline]
    fn distance(&self, times: &[f64], values: &[f64], offset: usize, value: f64, enough: f64) -> f64 {
        let (next, fraction) = (self.next - offset, self.fraction);
        let chord = values[next - 1] + fraction * (values[next] - values[next - 1]);
        if (value - chord).abs() <= enough {
            return 0.0;
        }
        // The curve lies between the chord and a parabola with the smaller of the curvatures at the step's ends.
        let slope = |end: usize| (values[end] - values[end - 1]) / (times[end] - times[end - 1]);
        let bend = |point: usize| {
            (point > 0 && point + 1 < values.len())
                .then(|| (slope(point + 1) - slope(point)) / (times[point + 1] - times[point - 1]))
        };
        let bend = bend(next - 1).into_iter().chain(bend(next)).min_by(|a, b| a.abs().total_cmp(&b.abs()));
        let curve = chord - bend.unwrap_or(0.0) * fraction * (1.0 - fraction) * (times[next] - times[next - 1]).powi(2);
        let others = self.window.clone().map(|point| values[point - offset]).chain([curve]);
        let (low, high) = others.fold((chord, chord), |(low, high), other| (low.min(other), high.max(other)));
        (low - value).max(value - high)
    }
}
