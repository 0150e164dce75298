//! `ladderspice examples`

use std::process::ExitCode;

use ladderspice::{Diagnostic, Result};
use serde::Serialize;

use crate::cli::console::Console;

const EXAMPLES: &str = "\
Examples:
  ladderspice examples
  ladderspice examples antonini_b

To run one: ladderspice examples antonini_b | ladderspice run -";

macro_rules! bundled {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../netlists/", $name, ".cir")))),*]
    };
}

/// The name and text of each deck in `netlists/`. A test compares this list with that folder.
const DECKS: &[(&str, &str)] = bundled![
    "antonini_a",
    "antonini_a_validation",
    "antonini_b",
    "antonini_b_validation",
    "csrr",
    "dual_crlh",
    "honarbakhsh_coupler",
    "honarbakhsh_line",
    "ocsrr",
    "osrr",
    "srr",
    "varactor_line",
    "villa_balanced",
    "villa_balanced_lossy",
    "villa_extended",
    "villa_left_handed",
    "villa_left_handed_cells",
    "villa_left_handed_cells_lossy",
    "villa_microstrip",
    "villa_microstrip_lossy",
    "villa_quarter_wave",
    "villa_quarter_wave_lossy",
    "villa_right_handed",
    "villa_unbalanced",
    "villa_unbalanced_lossy",
];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// The deck to print
    name: Option<String>,
}

#[derive(Serialize)]
struct ListJson {
    examples: Vec<ExampleJson>,
}

#[derive(Serialize)]
struct ExampleJson {
    name: &'static str,
    title: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'static str>,
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    match arguments.name {
        Some(name) => print(&name, console),
        None => list(console),
    }
    .map(|()| ExitCode::SUCCESS)
}

fn title(deck: &str) -> &str {
    deck.lines().next().unwrap_or_default()
}

fn list(console: &Console) -> Result<()> {
    let entry = |&(name, deck)| ExampleJson { name, title: title(deck), text: None };
    let width = DECKS.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    console.print(&ListJson { examples: DECKS.iter().map(entry).collect() }, |out| {
        DECKS.iter().try_for_each(|(name, deck)| writeln!(out, "{name:width$}  {}", title(deck)))
    })
}

fn print(name: &str, console: &Console) -> Result<()> {
    // The manual and the decks themselves say `netlists/NAME.cir`.
    let name = name.to_lowercase();
    let name = name.trim_start_matches("netlists/").trim_end_matches(".cir");
    let &(name, deck) = DECKS.iter().find(|(known, _)| *known == name).ok_or_else(|| {
        Diagnostic::error(format!("there is no example `{name}`"))
            .with_help("`ladderspice examples` lists them".to_owned())
            .with_suggestion(name, DECKS.iter().map(|(known, _)| known))
    })?;
    console.print(&ExampleJson { name, title: title(deck), text: Some(deck) }, |out| out.write_all(deck.as_bytes()))
}
