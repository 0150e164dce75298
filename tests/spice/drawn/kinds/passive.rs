//! Networks of R, L and C.

use crate::drawn::circuit::{Circuit, Start};
use crate::drawn::random::Random;
use crate::drawn::signal::Signal;
use crate::drawn::truth::runge_kutta::{Equations, Point};

/// A row of grounded capacitors with a few links across it. `inductive` is the share of links that are inductors.
pub fn network(random: &mut Random, inductive: f64) -> Circuit {
    let (nodes, level, unit) = (random.count(2, 6), random.between(5.0, 5e3), random.between(1e-9, 1e-3));
    let stop = random.times(unit, 10.0, 150.0);
    let (source, rs, rl) = (Signal::drawn(random, stop), random.times(level, 0.2, 2.0), random.times(level, 0.5, 20.0));
    let mut cards = format!("v1 s 0 {}\nrs s n{} {rs}\nrl n0 0 {rl}", source.card, nodes - 1);
    let (mut vectors, mut capacitors, mut resistors, mut inductors) = (String::new(), vec![], vec![], vec![]);
    for node in 0..nodes {
        capacitors.push(random.times(unit / level, 0.1, 3.0));
        cards += &format!("\nc{node} n{node} 0 {:e}", capacitors[node]);
        vectors += &format!("v(n{node}) ");
    }
    for node in 1..nodes {
        if random.chance(inductive) {
            let l = random.times(unit * level, 0.1, 3.0);
            cards += &format!("\nl{node} n{node} n{} {l:e}", node - 1);
            vectors += &format!("i(l{node}) ");
            inductors.push((node, l));
        } else {
            resistors.push((node, node - 1, random.times(level, 0.2, 3.0)));
        }
        if node > 1 && random.chance(0.3) {
            resistors.push((node, random.count(0, node - 2), random.times(level, 2.0, 50.0)));
        }
    }
    resistors.iter().enumerate().for_each(|(index, (a, b, r))| cards += &format!("\nr{index} n{a} n{b} {r}"));
    let (corners, states) = (source.corners(), nodes + inductors.len());
    let equations = Equations::new(&vec![0.0; states], move |Point { time, x, .. }, slopes, vectors| {
        let input = source.at(time);
        let fed = (input - x[nodes - 1]) / rs;
        slopes.fill(0.0);
        (slopes[nodes - 1], slopes[0]) = (fed, -x[0] / rl);
        for &(a, b, r) in &resistors {
            slopes[a] -= (x[a] - x[b]) / r;
            slopes[b] += (x[a] - x[b]) / r;
        }
        for (state, &(node, l)) in (nodes..).zip(&inductors) {
            slopes[node] -= x[state];
            slopes[node - 1] += x[state];
            slopes[state] = (x[node] - x[node - 1]) / l;
        }
        slopes.iter_mut().zip(&capacitors).for_each(|(slope, c)| *slope /= c);
        vectors[..states].copy_from_slice(x);
        vectors[states..].copy_from_slice(&[input, -fed]);
    });
    Circuit::of_equations(cards, &(vectors + "v(s) i(v1)"), stop, equations.stopping_at(corners))
}

/// A regulator, a bulk capacitor, a package and a die, under load steps. Half of them model only the droop.
pub fn supply_rail(random: &mut Random) -> Circuit {
    let (stop, supply) = (random.between(2e-6, 2e-5), if random.chance(0.5) { random.between(0.8, 3.3) } else { 0.0 });
    let (r0, l0) = (random.between(1e-3, 1e-2), random.between(5e-9, 5e-8));
    let (rb, cb) = (random.between(2e-3, 1e-2), random.between(1e-5, 2e-4));
    let (lp, rd, cd) = (random.between(5e-11, 5e-10), random.between(1e-3, 5e-3), random.between(5e-8, 5e-7));
    let height = random.between(1.0, 10.0);
    let load = Signal::drawn_pulses(random, height, stop, [5e-5, 2e-3]);
    let cards = format!(
        "i1 out 0 {}\nr0 s a {r0}\nl0 a b {l0:e}\nrb b c {rb}\ncb c 0 {cb:e}\nlp b out {lp:e}\nrd out d {rd}\ncd d 0 {cd:e}",
        load.card
    );
    let corners = load.corners();
    let equations = Equations::new(&[0.0; 4], move |Point { time, x, .. }, slopes, vectors| {
        let (into_bulk, into_die) = (x[0] - x[2], x[2] - load.at(time));
        let (a, b, out) = (-r0 * x[0], x[1] + rb * into_bulk, x[3] + rd * into_die);
        slopes.copy_from_slice(&[(a - b) / l0, into_bulk / cb, (b - out) / lp, into_die / cd]);
        let [out, a, b, c, d] = [out, a, b, x[1], x[3]].map(|droop| supply + droop);
        vectors.copy_from_slice(&[out, a, b, c, d, x[0], x[2], supply, -x[0]][..vectors.len()]);
    });
    let (equations, vectors) = (equations.stopping_at(corners), "v(out) v(a) v(b) v(c) v(d) i(l0) i(lp)");
    if supply == 0.0 {
        return Circuit::of_equations(cards.replace("r0 s", "r0 0"), vectors, stop, equations);
    }
    Circuit::of_equations(format!("v1 s 0 {supply}\n{cards}"), &format!("{vectors} v(s) i(v1)"), stop, equations)
        .starting(Start::Biased)
}
