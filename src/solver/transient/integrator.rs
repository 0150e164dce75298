//! Variable-step integration of charges and fluxes, with Newton's method at each step.

use std::sync::Arc;

use super::breakpoints::DeviceBreakpoints;
use super::charges::Charges;
use super::collocation::Collocation;
use super::crests::Crests;
use super::edges::shortest_edge;
use super::events::Events;
use super::integration::Formula;
use super::multiports::Multiports;
use super::plan::Plan;
use super::span::TimeSpan;
use super::stall::{Pace, WINDOW};
use super::step_control::{StepControl, StepKind};
use super::switching::Switching;
use super::trial::Trial;
use crate::base::limits;
use crate::base::units::engineering;
use crate::circuit::{Integration, System};
use crate::expression::Tape;
use crate::mna::{Kind, Step, TimeSetup, Unknown, Waveform};
use crate::netlist::source::{Problem, Problems, Span};

use crate::numeric::radau::Cubic;

use crate::solver::effort::Effort;
use crate::solver::failure::Failure;
use crate::solver::newton::Newton;

/// Radau's steps in a period of a sine may be this many times longer than those of the other formulas.
const RADAU_REACH: f64 = 4.0;
/// The fixed cost of a step, and the cost of a model's state, in units of that of an unknown.
const STEP_COST: (usize, f64) = (30, 0.125);

/// What a finished transient leaves besides its points.
pub(crate) struct Record {
    pub notes: Vec<String>,
    /// The sum of the errors of the lines' fits.
    pub fit_error: f64,
}

pub(crate) struct Transient<'a> {
    pub(super) newton: Newton<'a>,
    /// Only under Radau IIA.
    pub(super) collocation: Option<Box<Collocation>>,
    pub(super) control: StepControl,
    pub(super) charges: Charges,
    pub(super) multiports: Multiports,
    pub(super) switching: Switching,
    pub(super) events: Events,
    pub(super) crests: Crests,
    pub(super) waveforms: Vec<Waveform>,
    breakpoints: DeviceBreakpoints,
    /// Those that the devices have set since the last step.
    pub(super) new_breakpoints: Vec<f64>,
    pub(super) integration: Integration,
    stop: f64,
    /// At the last accepted point, and at the end of the trial step.
    pub(super) x: Vec<f64>,
    pub(super) trial: Vec<f64>,
    pub(super) b: Vec<f64>,
    /// The nonlinear inputs at the last three points, newest first.
    pub(super) inputs: [Vec<f64>; 3],
    /// The weight of C in the factored matrix; NaN if that must be built again.
    pub(super) rate: f64,
    /// Whether the last accepted step had stages.
    pub(super) had_stages: bool,
    /// The rounding in each of the charges, while that makes up most of the error.
    pub(super) noise: Option<Vec<f64>>,
    pace: Pace,
    pub(super) tape: Tape,
}

impl<'a> Transient<'a> {
    /// No step is longer than `longest_step` times the plan's scale. Radau's also follow the `saved` unknowns.
    pub fn new(
        system: Arc<System<'a>>,
        card: Span,
        span: TimeSpan,
        longest_step: f64,
        plan: Plan,
        saved: &[Unknown],
    ) -> Result<Self, Problem> {
        let settings = &system.circuit.settings;
        let waveforms: Vec<_> = system.drives.iter().map(|drive| drive.source.in_time(span.step, span.stop)).collect();
        for (waveform, drive) in waveforms.iter().zip(&system.drives) {
            if (span.stop / waveform.longest_step()).max(waveform.repeated_breakpoints(span.stop))
                > limits::POINTS as f64
            {
                let (span, name) = system.instance(drive.owner);
                return Err(span.error(format!(
                    "`{name}` has so many periods that the time steps would pass the limit of {:e}",
                    limits::POINTS
                )));
            }
        }
        let for_sines = waveforms.iter().map(Waveform::longest_step).fold(f64::INFINITY, f64::min);
        let longest = |reach: f64| span.longest_within(longest_step.min(reach * for_sines));
        let mut control = StepControl::new(span, longest(if plan.is_collocated() { RADAU_REACH } else { 1.0 }), plan);
        if span.stop / control.longest_step() > 2.0 * limits::POINTS as f64 {
            return Err(card.error(format!("the time steps would pass the limit of {:e}", limits::POINTS)));
        }
        let setup = TimeSetup {
            longest_step: longest(1.0),
            stop: span.stop,
            shortest_edge: shortest_edge(&system, span),
            relative_error: plan.relative_error(settings),
            voltage_error: plan.tightening() * settings.vntol,
            from_given_values: span.from_given_values,
            collocated_step: plan.is_collocated().then(|| control.longest_step()),
        };
        let (charges, multiports) = (Charges::new(&system, &setup, plan, saved), Multiports::new(&system, &setup)?);
        control.avoid_steps_below(multiports.shortest_step());
        let (zeros, mut newton) = (vec![0.0; system.size()], Newton::new(Arc::clone(&system)));
        newton.convergence.tighten(plan.newton_tightening());
        Ok(Self {
            collocation: plan.is_collocated().then(|| Collocation::new(&system, plan.newton_tightening()).into()),
            switching: Switching::new(system.switches.len()),
            events: Events::new(&system, &waveforms, setup.relative_error),
            crests: Crests::new(&system.nonlinear, settings.abstol, settings.vntol),
            breakpoints: DeviceBreakpoints::new(&system.nonlinear),
            new_breakpoints: Vec::new(),
            inputs: [0; 3].map(|_| newton.devices.inputs.clone()),
            newton,
            control,
            charges,
            multiports,
            waveforms,
            integration: plan.integration,
            stop: span.stop,
            x: zeros.clone(),
            trial: zeros.clone(),
            b: zeros,
            rate: f64::NAN,
            had_stages: false,
            noise: None,
            pace: Pace::default(),
            tape: Tape::default(),
        })
    }

    pub fn time(&self) -> f64 {
        self.control.time
    }

    pub fn has_reached(&self, time: f64) -> bool {
        self.control.has_reached(time)
    }

    pub fn longest_step(&self) -> f64 {
        self.control.longest_step()
    }

    pub fn steps(&self) -> u64 {
        self.newton.effort.steps
    }

    /// The unknowns at the last accepted point.
    pub fn solution(&self) -> &[f64] {
        &self.x
    }

    pub fn kinds(&self) -> &[Kind] {
        &self.newton.system.kinds
    }

    /// An unknown over the last step, if that had stages.
    #[inline]
    pub fn cubics(&self) -> Option<impl Fn(Unknown) -> Cubic> {
        let stages = &self.collocation.as_ref().filter(|_| self.had_stages)?.x;
        Some(|unknown: Unknown| Cubic::through(self.trial[unknown.index()], stages[unknown.index()].stages()))
    }

    /// The largest flux and charge so far, whose rounding shows in voltages and currents.
    pub fn largest_stored(&self) -> [f64; 2] {
        self.charges.tolerances.largest_stored()
    }

    pub fn effort(&self) -> Effort {
        self.newton.effort
    }

    /// The cost so far, in solves of one unknown.
    pub fn work(&self) -> f64 {
        let size = (self.x.len() + STEP_COST.0) as f64 + STEP_COST.1 * self.multiports.states() as f64;
        self.newton.effort.iterations as f64 * size * if self.collocation.is_some() { 3.0 } else { 1.0 }
    }

    /// Reports how well the multiports have served.
    pub fn finish(&self, problems: &mut Problems) -> Record {
        let mut notes = Vec::new();
        let fit_error = self.multiports.accuracy_notes(&self.newton.system, &mut notes, problems);
        Record { notes, fit_error }
    }

    /// Takes one step, as long as accuracy, convergence and events allow.
    pub fn advance(&mut self) -> Result<StepKind, Problem> {
        while let Some(time) = self.new_breakpoints.pop() {
            if self.control.has_reached(time) {
                self.control.restart(StepKind::Jump);
            } else {
                self.breakpoints.add(time);
                self.control.stop_at(time);
            }
        }
        if self.control.needs_breakpoint() {
            let after = self.control.just_after(self.control.time);
            let of_devices = self.breakpoints.first_after(after);
            self.control.set_breakpoint(
                self.waveforms.iter().filter_map(|waveform| waveform.next_breakpoint(after)).chain(of_devices),
            );
        }
        loop {
            if (self.newton.effort.steps + self.newton.effort.rejected_steps) % WINDOW == WINDOW - 1 {
                self.check_pace()?;
            }
            let (step, kind) = (self.control.trial_step(), self.control.kind());
            let formula = Formula::new(self.integration, step.length, self.control.earlier_steps());
            let is_last_resort = self.control.is_at_shortest(step);
            let has_stages = self.collocation.is_some() && kind == StepKind::Smooth && !is_last_resort;
            let trial = if !self.events.sources_allow(step, &mut self.control) {
                Trial::Replaced
            } else if has_stages {
                self.try_stages(step)
            } else {
                self.try_formula(step, &formula, is_last_resort)?
            };
            match trial {
                Trial::Replaced => {}
                Trial::Solved(excess, order) if excess > 1.0 && !is_last_resort => {
                    self.control.shorten(step, excess, order)
                }
                Trial::Solved(excess, order) => match self.switch_crossing(step, has_stages) {
                    Some(crossing) => self.control.aim_at(crossing),
                    None => {
                        self.accept(step, &formula, has_stages);
                        // An error that remains at the shortest step is taken as a jump of the solution.
                        let kind = if excess > 1.0 { StepKind::Jump } else { kind };
                        self.control.accept(step, excess, order);
                        if excess > 1.0 {
                            self.control.restart(StepKind::Jump);
                        }
                        self.events.accept(step, kind, &mut self.control);
                        return self.flip_switches(step.time, false).map(|_| kind);
                    }
                },
            }
            self.newton.effort.rejected_steps += 1;
        }
    }

    /// Flips the switches that are due at the trial point, or else at the accepted one. True if there were any.
    #[inline]
    pub(super) fn flip_switches(&mut self, time: f64, at_trial: bool) -> Result<bool, Problem> {
        let flips = self.switching.flip(&mut self.newton, if at_trial { &self.trial } else { &self.x }, time)?;
        if flips {
            self.rate = f64::NAN;
            self.collocation.iter_mut().for_each(|stages| stages.length = f64::NAN);
            self.control.restart(StepKind::Jump);
        }
        Ok(flips)
    }

    pub(super) fn accept(&mut self, step: Step, formula: &Formula, has_stages: bool) {
        self.switching.leave(&self.newton.system, &self.x);
        std::mem::swap(&mut self.x, &mut self.trial);
        self.charges.accept(formula);
        match &mut self.collocation {
            Some(stages) if has_stages => {
                self.multiports.accept_stages(&self.newton.system, step, &stages.x);
                stages.accept(&self.crests.courses);
                self.newton.devices.inputs.copy_from_slice(&stages.devices[2].inputs);
            }
            _ => self.multiports.accept(&self.newton.system, step, &self.x),
        }
        self.had_stages = has_stages;
        self.newton.devices.accept(&self.newton.system.nonlinear, step, &mut self.new_breakpoints);
        self.inputs.swap(1, 2);
        self.inputs.swap(0, 1);
        self.inputs[0].copy_from_slice(&self.newton.devices.inputs);
        self.newton.effort.steps += 1;
    }

    #[cold]
    fn check_pace(&mut self) -> Result<(), Problem> {
        let (time, longest_step) = (self.time(), self.longest_step());
        let Some(step) = self.pace.stalled_step(time, self.stop, longest_step) else { return Ok(()) };
        let system = &self.newton.system;
        let (span, name) =
            self.switching.busiest(system).unwrap_or_else(|| system.describe(self.charges.least_smooth()));
        Err(span.error(format!(
            "at t = {}, {name} changes so fast that the time steps, now {}, would pass the limit of {:e} steps",
            engineering(time, "s"),
            engineering(step, "s"),
            limits::POINTS
        )))
    }

    pub(super) fn explain(&mut self, failure: Failure, time: f64) -> Problem {
        let (system, when) = (&self.newton.system, format!("at t = {}", engineering(time, "s")));
        match self.waveforms.iter().position(|waveform| !waveform.at(time, &mut self.tape).is_finite()) {
            Some(drive) => {
                let (span, name) = system.instance(system.drives[drive].owner);
                span.error(format!("{when}, `{name}` has no finite value"))
            }
            None => failure.explain(system, &when),
        }
    }
}
