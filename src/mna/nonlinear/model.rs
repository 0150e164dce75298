//! The interface between nonlinear devices and the solver.

use std::any::Any;
use std::ops::Range;

use crate::expression::{Program, Tape};
use crate::mna::multiport::Step;

/// A current and a charge, or their derivatives. What flows is i + dq/dt.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Flow<T = f64> {
    pub i: T,
    pub q: T,
}

impl Flow {
    /// The part of i + dq/dt that the present values make, where dq/dt is `rate`·q plus terms of the past.
    #[inline(always)]
    pub fn total(self, rate: f64) -> f64 {
        self.i + rate * self.q
    }

    /// Along the tangent, after this change of an input.
    #[inline(always)]
    pub fn along(self, slope: Self, change: f64) -> Self {
        Self { i: self.i + slope.i * change, q: self.q + slope.q * change }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// At DC, where a model may leave its charges at zero.
    Currents,
    CurrentsAndCharges,
}

/// Where to evaluate: each of `instances` at each of `times`. A transient asks for all instances at one time, and a
/// periodic steady state can ask for all the samples of a period.
pub(crate) struct Inputs<'a> {
    pub instances: Range<usize>,
    pub times: &'a [f64],
    /// The controlling voltages or currents: by instance, then by time, then by input.
    pub values: &'a [f64],
    /// As of the last accepted step, by instance. They are zero outside a transient.
    pub states: &'a [f64],
}

/// Both are by instance, then by time, then by branch.
pub(crate) struct Outputs<'a> {
    pub flows: &'a mut [Flow],
    /// For each branch, its derivative by each of the instance's inputs.
    pub derivatives: &'a mut [Flow],
    /// Scratch space for expressions.
    pub tape: &'a mut Tape,
}

/// All instances of one kind of device that have the same [`Structure`](super::Structure).
///
/// A model holds only values that never change, and the solver owns the state. Slices run through the instances in
/// order. Most devices implement [`Equations`](super::Equations) instead, and get this from it.
pub(crate) trait NonlinearModel: Any + Send + Sync {
    /// Every branch's current and charge, and their derivatives.
    fn evaluate(&self, inputs: &Inputs<'_>, wanted: Wanted, outputs: &mut Outputs<'_>);

    /// Before an evaluation, pulls the `new` inputs of each instance back to where Newton's method may go from `old`.
    fn limit(&self, _old: &[f64], _new: &mut [f64]) {}

    /// Moves every instance as far along the step as it may go, and finds its flows there.
    fn advance(&self, step: &mut NewtonStep<'_>) {
        self.limit(step.from, step.inputs);
        step.evaluate(self, 0..step.instances);
    }

    /// The inputs to try first for an operating point. They come as zeros.
    fn initial_guess(&self, _inputs: &mut [f64]) {}

    /// For an instance that has no finite value at a guess, sets the next inputs to try. False if there are no more.
    fn other_guess(&self, _instance: usize, _attempt: usize, _inputs: &mut [f64]) -> bool {
        false
    }

    /// The one-sided power density of each of an instance's noise sources, in A²/Hz, at the inputs `bias`.
    fn noise(&self, _instance: usize, _bias: &[f64], _frequency: f64, _densities: &mut [f64]) {}

    /// Adds the times, known in advance, at which a flow bends or jumps.
    fn breakpoints(&self, _times: &mut Vec<f64>) {}

    /// The expression of an instance, which reads the last of its inputs. A transient locates its jumps and corners.
    fn expression(&self, _instance: usize) -> Option<&Program> {
        None
    }

    /// Updates the states after an accepted step, and may add breakpoints. One that is no later than the step's end
    /// says that a flow has just jumped. A transient starts with a step of length zero, from states of zero.
    fn accept(&self, _step: Step, _inputs: &[f64], _states: &mut [f64], _breakpoints: &mut Vec<f64>) {}
}

/// One iteration of Newton's method.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Iteration {
    pub time: f64,
    /// The weight of a charge in its flow; zero at DC.
    pub rate: f64,
    /// How many came before it.
    pub count: usize,
}

impl Iteration {
    pub fn wanted(self) -> Wanted {
        if self.rate == 0.0 { Wanted::Currents } else { Wanted::CurrentsAndCharges }
    }
}

/// What the linearised equations expected of one branch.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Prediction {
    /// The flow where they were linearised.
    pub from: Flow,
    /// The flow that their solution balances.
    pub to: Flow,
    /// The sum of the sizes of the charge's derivatives.
    pub capacitance: f64,
    /// The absolute tolerance of the current.
    pub tolerance: f64,
}

/// A step of Newton's method from the inputs `from` to the solution `to`, for all instances of a model.
pub(crate) struct NewtonStep<'a> {
    pub iteration: Iteration,
    pub from: &'a [f64],
    pub to: &'a [f64],
    pub predictions: &'a [Prediction],
    /// Over this fraction of the distance in which its derivatives change by their own size, a flow is its tangent
    /// to within the tolerance.
    pub straight_share: f64,
    pub states: &'a [f64],
    /// Where each instance now stands, at first `to`; and its flows, at first those at `from`.
    pub inputs: &'a mut [f64],
    pub outputs: Outputs<'a>,
    pub instances: usize,
    /// The numbers of inputs, branches and states of one instance.
    pub widths: [usize; 3],
    pub evaluations: &'a mut u64,
}

impl NewtonStep<'_> {
    /// Moves one instance to this fraction of the step, and evaluates it there.
    pub fn move_to(&mut self, model: &dyn NonlinearModel, instance: usize, fraction: f64) {
        for input in instance * self.widths[0]..(instance + 1) * self.widths[0] {
            let (from, to) = (self.from[input], self.to[input]);
            self.inputs[input] = if fraction == 1.0 { to } else { from + fraction * (to - from) };
        }
        self.evaluate(model, instance..instance + 1);
    }

    /// Evaluates these instances where they stand.
    #[inline]
    pub fn evaluate(&mut self, model: &(impl NonlinearModel + ?Sized), instances: Range<usize>) {
        let own = |width: usize| instances.start * width..instances.end * width;
        let [inputs, branches, states] = self.widths;
        let at = Inputs {
            instances: own(1),
            times: &[self.iteration.time],
            values: &self.inputs[own(inputs)],
            states: &self.states[own(states)],
        };
        let Outputs { flows, derivatives, tape } = &mut self.outputs;
        let mut outputs =
            Outputs { flows: &mut flows[own(branches)], derivatives: &mut derivatives[own(branches * inputs)], tape };
        model.evaluate(&at, self.iteration.wanted(), &mut outputs);
        *self.evaluations += instances.len() as u64;
    }
}
