//! Newton's method on a circuit's equations. Only the rows that nonlinear devices touch are factored again.

use std::sync::Arc;

use super::convergence::Convergence;
use super::effort::Effort;
use super::evaluator::Evaluator;
use super::failure::Failure;
use super::jacobian::Jacobian;
use super::reuse::Reuse;
use crate::circuit::System;
use crate::mna::{Iteration, Switch, Unknown, Wanted};
use crate::numeric::finite::all_finite;
use crate::numeric::sparse::{Singular, SplitLu};

pub(crate) struct Newton<'a> {
    pub system: Arc<System<'a>>,
    pub devices: Evaluator,
    pub convergence: Convergence,
    /// Whether each switch is closed.
    pub closed: Vec<bool>,
    pub effort: Effort,
    jacobian: Jacobian,
    reuse: Reuse,
    /// The linear part of the matrix.
    linear: Vec<f64>,
    is_factored: bool,
    lu: Option<SplitLu>,
    solved: Vec<f64>,
}

impl<'a> Newton<'a> {
    pub fn new(system: impl Into<Arc<System<'a>>>) -> Self {
        let system = system.into();
        let devices = Evaluator::new(&system.nonlinear);
        Self {
            closed: system.switches.iter().map(|(_, switch)| switch.starts_closed).collect(),
            effort: Effort { unknowns: system.size() - 1, ..Effort::default() },
            linear: vec![0.0; system.g.len()],
            solved: vec![0.0; devices.inputs.len()],
            is_factored: false,
            lu: None,
            reuse: Reuse::new(),
            convergence: Convergence::new(&system),
            jacobian: Jacobian::new(&system, &devices),
            devices,
            system,
        }
    }

    /// Sets the linear part to G + rate·C with the switches, plus `more` as (entry, value).
    pub fn set_linear(&mut self, rate: f64, more: impl Iterator<Item = (usize, f64)>) {
        let system = &self.system;
        self.linear.iter_mut().zip(system.g.iter().zip(&system.c)).for_each(|(entry, (g, c))| *entry = g + rate * c);
        switch_entries(system, &self.closed).chain(more).for_each(|(entry, value)| self.linear[entry] += value);
        self.is_factored = false;
    }

    /// Solves from the guess in `devices`. The flow of a charge q is rate·q; its past belongs in `b`.
    pub fn solve(
        &mut self,
        b: &[f64],
        time: f64,
        rate: f64,
        most_iterations: usize,
        x: &mut [f64],
    ) -> Result<(), Failure> {
        let wanted = Iteration { time, rate, count: 0 }.wanted();
        self.devices.begin(&self.system.nonlinear, time, wanted, &mut self.effort).map_err(Failure::Undefined)?;
        for count in 0.. {
            let iteration = Iteration { time, rate, count };
            self.effort.iterations += 1;
            let factors = self.lu.as_ref().filter(|_| self.is_factored && rate != 0.0 && count == 0);
            let drift = factors.and_then(|lu| self.reuse.allowed_drift(lu.tail_size()));
            let are_kept = self.jacobian.linearise(&self.devices, rate, drift);
            self.factor(b, count == 0, are_kept)?;
            let Self { system, devices, convergence, jacobian, solved, effort, lu: Some(lu), .. } = self else { break };
            let unknowns = lu.solve_tail(jacobian.right_hand_side());
            solved.iter_mut().zip(&devices.pairs).for_each(|(solved, pair)| *solved = pair.of(unknowns));
            convergence.predict(devices, &jacobian.tangents, solved);
            devices.advance(&system.nonlinear, solved, convergence.outlook(iteration), iteration, effort);
            let has_converged = convergence.is_reached(devices, solved, iteration);
            if drift.is_some() {
                self.reuse.learn(are_kept, has_converged);
            }
            if has_converged {
                lu.finish(x);
                break;
            } else if count + 1 >= most_iterations {
                return Err(self.divergence(iteration));
            }
        }
        if all_finite(x, |value| *value) {
            return Ok(());
        }
        Err(Failure::Overflow(Unknown::new(x.iter().position(|value| !value.is_finite()).unwrap_or(0))))
    }

    /// For positive feedback whose solution has vanished, as when a Schmitt trigger flips. Newton's method runs against
    /// the feedback, so the controls first lag by one iteration, which passes the signal round the loop until it saturates.
    pub fn snap(&mut self, b: &[f64], time: f64, rate: f64, x: &mut [f64]) -> Result<(), Failure> {
        const ROUNDS: usize = 200;
        self.jacobian.lags_controls = true;
        (0..ROUNDS).for_each(|_| _ = self.solve(b, time, rate, 1, x));
        self.jacobian.lags_controls = false;
        self.solve(b, time, rate, ROUNDS, x)
    }

    /// Names the last card among those that have not converged.
    #[cold]
    fn divergence(&self, iteration: Iteration) -> Failure {
        let verdicts = self.convergence.verdicts(&self.devices, &self.solved, iteration);
        let stragglers = self.system.nonlinear.branches().zip(verdicts).filter(|(_, has_converged)| !has_converged);
        Failure::Diverged(stragglers.map(|(branch, _)| branch.owner).max().expect("a branch has not converged"))
    }

    /// Factors what has changed: the whole matrix after a new linear part, and otherwise the rows of the devices.
    fn factor(&mut self, b: &[f64], is_new_b: bool, are_slopes_kept: bool) -> Result<(), Singular> {
        let (pattern, jacobian) = (&self.system.pattern, &self.jacobian);
        let was_factored = std::mem::replace(&mut self.is_factored, false);
        let reused = self.lu.as_mut().is_some_and(|lu| {
            if was_factored && (are_slopes_kept || jacobian.entries.is_empty()) {
                return true;
            }
            self.effort.factorisations += 1;
            self.effort.partial_factorisations += u64::from(was_factored && lu.has_head());
            (was_factored || lu.factor_head(&self.linear)) && lu.factor_tail(&jacobian.slopes)
        });
        let lu = match &mut self.lu {
            Some(lu) if reused => lu,
            lu => {
                let rows = jacobian.rows.iter().map(|row| row.0 as usize);
                // An input that only a state or a limit depends on has no entry in the Jacobian.
                let read = self.devices.pairs.iter().flat_map(|pair| pair.signed()).map(|(column, _)| column);
                let found = SplitLu::new(pattern, &jacobian.entries, rows, read, &self.linear, &jacobian.slopes);
                let searches = found.as_ref().map_or(1, SplitLu::searches);
                self.effort.pivot_searches += searches;
                self.effort.factorisations += searches;
                lu.insert(found?)
            }
        };
        if is_new_b || !reused {
            lu.load(b);
        }
        self.is_factored = true;
        Ok(())
    }

    /// One step of iterative refinement after [`Self::solve`], for the last digits of an operating point.
    pub fn refine(&mut self, b: &[f64], x: &mut [f64]) {
        let (pattern, devices) = (&self.system.pattern, &self.devices);
        let mut residual = b.to_vec();
        for (column, value) in x.iter().enumerate() {
            pattern
                .column(column)
                .for_each(|entry| residual[pattern.rows()[entry] as usize] -= self.linear[entry] * value);
        }
        for &(row, branch, factor) in &self.jacobian.rows {
            residual[row as usize] += factor * devices.flows[branch as usize].i;
        }
        self.solve_again(&mut residual);
        // Only a small correction is one of rounding. A large one is a device's tolerance, magnified by a nearly floating
        // node, and would make the solution worse.
        let largest = |values: &[f64]| values.iter().fold(0.0, |largest, value| value.abs().max(largest));
        if largest(&residual) <= 1e-4 * largest(x) {
            x.iter_mut().zip(residual).for_each(|(value, correction)| *value += correction);
        }
    }

    /// Replaces a right-hand side with its solution by the last factors.
    pub fn solve_again(&mut self, values: &mut [f64]) {
        let Some(lu) = &mut self.lu else { return };
        lu.load(values);
        lu.solve_tail(std::iter::empty());
        lu.finish(values);
    }

    /// Evaluates the devices, charges included, at the guess and time zero.
    pub fn evaluate_at_guess(&mut self) -> Result<(), Failure> {
        self.devices
            .begin(&self.system.nonlinear, 0.0, Wanted::CurrentsAndCharges, &mut self.effort)
            .map_err(Failure::Undefined)
    }

    /// The switches whose control at `x` is past the threshold for their state.
    pub fn due_switches(&self, x: &[f64]) -> impl Iterator<Item = usize> {
        let states = self.system.switches.iter().zip(&self.closed).enumerate();
        states
            .filter(move |(_, ((_, switch), closed))| overshoot(switch, **closed, switch.control.of(x)) > 0.0)
            .map(|(index, _)| index)
    }
}

/// How far a switch's control is past the threshold that ends its present state.
pub(super) fn overshoot(switch: &Switch, is_closed: bool, control: f64) -> f64 {
    if is_closed { switch.opens_below - control } else { control - switch.closes_above }
}

pub(super) fn switch_entries(system: &System<'_>, closed: &[bool]) -> impl Iterator<Item = (usize, f64)> {
    system.switches.iter().zip(closed).flat_map(|((_, switch), &closed)| {
        let conductance = if closed { switch.closed_conductance } else { switch.open_conductance };
        system.entries(switch.nodes, switch.nodes).map(move |(entry, sign)| (entry, sign * conductance))
    })
}
