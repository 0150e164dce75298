//! What the linearised devices add to the matrix and to the right-hand side.

use super::evaluator::Evaluator;
use crate::mna::{NonlinearDevices, positions};

/// In siemens. A branch gets at least this derivative by its own voltage, so that the matrix stays regular where its
/// current is flat. That changes the way to the solution, and not the solution.
pub(super) const LEAST_CONDUCTANCE: f64 = 1e-12;

pub(super) struct Jacobian {
    /// The row, the column and the value of each matrix entry.
    pub positions: Vec<(usize, usize)>,
    pub entries: Vec<f64>,
    /// For each entry, the index of its derivative and the factor on it.
    factors: Vec<(usize, f64)>,
    /// Each row of the right-hand side, with its branch and the factor on it.
    pub rows: Vec<(usize, usize, f64)>,
    /// Each branch's linearised flow at inputs of zero.
    pub offsets: Vec<f64>,
    terms: Vec<Term>,
    /// Whether a branch sees its controls, unlike its own voltage, as they were in the last iteration.
    pub lags_controls: bool,
}

struct Term {
    branch: u32,
    input: u32,
    derivative: u32,
    /// Whether the input is the voltage across the branch itself.
    is_own: bool,
}

impl Jacobian {
    pub fn new(devices: &NonlinearDevices, evaluator: &Evaluator) -> Self {
        let (mut places, mut factors, mut rows, mut terms) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (index, (branch, dependences)) in devices.branches().zip(evaluator.dependences()).enumerate() {
            for (input, on) in branch.reads().zip(dependences) {
                for (row, column, sign) in positions(branch.rows, input) {
                    places.push((row, column));
                    factors.push((on.derivative as usize, sign * branch.multiplier));
                }
                terms.push(Term {
                    branch: index as u32,
                    input: on.input,
                    derivative: on.derivative,
                    is_own: input == branch.rows,
                });
            }
            rows.extend(branch.rows.signed().map(|(row, sign)| (row, index, -sign * branch.multiplier)));
        }
        let (entries, offsets) = (vec![0.0; factors.len()], vec![0.0; evaluator.flows.len()]);
        Self { positions: places, entries, factors, rows, offsets, terms, lags_controls: false }
    }

    /// Fills `entries` and `offsets`. The flow of a charge q is rate·q.
    pub fn linearise(&mut self, devices: &mut Evaluator, rate: f64) {
        self.offsets.iter_mut().zip(&devices.flows).for_each(|(offset, flow)| *offset = flow.total(rate));
        for &Term { branch, input, derivative, is_own } in &self.terms {
            let derivative = &mut devices.derivatives[derivative as usize];
            if derivative.total(rate).abs() < LEAST_CONDUCTANCE && is_own {
                derivative.i += LEAST_CONDUCTANCE;
            } else if self.lags_controls && !is_own {
                derivative.i = 0.0;
            }
            self.offsets[branch as usize] -= derivative.total(rate) * devices.inputs[input as usize];
        }
        for (entry, &(derivative, factor)) in self.entries.iter_mut().zip(&self.factors) {
            *entry = factor * devices.derivatives[derivative].total(rate);
        }
    }
}
