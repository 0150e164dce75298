//! `ladderspice compare`

use std::path::PathBuf;
use std::process::ExitCode;
use std::slice;

use ladderspice::{CompareOptions, Comparison, Dataset, OutputOptions, Result, compare};

use crate::cli::console::Console;
use crate::cli::input::read;
use crate::cli::output::{Outputs, deliver};

const EXAMPLES: &str = "\
Examples:
  ladderspice compare measured.s2p model.s2p
  ladderspice compare ours.raw ngspice.raw -o errors.csv
  ladderspice compare line.raw scope.csv --trace out=ch1
  ladderspice compare measured.s2p model.s2p -o fsv.png";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// A Touchstone, raw or CSV file, or - for standard input
    a: PathBuf,

    /// Another, on any grid
    b: PathBuf,

    /// Compare only this vector, or this one of A with that one of B (repeatable) [default: all of the same name]
    #[arg(long = "trace", value_name = "NAME[=NAME]", value_parser = pair_of_names)]
    traces: Vec<(String, String)>,

    #[command(flatten)]
    outputs: Outputs<Comparison>,
}

fn pair_of_names(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').unwrap_or((text, text)) {
        ("", _) | (_, "") => Err("expected a vector's name, or two, as in v(a)=v(b)"),
        (first, second) => Ok((first.to_owned(), second.to_owned())),
    }
}

pub(in crate::cli) fn execute(Arguments { a, b, traces, outputs }: Arguments, console: &Console) -> Result<ExitCode> {
    let mut files = outputs.checked(slice::from_ref(&a))?;
    let dataset = |path| read(path, Dataset::read, Dataset::parse);
    let mut options = CompareOptions::default();
    options.traces = traces;
    let comparison = compare(&dataset(&a)?, &dataset(&b)?, &options)?;
    console.report(&comparison.warnings);
    files.protect(&[b]);
    deliver(&comparison, files, OutputOptions::default(), console)?;
    Ok(ExitCode::SUCCESS)
}
