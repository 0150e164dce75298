//! Modified nodal analysis: the unknowns, and what a device stamps into their equations.

mod band;
mod companion;
mod multiport;
mod noise;
mod nonlinear;
mod stamper;
mod states;
mod stimulus;
mod switch;
pub(crate) mod topology;
mod unknown;
mod waveform;

pub(crate) use self::band::{Band, Beyond, Miss, Side, extrapolation_to_dc};
pub(crate) use self::companion::{Simulated, Stepped, input_weights};
pub(crate) use self::multiport::{
    AccuracyNote, Companion, Continuation, Multiport, MultiportStamp, Step, TimeSetup, relation_of,
};
pub(crate) use self::noise::{Noise, NoiseStamp};
#[cfg(test)]
pub(crate) use self::nonlinear::assert_lanes_agree;
pub(crate) use self::nonlinear::{
    Bending, Branch, Column, Conditions, Equations, Flow, Group, Inputs, Iteration, LaneEquations, NewtonStep,
    NonlinearDevices, NonlinearModel, Outputs, Prediction, Structure, Wanted,
};
pub(crate) use self::stamper::{Domain, Drive, Entry, Initial, Stamper};
pub(crate) use self::states::{States, StepValue};
pub(crate) use self::stimulus::Source;
pub(crate) use self::switch::Switch;
pub(crate) use self::topology::{Constraints, Link, Sets};
pub(crate) use self::unknown::{GROUND, Kind, Pair, Unknown, positions};
pub(crate) use self::waveform::{Waveform, end_of};
