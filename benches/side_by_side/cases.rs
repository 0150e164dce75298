//! The cases. Each is one function and one line of [`ALL`]. A wrong answer fails a case; a slow one is only reported.

use crate::ladder::{LOW_LOSS, PORTS};
use crate::mesh::reduction_of_a_large_deck;
use crate::outcome::Result;
use crate::process::Bench;
use crate::ratio::compare_sizes;
use crate::raw::Plot;
use crate::reference::TwoPort;
use crate::{equal_error, general};

type Case = fn(&Bench) -> Result;

pub const ALL: &[(&str, Case)] = &[
    ("checked-cells", equal_error::unequal_cells),
    ("equal-cells", equal_error::equal_cells),
    ("unequal-transient", general::transient_of_unequal_cells),
    ("unequal-sweep", general::sweep_of_unequal_cells),
    ("mesh", general::sweep_of_meshes),
    ("varactor", general::varactor_line),
    ("lossy-line", general::lossy_line),
    ("million-cells", sweep_of_a_million_cells),
    ("large-deck", general::sweep_of_a_large_deck),
    ("model", model_of_a_long_ladder),
    ("reduction", reduction_of_a_large_deck),
    ("check", check_of_a_large_deck),
    ("touchstone", crate::touchstone::read_of_a_large_file),
    ("extract", crate::extraction::methods_on_noisy_data),
    ("fit-line", crate::fitting::fit_beside_scikit_rf),
    ("fit-8-port", crate::fitting::fit_of_eight_ports),
];

fn sweep_of_a_million_cells(bench: &Bench) -> Result {
    compare_sizes([10, 1_000_000], |cells| {
        bench.deck("line.cir", &format!("{PORTS}{}.sp lin 20001 0.1g 4g", LOW_LOSS.built_in(cells)))?;
        let cost = bench.time_ladderspice(&["run", "line.cir", "-o", "line.raw"])?;
        // Rounding in one cell's phase is multiplied by the number of cells, in the reference too.
        cost.report(&format!("{cells} cells, 20001 frequencies"), scattering_error(bench, cells)?, 1e-5)?;
        Ok(cost)
    })
}

/// The saved model is checked by sweeping it.
fn model_of_a_long_ladder(bench: &Bench) -> Result {
    const SWEEP: &str = ".sp lin 101 0.1g 4g";
    bench.deck("saved.cir", &format!("{PORTS}X1 in out macromodel file=\"model.json\"\n{SWEEP}"))?;
    compare_sizes([1_000, 10_000], |cells| {
        bench.deck("line.cir", &format!("{PORTS}{}{SWEEP}", LOW_LOSS.built_in(cells)))?;
        let cost =
            bench.time_ladderspice(&["model", "line.cir", "-o", "model.cir", "-o", "model.mat", "-o", "model.json"])?;
        bench.ladderspice(&["run", "saved.cir", "-o", "line.raw"])?;
        cost.report(&format!("{cells} cells to .cir, .mat and .json"), scattering_error(bench, cells)?, 1e-6)?;
        Ok(cost)
    })
}

/// That the whole deck was read is checked by sweeping it afterwards.
fn check_of_a_large_deck(bench: &Bench) -> Result {
    const ELEMENTS_PER_CELL: usize = 6;
    compare_sizes([60_000, 600_000], |elements| {
        let cells = elements / ELEMENTS_PER_CELL;
        bench.deck("line.cir", &format!("{PORTS}{}.sp lin 3 1g 2g", LOW_LOSS.plain(cells)))?;
        let cost = bench.time_ladderspice(&["check", "line.cir"])?;
        bench.ladderspice(&["run", "line.cir", "-o", "line.raw"])?;
        // Nodal equations lose digits to the tiny series resistors; one missing reactance would cost far more.
        cost.report(&format!("{elements} elements read and flattened"), scattering_error(bench, cells)?, 1e-3)?;
        Ok(cost)
    })
}

/// The worst S11 or S21 of `line.raw`, against a ladder of low-loss cells.
fn scattering_error(bench: &Bench, cells: usize) -> Result<f64> {
    let plot = Plot::read(&bench.path("line.raw"))?;
    let expected = |frequency| TwoPort::ladder(&LOW_LOSS, cells, frequency);
    let reflection = plot.worst_error("v(s_1_1)", |frequency| expected(frequency).s11)?;
    Ok(reflection.max(plot.worst_error("v(s_2_1)", |frequency| expected(frequency).s21)?))
}
