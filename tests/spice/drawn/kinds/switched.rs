//! Circuits with S switches.

use crate::drawn::circuit::{Circuit, Start};
use crate::drawn::random::{Random, rounded};
use crate::drawn::signal::Signal;
use crate::drawn::truth::runge_kutta::{Equations, Point};

const OPEN: f64 = 1e6;

/// A synchronous buck converter as it starts. Its two switches change at the same instants.
pub fn buck(random: &mut Random) -> Circuit {
    let (period, supply, rl) = (random.between(1e-6, 2e-5), random.between(5.0, 48.0), random.between(1.0, 20.0));
    let (l, c) = (random.times(rl * period, 0.5, 5.0), random.times(period / rl, 1.0, 10.0));
    let (closed, stop) = (random.between(0.01, 0.1), random.times(period, 15.0, 80.0));
    let timing = [rounded(0.1 * period), random.times(period, 1e-3, 1e-2), random.times(period, 0.08, 0.8), period];
    let gate = Signal::pulses(1.0, timing, stop);
    let cards = format!(
        "v1 s 0 {supply}\nvg g 0 {}\ns1 s x g 0 high\ns2 x 0 0 g low\nl1 x out {l:e}\nc1 out 0 {c:e}\nrl out 0 {rl}\n\
         rg g 0 1k\n.model high sw vt=0.5 ron={closed} roff={OPEN:e}\n.model low sw vt=-0.5 ron={closed} roff={OPEN:e}",
        gate.card
    );
    let (control, leak) = (gate.clone(), supply * closed / (OPEN + closed) / (rl + closed));
    let equations = Equations::new(&[rl * leak, leak], move |Point { time, x, is_on }, slopes, vectors| {
        let (high, low) = if is_on { (closed, OPEN) } else { (OPEN, closed) };
        let (middle, drive) = ((supply - high * x[1]) * low / (high + low), gate.at(time));
        slopes.copy_from_slice(&[(x[1] - x[0] / rl) / c, (middle - x[0]) / l]);
        vectors.copy_from_slice(&[x[0], supply, drive, middle, x[1], (middle - supply) / high, -drive / 1e3]);
    });
    let equations = equations.stopping_at(control.corners()).switched(move |point| control.at(point.time) > 0.5);
    Circuit::of_equations(cards, "v(out) v(s) v(g) v(x) i(l1) i(v1) i(vg)", stop, equations)
        .starting(Start::Biased)
        .sustained()
}

/// A switch with hysteresis discharges the capacitor that controls it, so errors in its instants add up.
pub fn relaxation(random: &mut Random) -> Circuit {
    let (supply, r, c) = (random.between(3.0, 15.0), random.between(1e3, 1e5), random.between(1e-10, 1e-6));
    let (threshold, hysteresis) = (random.times(supply, 0.45, 0.55), random.times(supply, 0.1, 0.25));
    let (closed, stop) = (random.times(r, 0.01, 0.15), random.times(r * c, 5.0, 25.0));
    let cards = format!(
        "v1 s 0 {supply}\nr1 s out {r}\nc1 out 0 {c:e} ic=0\ns1 out 0 out 0 trigger\n\
         .model trigger sw vt={threshold} vh={hysteresis} ron={closed} roff=1e9"
    );
    let equations = Equations::new(&[0.0], move |Point { x, is_on, .. }, slopes, vectors| {
        let current = (supply - x[0]) / r;
        slopes[0] = (current - x[0] / if is_on { closed } else { 1e9 }) / c;
        vectors.copy_from_slice(&[x[0], supply, -current]);
    });
    let equations = equations.switched(move |at| at.x[0] > threshold + if at.is_on { -hysteresis } else { hysteresis });
    Circuit::of_equations(cards, "v(out) v(s) i(v1)", stop, equations).starting(Start::Given).sustained()
}
