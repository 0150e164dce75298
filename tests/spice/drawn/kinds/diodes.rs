//! Junctions that rectify, clamp, store charge and tune.

use std::f64::consts::TAU;

use crate::drawn::circuit::{Circuit, Start};
use crate::drawn::random::{Random, rounded};
use crate::drawn::signal::Signal;
use crate::drawn::truth::runge_kutta::{Equations, Point};

/// kT/q at 27 °C.
const THERMAL_VOLTAGE: f64 = 1.380649e-23 * 300.15 / 1.602176634e-19;

/// Shockley's law, with SPICE's depletion capacitance for vj = 1 and fc = 0.5.
#[derive(Clone, Copy)]
struct Diode {
    is: f64,
    n: f64,
    cjo: f64,
    m: f64,
    tt: f64,
}

impl Diode {
    fn drawn(random: &mut Random) -> Self {
        Self { is: random.between(1e-14, 1e-10), n: random.between(1.0, 1.8), cjo: 0.0, m: 0.5, tt: 0.0 }
    }

    fn card(self) -> String {
        let Self { is, n, cjo, m, tt } = self;
        format!(".model dd d is={is:e} n={n} cjo={cjo:e} m={m} tt={tt:e}")
    }

    fn current(self, v: f64) -> f64 {
        self.is * (v / (self.n * THERMAL_VOLTAGE)).exp_m1()
    }

    fn capacitance(self, v: f64) -> f64 {
        let depletion = (1.0 - v.min(0.5)).powf(-self.m) * (1.0 + 2.0 * self.m * (v - 0.5).max(0.0));
        self.cjo * depletion + self.tt * (self.current(v) + self.is) / (self.n * THERMAL_VOLTAGE)
    }

    /// Its voltage when `total` lies across it and `r` in series. Newton's method descends to it from above.
    fn behind(self, r: f64, total: f64) -> f64 {
        let thermal = self.n * THERMAL_VOLTAGE;
        let mut v = thermal * (total.max(0.0) / (r * self.is)).ln_1p();
        for _ in 0..100 {
            let current = self.current(v);
            let change = (v + r * current - total) / (1.0 + r * (current + self.is) / thermal);
            v -= change;
            if change.abs() < 1e-9 {
                break;
            }
        }
        v
    }
}

pub fn rectifier(random: &mut Random) -> Circuit {
    let (diode, frequency, rl) = (Diode::drawn(random), random.between(50.0, 1e6), random.between(100.0, 1e4));
    let (rs, c) = (random.times(rl, 2e-3, 5e-2), random.times(1.0 / (frequency * rl), 1.0, 20.0));
    let (source, stop) = (Signal::sine(random.between(2.0, 50.0), frequency), random.times(1.0 / frequency, 3.0, 25.0));
    let cards =
        format!("v1 s 0 {}\nrs s a {rs}\nd1 a out dd\nc1 out 0 {c:e}\nrl out 0 {rl}\n{}", source.card, diode.card());
    let equations = Equations::new(&[0.0], move |Point { time, x, .. }, slopes, vectors| {
        let input = source.at(time);
        let across = diode.behind(rs, input - x[0]);
        slopes[0] = (diode.current(across) - x[0] / rl) / c;
        vectors.copy_from_slice(&[x[0], input, x[0] + across, -diode.current(across)]);
    });
    Circuit::of_equations(cards, "v(out) v(s) v(a) i(v1)", stop, equations).sustained()
}

/// A coupling capacitor, and a diode that restores the level. No charge sits on the output itself.
pub fn clamp(random: &mut Random) -> Circuit {
    let (diode, stop, rs) = (Diode::drawn(random), random.between(1e-6, 1e-2), random.between(50.0, 2e3));
    let (c, rl, height) =
        (random.times(stop / rs, 2e-3, 5e-2), random.times(rs, 10.0, 300.0), random.between(2.0, 15.0));
    let source = if random.chance(0.5) {
        Signal::sine(height, random.times(1.0 / stop, 3.0, 20.0))
    } else {
        Signal::drawn_pulses(random, height, stop, [5e-4, 2e-2])
    };
    let cards =
        format!("v1 s 0 {}\nrs s a {rs}\nc1 a out {c:e}\nd1 out 0 dd\nrl out 0 {rl}\n{}", source.card, diode.card());
    let corners = source.corners();
    let equations = Equations::new(&[0.0], move |Point { time, x, .. }, slopes, vectors| {
        let (input, divider) = (source.at(time), rl / (rs + rl));
        let out = diode.behind(rs * divider, (input - x[0]) * divider);
        let current = (input - x[0] - out) / rs;
        slopes[0] = current / c;
        vectors.copy_from_slice(&[out, input, out + x[0], -current]);
    });
    Circuit::of_equations(cards, "v(out) v(s) v(a) i(v1)", stop, equations.stopping_at(corners))
}

/// A conducting diode is reversed through an inductor, and snaps off into a snubber.
pub fn recovery(random: &mut Random) -> Circuit {
    let diode = Diode { cjo: random.between(1e-11, 6e-11), tt: random.between(1e-8, 1e-7), ..Diode::drawn(random) };
    let (r, l, forward) = (random.between(3.0, 20.0), random.between(5e-8, 4e-7), random.between(3.0, 12.0));
    let (rs, cs, stop) = (random.between(100.0, 600.0), random.between(5e-11, 3e-10), random.between(2e-7, 5e-7));
    let (swing, edge) = (rounded(forward + random.between(5.0, 50.0)), random.between(2e-9, 2e-8));
    let source = Signal::pulses(-swing, [3e-8, edge, 1.0, 2.0], stop);
    let cards = format!(
        "v1 s 0 pulse({forward} {} 30n {edge:e} {edge:e} 1 2)\nr1 s a {r}\nl1 a out {l:e}\nd1 out 0 dd\n\
         rs out b {rs}\ncs b 0 {cs:e}\n{}",
        forward - swing,
        diode.card()
    );
    let (corners, bias) = (source.corners(), diode.behind(r, forward));
    let equations =
        Equations::new(&[bias, diode.current(bias), bias], move |Point { time, x, .. }, slopes, vectors| {
            let (input, snubbed) = (forward + source.at(time), (x[0] - x[2]) / rs);
            let charging = x[1] - snubbed - diode.current(x[0]);
            slopes.copy_from_slice(&[charging / diode.capacitance(x[0]), (input - r * x[1] - x[0]) / l, snubbed / cs]);
            vectors.copy_from_slice(&[x[0], input, input - r * x[1], x[2], x[1], -x[1]]);
        });
    Circuit::of_equations(cards, "v(out) v(s) v(a) v(b) i(l1) i(v1)", stop, equations.stopping_at(corners))
        .starting(Start::Biased)
}

/// A series resonance whose capacitor is a reversed junction, driven hard enough to detune it.
pub fn varactor(random: &mut Random) -> Circuit {
    let diode = Diode { cjo: random.between(1e-12, 5e-11), m: random.between(0.3, 0.6), ..Diode::drawn(random) };
    let (bias, impedance, q) = (random.between(3.0, 10.0), random.between(30.0, 300.0), random.between(3.0, 30.0));
    let omega = 1.0 / (impedance * diode.capacitance(-bias));
    let (l, r, stop) = (rounded(impedance / omega), rounded(impedance / q), random.times(TAU / omega, 10.0, 60.0));
    let (amplitude, frequency) = (random.times(bias / q, 0.2, 0.8), random.times(omega / TAU, 0.9, 1.1));
    let cards = format!(
        "v1 s 0 sin({bias} {amplitude} {frequency:e})\nr1 s a {r}\nl1 a out {l:e}\nd1 0 out dd\n{}",
        diode.card()
    );
    let equations = Equations::new(&[bias, 0.0], move |Point { time, x, .. }, slopes, vectors| {
        let input = bias + amplitude * (TAU * frequency * time).sin();
        slopes.copy_from_slice(&[
            (x[1] + diode.current(-x[0])) / diode.capacitance(-x[0]),
            (input - r * x[1] - x[0]) / l,
        ]);
        vectors.copy_from_slice(&[x[0], input, input - r * x[1], x[1], -x[1]]);
    });
    Circuit::of_equations(cards, "v(out) v(s) v(a) i(l1) i(v1)", stop, equations).starting(Start::Biased).sustained()
}
