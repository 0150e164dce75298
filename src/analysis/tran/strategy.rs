//! Which passes a transient takes to meet its bound, and what it says if they do not.

use super::estimate::Estimate;
use super::pass::{Attempt, Pass, Spent, Stop, Task};
use crate::base::limits;
use crate::circuit::Integration;
use crate::netlist::source::Problem;
use crate::solver::{Effort, Plan, end_if_cancelled};

/// Without a stated accuracy, a run warns above the first error, and goes on until its estimate is below the second.
const DEFAULT_BOUND: (f64, f64) = (1e-2, 3e-3);
/// An error that a refinement has not brought to that aim is one of corners, which is dear to reduce. This is then enough.
const AFTER_REFINEMENT: f64 = 6e-3;
/// The share of that aim that is left to the straight lines between Radau's points.
const CHORD_SHARE: f64 = 0.35;
/// A refinement aims this far below what is needed, and divides the steps by no more than this.
const REFINEMENT: (f64, f64) = (0.5, 8.0);
/// Where a fit alone misses the bound, the steps may add this fraction of its error.
const FIT_SHARE: f64 = 0.1;
/// An estimate above this may stay there for several refinements, since the passes are out of phase.
const OUT_OF_PHASE: f64 = 0.3;
/// Below it, this many refinements in a row that each gain less than this factor mean that steps do not set the error.
const IDLE: (u32, f64) = (2, 1.25);

/// The result of a transient, and its estimated error.
pub(super) fn deliver(task: &Task<'_>, accuracy: Option<f64>) -> Result<(Pass, f64), Problem> {
    let named = task.launch.system.circuit.settings.integration;
    let (bound, aim) = accuracy.map_or(DEFAULT_BOUND, |accuracy| (accuracy, accuracy));
    let mut search = Search {
        task,
        bound,
        aim,
        accuracy,
        spent: Spent::default(),
        best: None,
        obstacle: String::new(),
        base_work: 0.0,
    };
    let mut pass = match named {
        None => search.choose()?,
        Some(integration) if accuracy.is_none() => search.unlimited(search.first(integration))?,
        Some(integration) => {
            let pass = search.unlimited(search.first(integration))?;
            search.refine(search.first(integration), pass).map_or_else(|| search.best_again(), Ok)?
        }
    };
    end_if_cancelled(task.launch.progress)?;
    // The steps are those of the result, and the rest of the work is that of all passes.
    let Effort { steps, rejected_steps, .. } = pass.samples.effort;
    task.launch.start.iter().for_each(|start| search.spent.effort.add(start.effort));
    pass.samples.effort = Effort { steps, rejected_steps, ..search.spent.effort };
    let error = pass.estimate.as_ref().map_or(f64::INFINITY, |estimate| estimate.error) + pass.record.fit_error;
    if error > bound {
        pass.problems.push(search.warning(&pass, error, named.is_some()));
    }
    Ok((pass, error))
}

struct Search<'t> {
    task: &'t Task<'t>,
    bound: f64,
    aim: f64,
    accuracy: Option<f64>,
    spent: Spent,
    /// The attempt with the least error so far. Its points are not kept while another runs.
    best: Option<(Attempt, f64)>,
    /// Why the last formula went no further.
    obstacle: String,
    /// That of a single pass by Gear–Shichman, or by the named formula.
    base_work: f64,
}

impl Search<'_> {
    fn first(&self, integration: Integration) -> Attempt {
        Attempt {
            plan: Plan { integration, scale: 1.0 },
            chord_tolerance: CHORD_SHARE * self.aim,
            most_work: f64::INFINITY,
            most_points: usize::MAX,
            only_while_cheap: false,
        }
    }

    /// Gear–Shichman if that is enough at about TSTEP, else Radau IIA, and Gear–Shichman with shorter steps if that fails.
    fn choose(&mut self) -> Result<Pass, Problem> {
        let (gear, mut radau) = (self.first(Integration::Gear), self.first(Integration::Radau));
        match self.task.pass(Attempt { only_while_cheap: true, ..gear }, &mut self.spent) {
            Ok(pass) if self.is_enough(&pass) => return Ok(pass),
            Ok(pass) => {
                self.base_work = pass.work;
                self.note(gear, &pass);
            }
            Err(Stop::Failed(problem)) => return Err(problem),
            Err(Stop::GivenUp(work)) => {
                self.base_work = work;
                radau.plan.scale = (DEFAULT_BOUND.1 / self.aim).powf(0.2).ceil().recip();
            }
        }
        match self.limited(radau) {
            Some(pass) => {
                if let Some(pass) = self.refine(radau, pass) {
                    return Ok(pass);
                }
            }
            None => {
                end_if_cancelled(self.task.launch.progress)?;
                self.spent.work = 0.0;
                let pass = self.unlimited(gear)?;
                if let Some(pass) = self.refine(gear, pass) {
                    return Ok(pass);
                }
            }
        }
        self.best_again()
    }

    fn unlimited(&mut self, attempt: Attempt) -> Result<Pass, Problem> {
        match self.task.pass(attempt, &mut self.spent) {
            Ok(pass) => {
                self.base_work = pass.work;
                Ok(pass)
            }
            Err(Stop::Failed(problem)) => Err(problem),
            Err(Stop::GivenUp(_)) => unreachable!("the attempt has no limit"),
        }
    }

    fn best_again(&mut self) -> Result<Pass, Problem> {
        end_if_cancelled(self.task.launch.progress)?;
        self.unlimited(self.best.expect("a pass has ended").0)
    }

    fn work_left(&self) -> f64 {
        let (least, times) = if self.accuracy.is_some() { limits::ACCURACY_WORK } else { limits::DEFAULT_WORK };
        least.max(times * self.base_work) - self.spent.work
    }

    fn most_points(&self) -> usize {
        limits::REFINED_BYTES as usize / (8 * (self.task.launch.saved.len() + 1))
    }

    /// A pass within what is left of the budget.
    fn limited(&mut self, attempt: Attempt) -> Option<Pass> {
        let limited = Attempt { most_work: self.work_left(), most_points: self.most_points(), ..attempt };
        self.obstacle = match self.task.pass(limited, &mut self.spent) {
            Ok(pass) => return Some(pass),
            Err(Stop::Failed(problem)) => {
                format!("with shorter steps, {}", self.task.launch.system.sources.locate(&problem).message())
            }
            Err(Stop::GivenUp(_)) => self.limit(self.work_left() > 0.0),
        };
        None
    }

    fn limit(&self, is_of_points: bool) -> String {
        if is_of_points {
            format!(
                "shorter steps would pass the limit of {} GiB of results, which `.save` narrows",
                limits::REFINED_BYTES >> 30
            )
        } else {
            "shorter steps would pass the limit of work".to_owned()
        }
    }

    /// What the steps may add to the errors of the fits.
    fn allowed(&self, pass: &Pass) -> f64 {
        let fit_error = pass.record.fit_error;
        self.aim.min(if fit_error < self.bound { self.bound - fit_error } else { FIT_SHARE * fit_error })
    }

    /// A stated accuracy is of the peaks. The default also keeps an eye on a small signal that rides on a bias.
    fn error(&self, pass: &Pass) -> f64 {
        let of = |estimate: &Estimate| if self.accuracy.is_some() { estimate.error } else { estimate.of_signals() };
        pass.estimate.as_ref().map_or(f64::INFINITY, of)
    }

    fn is_enough(&self, pass: &Pass) -> bool {
        self.error(pass) <= self.allowed(pass)
    }

    /// Whether the pass is the best so far.
    fn note(&mut self, attempt: Attempt, pass: &Pass) -> bool {
        let error = self.error(pass);
        let is_best = self.best.is_none_or(|(_, least)| error <= least);
        self.best = if is_best { Some((attempt, error)) } else { self.best };
        is_best
    }

    /// Shortens the steps of a pass until it is enough. `None` if it ends with another pass than the best in hand.
    fn refine(&mut self, mut attempt: Attempt, mut pass: Pass) -> Option<Pass> {
        let mut idle = 0;
        while !self.is_enough(&pass) {
            let (is_best, error) = (self.note(attempt, &pass), self.error(&pass));
            let (finer, cost) = self.finer(attempt, &pass);
            let is_too_large = cost * pass.samples.axis().len() as f64 > self.most_points() as f64;
            if idle == IDLE.0 || cost * pass.work > self.work_left() || is_too_large {
                self.obstacle = if idle == IDLE.0 {
                    "shorter steps no longer improve it".to_owned()
                } else {
                    self.limit(is_too_large)
                };
                return is_best.then_some(pass);
            }
            drop(pass);
            (attempt, pass) = (finer, self.limited(finer)?);
            self.aim = self.accuracy.unwrap_or(AFTER_REFINEMENT);
            idle = if error < OUT_OF_PHASE && self.error(&pass) * IDLE.1 > error { idle + 1 } else { 0 };
        }
        Some(pass)
    }

    /// The attempt that should be enough, and its steps over those of this one.
    fn finer(&self, attempt: Attempt, pass: &Pass) -> (Attempt, f64) {
        let excess = self.error(pass) / (REFINEMENT.0 * self.allowed(pass));
        let (at_points, of_chords) = pass.estimate.as_ref().map_or((f64::INFINITY, 0.0), |own| {
            (excess * own.at_points / own.of_signals(), excess * own.of_chords / own.of_signals())
        });
        let order = f64::from(attempt.plan.order());
        // Radau's chords need more points, not more steps, unless that has been tried.
        let needs_steps = !attempt.plan.is_collocated() || attempt.chord_tolerance < CHORD_SHARE * self.aim;
        let factor = at_points.powf(order.recip()).max(if needs_steps { of_chords.sqrt() } else { 1.0 });
        // The steps stay whole fractions of TSTEP.
        let scale = (factor.min(REFINEMENT.1) / attempt.plan.scale * (1.0 - 1e-9)).ceil().recip();
        let chord_tolerance = attempt.chord_tolerance / of_chords.clamp(1.0, REFINEMENT.1.powi(2));
        (Attempt { plan: Plan { scale, ..attempt.plan }, chord_tolerance, ..attempt }, attempt.plan.scale / scale)
    }

    fn warning(&self, pass: &Pass, error: f64, is_named: bool) -> Problem {
        let (card, fit_error) = (self.task.launch.card, pass.record.fit_error);
        let Some(estimate) = &pass.estimate else {
            return card
                .warning("the error of the transient is not known, since it fails with longer and with shorter steps");
        };
        let cause = if fit_error > estimate.error {
            format!("a lossy line is fitted only to {fit_error:.1e}")
        } else if self.obstacle.is_empty() {
            format!("`{}` is worst", estimate.vector)
        } else {
            format!("`{}` is worst, and {}", estimate.vector, self.obstacle)
        };
        if let Some(accuracy) = self.accuracy {
            return card.warning(format!(
                "the accuracy {accuracy:e} is not reached: the error is estimated at {error:.1e}; {cause}"
            ));
        }
        let percent = if error < 0.1 { format!("{:.1}", 100.0 * error) } else { format!("{:.0}", 100.0 * error) };
        let warning = card.warning(format!("the transient is off by about {percent} % of the peak; {cause}"));
        let remedy = match is_named {
            true => "`method=auto` or `--accuracy 1e-3` shortens the steps",
            false if self.obstacle == self.limit(false) => "`--accuracy 1e-2` allows more work",
            false => "if that vector is of no interest, leave it out with `.save`",
        };
        warning.help((fit_error <= estimate.error).then(|| remedy.to_owned()))
    }
}
