//! The first point of a transient: an operating point, or the given values under `uic`.

use super::integration::{EarlierSteps, Formula};
use super::integrator::Transient;
use super::span::TimeSpan;
use super::trial::LAST_RESORT_ITERATIONS;
use crate::circuit::{Integration, System};
use crate::expression::Tape;
use crate::mna::{Drive, Pair, Step};
use crate::netlist::source::{Problem, Problems};
use crate::solver::effort::Effort;
use crate::solver::operating_point::OperatingPoint;
use rustc_hash::FxHashMap;

/// The step, as a fraction of the longest, that makes given values agree with the sources.
const SETTLING_STEP: f64 = 1e-7;

/// The operating point from which a transient without `uic` starts: with the `.ic` values held, and each source at
/// its first value.
pub(crate) fn starting_point<'a>(
    system: &System<'a>,
    span: TimeSpan,
    problems: &mut Problems,
) -> Result<OperatingPoint<'a>, Problem> {
    if let Some(initial) = system.initials.iter().find(|initial| initial.value != 0.0) {
        let (span, name) = system.instance(initial.owner);
        problems.push(span.warning(format!("the `ic=` of `{name}` has no effect without `uic` on `.tran`")));
    }
    let first_value = |drive: &Drive<'_>| drive.source.in_time(span.step, span.stop).at(0.0, &mut Tape::default());
    let point =
        OperatingPoint::find(system.circuit, system.sources, &system.circuit.initial_conditions, &first_value, None)?;
    point.warn(problems);
    Ok(point)
}

/// The operating point as all passes over a transient start from it.
pub(crate) struct Start {
    x: Vec<f64>,
    closed: Vec<bool>,
    pub effort: Effort,
}

impl Start {
    /// `None` under `uic`.
    pub fn find(system: &System<'_>, span: TimeSpan, problems: &mut Problems) -> Result<Option<Self>, Problem> {
        if span.from_given_values {
            return Ok(None);
        }
        let point = starting_point(system, span, problems)?;
        let (mut x, shared) = (vec![0.0; system.size()], system.circuit.unknowns.len());
        x[..shared].copy_from_slice(&point.x[..shared]);
        for (here, there) in system.repeated.iter().zip(&point.newton.system.repeated) {
            x[here.index()] = point.x[there.index()];
        }
        Ok(Some(Self { x, closed: point.newton.closed, effort: Effort { unknowns: 0, ..point.newton.effort } }))
    }
}

impl Transient<'_> {
    pub fn start(&mut self, start: Option<&Start>) -> Result<(), Problem> {
        let Some(start) = start else { return self.start_from_given_values() };
        self.x.copy_from_slice(&start.x);
        self.newton.closed.clone_from(&start.closed);
        self.newton.devices.guess_from(&self.x);
        self.rest_at_guess(&[])?;
        self.multiports.start(&self.newton.system, &self.x);
        Ok(())
    }

    /// Takes the charges of `x` and the nonlinear guess, plus `extra` by equation, as steady.
    fn rest_at_guess(&mut self, extra: &[f64]) -> Result<(), Problem> {
        self.new_breakpoints.clear();
        self.newton.devices.start(&self.newton.system.nonlinear, &mut self.new_breakpoints);
        self.newton.evaluate_at_guess().map_err(|failure| self.explain(failure, 0.0))?;
        let devices = &self.newton.devices;
        self.charges.evaluate(&self.x, |branch| devices.flows[branch].q);
        if !extra.is_empty() {
            self.charges.add(extra);
        }
        self.charges.settle(|branch| devices.derivatives_of(branch).map(|(_, derivative)| derivative.q.abs()).sum());
        self.inputs.iter_mut().for_each(|past| past.copy_from_slice(&devices.inputs));
        Ok(())
    }

    fn start_from_given_values(&mut self) -> Result<(), Problem> {
        let (system, devices) = (&self.newton.system, &mut self.newton.devices);
        self.x = system.given_unknowns();
        devices.guess_from(&self.x);
        let mut extra = vec![0.0; system.size()];
        for initial in &system.initials {
            for &(rows, capacitance) in &initial.charges {
                rows.signed().for_each(|(row, sign)| {
                    extra[row] += sign * capacitance * (initial.value - initial.of.of(&self.x))
                });
            }
        }
        // A nonlinear element's `ic=` is the value of its own input, whatever the nodes say.
        let given: FxHashMap<_, _> =
            system.initials.iter().map(|initial| ((initial.owner, initial.of), initial.value)).collect();
        for ((input, &Pair(plus, minus)), owner) in
            devices.inputs.iter_mut().zip(&devices.pairs).zip(system.nonlinear.input_owners())
        {
            let value = |pair| given.get(&(owner, pair)).copied();
            *input = value(Pair(plus, minus)).or(value(Pair(minus, plus)).map(|value| -value)).unwrap_or(*input);
        }
        self.rest_at_guess(&extra)?;
        self.multiports.start(&self.newton.system, &vec![0.0; self.x.len()]);

        // The second step starts from consistent charges, so its currents are free of the first one's impulses.
        self.settle()?;
        self.settle()?;
        self.rest_at_guess(&[])
    }

    /// Takes a step that is too short to count as time.
    fn settle(&mut self) -> Result<(), Problem> {
        let length = (SETTLING_STEP * self.control.longest_step()).max(self.control.shortest());
        let step = Step { time: 0.0, length, is_restart: true };
        let formula = Formula::new(Integration::Euler, length, EarlierSteps { lengths: [length; 2], smooth: 0 });
        for _ in 0..=self.newton.closed.len() + 1 {
            self.multiports.prepare(step, &mut self.rate);
            match self.solve(step, &formula, LAST_RESORT_ITERATIONS) {
                Err(failure) if self.lengthen_after(failure, step) => return self.settle(),
                outcome => outcome.map_err(|failure| self.explain(failure, 0.0))?,
            }
            if !self.flip_switches(0.0, true)? {
                break;
            }
        }
        self.accept(step, &formula, false);
        Ok(())
    }
}
