//! The frequencies at which a line is fitted for a transient, and at which its fit is checked.

use std::f64::consts::TAU;

use crate::macromodel::Model;
use crate::mna::TimeSetup;
use crate::numeric::complex::C64;

const POINTS_PER_DECADE: f64 = 16.0;
/// An electrically short line is fitted relative to its small γ, down to this.
pub(super) const SHORTEST: f64 = 1e-3;
/// A fit reaches this many cycles in the longest step, and this many in the shortest edge.
const CYCLES: (f64, f64) = (30.0, 10.0);
/// An edge widens the band by at most this factor. A shorter one is as good as a jump.
const WIDENING: f64 = 1e3;

/// What a fit depends on.
pub(super) type FitKey = (f64, f64, Option<f64>);

pub(super) fn fit_key(setup: &TimeSetup) -> FitKey {
    (setup.longest_step, setup.stop, setup.shortest_edge)
}

/// The frequencies that a transient can tell apart, and those of its edges.
pub(super) fn band_of(setup: &TimeSetup) -> Vec<f64> {
    let of_steps = CYCLES.0 / setup.longest_step;
    let of_edges = setup.shortest_edge.map_or(0.0, |edge| CYCLES.1 / edge);
    spread(1e-3 / setup.stop, of_edges.clamp(of_steps, WIDENING * of_steps))
}

pub(super) fn spread(low: f64, high: f64) -> Vec<f64> {
    let count = (POINTS_PER_DECADE * (high / low).log10()).ceil();
    (0..=count as u32).map(|point| low * (high / low).powf(f64::from(point) / count)).collect()
}

pub(super) fn excess_gain(propagation: &Model, top: f64) -> f64 {
    beyond(propagation, top).map(|gain| gain.norm() - 1.0).fold(0.0, f64::max)
}

/// A fit's values above the frequency `top`, its resonances there included.
pub(super) fn beyond(model: &Model, top: f64) -> impl Iterator<Item = C64> {
    let resonances = model.poles().into_iter().map(|pole| pole.im.abs() / TAU).filter(move |&f| f > top);
    spread(top, 1e4 * top).into_iter().chain(resonances).map(|frequency| model.response(frequency)[0])
}
