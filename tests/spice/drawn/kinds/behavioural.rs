//! B sources whose events and features may be shorter than a step.

use std::f64::consts::TAU;

use crate::drawn::circuit::{Circuit, Start};
use crate::drawn::random::{Random, rounded};
use crate::drawn::signal::{Signal, through};
use crate::drawn::truth::runge_kutta::{Equations, Point};

/// A sawtooth of `time` against a duty cycle, into an LC filter.
pub fn pwm(random: &mut Random) -> Circuit {
    let (frequency, duty, supply) = (random.between(2e4, 1e6), random.between(0.03, 0.7), random.between(5.0, 48.0));
    let (rl, periods) = (random.between(1.0, 20.0), random.count(15, 100));
    let (l, c) = (random.times(rl / frequency, 1.0, 6.0), random.times(1.0 / (rl * frequency), 1.0, 6.0));
    let phase = format!("time*{frequency:e}-floor(time*{frequency:e})");
    let law = if random.chance(0.5) {
        format!("({phase})<{duty} ? {supply} : 0")
    } else {
        format!("{supply}*u({duty}-({phase}))")
    };
    let cards = format!("b1 s 0 v={law}\nl1 s out {l:e}\nc1 out 0 {c:e}\nrl out 0 {rl}");
    let equations = Equations::new(&[0.0; 2], move |Point { x, is_on, .. }, slopes, vectors| {
        let input = if is_on { supply } else { 0.0 };
        slopes.copy_from_slice(&[(x[1] - x[0] / rl) / c, (input - x[0]) / l]);
        vectors.copy_from_slice(&[x[0], input, x[1], -x[1]]);
    });
    let equations = equations
        .stopping_at((0..=periods).map(|period| (period as f64 + 0.5 * duty) / frequency))
        .switched(move |point| (point.time * frequency).fract() < duty);
    let stop = rounded((periods as f64 + 0.85) / frequency);
    Circuit::of_equations(cards, "v(out) v(s) i(l1) i(b1)", stop, equations).starting(Start::Given).sustained()
}

/// One narrow pulse, with or without a carrier, into an RC filter.
pub fn gaussian(random: &mut Random) -> Circuit {
    let (stop, r) = (random.between(1e-8, 1e-3), random.between(10.0, 1e3));
    let (centre, width) = (random.times(stop, 0.1, 0.8), random.times(stop, 2e-4, 1e-2));
    let c = random.times(width / r, 1.0, 50.0);
    let omega = if random.chance(0.3) { random.times(1.0 / width, 1.0, 6.0) } else { 0.0 };
    let carrier = if omega > 0.0 { format!("*cos({omega:e}*(time-{centre:e}))") } else { String::new() };
    let cards = format!("b1 s 0 v=exp(-((time-{centre:e})/{width:e})^2){carrier}\nr1 s out {r}\nc1 out 0 {c:e}");
    let equations = Equations::new(&[0.0], move |Point { time, x, .. }, slopes, vectors| {
        let input = (-((time - centre) / width).powi(2)).exp() * (omega * (time - centre)).cos();
        slopes[0] = (input - x[0]) / (r * c);
        vectors.copy_from_slice(&[x[0], input, (x[0] - input) / r]);
    });
    let across = (-50..=50).map(|part| centre + 0.1 * width * f64::from(part));
    Circuit::of_equations(cards, "v(out) v(s) i(b1)", stop, equations.stopping_at(across))
}

/// A filtered sine against a threshold, which may lie just below its crests.
pub fn comparator(random: &mut Random) -> Circuit {
    let (frequency, r, high) = (random.between(1e3, 1e8), random.between(100.0, 1e4), random.between(1.0, 5.0));
    let (c1, c2) = (random.times(1.0 / (frequency * r), 0.01, 0.05), random.times(1.0 / (frequency * r), 0.02, 2.0));
    let (lag, periods) = (TAU * frequency * r * c1, random.count(4, 25));
    let threshold = rounded((1.0 - random.between(0.02, 0.9)) / lag.hypot(1.0));
    let source = Signal::sine(1.0, frequency);
    let cards = format!(
        "v1 s 0 {}\nr1 s a {r}\nc1 a 0 {c1:e}\nb1 b 0 v=v(a)>{threshold} ? {high} : 0\nr2 b out {r}\nc2 out 0 {c2:e}",
        source.card
    );
    let equations = Equations::new(&[0.0; 2], move |Point { time, x, is_on }, slopes, vectors| {
        let (input, decided) = (source.at(time), if is_on { high } else { 0.0 });
        let (first, second) = ((input - x[1]) / r, (decided - x[0]) / r);
        slopes.copy_from_slice(&[second / c2, first / c1]);
        vectors.copy_from_slice(&[x[0], input, x[1], decided, -first, -second]);
    });
    let crests = (0..=periods).map(|period| (period as f64 + 0.25 + lag.atan() / TAU) / frequency);
    let equations = equations.stopping_at(crests).switched(move |point| point.x[1] > threshold);
    Circuit::of_equations(cards, "v(out) v(s) v(a) v(b) i(v1) i(b1)", rounded(periods as f64 / frequency), equations)
        .sustained()
}

/// A sine through `limit`, `abs` or a table, into an RC filter.
pub fn bent(random: &mut Random) -> Circuit {
    let (frequency, r, gain) = (random.between(1e3, 1e8), random.between(100.0, 1e4), random.between(2.0, 100.0));
    let (c, knee) = (random.times(1.0 / (frequency * r), 0.01, 0.5), random.between(0.1, 0.8));
    let (law, points) = match random.count(0, 2) {
        0 => (format!("limit({gain}*v(s),-1,1)"), vec![(-1.0 / gain, -1.0), (1.0 / gain, 1.0)]),
        1 => ("abs(v(s))".to_owned(), vec![(-1.0, 1.0), (0.0, 0.0), (1.0, 1.0)]),
        _ => {
            let points = vec![(-1.0, -0.2), (0.0, 0.0), (knee, 0.1), (rounded(knee + 0.2 / gain), 1.0), (1.0, 0.7)];
            let pairs: Vec<_> = points.iter().map(|(x, y)| format!("{x},{y}")).collect();
            (format!("table(v(s),{})", pairs.join(",")), points)
        }
    };
    let (source, periods) = (Signal::sine(1.0, frequency), random.count(3, 20));
    let cards = format!("v1 s 0 {}\nr0 s 0 50\nb1 b 0 v={law}\nr1 b out {r}\nc1 out 0 {c:e}", source.card);
    let phases = points.iter().flat_map(|point| [point.0.asin() / TAU, 0.5 - point.0.asin() / TAU]);
    let bends: Vec<_> = phases.flat_map(|phase| (0..=periods).map(move |k| (k as f64 + phase) / frequency)).collect();
    let equations = Equations::new(&[0.0], move |Point { time, x, .. }, slopes, vectors| {
        let input = source.at(time);
        let shaped = through(&points, input);
        slopes[0] = (shaped - x[0]) / (r * c);
        vectors.copy_from_slice(&[x[0], input, shaped, -input / 50.0, (x[0] - shaped) / r]);
    });
    let stop = rounded(periods as f64 / frequency);
    Circuit::of_equations(cards, "v(out) v(s) v(b) i(v1) i(b1)", stop, equations.stopping_at(bends)).sustained()
}

/// A narrow window or a steep slope on a slow ramp. No charge follows the output, so none asks for short steps.
pub fn without_charge(random: &mut Random) -> Circuit {
    let (period, level, gain) = (random.between(1e-7, 1e-2), random.between(0.2, 0.8), random.between(10.0, 200.0));
    let (stop, edge, is_window) = (random.times(period, 2.0, 10.0), rounded(0.45 * period), random.chance(0.6));
    let source = Signal::pulses(1.0, [0.0, edge, rounded(0.02 * period), period], stop);
    let argument = format!("(v(s)-{level})*{gain}");
    let law = if is_window { format!("exp(-({argument})^2)") } else { format!("tanh({argument})") };
    let cards = format!("v1 s 0 {}\nr0 s 0 50\nb1 out 0 v={law}\nrl out 0 1k", source.card);
    let corners = source.corners();
    // The output's mean is no vector. As a state, it makes the truth's own steps resolve the output.
    let equations = Equations::new(&[0.0], move |Point { time, .. }, slopes, vectors| {
        let input = source.at(time);
        let argument = (input - level) * gain;
        let out = if is_window { (-argument * argument).exp() } else { argument.tanh() };
        slopes[0] = out / stop;
        vectors.copy_from_slice(&[out, input, -input / 50.0, -out / 1e3]);
    });
    let crossings: Vec<_> = corners.chunks(4).flat_map(|at| [at[0] + level * edge, at[3] - level * edge]).collect();
    Circuit::of_equations(cards, "v(out) v(s) i(v1) i(b1)", stop, equations.stopping_at(corners).stopping_at(crossings))
        .starting(Start::Biased)
}
