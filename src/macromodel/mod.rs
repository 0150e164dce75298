//! Pole-residue and state-space models, and their files.

mod conversion;
mod dc;
mod delay;
mod descriptor;
mod exact;
mod fit;
mod formats;
mod model;
mod parallel;
mod passivity;
mod reduce;
mod response;
mod state_space;
mod stepper;
mod terms;
#[cfg(test)]
mod testing;

pub(crate) use self::descriptor::Descriptor;
pub(crate) use self::fit::{FitOptions, Fitted, fit_network, fit_sampled, fit_scalar};
pub use self::formats::StateMatrix;
pub(crate) use self::formats::{spice_name, verilog_a_name};
pub use self::model::{Method, Model};
pub(crate) use self::parallel::Connection;
pub(crate) use self::passivity::is_passive;
pub(crate) use self::reduce::{Reduced, Terminated, reduce};
pub(crate) use self::stepper::{Collocated, Stepper, Stepping};
