//! A microstrip's propagation as a delay and a rational function, over the band of a transient's signals.
//!
//! The published dispersion has no loss to match it, so it is not quite causal, and a fit over a band alone has gain
//! beyond that band. So the function that is fitted fades out above the band, and the fit may miss it only by what has
//! faded. That bounds the gain at every frequency. The fading and the dispersion both start a little before the wave's
//! front, and that much of the delay is left in the fit.

use std::f64::consts::TAU;

use super::sampling::{SHORTEST, excess_gain, spread};
use crate::line::{Line, Microstrip, forward_wave};
use crate::macromodel::{Model, fit_scalar};
use crate::mna::TimeSetup;
use crate::numeric::complex::C64;

/// The published dispersion is itself only good to 0.6 %.
const TOLERANCE: f64 = 1e-3;
/// The fading is exp(−(f/cutoff)ⁿ), with this n.
const FADING_ORDER: i32 = 8;
/// The share of what has faded by which the fit may miss.
const SLACK: f64 = 0.5;
/// The cutoff, in cycles per edge. A ramp has 1/(2π²·30) of its height above that.
const CYCLES_PER_EDGE: f64 = 30.0;
/// The band ends sooner where the dispersion reaches this many radians, since each takes about a pole, or where the
/// loss reaches this many nepers.
const MOST_DISPERSION: f64 = 30.0;
const MOST_LOSS: f64 = 9.0;
/// The fading starts this many radians of its cutoff before the front.
const FADING_LEAD: f64 = 16.0;
/// A lead of 1/ω leaves a part that is not causal, of about a quarter of the dispersion at ω. This much, in radians,
/// is within the tolerance.
const CAUSAL_DISPERSION: f64 = 3.0 * TOLERANCE;
/// A line that is shorter than that lead gets the loss that makes its dispersion causal: this many nepers per radian,
/// up to this multiple of the dispersion that the lead leaves uncovered.
const MATCHING_LOSS: (f64, f64) = (1.5, 4.0);
/// Evenly spaced points across the band and its fading, where the phase turns fast.
const EVEN_POINTS: u32 = 200;

pub(super) struct StripFit {
    pub propagation: Model,
    pub delay: f64,
    /// Up to here, the fading is below the tolerance.
    pub top: f64,
}

impl StripFit {
    /// `None` if a wave that circled between mismatched ends could grow within the transient.
    pub fn new(strip: &Microstrip, setup: &TimeSetup) -> Option<Self> {
        let line = Line::Microstrip(*strip);
        let gamma = |frequency: f64| forward_wave(line.causal_immittances(C64::new(0.0, TAU * frequency))).0;
        let phase_delay = |frequency: f64| gamma(frequency).im / (TAU * frequency);
        // Below this cutoff, the fading would start before the wave has entered the line.
        let lowest = FADING_LEAD / (TAU * phase_delay(0.01 * strip.highest_frequency()));
        let unfaded = TOLERANCE.powf(f64::from(FADING_ORDER).recip());
        // The band need not reach beyond the formulas.
        let highest = lowest.max(strip.highest_frequency() / unfaded);
        let ascending = || spread(1e-2 * lowest, highest).into_iter();
        let wanted = setup.shortest_edge.map_or(f64::INFINITY, |edge| CYCLES_PER_EDGE / edge);
        let is_too_high = |&f: &f64| strip.dispersion(f) > MOST_DISPERSION || gamma(f).re > MOST_LOSS;
        let cutoff = ascending().find(is_too_high).unwrap_or(highest).min(wanted).max(lowest);
        let onset = ascending().take_while(|&frequency| strip.dispersion(frequency) < CAUSAL_DISPERSION).last();

        let fastest = spread(1e-3 * cutoff, cutoff).into_iter().map(phase_delay).fold(f64::INFINITY, f64::min);
        let lead = ((FADING_LEAD / cutoff).max(onset.unwrap_or(0.0).recip()) / TAU).min(fastest);
        let delay = fastest - lead;
        let uncovered = (strip.dispersion((TAU * lead).recip()) - CAUSAL_DISPERSION).max(0.0);

        let mut frequencies = spread((1e-3 / setup.stop).min(1e-3 * cutoff), 100.0 * cutoff);
        let spacing = 1.5 * cutoff / f64::from(EVEN_POINTS);
        frequencies.extend((1..EVEN_POINTS).map(|point| spacing * (f64::from(point) + 0.37)));
        frequencies.sort_by(f64::total_cmp);
        let sample = |&frequency: &f64| {
            let matching = (MATCHING_LOSS.0 * strip.dispersion(frequency)).min(MATCHING_LOSS.1 * uncovered);
            let (gamma, kept) = (gamma(frequency), (-(frequency / cutoff).powi(FADING_ORDER) - matching).exp());
            let value = (C64::new(0.0, TAU * frequency * delay) - gamma).exp();
            let slack = SLACK * (1.0 - kept) * value.norm().max(1.0 - kept);
            (kept * value, (gamma.norm().clamp(SHORTEST, 1.0) + slack / TOLERANCE).recip())
        };
        let (values, weights): (Vec<_>, Vec<_>) = frequencies.iter().map(sample).unzip();
        let (propagation, _) = fit_scalar(&frequencies, &values, &weights, TOLERANCE, None);
        let top = cutoff * unfaded;
        (excess_gain(&propagation, top) <= (2.0 * TOLERANCE).max(fastest / setup.stop)).then_some(Self {
            propagation,
            delay,
            top,
        })
    }
}
