//! Running every analysis of a deck, at every `.step` point.

use std::path::PathBuf;

use rayon::prelude::*;

use super::bound_deck::BoundDeck;
use super::context::AnalysisContext;
use super::output::Keep;
use super::range::{Swept, nested_points, nested_values};
use super::registry::AnalysisCard;
use super::results::{AnalysisKind, Results, Run};
use super::steps::{is_stepped, overrides_of, stepped, steps_of};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::stack::with_deep_stack;
use crate::circuit::FileCache;
use crate::expression::Overrides;
use crate::netlist::Deck;
use crate::netlist::source::{Problem, Problems, Span};

/// What can be set from outside a deck.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Values that replace those of `.param` cards. One that is stepped is no longer stepped.
    pub params: Vec<(String, f64)>,
    /// The largest error allowed in a transient's vectors, relative to each one's peak; between 0 and 1.
    /// The steps are shortened until [`Run::estimated_error`] meets it, or else a warning says why it does not.
    /// Without it the bound is 1 %, and a formula that the deck names runs only once.
    pub accuracy: Option<f64>,
    /// Hears how far a transient, a sweep or a `.step` study has come.
    pub progress: Progress,
    /// What is kept without `.save`. With fewer vectors than all, more ladders are found.
    pub keep: Keep,
}

/// Runs every analysis card in deck order, once for each `.step` point.
///
/// ```
/// use ladderspice::{AnalysisKind, Deck, RunOptions, run};
///
/// let deck = Deck::parse("divider\nV1 in 0 3\nR1 in out 2k\nR2 out 0 1k\n.op")?;
/// let results = run(&deck, &RunOptions::default())?;
/// let out = results.plot(AnalysisKind::OperatingPoint).and_then(|plot| plot.real("v(out)"));
/// assert!((out.unwrap()[0] - 1.0).abs() < 1e-12);
/// # Ok::<(), ladderspice::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`] with every mistake in the deck, or [`Error::Simulation`] if its equations have no solution.
pub fn run(deck: &Deck, options: &RunOptions) -> Result<Results> {
    run_vetted(deck, options, &|_| Ok(()))
}

/// May stop a run before anything is solved. It is told the number of ports, or `None` if no `.sp` sweeps any.
type Veto<'a> = &'a (dyn Fn(Option<usize>) -> Result<()> + Sync);

pub(crate) fn run_vetted(deck: &Deck, options: &RunOptions, veto: Veto<'_>) -> Result<Results> {
    if let Some(accuracy) = options.accuracy.filter(|&accuracy| !(accuracy > 0.0 && accuracy < 1.0)) {
        return Err(Error::input(format!("the accuracy must be between 0 and 1, not {accuracy}")));
    }
    let mut problems = deck.problems.clone();
    let (overrides, steps) = with_deep_stack(|| {
        let overrides = overrides_of(deck, &options.params, |name| is_stepped(deck, name), &mut problems);
        let steps = steps_of(deck, &overrides, &mut problems);
        (overrides, steps)
    });
    let study = Study {
        deck,
        overrides,
        files: FileCache::new(&options.progress),
        runs: nested_points(&steps),
        steps,
        options,
        veto,
    };

    // The first point alone finds most mistakes, and finds them before the others have cost anything.
    let mut points = vec![study.point(0, problems)?];
    if study.runs > 1 {
        let advance = options.progress.tally("Stepping", study.runs as usize);
        advance(1);
        let point = |index| study.point(index, Problems::default()).inspect(|_| advance(1));
        let others: Vec<_> = (1..study.runs as usize).into_par_iter().map(point).collect();
        points.extend(others.into_iter().collect::<Result<Vec<_>>>()?);
    }
    let (mut problems, mut runs, mut inputs) =
        (Problems::default(), Vec::new(), deck.files().collect::<indexmap::IndexSet<_>>());
    for point in points {
        problems.merge(point.problems);
        inputs.extend(point.files);
        runs.push(point.run);
    }
    Ok(Results {
        title: deck.title().to_owned(),
        runs,
        warnings: problems.located(&deck.sources),
        inputs: inputs.into_iter().collect(),
    })
}

struct Study<'a> {
    deck: &'a Deck,
    overrides: Overrides,
    files: FileCache,
    steps: Vec<Swept>,
    runs: u64,
    options: &'a RunOptions,
    veto: Veto<'a>,
}

struct Point {
    run: Run,
    problems: Problems,
    files: Vec<PathBuf>,
}

impl Study<'_> {
    fn point(&self, index: usize, mut problems: Problems) -> Result<Point> {
        self.options.progress.check()?;
        let values = nested_values(&self.steps, index);
        let overrides = stepped(&self.overrides, &self.steps, &values);
        let mut params: Vec<_> = self.steps.iter().map(|swept| swept.name.clone()).zip(values).collect();
        // A stepped element is looked for among the instances.
        let keep = overrides.elements.is_empty().then_some(self.options.keep);
        let bound =
            with_deep_stack(|| BoundDeck::detecting_ladders(self.deck, &overrides, &self.files, keep, &mut problems));
        if index == 0 {
            bound.check_sweeps(self.deck, &self.steps, &mut problems);
            self.check_size(&bound, &mut problems);
        }
        let at_step = |problem: Problem| {
            let values: Vec<_> = params.iter().map(|(name, value)| format!("{name}={value:e}")).collect();
            if values.is_empty() {
                problem
            } else {
                problem.reworded(|message| format!("{message} (with {})", values.join(", ")))
            }
        };
        if problems.has_errors() {
            return Err(self.deck.rejection(&if index == 0 { problems } else { problems.mapped(at_step) }));
        }
        let ports = bound.circuit().ports.len();
        if bound.has(AnalysisKind::Sp) {
            // Without ports, the sweep has its own error.
            if ports > 0 {
                (self.veto)(Some(ports))?;
            }
        } else if self.runs == 1 {
            (self.veto)(None)?;
        }
        let mut context = AnalysisContext::new(self.deck, &overrides, &bound.bound_circuit, problems);
        (context.accuracy, context.runs, context.notes) = (self.options.accuracy, self.runs, bound.notes.clone());
        // The other points run side by side, and are only counted.
        context.progress = if index == 0 { self.options.progress.clone() } else { self.options.progress.muted() };
        let subject = bound.subject(&self.deck.sources);
        let analyse = |(card, analysis): &AnalysisCard| {
            let outputs = bound.outputs.bind(analysis.kind(), &subject, &mut context.problems);
            let mut plot = analysis.run(&mut context, *card, outputs)?;
            plot.effort.add(context.take_bias_effort());
            Ok(plot)
        };
        let plots = bound.analyses.iter().map(analyse).collect::<Result<_, Problem>>();
        self.options.progress.check()?;
        let plots = plots.map_err(|problem| Error::simulation(self.deck.sources.locate(&at_step(problem))))?;
        let estimated_error = bound
            .has(AnalysisKind::Transient)
            .then_some(context.estimated_error)
            .or(self.options.accuracy.map(|_| 0.0));
        let AnalysisContext { mut problems, notes, measured, .. } = context;
        let measurements = bound.outputs.finish(measured, &subject, &mut problems);
        params.extend(self.overrides.params.iter().cloned());
        Ok(Point {
            run: Run { params, plots, measurements, estimated_error, stepped: self.steps.len(), notes },
            problems,
            files: bound.circuit().files.clone(),
        })
    }

    fn check_size(&self, bound: &BoundDeck, problems: &mut Problems) {
        bound.check_points(&self.steps, problems);

        if self.options.accuracy.is_some() && !bound.has(AnalysisKind::Transient) {
            problems.push(Span::default().warning("the accuracy has no effect, because the deck has no `.tran`"));
        }
        if bound.analyses.is_empty() && !problems.has_errors() {
            problems.push(
                Span::default()
                    .error("the deck has no analysis")
                    .help("add `.op`, `.dc`, `.ac`, `.sp` or `.tran`".to_owned()),
            );
        } else if bound.circuit().unknowns.len() == 1 && !problems.has_errors() {
            problems.push(Span::default().error("the deck has no circuit: there is no node besides ground"));
        }
    }
}
