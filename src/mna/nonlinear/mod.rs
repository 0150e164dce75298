//! Nonlinear devices, as the solver sees them.

mod equations;
mod groups;
mod lanes;
mod model;
mod structure;

pub(crate) use self::equations::{Conditions, Equations, Instances};
pub(crate) use self::groups::{Group, NonlinearDevices};
#[cfg(test)]
pub(crate) use self::lanes::assert_lanes_agree;
pub(crate) use self::lanes::{Bending, Column, LaneEquations, LaneInstances};
pub(crate) use self::model::{Flow, Inputs, Iteration, NewtonStep, NonlinearModel, Outputs, Prediction, Wanted};
pub(crate) use self::structure::{Branch, Structure};
