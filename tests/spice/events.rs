//! Jumps, corners and short pulses in expressions.

use std::f64::consts::{PI, TAU};

use crate::support::*;

const METHODS: [&str; 4] = ["auto", "gear", "trap", "radau"];

/// The integral of an expression over 10 s, in steps of up to 0.2 s, and whether the run warned. `v(t)` is the time as a signal.
fn integral(expression: &str, method: &str) -> (f64, bool) {
    let cards = format!("V1 t 0 pwl(0 0 10 10)\nB1 0 o i={expression}\nC1 o 0 1\n.options method={method}");
    let results = results(&format!("{cards}\n.save v(o)\n.tran 1 10 uic"));
    (*results.runs[0].plots[0].real("v(o)").unwrap().last().unwrap(), !results.warnings.is_empty())
}

/// Each of the time `T`, with its area.
fn pulses() -> [(&'static str, f64); 13] {
    [
        ("exp(-((T-3.33)/1m)^2)", 1e-3 * PI.sqrt()),
        ("exp(-(T-3.33)*(T-3.33)/1u)", 1e-3 * PI.sqrt()),
        ("1/(1+((T-3.33)/1m)^4)", 1e-3 * PI / 2f64.sqrt()),
        ("tanh((T-3.33)/0.1m)-tanh((T-3.331)/0.1m)", 2e-3),
        ("1/(1+exp((3.33-T)/20m))/(1+exp((T-3.33)/20m))", 2e-2),
        ("abs(T-3.33)<1m", 2e-3),
        ("(T*T>11 && T*T<11.01) ? 2 : 0", 2.0 * (11.01f64.sqrt() - 11f64.sqrt())),
        ("u(sin(2*pi*T)-0.9999)", 10.0 * 0.9999f64.acos() / PI),
        ("(T*7-floor(T*7))<0.01", 0.1),
        ("mod(T+0.1,0.5)<1m", 0.02),
        ("max(0,1-1000*abs(sqrt(T+1)-2.1))", 4.2e-3),
        ("limit(sqrt(T+1)*1k-2100,0,1)-limit(sqrt(T+1)*1k-2101,0,1)", 4.202e-3),
        ("table(T*T,11,0,11.01,1,11.02,0)", 0.005 / 11.01f64.sqrt()),
    ]
}

#[test]
fn no_pulse_is_skipped_however_it_is_written() {
    for (pulse, area) in pulses() {
        for (time, method) in ["time", "v(t)"].into_iter().flat_map(|time| METHODS.map(|method| (time, method))) {
            let (found, has_warned) = integral(&pulse.replace('T', time), method);
            assert!(
                (found / area - 1.0).abs() < if has_warned { 0.1 } else { 0.01 } && !(has_warned && method == "auto"),
                "{found} for {pulse} of {time} by {method}, not {area}"
            );
        }
    }
}

#[test]
fn an_inverse_fft_skips_none_either() {
    for (pulse, area) in pulses() {
        let (found, _) = integral(&pulse.replace('T', "time"), "ifft");
        assert!((found / area - 1.0).abs() < 2e-3, "{found} for {pulse}, not {area}");
    }
}

#[test]
fn a_small_pulse_on_a_large_wave_is_found() {
    let plot = plot("B1 o 0 v=5*sin(2*pi*time)+0.1*exp(-((time-3.337)/1u)^2)\n.tran 0.01 5");
    let expected = |time: f64| 5.0 * (TAU * time).sin() + 0.1 * (-((time - 3.337) / 1e-6).powi(2)).exp();
    let (times, values) = (plot.real("time").unwrap(), plot.real("v(o)").unwrap());
    let top = times.iter().zip(values).map(|(time, value)| value - 5.0 * (TAU * time).sin()).fold(0.0, f64::max);
    assert!(top > 0.08 && worst_between_points(&plot, "v(o)", expected) < 0.02, "{top}");
}

#[test]
fn a_point_lies_on_each_corner_and_each_jump() {
    for expression in
        ["abs(v(a)-0.5)", "limit(v(a),-2,0.5)", "v(a)>0.5", "floor(v(a)+0.5)", "table(v(a),-1,0,0.5,1,1,0)"]
    {
        for method in METHODS {
            let plot =
                plot(&format!("V1 a 0 sin(0 1 1)\nB1 o 0 v={expression}\n.options method={method}\n.tran 7m 0.5"));
            for instant in [1.0 / 12.0, 5.0 / 12.0] {
                let nearest = plot.real("time").unwrap().iter().map(|time| (time - instant).abs()).fold(1.0, f64::min);
                assert!(nearest < 1e-7, "{nearest:e} from {instant} for {expression} by {method}");
            }
            assert!(
                plot.effort.steps + plot.effort.rejected_steps < 200,
                "{:?}: {expression} by {method}",
                plot.effort
            );
        }
    }
}

#[test]
fn a_comparator_with_hysteresis_oscillates_at_its_period() {
    // The capacitor swings between ±1/2 on its way to ±1, which takes ln 3.
    let cards = "B1 o 0 v=v(p)>v(c) ? 1 : -1\nR1 o p 1\nR2 p 0 1\nR3 o c 1\nC1 c 0 1 ic=-0.4\n.tran 0.1 50 uic\n\
                 .meas tran ten trig v(c) val=0 rise=2 targ v(c) val=0 rise=12";
    let results = results(cards);
    assert_relative(measured(&results, "ten"), 20.0 * 3f64.ln(), 1e-4);
    assert!(results.warnings.is_empty() && results.runs[0].plots[0].effort.steps < 5000, "{:#?}", results.warnings);
}

#[test]
fn a_gap_without_a_solution_is_crossed() {
    // While the source is within 1 mV of zero, each resistance would call for the other.
    let cards = "V1 s 0 pwl(0 -1 1 1)\nR1 s a 1\nRx a b r={v(a)>0 ? 1 : 1meg}\nV2 b 0 -1m\n.tran 20m 1";
    let plot = plot(cards);
    assert_relative(*plot.real("v(a)").unwrap().last().unwrap(), 0.4995, 1e-9);
}

#[test]
fn what_happens_only_at_a_crest_happens_at_every_crest() {
    let devices = [
        "R1 a b 1\nD1 b c d\n.model d d\nV2 c o 399\nR2 o 0 1",
        "R1 a b 1\nD1 b c d\n.model d d ron=1m vfwd=0.5\nV2 c o 399.4\nR2 o 0 1",
        "B1 o 0 v=v(a)>399.99",
        "V2 one 0 1\nS1 one o a 0 s\n.model s sw vt=399.99 roff=1e12\nR2 o 0 1k",
        "B1 s 0 v=(v(a)+400)*v(a)\nB2 o 0 v=v(s)>319990",
        "V2 b 0 sin(0 300 60 0 0 30)\nB1 o 0 v=v(a)-v(b)>205.3",
    ];
    for (device, method) in devices.into_iter().flat_map(|device| METHODS.map(|method| (device, method))) {
        let plot = plot(&format!("V1 a 0 sin(0 400 60)\n{device}\n.options method={method}\n.save v(o)\n.tran 1m 0.2"));
        let rises = plot.real("v(o)").unwrap().windows(2).filter(|pair| pair[0] <= 1e-3 && pair[1] > 1e-3).count();
        assert_eq!(rises, 12, "by {method} in\n{device}");
    }
}

#[test]
fn the_length_and_the_angle_of_two_signals_start_from_the_origin() {
    let cards = "V1 a 0 pwl(0 0 1 3)\nV2 b 0 pwl(0 0 1 4)\nB1 r 0 v=hypot(v(a),v(b))\nB2 w 0 v=atan2(v(b),v(a))";
    let plot = plot(&format!("{cards}\n.tran 10m 1"));
    assert!(worst_error(&plot, "v(r)", |time| 5.0 * time) < 1e-6);
    assert_relative(*plot.real("v(w)").unwrap().last().unwrap(), (4f64 / 3.0).atan(), 1e-6);
}
