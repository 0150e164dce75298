//! Stepping the equations through time.

mod band_watch;
mod breakpoints;
mod charges;
mod drift;
mod edges;
mod integration;
mod integrator;
mod multiports;
mod span;
mod start;
mod step_control;
mod switching;

pub(crate) use self::band_watch::{BandWatch, report_by_owner};
pub(crate) use self::edges::shortest_edge;
pub(crate) use self::integrator::{Record, Transient};
pub(crate) use self::span::TimeSpan;
pub(crate) use self::start::starting_point;
pub(crate) use self::step_control::{Jump, Refinement};
