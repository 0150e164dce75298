//! Choosing the steps.
//!
//! Steps are the longest one over a power of two, and end on multiples of their own length. So factorisations and
//! a macromodel's coefficients are reused, no rounding builds up in the time, and the TSTEP grid is met exactly.

use super::integration::EarlierSteps;
use super::plan::Plan;
use super::span::TimeSpan;
use crate::mna::Step;

/// The shortest step is the longest over 2 to this power.
const DEEPEST_LEVEL: i32 = 30;
/// Rounding in the equations may raise it up to this level.
const SHALLOWEST_LEVEL: i32 = 12;
/// After a restart, a multistep formula's step is at most the longest, and the way to the next breakpoint, times these.
const AFTER_RESTART: (f64, f64) = (1.0 / 16.0, 1.0 / 8.0);
/// Radau's steps are at most this part of the way between two breakpoints, so that they too follow a plan's scale.
const BETWEEN_BREAKPOINTS: f64 = 0.5;
/// The step over a corner is at most the longest step, TSTOP and the present step times these.
const OVER_CORNER: [f64; 3] = [1.0 / 1024.0, 2e-6, 1.0 / 64.0];
/// An event is located to this fraction of the longest step.
const EVENT_TOLERANCE: f64 = 1e-6;
/// A switch always flips late, which adds up in an oscillator. So it is located to this share of that.
const SWITCH_SHARE: f64 = 1.0 / 32.0;
/// Where the equations have no solution, a step of up to this fraction of the longest may leap over the gap.
const LONGEST_LEAP: f64 = 1.0 / 16.0;
/// A step grows if its error would then still be below this fraction of the tolerance.
const SAFETY: f64 = 0.7;
/// Radau needs no earlier points, so its step may double this many times at once.
const MOST_DOUBLINGS: i32 = 3;

/// Where a device's charge jumps, a short step has a larger error than a long one, which would hold the step down for
/// ever. So after this many very short steps, Radau tries one this many times as long.
const PROBE: u32 = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StepKind {
    Smooth,
    /// A short backward Euler step where slopes change. A capacitor's current may jump in it.
    Corner,
    /// One across a jump of the solution, whose instant is itself a result.
    Jump,
}

pub(super) struct StepControl {
    pub time: f64,
    span: TimeSpan,
    plan: Plan,
    longest: f64,
    floor: f64,
    /// The present step length, and how far it may grow before the next breakpoint.
    length: f64,
    ceiling: f64,
    breakpoint: Option<f64>,
    /// A time that the next step must not pass, short of the breakpoint.
    aim: f64,
    /// The short steps that come first: their kind, and how many.
    crossing: (StepKind, u8),
    /// The length of the next step, if that is a leap.
    leap: Option<f64>,
    /// Very short steps in a row.
    deep_steps: u32,
    earlier: EarlierSteps,
}

impl StepControl {
    /// `longest` is before the plan's scale.
    pub fn new(span: TimeSpan, longest: f64, plan: Plan) -> Self {
        let longest = longest * plan.scale;
        Self {
            time: 0.0,
            span,
            plan,
            longest,
            floor: longest * 2f64.powi(-DEEPEST_LEVEL),
            length: longest,
            ceiling: longest,
            breakpoint: None,
            aim: f64::INFINITY,
            crossing: (StepKind::Corner, 1),
            leap: None,
            deep_steps: 0,
            earlier: EarlierSteps { lengths: [longest; 2], smooth: 0 },
        }
    }

    pub fn longest_step(&self) -> f64 {
        self.longest
    }

    /// The step that accuracy alone asks for.
    pub fn length(&self) -> f64 {
        self.length
    }

    pub fn earlier_steps(&self) -> EarlierSteps {
        self.earlier
    }

    /// Times closer together than this are one.
    fn slack(&self, time: f64) -> f64 {
        1e-12 * self.longest + 8.0 * f64::EPSILON * time
    }

    pub fn shortest(&self) -> f64 {
        self.floor.max(64.0 * self.slack(self.time))
    }

    /// Takes no more steps below `length`, as far as that is allowed. False if it changes nothing.
    pub fn avoid_steps_below(&mut self, length: f64) -> bool {
        let before = self.floor;
        while self.floor < length && self.floor < self.longest * 2f64.powi(-SHALLOWEST_LEVEL) {
            self.floor *= 2.0;
        }
        self.length = self.length.max(self.floor);
        self.floor > before
    }

    pub fn event_tolerance(&self) -> f64 {
        (EVENT_TOLERANCE * self.longest).min(1e-2 * self.earlier.lengths[0].max(self.length)).max(4.0 * self.shortest())
    }

    pub fn switch_tolerance(&self) -> f64 {
        (SWITCH_SHARE * self.event_tolerance()).max(4.0 * self.shortest())
    }

    pub fn just_after(&self, time: f64) -> f64 {
        time + self.slack(time)
    }

    pub fn has_reached(&self, time: f64) -> bool {
        self.just_after(self.time) >= time
    }

    pub fn needs_breakpoint(&self) -> bool {
        self.breakpoint.is_none()
    }

    /// Takes the next breakpoint of each source.
    pub fn set_breakpoint(&mut self, breakpoints: impl Iterator<Item = f64>) {
        let start = Some(self.span.start).filter(|&start| !self.has_reached(start));
        self.breakpoint = Some(self.span.stop);
        breakpoints.chain(start).for_each(|time| self.stop_at(time));
        let way = self.plan.scale * (self.limit() - self.time);
        if self.plan.is_collocated() {
            self.ceiling = self.longest.min(BETWEEN_BREAKPOINTS * way);
        }
        self.cap(if self.plan.is_collocated() { self.ceiling } else { AFTER_RESTART.1 * way });
        self.restart(StepKind::Corner);
    }

    /// Takes a breakpoint that may come before the next one that is known.
    pub fn stop_at(&mut self, time: f64) {
        if time < self.span.stop * (1.0 - 8.0 * f64::EPSILON) {
            self.breakpoint = self.breakpoint.map(|known| known.min(time));
        }
    }

    pub fn aim_at(&mut self, time: f64) {
        self.aim = time;
    }

    fn limit(&self) -> f64 {
        self.breakpoint.unwrap_or(self.span.stop).min(self.aim)
    }

    fn cap(&mut self, most: f64) {
        while self.length > most && self.length > self.shortest() {
            self.length *= 0.5;
        }
    }

    /// Forgets the earlier points, and first crosses a corner or a jump in short steps, so that the result shows it as
    /// one. A jump takes two, since the first may hold an impulse.
    pub fn restart(&mut self, kind: StepKind) {
        if self.kind() != StepKind::Jump || kind == StepKind::Jump {
            self.crossing = (kind, if kind == StepKind::Jump { 2 } else { 1 });
        }
        if !self.plan.is_collocated() {
            self.cap(AFTER_RESTART.0 * self.longest);
        }
        self.earlier.smooth = 0;
    }

    /// After a step without a solution that cannot be shortened, tries a longer one as a jump. Where an expression jumps
    /// against its own feedback, neither side of the jump may hold for a while. False if there is no longer one.
    pub fn leap_over(&mut self, step: Step) -> bool {
        let may_leap = 4.0 * step.length <= LONGEST_LEAP * self.longest && Some(step.time) != self.breakpoint;
        if may_leap {
            (self.leap, self.aim) = (Some(4.0 * step.length), f64::INFINITY);
            self.restart(StepKind::Jump);
        }
        may_leap
    }

    /// Of the next step.
    pub fn kind(&self) -> StepKind {
        if self.crossing.1 > 0 { self.crossing.0 } else { StepKind::Smooth }
    }

    /// The length of the next step, if nothing is in its way.
    fn stride(&self) -> f64 {
        if let Some(leap) = self.leap {
            return leap;
        }
        let at_most = match self.kind() {
            StepKind::Smooth => return self.length,

            StepKind::Corner => (OVER_CORNER[0] * self.longest).min(OVER_CORNER[1] * self.plan.scale * self.span.stop),
            StepKind::Jump => 2.0 * self.event_tolerance(),
        };
        at_most.min(OVER_CORNER[2] * self.length).max(self.shortest())
    }

    pub fn trial_step(&self) -> Step {
        let h = self.stride();
        let slack = self.slack(self.time) + 8.0 * f64::EPSILON * h;
        // Off the grid, a step of a half to one and a half lengths gets back on.
        let end = if self.kind() == StepKind::Smooth { ((self.time / h).round() + 1.0) * h } else { self.time + h };
        let end = if end - self.time > self.longest + slack { end - h } else { end };
        let time = if end >= self.limit() - slack { self.limit() } else { end };
        let length = if (time - self.time - h).abs() <= slack { h } else { time - self.time };
        Step { time, length, is_restart: self.earlier.smooth == 0 }
    }

    pub fn is_at_shortest(&self, step: Step) -> bool {
        step.length.min(self.length) <= self.shortest() || self.leap.is_some()
    }

    /// After a step whose error was `excess` times the tolerance.
    pub fn shorten(&mut self, step: Step, excess: f64, order: i32) {
        let factor = (SAFETY / excess).powf(1.0 / f64::from(order + 1)).clamp(1.0 / 64.0, 0.99);
        self.cap(step.length.min(self.length) * factor);
    }

    pub fn halve(&mut self, step: Step) {
        self.cap(0.6 * step.length.min(self.length));
    }

    pub fn accept(&mut self, step: Step, excess: f64, order: i32) {
        let was_smooth = self.kind() == StepKind::Smooth;
        (self.time, self.aim, self.leap) = (step.time, f64::INFINITY, None);
        self.crossing.1 = self.crossing.1.saturating_sub(1);
        self.breakpoint = self.breakpoint.filter(|&breakpoint| breakpoint != step.time);
        let smooth = if was_smooth { self.earlier.smooth + 1 } else { 0 };
        self.earlier = EarlierSteps { lengths: [step.length, self.earlier.lengths[0]], smooth };
        let longer = f64::from(PROBE) * self.length;
        let is_deep = self.plan.is_collocated() && longer < self.ceiling * 2f64.powi(-SHALLOWEST_LEVEL);
        self.deep_steps = if is_deep { self.deep_steps + 1 } else { 0 };
        if self.deep_steps == PROBE {
            (self.length, self.deep_steps) = (longer, 0);
            return;
        } else if !was_smooth || 2.0 * self.length > self.ceiling || step.length < 0.5 * self.length {
            return;
        }

        let fits = |&doublings: &i32| {
            let length = self.length * f64::from(1 << doublings);
            length <= self.ceiling && excess * (length / step.length.min(self.length)).powi(order + 1) < SAFETY
        };
        let doublings = (1..=if self.plan.is_collocated() { MOST_DOUBLINGS } else { 1 }).take_while(fits).count();
        let length = self.length * f64::from(1 << doublings);
        // Leaving the grid costs a factorisation, which one doubling is not worth.
        let is_on_grid = || ((self.time / length).round() * length - self.time).abs() <= self.slack(self.time);
        if doublings > 1 || doublings == 1 && is_on_grid() {
            self.length = length;
        }
    }
}
