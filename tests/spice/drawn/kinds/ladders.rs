//! Rows of cells between resistors.

use std::f64::consts::TAU;

use crate::drawn::circuit::Circuit;
use crate::drawn::random::Random;
use crate::drawn::signal::Signal;
use crate::drawn::truth::runge_kutta::{Equations, Point};

/// The built-in ladder, in T cells. Its states are each series arm's current and charge, then each shunt arm's.
pub fn crlh(random: &mut Random) -> Circuit {
    let (cells, lr) = (random.count(3, 14), random.between(1e-9, 5e-9));
    let (cr, ll) = (random.times(lr / 2500.0, 0.8, 1.25), random.times(lr, 0.7, 4.0));
    let (cl, r, unit) = (random.times(ll / 2500.0, 0.8, 1.25), random.between(0.01, 1.0), (lr * cr).sqrt());
    let stop = random.times(unit * cells as f64, 4.0, 15.0);
    let source = if random.chance(0.5) {
        Signal::sine(1.0, random.times(1.0 / (TAU * unit), 0.4, 1.8))
    } else {
        Signal::drawn_pulses(random, 1.0, stop, [2e-3, 2e-2])
    };
    let cards = format!(
        "v1 s 0 {}\nrs s in 50\nx1 in out crlh lr={lr:e} cl={cl:e} ll={ll:e} cr={cr:e} r={r} cells={cells}\nrl out 0 50",
        source.card
    );
    let corners = source.corners();
    let equations = Equations::new(&vec![0.0; 4 * cells + 2], move |Point { time, x, .. }, slopes, vectors| {
        let input = source.at(time);
        let (near, far) = (input - 50.0 * x[0], 50.0 * x[4 * cells]);
        for arm in 0..=cells {
            let at = 4 * arm;
            let (left, right) = (if arm == 0 { near } else { x[at - 2] }, if arm == cells { far } else { x[at + 2] });
            let share = if arm == 0 || arm == cells { 0.5 } else { 1.0 };
            (slopes[at], slopes[at + 1]) = (((left - right) / share - r * x[at] - x[at + 1]) / lr, x[at] / cl);
            if arm < cells {
                (slopes[at + 2], slopes[at + 3]) = ((x[at] - x[at + 4] - x[at + 3]) / cr, x[at + 2] / ll);
            }
        }
        vectors.copy_from_slice(&[far, input, near, -x[0]]);
    });
    Circuit::of_equations(cards, "v(out) v(s) v(in) i(v1)", stop, equations.stopping_at(corners))
}

/// Low-pass sections whose values scatter.
pub fn unequal(random: &mut Random) -> Circuit {
    let (cells, unit) = (random.count(5, 24), random.between(2e-11, 1e-7));
    let stop = random.times(unit * cells as f64, 2.0, 8.0);
    let (source, rl) = (Signal::drawn_pulses(random, 1.0, stop, [2e-3, 3e-2]), random.between(25.0, 200.0));
    let (mut cards, mut vectors) = (format!("v1 s 0 {}\nrs s n{cells} 50\nrl n0 0 {rl}", source.card), String::new());
    let mut values = Vec::new();
    for cell in 0..cells {
        let (l, c) = (random.times(unit * 50.0, 0.8, 1.25), random.times(unit / 50.0, 0.8, 1.25));
        cards += &format!("\nl{cell} n{} n{cell} {l:e}\nc{cell} n{cell} 0 {c:e}", cell + 1);
        vectors += &format!("v(n{cell}) i(l{cell}) ");
        values.push((l, c));
    }
    let corners = source.corners();
    let equations = Equations::new(&vec![0.0; 2 * cells], move |Point { time, x, .. }, slopes, vectors| {
        let (input, fed) = (source.at(time), x[2 * cells - 1]);
        let near = input - 50.0 * fed;
        for (at, (l, c)) in (0..).step_by(2).zip(&values) {
            slopes[at] = (x[at + 1] - if at == 0 { x[0] / rl } else { x[at - 1] }) / c;
            slopes[at + 1] = (x.get(at + 2).unwrap_or(&near) - x[at]) / l;
        }
        vectors[..2 * cells].copy_from_slice(x);
        vectors[2 * cells..].copy_from_slice(&[near, input, -fed]);
    });
    Circuit::of_equations(cards, &format!("{vectors}v(n{cells}) v(s) i(v1)"), stop, equations.stopping_at(corners))
}
