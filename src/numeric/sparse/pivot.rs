//! The search for pivots: left-looking LU with threshold partial pivoting (Gilbert and Peierls, 1988).

use super::field::Scalar;
use super::pattern::Pattern;
use super::plan::Plan;
use super::scales::invert_largest;

/// The diagonal is kept as pivot while it is at least this fraction of its column's largest entry.
pub(crate) const THRESHOLD: f64 = 1e-3;
/// An entry this small against the terms that were summed into it is rounding noise.
const CANCELLED: f64 = 4.0 * f64::EPSILON;
const UNPIVOTED: u32 = u32::MAX;

/// The matrix does not determine the unknown of this column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Singular {
    pub column: usize,
}

/// Rows and columns that will change often, and are therefore best eliminated last.
#[derive(Debug, Clone)]
pub(super) struct Late {
    pub rows: Vec<bool>,
    pub columns: Vec<bool>,
}

/// The pivots, and the patterns of L and U by elimination step.
#[derive(Default)]
pub(super) struct Structure {
    pub pivot_rows: Vec<u32>,
    pub pivot_columns: Vec<u32>,
    pub step_of_row: Vec<u32>,
    pub lower_starts: Vec<u32>,
    /// Original row numbers.
    pub lower_rows: Vec<u32>,
    pub upper_starts: Vec<u32>,
    /// Step numbers, ascending.
    pub upper_steps: Vec<u32>,
    /// One over each original row's largest entry.
    pub row_scales: Vec<f64>,
}

/// Chooses pivots for these values and records the elimination.
pub(crate) fn record<T: Scalar>(pattern: &Pattern, values: &[T], threshold: f64) -> Result<Plan, Singular> {
    Ok(Plan::new(pattern, search(pattern, values, threshold, None)?))
}

pub(super) fn search<T: Scalar>(
    pattern: &Pattern,
    values: &[T],
    threshold: f64,
    late: Option<&Late>,
) -> Result<Structure, Singular> {
    let mut search = Search::new(pattern, values, threshold);
    let mut postponed = Vec::new();
    for column in pattern.order().iter().map(|&column| column as usize) {
        let done = match late {
            Some(late) => !late.columns[column] && search.eliminate(column, Some(&late.rows)),
            None => search.eliminate(column, None),
        };
        if !done && late.is_none() {
            return Err(Singular { column });
        } else if !done {
            postponed.push(column);
        }
    }
    match postponed.into_iter().find(|&column| !search.eliminate(column, None)) {
        Some(column) => Err(Singular { column }),
        None => Ok(search.found),
    }
}

struct Search<'a, T> {
    pattern: &'a Pattern,
    values: &'a [T],
    threshold: f64,
    found: Structure,
    lower_values: Vec<T>,
    /// The column being eliminated, and the sum of the sizes of the terms in each of its entries.
    work: Vec<(T, f64)>,
    reached: Vec<bool>,
    steps: Vec<u32>,
    candidates: Vec<u32>,
    /// The row that serves as each column's diagonal; a pivot off the diagonal swaps two of them.
    diagonal_row: Vec<u32>,
    diagonal_column: Vec<u32>,
}

impl<'a, T: Scalar> Search<'a, T> {
    fn new(pattern: &'a Pattern, values: &'a [T], threshold: f64) -> Self {
        let size = pattern.size();
        let mut row_scales = vec![0.0; size];
        invert_largest(&mut row_scales, pattern.rows(), values);
        let found = Structure {
            step_of_row: vec![UNPIVOTED; size],
            lower_starts: vec![0],
            upper_starts: vec![0],
            row_scales,
            ..Structure::default()
        };
        Self {
            pattern,
            values,
            threshold,
            found,
            lower_values: Vec::new(),
            work: vec![(T::from(0.0), 0.0); size],
            reached: vec![false; size],
            steps: Vec::new(),
            candidates: Vec::new(),
            diagonal_row: (0..size as u32).collect(),
            diagonal_column: (0..size as u32).collect(),
        }
    }

    /// Takes `column` as the next step, unless it has no good pivot outside the `barred` rows.
    fn eliminate(&mut self, column: usize, barred: Option<&[bool]>) -> bool {
        self.reach(column);
        self.update(column);
        let pivot = self.choose(column, barred);
        if let Some(pivot) = pivot {
            self.commit(column, pivot);
        }
        let rows = self.steps.iter().map(|&step| &self.found.pivot_rows[step as usize]);
        for &row in rows.chain(&self.candidates) {
            self.reached[row as usize] = false;
            self.work[row as usize] = (T::from(0.0), 0.0);
        }
        pivot.is_some()
    }

    /// Finds the earlier steps that update the column, and the free rows that it then holds.
    fn reach(&mut self, column: usize) {
        let Self { found, reached, steps, candidates, pattern, .. } = self;
        steps.clear();
        candidates.clear();
        let mut rows = &pattern.rows()[pattern.column(column)];
        for next in 0.. {
            for &row in rows {
                if !std::mem::replace(&mut reached[row as usize], true) {
                    match found.step_of_row[row as usize] {
                        UNPIVOTED => candidates.push(row),
                        step => steps.push(step),
                    }
                }
            }
            let Some(&step) = steps.get(next) else { break };
            rows = &found.lower_rows[found.lower(step as usize)];
        }
        steps.sort_unstable();
    }

    fn update(&mut self, column: usize) {
        for entry in self.pattern.column(column) {
            self.work[self.pattern.rows()[entry] as usize] = (self.values[entry], self.values[entry].size());
        }
        for &step in &self.steps {
            let upper = self.work[self.found.pivot_rows[step as usize] as usize].0;
            let range = self.found.lower(step as usize);
            for (&row, &lower) in self.found.lower_rows[range.clone()].iter().zip(&self.lower_values[range]) {
                let (value, terms) = &mut self.work[row as usize];
                let product = lower * upper;
                *value = *value - product;
                *terms += product.size();
            }
        }
    }

    fn choose(&self, column: usize, barred: Option<&[bool]>) -> Option<u32> {
        let merit = |row: u32| {
            let (value, terms) = self.work[row as usize];
            if value.size() > CANCELLED * terms { value.size() * self.found.row_scales[row as usize] } else { 0.0 }
        };
        let largest = self.candidates.iter().map(|&row| merit(row)).fold(0.0, f64::max);
        let good = |&row: &u32| {
            merit(row) > 0.0
                && merit(row) >= self.threshold * largest
                && !barred.is_some_and(|barred| barred[row as usize])
        };
        let best = || self.candidates.iter().copied().filter(good).max_by(|&a, &b| merit(a).total_cmp(&merit(b)));
        Some(self.diagonal_row[column]).filter(good).or_else(best)
    }

    fn commit(&mut self, column: usize, pivot: u32) {
        let (freed, robbed) = (self.diagonal_row[column], self.diagonal_column[pivot as usize]);
        self.diagonal_row[robbed as usize] = freed;
        self.diagonal_column[freed as usize] = robbed;

        let found = &mut self.found;
        found.step_of_row[pivot as usize] = found.pivot_rows.len() as u32;
        found.pivot_rows.push(pivot);
        found.pivot_columns.push(column as u32);
        let inverse = T::from(1.0) / self.work[pivot as usize].0;
        for &row in self.candidates.iter().filter(|&&row| row != pivot) {
            found.lower_rows.push(row);
            self.lower_values.push(self.work[row as usize].0 * inverse);
        }
        found.lower_starts.push(found.lower_rows.len() as u32);
        found.upper_steps.extend(&self.steps);
        found.upper_starts.push(found.upper_steps.len() as u32);
    }
}

impl Structure {
    pub fn lower(&self, step: usize) -> std::ops::Range<usize> {
        self.lower_starts[step] as usize..self.lower_starts[step + 1] as usize
    }

    pub fn upper(&self, step: usize) -> std::ops::Range<usize> {
        self.upper_starts[step] as usize..self.upper_starts[step + 1] as usize
    }
}
