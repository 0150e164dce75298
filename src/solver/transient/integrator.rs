//! Variable-step integration of charges and fluxes, with Newton's method at each step.

use super::breakpoints::DeviceBreakpoints;
use super::charges::Charges;
use super::drift::Drift;
use super::edges::shortest_edge;
use super::integration::Formula;
use super::multiports::Multiports;
use super::span::TimeSpan;
use super::step_control::{Jump, Refinement, StepControl};
use super::switching::Switching;
use crate::base::limits;
use crate::base::units::engineering;
use crate::circuit::{Integration, System};
use crate::expression::Tape;
use crate::mna::{Kind, Step, TimeSetup, Waveform};
use crate::netlist::source::{Problem, Problems, Span};
use crate::solver::effort::Effort;
use crate::solver::failure::Failure;
use crate::solver::newton::Newton;

/// The error allowed in one step, in units of `reltol` times a signal's swing. Errors add up over many steps.
const STEP_ERROR: f64 = 0.25;
const ITERATIONS: usize = 12;
/// The iterations allowed at the shortest step, which cannot be shortened further.
pub(super) const LAST_RESORT_ITERATIONS: usize = 200;
/// A guess moves at most this many times as far as the last step did. Without that bound, the parabola through a
/// comparator's last three inputs would lead back to its old state two steps after it has flipped.
const GUESS_REACH: f64 = 8.0;
/// Steps between estimates of how many the whole transient would take.
const PROGRESS_INTERVAL: u64 = 1 << 21;
/// Each halving of the steps tightens the tolerances by the first factor, until they are down to the second.
const TIGHTENING: (f64, f64) = (0.25, 1e-6);

/// What a finished transient leaves besides its points.
pub(crate) struct Record {
    pub effort: Effort,
    pub notes: Vec<String>,
    /// The sum of the errors of the lines' fits.
    pub fit_error: f64,
    /// Each time at which the step length changed, and the new length. Like the jumps, kept only in a refinement.
    pub lengths: Vec<(f64, f64)>,
    pub jumps: Vec<Jump>,
    /// The largest flux and charge, whose rounding shows in voltages and currents.
    pub stored: [f64; 2],
}

pub(crate) struct Transient<'a> {
    pub(super) newton: Newton<'a>,
    pub(super) control: StepControl<'a>,
    /// Only where nothing better will be known of the error.
    pub(super) drift: Option<Drift>,
    pub(super) charges: Charges,
    pub(super) multiports: Multiports,
    pub(super) switching: Switching,
    waveforms: Vec<Waveform>,
    breakpoints: DeviceBreakpoints,
    /// Those that the devices have set since the last step.
    pub(super) new_breakpoints: Vec<f64>,
    integration: Integration,
    /// At the last accepted point, and at the end of the trial step.
    pub(super) x: Vec<f64>,
    pub(super) trial: Vec<f64>,
    b: Vec<f64>,
    /// The nonlinear inputs at the last three points, newest first.
    pub(super) inputs: [Vec<f64>; 3],
    /// The weight of C in the factored matrix; NaN if that must be built again.
    pub(super) rate: f64,
    tape: Tape,
}

impl<'a> Transient<'a> {
    pub fn new(
        system: System<'a>,
        card: Span,
        span: TimeSpan,
        longest_step: f64,
        refinement: Option<Refinement<'a>>,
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
        let mut control = StepControl::new(
            span,
            waveforms.iter().map(Waveform::longest_step).fold(longest_step, f64::min),
            refinement,
        );
        if span.stop / control.longest_step() > 2.0 * limits::POINTS as f64 {
            return Err(card.error(format!("the time steps would pass the limit of {:e}", limits::POINTS)));
        }
        let tightening = TIGHTENING.0.powi(refinement.unwrap_or_default().halvings).max(TIGHTENING.1);
        let setup = TimeSetup {
            longest_step: control.longest_step(),
            stop: span.stop,
            shortest_edge: shortest_edge(&system, span),
            relative_error: tightening * STEP_ERROR * settings.reltol,
            voltage_error: tightening * settings.vntol,
            from_given_values: span.from_given_values,
        };
        let (charges, multiports, integration) =
            (Charges::new(&system, &setup), Multiports::new(&system, &setup)?, settings.integration);
        control.avoid_steps_below(multiports.shortest_step());
        let drift = refinement.is_none().then(|| Drift::new(&system, &charges)).flatten();
        let (zeros, switching, mut newton) =
            (vec![0.0; system.size()], Switching::new(system.switches.len()), Newton::new(system));
        newton.convergence.tighten(tightening);
        let inputs = [0; 3].map(|_| newton.devices.inputs.clone());
        let (x, trial, b) = (zeros.clone(), zeros.clone(), zeros);
        Ok(Self {
            breakpoints: DeviceBreakpoints::new(&newton.system.nonlinear),
            new_breakpoints: Vec::new(),
            newton,
            control,
            drift,
            charges,
            multiports,
            switching,
            waveforms,
            integration,
            x,
            trial,
            b,
            inputs,
            rate: f64::NAN,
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

    /// Reports how well the multiports and the steps have served.
    pub fn finish(self, card: Span, problems: &mut Problems) -> Record {
        let mut notes = Vec::new();
        let fit_error = self.multiports.accuracy_notes(&self.newton.system, &mut notes, problems);
        self.drift
            .and_then(|drift| drift.warning(&self.charges, card))
            .into_iter()
            .for_each(|warning| problems.push(warning));
        let (lengths, jumps) = self.control.into_record();
        Record { effort: self.newton.effort, notes, fit_error, lengths, jumps, stored: self.charges.largest_stored() }
    }

    /// Takes one step, as long as accuracy, convergence and events allow.
    pub fn advance(&mut self) -> Result<(), Problem> {
        while let Some(time) = self.new_breakpoints.pop() {
            if self.control.has_reached(time) {
                self.control.restart_after_jump();
            } else {
                self.breakpoints.add(time);
                self.control.stop_at(time);
            }
        }
        if self.control.needs_breakpoint() {
            let after = self.control.just_after_now();
            let of_devices = self.breakpoints.first_after(after);
            self.control.set_breakpoint(
                self.waveforms.iter().filter_map(|waveform| waveform.next_breakpoint(after)).chain(of_devices),
            );
        }
        self.control.follow_coarser_pass();
        loop {
            let step = self.control.trial_step();
            let formula = Formula::new(self.integration, step.length, self.control.earlier_steps());
            let is_last_resort = self.control.is_at_shortest(step);
            let coarseness = self.multiports.prepare(step, &mut self.rate);
            let excess = if coarseness > 1.0 && !is_last_resort {
                coarseness
            } else {
                match self.solve(step, &formula, if is_last_resort { LAST_RESORT_ITERATIONS } else { ITERATIONS }) {
                    Ok(()) => self.charges.excess(&formula, self.control.share(step)),
                    Err(failure @ Failure::Overflow(_)) => return Err(self.explain(failure, step.time)),
                    Err(failure) if is_last_resort && self.lengthen_after(failure, step) => continue,
                    Err(failure) if is_last_resort => return Err(self.explain(failure, step.time)),
                    Err(_) => 4f64.powi(formula.order + 1),
                }
            };
            if excess > 1.0 && !is_last_resort {
                self.control.shorten(step, excess, formula.order);
            } else if let Some(crossing) =
                self.switching.crossing(&self.newton, [&self.x, &self.trial], step, self.control.event_tolerance())
            {
                self.control.aim_at(crossing);
            } else {
                self.watch_drift(step, &formula);
                self.accept(step, &formula);
                // An error that remains at the shortest step is taken as a jump of the solution.
                self.control.accept(step, excess.max(0.25 * coarseness), formula.order, excess > 1.0);
                return self.after_step();
            }
            self.newton.effort.rejected_steps += 1;
        }
    }

    /// In a very short step, C/h can swamp the conductances at a node and make the matrix singular. True if a longer
    /// step can be tried.
    pub(super) fn lengthen_after(&mut self, failure: Failure, step: Step) -> bool {
        matches!(failure, Failure::Singular(_)) && self.control.avoid_steps_below(64.0 * step.length)
    }

    /// Solves the step, whose multiports are prepared, into `trial`.
    pub(super) fn solve(&mut self, step: Step, formula: &Formula, most_iterations: usize) -> Result<(), Failure> {
        if formula.rate != self.rate {
            self.newton.set_linear(formula.rate, self.multiports.entries());
            self.rate = formula.rate;
        }
        let Newton { system, devices, .. } = &mut self.newton;
        self.b.fill(0.0);
        self.charges.load_past(formula, &mut self.b);
        self.multiports.load_past(system, &mut self.b);
        for (waveform, drive) in self.waveforms.iter().zip(&system.drives) {
            let value = drive.multiplier * waveform.at(step.time, &mut self.tape);
            self.b[drive.rows.0.index()] += value;
            self.b[drive.rows.1.index()] -= value;
        }
        self.b[0] = 0.0;
        let ([a, b, c], weights) = (&self.inputs, if step.is_restart { [1.0, 0.0, 0.0] } else { formula.predictor });
        for (input, ((a, b), c)) in devices.inputs.iter_mut().zip(a.iter().zip(b).zip(c)) {
            let reach = GUESS_REACH * (a - b).abs();
            *input = (weights[0] * a + weights[1] * b + weights[2] * c).min(a + reach).max(a - reach);
        }
        devices.limit_guess(&system.nonlinear, a);
        match self.newton.solve(&self.b, step.time, formula.rate, most_iterations, &mut self.trial) {
            Err(failure @ Failure::Diverged(_)) if most_iterations == LAST_RESORT_ITERATIONS => {
                self.newton.devices.inputs.copy_from_slice(&self.inputs[0]);
                self.newton.snap(&self.b, step.time, formula.rate, &mut self.trial).map_err(|_| failure)?;
            }
            outcome => outcome?,
        }
        self.charges.evaluate(&self.trial, |branch| self.newton.convergence.predictions[branch].to.q);
        Ok(())
    }

    pub(super) fn accept(&mut self, step: Step, formula: &Formula) {
        std::mem::swap(&mut self.x, &mut self.trial);
        self.charges.accept(formula);
        self.multiports.accept(&self.newton.system, step, &self.x);
        self.newton.devices.accept(&self.newton.system.nonlinear, step, &mut self.new_breakpoints);
        self.inputs.swap(1, 2);
        self.inputs.swap(0, 1);
        self.inputs[0].copy_from_slice(&self.newton.devices.inputs);
        self.newton.effort.steps += 1;
    }

    /// Flips the switches that are due, and ends a run that would take too many steps.
    fn after_step(&mut self) -> Result<(), Problem> {
        let (time, steps) = (self.control.time, self.newton.effort.steps);
        if self.switching.flip(&mut self.newton, &self.x, time)? {
            self.rate = f64::NAN;
            self.control.restart_after_jump();
        }
        if steps.is_multiple_of(PROGRESS_INTERVAL) && self.control.projected_steps(steps) > 2.0 * limits::POINTS as f64
        {
            let system = &self.newton.system;
            let (span, name) =
                self.switching.busiest(system).unwrap_or_else(|| system.describe(self.charges.least_smooth()));
            let message = format!(
                "at t = {}, {name} changes so fast that the time steps would pass the limit of {:e}",
                engineering(time, "s"),
                limits::POINTS
            );
            return Err(span.error(message));
        }
        Ok(())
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
