//! Solving one trial step, by a multistep formula or by Radau IIA, and judging it.

use super::collocation::stage_times;
use super::events::EARLY;
use super::integration::Formula;
use super::integrator::Transient;
use super::step_control::StepKind;
use crate::circuit::{Integration, System};
use crate::mna::{Pair, Step, StepValue, Waveform};
use crate::netlist::source::Problem;
use crate::numeric::finite::all_finite;
use crate::numeric::radau::{Cubic, Modal};
use crate::numeric::wide::vectorised;
use crate::solver::failure::Failure;
use crate::solver::newton::Newton;

const ITERATIONS: usize = 12;
/// The iterations allowed at the shortest step, which cannot be shortened further.
pub(super) const LAST_RESORT_ITERATIONS: usize = 200;
/// A guess moves at most this many times as far as the last step did. Without that bound, the parabola through a
/// comparator's last three inputs would lead back to its old state two steps after it has flipped.
const GUESS_REACH: f64 = 8.0;
/// The last cubic says nothing about a step that is more than this many times as long.
const MOST_GROWTH: f64 = 16.0;
/// A formula of second order restarts with a backward Euler step, whose error is held to this share of the tolerance. It
/// has the other sign and another order, and could otherwise hide the rest from the estimate of the whole run.
const RESTART_SHARE: f64 = 1.0 / 16.0;

/// What became of a trial step.
pub(super) enum Trial {
    /// With its error over the tolerance, and the order of that estimate.
    Solved(f64, i32),
    /// The control has another step.
    Replaced,
}

impl Transient<'_> {
    /// A step of a multistep formula, or of backward Euler.
    pub(super) fn try_formula(
        &mut self,
        step: Step,
        formula: &Formula,
        is_last_resort: bool,
    ) -> Result<Trial, Problem> {
        let is_smooth = self.control.kind() == StepKind::Smooth;
        let coarseness = self.multiports.prepare(step, &mut self.rate) * f64::from(is_smooth);
        if coarseness > 1.0 && !is_last_resort {
            return Ok(Trial::Solved(coarseness, formula.order));
        }
        match self.solve(step, formula, if is_last_resort { LAST_RESORT_ITERATIONS } else { ITERATIONS }) {
            Ok(()) => {}
            Err(failure @ Failure::Overflow(_)) => return Err(self.explain(failure, step.time)),
            Err(failure) if is_last_resort && self.lengthen_after(failure, step) => return Ok(Trial::Replaced),
            Err(Failure::Diverged(_)) if is_last_resort && self.control.leap_over(step) => return Ok(Trial::Replaced),
            Err(failure) if is_last_resort => return Err(self.explain(failure, self.control.time)),
            Err(_) => return Ok(Trial::Solved(4f64.powi(formula.order + 1), formula.order)),
        }
        if is_smooth && !is_last_resort && !self.inputs[0].is_empty() {
            self.crests.follow([&self.inputs[1], &self.inputs[0], &self.newton.devices.inputs], self.look_back(step));
            if !self.devices_allow(step, false) {
                return Ok(Trial::Replaced);
            }
        }
        let excess = self.charges.excess(formula, is_smooth);
        let is_restart =
            is_smooth && step.is_restart && matches!(self.integration, Integration::Gear | Integration::Trapezoidal);
        let excess =
            self.beyond_rounding(excess, step, false) / if is_restart && !is_last_resort { RESTART_SHARE } else { 1.0 };
        Ok(Trial::Solved(excess.max(0.25 * coarseness), formula.order))
    }

    /// A step of Radau IIA.
    pub(super) fn try_stages(&mut self, step: Step) -> Trial {
        let Self { collocation: Some(stages), newton: Newton { system, devices, closed, effort, .. }, control, .. } =
            self
        else {
            unreachable!("only Radau IIA has stages")
        };
        let coarseness = self.multiports.prepare_stages(step, &mut stages.length);
        if let Some(corner) = self.multiports.corner().filter(|&corner| corner > control.time + control.shortest()) {
            control.stop_at(if corner > step.time - control.event_tolerance() { step.time } else { corner });
            if control.trial_step().time < step.time {
                return Trial::Replaced;
            }
        }
        if coarseness > 1.0 {
            return Trial::Solved(coarseness, 3);
        } else if stages.length != step.length {
            stages.set_linear(system, closed, step.length, self.multiports.entries(&self.multiports.stages));
        }
        let times = stage_times(step);
        self.charges.load_start(Modal::rate(step.length), &mut stages.b);
        self.multiports.stages.load_past(system, &mut stages.b);
        load_sources(system, &self.waveforms, &mut stages.b, |waveform| {
            Modal::of(match waveform {
                Waveform::Formula(program) => program.values_at(times.map(early), &mut self.tape),
                _ => times.map(|time| waveform.at(time, &mut self.tape)),
            })
        });
        let growth = step.length / control.earlier_steps().lengths[0];
        let growth = (self.had_stages && growth <= MOST_GROWTH).then_some(growth);
        stages.guess(system, devices, &self.inputs[0], growth);
        let is_solved = stages.solve(system, step, ITERATIONS, effort).is_some();
        self.trial.iter_mut().zip(&stages.x).for_each(|(value, stages)| *value = stages.last());
        if !is_solved || !all_finite(&self.trial, |value| *value) {
            return Trial::Solved(4f64.powi(4), 3);
        }
        stages.follow(&self.inputs[0], &mut self.crests.courses);
        let excess = self.charges.evaluate_stages(&stages.x, |branch| stages.charge(branch), growth);
        if !self.devices_allow(step, true) {
            return Trial::Replaced;
        }
        Trial::Solved(self.beyond_rounding(excess, step, true).max(coarseness), if growth.is_some() { 3 } else { 2 })
    }

    /// The last step over this one, if a parabola through both is to be trusted.
    fn look_back(&self, step: Step) -> Option<f64> {
        let back = self.control.earlier_steps().lengths[0] / step.length;
        (!step.is_restart && back * MOST_GROWTH > 1.0).then_some(back)
    }

    /// Whether the solved step may stand as far as the devices go. If not, the control has a shorter one.
    #[inline]
    fn devices_allow(&mut self, step: Step, has_stages: bool) -> bool {
        if !self.events.devices_allow(step, &self.crests.courses, &mut self.control) {
            return false;
        }
        let Newton { system, devices, effort, .. } = &mut self.newton;
        let at_end = self.collocation.as_mut().filter(|_| has_stages).map_or(devices, |stages| &mut stages.devices[2]);
        let is_hiding = self.crests.hide_a_current(&system.nonlinear, at_end, step.time, effort);
        if is_hiding {
            self.control.halve(step);
        }
        !is_hiding
    }

    /// A time at which the solved step should end instead, for the sake of a switch.
    #[inline]
    pub(super) fn switch_crossing(&mut self, step: Step, has_stages: bool) -> Option<f64> {
        let (stages, back) = (self.collocation.as_ref().filter(|_| has_stages).map(|own| &own.x), self.look_back(step));
        let course = |control: Pair, before: f64| match (stages, control.of(&self.x), back) {
            (Some(x), start, _) => Cubic::through(start, (x[control.0.index()] - x[control.1.index()]).stages()),
            (None, start, Some(back)) => Cubic::parabola((before, back), start, control.of(&self.trial)),
            (None, start, None) => Cubic::line(start, control.of(&self.trial)),
        };
        self.switching.crossing(&self.newton, course, step, self.control.switch_tolerance())
    }

    /// In a very short step, C/h can swamp the conductances at a node and make the matrix singular. True if a longer
    /// step can be tried.
    pub(super) fn lengthen_after(&mut self, failure: Failure, step: Step) -> bool {
        matches!(failure, Failure::Singular(_)) && self.control.avoid_steps_below(64.0 * step.length)
    }

    /// Solves the step, whose multiports are prepared, into `trial`.
    pub(super) fn solve(&mut self, step: Step, formula: &Formula, most_iterations: usize) -> Result<(), Failure> {
        if formula.rate != self.rate {
            self.newton.set_linear(formula.rate, self.multiports.entries(&self.multiports.ends));
            self.rate = formula.rate;
        }
        let Newton { system, devices, .. } = &mut self.newton;
        self.charges.load_past(formula, &mut self.b);
        self.multiports.ends.load_past(system, &mut self.b);
        load_sources(system, &self.waveforms, &mut self.b, |waveform| {
            waveform
                .at(if matches!(waveform, Waveform::Formula(_)) { early(step.time) } else { step.time }, &mut self.tape)
        });
        let ([a, b, c], weights) = (&self.inputs, if step.is_restart { [1.0, 0.0, 0.0] } else { formula.predictor });
        vectorised(
            #[inline(always)]
            || {
                for (input, ((a, b), c)) in devices.inputs.iter_mut().zip(a.iter().zip(b).zip(c)) {
                    let (guess, reach) =
                        (weights[0] * a + weights[1] * b + weights[2] * c, GUESS_REACH * (a - b).abs());
                    let guess = if guess < a + reach { guess } else { a + reach };
                    *input = if guess > a - reach { guess } else { a - reach };
                }
            },
        );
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
}

#[inline]
fn early(time: f64) -> f64 {
    time * (1.0 - EARLY)
}

#[inline]
fn load_sources<T: StepValue>(
    system: &System<'_>,
    waveforms: &[Waveform],
    b: &mut [T],
    mut value: impl FnMut(&Waveform) -> T,
) {
    for (waveform, drive) in waveforms.iter().zip(&system.drives) {
        let (value, from, to) = (value(waveform) * drive.multiplier, drive.rows.0.index(), drive.rows.1.index());
        b[from] = b[from] + value;
        b[to] = b[to] - value;
    }
    b[0] = 0.0.into();
}
