//! Stepping the equations through time.

mod band_watch;
mod breakpoints;
mod charges;
mod collocation;
mod crests;
mod edges;
mod events;
mod integration;
mod integrator;
mod multiports;
mod plan;
mod rounding;
mod span;
mod stall;
mod start;
mod step_control;
mod switching;
mod tolerances;
mod trial;

pub(crate) use self::band_watch::{BandWatch, report_by_owner};
pub(crate) use self::edges::shortest_edge;
pub(crate) use self::integrator::{Record, Transient};
pub(crate) use self::plan::Plan;
pub(crate) use self::span::TimeSpan;
pub(crate) use self::start::{Start, starting_point};
pub(crate) use self::step_control::StepKind;
