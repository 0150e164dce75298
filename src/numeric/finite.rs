//! Whether a long list is finite, at a fraction of the cost of a test for each value.

use super::wide::vectorised;

/// Below this length, choosing the instructions costs more than it saves.
const LEAST_LENGTH: usize = 32;

/// `value` must be `#[inline(always)]` or trivial, so that the loop vectorises.
#[inline(always)]
pub(crate) fn all_finite<T>(items: &[T], value: impl Fn(&T) -> f64 + Copy) -> bool {
    if items.len() < LEAST_LENGTH {
        return without_early_exit(items, value);
    }
    vectorised(
        #[inline(always)]
        || without_early_exit(items, value),
    )
}

#[inline(always)]
fn without_early_exit<T>(items: &[T], value: impl Fn(&T) -> f64) -> bool {
    let mut is_finite = true;
    for item in items {
        is_finite &= value(item).is_finite();
    }
    is_finite
}
