//! A recorded elimination, and its replay.

use std::ops::Range;

use super::field::Field;
use super::pattern::Pattern;
use super::pivot::Structure;

/// A column with more updates than this is replayed through a dense vector, so the record stays proportional to L and U.
const MOST_RECORDED_UPDATES: usize = 256;

/// The arithmetic of one LU factorisation, for any values on its pattern.
///
/// Values live in one array of slots, a column after another: U above the diagonal, the diagonal, then L.
/// After a replay the diagonal holds its reciprocal. Rows and columns are numbered by elimination step.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    columns: Vec<Column>,
    /// The row of each slot.
    rows: Vec<u32>,
    /// The slot that each recorded update lands in.
    targets: Vec<u32>,
    slot_of_entry: Vec<u32>,
    step_of_row: Vec<u32>,
    step_of_column: Vec<u32>,
    row_scales: Vec<f64>,
}

#[derive(Debug, Clone, Copy)]
struct Column {
    start: u32,
    diagonal: u32,
    end: u32,
    first_target: Option<u32>,
}

impl Column {
    #[inline(always)]
    fn upper(self) -> Range<usize> {
        self.start as usize..self.diagonal as usize
    }

    #[inline(always)]
    fn lower(self) -> Range<usize> {
        self.diagonal as usize + 1..self.end as usize
    }

    #[inline(always)]
    fn all(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A triangle of the factors, a row after another.
pub(super) struct ByRows {
    starts: Vec<u32>,
    entries: Vec<(u32, u32)>,
}

impl ByRows {
    /// The slot and the column of each value in a row, from left to right.
    pub fn of(&self, row: usize) -> &[(u32, u32)] {
        &self.entries[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    (0..).zip(permutation).for_each(|(from, &to)| inverse[to as usize] = from);
    inverse
}

impl Plan {
    pub(super) fn new(pattern: &Pattern, found: Structure) -> Self {
        let size = pattern.size();
        let mut rows = Vec::with_capacity(size + found.lower_rows.len() + found.upper_steps.len());
        let mut columns: Vec<Column> = Vec::with_capacity(size);
        let mut targets = Vec::new();
        let mut slot_of_entry = vec![0; pattern.entries()];
        let mut step_of_column = vec![0; size];
        let mut slot_of_row = vec![0; size];
        for step in 0..size {
            let start = rows.len();
            let earlier = &found.upper_steps[found.upper(step)];
            rows.extend(earlier);
            let diagonal = rows.len();
            rows.push(step as u32);
            rows.extend(found.lower_rows[found.lower(step)].iter().map(|&row| found.step_of_row[row as usize]));
            rows[diagonal..].sort_unstable();
            (start..rows.len()).for_each(|slot| slot_of_row[rows[slot] as usize] = slot as u32);

            let original = found.pivot_columns[step] as usize;
            step_of_column[original] = step as u32;
            for entry in pattern.column(original) {
                slot_of_entry[entry] = slot_of_row[found.step_of_row[pattern.rows()[entry] as usize] as usize];
            }
            let sources = earlier.iter().map(|&source| columns[source as usize].lower());
            let recorded = sources.clone().map(|lower| lower.len()).sum::<usize>() <= MOST_RECORDED_UPDATES;
            let first_target = recorded.then_some(targets.len() as u32);
            if recorded {
                targets.extend(sources.flatten().map(|slot| slot_of_row[rows[slot] as usize]));
            }
            columns.push(Column {
                start: start as u32,
                diagonal: diagonal as u32,
                end: rows.len() as u32,
                first_target,
            });
        }
        let row_scales = found.pivot_rows.iter().map(|&row| found.row_scales[row as usize]).collect();
        Self { columns, rows, targets, slot_of_entry, step_of_row: found.step_of_row, step_of_column, row_scales }
    }

    pub fn size(&self) -> usize {
        self.columns.len()
    }

    /// The number of values in L and U.
    pub fn slots(&self) -> usize {
        self.rows.len()
    }

    /// Where each entry of the pattern goes before a replay. The other slots start at zero.
    #[inline(always)]
    pub fn slot_of_entry(&self) -> &[u32] {
        &self.slot_of_entry
    }

    /// Where each row's right-hand side goes before a solve.
    #[inline(always)]
    pub fn step_of_row(&self) -> &[u32] {
        &self.step_of_row
    }

    /// Where each column's unknown is after a solve.
    #[inline(always)]
    pub fn step_of_column(&self) -> &[u32] {
        &self.step_of_column
    }

    pub(super) fn row_of_step(&self) -> Vec<u32> {
        inverse(&self.step_of_row)
    }

    pub(super) fn column_of_step(&self) -> Vec<u32> {
        inverse(&self.step_of_column)
    }

    /// Takes one over the largest entry of each row, for [`Self::is_stable`].
    pub(super) fn set_row_scales(&mut self, by_row: &[f64]) {
        self.step_of_row.iter().zip(by_row).for_each(|(&step, &scale)| self.row_scales[step as usize] = scale);
    }

    /// The multiplications and subtractions of one factorisation.
    pub(super) fn updates(&self) -> usize {
        let sources = self.columns.iter().flat_map(|column| &self.rows[column.upper()]);
        sources.map(|&source| self.columns[source as usize].lower().len()).sum()
    }

    /// The slot at a position of L or U.
    pub(super) fn slot(&self, row: usize, column: usize) -> usize {
        let slots = self.columns[column].all();
        slots.start + self.rows[slots].partition_point(|&other| (other as usize) < row)
    }

    /// The rows of U, without the pivots.
    pub(super) fn upper_by_rows(&self) -> ByRows {
        self.by_rows(Column::upper)
    }

    pub(super) fn lower_by_rows(&self) -> ByRows {
        self.by_rows(Column::lower)
    }

    fn by_rows(&self, part: impl Fn(Column) -> Range<usize>) -> ByRows {
        let mut starts = vec![0; self.size() + 1];
        self.columns.iter().flat_map(|&column| &self.rows[part(column)]).for_each(|&row| starts[row as usize + 1] += 1);
        (0..self.size()).for_each(|row| starts[row + 1] += starts[row]);
        let (mut next, mut entries) = (starts.clone(), vec![(0, 0); starts[self.size()] as usize]);
        for (step, &column) in (0..).zip(&self.columns) {
            for slot in part(column) {
                let next = &mut next[self.rows[slot] as usize];
                entries[*next as usize] = (slot as u32, step);
                *next += 1;
            }
        }
        ByRows { starts, entries }
    }

    pub(super) fn first_slot(&self, step: usize) -> usize {
        self.columns.get(step).map_or(self.rows.len(), |column| column.start as usize)
    }

    pub(super) fn pivot_slot(&self, step: usize) -> usize {
        self.columns[step].diagonal as usize
    }

    /// The slot and the row of each value of L in this column.
    pub(super) fn lower(&self, step: usize) -> impl Iterator<Item = (usize, usize)> {
        self.columns[step].lower().map(|slot| (slot, self.rows[slot] as usize))
    }

    /// The same of U, without the pivot.
    pub(super) fn upper(&self, step: usize) -> impl Iterator<Item = (usize, usize)> {
        self.columns[step].upper().map(|slot| (slot, self.rows[slot] as usize))
    }

    /// Factors `values` in place. `dense` is scratch space with an element per row.
    #[inline(always)]
    pub fn factor<F: Field>(&self, field: F, values: &mut [F::Value], dense: &mut [F::Value]) {
        self.eliminate(field, values, dense, 0..self.size());
    }

    /// Overwrites a right-hand side with the solution.
    #[inline(always)]
    pub fn solve<F: Field>(&self, field: F, values: &[F::Value], x: &mut [F::Value]) {
        self.forward(field, values, x, 0..self.size());
        self.backward(field, values, x, 0);
    }

    /// Overwrites b with the solution of Aᵀ·x = b, without conjugation, from the factors of A.
    ///
    /// Rows and columns change roles: b goes in by [`Self::step_of_column`], and x comes out by [`Self::step_of_row`].
    #[inline(always)]
    pub fn solve_transposed<F: Field>(&self, field: F, values: &[F::Value], x: &mut [F::Value]) {
        // Aᵀ = Uᵀ·Lᵀ, and each stored column is a row of one of those.
        for (step, column) in self.columns.iter().enumerate() {
            let rest = self.subtract_dot(field, values, column.upper(), x[step], x);
            x[step] = field.mul(rest, values[column.diagonal as usize]);
        }
        for (step, column) in self.columns.iter().enumerate().rev() {
            x[step] = self.subtract_dot(field, values, column.lower(), x[step], x);
        }
    }

    /// Carries out the elimination steps `steps`, on their own columns and on all later ones.
    #[inline(always)]
    pub(super) fn eliminate<F: Field>(
        &self,
        field: F,
        values: &mut [F::Value],
        dense: &mut [F::Value],
        steps: Range<usize>,
    ) {
        for step in steps.start..self.size() {
            self.eliminate_in_column(field, values, dense, step, &steps);
        }
    }

    /// The same on one column. It reads only itself and the earlier columns, which must be done.
    #[inline(always)]
    pub fn eliminate_in_column<F: Field>(
        &self,
        field: F,
        values: &mut [F::Value],
        dense: &mut [F::Value],
        step: usize,
        steps: &Range<usize>,
    ) {
        let column = self.columns[step];
        match column.first_target {
            Some(first) => self.replay_updates(field, values, column, first as usize, steps),
            None => self.dense_updates(field, values, dense, column, steps),
        }
        if step < steps.end {
            let inverse = field.recip(values[column.diagonal as usize]);
            values[column.diagonal as usize] = inverse;
            for value in &mut values[column.lower()] {
                *value = field.mul(*value, inverse);
            }
        }
    }

    #[inline(always)]
    fn replay_updates<F: Field>(
        &self,
        field: F,
        values: &mut [F::Value],
        column: Column,
        mut next: usize,
        steps: &Range<usize>,
    ) {
        for slot in column.upper() {
            let source = self.rows[slot] as usize;
            let lower = self.columns[source].lower();
            let targets = &self.targets[next..next + lower.len()];
            next += targets.len();
            if steps.contains(&source) {
                let upper = values[slot];
                for (from, &target) in lower.zip(targets) {
                    values[target as usize] = field.sub_mul(values[target as usize], values[from], upper);
                }
            }
        }
    }

    #[inline(always)]
    fn dense_updates<F: Field>(
        &self,
        field: F,
        values: &mut [F::Value],
        dense: &mut [F::Value],
        column: Column,
        steps: &Range<usize>,
    ) {
        for (&row, &value) in self.rows[column.all()].iter().zip(&values[column.all()]) {
            dense[row as usize] = value;
        }
        for &source in &self.rows[column.upper()] {
            if steps.contains(&(source as usize)) {
                let upper = dense[source as usize];
                self.subtract(field, values, self.columns[source as usize].lower(), upper, dense);
            }
        }
        for (&row, value) in self.rows[column.all()].iter().zip(&mut values[column.all()]) {
            *value = dense[row as usize];
        }
    }

    /// x −= factor · (the part `slots` of a column)
    #[inline(always)]
    fn subtract<F: Field>(
        &self,
        field: F,
        values: &[F::Value],
        slots: Range<usize>,
        factor: F::Value,
        x: &mut [F::Value],
    ) {
        for (&row, &value) in self.rows[slots.clone()].iter().zip(&values[slots]) {
            x[row as usize] = field.sub_mul(x[row as usize], value, factor);
        }
    }

    /// start − (the part `slots` of a column)ᵀ · x
    #[inline(always)]
    fn subtract_dot<F: Field>(
        &self,
        field: F,
        values: &[F::Value],
        slots: Range<usize>,
        mut start: F::Value,
        x: &[F::Value],
    ) -> F::Value {
        for (&row, &value) in self.rows[slots.clone()].iter().zip(&values[slots]) {
            start = field.sub_mul(start, value, x[row as usize]);
        }
        start
    }

    /// Applies the columns `steps` of L⁻¹.
    #[inline(always)]
    pub fn forward<F: Field>(&self, field: F, values: &[F::Value], x: &mut [F::Value], steps: Range<usize>) {
        for step in steps {
            self.subtract(field, values, self.columns[step].lower(), x[step], x);
        }
    }

    /// Applies the block of U⁻¹ from the step `first` on.
    #[inline(always)]
    pub fn backward<F: Field>(&self, field: F, values: &[F::Value], x: &mut [F::Value], first: usize) {
        for step in (first..self.size()).rev() {
            let column = self.columns[step];
            let mut slots = column.upper();
            x[step] = field.mul(x[step], values[column.diagonal as usize]);
            if first > 0 {
                slots.start += self.rows[slots.clone()].partition_point(|&row| (row as usize) < first);
            }
            self.subtract(field, values, slots, x[step], x);
        }
    }

    /// The largest entry of U off the diagonal, against the largest of its row before the elimination.
    pub(super) fn growth(&self, values: &[f64]) -> f64 {
        let slots = self.columns.iter().flat_map(|column| column.upper());
        slots.map(|slot| values[slot].abs() * self.row_scales[self.rows[slot] as usize]).fold(0.0, f64::max)
    }

    /// Whether the reused pivots of `steps` are finite, and kept every scaled multiplier below `bound`.
    #[inline(always)]
    pub(super) fn is_stable<T>(&self, values: &[T], size: impl Fn(&T) -> f64, steps: Range<usize>, bound: f64) -> bool {
        steps.into_iter().all(|step| {
            let largest = bound * self.row_scales[step];
            size(&values[self.pivot_slot(step)]).is_finite()
                && self.lower(step).all(|(slot, row)| size(&values[slot]) * self.row_scales[row] <= largest)
        })
    }
}
