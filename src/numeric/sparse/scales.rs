//! The sizes of a matrix's rows, against which reused pivots are judged.
//!
//! They follow the fixed part of the matrix. A shorter time step raises C/h by many decades, and a pivot that was good
//! in that row may then swamp the conductances of others, although no multiplier has grown.

use super::field::Scalar;
use super::pattern::Pattern;

#[derive(Debug, Clone)]
pub(super) struct RowScales {
    row_of_entry: Vec<u32>,
    /// Each row's largest entry at the search for pivots, if the changing part set that.
    least_sizes: Vec<f64>,
    scales: Vec<f64>,
}

impl RowScales {
    /// From the `whole` matrix at the search, and its `fixed` part.
    pub fn new<T: Scalar>(pattern: &Pattern, whole: &[T], fixed: &[T]) -> Self {
        let (mut least_sizes, mut scales) = (vec![0.0; pattern.size()], vec![0.0; pattern.size()]);
        raise_to_largest(&mut least_sizes, pattern.rows(), whole);
        raise_to_largest(&mut scales, pattern.rows(), fixed);
        least_sizes.iter_mut().zip(&scales).filter(|(whole, fixed)| **whole <= **fixed).for_each(|own| *own.0 = 0.0);
        Self { row_of_entry: pattern.rows().to_vec(), least_sizes, scales }
    }

    /// By row, with this fixed part.
    pub fn of<T: Scalar>(&mut self, fixed: &[T]) -> &[f64] {
        self.scales.copy_from_slice(&self.least_sizes);
        invert_largest(&mut self.scales, &self.row_of_entry, fixed);
        &self.scales
    }
}

/// Raises each of the `sizes` to its row's largest entry, and takes the reciprocal.
pub(super) fn invert_largest<T: Scalar>(sizes: &mut [f64], row_of_entry: &[u32], values: &[T]) {
    raise_to_largest(sizes, row_of_entry, values);
    sizes.iter_mut().for_each(|size| *size = if *size > 0.0 { size.recip() } else { 1.0 });
}

fn raise_to_largest<T: Scalar>(sizes: &mut [f64], row_of_entry: &[u32], values: &[T]) {
    for (&row, value) in row_of_entry.iter().zip(values) {
        let size = &mut sizes[row as usize];
        *size = if value.size() > *size { value.size() } else { *size };
    }
}
