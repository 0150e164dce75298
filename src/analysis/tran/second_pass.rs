//! The pass with other steps that a result is compared with. It hands over its points in batches, and keeps none.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::{Scope, ScopedJoinHandle};

use super::launch::Launch;
use super::points::{Levels, Points, Recorder, Spacing};
use crate::base::beside::{may_add_a_thread, spawn_beside};
use crate::solver::{Effort, Plan, StepKind, Transient};

/// A batch has about this many values, but between these numbers of points.
const BATCH_VALUES: usize = 1 << 15;
const BATCH_POINTS: (usize, usize) = (64, 512);
/// On its own thread, the pass may be this many batches ahead.
const BATCHES_AHEAD: usize = 8;

/// Each starts with the last point of the one before.
type Batch = (Points, Levels);

pub(super) struct SecondPass<'scope> {
    launch: &'scope Launch<'scope>,
    plan: Plan,
    /// Tells the thread when to give up.
    most_steps: &'scope AtomicU64,
    place: Place<'scope>,
}

enum Place<'scope> {
    Unstarted,
    /// On the result's thread, in turns with it. `None` if it cannot start.
    InTurns(Option<Box<Stepping<'scope>>>),
    Beside(Receiver<Batch>, ScopedJoinHandle<'scope, Option<Effort>>),
}

impl<'scope> SecondPass<'scope> {
    pub fn new(launch: &'scope Launch<'scope>, plan: Plan, most_steps: &'scope AtomicU64) -> Self {
        Self { launch, plan, most_steps, place: Place::Unstarted }
    }

    /// Starts it, if that is still to do. With a `scope`, it gets a thread where one may be added.
    pub fn start(&mut self, scope: Option<&'scope Scope<'scope, '_>>) {
        let Self { launch, plan, most_steps, place: Place::Unstarted } = *self else { return };
        let Some(scope) = scope.filter(|_| may_add_a_thread()) else {
            self.place = Place::InTurns(Stepping::new(launch, plan).map(Box::new));
            return;
        };
        let (sender, batches) = sync_channel(BATCHES_AHEAD);
        let job = move || {
            let mut stepping = Stepping::new(launch, plan)?;
            while let Some(batch) = stepping.next_batch(|| most_steps.load(Relaxed)) {
                sender.send(batch).ok()?;
            }
            stepping.effort_of_whole()
        };
        self.place = Place::Beside(batches, spawn_beside(scope, job));
    }

    /// The next batch, if it is ready or comes within `most_steps` in all. Once the result is complete, that number is
    /// final and the batch is waited for.
    pub fn next_batch(&mut self, most_steps: u64, is_final: bool) -> Option<Batch> {
        match &mut self.place {
            Place::Unstarted => None,
            Place::InTurns(stepping) => stepping.as_mut()?.next_batch(|| most_steps),
            Place::Beside(batches, _) if is_final => {
                self.most_steps.store(most_steps, Relaxed);
                batches.recv().ok()
            }
            Place::Beside(batches, _) => batches.try_recv().ok(),
        }
    }

    /// Stops it. `None` unless it has reached the end.
    pub fn end(self) -> Option<Effort> {
        self.most_steps.store(0, Relaxed);
        match self.place {
            Place::Unstarted => None,
            Place::InTurns(stepping) => stepping?.effort_of_whole(),
            Place::Beside(batches, thread) => {
                drop(batches);
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
        }
    }
}

struct Stepping<'a> {
    launch: &'a Launch<'a>,
    transient: Transient<'a>,
    recorder: Recorder<'a>,
    batch_points: usize,
    /// Whether it got to the end, once it has stopped for good.
    outcome: Option<bool>,
}

impl<'a> Stepping<'a> {
    fn new(launch: &'a Launch<'a>, plan: Plan) -> Option<Self> {
        let batch_points = (BATCH_VALUES / launch.saved.len().max(1)).clamp(BATCH_POINTS.0, BATCH_POINTS.1);
        let recorder = Recorder::new(&launch.saved, Spacing::Halves, batch_points + 2);
        let mut stepping =
            Self { launch, transient: launch.transient(plan).ok()?, recorder, batch_points, outcome: None };
        stepping.record(StepKind::Smooth);
        Some(stepping)
    }

    fn record(&mut self, kind: StepKind) {
        if self.transient.has_reached(self.launch.span.start) {
            self.recorder.record(&self.transient, kind);
        }
    }

    fn next_batch(&mut self, most_steps: impl Fn() -> u64) -> Option<Batch> {
        let mask = self.launch.report_mask();
        while self.outcome.is_none() {
            self.outcome = self.transient.has_reached(self.launch.span.stop).then_some(true);
            if self.outcome.is_some() || self.recorder.points.times.len() >= self.batch_points {
                return Some((self.recorder.take_batch(), self.recorder.levels));
            }
            let steps = self.transient.steps();
            if steps > most_steps() || steps & mask == 0 && self.launch.progress.is_cancelled() {
                return None;
            }
            match self.transient.advance() {
                Ok(kind) => self.record(kind),
                Err(_) => self.outcome = Some(false),
            }
        }
        None
    }

    fn effort_of_whole(&self) -> Option<Effort> {
        (self.outcome == Some(true)).then(|| self.transient.effort())
    }
}
