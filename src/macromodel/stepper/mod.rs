//! Models in the time domain.

mod banks;
mod collocated;
mod integrators;
mod kernel;
mod repeated_poles;
mod simple_poles;
mod stepping;
#[cfg(test)]
mod tests;

pub(crate) use self::collocated::Collocated;
pub(crate) use self::stepping::{Stepper, Stepping};
