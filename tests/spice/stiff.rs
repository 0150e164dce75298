//! Circuits whose time scales or conductances lie many decades apart.

use crate::support::*;

#[test]
fn a_capacitor_between_two_inductors_survives_the_shortest_steps() {
    // A series resonator with α = R/2L and ω² = 1/LC − α², switched on at t = 0.
    for (henries, farads) in [(1e-8, 1e-11), (1e-6, 1e-12), (1e-7, 5e-10)] {
        let (alpha, natural) = (0.5 / henries, f64::sqrt(0.5 / (henries * farads)));
        let omega = (natural * natural - alpha * alpha).sqrt();
        for capacitor in [format!("C1 b c {farads}"), format!("D1 c b flat\n.model flat d cjo={farads} m=0")] {
            let plot = plot(&format!(
                "V1 s 0 1\nRs s a 1\nL1 a b {henries}\n{capacitor}\nL2 c d {henries}\nRl d 0 1\n.tran 1p 2n uic"
            ));
            let current = |t: f64| (-alpha * t).exp() * (omega * t).sin() / (2.0 * henries * omega);
            assert!(worst_error(&plot, "i(l1)", current) < 1e-3 * current(1e-9), "{henries} H, {capacitor}");
            assert!((plot.real("v(c)").unwrap()[0] - 0.5).abs() < 1e-4);
        }
    }
}

#[test]
fn ladders_between_current_sources_and_inductors_agree_with_their_cells() {
    const PULSE: &str = "I1 0 a pulse(0 10m .1n .2n .2n 1n)";
    const DUAL: &str = "X1 a b dcrlh lr=2.5n cl=1p ll=2.5n cr=1p r=.5 cells=2";
    for (cards, start) in [
        (format!("{PULSE}\nX1 a b crlh lr=2.5n ll=2.5n cr=1p r=.5 rl=.5 form=half cells=2"), ""),
        (format!("{PULSE}\n{DUAL} form=pi"), ""),
        (format!("V1 s 0 pulse(0 1 .1n .1n)\nLs s a 2n\n{DUAL} rl=.5\nIl b 0 sin(0 2m 2g)"), ""),
        (format!("V1 s 0 sin(0 1 1g)\nLs s a 2n\n{DUAL} form=pi"), "uic"),
        ("Rs a 0 50\nX1 a b crlh lr=2.5n cr=1p r=.5 ll=25n rl=.5 cells=2\nRl b 0 50\n.ic v(b)=.4".to_owned(), ""),
    ] {
        let deck = format!("{cards}\n.tran 1p 1.5n {start}\n.meas tran size rms v(b) from=0.1n");
        let (closed, flat) = (results(&deck), results(&format!("{deck}\n.options ladder=flat")));
        assert_relative(measured(&closed, "size"), measured(&flat, "size"), 3e-3);
        assert!(closed.runs[0].plots[0].effort.steps < 10_000, "{cards}");
    }
}

#[test]
fn a_blocking_diode_leaves_a_tank_to_its_inductor() {
    let cards = "V1 a 0 sin(0 3 1g)\nD1 a b e\nC1 b c 10p\nR1 b c 1k\nL1 c 0 1n\n.model e d\n.tran 2p 1n uic";
    // From ngspice 39, by Gear in steps of 0.1 ps.
    assert_relative(measured(&results(&format!("{cards}\n.meas tran held find v(b) at=0.55n")), "held"), 3.7702, 1e-3);
}

#[test]
fn a_resonance_too_fast_for_the_steps_does_not_alias() {
    // The cell is 1 pF to the source. Its series resonance turns by about 2π in some of these steps.
    for step in ["0.1397n", "0.1405n", "0.1987n", "0.2n", "0.281n", "0.3974n"] {
        let plot =
            plot(&format!("V1 s 0 pwl(0 0 10n 1)\nRs s a 10k\nX1 a b crlh lr=2n cr=1p\nRl b 0 1e12\n.tran {step} 10n"));
        assert!(worst_error(&plot, "v(b)", |t| t / 1e-8 + (-t / 1e-8).exp_m1()) < 1e-3, "{step}");
    }
    for cell in ["cr=1p", "cr=0.2p form=half cells=5"] {
        let plot =
            plot(&format!("V1 s 0 pwl(0 0 1u 1)\nRs s a 1meg\nX1 a b crlh lr=2n {cell}\nRl b 0 1e15\n.tran 2n 1u"));
        assert!(worst_error(&plot, "v(b)", |t| t / 1e-6 + (-t / 1e-6).exp_m1()) < 1e-3, "{cell}");
    }
}

#[test]
fn a_long_ladder_of_inductor_loops_divides_its_current() {
    // Far from the end, each cell passes on the root of x + 1/x = 2 + 3.2 that is below 1.
    for (cells, across) in [(16, "R1 a b 100"), (30, ""), (40, ""), (30, "R1 a b 100")] {
        let cards = format!(
            ".subckt c a b\nLa a m 3n\nLc m b .2n\nL2 b 0 1n\n{across}\n.ends\n\
             V1 s 0 1\nRs s i 50\nX1 i o c cells={cells}\nLl o 0 1n"
        );
        let share = 2.6 - (2.6f64 * 2.6 - 1.0).sqrt();
        let last = at_rest(&cards, "i(ll)");
        assert!(last.abs() < 0.02 * share.powi(cells - 2) + 1e-12, "{cells} cells give {last}");
        assert_relative(at_rest(&cards, "i(v1)"), -0.02, 1e-9);
    }
}

#[test]
fn a_node_between_blocking_diodes_settles_as_far_as_rounding_allows() {
    let stack = "V1 s 0 -2.5\nRs s a 50\nD1 a b d\nD2 b 0 d\n.model d d is=1n rs=.05";
    assert_relative(at_rest(stack, "v(b)"), -1.25, 1e-2);
    let unloaded = "V1 s 0 3\nRs s a 50\nD0 a b d\nD1 b c d\nC2 c 0 1p\n.model d d rs=.1";
    assert_relative(at_rest(unloaded, "v(c)"), 3.0, 1e-2);
}

#[test]
fn rounding_beside_a_huge_current_does_not_set_the_step() {
    // An amplifier's macromodel in saturation, whose clamp carries the gain times the overdrive.
    for (gain, method) in [1e3, 1e5, 1e7].into_iter().flat_map(|gain| ["auto", "gear", "radau"].map(|own| (gain, own)))
    {
        let plot = plot(&format!(
            "V1 a 0 pulse(5 3 10u 50n)\nR1 a x 20k\nC1 x 0 30p\nG1 y 0 x 0 {gain}\nL1 y o 10u\nR2 y o 500\nC2 o 0 2p\n\
             R3 o 0 10k\nD1 r o d\nV2 r 0 -9\n.model d d\n.options method={method}\n.tran 0.1u 100u"
        ));
        let drop = 0.025_865 * (3.0 * gain / 1e-14f64).ln();
        assert_relative(*plot.real("v(o)").unwrap().last().unwrap(), -9.0 - drop, 1e-4);
        assert!(plot.effort.steps + plot.effort.rejected_steps < 2000, "{:?} by {method} at {gain}", plot.effort);
    }
}

#[test]
fn a_run_that_cannot_advance_names_the_time_and_the_node() {
    let error = try_run("B1 0 o i=u(time-0.5)*sin(1e9*time)\nC1 o 0 1n\n.tran 1 1k uic").unwrap_err().to_string();
    assert!(error.contains("at t = 500") && error.contains("node `o`"), "{error}");
}

/// By symmetry, the two sides of a bridge add up to its rail at all times, however little holds them.
fn assert_bridge_is_centred(cards: &str, most_iterations: u64) {
    let results = results(cards);
    let plot = &results.runs[0].plots[0];
    let [a, b, rail] = ["v(a)", "v(b)", "v(p)"].map(|name| plot.real(name).unwrap());
    let worst = (0..rail.len()).map(|point| (a[point] + b[point] - rail[point]).abs()).fold(0.0, f64::max);
    assert!(worst < 1e-3 * rail.iter().copied().fold(0.0, f64::max), "{worst} V in {cards}");
    let effort = plot.effort;
    assert!(
        results.warnings.is_empty() && effort.iterations < most_iterations,
        "{effort:?} {:#?} {cards}",
        results.warnings
    );
}

#[test]
fn a_source_that_only_blocking_diodes_hold_stays_centred_in_ordinary_steps() {
    for series in ["Rs s a 1m", "Rs s a 0.05", "Rs s a 1", "Rs s a 100", "Rs s x 47\nCs x a 2u", "Rs s x 1\nLs x a 1m"]
    {
        for model in ["", "rs=0.01", "is=1n n=1.8 rs=1"] {
            let diodes = "D1 a p d\nD2 b p d\nD3 0 a d\nD4 0 b d\nC1 p 0 470u\nR1 p 0 200";
            let cards = format!("V1 s b sin(0 325 50)\n{series}\n{diodes}\n.model d d {model}\n.tran 100u 60m");
            assert_bridge_is_centred(&cards, 20_000);
        }
    }
}

#[test]
fn so_does_the_filter_of_an_inverter_in_its_dead_time() {
    for (load, roff, model) in [(20, "1meg", ""), (400, "500meg", ""), (260, "1g", "rs=0.01")] {
        let cards = format!(
            "Vd p 0 400\nVm m 0 sin(0 .9 200)\nVc c 0 pwl(0 -1 25u 1 50u -1) r=0\nS1 p a m c s\nS2 a 0 c m s\n\
             S3 p b c m s\nS4 b 0 m c s\nD1 a p d\nD2 0 a d\nD3 b p d\nD4 0 b d\nL1 a o 1m\nC1 o b 15u\nR1 o b {load}\n\
             .model s sw vt=0.03 ron=.05 roff={roff}\n.model d d {model}\n.tran 10u 5m"
        );
        assert_bridge_is_centred(&cards, 60_000);
    }
}

#[test]
fn a_current_into_a_part_behind_open_switches_meets_their_resistance() {
    let switches = "Vc c 0 0\nS1 a 0 c 0 s\nS2 0 b c 0 s\n.model s sw vt=1 roff=1e12";
    for method in ["gear", "radau"] {
        let plot = plot(&format!("I1 0 a sin(0 2p 1k)\nR1 a b 1m\n{switches}\n.options method={method}\n.tran 10u 2m"));
        let error = worst_error(&plot, "v(b)", |time| (std::f64::consts::TAU * 1e3 * time).sin());
        assert!(error < 1e-3, "{error} by {method}");
    }
}

#[test]
fn a_blocked_phase_of_a_floating_star_follows_its_source() {
    for line in ["L# s# a# 1m", "L# s# x# 1m\nR# x# a# 0.1", "R# s# x# 0.1\nL# x# a# 1m"] {
        let phase = |k: u32| {
            let cards = format!("V# s# n sin(0 325 50 0 0 {})\n{line}\nDa# a# p d\nDb# 0 a# d\n", 120 * k);
            cards.replace('#', &k.to_string())
        };
        let phases = String::from_iter((0..3).map(phase));
        let results = results(&format!("{phases}C1 p 0 470u\nRL p 0 50\n.model d d\n.tran 100u 20m"));
        let plot = &results.runs[0].plots[0];
        assert!(results.warnings.is_empty() && plot.effort.iterations < 80_000, "{:?} with {line}", plot.effort);
        // Phase 2 passes through zero at 16.7 ms, between its two diodes' turns.
        let [times, source, end] = ["time", "v(s2)", "v(a2)"].map(|name| plot.real(name).unwrap());
        let point = times.partition_point(|&time| time < 16.7e-3);
        assert!((source[point] - end[point]).abs() < 0.1, "{} V at {} s", source[point] - end[point], times[point]);
    }
}

#[test]
fn a_jump_in_a_diodes_charge_does_not_hold_the_step_down() {
    // Its recombination current ends with a jump at three thermal voltages in reverse, and so does the transit charge.
    let model = ".model d d is=5n isr=2n nr=3 rs=0.15 tt=10p";
    let effort =
        plot(&format!("V1 s 0 sin(0 20 100meg)\nR1 s a 100\nD1 a k d\nD2 0 k d temp=-3\n{model}\n.tran .2n 20n uic"))
            .effort;
    assert!(effort.iterations < 60_000, "{effort:?}");
}
