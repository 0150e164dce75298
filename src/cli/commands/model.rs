//! `ladderspice model`

use std::path::PathBuf;
use std::process::ExitCode;
use std::slice;

use clap::ValueEnum;
use ladderspice::{Method, ModelOptions, Modelled, OutputOptions, Parameter, Result};

use crate::cli::console::Console;
use crate::cli::input::read_any;
use crate::cli::output::{Outputs, deliver};
use crate::cli::overrides::Overrides;
use crate::cli::quantity;

const EXAMPLES: &str = "\
Examples:
  ladderspice model line.cir -o macromodel.cir -o macromodel.mat -o macromodel.json
  ladderspice model bench.cir --subckt line --band 100MHz:5GHz --tol 1e-4 -o line.json
  ladderspice model filter.s2p -o filter.cir
  ladderspice model line.json --name crlh16 -o export.cir -o export.va
  ladderspice model filter.s2p -o fit.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// A deck with ports, a Touchstone file, or a saved model (.json)
    network: PathBuf,

    #[command(flatten)]
    overrides: Overrides,

    /// Model this subcircuit, each pin against ground, instead of the deck's ports
    #[arg(long, value_name = "NAME")]
    subckt: Option<String>,

    /// The band of interest, such as 900MHz:3GHz [default: the deck's sweep, or all of the data]
    #[arg(long, value_name = "LO:HI", value_parser = quantity::band)]
    band: Option<(f64, f64)>,

    /// The RMS error in S to reach, or else exit with status 3 [default: 1e-3; a closed form is exact]
    #[arg(long, value_parser = quantity::positive)]
    tol: Option<f64>,

    /// At most this many states
    #[arg(long, value_name = "N")]
    order: Option<usize>,

    /// How to derive the model
    #[arg(long, value_enum, ignore_case = true, default_value = "auto")]
    method: MethodChoice,

    /// The matrix that the model describes [default: y for a closed form, else s]
    #[arg(long, value_enum, ignore_case = true)]
    parameter: Option<ParameterChoice>,

    /// The name of the exported subcircuit or module [default: the stem of its file]
    #[arg(long, value_parser = subcircuit_name)]
    name: Option<String>,

    /// Fit active data with stable poles, and do not enforce passivity
    #[arg(long)]
    active: bool,

    #[command(flatten)]
    outputs: Outputs<Modelled>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodChoice {
    /// The first of the others that applies
    Auto,
    /// The poles and residues of a cascade of equal cells
    ClosedForm,
    /// Projection of the equations of a lumped circuit
    Reduce,
    /// Vector fitting of the S-parameters
    Fit,
}

#[derive(Clone, Copy, ValueEnum)]
enum ParameterChoice {
    Y,
    Z,
    S,
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    let files = arguments.outputs.checked(slice::from_ref(&arguments.network))?;
    let mut input = read_any(&arguments.network)?;
    files.expect_ports(|| input.ports(&arguments.overrides.params, arguments.subckt.as_deref()))?;
    // They are shown now, because they may explain a failure.
    console.report(&std::mem::take(&mut input.warnings));
    let modelled = input.model(&model_options(&arguments, console))?;
    console.report(&modelled.warnings);

    let mut options = OutputOptions::default();
    options.name = arguments.name;
    options.band = arguments.band;
    deliver(&modelled, files, options, console)?;
    let is_missed = arguments.tol.is_some_and(|tolerance| modelled.model.rms_error() > tolerance);
    Ok(if is_missed { ExitCode::from(3) } else { ExitCode::SUCCESS })
}

fn model_options(arguments: &Arguments, console: &Console) -> ModelOptions {
    let mut options = ModelOptions::default();
    options.params.clone_from(&arguments.overrides.params);
    options.subckt.clone_from(&arguments.subckt);
    options.band = arguments.band;
    options.method = match arguments.method {
        MethodChoice::Auto => None,
        MethodChoice::ClosedForm => Some(Method::ClosedForm),
        MethodChoice::Reduce => Some(Method::Reduce),
        MethodChoice::Fit => Some(Method::Fit),
    };
    options.tolerance = arguments.tol;
    options.order = arguments.order;
    options.parameter = arguments.parameter.map(|choice| match choice {
        ParameterChoice::Y => Parameter::Y,
        ParameterChoice::Z => Parameter::Z,
        ParameterChoice::S => Parameter::S,
    });
    options.active = arguments.active;
    options.progress = console.progress();
    options
}

fn subcircuit_name(text: &str) -> Result<String, &'static str> {
    if !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.')) {
        Ok(text.to_owned())
    } else {
        Err("a subcircuit's name may hold only letters, digits, `_`, `-` and `.`")
    }
}
