//! `ladderspice extract`

use std::path::PathBuf;
use std::process::ExitCode;

use ladderspice::{CellForm, CellKind, ExtractMethod, ExtractOptions, Extraction, OutputOptions, Result, extract};

use crate::cli::choice::choice;
use crate::cli::console::Console;
use crate::cli::input::read_any;
use crate::cli::output::{Outputs, deliver};
use crate::cli::overrides::Overrides;
use crate::cli::quantity;

const EXAMPLES: &str = "\
Examples:
  ladderspice extract cell.s2p
  ladderspice extract line.s2p --cell crlh --cells 9 --deembed 35ps -o cell.cir
  ladderspice extract ring.s2p --cell csrr --method landmarks --band 1GHz:3GHz
  ladderspice extract short.s2p long.s2p --cell rlgc --length 100mm,200mm -o values.csv
  ladderspice extract finger.s2p stub.s2p --cell crlh --method slope --at 3.9GHz -o values.csv
  ladderspice extract cell.s2p -o fit.png";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// A Touchstone file, a deck with ports or a saved model; or two sub-cells, the capacitor's and the stub's; or two lines
    #[arg(required = true, num_args = 1..=2, value_name = "NETWORK")]
    networks: Vec<PathBuf>,

    /// The circuit [default: try all, and rank them]
    #[arg(long, value_name = "KIND", ignore_case = true, value_parser = choice(CellKind::ALL, CellKind::name))]
    cell: Option<CellKind>,

    /// How to find the values
    #[arg(long, ignore_case = true, default_value = "auto")]
    #[arg(value_parser = choice(ExtractMethod::ALL, ExtractMethod::name))]
    method: ExtractMethod,

    /// The form of a crlh, dcrlh or crlh_coupler cell [default: t, unless auto finds another much better]
    #[arg(long, ignore_case = true, value_parser = choice(&[CellForm::T, CellForm::Pi, CellForm::Half], CellForm::name))]
    form: Option<CellForm>,

    /// The network is this many equal cells [default: 1]
    #[arg(long, value_name = "N", value_parser = quantity::cell_count, allow_negative_numbers = true)]
    cells: Option<u64>,

    /// For rlgc: the length of the line, such as 6.1mm, or of each of two lines with equal connectors
    #[arg(long = "length", value_name = "L[,L]", value_delimiter = ',', value_parser = quantity::length)]
    #[arg(allow_hyphen_values = true)]
    lengths: Vec<f64>,

    /// The frequencies to use, such as 900MHz:3GHz [default: those of the network]
    #[arg(long, value_name = "LO:HI", value_parser = quantity::band)]
    band: Option<(f64, f64)>,

    /// Remove matched feeds of this one-way delay, such as 35ps: one for all ports, or one per side or port
    #[arg(long, value_name = "T[,T]", value_delimiter = ',', value_parser = quantity::delay, allow_hyphen_values = true)]
    deembed: Vec<f64>,

    /// For slope: report the values at this frequency [default: the medians over the band]
    #[arg(long, value_name = "F", value_parser = quantity::frequency)]
    at: Option<f64>,

    /// For two-step and filter: the centre frequency [default: from the half-power points]
    #[arg(long, value_name = "F", value_parser = quantity::frequency)]
    f0: Option<f64>,

    /// For two-step and filter: the fractional bandwidth [default: from the half-power points]
    #[arg(long, value_name = "X", value_parser = quantity::fraction)]
    fbw: Option<f64>,

    #[command(flatten)]
    overrides: Overrides,

    #[command(flatten)]
    outputs: Outputs<Extraction>,
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    let mut files = arguments.outputs.checked(&arguments.networks[..1])?;
    let mut networks = Vec::new();
    for path in &arguments.networks {
        let sampled = read_any(path)?.sampled(&arguments.overrides.params)?;
        console.report(&sampled.warnings);
        files.protect(&sampled.inputs);
        networks.push(sampled.network);
    }
    files.expect_ports(|| Ok(networks[0].ports()))?;
    let result = extract(&networks, &extract_options(arguments, console))?;
    console.report(&result.warnings);
    deliver(&result, files, OutputOptions::default(), console)?;
    Ok(ExitCode::SUCCESS)
}

fn extract_options(arguments: Arguments, console: &Console) -> ExtractOptions {
    let mut options = ExtractOptions::default();
    options.cell = arguments.cell;
    options.method = arguments.method;
    options.form = arguments.form;
    options.cells = arguments.cells;
    options.lengths = arguments.lengths;
    options.band = arguments.band;
    options.deembed = arguments.deembed;
    options.at = arguments.at;
    options.f0 = arguments.f0;
    options.fbw = arguments.fbw;
    options.progress = console.progress();
    options
}
