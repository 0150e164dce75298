//! Radau IIA on the circuits that trouble a formula.

use std::f64::consts::TAU;

use ladderspice::Plot;

use crate::support::*;

#[track_caller]
fn by_radau(cards: &str) -> Plot {
    let mut results = results(&format!("{cards}\n.options method=radau"));
    assert!(results.warnings.is_empty(), "{:#?}", results.warnings);
    results.runs.swap_remove(0).plots.swap_remove(0)
}

#[test]
fn it_is_of_fifth_order_on_elements_and_on_a_ladder() {
    for tank in ["L1 o 0 1n\nC1 o 0 1n", "X1 o 0 crlh lr=1n cr=1p form=half\nC1 o 0 1n"] {
        let error = |step: f64| {
            let plot = by_radau(&format!("{tank} ic=1\n.save v(o)\n.options reltol=0.1\n.tran {step}n 600n uic"));
            worst_error(&plot, "v(o)", |time| (1e9 * time).cos())
        };
        let [coarse, fine] = [0.4, 0.2].map(error);
        assert!(coarse < 1e-3 && (24.0..40.0).contains(&(coarse / fine)), "{coarse:e} and {fine:e} for {tank}");
    }
}

#[test]
fn a_capacitor_across_a_source_carries_the_slope_and_an_inductor_behind_one_too() {
    let slope = |time: f64| [0.0, 2.0, 0.0, -1.0, 0.0][[1.0, 2.0, 4.0, 6.0].partition_point(|&end| end < time - 1e-12)];
    let plot = by_radau("V1 a 0 pwl(1 0 2 2 4 2 6 0)\nC1 a 0 1\nI1 0 b pwl(1 0 2 2 4 2 6 0)\nL1 b 0 1\n.tran 0.3 9");
    assert!(worst_error(&plot, "i(v1)", |time| -slope(time)) < 1e-5 && worst_error(&plot, "v(b)", slope) < 1e-5);
}

#[test]
fn a_switch_shares_charge_at_its_instant() {
    let cards = "V1 c 0 sin(0 1 0.1)\nS1 a b c 0 s\n.model s sw vt=0.5 ron=1u roff=1e12\n\
                 C1 a 0 1 ic=3\nC2 b 0 2\nR1 b 0 1\n.tran 0.1 4 uic";
    let (plot, closes) = (by_radau(cards), 10.0 / 12.0);
    let (times, values) = (plot.real("time").unwrap(), plot.real("v(b)").unwrap());
    for (&time, value) in times.iter().zip(values).filter(|(time, _)| (**time - closes).abs() > 2e-5) {
        let expected = if time < closes { 0.0 } else { ((closes - time) / 3.0).exp() };
        assert!((value - expected).abs() < 1e-5, "{value} at {time}");
    }
}

/// The far end of an open line with the delay `delay`, whose near end reflects by `near`.
fn open_end(source: impl Fn(f64) -> f64, delay: f64, near: f64, time: f64) -> f64 {
    let trips = 0..(0.5 * time / delay + 0.5) as i32;
    (1.0 - near) * trips.map(|trip| near.powi(trip) * source(time - f64::from(2 * trip + 1) * delay)).sum::<f64>()
}

#[test]
fn an_edge_stays_sharp_through_hundreds_of_reflections() {
    let plot = by_radau("V1 a 0 pwl(0 0 0.13 1)\nT1 a 0 o 0 z0=50 td=0.77\n.save v(o)\n.tran 0.3 400");
    let expected = |time| open_end(|time| (time / 0.13).clamp(0.0, 1.0), 0.77, -1.0, time);
    assert!(worst_between_points(&plot, "v(o)", expected) < 1e-2 && plot.effort.steps < 10_000, "{:?}", plot.effort);
}

#[test]
fn a_line_of_any_length_against_the_step_passes_a_burst() {
    let source = |time: f64| (TAU * time).sin() * (-((time - 5.0) / 1.2).powi(2)).exp();
    for delay in [1e-3, 0.021, 0.0499, 0.05, 0.07, 0.33] {
        let plot = by_radau(&format!(
            "B1 s 0 v=sin(2*pi*time)*exp(-((time-5)/1.2)^2)\nR1 s a 1\nT1 a 0 o 0 z0=9 td={delay}\n.save v(o)\n.tran 0.05 20"
        ));
        let error = worst_error(&plot, "v(o)", |time| open_end(source, delay, -0.8, time));
        assert!(error < 3e-4, "{error:e} at a delay of {delay}");
    }
}
