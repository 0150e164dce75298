//! How fast a transient's signals change, as far as its sources tell.

use std::f64::consts::PI;

use super::span::TimeSpan;
use crate::circuit::System;
use crate::mna::Waveform;

/// The least time in which a signal crosses its swing at its steepest slope. It is `None` where the sources do not
/// bound it: a jump, an expression, a nonlinear device or a start from given values can make an edge of any speed.
pub(crate) fn shortest_edge(system: &System<'_>, span: TimeSpan) -> Option<f64> {
    let is_bounded = !span.from_given_values && system.nonlinear_instances().is_empty();
    let edges = system.drives.iter().map(|drive| edge_of(&drive.source.in_time(span.step, span.stop)));
    Some(edges.fold(span.stop, f64::min)).filter(|&edge| is_bounded && edge > 0.0)
}

fn edge_of(waveform: &Waveform) -> f64 {
    let of_sine = |frequency: f64| (PI * frequency).recip();
    match *waveform {
        Waveform::Constant(_) => f64::INFINITY,
        Waveform::Pulse { rise, fall, .. } | Waveform::Exponential { rise, fall, .. } => rise.min(fall),
        Waveform::Sine { frequency, damping, .. } => of_sine(frequency.abs()).min(damping.abs().recip()),
        Waveform::Sffm { carrier, index, signal, .. } => of_sine(carrier.abs() + (index * signal).abs()),
        Waveform::Am { carrier, signal, .. } => of_sine(carrier.abs() + signal.abs()),
        Waveform::Table { ref table, .. } => {
            let values = || table.points().iter().map(|point| point.1);
            let swing = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
            let ramps = table.points().windows(2).filter(|pair| pair[0].1 != pair[1].1);
            ramps
                .map(|pair| swing * (pair[1].0 - pair[0].0) / (pair[1].1 - pair[0].1).abs())
                .fold(f64::INFINITY, f64::min)
        }
        Waveform::Formula(_) => 0.0,
    }
}
