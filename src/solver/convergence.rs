//! Whether Newton's method has converged: each device must carry the flow that the linearised equations balanced.

use super::evaluator::{Dependence, Evaluator, TwoTerminals};
use crate::circuit::{Settings, System};
use crate::mna::{Flow, Iteration, Kind, Prediction};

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

    /// Extrapolates each flow along its derivatives to the `solved` inputs.
    pub fn predict(&mut self, devices: &Evaluator, solved: &[f64]) {
        for TwoTerminals { branches, inputs, derivatives } in devices.two_terminals.iter().cloned() {
            let tangents = devices.flows[branches.clone()].iter().zip(&devices.derivatives[derivatives]);
            let steps = devices.inputs[inputs.clone()].iter().zip(&solved[inputs]);
            for (prediction, ((&from, &slope), (old, new))) in
                self.predictions[branches].iter_mut().zip(tangents.zip(steps))
            {
                let to = along(from, slope, new - old);
                (prediction.from, prediction.to, prediction.capacitance) = (from, to, slope.q.abs());
            }
        }
        for &branch in &devices.other_branches {
            let (prediction, from) = (&mut self.predictions[branch], devices.flows[branch]);
            let (mut to, mut capacitance) = (from, 0.0);
            for &Dependence { input, derivative } in devices.dependences_of(branch) {
                let slope = devices.derivatives[derivative as usize];
                to = along(to, slope, solved[input as usize] - devices.inputs[input as usize]);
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

    /// Whether all the [`Self::verdicts`] are true.
    pub fn is_reached(&self, devices: &Evaluator, solved: &[f64], iteration: Iteration) -> bool {
        for TwoTerminals { branches, inputs, .. } in devices.two_terminals.iter().cloned() {
            let flows = self.predictions[branches.clone()].iter().zip(&devices.flows[branches.clone()]);
            let steps = devices.inputs[inputs.clone()].iter().zip(&solved[inputs]);
            for (branch, ((prediction, &flow), (input, wanted))) in branches.zip(flows.zip(steps)) {
                let moved = || self.tolerances_moved(&devices.earlier_inputs, solved, devices.dependences_of(branch));
                if input != wanted || !self.has_converged(prediction, flow, moved, iteration) {
                    return false;
                }
            }
        }
        devices.other_branches.iter().all(|&branch| self.verdict(branch, devices, solved, iteration))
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
    fn has_converged(
        &self,
        prediction: &Prediction,
        flow: Flow,
        moved: impl Fn() -> f64,
        iteration: Iteration,
    ) -> bool {
        let (miss, allowed) = ((flow.i - prediction.to.i).abs(), self.reltol * flow.i.abs());
        let is_as_predicted = miss <= CURRENT_SHARE * allowed + prediction.tolerance
            && (flow.q - prediction.to.q).abs()
                <= CHARGE_SHARE * (self.reltol * flow.q.abs() + self.vntol * prediction.capacitance);
        // At DC picoamperes may set a node's voltage, so the inputs themselves must settle.
        let has_settled =
            || iteration.rate != 0.0 || SETTLING.iter().any(|&(from, most)| iteration.count >= from && moved() <= most);
        (flow.i + flow.q).is_finite()
            && (is_as_predicted && has_settled() || miss <= allowed + 1e3 * prediction.tolerance && moved() <= AT_REST)
    }
}

#[inline(always)]
fn along(from: Flow, slope: Flow, change: f64) -> Flow {
    Flow { i: from.i + slope.i * change, q: from.q + slope.q * change }
}
