//! Transients to the default bound or a requested one, and the warning when they miss it.

use ladderspice::{Deck, Results, RunOptions, run};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn refined(cards: &str, accuracy: f64) -> Results {
    let mut options = RunOptions::default();
    options.accuracy = Some(accuracy);
    run(&Deck::parse(&format!("test\n{cards}")).unwrap(), &options).unwrap()
}

/// Asserts that `v(o)`, whose peak is 1, meets the accuracy, and that the estimate does not flatter it.
#[track_caller]
fn assert_delivered(cards: &str, accuracy: f64, expected: impl Fn(f64) -> f64) {
    let results = refined(&format!("{cards}\n.save v(o)"), accuracy);
    let (error, estimate) = (worst_error(&results.runs[0].plots[0], "v(o)", expected), results.runs[0].estimated_error);
    assert!(results.warnings.is_empty(), "{:#?}", results.warnings);
    assert!(Some(error) <= estimate && estimate <= Some(accuracy), "{error:e}, estimated at {estimate:?}");
}

/// A parallel RLC circuit with ω₀ = 1 rad/ns, whose capacitor starts at 1 V.
fn tank(q: f64) -> String {
    format!("L1 o 0 1n\nC1 o 0 1n ic=1\nR1 o 0 {q}\n")
}

fn ringing(q: f64, time: f64) -> f64 {
    let (damping, time) = (0.5 / q, time * 1e9);
    let omega = (1.0 - damping * damping).sqrt();
    (-damping * time).exp() * ((omega * time).cos() - damping / omega * (omega * time).sin())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_tank_rings_as_accurately_as_asked(
        q in 2.0..500.0,
        step in 0.05..3.0,
        exponent in -4.5..-2.0,
        method in prop::sample::select(&["gear", "trap", "radau", "auto"][..]),
    ) {
        let cards = format!("{}.options method={method}\n.tran {step}n 150n uic", tank(q));
        assert_delivered(&cards, 10f64.powf(exponent), |time| ringing(q, time));
    }
}

#[test]
fn a_first_order_formula_is_refined_for_longer() {
    assert_delivered(&format!("{}.options method=euler\n.tran 0.1n 20n uic", tank(5.0)), 1e-3, |time| {
        ringing(5.0, time)
    });
}

#[test]
fn a_cubic_load_discharges_a_capacitor() {
    let cards = "C1 o 0 1 ic=1\nB1 o 0 i=v(o)^3\n.tran 1 50 uic";
    assert_delivered(cards, 1e-6, |time| (1.0 + 2.0 * time).sqrt().recip());
}

#[test]
fn a_long_ringing_is_right_by_default_and_warned_of_under_a_named_formula() {
    let gyrator = "C2 g 0 1n\nG1 0 g o 0 1\nG2 o 0 g 0 1\nC1 o 0 1n ic=1\nR1 o 0 1e4\n";
    for circuit in [&tank(1e4), gyrator] {
        let outcome = |method: &str| {
            let results = results(&format!("{circuit}.options method={method}\n.save v(o)\n.tran 1n 1u uic"));
            let error = worst_error(&results.runs[0].plots[0], "v(o)", |time| ringing(1e4, time));
            (error, results.runs[0].estimated_error.unwrap(), results.warnings)
        };
        let (error, estimate, warnings) = outcome("auto");
        assert!(error < estimate && estimate < 0.01 && warnings.is_empty(), "{error:e}, estimated at {estimate:e}");
        let (error, estimate, warnings) = outcome("gear");
        assert!(error > 0.1 && (0.5..2.0).contains(&(estimate / error)), "{error:e}, estimated at {estimate:e}");
        assert!(warnings[0].message().contains("% of the peak; `v(o)` is worst"), "{warnings:#?}");
    }
}

#[test]
fn gear_makes_the_result_where_it_is_enough() {
    let cards = "V1 s 0 pulse(0 1 1u 0.1u)\nR1 s o 1k\nC1 o 0 1n\n.tran 10n 10u";
    assert_eq!(plot(cards).real("v(o)"), plot(&format!("{cards}\n.options method=gear")).real("v(o)"));
    assert_eq!(results("V1 s 0 1\nR1 s 0 1\n.op").runs[0].estimated_error, None);
}

#[test]
fn a_small_difference_of_large_signals_is_judged_by_its_own_peak() {
    // Two equal low-passes, apart from 0.1 % in their time constants.
    let cards = "V1 s 0 1\nR1 s a 1\nC1 a 0 1\nR2 s b 1.001\nC2 b 0 1\n.save v(a,b)\n.tran 0.3 20 uic";
    let (results, expected) = (results(cards), |time: f64| (-time / 1.001).exp() - (-time).exp());
    let error = worst_between_points(&results.runs[0].plots[0], "v(a,b)", expected) / expected(1.0);
    assert!(error < 5e-3 && results.warnings.is_empty(), "{error:e}");
}

#[test]
fn chaos_ends_with_a_warning() {
    let lorenz = "Cx x 0 1 ic=1\nCy y 0 1 ic=1\nCz z 0 1 ic=1\nBx 0 x i=10*(v(y)-v(x))\n\
                  By 0 y i=v(x)*(28-v(z))-v(y)\nBz 0 z i=v(x)*v(y)-8/3*v(z)\n.tran 0.05 100 uic";
    assert_warns(lorenz, "the limit of work");
}

#[test]
fn an_accuracy_outside_zero_to_one_is_refused() {
    let (deck, mut options) = (Deck::parse("test\nV1 a 0 1\n.tran 1 2").unwrap(), RunOptions::default());
    for accuracy in [0.0, 1.0, f64::NAN] {
        options.accuracy = Some(accuracy);
        assert!(run(&deck, &options).unwrap_err().to_string().contains("between 0 and 1"));
    }
}

#[test]
fn a_jump_leaves_a_matched_line_without_overshoot() {
    let line = "R1 s a 50\nT1 a 0 o 0 z0=50 td=1.37n\nR2 o 0 50\n.tran 0.1n 20n";
    let cards = format!("V1 c 0 sin(0 1 230meg)\nB1 s 0 v=v(c)>0.3 ? 2 : 0\n{line}");
    for results in [results(&cards), refined(&cards, 1e-3)] {
        let output = results.runs[0].plots[0].real("v(o)").unwrap();
        let furthest = output.iter().map(|value| (value - 0.5).abs()).fold(0.0, f64::max);
        assert_relative(furthest, 0.5, 1e-9);
        assert!(results.warnings.is_empty() && output.iter().any(|&value| value > 0.99), "{:#?}", results.warnings);
    }
}
