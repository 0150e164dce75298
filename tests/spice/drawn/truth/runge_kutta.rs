//! State equations, solved by the pair of Dormand and Prince with every event located.

use std::rc::Rc;

use super::solution::Solution;

const NODES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const WEIGHTS: [&[f64]; 6] = [
    &[0.2],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];
/// A state below this many volts or amperes is judged against this level.
const SMALL: f64 = 1e-5;
/// Points of the grid in each step.
const GRID: u32 = 3;

/// Where the equations are evaluated.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub time: f64,
    pub x: &'a [f64],
    /// The state of the circuit's switch or comparator.
    pub is_on: bool,
}

type Slopes = dyn Fn(Point<'_>, &mut [f64], &mut [f64]);

#[derive(Clone)]
pub struct Equations {
    start: Vec<f64>,
    slopes: Rc<Slopes>,
    switch: Rc<dyn Fn(Point<'_>) -> bool>,
    stops: Vec<f64>,
}

/// One step, with the states and their slopes at both ends.
struct Piece {
    from: f64,
    length: f64,
    ends: [Vec<f64>; 4],
    is_on: bool,
}

impl Piece {
    /// Hermite's cubic.
    fn states(&self, time: f64) -> Vec<f64> {
        let (u, [x0, d0, x1, d1]) = ((time - self.from) / self.length, &self.ends);
        let (rise, bend) = (u * u * (3.0 - 2.0 * u), self.length * u * (1.0 - u));
        (0..x0.len()).map(|i| x0[i] + rise * (x1[i] - x0[i]) + bend * ((1.0 - u) * d0[i] - u * d1[i])).collect()
    }
}

impl Equations {
    /// `slopes` fills in the states' derivatives, and then the vectors.
    pub fn new(start: &[f64], slopes: impl Fn(Point<'_>, &mut [f64], &mut [f64]) + 'static) -> Self {
        Self { start: start.to_vec(), slopes: Rc::new(slopes), switch: Rc::new(|_| false), stops: Vec::new() }
    }

    /// Steps end at these times: where a source bends, or inside a feature that a step could skip.
    pub fn stopping_at(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        self.stops.extend(times);
        self.stops.sort_by(f64::total_cmp);
        self
    }

    /// `switch` says whether it should be on. It is off before the start.
    pub fn switched(self, switch: impl Fn(Point<'_>) -> bool + 'static) -> Self {
        Self { switch: Rc::new(switch), ..self }
    }

    pub fn solve(&self, stop: f64, vectors: usize, level: i32) -> Solution {
        let (tolerance, longest) = (1e-7 * 0.1f64.powi(level), stop / 1000.0 / 1.6f64.powi(level));
        let (mut time, mut x, mut wanted) = (0.0, self.start.clone(), 1e-3 * longest);
        let mut is_on = (self.switch)(Point { time, x: &x, is_on: false });
        let mut peaks: Vec<_> = x.iter().map(|x| x.abs().max(SMALL)).collect();
        let (mut pieces, mut events, mut grid) = (Vec::new(), Vec::new(), vec![]);
        while time < stop {
            let next = self.stops.get(self.stops.partition_point(|&at| at <= time)).map_or(stop, |at| at.min(stop));
            let mut end = next.min(time + wanted);
            let (mut piece, errors) = self.step(Point { time, x: &x, is_on }, end - time, vectors);
            let shares = errors.iter().zip(&peaks).map(|(error, peak)| (error / peak / tolerance).abs());
            let excess = shares.max_by(f64::total_cmp).filter(|excess| !excess.is_nan()).unwrap_or(f64::INFINITY);
            if excess > 1.0 || end < next {
                wanted = (piece.length * (0.85 * excess.powf(-0.2)).clamp(0.2, 4.0)).min(longest);
                assert!(wanted > 1e-15 * stop, "the truth cannot advance at {time:e}");
            }
            if excess > 1.0 {
                continue;
            }
            if let Some(event) = self.event(&piece, end) {
                (piece, end) = (self.step(Point { time, x: &x, is_on }, event - time, vectors).0, event);
                is_on = !is_on;
                events.push(event);
            }
            grid.extend((0..GRID).map(|part| time + piece.length * f64::from(part) / f64::from(GRID)));
            (time, x) = (end, piece.ends[2].clone());
            peaks.iter_mut().zip(&x).for_each(|(peak, x)| *peak = peak.max(x.abs()));
            pieces.push(piece);
        }
        grid.push(stop);
        let slopes = Rc::clone(&self.slopes);
        let at = move |time: f64, values: &mut [f64]| {
            let piece = &pieces[pieces.partition_point(|piece| piece.from <= time).max(1) - 1];
            let x = piece.states(time);
            slopes(Point { time, x: &x, is_on: piece.is_on }, &mut x.clone(), values);
        };
        Solution { grid, events, vectors, at: Box::new(at) }
    }

    /// The step, and the error of each state.
    fn step(&self, from: Point<'_>, length: f64, vectors: usize) -> (Piece, Vec<f64>) {
        let size = from.x.len();
        let (mut slopes, mut x, mut unused) = (vec![0.0; 7 * size], from.x.to_vec(), vec![0.0; vectors]);
        let change = |weights: &[f64], slopes: &[f64], state: usize| {
            length
                * weights.iter().enumerate().map(|(stage, weight)| weight * slopes[stage * size + state]).sum::<f64>()
        };
        (self.slopes)(from, &mut slopes[..size], &mut unused);
        for (stage, (node, weights)) in NODES.iter().zip(WEIGHTS).enumerate() {
            x.iter_mut().enumerate().for_each(|(state, x)| *x = from.x[state] + change(weights, &slopes, state));
            let point = Point { time: from.time + node * length, x: &x, ..from };
            (self.slopes)(point, &mut slopes[(stage + 1) * size..][..size], &mut unused);
        }
        let ends = [from.x.to_vec(), slopes[..size].to_vec(), x, slopes[6 * size..].to_vec()];
        let errors = (0..size).map(|state| change(&ERROR, &slopes, state)).collect();
        (Piece { from: from.time, length, ends, is_on: from.is_on }, errors)
    }

    /// The instant at which the switch changes within the piece, by bisection.
    fn event(&self, piece: &Piece, end: f64) -> Option<f64> {
        let has_changed =
            |time| (self.switch)(Point { time, x: &piece.states(time), is_on: piece.is_on }) != piece.is_on;
        let (mut before, mut after) = (piece.from, Some(end).filter(|&end| has_changed(end))?);
        while after - before > 1e-13 * end {
            let middle = 0.5 * (before + after);
            *(if has_changed(middle) { &mut after } else { &mut before }) = middle;
        }
        Some(after)
    }
}
