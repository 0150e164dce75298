//! Sweeps, transients and measurements against closed forms, and the work that they take.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2, PI, TAU};

use crate::support::*;

const DIVIDER: &str = "V1 a 0 1\nR1 a b 1k\nR2 b 0 3k";

#[test]
fn nested_sweeps_of_a_source_a_resistor_and_the_temperature() {
    let nested = plot(&format!("{DIVIDER}\n.dc V1 2 4 2 R2 1k 3k 2k"));
    for (&value, expected) in nested.real("v(b)").unwrap().iter().zip([1.0, 2.0, 1.5, 3.0]) {
        assert_relative(value, expected, 1e-12);
    }
    let heated = plot("I1 0 a 1\nR1 a 0 1 tc1=0.01\n.dc temp 0 100 25");
    assert!(worst_error(&heated, "v(a)", |celsius| 1.0 + 0.01 * (celsius - 27.0)) < 1e-12);
}

#[test]
fn the_transfer_function_of_a_divider() {
    let results = results(&format!("{DIVIDER}\n.tf v(b) V1"));
    for (name, expected) in [("transfer_function", 0.75), ("input_impedance", 4e3), ("output_impedance", 750.0)] {
        assert_relative(measured(&results, name), expected, 1e-12);
    }
}

#[test]
fn steps_nest_with_the_first_fastest() {
    let results = results("I1 0 a 1\nR1 a 0 {r}\n.step dec param r 1 100 1\n.step I1 list 2 3\n.op");
    assert_eq!(results.runs.len(), 6);
    for (run, expected) in results.runs.iter().zip([2.0, 20.0, 200.0, 3.0, 30.0, 300.0]) {
        assert_relative(run.plots[0].real("v(a)").unwrap()[0], expected, 1e-12);
    }
}

#[test]
fn a_nodeset_picks_the_state_of_a_latch() {
    for state in [-5.0, 5.0] {
        let cards = format!("B1 a 0 v=5*tanh(9*v(b))\nR1 a b 1\nR2 b 0 1\n.nodeset v(b)={state}");
        assert_relative(at_rest(&cards, "v(a)"), state, 1e-9);
    }
}

#[test]
fn every_method_and_every_start_gives_the_decay() {
    for (method, tolerance) in [("gear", 3e-4), ("trap", 3e-4), ("euler", 3e-3)] {
        for start in [
            "C1 a 0 1 ic=1\n.tran 10m 3 uic",
            "C1 a 0 1\n.ic v(a)=1\n.tran 10m 3",
            "C1 a 0 q=v(a)\n.ic v(a)=1\n.tran 10m 3 uic",
            "L1 0 a 1 ic=1\n.tran 10m 3 1 uic",
        ] {
            let plot = plot(&format!("R1 a 0 1\n{start}\n.options method={method}"));
            assert!(worst_error(&plot, "v(a)", |t| (-t).exp()) < tolerance, "{method}: {start}");
        }
    }
}

#[test]
fn a_given_voltage_reaches_the_capacitance_behind_a_meter_a_lead_or_a_closed_form() {
    // The other cells hang on 1e9 H, so the decay is that of the first 1 F.
    for capacitance in [
        "C1 a 0 1\n.print tran v(a) i(C1)",
        "C1 a 0 1 rser=1u",
        "D1 a 0 wide\n.model wide d is=1e-40 cjo=1 m=0 rs=1u",
        "X1 a 0 one\n.print tran v(a) i(X1)\n.subckt one p q\nC1 p q 1\n.ends",
        "X1 b a crlh lr=1e9 cr=1 form=half cells=9",
        "X1 a b crlh lr=1e9 cr=2 form=pi cells=9\n.print tran v(a) v(x1.0) i(x1.z1)",
        "X1 b a cell cells=9\n.subckt cell p q\nL1 p q 1e9\nC1 q 0 1\n.ends",
    ] {
        let plot = plot(&format!("R1 a 0 1\nR2 b 0 1\n{capacitance}\n.ic v(a)=1\n.tran 10m 3 uic"));
        assert!(worst_error(&plot, "v(a)", |t| (-t).exp()) < 3e-4, "{capacitance}");
    }
    let tapped = "X1 a b crlh lr=1 cr=1 form=half cells=99\nR1 a 0 1\nR2 b 0 1\n.ic v(x1.50)=1\n.tran 1m 1 uic";
    // A lone charge on an endless ladder decays as J₀(2t).
    let results = results(&format!("{tapped}\n.meas tran left find v(x1.50) at=1"));
    assert_relative(measured(&results, "left"), 0.223_890_779, 1e-3);
    assert_warns("X1 a b c d crlh_coupler lr=1n cr=1p\nR1 a 0 1\n.ic v(a)=1\n.tran 1p 9p uic", "start uncharged");
}

#[test]
fn a_resonator_keeps_its_phase_over_many_periods() {
    let plot = plot("C1 a 0 1 ic=1\nL1 a 0 1\n.tran 0.5 150 uic");
    assert!(worst_error(&plot, "v(a)", f64::cos) < 0.02);
    assert!(plot.effort.steps < 20_000, "{:?}", plot.effort);
}

#[test]
fn a_comparator_with_positive_feedback_oscillates() {
    for comparator in ["E1 o 0 table {v(p,n)} = (-1m,-12) (1m,12)", "B1 o 0 v=12*tanh(1e4*v(p,n))"] {
        let results = results(&format!(
            "R1 p 0 10k\nR2 p o 10k\nR3 o n 10k\nC1 n 0 10n ic=7\n{comparator}\n.tran 1u 1m uic\n\
             .meas tran period trig v(n)=0 rise=2 targ v(n)=0 rise=3"
        ));
        assert_relative(measured(&results, "period"), 2e-4 * 3f64.ln(), 1e-2);
    }
}

#[test]
fn rounding_ahead_of_a_wave_is_no_crossing() {
    // The line delays by 200·√(LC) = 10 ns, and the sine first falls half a period later.
    let results = results(
        "V1 s 0 sin(0 1 0.2g)\nRs s in 50\nX1 in out crlh lr=2.5n cr=1p form=t cells=200\nRl out 0 50\n.tran 5p 14n\n\
         .meas tran first when v(out)=0 fall=1",
    );
    assert_relative(measured(&results, "first"), 12.5e-9, 2e-3);
}

#[test]
fn measurements_of_a_sine() {
    for (task, expected) in [
        ("when v(a)=1 rise=2", 13.0 / 12.0),
        ("when v(a)=1 fall=last", 29.0 / 12.0),
        ("find v(a) at=0.25", 2.0),
        ("find time when v(a)=0 cross=2 td=0.1", 1.0),
        ("trig v(a) val=1 rise=1 targ v(a) val=1 fall=1", 1.0 / 3.0),
        ("trig v(a) 1 rise=1 targ v(a) 1 rise=2", 1.0),
        ("min v(a)", -2.0),
        ("pp v(a) from=0 to=0.5", 2.0),
        ("avg v(a) * v(a)", 2.0),
        ("avg v(a) trig at=0 targ v(a)=0 fall=1", 4.0 / PI),
        ("rms i(R1)", FRAC_1_SQRT_2),
        ("integ v(a) from=0 to=0.5", 2.0 / PI),
        ("deriv v(a) at=1", 2.0 * TAU),
        ("param top * 3", 6.0),
    ] {
        let cards = format!("V1 a 0 sin(0 2 1)\nR1 a 0 2\n.tran 1m 3\n.meas tran top max v(a)\n.meas tran m {task}");
        let value = measured(&results(&cards), "m");
        assert!((value - expected).abs() < 2e-4, "{task} gives {value}");
    }
}

#[test]
fn measurements_of_a_low_pass() {
    for (task, expected) in [
        ("when vm(b)=sqrt(0.5)", 1.0),
        ("find vdb(b) at=1", -10.0 * LN_2 / 10f64.ln()),
        ("find vp(b) at=1", -FRAC_PI_4),
        ("find im(v(b)) at=1", -0.5),
        ("find gd(v(b)) at=1", 0.5 / TAU),
    ] {
        let cards = format!("V1 a 0 ac 1\nR1 a b 1\nC1 b 0 {{0.5/pi}}\n.ac dec 10 0.1 10\n.meas ac m {task}");
        assert_relative(measured(&results(&cards), "m"), expected, 1e-5);
    }
}

#[test]
fn the_harmonics_of_a_square_law() {
    let results = results("V1 a 0 sin(0 1 1k)\nB1 b 0 v=v(a)+0.1*v(a)^2\n.tran 10u 3m\n.four 1k v(b)");
    for (name, expected) in [("dc", 0.05), ("mag1", 1.0), ("mag2", 0.05), ("thd_percent", 5.0)] {
        assert_relative(measured(&results, &format!("four(v(b)).{name}")), expected, 1e-3);
    }
}

#[test]
fn a_floating_bridge_rectifier_takes_few_steps() {
    let results = results(
        "V1 a b sin(0 325 50)\nD1 a p d\nD2 b p d\nD3 0 a d\nD4 0 b d\nC1 p 0 470u\nR1 p 0 1k\n\
         .model d d(is=14n n=2 rs=0.03 cjo=25p tt=5u)\n.tran 100u 100m\n.meas tran peak max v(p)",
    );
    // Two junctions drop about 0.9 V each.
    assert_relative(measured(&results, "peak"), 323.2, 1e-3);
    let effort = results.runs[0].plots[0].effort;
    assert!(effort.steps < 4000 && effort.iterations < 4 * effort.steps, "{effort:?}");
}

#[test]
fn a_linear_transient_reuses_its_factorisation() {
    let effort = plot("V1 a 0 sin(0 1 1)\nR1 a b 1\nC1 b 0 1\n.tran 1m 10").effort;
    // One search for the operating point, and one for each of the two passes.
    assert!(effort.steps < 10_100 && effort.factorisations < 40 && effort.pivot_searches <= 3, "{effort:?}");
}
