//! One integration from start to stop, with a second beside it that gives its error.

use std::sync::atomic::AtomicU64;

use super::chords::Chords;
use super::difference::Difference;
use super::estimate::{Basis, Check, Estimate};
use super::launch::Launch;
use super::points::{INSTANT, Recorder, Spacing};
use super::second_pass::SecondPass;
use crate::analysis::context::too_large;
use crate::analysis::output::{Outputs, Samples};
use crate::analysis::results::{Quantity, TimeGrid, Values};
use crate::netlist::source::{Problem, Problems};
use crate::solver::{Effort, Plan, Record, StepKind, TimeSpan, Transient, report_progress};

/// Between looks at the budget and at the second pass.
const MOST_STEPS_BETWEEN_LOOKS: u64 = 64;

/// The second pass starts once the result has taken this much work, so that a short pass costs no thread.
const WORTH_A_THREAD: f64 = 4e4;
/// It has failed if it takes more than this many times the steps that it should, plus so many.
const SECOND_PASS_STEPS: (f64, u64) = (8.0, 10_000);
/// Gear–Shichman is the cheaper way as long as TSTEP sets nearly all its steps. Where its tolerance does, its error
/// is about the whole aim within a radian or two. It may take this many for each
/// longest step so far, for each still to come, and for each corner or jump.
const CHEAP_STEPS: [f64; 3] = [1.1, 0.005, 32.0];

/// What a `.tran` card and the output cards ask for, and what all its passes share.
pub(super) struct Task<'a> {
    pub launch: Launch<'a>,
    /// A jump that is no further than this from its true instant is right.
    pub jump_leeway: f64,
    pub outputs: &'a Outputs<'a>,
    /// How many points fit in memory.
    pub room: usize,
}

/// How to run one pass, and when to give it up.
#[derive(Debug, Clone, Copy)]
pub(super) struct Attempt {
    pub plan: Plan,
    /// How far the straight lines between Radau's points may be from its cubics, over each signal.
    pub chord_tolerance: f64,
    pub most_work: f64,
    pub most_points: usize,
    /// Whether to stop once the circuit, not TSTEP, sets the steps.
    pub only_while_cheap: bool,
}

pub(super) struct Pass {
    pub plan: Plan,
    pub samples: Samples,
    pub problems: Problems,
    pub record: Record,
    /// `None` if no second pass got through.
    pub estimate: Option<Estimate>,
    pub work: f64,
}

/// Why a pass has no result.
pub(super) enum Stop {
    Failed(Problem),
    /// With the work that the whole would have taken.
    GivenUp(f64),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Failed(problem)
    }
}

/// What all passes have cost.
#[derive(Default)]
pub(super) struct Spent {
    pub effort: Effort,
    pub work: f64,
    passes: u32,
}

impl<'a> Task<'a> {
    pub fn pass(&self, attempt: Attempt, spent: &mut Spent) -> Result<Pass, Stop> {
        let pass = self.checked_pass(attempt, Check::coarser(attempt.plan.integration), spent)?;
        if pass.estimate.is_some() {
            return Ok(pass);
        }
        drop(pass);
        self.checked_pass(attempt, Check::FINER, spent)
    }

    fn checked_pass(&self, attempt: Attempt, check: Check, spent: &mut Spent) -> Result<Pass, Stop> {
        let (launch, most_steps) = (&self.launch, AtomicU64::new(u64::MAX));
        let mut transient = launch.transient(attempt.plan)?;
        let TimeSpan { start, step, stop, .. } = launch.span;
        let expected = ((stop - start) / transient.longest_step()) as usize + 64;
        let mut recorder =
            Recorder::new(&launch.saved, Spacing::Within(attempt.chord_tolerance), expected.min(self.room));
        let mut difference = Difference::new(self.outputs, &launch.saved, self.jump_leeway);
        spent.passes += 1;
        let stage =
            if spent.passes == 1 { "Transient".to_owned() } else { format!("Transient, pass {}", spent.passes) };

        let outcome = std::thread::scope(|scope| {
            let plan = Plan { scale: attempt.plan.scale * check.ratio, ..attempt.plan };
            let mut second = SecondPass::new(launch, plan, &most_steps);
            let allowed = |steps: u64| (SECOND_PASS_STEPS.0 / check.ratio * steps as f64) as u64 + SECOND_PASS_STEPS.1;
            let mut look = |recorder: &Recorder<'_>, transient: &Transient<'_>| {
                if transient.work() > WORTH_A_THREAD {
                    second.start(Some(scope));
                }
                difference.catch_up(&recorder.points, false, || second.next_batch(allowed(transient.steps()), false));
            };
            let outcome = self.integrate(&mut transient, attempt, &mut recorder, &stage, &mut look);
            let allowed = allowed(transient.steps());
            if outcome.is_ok() {
                second.start(None);
                difference.catch_up(&recorder.points, true, || second.next_batch(allowed, true));
            }
            let effort = second.end().filter(|effort| effort.steps <= allowed);
            outcome.map(|()| effort)
        });
        spent.effort.add(transient.effort());
        spent.work += transient.work();
        let second = outcome?;
        second.into_iter().for_each(|effort| spent.effort.add(effort));
        report_progress(launch.progress, &stage, 1.0)?;

        let mut problems = Problems::default();
        let (record, Recorder { mut points, levels, .. }) = (transient.finish(&mut problems), recorder);
        let breaks = std::mem::take(&mut points.breaks);
        let mut samples = points.into_samples(&launch.unknowns());
        samples.effort = transient.effort();
        samples.grid = Some(TimeGrid { start, step, stop });
        let estimate = second.map(|_| {
            self.estimate(
                &samples,
                &difference,
                &Basis {
                    check,
                    levels,
                    chords: Chords::new(samples.axis(), &breaks, INSTANT * self.jump_leeway),
                    breaks: &breaks,
                },
            )
        });
        Ok(Pass { plan: attempt.plan, samples, problems, record, estimate, work: transient.work() })
    }

    fn integrate(
        &self,
        transient: &mut Transient<'_>,
        attempt: Attempt,
        recorder: &mut Recorder<'_>,
        stage: &str,
        look: &mut dyn FnMut(&Recorder<'_>, &Transient<'_>),
    ) -> Result<(), Stop> {
        let (TimeSpan { start, stop, .. }, reports) = (self.launch.span, self.launch.report_mask());
        let mask = reports.min(MOST_STEPS_BETWEEN_LOOKS - 1);
        let (mut kind, mut corners) = (StepKind::Smooth, 0.0);
        loop {
            if transient.has_reached(start) {
                recorder.record(transient, kind);
            }
            if recorder.points.times.len() > self.room {
                return Err(too_large(self.launch.card).into());
            } else if transient.has_reached(stop) {
                return Ok(());
            } else if transient.steps() & mask == 0 {
                let (time, [past, future, each]) = (transient.time(), CHEAP_STEPS);
                if transient.steps() & reports == 0 {
                    report_progress(self.launch.progress, stage, time / stop)?;
                }
                let cheap =
                    (past * time + future * (stop - time)) / transient.longest_step() + each * f64::max(corners, 1.0);
                if attempt.only_while_cheap && transient.steps() as f64 > cheap
                    || transient.work() > attempt.most_work
                    || recorder.points.times.len() > attempt.most_points
                {
                    return Err(Stop::GivenUp(transient.work() * stop / time));
                }
                look(recorder, transient);
            }
            let before = std::mem::replace(&mut kind, transient.advance()?);
            corners += f64::from(before == StepKind::Smooth && kind != before);
        }
    }

    fn estimate(&self, samples: &Samples, difference: &Difference<'_>, basis: &Basis<'_>) -> Estimate {
        let mut estimate = Estimate::default();
        let mut distances = difference.distances.iter().copied();
        let mut include = |name: &str, quantity: Quantity, values: &Values| {
            if let (distance, Values::Real(values)) = (distances.next().unwrap_or(0.0), values) {
                estimate.include((name, quantity, values), distance, basis);
            }
        };
        for &(unknown, quantity) in &self.launch.saved {
            include(self.launch.system.circuit.unknowns.vector_name(unknown), quantity, &samples.columns[&unknown]);
        }
        self.outputs.computed(samples).for_each(|vector| include(&vector.name, vector.quantity, &vector.values));
        estimate
    }
}
