//! Times `ladderspice` and its peers as whole processes, and checks every answer against an independent reference.
//!
//! `cargo bench` runs all cases, and `cargo bench -- NAME` those whose name contains NAME.

mod cases;
mod equal_error;
mod extraction;
mod fitting;
mod general;
mod ladder;
mod mesh;
mod outcome;
mod process;
mod ratio;
mod raw;
mod reference;
mod touchstone;

use std::process::ExitCode;

use process::Bench;

fn main() -> ExitCode {
    let (flags, filters): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    // `cargo test --all-targets` also starts this program, unoptimised and without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    let wanted = |name: &str| filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
    let chosen: Vec<_> = cases::ALL.iter().filter(|(name, _)| wanted(name)).collect();
    if chosen.is_empty() {
        let names: Vec<_> = cases::ALL.iter().map(|(name, _)| *name).collect();
        eprintln!("no case matches; the cases are {}", names.join(", "));
        return ExitCode::FAILURE;
    }

    let mut status = ExitCode::SUCCESS;
    for (name, case) in chosen {
        println!("\n{name}");
        if let Err(error) = Bench::new().and_then(|bench| case(&bench)) {
            println!("  FAILED: {error}");
            status = ExitCode::FAILURE;
        }
    }
    status
}
