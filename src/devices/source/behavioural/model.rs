//! Expressions as a nonlinear model. Their derivatives come from the compiled program.

use std::sync::Arc;

use super::line_search;
use crate::expression::{Program, Tape};
use crate::mna::{Branch, Flow, Inputs, NewtonStep, NonlinearModel, Outputs, Pair, Stamper, Structure, Wanted};

/// Where an expression has no value at a guess, its inputs are tried at multiples of each of these in turn.
const OTHER_GUESSES: [f64; 4] = [1e-3, 1.0, -1.0, 100.0];

/// What an expression's value is to its branch.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Current,
    Charge,
    /// The current is the first input times `factor` times the value, or over that product. The expression reads the
    /// other inputs.
    Product {
        factor: f64,
        divides: bool,
    },
}

/// Expressions with one branch each, and with equally many inputs.
#[derive(Default)]
pub(super) struct Expressions {
    instances: Vec<(Arc<Program>, Role)>,
    inputs: usize,
}

impl Expressions {
    #[inline(never)]
    fn evaluate_each(&self, inputs: &Inputs<'_>, outputs: &mut Outputs<'_>) {
        let mut point = 0;
        for (program, role) in &self.instances[inputs.instances.clone()] {
            for &time in inputs.times {
                let own = point * self.inputs..(point + 1) * self.inputs;
                outputs.flows[point] =
                    role.flow(program, &inputs.values[own.clone()], time, outputs.tape, &mut outputs.derivatives[own]);
                point += 1;
            }
        }
    }

    pub fn stamp(program: &Arc<Program>, role: Role, inputs: &[Pair], rows: Pair, stamper: &mut Stamper<'_>) {
        let all = 0..inputs.len();
        let branch = if matches!(role, Role::Charge) { Branch::charge(all) } else { Branch::current(all) };
        if let Some(model) = stamper.nonlinear_model::<Self>(Structure::of([branch]), inputs, &[rows]) {
            model.instances.push((Arc::clone(program), role));
            model.inputs = inputs.len();
        }
    }
}

impl Role {
    #[inline]
    fn flow(self, program: &Program, inputs: &[f64], time: f64, tape: &mut Tape, derivatives: &mut [Flow]) -> Flow {
        let first = usize::from(matches!(self, Self::Product { .. }));
        derivatives.iter_mut().for_each(|derivative| *derivative = Flow::default());
        let value = program.differentiate(&inputs[first..], time, tape, |input, by| derivatives[first + input].i += by);
        match self {
            Self::Current => Flow { i: value, q: 0.0 },
            Self::Charge => {
                derivatives.iter_mut().for_each(|derivative| *derivative = Flow { i: 0.0, q: derivative.i });
                Flow { i: 0.0, q: value }
            }
            Self::Product { factor, divides } => {
                let value = factor * value;
                let (gain, by_value) = if divides { (value.recip(), -value.powi(-2)) } else { (value, 1.0) };
                derivatives[0].i = gain;
                derivatives[1..].iter_mut().for_each(|derivative| derivative.i *= factor * by_value * inputs[0]);
                Flow { i: gain * inputs[0], q: 0.0 }
            }
        }
    }
}

impl NonlinearModel for Expressions {
    fn evaluate(&self, inputs: &Inputs<'_>, _: Wanted, outputs: &mut Outputs<'_>) {
        if let ([(program, Role::Current)], &[time], [derivative]) =
            (&self.instances[inputs.instances.clone()], inputs.times, &mut *outputs.derivatives)
        {
            // One load on one voltage is the commonest case, and its loops would cost as much as its expression.
            *derivative = Flow::default();
            let i = program.differentiate(inputs.values, time, outputs.tape, |_, by| derivative.i += by);
            outputs.flows[0] = Flow { i, q: 0.0 };
            return;
        }
        self.evaluate_each(inputs, outputs);
    }

    fn advance(&self, step: &mut NewtonStep<'_>) {
        step.evaluate(self, 0..self.instances.len());
        (0..self.instances.len()).for_each(|instance| line_search::backtrack(self, instance, step));
    }

    /// No two inputs are equal, so that a difference of them is not zero either.
    fn other_guess(&self, _: usize, attempt: usize, inputs: &mut [f64]) -> bool {
        let Some(unit) = OTHER_GUESSES.get(attempt) else { return false };
        inputs.iter_mut().zip(1..).for_each(|(input, multiple)| *input = unit * f64::from(multiple));
        true
    }

    fn expression(&self, instance: usize) -> Option<&Program> {
        Some(&self.instances[instance].0)
    }

    fn breakpoints(&self, times: &mut Vec<f64>) {
        times.extend(self.instances.iter().flat_map(|(program, _)| &program.breakpoints));
    }
}
