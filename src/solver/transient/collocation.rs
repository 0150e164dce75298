//! Newton's method on the three stages of a Radau step.

use std::array::from_fn;

use crate::circuit::System;
use crate::mna::{Iteration, Step, Wanted};
use crate::numeric::radau::{Cubic, Modal, NODES, Stages};
use crate::numeric::sparse::{Block, StageLu, THRESHOLD, Varying, applied};
use crate::solver::convergence::Convergence;
use crate::solver::effort::Effort;
use crate::solver::evaluator::Evaluator;

use crate::solver::jacobian::{Jacobian, Term, never_flat};
use crate::solver::newton::switch_entries;

/// The last step's cubic gives the guess for a step that is up to this many times as long.
const GUESS_REACH: f64 = 2.5;

pub(super) struct Collocation {
    /// The devices at each stage.
    pub devices: [Evaluator; 3],
    convergence: [Convergence; 3],
    solved: [Vec<f64>; 3],
    /// The nonlinear inputs over the last step.
    earlier: Vec<Cubic>,
    terms: Vec<Term>,
    /// Each of the evaluators' derivatives, with its charge as a flow, and the terms of the matrix that they make.
    derivatives: Vec<Block>,
    entries: Vec<Varying>,
    /// Each row of the right-hand side, with its branch and the factor on it.
    rows: Vec<(u32, u32, f64)>,
    /// Each branch's linearised flow at inputs of zero.
    offsets: Vec<Stages>,
    /// The step for which the linear part was set; NaN if that must be done again.
    pub length: f64,
    linear: Vec<Modal>,
    /// Turns the stages of a charge into those of its flow.
    rates: Block,
    is_factored: bool,
    lu: Option<StageLu>,
    pub b: Vec<Modal>,
    loaded: Vec<Modal>,
    pub x: Vec<Modal>,
}

impl Collocation {
    /// `tightening` scales the tolerances of convergence.
    pub fn new(system: &System<'_>, tightening: f64) -> Self {
        let devices: [_; 3] = from_fn(|_| Evaluator::new(&system.nonlinear));
        let [first, ..] = &devices;
        let Jacobian { entries, rows, terms, .. } = Jacobian::new(system, first);
        let mut convergence = from_fn(|_| Convergence::new(system));
        convergence.iter_mut().for_each(|own: &mut Convergence| own.tighten(tightening));
        let zeros = vec![Modal::default(); system.size()];
        Self {
            convergence,
            solved: from_fn(|_| first.inputs.clone()),
            earlier: vec![Cubic::default(); first.inputs.len()],
            derivatives: vec![Block::default(); first.derivatives.len()],
            offsets: vec![Stages::default(); first.flows.len()],
            length: f64::NAN,
            linear: vec![Modal::default(); system.g.len()],
            rates: Block::default(),
            is_factored: false,
            lu: None,
            b: zeros.clone(),
            loaded: zeros.clone(),
            x: zeros,
            terms: terms.into_iter().flatten().collect(),
            devices,
            entries,
            rows,
        }
    }

    /// Sets the linear part to G + (λ/h)·C with the switches, plus `more` as (entry, value).
    pub fn set_linear(
        &mut self,
        system: &System<'_>,
        closed: &[bool],
        length: f64,
        more: impl Iterator<Item = (usize, Modal)>,
    ) {
        let rate = Modal::rate(length);
        for (entry, (&g, &c)) in self.linear.iter_mut().zip(system.g.iter().zip(&system.c)) {
            *entry = Modal::from(g) + rate * c;
        }
        let switches = switch_entries(system, closed).map(|(entry, value)| (entry, value.into()));
        switches.chain(more).for_each(|(entry, value)| self.linear[entry] = self.linear[entry] + value);
        (self.length, self.rates, self.is_factored) = (length, rate.matrix(), false);
    }

    /// Guesses the devices' inputs. `inputs` are those at the step's start, and `growth` is the step over the last one
    /// if that had stages too.
    pub fn guess(&mut self, system: &System<'_>, now: &Evaluator, inputs: &[f64], growth: Option<f64>) {
        for (devices, node) in self.devices.iter_mut().zip(NODES) {
            devices.copy_states_from(now);
            for ((guess, cubic), &input) in devices.inputs.iter_mut().zip(&self.earlier).zip(inputs) {
                *guess = match growth {
                    Some(growth) if growth <= GUESS_REACH => cubic.at(1.0 + growth * node),
                    Some(growth) => input + cubic.last_slope() * growth * node,
                    None => input,
                };
            }
            devices.limit_guess(&system.nonlinear, inputs);
        }
    }

    /// Solves from the guess, with the right-hand side `b`, into `x`. A step that fails is shortened, and at the
    /// shortest backward Euler takes over and names the cause.
    pub fn solve(
        &mut self,
        system: &System<'_>,
        step: Step,
        most_iterations: usize,
        effort: &mut Effort,
    ) -> Option<()> {
        let (times, rate) = (stage_times(step), Modal::rate(step.length).real);
        for (devices, time) in self.devices.iter_mut().zip(times) {
            devices.begin(&system.nonlinear, time, Wanted::CurrentsAndCharges, effort).ok()?;
        }
        for count in 0..most_iterations {
            effort.iterations += 1;
            self.linearise(rate);
            self.factor(system, count == 0, effort)?;
            let Self { devices, convergence, solved, offsets, lu: Some(lu), .. } = self else { break };
            lu.solve_tail(
                self.rows
                    .iter()
                    .map(|&(row, branch, factor)| (row as usize, offsets[branch as usize].map(|flow| factor * flow))),
            );
            for (input, pair) in devices[0].pairs.iter().enumerate() {
                let (plus, minus) = (lu.unknown(pair.0.index()), lu.unknown(pair.1.index()));
                (0..3).for_each(|stage| solved[stage][input] = plus[stage] - minus[stage]);
            }
            let mut has_converged = true;
            for (((devices, convergence), solved), time) in devices.iter_mut().zip(convergence).zip(&*solved).zip(times)
            {
                let iteration = Iteration { time, rate, count };
                convergence.predict(devices, &devices.derivatives, solved);
                if convergence.is_idle(devices, solved) {
                    devices.inputs.copy_from_slice(solved);
                    devices.flows.iter_mut().zip(&convergence.predictions).for_each(|(flow, own)| *flow = own.to);
                    continue;
                }
                devices.advance(&system.nonlinear, solved, convergence.outlook(iteration), iteration, effort);
                has_converged = has_converged && convergence.is_reached(devices, solved, iteration);
            }
            if has_converged {
                lu.finish(&self.loaded, &mut self.x);
                return Some(());
            }
        }
        None
    }

    /// The charge that the solved equations balanced in a branch.
    #[inline]
    pub fn charge(&self, branch: usize) -> Modal {
        Modal::of(self.convergence.each_ref().map(|own| own.predictions[branch].to.q))
    }

    /// Sets the courses of the devices' inputs over the solved step, which began at `inputs`.
    pub fn follow(&self, inputs: &[f64], courses: &mut [Cubic]) {
        for (input, (course, &start)) in courses.iter_mut().zip(inputs).enumerate() {
            *course = Cubic::through(start, self.devices.each_ref().map(|devices| devices.inputs[input]));
        }
    }

    /// Keeps those of an accepted step, for the next guess.
    pub fn accept(&mut self, courses: &[Cubic]) {
        self.earlier.copy_from_slice(courses);
    }

    /// How far a branch's current is from what the solved equations balanced.
    pub fn residual(&self, branch: usize) -> f64 {
        self.devices
            .iter()
            .zip(&self.convergence)
            .map(|(devices, own)| own.residual(devices, branch))
            .fold(0.0, f64::max)
    }

    /// Replaces a right-hand side with its solution by the last factors, at the step's end.
    pub fn solve_again(&mut self, values: &mut [f64]) {
        let Some(lu) = &mut self.lu else { return };
        let (mut b, mut x) = (Vec::from_iter(values.iter().copied().map(Modal::from)), self.x.clone());
        lu.load(&mut b);
        lu.solve_tail(std::iter::empty());
        lu.finish(&b, &mut x);
        values.iter_mut().zip(x).for_each(|(value, x)| *value = x.last());
    }

    fn linearise(&mut self, rate: f64) {
        let rates = &self.rates;
        for (branch, offset) in self.offsets.iter_mut().enumerate() {
            let flows = self.devices.each_ref().map(|devices| devices.flows[branch]);
            let stored = applied(rates, flows.map(|flow| flow.q));
            *offset = from_fn(|stage| flows[stage].i + stored[stage]);
        }
        for term in &self.terms {
            let (block, mut inputs) = (&mut self.derivatives[term.derivative as usize], Stages::default());
            for (stage, devices) in self.devices.iter_mut().enumerate() {
                let derivative = &mut devices.derivatives[term.derivative as usize];
                if term.is_own {
                    *derivative = never_flat(*derivative, rate);
                }
                (0..3).for_each(|row| block[row][stage] = rates[row][stage] * derivative.q);
                block[stage][stage] += derivative.i;
                inputs[stage] = devices.inputs[term.input as usize];
            }
            self.offsets[term.branch as usize]
                .iter_mut()
                .zip(applied(block, inputs))
                .for_each(|(offset, flow)| *offset -= flow);
        }
    }

    /// Factors what has changed, with new pivots if the old ones fail.
    fn factor(&mut self, system: &System<'_>, is_new_b: bool, effort: &mut Effort) -> Option<()> {
        let was_factored = std::mem::replace(&mut self.is_factored, false);

        let holds = self.lu.as_mut().is_some_and(|lu| {
            if was_factored && self.entries.is_empty() {
                return true;
            }
            effort.factorisations += 1;
            effort.partial_factorisations += u64::from(was_factored && lu.has_head());
            (was_factored || lu.factor_head(&self.linear)) && lu.factor_tail(&self.derivatives)
        });
        if !holds {
            let (mut whole, last) = (self.linear.clone(), &self.devices[2]);
            for &Varying { row, column, source, factor } in &self.entries {
                let (entry, by) = (system.pattern.entry(row, column), last.derivatives[source]);
                whole[entry] = whole[entry] + (Modal::from(by.i) + Modal::rate(self.length) * by.q) * factor;
            }
            self.lu = None;
            // The pivots suit the last stage. Only the largest ones may suit the others too.
            for threshold in [THRESHOLD, 1.0] {
                effort.pivot_searches += 1;
                effort.factorisations += 1;
                let (rows, read) =
                    (self.rows.iter().map(|row| row.0 as usize), last.pairs.iter().flat_map(|pair| pair.signed()));
                let mut lu = StageLu::new(
                    &system.pattern,
                    &self.entries,
                    rows,
                    read.map(|on| on.0),
                    [&whole, &self.linear],
                    threshold,
                )
                .ok()?;
                if lu.factor_head(&self.linear) && lu.factor_tail(&self.derivatives) {
                    self.lu = Some(lu);
                    break;
                }
            }
        }
        let lu = self.lu.as_mut()?;
        if is_new_b || !holds {
            self.loaded.copy_from_slice(&self.b);
            lu.load(&mut self.loaded);
        }
        self.is_factored = true;
        Some(())
    }
}

pub(super) fn stage_times(step: Step) -> Stages {
    NODES.map(|node| step.time - (1.0 - node) * step.length)
}
