//! Circuits with so many diodes that they are evaluated side by side, against closed forms.

use crate::support::*;

const COUNT: usize = 37;
/// kT/q at 27 °C.
const THERMAL: f64 = 8.617_333_262e-5 * 300.15;

fn area(k: usize) -> f64 {
    1.0 + 0.1 * k as f64
}

/// Unequal diodes in series from `n0` to ground, with their anodes or their cathodes first.
fn string(is_forward: bool) -> String {
    let diode = |k: usize| {
        let (from, to) = (format!("n{k}"), if k + 1 == COUNT { "0".to_owned() } else { format!("n{}", k + 1) });
        let (anode, cathode) = if is_forward { (from, to) } else { (to, from) };
        format!("d{k} {anode} {cathode} dm {}\n", area(k))
    };
    (0..COUNT).map(diode).collect()
}

#[test]
fn a_forward_string_follows_shockleys_law_at_rest_and_in_time() {
    let volts = |current: f64| -> f64 {
        (0..COUNT).map(|k| 1.3 * THERMAL * (current / (2e-13 * area(k))).ln_1p() + 4.0 / area(k) * current).sum()
    };
    let cards = format!("i1 0 n0 pwl(0 1m 1u 50m)\n{}.model dm d is=2e-13 n=1.3 rs=4\n", string(true));
    assert_relative(at_rest(&cards, "v(n0)"), volts(1e-3), 1e-7);
    let ramp = plot(&format!("{cards}.tran 10n 1u"));
    // Each current may miss by a hundredth of `reltol`, which moves its diode by as many thermal voltages.
    let error = worst_error(&ramp, "v(n0)", |time| volts(1e-3 + 49e3 * time));
    assert!(error < COUNT as f64 * 1.3 * THERMAL * 1.1e-5, "{error}");
}

#[test]
fn a_reverse_string_holds_the_charge_that_a_current_brings() {
    let cards = format!("i1 0 n0 1m\n{}.model dm d cjo=2p vj=0.7 m=0.45 rs=8\n.tran 20p 10n uic", string(false));
    let volts = |time: f64| -> f64 {
        let junction = |k: usize| 0.7 * ((1.0 + 0.55 * 1e-3 * time / (2e-12 * area(k) * 0.7)).powf(1.0 / 0.55) - 1.0);
        (0..COUNT).map(|k| junction(k) + 8e-3 / area(k)).sum()
    };
    assert_relative(*plot(&cards).real("v(n0)").unwrap().last().unwrap(), volts(10e-9), 1e-6);
}

/// The second harmonic is 80 dB below the first, so old factors and tangents must not cost the curvature.
#[test]
fn a_small_signal_on_a_bias_keeps_its_distortion() {
    let (bias, amplitude) = (4.0, 2e-3);
    let cells = String::from_iter((0..COUNT).map(|k| format!("r{k} s n{k} 1m\nd{k} 0 n{k} dm\n")));
    let source = format!("v1 s 0 sin({bias} {amplitude} 1meg)");
    let plot = plot(&format!("{source}\n{cells}.model dm d cjo=2n vj=0.7 m=0.45\n.options method=gear\n.tran 1n 2u"));
    let (times, current) = (plot.real("time").unwrap(), plot.real("i(v1)").unwrap());
    let omega = std::f64::consts::TAU * 1e6;
    let last_period = (1..times.len()).filter(|&point| times[point] > 1.0005e-6);
    let second: f64 =
        last_period.map(|at| current[at] * (2.0 * omega * times[at]).sin() * (times[at] - times[at - 1]) * 2e6).sum();
    // i = −(C + C′·a·sin ωt)·a·ω·cos ωt
    let slope = -0.45 / (0.7 + bias) * COUNT as f64 * 2e-9 * (1.0 + bias / 0.7f64).powf(-0.45);
    assert_relative(second, -0.5 * slope * amplitude * amplitude * omega, 1e-3);
}
