//! Transmission lines, from longer than the edges to shorter than a step.

use std::f64::consts::{PI, TAU};

use ladderspice::Complex64;

use crate::drawn::circuit::Circuit;
use crate::drawn::random::{Random, rounded};
use crate::drawn::signal::Signal;
use crate::drawn::truth::laplace::inverted;
use crate::drawn::truth::solution::Solution;

const VECTORS: &str = "v(out) v(in) v(s) i(v1)";

/// The sum of the reflections.
pub fn between_resistors(random: &mut Random) -> Circuit {
    let (z0, stop) = (random.between(30.0, 120.0), random.between(5e-9, 1e-6));
    let (rs, rl, delay) = (random.times(z0, 0.15, 2.0), random.times(z0, 0.3, 30.0), random.times(stop, 2e-4, 0.15));
    let source = Signal::drawn(random, stop);
    let cards = format!("v1 s 0 {}\nrs s in {rs}\nt1 in 0 out 0 z0={z0} td={delay:e}\nrl out 0 {rl}", source.card);
    let (near, far) = ((rs - z0) / (rs + z0), (rl - z0) / (rl + z0));
    let trips = (-20.0 / (near * far).abs().ln()) as i32 + 1;
    Circuit::new(cards, VECTORS, stop, move |level| {
        let (source, trips) = (source.clone(), trips + level);
        let mut grid: Vec<_> = (0..=4000).map(|point| stop * f64::from(point) / 4e3).collect();
        grid.extend(source.corners().iter().flat_map(|at| (0..2 * trips).map(move |k| at + f64::from(k) * delay)));
        let at = move |time: f64, vectors: &mut [f64]| {
            let forward = |time: f64| {
                let echo = |trip| (near * far).powi(trip) * source.at(time - 2.0 * f64::from(trip) * delay);
                z0 / (rs + z0) * (0..trips).map(echo).sum::<f64>()
            };
            let (input, entry) = (source.at(time), forward(time) + far * forward(time - 2.0 * delay));
            vectors.copy_from_slice(&[(1.0 + far) * forward(time - delay), entry, input, (entry - input) / rs]);
        };
        Solution { grid, events: vec![], vectors: 4, at: Box::new(at) }
    })
}

/// A capacitor or an inductor at the far end. The waves are stepped on a grid that holds the delay and every corner.
pub fn with_reactive_ends(random: &mut Random) -> Circuit {
    let (z0, tick) = (random.between(30.0, 120.0), random.between(5e-12, 1e-9));
    let [ticks, delay, edge, width] = [(500.0, 2000.0), (1.0, 100.0), (3.0, 30.0), (80.0, 400.0)]
        .map(|(least, most)| random.between(least, most).round());
    let (stop, rs, rl) = (ticks * tick, random.times(z0, 0.2, 2.0), random.times(z0, 1.0, 30.0));
    let source = Signal::pulses(1.0, [10.0, edge, width, 2.0 * (width + edge)].map(|ticks| ticks * tick), stop);
    let (parallel, is_inductor) = (z0 * rl / (z0 + rl), random.chance(0.3));
    let value = random.times(tick * if is_inductor { parallel } else { 1.0 / parallel }, 3.0, 60.0);
    let constant = if is_inductor { value / parallel } else { value * parallel };
    let cards = format!(
        "v1 s 0 {}\nrs s in {rs}\nt1 in 0 out 0 z0={z0} td={:e}\nrl out 0 {rl}\n{}1 out 0 {value:e}",
        source.card,
        delay * tick,
        if is_inductor { 'l' } else { 'c' }
    );
    let vectors = format!("{VECTORS} {}", if is_inductor { "i(l1)" } else { "" });
    Circuit::new(cards, &vectors, stop, move |level| {
        let parts = 16usize << level;
        let (step, lag) = (tick / parts as f64, delay as usize * parts);
        let (mut forward, mut backward, mut columns) = (vec![0.0; lag], vec![0.0; lag], vec![vec![]; 5]);
        // The voltage that the load would have without its reactance, and that voltage through a first-order lag.
        let (mut open, mut lagged) = (0.0, 0.0);
        for index in 0..=ticks as usize * parts {
            let (input, now) = (source.at(index as f64 * step), 2.0 * forward[index] * parallel / z0);
            let trail = (now - open) * constant / step;
            (open, lagged) = (now, now - trail + (lagged - open + trail) * (-step / constant).exp());
            let out = if is_inductor { open - lagged } else { lagged };
            let entry = (input * z0 + 2.0 * backward[index] * rs) / (rs + z0);
            forward.push(entry - backward[index]);
            backward.push(out - forward[index]);
            let values = [out, entry, input, (entry - input) / rs, lagged / parallel];
            columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        }
        columns.truncate(4 + usize::from(is_inductor));
        Solution::sampled(step, columns)
    })
}

/// A trace or a cable between two pads, with the skin effect and the dielectric of Djordjevic and Sarkar.
pub fn lossy(random: &mut Random) -> Circuit {
    let (z0, length, r) = (random.between(40.0, 90.0), random.between(0.05, 1.0), random.between(1.0, 30.0));
    let (l, c) = (rounded(z0 * 6e-9), rounded(6e-9 / z0));
    let (skin, tand) =
        if random.chance(0.7) { (random.between(2e-4, 2e-3), random.between(2e-3, 0.025)) } else { (0.0, 0.0) };
    let (stop, rs, rl) =
        (random.times(6e-9 * length, 4.0, 20.0), random.times(z0, 0.4, 1.5), random.times(z0, 0.8, 5.0));
    let (source, pad) = (Signal::drawn_pulses(random, 1.0, stop, [8e-3, 3e-2]), random.times(stop / z0, 4e-3, 2e-2));
    let cards = format!(
        "v1 s 0 {}\nrs s in {rs}\nc1 in 0 {pad:e}\nx1 in out rlgc r={r} l={l:e} c={c:e} rs={skin:e} tand={tand} \
         len={length}\nc2 out 0 {pad:e}\nrl out 0 {rl}",
        source.card
    );
    let relaxation = |s: Complex64| ((s + TAU * 1e12) / (s + TAU * 1e3)).ln();
    let stated = relaxation(Complex64::new(0.0, TAU * 1e9));
    Circuit::new(cards, VECTORS, stop, move |level| {
        let (step, [out, entry]) = inverted(stop, 4096 << level, |s| {
            let series = (r + s * l + skin * (s / PI).sqrt()).sqrt();
            let shunt = (s * c * (1.0 - tand / stated.im * (relaxation(s) - stated.re))).sqrt();
            let (admittance, passed, load) = (shunt / series, (-series * shunt * length).exp(), 1.0 / rl + s * pad);
            let reflected = (admittance - load) / (admittance + load);
            let back = reflected * passed * passed;
            let wave = source.transform(s) / ((1.0 + back) * (1.0 + rs * s * pad) + rs * admittance * (1.0 - back));
            [wave * passed * (1.0 + reflected), wave * (1.0 + back)]
        });
        let (Solution { mut grid, at: smooth, .. }, source) =
            (Solution::sampled(step, vec![out, entry]), source.clone());
        grid.extend(source.corners());
        let at = move |time: f64, vectors: &mut [f64]| {
            smooth(time, vectors);
            vectors[2] = source.at(time);
            vectors[3] = (vectors[1] - vectors[2]) / rs;
        };
        Solution { grid, events: vec![], vectors: 4, at: Box::new(at) }
    })
}
