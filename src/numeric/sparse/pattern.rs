//! Where a square matrix has entries, and the order in which to eliminate its columns.

use std::ops::Range;

use super::order;

/// Compressed columns with sorted rows.
#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// A fill-reducing order of the columns.
    order: Vec<u32>,
}

impl Pattern {
    /// The pattern of these (row, column) positions, which may repeat.
    pub fn new(size: usize, positions: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        Self::ordered_by(size, positions, order::leaves_first)
    }

    /// The same, ordered for many solves with one factorisation. The `late` unknowns' entries change most often.
    pub fn for_many_solves(positions: impl Iterator<Item = (usize, usize)> + Clone, late: &[bool]) -> Self {
        Self::ordered_by(late.len(), positions, |starts, rows| order::shallow(starts, rows, late))
    }

    fn ordered_by(
        size: usize,
        positions: impl Iterator<Item = (usize, usize)> + Clone,
        order: impl Fn(&[u32], &[u32]) -> Vec<u32>,
    ) -> Self {
        let mut starts = vec![0u32; size + 1];
        positions.clone().for_each(|(_, column)| starts[column + 1] += 1);
        for column in 0..size {
            starts[column + 1] += starts[column];
        }
        let mut next = starts.clone();
        let mut rows = vec![0; starts[size] as usize];
        for (row, column) in positions {
            rows[next[column] as usize] = row as u32;
            next[column] += 1;
        }
        let mut kept = 0;
        for column in 0..size {
            let range = starts[column] as usize..next[column] as usize;
            rows[range.clone()].sort_unstable();
            starts[column] = kept as u32;
            for at in range {
                if kept == starts[column] as usize || rows[kept - 1] != rows[at] {
                    rows[kept] = rows[at];
                    kept += 1;
                }
            }
        }
        starts[size] = kept as u32;
        rows.truncate(kept);
        rows.shrink_to_fit();
        let order = order(&starts, &rows);
        Self { starts, rows, order }
    }

    pub fn size(&self) -> usize {
        self.order.len()
    }

    pub fn entries(&self) -> usize {
        self.rows.len()
    }

    /// The entries of a column.
    #[inline(always)]
    pub fn column(&self, column: usize) -> Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize
    }

    /// The first entry of each column, and then the number of entries.
    pub fn starts(&self) -> &[u32] {
        &self.starts
    }

    /// The row of each entry.
    #[inline(always)]
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// The entry at one of the positions that the pattern was made from.
    pub fn entry(&self, row: usize, column: usize) -> usize {
        let range = self.column(column);
        let entry = range.start + self.rows[range].partition_point(|&other| (other as usize) < row);
        debug_assert_eq!(self.rows[entry] as usize, row);
        entry
    }

    pub fn column_of(&self, entry: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= entry) - 1
    }

    pub(super) fn order(&self) -> &[u32] {
        &self.order
    }
}
