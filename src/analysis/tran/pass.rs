//! One integration from start to stop, with a second beside it that gives its error.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{Scope, ScopedJoinHandle};

use super::chords::Chords;
use super::difference::Difference;
use super::estimate::{Basis, Check, Estimate};
use super::points::{INSTANT, Levels, Points, Recorder, Spacing};
use crate::analysis::context::too_large;
use crate::analysis::output::{Outputs, Samples};
use crate::analysis::results::{Quantity, TimeGrid, Values};
use crate::base::progress::Progress;
use crate::circuit::System;
use crate::mna::Unknown;
use crate::netlist::source::{Problem, Problems, Span};
use crate::solver::{Effort, Plan, Record, Start, StepKind, TimeSpan, Transient, report_progress};

/// Steps times unknowns between reports of progress.
const WORK_BETWEEN_REPORTS: u64 = 1 << 17;
/// Between looks at the budget and at the second pass.
const MOST_STEPS_BETWEEN_LOOKS: u64 = 64;
/// The second pass hands over about this many values at a time, but between these numbers of points.
const BATCH_VALUES: usize = 1 << 15;
const BATCH_POINTS: (usize, usize) = (64, 512);
/// It may be this many batches ahead.
const BATCHES_AHEAD: usize = 8;
/// It starts once the result has taken this much work, so that a pass which is given up at once costs no thread.
const WORTH_A_THREAD: f64 = 4e4;
/// It has failed if it takes more than this many times the steps that it should, plus so many.
const SECOND_PASS_STEPS: (f64, u64) = (8.0, 10_000);
/// Gear–Shichman is the cheaper way as long as TSTEP sets nearly all its steps. Where its tolerance does, its error
/// is about the whole aim within a radian or two. It may take this many for each
/// longest step so far, for each still to come, and for each corner or jump.
const CHEAP_STEPS: [f64; 3] = [1.1, 0.005, 32.0];

/// What a `.tran` card and the output cards ask for, and what all its passes share.
pub(super) struct Task<'a> {
    pub card: Span,
    pub span: TimeSpan,
    pub longest_step: f64,
    /// A jump that is no further than this from its true instant is right.
    pub jump_leeway: f64,
    pub outputs: &'a Outputs<'a>,
    pub saved: Vec<(Unknown, Quantity)>,
    pub system: Arc<System<'a>>,
    pub start: Option<Start>,
    pub progress: &'a Progress,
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

    fn transient(&self, plan: Plan) -> Result<Transient<'a>, Problem> {
        Launch::of(self).transient(plan)
    }

    fn checked_pass(&self, attempt: Attempt, check: Check, spent: &mut Spent) -> Result<Pass, Stop> {
        let mut transient = self.transient(attempt.plan)?;
        let expected = ((self.span.stop - self.span.start) / transient.longest_step()) as usize + 64;
        let mut recorder =
            Recorder::new(&self.saved, Spacing::Within(attempt.chord_tolerance), expected.min(self.room));
        let mut difference = Difference::new(self.outputs, &self.saved, self.jump_leeway);
        let (launch, most_steps) = (Launch::of(self), AtomicU64::new(u64::MAX));
        spent.passes += 1;
        let stage =
            if spent.passes == 1 { "Transient".to_owned() } else { format!("Transient, pass {}", spent.passes) };

        let outcome = std::thread::scope(|scope| {
            let (sender, batches) = sync_channel(BATCHES_AHEAD);
            let plan = Plan { scale: attempt.plan.scale * check.ratio, ..attempt.plan };
            let (launch, most_steps) = (&launch, &most_steps);
            let mut second = Second { job: Some(move || launch.second_pass(plan, sender, most_steps)), thread: None };
            let mut look = |recorder: &Recorder<'_>, work: f64| {
                if work > WORTH_A_THREAD {
                    second.start(scope);
                }
                difference.catch_up(&recorder.points, false, || batches.try_recv().ok());
            };
            let outcome = self.integrate(&mut transient, attempt, &mut recorder, &stage, &mut look);
            let allowed = (SECOND_PASS_STEPS.0 / check.ratio * transient.steps() as f64) as u64 + SECOND_PASS_STEPS.1;
            most_steps.store(if outcome.is_ok() { allowed } else { 0 }, Ordering::Relaxed);
            outcome?;
            second.start(scope);
            difference.catch_up(&recorder.points, true, || batches.recv().ok());
            let effort = second.join();
            Ok::<_, Stop>(effort.filter(|effort| effort.steps <= allowed))
        });
        spent.effort.add(transient.effort());
        spent.work += transient.work();
        let second = outcome?;
        second.into_iter().for_each(|effort| spent.effort.add(effort));
        report_progress(self.progress, &stage, 1.0)?;

        let mut problems = Problems::default();
        let (record, Recorder { mut points, levels, .. }) = (transient.finish(&mut problems), recorder);
        let breaks = std::mem::take(&mut points.breaks);
        let mut samples = points.into_samples(&launch.unknowns);
        samples.effort = transient.effort();
        samples.grid = Some(TimeGrid { start: self.span.start, step: self.span.step, stop: self.span.stop });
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
        look: &mut dyn FnMut(&Recorder<'_>, f64),
    ) -> Result<(), Stop> {
        let (TimeSpan { start, stop, .. }, reports) = (self.span, report_mask(transient));
        let mask = reports.min(MOST_STEPS_BETWEEN_LOOKS - 1);
        let (mut kind, mut corners) = (StepKind::Smooth, 0.0);
        loop {
            if transient.has_reached(start) {
                recorder.record(transient, kind);
            }
            if recorder.points.times.len() > self.room {
                return Err(too_large(self.card).into());
            } else if transient.has_reached(stop) {
                return Ok(());
            } else if transient.steps() & mask == 0 {
                let (time, [past, future, each]) = (transient.time(), CHEAP_STEPS);
                if transient.steps() & reports == 0 {
                    report_progress(self.progress, stage, time / stop)?;
                }
                let cheap =
                    (past * time + future * (stop - time)) / transient.longest_step() + each * f64::max(corners, 1.0);
                if attempt.only_while_cheap && transient.steps() as f64 > cheap
                    || transient.work() > attempt.most_work
                    || recorder.points.times.len() > attempt.most_points
                {
                    return Err(Stop::GivenUp(transient.work() * stop / time));
                }
                look(recorder, transient.work());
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
        for &(unknown, quantity) in &self.saved {
            include(self.system.circuit.unknowns.vector_name(unknown), quantity, &samples.columns[&unknown]);
        }
        self.outputs.computed(samples).for_each(|vector| include(&vector.name, vector.quantity, &vector.values));
        estimate
    }
}

fn report_mask(transient: &Transient<'_>) -> u64 {
    (WORK_BETWEEN_REPORTS / transient.solution().len() as u64).next_power_of_two() - 1
}

/// The thread of a second pass.
struct Second<'scope, F> {
    job: Option<F>,
    thread: Option<ScopedJoinHandle<'scope, Option<Effort>>>,
}

impl<'scope, F: FnOnce() -> Option<Effort> + Send + 'scope> Second<'scope, F> {
    fn start(&mut self, scope: &'scope Scope<'scope, '_>) {
        if let Some(job) = self.job.take() {
            self.thread = Some(scope.spawn(job));
        }
    }

    fn join(self) -> Option<Effort> {
        self.thread?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// The part of a task that another thread needs.
struct Launch<'t, 'a> {
    card: Span,
    span: TimeSpan,
    longest_step: f64,
    saved: &'t [(Unknown, Quantity)],
    unknowns: Vec<Unknown>,
    system: &'t Arc<System<'a>>,
    start: Option<&'t Start>,
    progress: &'t Progress,
}

impl<'t, 'a> Launch<'t, 'a> {
    fn of(task: &'t Task<'a>) -> Self {
        let Task { card, span, longest_step, ref saved, ref system, ref start, progress, .. } = *task;
        let unknowns = saved.iter().map(|saved| saved.0).collect();
        Self { card, span, longest_step, saved, unknowns, system, start: start.as_ref(), progress }
    }

    fn transient(&self, plan: Plan) -> Result<Transient<'a>, Problem> {
        let system = Arc::clone(self.system);
        let mut transient = Transient::new(system, self.card, self.span, self.longest_step, plan, &self.unknowns)?;
        transient.start(self.start)?;
        Ok(transient)
    }

    /// Sends its points in batches, each of which starts with the last point of the one before. `None` if it fails.
    fn second_pass(&self, plan: Plan, batches: SyncSender<(Points, Levels)>, most_steps: &AtomicU64) -> Option<Effort> {
        let mut transient = self.transient(plan).ok()?;
        let size = (BATCH_VALUES / self.saved.len().max(1)).clamp(BATCH_POINTS.0, BATCH_POINTS.1);
        let (mut recorder, mut kind) = (Recorder::new(self.saved, Spacing::Halves, size + 2), StepKind::Smooth);
        let mask = report_mask(&transient);
        loop {
            if transient.has_reached(self.span.start) {
                recorder.record(&transient, kind);
            }
            if transient.has_reached(self.span.stop) {
                return batches.send((recorder.points, recorder.levels)).ok().map(|()| transient.effort());
            } else if recorder.points.times.len() >= size {
                batches.send((recorder.take_batch(), recorder.levels)).ok()?;
            }
            let is_cancelled = transient.steps() & mask == 0 && self.progress.is_cancelled();
            if is_cancelled || transient.steps() > most_steps.load(Ordering::Relaxed) {
                return None;
            }
            kind = transient.advance().ok()?;
        }
    }
}
