//! What the linearised devices add to the matrix and to the right-hand side.

use super::evaluator::{Evaluator, TwoTerminals};
use crate::circuit::System;
use crate::mna::{Flow, Pair, positions};
use crate::numeric::sparse::Varying;
use crate::numeric::wide::vectorised;

/// In siemens. A branch gets at least this derivative by its own voltage, so that the matrix stays regular where its
/// current is flat. That changes the way to the solution, and not the solution.
const LEAST_CONDUCTANCE: f64 = 1e-12;

pub(super) struct Jacobian {
    /// The terms of the matrix, whose sources are the `slopes`.
    pub entries: Vec<Varying>,
    /// Each of the evaluator's derivatives as the matrix holds it, and the same with its charge as a flow.
    pub tangents: Vec<Flow>,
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
    pub fn new(system: &System<'_>, evaluator: &Evaluator) -> Self {
        let (mut entries, mut rows, mut terms) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for (index, (branch, dependences)) in system.nonlinear.branches().zip(evaluator.dependences()).enumerate() {
            let all_rows = system.leakage_sums.rows_of(branch.rows);
            let is_other = evaluator.other_branches.binary_search(&index).is_ok();
            for (input, on) in branch.reads().zip(dependences) {
                for (row, column, sign) in all_rows.clone().flat_map(|rows| positions(rows, input)) {
                    let (source, factor) = (on.derivative as usize, sign * branch.multiplier);
                    entries.push(Varying { row, column, source, factor });
                }
                let is_own = input == branch.rows;
                let term = Term { branch: index as u32, input: on.input, derivative: on.derivative, is_own };
                terms[usize::from(!is_other)].push(term);
            }
            rows.extend(
                all_rows
                    .flat_map(Pair::signed)
                    .map(|(row, sign)| (row as u32, index as u32, -sign * branch.multiplier)),
            );
        }
        let (slopes, offsets) = (vec![0.0; evaluator.derivatives.len()], vec![0.0; evaluator.flows.len()]);
        let tangents = evaluator.derivatives.clone();
        Self { entries, tangents, slopes, rows, offsets, terms, lags_controls: false }
    }

    /// Takes the tangents of the devices where they stand. The flow of a charge q is rate·q. If no slope has changed by
    /// more than the share `drift`, the old ones are kept, and the result is true.
    #[inline]
    pub fn linearise(&mut self, devices: &Evaluator, rate: f64, drift: Option<f64>) -> bool {
        vectorised(
            #[inline(always)]
            || {
                self.take_tangents(devices, rate);
                let is_kept = drift.is_some_and(
                    #[inline(always)]
                    |drift| self.keep_slopes(rate, drift),
                );
                if !is_kept {
                    self.slopes.iter_mut().zip(&self.tangents).for_each(|(slope, own)| *slope = own.total(rate));
                }
                self.set_offsets(devices, rate);
                is_kept
            },
        )
    }

    #[inline(always)]
    fn take_tangents(&mut self, devices: &Evaluator, rate: f64) {
        for TwoTerminals { derivatives, .. } in devices.two_terminals.iter().cloned() {
            for (tangent, &own) in self.tangents[derivatives.clone()].iter_mut().zip(&devices.derivatives[derivatives])
            {
                *tangent = never_flat(own, rate);
            }
        }
        for &Term { derivative, is_own, .. } in &self.terms[0] {
            let own = devices.derivatives[derivative as usize];
            self.tangents[derivative as usize] = match is_own {
                true => never_flat(own, rate),
                false => Flow { i: if self.lags_controls { 0.0 } else { own.i }, ..own },
            };
        }
    }

    /// Scales the tangents to the old slopes, unless one is too far from them.
    #[inline(always)]
    fn keep_slopes(&mut self, rate: f64, drift: f64) -> bool {
        let mut is_close = true;
        for (tangent, slope) in self.tangents.iter().zip(&self.slopes) {
            is_close &= (tangent.total(rate) - slope).abs() <= drift * slope.abs();
        }
        if is_close {
            for (tangent, &slope) in self.tangents.iter_mut().zip(&self.slopes) {
                let factor = if slope == 0.0 { 1.0 } else { slope / tangent.total(rate) };
                *tangent = Flow { i: factor * tangent.i, q: factor * tangent.q };
            }
        }
        is_close
    }

    #[inline(always)]
    fn set_offsets(&mut self, devices: &Evaluator, rate: f64) {
        for TwoTerminals { branches, inputs, derivatives } in devices.two_terminals.iter().cloned() {
            let points = devices.flows[branches.clone()].iter().zip(&devices.inputs[inputs]);
            for ((offset, slope), (flow, input)) in
                self.offsets[branches].iter_mut().zip(&self.slopes[derivatives]).zip(points)
            {
                *offset = flow.total(rate) - slope * input;
            }
        }
        devices.other_branches.iter().for_each(|&branch| self.offsets[branch] = devices.flows[branch].total(rate));
        for &Term { branch, input, derivative, .. } in &self.terms[0] {
            self.offsets[branch as usize] -= self.slopes[derivative as usize] * devices.inputs[input as usize];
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
pub(super) fn never_flat(derivative: Flow, rate: f64) -> Flow {
    let added = if derivative.total(rate).abs() < LEAST_CONDUCTANCE { LEAST_CONDUCTANCE } else { 0.0 };
    Flow { i: derivative.i + added, ..derivative }
}
