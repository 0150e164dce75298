//! Substitution with the fixed part of an LU, as flat lists of updates.
//!
//! A circuit's columns are so short that a loop over each costs more than its arithmetic. The lists also keep the
//! matrix's own numbering, so no vector has to be permuted.

use super::field::Scalar;
use super::plan::Plan;

/// x[target] −= factor·x[source]
#[derive(Debug, Clone, Copy)]
struct Update<T> {
    target: u32,
    source: u32,
    factor: T,
}

#[derive(Debug, Clone)]
pub(super) struct Substitution<T = f64> {
    /// The target, the source and the slot of each update: over rows with L, and over columns with U.
    places: [Vec<[u32; 3]>; 2],
    /// Those that are not zero, as many in a multiport's relation are. The rows of U are divided by their pivots.
    forward: Vec<Update<T>>,
    backward: Vec<Update<T>>,
    /// For each column: its pivot's row and slot, and one over that pivot.
    pivot_rows: Vec<u32>,
    pivot_slots: Vec<u32>,
    inverse_pivots: Vec<T>,
    /// The row and the column of each step past the head.
    tail: Vec<(usize, usize)>,
}

impl<T: Scalar> Substitution<T> {
    /// For the first `head` steps of the plan.
    pub fn new(plan: &Plan, head: usize) -> Self {
        let inverse = |steps: &[u32]| {
            let mut originals = vec![0; steps.len()];
            (0..).zip(steps).for_each(|(original, &step)| originals[step as usize] = original);
            originals
        };
        let (rows, columns) = (inverse(plan.step_of_row()), inverse(plan.step_of_column()));
        let (mut forward, mut backward) = (Vec::new(), Vec::new());
        for step in 0..head {
            for (slot, target) in plan.lower(step) {
                forward.push([rows[target], rows[step], slot as u32]);
            }
        }
        for step in (0..plan.size()).rev() {
            for (slot, target) in plan.upper(step).filter(|&(_, target)| target < head) {
                backward.push([columns[target], columns[step], slot as u32]);
            }
        }
        let steps = || plan.step_of_column().iter().map(|&step| step as usize);
        Self {
            pivot_rows: steps().map(|step| rows[step]).collect(),
            pivot_slots: steps().map(|step| plan.pivot_slot(step) as u32).collect(),
            inverse_pivots: vec![0.0.into(); plan.size()],
            tail: (head..plan.size()).map(|step| (rows[step] as usize, columns[step] as usize)).collect(),
            forward: Vec::with_capacity(forward.len()),
            backward: Vec::with_capacity(backward.len()),
            places: [forward, backward],
        }
    }

    /// Takes the values of a replay of the head.
    pub fn refresh(&mut self, values: &[T]) {
        self.inverse_pivots
            .iter_mut()
            .zip(&self.pivot_slots)
            .for_each(|(inverse, &slot)| *inverse = values[slot as usize]);
        for (updates, places) in [&mut self.forward, &mut self.backward].into_iter().zip(&self.places) {
            let update = |&[target, source, slot]: &[u32; 3]| Update { target, source, factor: values[slot as usize] };
            updates.clear();
            updates.extend(places.iter().map(update).filter(|update| update.factor.size() != 0.0));
        }
        for update in &mut self.backward {
            update.factor = update.factor * self.inverse_pivots[update.target as usize];
        }
    }

    /// Applies L⁻¹ to `b`, and copies what is left for the tail.
    pub fn forward(&self, b: &mut [T], tail: &mut [T]) {
        apply(&self.forward, b);
        tail.iter_mut().zip(&self.tail).for_each(|(value, &(row, _))| *value = b[row]);
    }

    /// The whole solution, from the result of [`Self::forward`] and the tail's solution.
    pub fn backward(&self, b: &[T], tail: &[T], x: &mut [T]) {
        for (value, (&row, &inverse)) in x.iter_mut().zip(self.pivot_rows.iter().zip(&self.inverse_pivots)) {
            *value = b[row as usize] * inverse;
        }
        tail.iter().zip(&self.tail).for_each(|(&value, &(_, column))| x[column] = value);
        apply(&self.backward, x);
    }
}

fn apply<T: Scalar>(updates: &[Update<T>], x: &mut [T]) {
    for &Update { target, source, factor } in updates {
        x[target as usize] = x[target as usize] - factor * x[source as usize];
    }
}
