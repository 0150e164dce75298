//! Evaluating the nonlinear devices, a model at a time, and holding where they stand.

use std::ops::Range;

use super::effort::Effort;
use crate::expression::Tape;
use crate::mna::{
    Flow, Group, Inputs, Iteration, NewtonStep, NonlinearDevices, Outputs, Pair, Prediction, Step, Wanted,
};
use crate::numeric::finite::all_finite;

/// The stretch of each of the evaluator's lists that belongs to a group, or to one of its instances.
#[derive(Clone, Default)]
struct Stretch {
    instances: Range<usize>,
    inputs: Range<usize>,
    flows: Range<usize>,
    derivatives: Range<usize>,
    states: Range<usize>,
    widths: [usize; 3],
}

impl Stretch {
    fn after(&self, group: &Group) -> Self {
        let (count, widths @ [inputs, branches, states]) = (group.owners.len(), group.widths());
        let next = |last: &Range<usize>, width: usize| last.end..last.end + count * width;
        Self {
            instances: 0..count,
            inputs: next(&self.inputs, inputs),
            flows: next(&self.flows, branches),
            derivatives: next(&self.derivatives, branches * inputs),
            states: next(&self.states, states),
            widths,
        }
    }

    fn of_instance(&self, instance: usize) -> Self {
        let [inputs, branches, states] = self.widths;
        let own = |all: &Range<usize>, width: usize| all.start + instance * width..all.start + (instance + 1) * width;
        Self {
            instances: own(&self.instances, 1),
            inputs: own(&self.inputs, inputs),
            flows: own(&self.flows, branches),
            derivatives: own(&self.derivatives, branches * inputs),
            states: own(&self.states, states),
            widths: self.widths,
        }
    }
}

/// The dependence of one branch on one input.
#[derive(Clone, Copy)]
pub(crate) struct Dependence {
    pub input: u32,
    /// An index into [`Evaluator::derivatives`].
    pub derivative: u32,
}

/// A group whose instances are each one branch that depends only on its own voltage, as a diode is. Their lists match
/// entry by entry, so a loop over them needs no indices.
#[derive(Clone)]
pub(super) struct TwoTerminals {
    pub branches: Range<usize>,
    pub inputs: Range<usize>,
    pub derivatives: Range<usize>,
}

/// A loop of their own pays from this many instances on.
const LEAST_TWO_TERMINALS: usize = 8;

/// Its lists are in the order of [`NonlinearDevices::branches`].
pub(crate) struct Evaluator {
    stretches: Vec<Stretch>,
    /// What each input measures.
    pub pairs: Vec<Pair>,
    /// Where the devices were evaluated last, or are to be next.
    pub inputs: Vec<f64>,
    /// The inputs before the last [`Self::advance`].
    pub earlier_inputs: Vec<f64>,
    pub flows: Vec<Flow>,
    pub derivatives: Vec<Flow>,
    states: Vec<f64>,
    dependences: Vec<Dependence>,
    /// Each branch's stretch of `dependences`.
    reads: Vec<Range<usize>>,
    /// Each branch is in one of these two.
    pub(super) two_terminals: Vec<TwoTerminals>,
    pub(super) other_branches: Vec<usize>,
    /// Room for the flows and the derivatives of one instance.
    elsewhere: Vec<Flow>,
    tape: Tape,
}

impl Evaluator {
    pub fn new(devices: &NonlinearDevices) -> Self {
        let (mut stretches, mut last, mut dependences, mut reads) =
            (Vec::new(), Stretch::default(), Vec::new(), Vec::new());
        let (mut two_terminals, mut other_branches) = (Vec::new(), Vec::new());
        for group in &devices.groups {
            last = last.after(group);
            let Stretch { flows, inputs, derivatives, .. } = last.clone();
            if group.owners.len() >= LEAST_TWO_TERMINALS && group.has_two_terminals() {
                two_terminals.push(TwoTerminals { branches: flows, inputs, derivatives });
            } else {
                other_branches.extend(flows);
            }
            for own in last.instances.clone().map(|instance| last.of_instance(instance)) {
                for (index, branch) in group.structure.branches.iter().enumerate() {
                    let first_derivative = own.derivatives.start + index * own.inputs.len();
                    reads.push(dependences.len()..dependences.len() + branch.reads.len());
                    dependences.extend(branch.reads.iter().map(|input| Dependence {
                        input: (own.inputs.start + input) as u32,
                        derivative: (first_derivative + input) as u32,
                    }));
                }
            }
            stretches.push(last.clone());
        }
        Self {
            stretches,
            pairs: devices.groups.iter().flat_map(|group| &group.inputs).copied().collect(),
            inputs: vec![0.0; last.inputs.end],
            earlier_inputs: vec![0.0; last.inputs.end],
            flows: vec![Flow::default(); last.flows.end],
            derivatives: vec![Flow::default(); last.derivatives.end],
            states: vec![0.0; last.states.end],
            dependences,
            reads,
            two_terminals,
            other_branches,
            elsewhere: Vec::new(),
            tape: Tape::default(),
        }
    }

    /// For each branch, what it depends on.
    #[inline]
    pub fn dependences(&self) -> impl Iterator<Item = &[Dependence]> {
        self.reads.iter().map(|range| &self.dependences[range.clone()])
    }

    #[inline]
    pub(super) fn dependences_of(&self, branch: usize) -> &[Dependence] {
        &self.dependences[self.reads[branch].clone()]
    }

    /// Each input of a branch, and the derivative by it.
    pub fn derivatives_of(&self, branch: usize) -> impl Iterator<Item = (Pair, Flow)> {
        let dependences = self.dependences_of(branch).iter();
        dependences.map(|on| (self.pairs[on.input as usize], self.derivatives[on.derivative as usize]))
    }

    pub fn guess_from(&mut self, x: &[f64]) {
        self.inputs.iter_mut().zip(&self.pairs).for_each(|(input, pair)| *input = pair.of(x));
    }

    /// Each device's own guess, for an operating point.
    pub fn guess_cold(&mut self, devices: &NonlinearDevices) {
        self.inputs.fill(0.0);
        for (group, stretch) in devices.groups.iter().zip(&self.stretches) {
            group.model.initial_guess(&mut self.inputs[stretch.inputs.clone()]);
        }
    }

    /// Keeps an extrapolated guess within each device's reach from `previous`.
    pub fn limit_guess(&mut self, devices: &NonlinearDevices, previous: &[f64]) {
        for (group, Stretch { inputs, .. }) in devices.groups.iter().zip(&self.stretches) {
            group.model.limit(&previous[inputs.clone()], &mut self.inputs[inputs.clone()]);
        }
    }

    #[inline(always)]
    fn evaluate(&mut self, group: &Group, stretch: &Stretch, time: f64, wanted: Wanted, effort: &mut Effort) {
        let Stretch { instances, inputs, flows, derivatives, states, .. } = stretch.clone();
        effort.evaluations += instances.len() as u64;
        let at = Inputs { instances, times: &[time], values: &self.inputs[inputs], states: &self.states[states] };
        let mut outputs = Outputs {
            flows: &mut self.flows[flows],
            derivatives: &mut self.derivatives[derivatives],
            tape: &mut self.tape,
        };
        group.model.evaluate(&at, wanted, &mut outputs);
        if cfg!(debug_assertions) {
            group.structure.assert_covers(stretch.widths[0], outputs.flows, outputs.derivatives);
        }
    }

    #[inline(always)]
    fn is_finite(&self, stretch: &Stretch) -> bool {
        let sum = |flow: &Flow| flow.i + flow.q;
        all_finite(&self.flows[stretch.flows.clone()], sum)
            && all_finite(&self.derivatives[stretch.derivatives.clone()], sum)
    }

    /// Evaluates every device at the guess. The error is an instance of the circuit that has no finite value there, nor
    /// at its model's other guesses.
    #[inline(always)]
    pub fn begin(
        &mut self,
        devices: &NonlinearDevices,
        time: f64,
        wanted: Wanted,
        effort: &mut Effort,
    ) -> Result<(), usize> {
        for (index, group) in devices.groups.iter().enumerate() {
            let stretch = self.stretches[index].clone();
            self.evaluate(group, &stretch, time, wanted, effort);
            if !self.is_finite(&stretch) {
                self.guess_again(group, &stretch, time, wanted, effort)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn guess_again(
        &mut self,
        group: &Group,
        stretch: &Stretch,
        time: f64,
        wanted: Wanted,
        effort: &mut Effort,
    ) -> Result<(), usize> {
        for instance in stretch.instances.clone() {
            let (own, mut attempt) = (stretch.of_instance(instance), 0);
            while !self.is_finite(&own) {
                if !group.model.other_guess(instance, attempt, &mut self.inputs[own.inputs.clone()]) {
                    return Err(group.owners[instance]);
                }
                self.evaluate(group, &own, time, wanted, effort);
                attempt += 1;
            }
        }
        Ok(())
    }

    /// Moves every device as far towards the `solved` inputs as its model allows, and finds its flows there.
    pub fn advance(
        &mut self,
        devices: &NonlinearDevices,
        solved: &[f64],
        (predictions, straight_share): (&[Prediction], f64),
        iteration: Iteration,
        effort: &mut Effort,
    ) {
        std::mem::swap(&mut self.inputs, &mut self.earlier_inputs);
        self.inputs.iter_mut().zip(solved).for_each(|(input, solved)| *input = *solved);
        for (group, stretch) in devices.groups.iter().zip(&self.stretches) {
            let Stretch { instances, inputs, flows, derivatives, states, widths } = stretch.clone();
            group.model.advance(&mut NewtonStep {
                iteration,
                straight_share,
                instances: instances.len(),
                from: &self.earlier_inputs[inputs.clone()],
                to: &solved[inputs.clone()],
                predictions: &predictions[flows.clone()],
                states: &self.states[states],
                inputs: &mut self.inputs[inputs],
                outputs: Outputs {
                    flows: &mut self.flows[flows],
                    derivatives: &mut self.derivatives[derivatives],
                    tape: &mut self.tape,
                },
                widths,
                evaluations: &mut effort.evaluations,
            });
        }
    }

    /// Gives the states their values at the start of a transient.
    pub fn start(&mut self, devices: &NonlinearDevices, breakpoints: &mut Vec<f64>) {
        self.states.fill(0.0);
        self.accept(devices, Step { time: 0.0, length: 0.0, is_restart: true }, breakpoints);
    }

    /// The stretch of [`Self::inputs`] that belongs to an instance of a group.
    pub fn inputs_of(&self, group: usize, instance: usize) -> Range<usize> {
        self.stretches[group].of_instance(instance).inputs
    }

    /// For each branch of one instance: its current at other `inputs`, its present one, and the change between them that
    /// its derivatives predict.
    pub fn currents_elsewhere(
        &mut self,
        devices: &NonlinearDevices,
        (group, instance): (usize, usize),
        inputs: &[f64],
        time: f64,
    ) -> impl Iterator<Item = [f64; 3]> {
        let own = self.stretches[group].of_instance(instance);
        self.elsewhere.resize(own.flows.len() + own.derivatives.len(), Flow::default());
        let (flows, derivatives) = self.elsewhere.split_at_mut(own.flows.len());
        let at = Inputs { instances: own.instances, times: &[time], values: inputs, states: &self.states[own.states] };
        devices.groups[group].model.evaluate(
            &at,
            Wanted::Currents,
            &mut Outputs { flows, derivatives, tape: &mut self.tape },
        );
        let this = &*self;
        own.flows.zip(&this.elsewhere).map(move |(branch, there)| {
            let change = |on: &Dependence| {
                let input = on.input as usize;
                this.derivatives[on.derivative as usize].i * (inputs[input - own.inputs.start] - this.inputs[input])
            };
            [there.i, this.flows[branch].i, this.dependences_of(branch).iter().map(change).sum()]
        })
    }

    #[inline]
    pub fn copy_states_from(&mut self, other: &Self) {
        self.states.iter_mut().zip(&other.states).for_each(|(own, other)| *own = *other);
    }

    /// Lets the devices with states update them, and add `breakpoints`.
    #[inline]
    pub fn accept(&mut self, devices: &NonlinearDevices, step: Step, breakpoints: &mut Vec<f64>) {
        for (group, Stretch { inputs, states, .. }) in devices.groups.iter().zip(&self.stretches) {
            if !states.is_empty() {
                group.model.accept(step, &self.inputs[inputs.clone()], &mut self.states[states.clone()], breakpoints);
            }
        }
    }
}
