//! The waveforms of independent sources, against the formulas of the SPICE3 manual.

use std::f64::consts::TAU;

use crate::support::{plot, worst_error};

#[track_caller]
fn assert_waveform(waveform: &str, expected: impl Fn(f64) -> f64) {
    let plot = plot(&format!("V1 a 0 {waveform}\nR1 a 0 1\n.options method=gear\n.tran 0.1 10"));
    let error = worst_error(&plot, "v(a)", expected);
    assert!(error < 1e-12, "`{waveform}` is off by {error}");
}

fn ramp(t: f64, from: f64, length: f64) -> f64 {
    ((t - from) / length).clamp(0.0, 1.0)
}

#[test]
fn a_pulse_repeats_after_its_delay() {
    let pulse = |t: f64| ramp(t, 0.0, 0.5) - ramp(t, 1.5, 0.25);
    assert_waveform("pulse(1 3 1 0.5 0.25 1 3)", |t| 1.0 + 2.0 * pulse((t - 1.0).max(0.0) % 3.0));
    assert_waveform("pulse 0 1 0 0.5 0.25 1 3 2", |t| pulse(t) + pulse(t - 3.0));
}

#[test]
fn omitted_values_come_from_the_transient() {
    assert_waveform("pulse(0 1)", |t| ramp(t, 0.0, 0.1));
    assert_waveform("sin(0 1)", |t| (TAU * t / 10.0).sin());
}

#[test]
fn a_sine_has_a_delay_a_damping_and_a_phase() {
    assert_waveform("dc 7 sin(1 2 0.5 2 0.3 30)", |t| {
        let t = (t - 2.0).max(0.0);
        1.0 + 2.0 * (-0.3 * t).exp() * (TAU * 0.5 * t + 30f64.to_radians()).sin()
    });
}

#[test]
fn exponential_and_modulated_waveforms() {
    let settled = |t: f64, from: f64, constant: f64| 1.0 - (-(t - from).max(0.0) / constant).exp();
    assert_waveform("exp(-1 1 1 0.5 5 2)", |t| -1.0 + 2.0 * (settled(t, 1.0, 0.5) - settled(t, 5.0, 2.0)));
    assert_waveform("sffm(1 2 1 3 0.2)", |t| 1.0 + 2.0 * (TAU * t + 3.0 * (TAU * 0.2 * t).sin()).sin());
    assert_waveform("am(2 3 0.2 1 0)", |t| 2.0 * (3.0 + (TAU * 0.2 * t).sin()) * (TAU * t).sin());
}

#[test]
fn a_table_repeats_and_is_delayed() {
    let triangle = |t: f64| ramp(t, 0.0, 1.0) - ramp(t, 1.0, 2.0);
    assert_waveform("pwl(0 0 1 1 3 0)", triangle);
    assert_waveform("pwl(0,0 1,1 3,0) r=0 td=0.5", |t| triangle((t - 0.5).max(0.0) % 3.0));
    assert_waveform("pwl(0 0 +1 1 +2 0)", triangle);
}
