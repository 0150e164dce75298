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
