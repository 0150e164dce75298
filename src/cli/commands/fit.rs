//! `ladderspice fit`

use std::path::PathBuf;
use std::process::ExitCode;
use std::slice;

use clap::ValueEnum;
use ladderspice::{Content, Diagnostic, Norm, Optimiser, OutputOptions, Result, TuneOptions, TunedDeck, Varied, tune};

use crate::cli::console::Console;
use crate::cli::input::read_any;
use crate::cli::output::{Outputs, deliver};
use crate::cli::overrides::Overrides;
use crate::cli::quantity;

const EXAMPLES: &str = "\
Examples:
  ladderspice fit cell.cir measured.s2p --vary cs,lb,cb -o tuned.cir
  ladderspice fit cell.cir measured.s2p --vary cs=1p:5p,lb --band 1GHz:4GHz --norm minimax
  ladderspice fit line.cir measured.s2p --vary l,c --per-frequency --smooth 0.3 -o values.csv
  ladderspice fit cell.cir measured.s2p --vary cs,lb -o fit.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// A deck with ports, whose values are the start
    deck: PathBuf,

    /// The data: a Touchstone file, another deck with ports, or a saved model (.json)
    network: PathBuf,

    /// The parameters to tune, each with bounds if need be, such as cs,lb=0.1n:2n,r=0: (repeatable)
    #[arg(long, required = true, value_name = "NAME[=LO:HI],...", value_delimiter = ',', value_parser = varied)]
    vary: Vec<Varied>,

    /// The frequencies to fit, such as 900MHz:3GHz [default: the deck's sweep, or all of the data]
    #[arg(long, value_name = "LO:HI", value_parser = quantity::band)]
    band: Option<(f64, f64)>,

    /// How to search
    #[arg(long, value_enum, ignore_case = true, default_value = "lm")]
    method: MethodChoice,

    /// What to make small
    #[arg(long, value_enum, ignore_case = true, default_value = "l2")]
    norm: NormChoice,

    /// After the band, fit each frequency on its own
    #[arg(long)]
    per_frequency: bool,

    /// Count a value's relative change from the previous frequency as W times an error in S
    #[arg(long, value_name = "W", requires = "per_frequency", value_parser = weight, allow_negative_numbers = true)]
    smooth: Option<f64>,

    #[command(flatten)]
    overrides: Overrides,

    #[command(flatten)]
    outputs: Outputs<TunedDeck<'static>>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodChoice {
    /// Levenberg–Marquardt, which follows derivatives
    Lm,
    /// A simplex, which needs none but takes more trials
    NelderMead,
}

#[derive(Clone, Copy, ValueEnum)]
enum NormChoice {
    /// The sum of the squared errors in S
    L2,
    /// The largest error in S
    Minimax,
}

/// `NAME` or `NAME=LO:HI`, where one bound may be left out.
fn varied(text: &str) -> Result<Varied, String> {
    const EXPECTED: &str = "expected NAME or NAME=LO:HI, such as cs or cs=1p:5p";
    let (name, bounds) = text.split_once('=').unwrap_or((text, ":"));
    let (low, high) = bounds.split_once(':').filter(|_| !name.trim().is_empty()).ok_or(EXPECTED)?;
    let bound = |text: &str| match text.trim() {
        "" => Ok(None),
        text => quantity::assignment(&format!("{name}={text}")).map(|(_, value)| Some(value)),
    };
    let mut varied = Varied::new(name.trim().to_lowercase());
    (varied.low, varied.high) = (bound(low)?, bound(high)?);
    match (varied.low, varied.high) {
        (Some(low), Some(high)) if low >= high => Err("bounds need LO < HI".into()),
        _ => Ok(varied),
    }
}

fn weight(text: &str) -> Result<f64, String> {
    if text.parse() == Ok(0.0) { Ok(0.0) } else { quantity::positive(text) }
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    let mut files = arguments.outputs.checked_as(slice::from_ref(&arguments.deck))?;
    let Content::Deck(deck) = read_any(&arguments.deck)?.content else {
        let problem = Diagnostic::error(format!("{} is not a deck", arguments.deck.display()));
        return Err(problem.with_help("the deck comes first, and then the data".to_owned()).into());
    };
    let data = read_any(&arguments.network)?.sampled(&[])?;
    console.report(&data.warnings);
    files.protect(&data.inputs);
    files.expect_ports(|| Ok(data.network.ports()))?;
    let mut options = TuneOptions::default();
    options.vary = arguments.vary;
    options.params = arguments.overrides.params;
    options.band = arguments.band;
    options.method = match arguments.method {
        MethodChoice::Lm => Optimiser::LevenbergMarquardt,
        MethodChoice::NelderMead => Optimiser::NelderMead,
    };
    options.norm = match arguments.norm {
        NormChoice::L2 => Norm::L2,
        NormChoice::Minimax => Norm::Minimax,
    };
    options.per_frequency = arguments.per_frequency;
    options.smooth = arguments.smooth.unwrap_or(0.0);
    options.progress = console.progress();
    let tuned = tune(&deck, &data.network, &options)?;
    drop(options.progress);
    console.report(&tuned.warnings);

    deliver(&TunedDeck::new(&tuned, &deck, &options.params), files, OutputOptions::default(), console)?;
    Ok(ExitCode::SUCCESS)
}
