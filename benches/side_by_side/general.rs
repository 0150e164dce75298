//! Decks that only the general engine can run, beside ngspice.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::ladder::{Cell, plain, unequal};
use crate::outcome::Result;
use crate::process::{Bench, Cost};
use crate::ratio::{compare_sizes, print_ratio};
use crate::raw::Plot;
use crate::reference::{PulseResponse, TwoPort};

const RUN: [&str; 4] = ["run", "deck.cir", "-o", "ours.raw"];
/// Without `noopac`, ngspice spends minutes on an operating point that loops of inductors make singular.
const SWEPT: &str = "V1 s 0 ac 1\nRs s in 50\nRl out 0 50\n.options noopac\n.save v(out)\n";

pub fn sweep_of_unequal_cells(bench: &Bench) -> Result {
    let cells = unequal(500);
    bench.deck("deck.cir", &format!("{SWEPT}{}.ac lin 20001 0.5g 4g", plain(&cells)))?;
    sweep_beside_ngspice(bench, "500 unequal cells, 20001 frequencies", |frequency| transmitted(&cells, frequency))
}

pub fn sweep_of_a_large_deck(bench: &Bench) -> Result {
    compare_sizes([60_000, 600_000], |elements| {
        let cells = unequal(elements / 6);
        bench.deck("deck.cir", &format!("{SWEPT}.save v(in)\n{}.ac lin 101 1g 2g", plain(&cells)))?;
        let cost = bench.time_ladderspice(&RUN)?;
        let expected = |frequency| 0.5 + 0.5 * TwoPort::of_cells(&cells, frequency).s11;
        let error = Plot::read(&bench.path("ours.raw"))?.worst_error("v(in)", expected)?;
        cost.report(&format!("{elements} elements, 101 frequencies"), error, 1e-8)?;
        Ok(cost)
    })
}

fn transmitted(cells: &[Cell], frequency: f64) -> Complex64 {
    0.5 * TwoPort::of_cells(cells, frequency).s21
}

pub fn sweep_of_meshes(bench: &Bench) -> Result {
    bench.deck("deck.cir", &format!("{SWEPT}{}.ac lin 1001 0.5g 4g", mesh(30)))?;
    sweep_beside_ngspice(bench, "30 x 30 mesh, 1001 frequencies", |frequency| across_mesh(30, frequency))?;
    // ngspice is left out: its time grows with the square of such a mesh's size.
    bench.deck("deck.cir", &format!("{SWEPT}{}.ac lin 101 0.5g 4g", mesh(160)))?;
    sweep(bench, "160 x 160 mesh, 101 frequencies", |frequency| across_mesh(160, frequency)).map(drop)
}

/// 1 pF and 5 kΩ at each node, 1.1 nH one way and 0.9 nH the other, from the corner `in` to the corner `out`.
fn mesh(size: usize) -> String {
    let node = |x: usize, y: usize| match x + y {
        0 => "in".to_owned(),
        sum if sum == 2 * size - 2 => "out".to_owned(),
        _ => format!("n{x}_{y}"),
    };
    let mut cards = String::new();
    for (x, y) in (0..size * size).map(|at| (at / size, at % size)) {
        cards += &format!("C{x}_{y} {0} 0 1p\nR{x}_{y} {0} 0 5k\n", node(x, y));
        if x + 1 < size {
            cards += &format!("Lx{x}_{y} {} {} 1.1n\n", node(x, y), node(x + 1, y));
            cards += &format!("Ly{y}_{x} {} {} 0.9n\n", node(y, x), node(y, x + 1));
        }
    }
    cards
}

/// v(out), from the mesh's cosine modes. They are even or odd about its centre.
fn across_mesh(size: usize, frequency: f64) -> Complex64 {
    let (s, count) = (Complex64::new(0.0, TAU * frequency), size as f64);
    let mode = |k: usize| {
        let (sin, cos) = (0.5 * PI * k as f64 / count).sin_cos();
        (4.0 * sin * sin, if k == 0 { 1.0 } else { 2.0 * cos * cos } / count)
    };
    let mut impedances = [Complex64::ZERO; 2];
    for (j, k) in (0..size * size).map(|at| (at / size, at % size)) {
        let (x, y) = (mode(j), mode(k));
        impedances[(j + k) % 2] += 2.0 * x.1 * y.1 / (s * 1e-12 + 2e-4 + (x.0 / 1.1e-9 + y.0 / 0.9e-9) / s);
    }
    let [even, odd] = impedances.map(|z| z / (z + 50.0));
    0.5 * (even - odd)
}

fn sweep(bench: &Bench, label: &str, expected: impl Fn(f64) -> Complex64) -> Result<Cost> {
    let cost = bench.time_ladderspice(&RUN)?;
    cost.report(label, Plot::read(&bench.path("ours.raw"))?.worst_error("v(out)", expected)?, 1e-8)?;
    Ok(cost)
}

/// ngspice's error is shown and not judged: its reused pivots can spoil single points.
fn sweep_beside_ngspice(bench: &Bench, label: &str, expected: impl Fn(f64) -> Complex64) -> Result {
    let ours = sweep(bench, label, &expected)?;
    if let Some(theirs) = bench.time_ngspice("deck.cir", "theirs.raw")? {
        theirs.report("ngspice", Plot::read(&bench.path("theirs.raw"))?.worst_error("v(out)", expected)?, f64::MAX)?;
        print_ratio("ngspice / ladderspice", &theirs, &ours);
    }
    Ok(())
}

pub fn transient_of_unequal_cells(bench: &Bench) -> Result {
    let cards =
        format!("{}{}.options method=gear\n.tran 2p 70n 0 2p", PulseResponse::TERMINATIONS, plain(&unequal(200)));
    transient_beside_ngspice(bench, "200 unequal cells, Gear at 2 ps", &cards)
}

pub fn varactor_line(bench: &Bench) -> Result {
    let cell = |k: usize| format!("L{k} n{k} n{0} 2.5n\nD{k} 0 n{0} varactor\n", k + 1);
    let cards = format!(
        "Vs s 0 pulse(0 5 0.2n 4n 4n 3n 40n)\nRs s n0 50\n{}Rj n200 out 1\nRl out 0 50\n\
         .model varactor d cjo=2p vj=0.7 m=0.45 rs=8\n.options method=gear\n.tran 2p 25n 0 2p",
        String::from_iter((0..200).map(cell))
    );
    transient_beside_ngspice(bench, "200 cells with a varactor each", &cards)
}

pub fn lossy_line(bench: &Bench) -> Result {
    let cards = |stop: usize| {
        format!(
            "Vs s 0 sin(0 2 0.5g)\nRs s in 30\nO1 in 0 out 0 cable\n.model cable ltra r=40 l=250n c=100p len=0.4\n\
             D1 out 0 clamp\n.model clamp d is=1n cjo=0.3p\nRl out 0 200\n.tran 5p {stop}n 0 5p\n"
        )
    };
    transient_beside_ngspice(bench, "a lossy line into a diode, 50 ns", &cards(50))?;
    // The response is periodic by then, so a long run must end as it was after a few periods.
    compare_sizes([5_000, 50_000], |stop| {
        bench.deck("deck.cir", &format!("{}.save v(out)", cards(stop)))?;
        let (cost, plot) = (bench.time_ladderspice(&RUN)?, Plot::read(&bench.path("ours.raw"))?);
        let (early, late) = (plot.interpolated("v(out)")?, 1e-9 * (stop - 2) as f64);
        let errors =
            (0..100).map(|at| f64::from(at) * 2e-11).map(|time| (early(1e-6 + time) - early(late + time)).norm());
        cost.report(
            &format!("the same for {} µs, {:.0e} steps", stop / 1000, stop as f64 * 200.0),
            errors.fold(0.0, f64::max),
            1e-3,
        )?;
        Ok(cost)
    })
}

/// The error is the distance between the two simulators, over the peak.
fn transient_beside_ngspice(bench: &Bench, label: &str, cards: &str) -> Result {
    const AGREEMENT: f64 = 0.02;
    bench.deck("deck.cir", &format!("{cards}\n.save v(out)"))?;
    let ours = bench.time_ladderspice(&RUN)?;
    let Some(theirs) = bench.time_ngspice("deck.cir", "theirs.raw")? else { return Ok(()) };
    let (our_plot, their_plot) = (Plot::read(&bench.path("ours.raw"))?, Plot::read(&bench.path("theirs.raw"))?);
    let peak = their_plot.worst_error("v(out)", |_| Complex64::ZERO)?;
    let error = our_plot.worst_error("v(out)", their_plot.interpolated("v(out)")?)? / peak;
    ours.report(label, error, AGREEMENT)?;
    theirs.report("ngspice", error, AGREEMENT)?;
    print_ratio("ngspice / ladderspice", &theirs, &ours);
    Ok(())
}
