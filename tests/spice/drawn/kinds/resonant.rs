//! Tanks, traps, active filters and oscillators, in which errors of phase add up.

use std::f64::consts::TAU;

use crate::drawn::circuit::{Circuit, Start};
use crate::drawn::random::{Random, rounded};
use crate::drawn::signal::Signal;
use crate::drawn::truth::runge_kutta::{Equations, Point};
use crate::drawn::truth::solution::Solution;

/// L, C, their frequency and their impedance.
fn tank(random: &mut Random) -> [f64; 4] {
    let (omega, impedance) = (random.between(1e4, 1e10), random.between(10.0, 1e3));
    let (l, c) = (rounded(impedance / omega), rounded(1.0 / (impedance * omega)));
    [l, c, 1.0 / (TAU * (l * c).sqrt()), impedance]
}

pub fn driven_tank(random: &mut Random) -> Circuit {
    let [l, c, frequency, impedance] = tank(random);
    let (r, stop) = (random.times(impedance, 2e-3, 0.1), random.times(1.0 / frequency, 15.0, 200.0));
    let source = Signal::sine(random.between(0.1, 10.0), random.times(frequency, 0.98, 1.02));
    let cards = format!("v1 s 0 {}\nr1 s a {r}\nl1 a out {l:e}\nc1 out 0 {c:e}", source.card);
    let equations = Equations::new(&[0.0; 2], move |Point { time, x, .. }, slopes, vectors| {
        let input = source.at(time);
        slopes.copy_from_slice(&[x[1] / c, (input - r * x[1] - x[0]) / l]);
        vectors.copy_from_slice(&[x[0], input, input - r * x[1], x[1], -x[1]]);
    });
    Circuit::of_equations(cards, "v(out) v(s) v(a) i(l1) i(v1)", stop, equations).sustained()
}

/// In closed form.
pub fn ring_down(random: &mut Random) -> Circuit {
    let [l, c, frequency, impedance] = tank(random);
    let (periods, first) = (random.between(10.0, 400.0), random.between(0.1, 10.0));
    let (r, stop) = (random.times(impedance / periods, 1e-3, 1.0), rounded(periods / frequency));
    let decay = r / (2.0 * l);
    let omega = (1.0 / (l * c) - decay * decay).sqrt();
    let at = move |time: f64, vectors: &mut [f64]| {
        let (envelope, (sine, cosine)) = (first * (-decay * time).exp(), (omega * time).sin_cos());
        let current = envelope * sine / (omega * l);
        vectors.copy_from_slice(&[envelope * (cosine + decay / omega * sine), r * current, current]);
    };
    let solve = move |_| {
        let grid = (0..=20_000).map(|point| stop * f64::from(point) / 2e4).collect();
        Solution { grid, events: vec![], vectors: 3, at: Box::new(at) }
    };
    let cards = format!("c1 out 0 {c:e} ic={first}\nl1 out a {l:e}\nr1 a 0 {r}");
    Circuit::new(cards, "v(out) v(a) i(l1)", stop, solve).starting(Start::Given).sustained()
}

/// A series resonance across its own tone, which leaves little once it has settled.
pub fn trap(random: &mut Random) -> Circuit {
    let [l, c, frequency, impedance] = tank(random);
    let (rs, r) = (random.times(impedance, 0.3, 1.5), random.times(impedance, 2e-3, 3e-2));
    let (source, stop) = (Signal::sine(1.0, rounded(frequency)), random.times(1.0 / frequency, 15.0, 60.0));
    let cards = format!("v1 s 0 {}\nrs s out {rs}\nl1 out a {l:e}\nr1 a b {r}\nc1 b 0 {c:e}", source.card);
    let equations = Equations::new(&[0.0; 2], move |Point { time, x, .. }, slopes, vectors| {
        let (input, a) = (source.at(time), x[0] + r * x[1]);
        slopes.copy_from_slice(&[x[1] / c, (input - rs * x[1] - a) / l]);
        vectors.copy_from_slice(&[input - rs * x[1], input, a, x[0], x[1], -x[1]]);
    });
    Circuit::of_equations(cards, "v(out) v(s) v(a) v(b) i(l1) i(v1)", stop, equations).sustained()
}

/// Sallen and Key's low-pass with equal parts, whose Q is 1/(3 − gain).
pub fn active_filter(random: &mut Random) -> Circuit {
    let (r, c) = (random.between(1e3, 1e5), random.between(1e-10, 1e-7));
    let (gain, stop) = (rounded(3.0 - 1.0 / random.between(0.7, 40.0)), random.times(TAU * r * c, 5.0, 80.0));
    let source = Signal::drawn(random, stop);
    let cards =
        format!("v1 s 0 {}\nr1 s a {r}\nr2 a p {r}\nc1 a out {c:e}\nc2 p 0 {c:e}\ne1 out 0 p 0 {gain}", source.card);
    let corners = source.corners();
    let equations = Equations::new(&[0.0; 2], move |Point { time, x, .. }, slopes, vectors| {
        let (input, a) = (source.at(time), gain * x[0] + x[1]);
        let (first, second) = ((input - a) / r, (a - x[0]) / r);
        slopes.copy_from_slice(&[second / c, (first - second) / c]);
        vectors.copy_from_slice(&[gain * x[0], input, a, x[0], -first, first - second]);
    });
    Circuit::of_equations(cards, "v(out) v(s) v(a) v(p) i(v1) i(e1)", stop, equations.stopping_at(corners))
}

pub fn wien(random: &mut Random) -> Circuit {
    let (r, c, gain) = (random.between(1e3, 1e5), random.between(1e-10, 1e-7), random.between(3.05, 3.6));
    let (rail, first) = (random.between(2.0, 12.0), random.between(0.01, 0.5));
    let cards = format!(
        "b1 out 0 v={rail}*tanh({gain}*v(p)/{rail})\nr1 out a {r}\nc1 a p {c:e}\nr2 p 0 {r}\nc2 p 0 {c:e} ic={first}"
    );
    let equations = Equations::new(&[first, 0.0], move |Point { x, .. }, slopes, vectors| {
        let out = rail * (gain * x[0] / rail).tanh();
        let current = (out - x[0] - x[1]) / r;
        slopes.copy_from_slice(&[(current - x[0] / r) / c, current / c]);
        vectors.copy_from_slice(&[out, x[0] + x[1], x[0], -current]);
    });
    let stop = random.times(TAU * r * c, 10.0, 80.0);
    Circuit::of_equations(cards, "v(out) v(a) v(p) i(b1)", stop, equations).starting(Start::Given).sustained()
}

pub fn van_der_pol(random: &mut Random) -> Circuit {
    let [l, c, frequency, impedance] = tank(random);
    let (g, first) = (random.times(1.0 / impedance, 0.05, 5.0), random.between(0.01, 1.0));
    let cards = format!("l1 out 0 {l:e}\nc1 out 0 {c:e} ic={first}\nb1 out 0 i={g:e}*(v(out)*v(out)/3-1)*v(out)");
    let equations = Equations::new(&[first, 0.0], move |Point { x, .. }, slopes, vectors| {
        slopes.copy_from_slice(&[(g * (1.0 - x[0] * x[0] / 3.0) * x[0] - x[1]) / c, x[0] / l]);
        vectors.copy_from_slice(x);
    });
    let stop = random.times(1.0 / frequency, 10.0, 60.0);
    Circuit::of_equations(cards, "v(out) i(l1)", stop, equations).starting(Start::Given).sustained()
}
