//! Solving a circuit's equations at DC, in frequency and in time.

mod cancelling;
mod convergence;
mod effort;
mod evaluator;
mod failure;
mod homotopy;
mod jacobian;
mod newton;
mod operating_point;
mod reuse;
mod small_signal;
#[cfg(test)]
mod tests;
mod transient;

pub(crate) use self::cancelling::{end_if_cancelled, report_progress};
pub use self::effort::Effort;
pub(crate) use self::failure::Failure;
pub(crate) use self::operating_point::{OperatingPoint, may_float, warn_of_ties};
pub(crate) use self::small_signal::{Excitation, SmallSignal, Solutions, Stop};
pub(crate) use self::transient::{
    BandWatch, Plan, Record, Start, StepKind, TimeSpan, Transient, report_by_owner, shortest_edge, starting_point,
};
