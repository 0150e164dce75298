//! A microstrip in a transient, against the inverse transform of its S-parameters in a sweep.

use std::f64::consts::TAU;

use ladderspice::{Complex64, Deck, Results, RunOptions, run};
use realfft::RealFftPlanner;

use crate::chain::PORTS;
use crate::support::*;

const STOP: f64 = 4e-9;
/// The transform's period, and its samples.
const PERIOD: (f64, usize) = (8.0 * STOP, 1 << 16);

/// The output between 50 Ω for a pulse of 1 V from 0.2 ns to 1.2 ns.
fn transformed(strip: &str, edge: f64) -> impl Fn(f64) -> f64 {
    let (bins, spacing) = (PERIOD.1 / 2, PERIOD.0.recip());
    let sweep =
        plot(&format!("{PORTS}x1 in out microstrip {strip}\n.sp lin {bins} {spacing} {}", bins as f64 * spacing));
    let mut spectrum = vec![Complex64::from(0.5e-9 * spacing)];
    for (bin, through) in sweep.complex("v(s_2_1)").unwrap().iter().enumerate() {
        let s = Complex64::new(0.0, TAU * spacing * (bin + 1) as f64);
        let ramp = (1.0 - (-s * edge).exp()) / (s * s * edge);
        spectrum.push(0.5 * spacing * through * ramp * ((-s * 0.2e-9).exp() - (-s * 1.2e-9).exp()));
    }
    spectrum[bins] = Complex64::ZERO;
    let mut samples = vec![0.0; PERIOD.1];
    RealFftPlanner::new().plan_fft_inverse(PERIOD.1).process(&mut spectrum, &mut samples).unwrap();
    move |time| {
        let at = time / PERIOD.0 * PERIOD.1 as f64;
        samples[at as usize] + at.fract() * (samples[at as usize + 1] - samples[at as usize])
    }
}

fn pulsed(strip: &str, edge: f64, step: &str) -> String {
    format!(
        "v1 s 0 pulse(0 1 0.2n {edge:e} {edge:e} {:e})\nrs s in 50\nx1 in out microstrip {strip}\nrl out 0 50\n\
         .save v(out)\n.tran {step} {STOP:e}",
        1e-9 - edge
    )
}

fn refined(cards: &str) -> Results {
    let mut options = RunOptions::default();
    options.accuracy = Some(0.01);
    run(&Deck::parse(&format!("test\n{cards}")).unwrap(), &options).unwrap()
}

#[test]
fn the_fit_follows_the_edges_whatever_the_step() {
    for (strip, edge) in [
        ("w=0.35m h=0.2m er=4.3 tand=0.02 len=0.2", 50e-12),
        ("w=0.15m h=0.1m er=3.8 tand=0.01 len=0.3", 20e-12),
        ("w=1.1m h=0.508m er=3.66 len=10m", 100e-12),
        ("w=3m h=1.55m er=4.4 tand=0.02 len=0.1", 300e-12),
    ] {
        let expected = transformed(strip, edge);
        for step in ["2p", "80p"] {
            let results = results(&pulsed(strip, edge, step));
            let error = worst_error(&results.runs[0].plots[0], "v(out)", &expected) / 0.5;
            assert!(error < 0.01 && results.warnings.is_empty(), "{strip}, {step}: {error} {:?}", results.warnings);
            let estimate = results.runs[0].estimated_error.unwrap();
            assert!(error < 3.0 * estimate, "{strip}, {step}: {error}, estimated at {estimate}");
        }
    }
}

#[test]
fn edges_beyond_the_fit_get_a_warning_and_an_estimate() {
    let (strip, edge) = ("w=0.6m h=0.635m er=9.8 len=50m", 15e-12);
    let cards = pulsed(strip, edge, "2p");
    assert_warns(&cards, "of its signals lies above");
    let results = refined(&cards);
    let error = worst_error(&results.runs[0].plots[0], "v(out)", transformed(strip, edge)) / 0.5;
    let estimate = results.runs[0].estimated_error.unwrap();
    assert!(error > 0.01 && (error / 3.0..3.0 * error).contains(&estimate), "{error}, estimated at {estimate}");
}

#[test]
fn an_edge_that_the_circuit_makes_is_in_the_band_too() {
    let (strip, edge) = ("w=0.35m h=0.2m er=4.3 tand=0.02 len=0.2", 50e-12);
    let cards = format!(
        "v1 c 0 pwl(0 0 4n 4)\nb1 s 0 v=limit((v(c)-0.2)*20,0,1)-limit((v(c)-1.2)*20,0,1)\nrs s in 50\n\
         x1 in out microstrip {strip}\nrl out 0 50\n.tran 2p {STOP:e}"
    );
    let error = worst_error(&plot(&cards), "v(out)", transformed(strip, edge)) / 0.5;
    assert!(error < 5e-3, "{error}");
}
