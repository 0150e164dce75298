//! A split LU that takes its pivots in runs of equal shape, each with straight-line code.
//!
//! Most of a circuit's pivots have one to three neighbours, so a loop over those costs more than their arithmetic.
//! Here the elimination is right-looking, a pivot's values lie together, and pivots that do not wait for each other
//! are sorted by their numbers of neighbours. Vectors keep the matrix's own numbering.

use std::cell::Cell;
use std::ops::Range;

use super::change::Changes;
use super::plan::Plan;
use crate::numeric::wide::vectorised;

/// Consecutive pivots with equally many values of L, and of U.
#[derive(Debug, Clone)]
struct Run {
    lower: usize,
    upper: usize,
    values: Range<usize>,
    indices: Range<usize>,
    first_target: usize,
}

/// Evaluates `$body` with the run's shape, as constants if it is a common one.
macro_rules! with_shape {
    ($run:expr, |$lower:ident, $upper:ident| $body:expr) => {
        with_shape!($run, |$lower, $upper| $body, (0, 0) (0, 1) (1, 0) (1, 1) (1, 2) (2, 1) (2, 2) (3, 3) (4, 4))
    };
    ($run:expr, |$lower:ident, $upper:ident| $body:expr, $(($l:literal, $u:literal))+) => {
        match ($run.lower, $run.upper) {
            $(($l, $u) => {
                let ($lower, $upper): (usize, usize) = ($l, $u);
                $body
            })+
            ($lower, $upper) => $body,
        }
    };
}

/// The order of the pivots, and where each one reads and writes.
#[derive(Debug, Clone, Default)]
struct Schedule {
    /// The runs of the head, and those of the tail.
    runs: [Vec<Run>; 2],
    /// For each pivot: its row, its column, the rows of its L and the columns of its U.
    indices: Vec<u32>,
    /// For each pivot, the place of each value that it updates: by row of L, then by column of U.
    targets: Vec<u32>,
}

const HEAD: usize = 0;
const TAIL: usize = 1;

#[derive(Debug, Clone)]
pub(super) struct Unrolled {
    schedule: Schedule,
    /// For each pivot: its reciprocal, its column of L and its row of U.
    values: Vec<f64>,
    /// The largest size of each value with which the pivots still hold.
    limits: Vec<f64>,
    largest_multiplier: f64,
    /// The tail's values after the head's elimination. They are the last ones.
    schur: Vec<f64>,
    place_of_entry: Vec<u32>,
    changes: Changes,
    /// By row: one over its largest entry, b after the head's part of L⁻¹, and b + c after all of it.
    row_scales: Vec<f64>,
    loaded: Vec<f64>,
    reduced: Vec<f64>,
    /// By column; only the tail is used.
    x: Vec<f64>,
}

impl Unrolled {
    /// The `changes` name entries of the pattern.
    pub fn new(plan: &Plan, head: usize, changes: &Changes, largest_multiplier: f64) -> Self {
        let size = plan.size();
        let (rows, columns) = (plan.row_of_step(), plan.column_of_step());
        let uppers = plan.upper_by_rows();
        let shape = |step: usize| (plan.lower(step).count(), uppers.of(step).len());
        let (mut schedule, mut limits) = (Schedule::default(), Vec::with_capacity(plan.slots()));
        let (mut place_of_slot, order) = (vec![0; plan.slots()], by_level(plan, head, shape));
        for &step in &order {
            let ((lower, upper), first) = (shape(step), (limits.len(), schedule.indices.len()));
            let mut place = |slot: usize, index: u32, limit: f64| {
                place_of_slot[slot] = limits.len() as u32;
                limits.push(limit);
                index
            };
            schedule.indices.extend([rows[step], place(plan.pivot_slot(step), columns[step], f64::MAX)]);
            for (slot, row) in plan.lower(step) {
                schedule.indices.push(place(slot, rows[row], 0.0));
            }
            for &(slot, column) in uppers.of(step) {
                schedule.indices.push(place(slot as usize, columns[column as usize], f64::INFINITY));
            }
            let (runs, first_target) = (&mut schedule.runs[usize::from(step >= head)], schedule.targets.len());
            let (values, indices) = (first.0..limits.len(), first.1..schedule.indices.len());
            match runs.last_mut() {
                Some(run) if (run.lower, run.upper) == (lower, upper) => {
                    (run.values.end, run.indices.end) = (values.end, indices.end);
                }
                _ => runs.push(Run { lower, upper, values, indices, first_target }),
            }
            for (_, row) in plan.lower(step) {
                let slots = uppers.of(step).iter().map(|&(_, column)| plan.slot(row, column as usize) as u32);
                schedule.targets.extend(slots);
            }
        }
        schedule.targets.iter_mut().for_each(|target| *target = place_of_slot[*target as usize]);
        let place_of_entry: Vec<_> = plan.slot_of_entry().iter().map(|&slot| place_of_slot[slot as usize]).collect();
        Self {
            schur: vec![0.0; schedule.runs[TAIL].iter().map(|run| run.values.len()).sum()],
            values: vec![0.0; plan.slots()],
            changes: changes.moved(&place_of_entry),
            row_scales: vec![1.0; size],
            largest_multiplier,
            loaded: vec![0.0; size],
            reduced: vec![0.0; size],
            x: vec![0.0; size],
            schedule,
            limits,
            place_of_entry,
        }
    }

    fn set_limits(&mut self) {
        for run in self.schedule.runs.iter().flatten() {
            let indices = self.schedule.indices[run.indices.clone()].chunks_exact(2 + run.lower + run.upper);
            for (limits, indices) in
                self.limits[run.values.clone()].chunks_exact_mut(1 + run.lower + run.upper).zip(indices)
            {
                let largest = self.largest_multiplier * self.row_scales[indices[0] as usize];
                for (limit, &row) in limits[1..].iter_mut().zip(&indices[2..2 + run.lower]) {
                    *limit = (largest / self.row_scales[row as usize]).min(f64::MAX);
                }
            }
        }
    }

    fn tail_start(&self) -> usize {
        self.values.len() - self.schur.len()
    }

    pub fn factor_head(&mut self, fixed: &[f64], row_scales: &[f64]) -> bool {
        self.row_scales.copy_from_slice(row_scales);
        self.set_limits();
        let tail = self.tail_start();
        self.values.fill(0.0);
        self.place_of_entry.iter().zip(fixed).for_each(|(&place, &value)| self.values[place as usize] = value);
        self.schedule.eliminate(HEAD, &mut self.values);
        self.schur.copy_from_slice(&self.values[tail..]);
        self.is_stable(0..tail)
    }

    pub fn factor_tail(&mut self, sources: &[f64]) -> bool {
        let tail = self.tail_start();
        self.values[tail..].copy_from_slice(&self.schur);
        self.changes.apply(sources, &mut self.values);
        self.schedule.eliminate(TAIL, &mut self.values);
        self.is_stable(tail..self.values.len())
    }

    fn is_stable(&self, places: Range<usize>) -> bool {
        let (values, limits) = (&self.values[places.clone()], &self.limits[places]);
        vectorised(
            #[inline(always)]
            || {
                let mut is_stable = true;
                for (value, limit) in values.iter().zip(limits) {
                    is_stable &= value.abs() <= *limit;
                }
                is_stable
            },
        )
    }

    /// See [`Plan::growth`].
    pub fn growth(&self) -> f64 {
        let of_run = |run: &Run| {
            let pivots = self.schedule.pivots(run, &self.values, run.lower, run.upper);
            let scaled = pivots.flat_map(|(own, indices)| {
                own[1 + run.lower..].iter().map(|upper| upper.abs() * self.row_scales[indices[0] as usize])
            });
            scaled.fold(0.0, f64::max)
        };
        self.schedule.runs.iter().flatten().map(of_run).fold(0.0, f64::max)
    }

    pub fn load(&mut self, b: &[f64]) {
        self.loaded.copy_from_slice(b);
        self.schedule.forward(HEAD, &self.values, &mut self.loaded);
    }

    #[inline]
    pub fn solve_tail(&mut self, c: impl Iterator<Item = (usize, f64)>) -> &[f64] {
        let reduced = &mut self.reduced[..];
        reduced.copy_from_slice(&self.loaded);
        c.for_each(|(row, value)| reduced[row] += value);
        self.schedule.forward(TAIL, &self.values, reduced);
        self.schedule.backward(TAIL, &self.values, reduced, &mut self.x);
        &self.x
    }

    pub fn finish(&self, solution: &mut [f64]) {
        solution.copy_from_slice(&self.x);
        self.schedule.backward(HEAD, &self.values, &self.reduced, solution);
    }
}

/// The steps of the head and then of the tail, each by the length of the longest chain of steps that it waits for, and
/// then by shape.
fn by_level(plan: &Plan, head: usize, shape: impl Fn(usize) -> (usize, usize)) -> Vec<usize> {
    let mut levels = vec![0u32; plan.size()];
    for step in 0..plan.size() {
        let is_same_part = |&other: &usize| (other < head) == (step < head);
        let above = plan.upper(step).map(|(_, row)| row).filter(is_same_part);
        let level = above.fold(levels[step], |level, row| level.max(levels[row] + 1));
        levels[step] = level;
        for row in plan.lower(step).map(|(_, row)| row).filter(is_same_part) {
            levels[row] = levels[row].max(level + 1);
        }
    }
    let mut order = Vec::from_iter(0..plan.size());
    order.sort_by_cached_key(|&step| (step >= head, levels[step], shape(step)));
    order
}

impl Schedule {
    /// The values and the indices of each pivot in a run.
    #[inline(always)]
    fn pivots<'a, T>(
        &'a self,
        run: &Run,
        values: &'a [T],
        lower: usize,
        upper: usize,
    ) -> impl DoubleEndedIterator<Item = (&'a [T], &'a [u32])> + use<'a, T> {
        let indices = self.indices[run.indices.clone()].chunks_exact(2 + lower + upper);
        values[run.values.clone()].chunks_exact(1 + lower + upper).zip(indices)
    }

    fn eliminate(&self, part: usize, values: &mut [f64]) {
        // A pivot may update a later one of its own run.
        let values = Cell::from_mut(values).as_slice_of_cells();
        for run in &self.runs[part] {
            let mut targets = &self.targets[run.first_target..];
            with_shape!(run, |lower, upper| {
                for own in values[run.values.clone()].chunks_exact(1 + lower + upper) {
                    let (inverse, updated);
                    (inverse, (updated, targets)) = (own[0].get().recip(), targets.split_at(lower * upper));
                    own[0].set(inverse);
                    for row in 0..lower {
                        let multiplier = own[1 + row].get() * inverse;
                        own[1 + row].set(multiplier);
                        for (&target, by) in updated[row * upper..][..upper].iter().zip(&own[1 + lower..]) {
                            values[target as usize].update(|value| value - multiplier * by.get());
                        }
                    }
                }
            });
        }
    }

    fn forward(&self, part: usize, values: &[f64], b: &mut [f64]) {
        for run in self.runs[part].iter().filter(|run| run.lower > 0) {
            with_shape!(run, |lower, upper| {
                for (own, indices) in self.pivots(run, values, lower, upper) {
                    let source = b[indices[0] as usize];
                    for (&row, multiplier) in indices[2..2 + lower].iter().zip(&own[1..]) {
                        b[row as usize] -= multiplier * source;
                    }
                }
            });
        }
    }

    fn backward(&self, part: usize, values: &[f64], b: &[f64], x: &mut [f64]) {
        for run in self.runs[part].iter().rev() {
            with_shape!(run, |lower, upper| {
                for (own, indices) in self.pivots(run, values, lower, upper).rev() {
                    let mut rest = b[indices[0] as usize];
                    for (&column, by) in indices[2 + lower..].iter().zip(&own[1 + lower..]) {
                        rest -= by * x[column as usize];
                    }
                    x[indices[1] as usize] = rest * own[0];
                }
            });
        }
    }
}
