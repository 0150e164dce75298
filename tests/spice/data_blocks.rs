//! Touchstone data at DC and in time.

use std::f64::consts::TAU;

use ladderspice::Complex64;
use tempfile::NamedTempFile;

use crate::support::*;

/// A symmetric two-port with this S11 and S21, at 101 frequencies from `low` to 5 GHz.
fn data(low: f64, entries: impl Fn(Complex64) -> [Complex64; 2]) -> NamedTempFile {
    let line = |index: u32| {
        let hertz = low + (5e9 - low) * f64::from(index) / 100.0;
        let [s11, s21] = entries(Complex64::new(0.0, TAU * hertz));
        format!("{hertz:e}{}\n", [s11, s21, s21, s11].map(|s| format!(" {:e} {:e}", s.re, s.im)).concat())
    };
    let file = NamedTempFile::with_suffix(".s2p").unwrap();
    std::fs::write(&file, format!("# Hz S RI R 50\n{}", String::from_iter((0..=100).map(line)))).unwrap();
    file
}

/// 10 Ω and 20 nH in series.
pub fn coil(low: f64) -> NamedTempFile {
    data(low, |s| [10.0 + s * 20e-9, 100.0.into()].map(|part| part / (110.0 + s * 20e-9)))
}

fn driven(file: &NamedTempFile, source: &str, options: &str) -> String {
    format!("v1 a 0 {source}\nx1 a b touchstone file=\"{}\" {options}\nrl b 0 40\n", file.path().display())
}

#[test]
fn the_operating_point_keeps_the_datas_dc_value() {
    let file = coil(0.0);
    for (options, expected) in [("", 0.8), ("cells=4", 0.5), ("m=2", 40.0 / 45.0)] {
        let results = results(&format!("{}.op", driven(&file, "1", options)));
        assert_relative(results.runs[0].plots[0].real("v(b)").unwrap()[0], expected, 1e-5);
        assert!(results.warnings.is_empty(), "{:?}", results.warnings);
    }
}

#[test]
fn a_sine_through_a_coil_follows_the_closed_form() {
    let (omega, rate) = (TAU * 1e9, 50.0 / 20e-9);
    let gain = 0.8 / Complex64::new(1.0, omega / rate);
    let expected = |time: f64| 0.8 + (gain * Complex64::cis(omega * time)).im - gain.im * (-rate * time).exp();
    let file = coil(0.0);
    let results = results(&format!("{}.tran 2p 3n", driven(&file, "sin(1 1 1g)", "")));
    assert!(worst_error(&results.runs[0].plots[0], "v(b)", expected) < 2e-4);
    assert!(results.warnings.is_empty(), "{:?}", results.warnings);
}

#[test]
fn every_step_point_has_the_model() {
    let file = coil(0.0);
    let cards = format!("{}r2 b 0 {{r}}\n.step param r list 40 10 120\n.op", driven(&file, "1", ""));
    for (run, load) in results(&cards).runs.iter().zip([20.0, 8.0, 30.0]) {
        assert_relative(run.plots[0].real("v(b)").unwrap()[0], load / (load + 10.0), 1e-5);
    }
}

#[test]
fn use_outside_the_band_is_warned_of() {
    let file = coil(1e9);
    assert_warns(&format!("{}.op", driven(&file, "1", "")), "DC is outside its band");
    assert_warns(&format!("{}.op", driven(&file, "1", "")), "to an RMS error of");
    assert_warns(&format!("{}.tran 5p 2n", driven(&file, "sin(1 1 2g)", "")), "DC is outside its band");
    assert_warns(&format!("{}.tran 1p 1n", driven(&file, "sin(0 1 20g)", "")), "well above its band");
    assert_warns(&format!("{}.tran 1n 300n", driven(&file, "sin(0 1 10meg)", "")), "well below its band");
    assert!(results(&format!("{}.tran 5p 2n", driven(&file, "sin(0 1 2g)", ""))).warnings.is_empty());
}

/// A lossy line of 0.3 ns between two pads.
fn trace(low: f64) -> NamedTempFile {
    data(low, |s| {
        let (pad, through) = (s * 10e-12, (-s * 0.3e-9).exp() * 0.9);
        [through, -through]
            .map(|wave| (2.0 * wave - pad * (1.0 + wave)) / (2.0 + pad * (1.0 + wave)))
            .into_iter()
            .zip([1.0, -1.0])
            .fold([Complex64::ZERO; 2], |[s11, s21], (mode, sign)| [s11 + 0.5 * mode, s21 + 0.5 * sign * mode])
    })
}

#[test]
fn a_pulse_is_warned_of_only_if_it_leaves_the_band() {
    let pulse = |edge: &str| format!("pulse(0 1 1n {edge} {edge} 5n)");
    let (wide, narrow) = (trace(10e6), trace(1e9));
    for method in ["gear", "ifft"] {
        let cards = |file, edge, options| {
            format!("{}.options method={method}\n.tran 10p 10n", driven(file, &pulse(edge), options))
        };
        let warnings = results(&cards(&wide, "500p", "")).warnings;
        assert!(warnings.is_empty(), "{warnings:?}");
        assert_warns(&cards(&narrow, "500p", ""), "well below its band");
        assert_warns(&cards(&wide, "20p", ""), "well above its band");
    }
    let cascade = results(&format!("{}.tran 10p 10n", driven(&narrow, &pulse("500p"), "cells=3")));
    assert_eq!(cascade.warnings.len(), 1, "{:?}", cascade.warnings);
}

#[test]
fn active_data_runs_only_in_a_sweep() {
    let file = data(0.0, |_| [0.0.into(), 2.0.into()]);
    let cards = driven(&file, "1 ac 1", "");
    assert_refused(&format!("{cards}.op"), "the data is active");
    assert_refused(&format!("{cards}.tran 1p 1n uic"), "the data is active");
    // The load reflects −1/9 of the forward wave.
    let out = plot(&format!("{cards}.ac lin 1 1g 1g")).complex("v(b)").unwrap()[0];
    assert_relative(out, 2.0 * (8.0 / 9.0) / (1.0 - 4.0 / 9.0), 1e-9);
}
