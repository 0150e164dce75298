//! What an analysis works with.

use super::bound_circuit::BoundCircuit;
use super::output::{Measured, Outputs, Samples};
use super::results::Plot;
use crate::base::limits;
use crate::base::progress::Progress;
use crate::circuit::Circuit;
use crate::expression::Overrides;
use crate::netlist::Deck;
use crate::netlist::source::{Problem, Problems, Span};
use crate::solver::{Effort, OperatingPoint};

/// One circuit while its analyses run, and all that they report beside their plots.
pub(crate) struct AnalysisContext<'a> {
    pub deck: &'a Deck,
    pub overrides: &'a Overrides,
    pub bound_circuit: &'a BoundCircuit,
    pub circuit: &'a Circuit,
    pub problems: Problems,
    pub notes: Vec<String>,
    pub measured: Measured,
    pub accuracy: Option<f64>,
    /// The largest of the transients so far.
    pub estimated_error: f64,
    pub progress: Progress,
    /// How many runs share the memory for results.
    pub runs: u64,
    bias: Option<OperatingPoint<'a>>,
    /// The work for `bias` that no plot has counted yet.
    bias_effort: Effort,
}

impl<'a> AnalysisContext<'a> {
    pub fn new(deck: &'a Deck, overrides: &'a Overrides, bound_circuit: &'a BoundCircuit, problems: Problems) -> Self {
        Self {
            deck,
            overrides,
            bound_circuit,
            circuit: &bound_circuit.circuit,
            problems,
            notes: Vec::new(),
            measured: Measured::default(),
            accuracy: None,
            estimated_error: 0.0,
            progress: Progress::default(),
            runs: 1,
            bias: None,
            bias_effort: Effort::default(),
        }
    }

    /// The operating point, found once for all analyses that need it.
    pub fn bias(&mut self) -> Result<&OperatingPoint<'a>, Problem> {
        let bias = match self.bias.take() {
            Some(bias) => bias,
            None => {
                let bias =
                    OperatingPoint::find(self.circuit, &self.deck.sources, &[], &|drive| drive.source.dc(), None)?;
                bias.warn(&mut self.problems);
                bias.newton.system.report_accuracy_notes(&mut self.notes, &mut self.problems);
                self.bias_effort = Effort { unknowns: 0, ..bias.newton.effort };
                bias
            }
        };
        Ok(self.bias.insert(bias))
    }

    /// The work for the operating point counts once, for the first analysis that needed it.
    pub fn take_bias_effort(&mut self) -> Effort {
        std::mem::take(&mut self.bias_effort)
    }

    /// Adds a line to the run's summary, unless an earlier analysis has added the same.
    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// How many points fit in memory with this many bytes each.
    pub fn room(&self, bytes_per_point: usize) -> u64 {
        limits::RESULT_BYTES / self.runs / bytes_per_point as u64
    }

    pub fn check_room(&self, card: Span, points: u64, bytes_per_point: usize) -> Result<(), Problem> {
        if points > self.room(bytes_per_point) { Err(too_large(card)) } else { Ok(()) }
    }

    /// Takes the measurements, and evaluates what is saved and printed.
    pub fn plot(&mut self, outputs: Outputs<'_>, samples: Samples) -> Plot {
        outputs.into_plot(samples, &mut self.measured, &mut self.problems)
    }
}

pub(super) fn too_large(card: Span) -> Problem {
    let message = format!("the results would pass the limit of {} GiB", limits::RESULT_BYTES >> 30);
    card.error(message).help("keep fewer vectors with `.save`, or ask for fewer points".to_owned())
}
