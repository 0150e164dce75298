//! `ladderspice check`

use std::path::PathBuf;
use std::process::ExitCode;

use ladderspice::{OutputOptions, Result, Severity, Summary, check, check_bytes};

use crate::cli::console::Console;
use crate::cli::input::{name_of, read};

const EXAMPLES: &str = "\
Examples:
  ladderspice check line.cir
  ladderspice check line.cir --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// The SPICE deck, or - for standard input
    deck: PathBuf,
}

pub(in crate::cli) fn execute(arguments: Arguments, console: &Console) -> Result<ExitCode> {
    let problems = read(&arguments.deck, check, check_bytes)?;
    console.report(&problems);
    let mut options = OutputOptions::default();
    options.origin = name_of(&arguments.deck).to_string_lossy().into_owned();
    let summary = Summary::new(&problems, &options);
    console.print(&summary, |out| summary.write_text(out))?;
    let has_errors = problems.iter().any(|problem| problem.severity() == Severity::Error);
    Ok(if has_errors { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
