//! What the linearised devices add to the matrix and to the right-hand side.

use super::evaluator::{Evaluator, TwoTerminals};
use crate::mna::{Flow, NonlinearDevices, positions};
use crate::numeric::sparse::Varying;
use crate::numeric::wide::vectorised;

/// In siemens. A branch gets at least this derivative by its own voltage, so that the matrix stays regular where its
/// current is flat. That changes the way to the solution, and not the solution.
const LEAST_CONDUCTANCE: f64 = 1e-12;

pub(super) struct Jacobian {
    /// The terms of the matrix, whose sources are the `slopes`.
    pub entries: Vec<Varying>,
    /// Each of the evaluator's derivatives, with its charge as a flow.
    pub slopes: Vec<f64>,
    /// Each row of the right-hand side, with its branch and the factor on it.
    pub rows: Vec<(u32, u32, f64)>,
    /// Each branch's linearised flow at inputs of zero.
    offsets: Vec<f64>,
    /// Those of the evaluator's other branches, and those of its two-terminal groups, which have loops of their own.
    pub terms: [Vec<Term>; 2],
    /// Whether a branch sees its controls, unlike its own voltage, as they were in the last iteration.
    pub lags_controls: bool,
}

/// The dependence of a branch on an input.
pub(super) struct Term {
    pub branch: u32,
    pub input: u32,
    pub derivative: u32,
    /// Whether the input is the voltage across the branch itself.
    pub is_own: bool,
}

impl Jacobian {
    pub fn new(devices: &NonlinearDevices, evaluator: &Evaluator) -> Self {
        let (mut entries, mut rows, mut terms) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for (index, (branch, dependences)) in devices.branches().zip(evaluator.dependences()).enumerate() {
            let is_other = evaluator.other_branches.binary_search(&index).is_ok();
            for (input, on) in branch.reads().zip(dependences) {
                for (row, column, sign) in positions(branch.rows, input) {
                    let (source, factor) = (on.derivative as usize, sign * branch.multiplier);
                    entries.push(Varying { row, column, source, factor });
                }
                let is_own = input == branch.rows;
                let term = Term { branch: index as u32, input: on.input, derivative: on.derivative, is_own };
                terms[usize::from(!is_other)].push(term);
            }
            rows.extend(branch.rows.signed().map(|(row, sign)| (row as u32, index as u32, -sign * branch.multiplier)));
        }
        let (slopes, offsets) = (vec![0.0; evaluator.derivatives.len()], vec![0.0; evaluator.flows.len()]);
        Self { entries, slopes, rows, offsets, terms, lags_controls: false }
    }

    /// Takes the tangents of the devices where they stand. The flow of a charge q is rate·q.
    pub fn linearise(&mut self, devices: &mut Evaluator, rate: f64) {
        for TwoTerminals { branches, inputs, derivatives } in devices.two_terminals.iter().cloned() {
            let (flows, offsets) = (&devices.flows[branches.clone()], &mut self.offsets[branches]);
            let (inputs, slopes) = (&devices.inputs[inputs], &mut self.slopes[derivatives.clone()]);
            let derivatives = &mut devices.derivatives[derivatives];
            let has_flat = vectorised(
                #[inline(always)]
                || {
                    let (points, mut has_flat) = (flows.iter().zip(inputs).zip(&*derivatives), false);
                    for (((flow, input), &derivative), (slope, offset)) in points.zip(slopes.iter_mut().zip(offsets)) {
                        has_flat |= is_flat(derivative, rate);
                        *slope = never_flat(derivative, rate).total(rate);
                        *offset = flow.total(rate) - *slope * input;
                    }
                    has_flat
                },
            );
            // In the loop above, this would be a slow scatter.
            if has_flat {
                derivatives.iter_mut().for_each(|derivative| *derivative = never_flat(*derivative, rate));
            }
        }
        devices.other_branches.iter().for_each(|&branch| self.offsets[branch] = devices.flows[branch].total(rate));
        for &Term { branch, input, derivative, is_own } in &self.terms[0] {
            let (slope, derivative) =
                (&mut self.slopes[derivative as usize], &mut devices.derivatives[derivative as usize]);
            if is_own {
                *derivative = never_flat(*derivative, rate);
            } else if self.lags_controls {
                derivative.i = 0.0;
            }
            *slope = derivative.total(rate);
            self.offsets[branch as usize] -= *slope * devices.inputs[input as usize];
        }
    }

    /// What the tangents add to the right-hand side, as (row, value).
    #[inline]
    pub fn right_hand_side(&self) -> impl Iterator<Item = (usize, f64)> {
        let offsets = &self.offsets[..];
        self.rows.iter().map(move |&(row, branch, factor)| (row as usize, factor * offsets[branch as usize]))
    }
}

#[inline(always)]
fn is_flat(derivative: Flow, rate: f64) -> bool {
    derivative.total(rate).abs() < LEAST_CONDUCTANCE
}

#[inline(always)]
pub(super) fn never_flat(derivative: Flow, rate: f64) -> Flow {
    let added = if is_flat(derivative, rate) { LEAST_CONDUCTANCE } else { 0.0 };
    Flow { i: derivative.i + added, ..derivative }
}
