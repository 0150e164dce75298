//! A model's states in a transient, whichever formula steps them.

use std::ops::{Add, Mul, Neg, Sub};

use super::multiport::{Step, TimeSetup};
use crate::macromodel::{Collocated, Model, Stepper, Stepping};
use crate::numeric::radau::Modal;

#[derive(Clone)]
pub(crate) enum States {
    Multistep(Box<Stepper>),
    Collocated(Box<Collocated>),
}

impl States {
    /// `stepping` holds unless the transient is by Radau IIA.
    pub fn new(model: &Model, stepping: Stepping, setup: &TimeSetup) -> Self {
        if setup.collocated_step.is_some() {
            Self::Collocated(Collocated::new(model).into())
        } else {
            Self::Multistep(Stepper::new(model, stepping).into())
        }
    }

    /// Starts from the steady state of `input`. The integrators hold as much of the rest of `output` as they span.
    pub fn start(&mut self, input: &[f64], output: &[f64]) {
        match self {
            Self::Multistep(stepper) => stepper.start(input, output),
            Self::Collocated(stepper) => stepper.start(input, output),
        }
    }
}

/// What a step solves for: the value at its end, or its three stages. Under Radau IIA, the first is backward Euler.
pub(crate) trait StepValue:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Neg<Output = Self>
{
    /// Sets up a trial step, and fills output = gain·input + history, row by row.
    fn prepare(states: &mut States, step: Step, gain: &mut [Self], history: &mut [Self]);

    fn accept(states: &mut States, input: &[Self]);
}

impl StepValue for f64 {
    #[inline]
    fn prepare(states: &mut States, step: Step, gain: &mut [f64], history: &mut [f64]) {
        match states {
            States::Multistep(stepper) => {
                stepper.prepare(step.length, step.is_restart);
                gain.copy_from_slice(stepper.gain());
                history.copy_from_slice(stepper.history());
            }
            States::Collocated(stepper) => {
                stepper.prepare(step.length.recip().into());
                let parts = stepper.gain().iter().chain(stepper.history());
                gain.iter_mut().chain(history).zip(parts).for_each(|(value, parts)| *value = parts.real);
            }
        }
    }

    #[inline]
    fn accept(states: &mut States, input: &[f64]) {
        match states {
            States::Multistep(stepper) => stepper.accept(input),
            States::Collocated(stepper) => stepper.accept(&Vec::from_iter(input.iter().copied().map(Modal::from))),
        }
    }
}

impl StepValue for Modal {
    #[inline]
    fn prepare(states: &mut States, step: Step, gain: &mut [Modal], history: &mut [Modal]) {
        let States::Collocated(stepper) = states else { unreachable!("only Radau IIA has stages") };
        stepper.prepare(Modal::rate(step.length));
        gain.copy_from_slice(stepper.gain());
        history.copy_from_slice(stepper.history());
    }

    #[inline]
    fn accept(states: &mut States, input: &[Modal]) {
        let States::Collocated(stepper) = states else { unreachable!("only Radau IIA has stages") };
        stepper.accept(input);
    }
}
