//! A pulse through 200 cells into a cubic load, with each program within 0.1 % of the peak.

use crate::ladder::{Cell, LOSSLESS, plain, unequal};
use crate::outcome::Result;
use crate::process::Bench;
use crate::ratio::print_ratio;
use crate::raw::Plot;
use crate::reference::PulseResponse;

const TARGET: f64 = 1e-3;
/// Found by trial with ngspice 39: its error is then near the target.
const NGSPICE_STEP: &str = "0.35p";
const RUN: [&str; 4] = ["run", "ours.cir", "-o", "ours.raw"];

/// Without options, at a TSTEP that meets the target.
pub fn equal_cells(bench: &Bench) -> Result {
    let ladders = [("built-in cells", LOSSLESS.built_in(200)), ("plain cards", LOSSLESS.plain(200))];
    beside_ngspice(bench, &[LOSSLESS; 200], &ladders, "32p", &RUN)
}

/// At a TSTEP that is too coarse, so that the run must find its own steps and check them.
pub fn unequal_cells(bench: &Bench) -> Result {
    let (cells, arguments) = (unequal(200), [&RUN[..], &["--accuracy", "1e-3"]].concat());
    beside_ngspice(bench, &cells, &[("unequal cells", plain(&cells))], "50p", &arguments)
}

/// Each of the `ladders` is a way to write the `cells`.
fn beside_ngspice(bench: &Bench, cells: &[Cell], ladders: &[(&str, String)], step: &str, arguments: &[&str]) -> Result {
    let expected = PulseResponse::solve(cells, 60e-9);
    let error_of = |raw: &str| -> Result<f64> {
        Ok(Plot::read(&bench.path(raw))?.worst_error("v(out)", |time| expected.at(time).into())? / expected.peak())
    };
    let cards =
        |ladder: &str, step: &str| format!("{}{ladder}.save v(out)\n.tran {step} 60n", PulseResponse::TERMINATIONS);
    let mut ours = Vec::new();
    for (written, ladder) in ladders {
        bench.deck("ours.cir", &cards(ladder, step))?;
        let cost = bench.time_ladderspice(arguments)?;
        cost.report(&format!("ladderspice, {written}, TSTEP {step}"), error_of("ours.raw")?, TARGET)?;
        ours.push((written, cost));
    }
    bench.deck("theirs.cir", &cards(&plain(cells), NGSPICE_STEP))?;
    if let Some(theirs) = bench.time_ngspice("theirs.cir", "theirs.raw")? {
        theirs.report(&format!("ngspice, step {NGSPICE_STEP}"), error_of("theirs.raw")?, 1.3 * TARGET)?;
        ours.iter().for_each(|(written, cost)| print_ratio(&format!("ngspice / {written}"), &theirs, cost));
    }
    Ok(())
}
