//! The program: its global options, and the choice of a command.

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use ladderspice::{Diagnostic, Result};

use super::commands::{bloch, check, compare, completions, convert, examples, extract, fit, model, run, synth};
use super::console::Console;

const AFTER_HELP: &str = "\
Examples:
  ladderspice examples antonini_b > line.cir
  ladderspice run line.cir -o line.s2p
  ladderspice check line.cir
  ladderspice model line.cir -o macromodel.cir

A - in place of an input file reads standard input.
Exit status: 0 done; 1 bad input or failed simulation; 2 wrong usage; 3 a tolerance was missed.";

/// A SPICE-style simulator and macromodel generator for ladders, lines and metamaterial cells
#[derive(Parser)]
#[command(name = "ladderspice", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object, in SI units, instead of the summary
    #[arg(long, global = true, display_order = 100)]
    json: bool,

    /// Use at most this many threads [default: one per processor]. The results are the same
    #[arg(long, global = true, value_name = "N", display_order = 101, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

// Only the chosen command's options are built, so that the program starts sooner.
#[derive(clap::Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run every analysis card of a deck, in order
    Run(run::Arguments),
    /// Report every problem in a deck without simulating
    Check(check::Arguments),
    /// Derive a passive macromodel of a deck or of data, or export a saved one again
    Model(model::Arguments),
    /// Convert a network between Touchstone and CSV, to other references, or to another matrix; or a deck to plain SPICE
    Convert(convert::Arguments),
    /// Find a cell's dispersion diagram, Bloch impedance and band edges
    Bloch(bloch::Arguments),
    /// Find a cell's equivalent circuit from its S-parameters
    Extract(extract::Arguments),
    /// Design a balanced CRLH or dual cell from its centre frequency and bandwidth
    Synth(synth::Arguments),
    /// Tune a deck's .param values until its S-parameters match data
    Fit(fit::Arguments),
    /// Give the errors and the FSV grades (IEEE 1597.1) between two results
    Compare(compare::Arguments),
    /// List the example decks, or print one
    Examples(examples::Arguments),
    /// Print a script that completes commands and options in a shell
    Completions(completions::Arguments),
}

impl Command {
    fn execute(self, console: &Console) -> Result<ExitCode> {
        match self {
            Self::Run(arguments) => run::execute(arguments, console),
            Self::Check(arguments) => check::execute(arguments, console),
            Self::Model(arguments) => model::execute(arguments, console),
            Self::Convert(arguments) => convert::execute(arguments, console),
            Self::Bloch(arguments) => bloch::execute(arguments, console),
            Self::Extract(arguments) => extract::execute(arguments, console),
            Self::Synth(arguments) => synth::execute(arguments, console),
            Self::Fit(arguments) => fit::execute(arguments, console),
            Self::Compare(arguments) => compare::execute(arguments, console),
            Self::Examples(arguments) => examples::execute(arguments, console),
            Self::Completions(arguments) => completions::execute(arguments, Arguments::command(), console),
        }
    }
}

/// Runs the command line of this process. Wrong usage exits at once, with status 2.
pub fn cli_main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console::new(arguments.json);
    // Within a pool, a transient adds no thread for its second pass. So a pool of one is this thread itself.
    let pool = |threads: u16| match rayon::ThreadPoolBuilder::new().num_threads(threads.into()) {
        pool if threads == 1 => pool.use_current_thread(),
        pool => pool,
    };
    if let Some(threads) = arguments.threads
        && let Err(error) = pool(threads).build_global()
    {
        console.fail(&Diagnostic::error(format!("cannot start {threads} threads: {error}")).into());
        return ExitCode::FAILURE;
    }
    arguments.command.execute(&console).unwrap_or_else(|error| {
        console.fail(&error);
        ExitCode::FAILURE
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::Arguments;

    #[test]
    fn every_example_in_the_help_is_valid_usage() {
        let mut program = Arguments::command().disable_help_subcommand(true);
        program.build();
        for command in program.get_subcommands() {
            let help = command.get_after_help().expect("each command has examples").to_string();
            let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  ladderspice ")).collect();
            assert!(!examples.is_empty(), "{} has no example", command.get_name());
            for example in examples {
                assert!(Arguments::command().try_get_matches_from(example.split_whitespace()).is_ok(), "{example}");
            }
        }
    }
}
