//! Sparse LU for matrices that keep their pattern while their values change.
//!
//! Pivots are searched once ([`pivot`]), and the elimination is recorded as flat arrays ([`Plan`]).
//! Every later matrix replays the record ([`Field`]), or a form of it that is made for Newton's method ([`SplitLu`]) or
//! for a sweep in SIMD lanes ([`Bordered`]).

mod bordered;
mod change;
mod field;
mod late;
mod order;
mod pattern;
mod pivot;
mod plan;
mod replayed;
mod scales;
mod split;
mod stages;
mod substitution;
#[cfg(test)]
mod tests;
mod unrolled;

pub(crate) use self::bordered::{Bordered, Pack, Reach};
pub(crate) use self::change::Varying;
pub(crate) use self::field::{Field, Lanes, Single};
pub(crate) use self::pattern::Pattern;
pub(crate) use self::pivot::{Singular, THRESHOLD, record};
pub(crate) use self::plan::Plan;
pub(crate) use self::split::SplitLu;
pub(crate) use self::stages::{Block, StageLu, applied};
