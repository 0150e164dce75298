//! `ladderspice run`

use std::path::PathBuf;
use std::process::ExitCode;
use std::slice;

use ladderspice::{Deck, OutputOptions, Result, Results, RunOptions};

use crate::cli::console::Console;
use crate::cli::input::read;
use crate::cli::output::{Outputs, deliver};
use crate::cli::overrides::Overrides;
use crate::cli::quantity;

const EXAMPLES: &str = "\
Examples:
  ladderspice run line.cir
  ladderspice run line.cir -p lr=2.5n -o line.raw -o line.csv -o line.s2p
  ladderspice run line.cir --accuracy 1e-3 -o line.raw
  ladderspice run line.cir -o line.html -o line.png --plot sp,smith";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// The SPICE deck, or - for standard input
    deck: PathBuf,

    #[command(flatten)]
    overrides: Overrides,

    /// Shorten a transient's steps until its estimated error is at most this fraction of each vector's peak
    #[arg(long, value_name = "TOL", value_parser = quantity::tolerance)]
    accuracy: Option<f64>,

    #[command(flatten)]
    outputs: Outputs<Results>,
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    let files = arguments.outputs.checked(slice::from_ref(&arguments.deck))?;
    let deck = read(&arguments.deck, Deck::read, |bytes, name| Deck::from_bytes(bytes, name))?;
    let mut options = RunOptions::default();
    options.params = arguments.overrides.params;
    options.accuracy = arguments.accuracy;
    options.progress = console.progress();
    options.keep = files.keep();
    let results = files.run(&deck, &options)?;
    drop(options);
    console.report(&results.warnings);

    deliver(&results, files, OutputOptions::default(), console)?;
    let is_missed =
        arguments.accuracy.is_some() && results.runs.iter().any(|run| run.estimated_error > arguments.accuracy);
    Ok(if is_missed { ExitCode::from(3) } else { ExitCode::SUCCESS })
}
