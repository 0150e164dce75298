//! `ladderspice bloch`

use std::path::PathBuf;
use std::process::ExitCode;
use std::slice;

use ladderspice::{BlochOptions, Dispersion, OutputOptions, Result};

use crate::cli::console::Console;
use crate::cli::input::{file_name, read_any};
use crate::cli::output::{Outputs, deliver};
use crate::cli::overrides::Overrides;
use crate::cli::quantity;

const EXAMPLES: &str = "\
Examples:
  ladderspice bloch cell.cir -o dispersion.csv
  ladderspice bloch cell.cir --homogeneous --band 500MHz:10GHz
  ladderspice bloch measured.s2p --cells 9 --length 6.1mm -o dispersion.csv
  ladderspice bloch cell.cir --length 6.1mm -o dispersion.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// A two-port: a deck with ports, a Touchstone file, or a saved model (.json)
    network: PathBuf,

    /// The network is this many equal cells [default: 1, or the cells of a deck's only built-in ladder]
    #[arg(long, value_name = "N", value_parser = quantity::cell_count, allow_negative_numbers = true)]
    cells: Option<u64>,

    /// The length of one cell, such as 6.1mm: gives values per metre, velocities and the fast-wave range
    #[arg(long, value_name = "L", value_parser = quantity::length, allow_hyphen_values = true)]
    length: Option<f64>,

    /// A frequency where β is near zero, which settles an ambiguous branch
    #[arg(long, value_name = "F", value_parser = quantity::frequency)]
    zero_at: Option<f64>,

    /// Also show √(ZY) and √(Z/Y) of a built-in cell
    #[arg(long)]
    homogeneous: bool,

    /// The frequencies to analyse, such as 900MHz:3GHz [default: those of the network]
    #[arg(long, value_name = "LO:HI", value_parser = quantity::band)]
    band: Option<(f64, f64)>,

    /// Analyse this two-pin subcircuit instead of the deck's ports
    #[arg(long, value_name = "NAME")]
    subckt: Option<String>,

    #[command(flatten)]
    overrides: Overrides,

    #[command(flatten)]
    outputs: Outputs<Dispersion>,
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    let files = arguments.outputs.checked(slice::from_ref(&arguments.network))?;
    let mut options = BlochOptions::default();
    options.cells = arguments.cells;
    options.length = arguments.length;
    options.zero_at = arguments.zero_at;
    options.params = arguments.overrides.params;
    options.subckt = arguments.subckt;
    options.band = arguments.band;
    let mut input = read_any(&arguments.network)?;
    // They are shown now, because they may explain a failure.
    console.report(&std::mem::take(&mut input.warnings));
    let dispersion = input.bloch(&options)?;
    console.report(&dispersion.warnings);

    let mut options = OutputOptions::default();
    options.origin = file_name(&arguments.network);
    options.homogeneous = arguments.homogeneous;
    deliver(&dispersion, files, options, console)?;
    Ok(ExitCode::SUCCESS)
}
