//! The options of `ladderspice convert`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use ladderspice::{Conversion, parse_number};

use crate::cli::output::Outputs;
use crate::cli::overrides::Overrides;

const EXAMPLES: &str = "\
Examples:
  ladderspice convert measured.s2p --z0 75 -o line.s2p -o line.csv
  ladderspice convert solver.ts --z0 50,50,100 --format db --unit ghz -o solver-db.ts
  ladderspice convert line.cir --parameter abcd -o chain.csv
  ladderspice convert line.cir -o plain.cir
  ladderspice convert measured.s2p -o smith.png --plot smith";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// A Touchstone or CSV file, a deck with ports and a sweep, or a saved model (.json)
    pub(super) input: PathBuf,

    #[command(flatten)]
    pub(super) overrides: Overrides,

    /// Renormalise to this reference impedance, or to one per port
    #[arg(long, value_name = "Z[,Z...]", value_delimiter = ',', value_parser = resistance)]
    pub(super) z0: Vec<f64>,

    /// The matrix to give, or each port's input impedance; without -o, it is printed [default: s]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Conversion::parameters()))]
    pub(super) parameter: Option<String>,

    /// Real and imaginary parts, magnitude and degrees, or decibels and degrees
    #[arg(long, ignore_case = true, default_value = "RI")]
    #[arg(value_parser = PossibleValuesParser::new(Conversion::formats()))]
    pub(super) format: String,

    /// The unit of a Touchstone file's frequencies
    #[arg(long, ignore_case = true, default_value = "Hz")]
    #[arg(value_parser = PossibleValuesParser::new(Conversion::units()))]
    pub(super) unit: String,

    #[command(flatten)]
    pub(super) outputs: Outputs<Conversion>,
}

fn resistance(text: &str) -> Result<f64, &'static str> {
    let value = parse_number(text.trim().trim_end_matches(['\u{3a9}', '\u{2126}'])).filter(|_| !text.contains('j'));
    value.filter(|ohms| ohms.is_normal() && *ohms > 0.0).ok_or("expected a real, positive impedance, such as 50 or 1k")
}
