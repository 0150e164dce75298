//! Linear blocks that are known by their ports, in frequency and in time.

use std::ops::{Mul, Neg, Sub};
use std::sync::Arc;

use super::band::Band;
use super::noise::passive_correlation;
use super::unknown::{Pair, Unknown};
use crate::network::Parameter;
use crate::numeric::complex::C64;
use crate::numeric::radau::Modal;

/// A [`Multiport::relation`] that holds at any s in the right half-plane.
pub(crate) type Continuation = Box<dyn Fn(C64, &mut [C64]) + Send + Sync>;

/// A linear block known by its ports: P·v + Q·i = 0, with each i flowing into its port.
pub(crate) trait Multiport: Send + Sync {
    /// Row r of the relation at `s`, as `[P(r, ..), Q(r, ..)]`, for each port in turn.
    fn relation(&self, s: C64, rows: &mut [C64]);

    /// The correlation matrix of the noise n in P·v + Q·i = n, one-sided and per hertz. By default it is that of a
    /// passive network at the circuit's temperature.
    fn noise_correlation(&self, s: C64, kelvin: f64, matrix: &mut [C64]) {
        let mut relation = vec![C64::ZERO; 2 * matrix.len()];
        self.relation(s, &mut relation);
        passive_correlation(&relation, kelvin, matrix);
    }

    /// A warning if the block may be inaccurate somewhere between these frequencies.
    fn band_warning(&self, _lowest: f64, _highest: f64) -> Option<String> {
        None
    }

    /// For a block whose relation holds only on the imaginary axis, that of its companion's fit; or why it has none.
    fn continuation(&self, _setup: &TimeSetup) -> Result<Option<Continuation>, String> {
        Ok(None)
    }

    /// Where its companion holds, unless that is everywhere. A transient watches the signals of such a block.
    fn band(&self, _setup: &TimeSetup) -> Option<Band> {
        None
    }

    /// The block's model for a transient, or why it has none.
    fn companion(&self, setup: &TimeSetup) -> Result<Box<dyn Companion>, String>;
}

impl<T: Multiport> Multiport for &T {
    fn relation(&self, s: C64, rows: &mut [C64]) {
        T::relation(self, s, rows);
    }

    fn noise_correlation(&self, s: C64, kelvin: f64, matrix: &mut [C64]) {
        T::noise_correlation(self, s, kelvin, matrix);
    }

    fn band_warning(&self, lowest: f64, highest: f64) -> Option<String> {
        T::band_warning(self, lowest, highest)
    }

    fn continuation(&self, setup: &TimeSetup) -> Result<Option<Continuation>, String> {
        T::continuation(self, setup)
    }

    fn band(&self, setup: &TimeSetup) -> Option<Band> {
        T::band(self, setup)
    }

    fn companion(&self, setup: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        T::companion(self, setup)
    }
}

/// A multiport and where it is connected.
pub(crate) struct MultiportStamp<'a> {
    pub block: Arc<dyn Multiport + 'a>,
    pub voltages: Vec<Pair>,
    pub currents: Vec<Unknown>,
    pub owner: usize,
}

/// What a companion may need to know about the whole transient.
pub(crate) struct TimeSetup {
    /// That of the card. It is the same in every pass, so that all share their fits.
    pub longest_step: f64,
    pub stop: f64,
    /// The time that the fastest signal takes for its swing, if the sources bound it.
    pub shortest_edge: Option<f64>,
    /// The error allowed in a step, as a fraction of a signal's swing.
    pub relative_error: f64,
    pub voltage_error: f64,
    /// `uic`: the transient starts from given values, not from an operating point.
    pub from_given_values: bool,
    /// The longest step of this pass, if it is by Radau IIA.
    pub collocated_step: Option<f64>,
}

/// A trial step from the last accepted point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    /// The time at its end.
    pub time: f64,
    pub length: f64,
    /// Whether it starts at a breakpoint, so that older points say nothing about it.
    pub is_restart: bool,
}

/// A multiport in time: at each step, P·v + Q·i = history.
pub(crate) trait Companion {
    /// Starts from these steady port values.
    fn start(&mut self, voltages: &[f64], currents: &[f64]);

    /// Fills the relation, laid out as in [`Multiport::relation`], and the history.
    fn prepare(&mut self, step: Step, rows: &mut [f64], history: &mut [f64]);

    /// The same for the three stages of a Radau step. The `rows` still hold what the last call left in them.
    fn prepare_stages(&mut self, step: Step, rows: &mut [Modal], history: &mut [Modal]);

    /// A time within the prepared step at which a corner of a delayed wave arrives, if that is worth a breakpoint.
    fn corner(&self) -> Option<f64> {
        None
    }

    /// How many states a step updates, as a measure of its cost.
    fn states(&self) -> usize {
        0
    }

    /// The error of the prepared step in the delayed waves that arrive, over its tolerance.
    fn coarseness(&self) -> f64 {
        0.0
    }

    /// Below this step, rounding spoils the relation.
    fn shortest_step(&self) -> f64 {
        0.0
    }

    fn accept(&mut self, step: Step, voltages: &[f64], currents: &[f64]);

    fn accept_stages(&mut self, step: Step, voltages: &[Modal], currents: &[Modal]);

    /// How well the companion matches the block, if it is not exact.
    fn accuracy_note(&self) -> Option<AccuracyNote> {
        None
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct AccuracyNote {
    pub text: String,
    pub is_warning: bool,
    /// The error that the companion leaves in the block's signals, over their peak.
    pub error: f64,
}

impl AccuracyNote {
    pub fn with_warning(self, warning: String) -> Self {
        let text = if self.text.is_empty() { warning } else { format!("{}; {warning}", self.text) };
        Self { text, is_warning: true, ..self }
    }
}

/// The relation of a block whose `parameter` matrix is `matrix`: output − matrix·input = 0.
pub(crate) fn relation_of<T>(parameter: Parameter, matrix: &[T], z0: &[f64], rows: &mut [T])
where
    T: Copy + From<f64> + Neg<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let ports = z0.len();
    for (row, (entries, relation)) in matrix.chunks(ports).zip(rows.chunks_mut(2 * ports)).enumerate() {
        for (column, &entry) in entries.iter().enumerate() {
            let unit = T::from(if row == column { 1.0 } else { 0.0 });
            (relation[column], relation[ports + column]) = match parameter {
                Parameter::Y => (-entry, unit),
                Parameter::Z => (unit, -entry),
                Parameter::S => {
                    let root = z0[column].sqrt();
                    ((unit - entry) * (0.5 / root), (-unit - entry) * (0.5 * root))
                }
            };
        }
    }
}

impl MultiportStamp<'_> {
    /// For each value of the relation, the equation that it stands in and what it multiplies.
    pub fn terms(&self) -> impl Iterator<Item = (Pair, Pair)> + Clone {
        let currents = self.currents.iter().map(|&current| Pair::single(current));
        let inputs = self.voltages.iter().copied().chain(currents.clone());
        currents.flat_map(move |row| inputs.clone().map(move |input| (row, input)))
    }
}
