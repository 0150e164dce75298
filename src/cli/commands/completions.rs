//! `ladderspice completions`

use std::process::ExitCode;

use clap_complete::Shell;
use ladderspice::Result;
use serde::Serialize;

use crate::cli::console::Console;

const EXAMPLES: &str = "\
Examples:
  ladderspice completions bash
  ladderspice completions zsh

To try it in bash, run: source <(ladderspice completions bash)";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// The shell that will read the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

#[derive(Serialize)]
struct ScriptJson<'a> {
    script: &'a str,
}

pub(in crate::cli) fn execute(arguments: Arguments, mut program: clap::Command, console: &Console) -> Result<ExitCode> {
    // The generator panics if its writer fails, as a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut program, "ladderspice", &mut script);
    console.print(&ScriptJson { script: &String::from_utf8_lossy(&script) }, |out| out.write_all(&script))?;
    Ok(ExitCode::SUCCESS)
}
