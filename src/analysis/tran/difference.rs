//! How far a second pass is from the result. Its points come a batch at a time, and none is kept.

use super::points::{INSTANT, Levels, Points};
use crate::analysis::output::Outputs;
use crate::analysis::results::{Quantity, Values};
use crate::mna::Unknown;

/// An edge is a jump if, of all the change and of all the points within the first of these times the leeway, the
/// second share lies within the leeway itself. A slope or a fast oscillation has an eighth there.
const SURROUNDINGS: (f64, f64) = (8.0, 0.3);
/// The result must have this many points beyond those surroundings.
const MARGIN: usize = 4;

pub(super) struct Difference<'a> {
    outputs: &'a Outputs<'a>,
    saved: &'a [(Unknown, Quantity)],
    /// A jump may come this much earlier or later.
    leeway: f64,
    /// A batch waits until the result has passed it.
    waiting: Option<(Points, Levels)>,
    /// The largest distance in each saved unknown, and then in each computed vector.
    pub distances: Vec<f64>,
}

/// A point of the second pass, and where it lies in the result.
struct Place {
    point: usize,
    /// The result's step that holds it, by the point at its end, and the fraction of that step.
    next: usize,
    fraction: f64,
    /// One over the shorter of that step and its own.
    rate: f64,
}

impl<'a> Difference<'a> {
    pub fn new(outputs: &'a Outputs<'a>, saved: &'a [(Unknown, Quantity)], leeway: f64) -> Self {
        Self { outputs, saved, leeway, waiting: None, distances: vec![0.0; saved.len()] }
    }

    /// Compares the batches from `next` that the result has passed, or all of them if it is complete.
    pub fn catch_up(&mut self, result: &Points, is_complete: bool, mut next: impl FnMut() -> Option<(Points, Levels)>) {
        let passed = result.times.iter().rev().nth(MARGIN).map_or(0.0, |time| time - SURROUNDINGS.0 * self.leeway);
        while let Some((batch, levels)) = self.waiting.take().or_else(&mut next) {
            if !is_complete && batch.times.last().is_some_and(|&end| end >= passed) {
                self.waiting = Some((batch, levels));
                return;
            }
            self.compare(result, &batch, &levels);
        }
    }

    fn compare(&mut self, result: &Points, batch: &Points, levels: &Levels) {
        let (places, leeway) = (places(result, batch, INSTANT * self.leeway), self.leeway);
        let (Some(first), Some(last)) = (places.first(), places.last()) else { return };
        let distance = |trace: Trace<'_>, other: &[f64], quantity: Quantity, so_far: f64| {
            let rounding = levels.rounding(quantity);
            places.iter().fold(so_far, |largest, place| {
                let noise = rounding * place.rate;
                let miss =
                    trace.distance(place, (batch.times[place.point], other[place.point]), largest + noise) - noise;
                if miss > largest && miss.is_finite() { miss } else { largest }
            })
        };
        for (index, &(_, quantity)) in self.saved.iter().enumerate() {
            let trace = Trace { result, values: &result.columns[index], offset: 0, leeway };
            self.distances[index] = distance(trace, &batch.columns[index], quantity, self.distances[index]);
        }
        if !self.outputs.has_computed() {
            return;
        }
        let reach =
            |place: &Place, sign: f64| result.first_from(batch.times[place.point] + sign * SURROUNDINGS.0 * leeway);
        let range = reach(first, -1.0).saturating_sub(3)..(reach(last, 1.0) + 3).min(result.times.len());
        let unknowns = Vec::from_iter(self.saved.iter().map(|saved| saved.0));
        let (own, other) = (result.samples(&unknowns, range.clone()), batch.samples(&unknowns, 0..batch.times.len()));
        for (index, (own, other)) in
            (self.saved.len()..).zip(self.outputs.computed(&own).zip(self.outputs.computed(&other)))
        {
            self.distances.resize(self.distances.len().max(index + 1), 0.0);
            if let (Values::Real(values), Values::Real(others)) = (&own.values, &other.values) {
                let trace = Trace { result, values, offset: range.start, leeway };
                self.distances[index] = distance(trace, others, own.quantity, self.distances[index]);
            }
        }
    }
}

/// Points inside one of the result's steps over a corner or a jump are left out, and so are those that may hold an
/// impulse or lie in a step no longer than an `instant`.
fn places(result: &Points, batch: &Points, instant: f64) -> Vec<Place> {
    let (times, mut places) = (&result.times, Vec::with_capacity(batch.times.len()));
    let mut next = batch.times.first().map_or(0, |&first| result.first_from(first)).max(1);
    let (mut own_breaks, mut other_breaks) = (result.breaks_from(next), &batch.breaks[..]);
    for (point, &time) in batch.times.iter().enumerate().skip(1) {
        while next + 1 < times.len() && times[next] < time * (1.0 - 8.0 * f64::EPSILON) {
            next += 1;
        }
        let is_impulse = is_break(&mut other_breaks, point)
            && (point + 1 == batch.times.len() || is_break(&mut other_breaks, point + 1));
        if next < times.len() && !is_break(&mut own_breaks, next) && !is_impulse {
            let step = times[next] - times[next - 1];
            let (fraction, shortest) = ((time - times[next - 1]) / step, step.min(time - batch.times[point - 1]));
            places.extend((shortest > instant).then_some(Place {
                point,
                next,
                fraction: fraction.min(1.0),
                rate: shortest.recip(),
            }));
        }
    }
    places
}

/// For points in rising order.
fn is_break(breaks: &mut &[usize], point: usize) -> bool {
    while breaks.first().is_some_and(|&end| end < point) {
        *breaks = &breaks[1..];
    }
    breaks.first() == Some(&point)
}

/// One vector of the result, from its point `offset` on.
#[derive(Clone, Copy)]
struct Trace<'a> {
    result: &'a Points,
    values: &'a [f64],
    offset: usize,
    leeway: f64,
}

impl Trace<'_> {
    /// How far a point is from it. A distance below `enough` need not be exact.
    #[inline]
    fn distance(self, place: &Place, (time, value): (f64, f64), enough: f64) -> f64 {
        let (before, after) = (self.values[place.next - self.offset - 1], self.values[place.next - self.offset]);
        let chord = before + place.fraction * (after - before);
        if (value - chord).abs() <= enough {
            return 0.0;
        }
        let outside = |(low, high): (f64, f64)| (low - value).max(value - high);
        let curve = chord + self.bulge(place);
        let distance = outside((chord.min(curve), chord.max(curve)));
        if distance <= enough {
            0.0
        } else {
            self.jump_beside(time).map_or(distance, |range| distance.min(outside(range)))
        }
    }

    /// How far a parabola with the smaller of the curvatures at the step's ends is above the chord.
    fn bulge(self, place: &Place) -> f64 {
        let (times, values, next) = (&self.result.times[self.offset..], self.values, place.next - self.offset);
        let slope = |end: usize| (values[end] - values[end - 1]) / (times[end] - times[end - 1]);
        let bend = |point: usize| {
            (point > 0 && point + 1 < values.len())
                .then(|| (slope(point + 1) - slope(point)) / (times[point + 1] - times[point - 1]))
        };
        let bend = bend(next - 1).into_iter().chain(bend(next)).min_by(|a, b| a.abs().total_cmp(&b.abs()));
        -bend.unwrap_or(0.0) * place.fraction * (1.0 - place.fraction) * (times[next] - times[next - 1]).powi(2)
    }

    /// The range of the values within the leeway of `time`, if they jump there.
    fn jump_beside(self, time: f64) -> Option<(f64, f64)> {
        let (times, share) = SURROUNDINGS;
        let [(near, near_points), (wide, wide_points)] =
            [self.leeway, times * self.leeway].map(|reach| self.range(time - reach, time + reach));
        (near.1 - near.0 >= share * (wide.1 - wide.0) && near_points as f64 >= share * wide_points as f64)
            .then_some(near)
    }

    /// The least and the largest value between two times, and the number of points there.
    fn range(self, from: f64, to: f64) -> ((f64, f64), usize) {
        let times = &self.result.times[self.offset..][..self.values.len()];
        let [first, last] =
            [from, to].map(|time| times.partition_point(|&other| other < time).clamp(1, times.len() - 1));
        let ends = [(from, first), (to, last)].map(|(time, next)| {
            let fraction = ((time - times[next - 1]) / (times[next] - times[next - 1])).clamp(0.0, 1.0);
            self.values[next - 1] + fraction * (self.values[next] - self.values[next - 1])
        });
        let values = self.values[first..last].iter().chain(&ends);
        (values.fold((ends[0], ends[0]), |(low, high), &value| (low.min(value), high.max(value))), last - first)
    }
}
