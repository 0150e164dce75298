//! Whether Newton's method has converged: each device must carry the flow that the linearised equations balanced.

use super::evaluator::{Dependence, Evaluator, TwoTerminals};
use crate::circuit::{Settings, System};
use crate::mna::{Flow, Iteration, Kind, Prediction};
use crate::numeric::wide::vectorised;

/// A current and a charge may miss their predictions by these shares of `reltol`.
const CURRENT_SHARE: f64 = 1e-2;
const CHARGE_SHARE: f64 = 1e-3;
/// At DC, from each of these iterations on, an input may still move by so many tolerances. In the end only the flows
/// count, because rounding moves a node between two blocking diodes by millivolts in every iteration.
const SETTLING: [(usize, f64); 3] = [(0, 1e-3), (20, 1.0), (100, f64::INFINITY)];
/// Inputs that move by less than this many tolerances are as exact as rounding allows.
const AT_REST: f64 = 1e-7;

pub(crate) struct Convergence {
    /// One for each branch. A transient integrates the predicted charges, since those are conserved exactly.
    pub predictions: Vec<Prediction>,
    reltol: f64,
    vntol: f64,
}

impl Convergence {
    pub fn new(system: &System<'_>) -> Self {
        let Settings { reltol, abstol, vntol, .. } = system.circuit.settings;
        let predictions = system.nonlinear.branches().map(|branch| {
            // In the equation of a current, what flows is a voltage.
            let is_current = branch.rows.signed().all(|(row, _)| system.kinds[row] == Kind::Node);
            Prediction { tolerance: if is_current { abstol } else { CURRENT_SHARE * vntol }, ..Prediction::default() }
        });
        Self { predictions: predictions.collect(), reltol, vntol }
    }

    /// Scales the tolerances.
    pub fn tighten(&mut self, factor: f64) {
        self.reltol *= factor;
        self.vntol *= factor;
    }

    /// What the devices need to advance: the predictions, and how short a step stays on its tangent. That length halves
    /// with each iteration, so that several such steps add up to no more than two.
    #[inline]
    pub fn outlook(&self, iteration: Iteration) -> (&[Prediction], f64) {
        let share = (CHARGE_SHARE * self.reltol).sqrt() / f64::from(1u32 << iteration.count.min(31));
        (&self.predictions, if iteration.rate == 0.0 { 0.0 } else { share })
    }

    /// Extrapolates each flow to the `solved` inputs, along the `tangents` that the matrix holds.
    #[inline(always)]
    pub fn predict(&mut self, devices: &Evaluator, tangents: &[Flow], solved: &[f64]) {
        for TwoTerminals { branches, inputs, derivatives } in devices.two_terminals.iter().cloned() {
            let (flows, predictions) = (&devices.flows[branches.clone()], &mut self.predictions[branches]);
            let (slopes, old, new) = (&tangents[derivatives], &devices.inputs[inputs.clone()], &solved[inputs]);
            for ((prediction, (&from, &slope)), (old, new)) in
                predictions.iter_mut().zip(flows.iter().zip(slopes)).zip(old.iter().zip(new))
            {
                let to = from.along(slope, new - old);
                (prediction.from, prediction.to, prediction.capacitance) = (from, to, slope.q.abs());
            }
        }
        for &branch in &devices.other_branches {
            let (prediction, from) = (&mut self.predictions[branch], devices.flows[branch]);
            let (mut to, mut capacitance) = (from, 0.0);
            for &Dependence { input, derivative } in devices.dependences_of(branch) {
                let slope = tangents[derivative as usize];
                to = to.along(slope, solved[input as usize] - devices.inputs[input as usize]);
                capacitance += slope.q.abs();
            }
            (prediction.from, prediction.to, prediction.capacitance) = (from, to, capacitance);
        }
    }

    /// After the devices have advanced towards the `solved` inputs, whether each branch has converged.
    #[inline(always)]
    pub fn verdicts(&self, devices: &Evaluator, solved: &[f64], iteration: Iteration) -> impl Iterator<Item = bool> {
        (0..self.predictions.len()).map(move |branch| self.verdict(branch, devices, solved, iteration))
    }

    /// Whether the `solved` inputs are, up to rounding, those at which the devices stand.
    pub fn is_idle(&self, devices: &Evaluator, solved: &[f64]) -> bool {
        devices
            .inputs
            .iter()
            .zip(solved)
            .all(|(from, to)| (to - from).abs() <= AT_REST * (self.reltol * to.abs() + self.vntol))
    }

    /// How far a branch's current is from its prediction.
    pub fn residual(&self, devices: &Evaluator, branch: usize) -> f64 {
        (devices.flows[branch].i - self.predictions[branch].to.i).abs()
    }

    /// Whether all the [`Self::verdicts`] are true.
    #[inline]
    pub fn is_reached(&self, devices: &Evaluator, solved: &[f64], iteration: Iteration) -> bool {
        let verdict = |branch: usize| self.verdict(branch, devices, solved, iteration);
        devices.two_terminals.iter().all(|group| {
            let clear = if iteration.rate == 0.0 { 0 } else { self.clearly_converged(group, devices, solved) };
            group.branches.clone().skip(clear).all(verdict)
        }) && devices.other_branches.iter().copied().all(verdict)
    }

    /// How many of a group's first branches pass in the usual way of a transient. Each stretch is judged without an
    /// early exit, so that the loop vectorises.
    fn clearly_converged(&self, group: &TwoTerminals, devices: &Evaluator, solved: &[f64]) -> usize {
        const STRETCH: usize = 32;
        let (predictions, flows) = (&self.predictions[group.branches.clone()], &devices.flows[group.branches.clone()]);
        let (inputs, solved) = (&devices.inputs[group.inputs.clone()], &solved[group.inputs.clone()]);
        vectorised(
            #[inline(always)]
            || {
                for first in (0..flows.len()).step_by(STRETCH) {
                    let (own, mut is_clear) = (first..flows.len().min(first + STRETCH), true);
                    let steps = inputs[own.clone()].iter().zip(&solved[own.clone()]);
                    for ((prediction, &flow), (input, solved)) in
                        predictions[own.clone()].iter().zip(&flows[own]).zip(steps)
                    {
                        is_clear &= (input == solved) & is_finite(flow) & self.is_as_predicted(prediction, flow);
                    }
                    if !is_clear {
                        return first;
                    }
                }
                flows.len()
            },
        )
    }

    #[inline(always)]
    fn verdict(&self, branch: usize, devices: &Evaluator, solved: &[f64], iteration: Iteration) -> bool {
        let dependences = devices.dependences_of(branch);
        let is_unlimited = dependences.iter().all(|on| devices.inputs[on.input as usize] == solved[on.input as usize]);
        let moved = || self.tolerances_moved(&devices.earlier_inputs, solved, dependences);
        is_unlimited && self.has_converged(&self.predictions[branch], devices.flows[branch], moved, iteration)
    }

    /// The largest change of a branch's inputs, in units of their tolerances.
    fn tolerances_moved(&self, from: &[f64], to: &[f64], dependences: &[Dependence]) -> f64 {
        let moved = |input: usize| (to[input] - from[input]).abs() / (self.reltol * to[input].abs() + self.vntol);
        dependences.iter().map(|on| moved(on.input as usize)).fold(0.0, f64::max)
    }

    #[inline(always)]
    fn is_as_predicted(&self, prediction: &Prediction, flow: Flow) -> bool {
        let current = CURRENT_SHARE * (self.reltol * flow.i.abs()) + prediction.tolerance;
        let charge = CHARGE_SHARE * (self.reltol * flow.q.abs() + self.vntol * prediction.capacitance);
        ((flow.i - prediction.to.i).abs() <= current) & ((flow.q - prediction.to.q).abs() <= charge)
    }

    #[inline(always)]
    fn has_converged(
        &self,
        prediction: &Prediction,
        flow: Flow,
        moved: impl Fn() -> f64,
        iteration: Iteration,
    ) -> bool {
        let (miss, allowed) = ((flow.i - prediction.to.i).abs(), self.reltol * flow.i.abs());
        // At DC picoamperes may set a node's voltage, so the inputs themselves must settle.
        let has_settled =
            || iteration.rate != 0.0 || SETTLING.iter().any(|&(from, most)| iteration.count >= from && moved() <= most);
        is_finite(flow)
            && (self.is_as_predicted(prediction, flow) && has_settled()
                || miss <= allowed + 1e3 * prediction.tolerance && moved() <= AT_REST)
    }
}

#[inline(always)]
fn is_finite(flow: Flow) -> bool {
    (flow.i + flow.q).is_finite()
}
