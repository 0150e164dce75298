//! The output cards as they apply to one analysis: what it must keep, and the plot and measurements made of that.

use indexmap::IndexSet;

use super::fourier::Fourier;
use super::measure::Measurement;
use super::measured::{Measured, NOT_MEASURED, NOT_OUTPUT, ignored};
use super::request::Expression;
use super::samples::Samples;
use crate::analysis::results::{AnalysisKind, Plot, Vector};
use crate::circuit::Circuit;
use crate::mna::Unknown;
use crate::netlist::source::Problems;

/// What one analysis must deliver.
pub(crate) struct Outputs<'r> {
    pub kind: AnalysisKind,
    pub(super) circuit: &'r Circuit,
    pub(super) saved: Vec<Expression<'r>>,
    pub saves_all: bool,
    pub printed: Vec<Expression<'r>>,
    pub prints_all: bool,
    /// Without expressions if those could not be bound.
    pub measurements: Vec<(&'r Measurement, Option<Vec<Expression<'r>>>)>,
    pub spectra: Vec<(&'r Fourier, Vec<Expression<'r>>)>,
}

impl Outputs<'_> {
    pub fn expressions(&self) -> impl Iterator<Item = &Expression<'_>> {
        let measured = self.measurements.iter().flat_map(|(_, expressions)| expressions.iter().flatten());
        self.saved
            .iter()
            .chain(&self.printed)
            .chain(measured)
            .chain(self.spectra.iter().flat_map(|(_, expressions)| expressions))
    }

    /// The unknowns to keep from each solution.
    pub fn unknowns(&self) -> Vec<Unknown> {
        let mut unknowns: IndexSet<_, rustc_hash::FxBuildHasher> =
            self.circuit.unknowns.visible().filter(|_| self.saves_all).collect();
        self.expressions().for_each(|expression| expression.note_unknowns(&mut |unknown| _ = unknowns.insert(unknown)));
        unknowns.into_iter().collect()
    }

    pub fn has_computed(&self) -> bool {
        self.saved.iter().chain(&self.printed).any(|expression| expression.unknown().is_none())
    }

    /// The saved and printed vectors that are not plain unknowns.
    pub fn computed(&self, samples: &Samples) -> impl Iterator<Item = Vector> {
        let expressions = self.saved.iter().chain(&self.printed).filter(|expression| expression.unknown().is_none());
        expressions.filter_map(|expression| expression.vector(samples, &Measured::default()).ok())
    }

    pub fn needs_group_delay(&self) -> bool {
        self.expressions().any(Expression::needs_group_delay)
    }

    pub fn longest_step(&self) -> f64 {
        self.spectra.iter().map(|(spectrum, _)| spectrum.longest_step()).fold(f64::INFINITY, f64::min)
    }

    pub fn into_plot(self, mut samples: Samples, measured: &mut Measured, problems: &mut Problems) -> Plot {
        for (measurement, expressions) in &self.measurements {
            let value = expressions.as_ref().and_then(|expressions| {
                let outcome = measurement.take(expressions, &samples, measured, problems);
                problems.keep(outcome.map_err(|problem| {
                    problem
                        .reworded(|message| format!("`{}` is not measured: {message}", measurement.name))
                        .as_warning()
                }))
            });
            measured.record(&measurement.name, measurement.span, value);
        }
        for (spectrum, expressions) in &self.spectra {
            problems.keep(spectrum.take(expressions, &samples, measured).map_err(ignored(NOT_MEASURED)));
        }
        let mut evaluate = |expression: &Expression<'_>, samples: &Samples| {
            problems.keep(expression.vector(samples, measured).map_err(ignored(NOT_OUTPUT)))
        };
        let mut printed: Vec<_> = self.printed.iter().filter_map(|expression| evaluate(expression, &samples)).collect();

        // The values of unknowns are moved out of the samples, so every expression is evaluated first.
        let is_included = |expression: &&Expression<'_>| {
            self.saves_all && expression.unknown().is_some_and(|unknown| self.circuit.unknowns.info(unknown).is_visible)
        };
        let named: Vec<_> = self.saved.iter().filter(|expression| !is_included(expression)).collect();
        let computed: Vec<_> = named
            .iter()
            .map(|expression| expression.unknown().is_none().then(|| evaluate(expression, &samples)).flatten())
            .collect();
        let mut saved = samples.network_vectors();
        let visible = self.circuit.unknowns.visible().filter(|_| self.saves_all);
        saved.extend(visible.filter_map(|unknown| samples.take_vector(unknown, self.circuit)));
        for (expression, computed) in named.into_iter().zip(computed) {
            let vector = computed.or_else(|| samples.take_vector(expression.unknown()?, self.circuit));
            saved.extend(vector.filter(|vector| {
                samples.network.is_none() || !saved.iter().any(|other: &Vector| other.name == vector.name)
            }));
        }
        if self.prints_all {
            let others: Vec<_> =
                saved.iter().filter(|vector| !printed.iter().any(|other| other.name == vector.name)).cloned().collect();
            printed.extend(others);
        }
        Plot {
            kind: self.kind,
            axes: samples.axes,
            saved,
            printed,
            effort: samples.effort,
            grid: samples.grid,
            network: samples.network,
        }
    }
}
