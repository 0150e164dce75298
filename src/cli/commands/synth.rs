//! `ladderspice synth`

use std::process::ExitCode;

use ladderspice::{CellKind, OutputOptions, Result, Specification, Synthesis, synthesise};

use crate::cli::choice::choice;
use crate::cli::console::Console;
use crate::cli::output::{Outputs, deliver};
use crate::cli::quantity;

const EXAMPLES: &str = "\
Examples:
  ladderspice synth --cell crlh --f0 10GHz --fbw 0.6 --g 0.5055,1.9355 -o cell.cir
  ladderspice synth --cell crlh --f0 3.9GHz --fbw 1.5 --substrate er=2.2,h=1.57mm
  ladderspice synth --cell dcrlh --f0 2.4GHz --fbw 20% -o response.png";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// crlh passes the band, and dcrlh stops it
    #[arg(long, value_name = "KIND", ignore_case = true)]
    #[arg(value_parser = choice(&[CellKind::Crlh, CellKind::Dcrlh], CellKind::name))]
    cell: CellKind,

    /// The centre frequency, such as 3.9GHz
    #[arg(long, value_name = "F", value_parser = quantity::frequency)]
    f0: f64,

    /// The bandwidth over the centre frequency, such as 0.6 or 60%
    #[arg(long, value_name = "X", value_parser = quantity::fraction)]
    fbw: f64,

    /// The low-pass prototype's g1 = g3, and g2; Butterworth's by default
    #[arg(long, value_name = "G1,G2", default_value = "1,2", value_parser = prototype)]
    g: [f64; 2],

    /// The reference impedance in ohms
    #[arg(long, value_name = "Z", default_value = "50", value_parser = quantity::positive)]
    z0: f64,

    /// Also give rough microstrip dimensions on this substrate, such as er=2.2,h=1.57mm
    #[arg(long, value_name = "er=E,h=H", value_parser = substrate)]
    substrate: Option<(f64, f64)>,

    #[command(flatten)]
    outputs: Outputs<Synthesis>,
}

fn prototype(text: &str) -> Result<[f64; 2], String> {
    let values: Vec<f64> = text.split(',').map(|value| quantity::positive(value.trim())).collect::<Result<_, _>>()?;
    values.try_into().map_err(|_| "expected two values, such as 1,2".into())
}

fn substrate(text: &str) -> Result<(f64, f64), String> {
    const EXPECTED: &str = "expected er=E,h=H, such as er=2.2,h=1.57mm";
    let (mut permittivity, mut height) = (None, None);
    for part in text.split(',') {
        let (key, value) = part.split_once('=').ok_or(EXPECTED)?;
        match &*key.trim().to_lowercase() {
            "er" => permittivity = Some(quantity::positive(value.trim())?),
            "h" => height = Some(quantity::length(value)?),
            _ => return Err(EXPECTED.into()),
        }
    }
    permittivity.zip(height).ok_or_else(|| EXPECTED.into())
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    let files = arguments.outputs.checked(&[])?;
    let mut specification = Specification::new(arguments.cell, arguments.f0, arguments.fbw);
    specification.g = arguments.g;
    specification.z0 = arguments.z0;
    specification.substrate = arguments.substrate;
    let made = synthesise(&specification)?;
    console.report(&made.warnings);
    deliver(&made, files, OutputOptions::default(), console)?;
    Ok(ExitCode::SUCCESS)
}
