//! Splitting an elimination into a head that stays and a tail that keeps changing.

use super::change::Varying;
use super::field::Scalar;
use super::pattern::Pattern;
use super::pivot::{Late, Singular, THRESHOLD, search};
use super::plan::Plan;

/// Past this many changing rows, moving them to the end of the order would cause too much fill.
const MOST_LATE_ROWS: usize = 48;
/// Reused pivots are given up when a multiplier outgrows this.
pub(super) const LARGEST_MULTIPLIER: f64 = 1e3 / THRESHOLD;

impl Late {
    /// The rows and columns of the `varying` entries, further `rows`, and the columns that are `read`.
    pub fn of(
        size: usize,
        varying: &[Varying],
        rows: impl Iterator<Item = usize>,
        read: impl Iterator<Item = usize>,
    ) -> Self {
        let mut late = Self { rows: vec![false; size], columns: vec![false; size] };
        rows.for_each(|row| late.rows[row] = true);
        read.for_each(|column| late.columns[column] = true);
        varying.iter().for_each(|term| (late.rows[term.row], late.columns[term.column]) = (true, true));
        late
    }

    /// An elimination for these values, and the number of its steps before the first late one.
    pub fn plan<T: Scalar>(&self, pattern: &Pattern, values: &[T], threshold: f64) -> Result<(Plan, usize), Singular> {
        let marked = |marks: &[bool]| marks.iter().filter(|&&mark| mark).count();
        let few = marked(&self.rows).max(marked(&self.columns)) <= MOST_LATE_ROWS;
        let found = search(pattern, values, threshold, few.then_some(self))?;
        let is_late = |&step: &usize| {
            self.rows[found.pivot_rows[step] as usize] || self.columns[found.pivot_columns[step] as usize]
        };
        let head = (0..pattern.size()).find(is_late).unwrap_or(pattern.size());
        Ok((Plan::new(pattern, found), head))
    }
}
