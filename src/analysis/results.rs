//! What a run produces.

use std::path::PathBuf;

use crate::base::diagnostic::Diagnostic;
use crate::network::Network;
use crate::numeric::complex::C64;
use crate::solver::Effort;

/// Everything that running a deck produced.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Results {
    /// The deck's first line.
    pub title: String,
    /// One run per `.step` point, or a single one.
    pub runs: Vec<Run>,
    /// What the user should know about the deck or the answer.
    pub warnings: Vec<Diagnostic>,
    /// Every file that was read: the deck, its includes and its data.
    pub inputs: Vec<PathBuf>,
}

impl Results {
    /// The first plot of this kind.
    pub fn plot(&self, kind: AnalysisKind) -> Option<&Plot> {
        self.runs.iter().flat_map(|run| &run.plots).find(|plot| plot.kind == kind)
    }

    /// The S-parameters of the first `.sp` analysis.
    pub fn network(&self) -> Option<&Network> {
        self.plot(AnalysisKind::Sp)?.network()
    }

    /// The first run's [measurement](Run::measurement) with this name.
    pub fn measurement(&self, name: &str) -> Option<f64> {
        self.runs.first()?.measurement(name)
    }
}

/// The analyses of a deck at one set of parameter values.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Run {
    /// The stepped parameters, in the order of their `.step` cards, then the overridden ones.
    pub params: Vec<(String, f64)>,
    /// One plot per analysis card, in deck order.
    pub plots: Vec<Plot>,
    /// Named scalar results. `None` marks one that could not be taken; a warning says why.
    pub measurements: Vec<(String, Option<f64>)>,
    /// The largest error of a vector in any transient, relative to that vector's peak. It is infinite if it could not be
    /// estimated. Without a transient it is `None`, or zero with [`RunOptions::accuracy`](crate::RunOptions::accuracy).
    pub estimated_error: Option<f64>,
    /// How many of `params` are stepped.
    pub(crate) stepped: usize,
    /// Lines for the summary about how the circuit was run.
    pub notes: Vec<String>,
}

impl Run {
    /// The first plot of this kind.
    pub fn plot(&self, kind: AnalysisKind) -> Option<&Plot> {
        self.plots.iter().find(|plot| plot.kind == kind)
    }

    /// The value of a stepped or overridden parameter, in any letter case.
    pub fn param(&self, name: &str) -> Option<f64> {
        named(&self.params, name)
    }

    /// The result of the `.meas` card with this name, in any letter case; `None` if it has none.
    ///
    /// ```
    /// use ladderspice::{Deck, RunOptions, run};
    ///
    /// let deck = Deck::parse(
    ///     "RC low-pass
    ///     V1 in 0 ac 1
    ///     R1 in out {r}
    ///     C1 out 0 1n
    ///     .param r=1k
    ///     .step param r list 1k 2k 5k
    ///     .ac dec 200 1k 1meg
    ///     .meas ac corner when vdb(out)=-3.0103",
    /// )?;
    /// for step in run(&deck, &RunOptions::default())?.runs {
    ///     let (ohms, corner) = (step.param("r").unwrap(), step.measurement("corner").unwrap());
    ///     assert!((std::f64::consts::TAU * corner * ohms * 1e-9 - 1.0).abs() < 1e-3);
    /// }
    /// # Ok::<(), ladderspice::Error>(())
    /// ```
    pub fn measurement(&self, name: &str) -> Option<f64> {
        named(&self.measurements, name).flatten()
    }
}

fn named<T: Copy>(values: &[(String, T)], name: &str) -> Option<T> {
    let name = name.to_lowercase();
    values.iter().find(|(own, _)| own.to_lowercase() == name).map(|&(_, value)| value)
}

/// The analysis behind a plot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AnalysisKind {
    /// `.op`
    OperatingPoint,
    /// `.dc`
    Dc,
    /// `.ac`
    Ac,
    /// `.sp`
    Sp,
    /// `.tran`
    Transient,
    /// `.tf`
    TransferFunction,
    /// `.pz`
    PoleZero,
}

/// What an analysis plots its vectors against. Over frequency, they are phasors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Abscissa {
    None,
    Value,
    Frequency,
    Time,
}

// The table is indexed by variant.
const _: () = {
    let mut row = 0;
    while row < AnalysisKind::TABLE.len() {
        assert!(AnalysisKind::TABLE[row].0 as usize == row);
        row += 1;
    }
};

impl AnalysisKind {
    /// Each kind in the order of the variants, with its card, its plot's name in a raw file, and its axis.
    const TABLE: &[(Self, &str, &str, Abscissa)] = &[
        (Self::OperatingPoint, "op", "Operating Point", Abscissa::None),
        (Self::Dc, "dc", "DC transfer characteristic", Abscissa::Value),
        (Self::Ac, "ac", "AC Analysis", Abscissa::Frequency),
        (Self::Sp, "sp", "SP Analysis", Abscissa::Frequency),
        (Self::Transient, "tran", "Transient Analysis", Abscissa::Time),
        (Self::TransferFunction, "tf", "Transfer Function", Abscissa::None),
        (Self::PoleZero, "pz", "Pole-Zero Analysis", Abscissa::None),
    ];

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::TABLE.iter().map(|row| row.0)
    }

    /// The card's name without its dot, such as `tran`.
    pub fn keyword(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    pub(crate) fn from_keyword(word: &str) -> Option<Self> {
        Self::all().find(|kind| kind.keyword() == word)
    }

    /// The plot's name in a raw file.
    pub(crate) fn plot_name(self) -> &'static str {
        Self::TABLE[self as usize].2
    }

    pub(crate) fn abscissa(self) -> Abscissa {
        Self::TABLE[self as usize].3
    }
}

/// The vectors of one analysis, all of one length, at the solver's own points.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Plot {
    /// The analysis that made it.
    pub kind: AnalysisKind,
    /// What was swept: `time`, `frequency`, or a `.dc` card's variables, fastest first. Empty for a single point.
    pub axes: Vec<Vector>,
    /// Every node voltage and branch current, or those that `.save` names; S-parameters for `.sp`.
    pub saved: Vec<Vector>,
    /// The vectors of the `.print` cards for this analysis.
    pub printed: Vec<Vector>,
    /// The work that the solver did.
    pub effort: Effort,
    /// The grid of a transient's tables.
    pub(crate) grid: Option<TimeGrid>,
    /// The S-parameters of an `.sp` analysis.
    pub(crate) network: Option<Network>,
}

/// TSTART, TSTART + TSTEP, … up to TSTOP, which is always the last point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimeGrid {
    pub start: f64,
    pub step: f64,
    pub stop: f64,
}

impl Plot {
    pub(crate) fn of_one_point(kind: AnalysisKind, saved: Vec<Vector>, effort: Effort) -> Self {
        Self { kind, axes: Vec::new(), saved, printed: Vec::new(), effort, grid: None, network: None }
    }

    /// The vector with this name, such as `time` or `v(out)`, in any letter case.
    pub fn vector(&self, name: &str) -> Option<&Vector> {
        let name = name.to_lowercase();
        self.axes.iter().chain(&self.saved).chain(&self.printed).find(|vector| vector.name == name)
    }

    /// The values of a real vector.
    pub fn real(&self, name: &str) -> Option<&[f64]> {
        match &self.vector(name)?.values {
            Values::Real(values) => Some(values),
            Values::Complex(_) => None,
        }
    }

    /// The values of a complex vector.
    pub fn complex(&self, name: &str) -> Option<&[C64]> {
        match &self.vector(name)?.values {
            Values::Complex(values) => Some(values),
            Values::Real(_) => None,
        }
    }

    /// The S-parameters of an `.sp` analysis.
    pub fn network(&self) -> Option<&Network> {
        self.network.as_ref()
    }

    /// The length of each vector.
    pub fn points(&self) -> usize {
        self.axes.iter().chain(&self.saved).chain(&self.printed).next().map_or(0, |vector| vector.values.len())
    }
}

/// A named series of values.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Vector {
    /// In lower case, such as `v(out)`, `i(v1)` or `v(s_2_1)`.
    pub name: String,
    /// What the values measure.
    pub quantity: Quantity,
    /// In SI units.
    pub values: Values,
}

/// The values of a vector.
#[derive(Debug, Clone, PartialEq)]
pub enum Values {
    /// From a DC or transient analysis, an axis, or a real function of a phasor.
    Real(Vec<f64>),
    /// Phasors.
    Complex(Vec<C64>),
}

impl Values {
    pub(crate) fn at(&self, point: usize) -> C64 {
        match self {
            Self::Real(values) => values[point].into(),
            Self::Complex(values) => values[point],
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Real(values) => values.len(),
            Self::Complex(values) => values.len(),
        }
    }
}

/// What a vector measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// Seconds.
    Time,
    /// Hertz.
    Frequency,
    /// Radians per second.
    AngularFrequency,
    /// Volts.
    Voltage,
    /// Amperes.
    Current,
    /// Ohms.
    Impedance,
    /// Degrees Celsius.
    Temperature,
    /// Decibels.
    Decibel,
    /// Radians.
    Phase,
    /// A plain number, or one whose unit is not known.
    Number,
}

impl Quantity {
    /// Its symbol, which is empty for a plain number.
    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Time => "s",
            Self::Frequency => "Hz",
            Self::AngularFrequency => "rad/s",
            Self::Voltage => "V",
            Self::Current => "A",
            Self::Impedance => "Ω",
            Self::Temperature => "°C",
            Self::Decibel => "dB",
            Self::Phase => "rad",
            Self::Number => "",
        }
    }
}
