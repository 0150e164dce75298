//! The waveforms of sources, as a card and as a function. All start at zero.

use std::f64::consts::TAU;

use ladderspice::Complex64;

use super::random::Random;

#[derive(Clone)]
pub struct Signal {
    pub card: String,
    shape: Shape,
}

#[derive(Clone)]
enum Shape {
    Sine { amplitude: f64, frequency: f64 },
    Corners(Vec<(f64, f64)>),
}

impl Signal {
    pub fn sine(amplitude: f64, frequency: f64) -> Self {
        Self { card: format!("sin(0 {amplitude} {frequency:e})"), shape: Shape::Sine { amplitude, frequency } }
    }

    pub fn pulses(height: f64, [delay, edge, width, period]: [f64; 4], stop: f64) -> Self {
        let starts = (0..).map(|cycle| delay + f64::from(cycle) * period).take_while(|&start| start < stop);
        let corners = [(0.0, 0.0), (edge, height), (edge + width, height), (2.0 * edge + width, 0.0)];
        Self {
            card: format!("pulse(0 {height} {delay:e} {edge:e} {edge:e} {width:e} {period:e})"),
            shape: Shape::Corners(
                starts.flat_map(|start| corners.map(|(time, value)| (start + time, value))).collect(),
            ),
        }
    }

    /// One to six pulses, whose edges take between these shares of the transient.
    pub fn drawn_pulses(random: &mut Random, height: f64, stop: f64, [fastest, slowest]: [f64; 2]) -> Self {
        let period = random.times(stop, 0.17, 1.5);
        let (delay, edge) = (random.times(stop, 0.005, 0.1), random.times(stop, fastest, slowest));
        Self::pulses(height, [delay, edge, random.times(period, 0.15, 0.6), period], stop)
    }

    /// Pulses, a sine or a table.
    pub fn drawn(random: &mut Random, stop: f64) -> Self {
        let height = random.between(0.1, 20.0);
        match random.count(0, 3) {
            0 => Self::sine(height, random.times(1.0 / stop, 2.0, 30.0)),
            1 => {
                let mut corners = vec![(0.0, 0.0)];
                for index in 0..random.count(3, 9) {
                    let time = corners[index].0 + random.times(stop, 0.002, 0.3);
                    corners.push((time, random.times(height, 0.1, 1.0) * if random.chance(0.3) { -1.0 } else { 1.0 }));
                }
                let pairs: Vec<_> = corners.iter().map(|(time, value)| format!("{time:e} {value}")).collect();
                Self { card: format!("pwl({})", pairs.join(" ")), shape: Shape::Corners(corners) }
            }
            _ => Self::drawn_pulses(random, height, stop, [1e-4, 2e-2]),
        }
    }

    pub fn at(&self, time: f64) -> f64 {
        match &self.shape {
            Shape::Sine { amplitude, frequency } => amplitude * (TAU * frequency * time.max(0.0)).sin(),
            Shape::Corners(corners) => through(corners, time),
        }
    }

    /// The times at which it bends.
    pub fn corners(&self) -> Vec<f64> {
        match &self.shape {
            Shape::Sine { .. } => vec![0.0],
            Shape::Corners(corners) => corners.iter().map(|corner| corner.0).collect(),
        }
    }

    /// Its Laplace transform.
    pub fn transform(&self, s: Complex64) -> Complex64 {
        match &self.shape {
            Shape::Sine { amplitude, frequency } => amplitude * TAU * frequency / (s * s + (TAU * frequency).powi(2)),
            Shape::Corners(corners) => {
                let ramps = corners.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(|pair| {
                    let slope = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
                    slope * ((-s * pair[0].0).exp() - (-s * pair[1].0).exp())
                });
                ramps.sum::<Complex64>() / (s * s)
            }
        }
    }
}

/// Straight lines through the points, and level beyond them.
pub fn through(points: &[(f64, f64)], x: f64) -> f64 {
    let right = points.partition_point(|point| point.0 < x).clamp(1, points.len() - 1);
    let ((x0, y0), (x1, y1)) = (points[right - 1], points[right]);
    y0 + (y1 - y0) * ((x - x0) / (x1 - x0)).clamp(0.0, 1.0)
}
