//! A split LU that replays its plan column by column, for a tiny matrix or one with long columns.

use std::ops::Range;

use super::change::Changes;
use super::field::Single;
use super::plan::Plan;
use super::substitution::Substitution;

const REAL: Single<f64> = Single::FIELD;

#[derive(Debug, Clone)]
pub(super) struct Replayed {
    changes: Changes,
    plan: Plan,
    head: usize,
    largest_multiplier: f64,
    values: Vec<f64>,
    schur: Vec<f64>,
    substitution: Substitution,
    /// L⁻¹·b by row, and its part for the tail by step.
    rhs: Vec<f64>,
    tail_rhs: Vec<f64>,
    /// By step, and by column; only the tail is used.
    x: Vec<f64>,
    by_column: Vec<f64>,
    tail_columns: Vec<u32>,
    dense: Vec<f64>,
}

impl Replayed {
    /// The `changes` name entries of the pattern.
    pub fn new(plan: Plan, head: usize, changes: &Changes, largest_multiplier: f64) -> Self {
        let size = plan.size();
        Self {
            changes: changes.moved(plan.slot_of_entry()),
            values: vec![0.0; plan.slots()],
            schur: vec![0.0; plan.slots() - plan.first_slot(head)],
            substitution: Substitution::new(&plan, head),
            rhs: vec![0.0; size],
            tail_rhs: vec![0.0; size - head],
            x: vec![0.0; size],
            by_column: vec![0.0; size],
            tail_columns: plan.column_of_step().split_off(head),
            dense: vec![0.0; size],
            plan,
            head,
            largest_multiplier,
        }
    }

    pub fn growth(&self) -> f64 {
        self.plan.growth(&self.values)
    }

    fn tail(&self) -> Range<usize> {
        self.head..self.plan.size()
    }

    pub fn factor_head(&mut self, fixed: &[f64], row_scales: &[f64]) -> bool {
        self.plan.set_row_scales(row_scales);
        self.values.fill(0.0);
        for (&slot, &value) in self.plan.slot_of_entry().iter().zip(fixed) {
            self.values[slot as usize] = value;
        }
        self.plan.eliminate(REAL, &mut self.values, &mut self.dense, 0..self.head);
        self.schur.copy_from_slice(&self.values[self.plan.first_slot(self.head)..]);
        self.substitution.refresh(&self.values);
        self.plan.is_stable(&self.values, |value| value.abs(), 0..self.head, self.largest_multiplier)
    }

    pub fn factor_tail(&mut self, sources: &[f64]) -> bool {
        let tail = self.tail();
        self.values[self.plan.first_slot(self.head)..].copy_from_slice(&self.schur);
        self.changes.apply(sources, &mut self.values);
        self.plan.eliminate(REAL, &mut self.values, &mut self.dense, tail.clone());
        self.plan.is_stable(&self.values, |value| value.abs(), tail, self.largest_multiplier)
    }

    pub fn load(&mut self, b: &[f64]) {
        self.rhs.copy_from_slice(b);
        self.substitution.forward(&mut self.rhs, &mut self.tail_rhs);
    }

    pub fn solve_tail(&mut self, c: impl Iterator<Item = (usize, f64)>) -> &[f64] {
        let tail = self.tail();
        self.x[self.head..].copy_from_slice(&self.tail_rhs);
        c.for_each(|(row, value)| self.x[self.plan.step_of_row()[row] as usize] += value);
        self.plan.forward(REAL, &self.values, &mut self.x, tail);
        self.plan.backward(REAL, &self.values, &mut self.x, self.head);
        for (&column, &value) in self.tail_columns.iter().zip(&self.x[self.head..]) {
            self.by_column[column as usize] = value;
        }
        &self.by_column
    }

    pub fn finish(&self, solution: &mut [f64]) {
        self.substitution.backward(&self.rhs, &self.x[self.head..], solution);
    }
}
