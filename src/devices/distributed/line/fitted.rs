//! Rational fits of a lossy line's characteristic admittance, and of its propagation without the delay.

use std::f64::consts::TAU;

use super::sampling::{SHORTEST, band_of, beyond, excess_gain, spread};
use super::strip_fit::StripFit;
use crate::base::units::engineering;
use crate::line::{Line, forward_wave, uniform_scattering};
use crate::macromodel::{Model, fit_scalar};
use crate::mna::{AccuracyNote, Band, TimeSetup};
use crate::numeric::complex::C64;

const TOLERANCE: f64 = 1e-4;
/// Evenly spaced points on top of those, where the phase turns fast.
const EVEN_POINTS: u32 = 100;
/// A fit's error is measured up to this factor above its band.
const MEASURED_BEYOND: f64 = 1e3;
/// In radians at the top of the band.
const SLIGHT_DISPERSION: f64 = 0.05;
/// How much of the delay to leave in the fit, in radians per neper of loss or radian of dispersion.
const DELAY_MARGINS: [f64; 4] = [1.0, 2.0, 4.0, 0.0];

pub(super) fn fit_note(error: f64, highest: f64, order: usize) -> AccuracyNote {
    let text = format!(
        "its losses are fitted with {order} states, to an error of {error:.1e} up to {}",
        engineering(highest, "Hz")
    );
    AccuracyNote { text, is_warning: false, error }
}

pub(super) struct Fitted {
    /// Times z0.
    pub admittance: Model,
    pub propagation: Model,
    pub delay: f64,
    pub note: AccuracyNote,
    pub band: Band,
}

impl Fitted {
    pub fn new(line: &Line, z0: f64, setup: &TimeSetup) -> Result<Self, String> {
        let wave = |frequency: f64| forward_wave(line.causal_immittances(C64::new(0.0, TAU * frequency)));
        let mut frequencies = band_of(setup);
        if !frequencies.iter().all(|&frequency| wave(frequency).1.norm().is_normal()) {
            return Err("it lacks a series or a shunt element; write it as lumped elements".to_owned());
        }
        let fit = if let Line::Microstrip(strip) = line {
            StripFit::new(strip, setup).map(|StripFit { propagation, delay, top }| {
                frequencies = spread(frequencies[0].min(1e-3 * top), top);
                (propagation, delay)
            })
        } else {
            fit_causal_line(line, &mut frequencies, setup)
        };
        let (propagation, delay) =
            fit.ok_or("every fit of its propagation would amplify; try a shorter step, or `cells=`")?;
        let admittances: Vec<_> = frequencies.iter().map(|&frequency| wave(frequency).1 * z0).collect();
        let admittance = fit_admittance(&frequencies, &admittances).ok_or("its impedance cannot be fitted")?;

        // Against the line with its impedance times `rise`.
        let miss = |frequency: f64, rise: f64| {
            let s = C64::new(0.0, TAU * frequency);
            let ((z, y), fitted) = (line.causal_immittances(s), scattering(&admittance, &propagation, delay, s));
            let exact = uniform_scattering((z * rise, y / rise), z0);
            (fitted[0] - exact[0]).norm().max((fitted[1] - exact[1]).norm())
        };
        let top = frequencies[frequencies.len() - 1];
        let between = || frequencies.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        let error = between().map(|frequency| miss(frequency, 1.0)).fold(0.0, f64::max);
        let mut note = fit_note(error, top, 2 * (admittance.order() + propagation.order()));
        let rise = |frequency| if let Line::Microstrip(strip) = line { strip.impedance_rise(frequency) } else { 1.0 };
        if let Some(above) = between().find(|&frequency| (rise(frequency) - 1.0).abs() > 0.01) {
            let above = engineering(above, "Hz");
            note.text += &format!("; it keeps its static impedance, which is over 1 % off above {above}");
        }
        let measured = between().chain(spread(top, MEASURED_BEYOND * top));
        let band =
            Band::of_errors(vec![z0; 2], measured.map(|frequency| (frequency, miss(frequency, rise(frequency)))));
        Ok(Self { admittance, propagation, delay, note, band })
    }

    /// S11 and S21 at `s`.
    pub fn scattering(&self, s: C64) -> [C64; 2] {
        scattering(&self.admittance, &self.propagation, self.delay, s)
    }
}

/// From the reflections of the even and the odd mode.
fn scattering(admittance: &Model, propagation: &Model, delay: f64, s: C64) -> [C64; 2] {
    let (mut y, mut h) = ([C64::ZERO], [C64::ZERO]);
    admittance.response_at(s, &mut y);
    propagation.response_at(s, &mut h);
    let h = h[0] * (-s * delay).exp();
    let [even, odd] = [h, -h].map(|h| (1.0 + h - y[0] * (1.0 - h)) / (1.0 + h + y[0] * (1.0 - h)));
    [0.5 * (even + odd), 0.5 * (even - odd)]
}

/// A causal line's propagation and its delay, after adding to the frequencies where the phase turns fast. `None` if a
/// wave that circled between mismatched ends could grow within the transient.
fn fit_causal_line(line: &Line, frequencies: &mut Vec<f64>, setup: &TimeSetup) -> Option<(Model, f64)> {
    let gamma = |&frequency: &f64| forward_wave(line.causal_immittances(C64::new(0.0, TAU * frequency))).0;
    let top = frequencies[frequencies.len() - 1];
    let passed = frequencies.iter().copied().find(|frequency| gamma(frequency).re > -TOLERANCE.ln()).unwrap_or(top);
    frequencies.extend((1..EVEN_POINTS).map(|point| passed * (f64::from(point) + 0.37) / f64::from(EVEN_POINTS)));
    frequencies.sort_by(f64::total_cmp);
    let gammas: Vec<_> = frequencies.iter().map(gamma).collect();
    let mut best: Option<(f64, Model, f64)> = None;
    for delay in delays(line, frequencies, &gammas, passed) {
        let (propagation, miss) = fit_propagation(frequencies, &gammas, delay, TOLERANCE, 0.0);
        let excess = excess_gain(&propagation, top);
        if excess > (2.0 * TOLERANCE).max(delay / setup.stop) {
            continue;
        }
        let miss = miss.max(excess);
        if best.as_ref().is_none_or(|best| miss < best.0) {
            best = Some((miss, propagation, delay));
        }
        if miss <= 2.0 * TOLERANCE {
            break;
        }
    }
    best.map(|(_, propagation, delay)| (propagation, delay))
        .or_else(|| without_dispersion(frequencies, &gammas, TOLERANCE))
}

/// The closest fit whose real part stays positive beyond the band.
fn fit_admittance(frequencies: &[f64], admittances: &[C64]) -> Option<Model> {
    let relative: Vec<_> = admittances.iter().map(|y| y.norm().recip()).collect();
    let top = frequencies[frequencies.len() - 1];
    [1.0, 10.0, 100.0]
        .into_iter()
        .map(|slack| fit_scalar(frequencies, admittances, &relative, slack * TOLERANCE, None).0)
        .find(|model| beyond(model, top).all(|y| y.re > 0.0))
}

/// Delays to try taking out. The more is taken, the fewer states it needs, until what is left is not causal.
fn delays(line: &Line, frequencies: &[f64], gammas: &[C64], passed: f64) -> Vec<f64> {
    let in_band = || frequencies.iter().zip(gammas).take_while(|(frequency, _)| **frequency <= passed);
    let fastest = least_delay(in_band());
    let left = in_band().last().map_or(0.0, |(frequency, gamma)| gamma.re + gamma.im - TAU * frequency * fastest);
    let front = if let Line::Rlgc(line) = line { (line.l * line.c * line.dielectric.at_infinity).sqrt() } else { 0.0 };
    let mut delays: Vec<_> =
        DELAY_MARGINS.iter().map(|margin| (fastest - margin * (left + 1.0) / (TAU * passed)).max(front)).collect();
    if matches!(line, Line::Rlgc(line) if line.dielectric.is_lossless()) {
        delays.fill(front);
    }
    delays.dedup();
    delays
}

/// The fit, and its weighted error. It may also miss by `slack` times the phase that the delay leaves.
fn fit_propagation(frequencies: &[f64], gammas: &[C64], delay: f64, tolerance: f64, slack: f64) -> (Model, f64) {
    let sample = |(frequency, gamma): (&f64, &C64)| {
        let left = C64::new(0.0, TAU * frequency * delay) - gamma;
        (left.exp(), (gamma.norm().clamp(SHORTEST, 1.0) + slack * left.im.abs() / tolerance).recip())
    };
    let (values, weights): (Vec<_>, Vec<_>) = frequencies.iter().zip(gammas).map(sample).unzip();
    fit_scalar(frequencies, &values, &weights, tolerance, None)
}

/// Fits a line whose dispersion hardly shows as its losses and a constant delay.
fn without_dispersion(frequencies: &[f64], gammas: &[C64], tolerance: f64) -> Option<(Model, f64)> {
    let delay = least_delay(frequencies.iter().zip(gammas));
    let (top, gamma) = frequencies.last().zip(gammas.last())?;
    let fit = (gamma.im - TAU * top * delay < SLIGHT_DISPERSION)
        .then(|| fit_propagation(frequencies, gammas, delay, tolerance, 1.5).0)?;
    (excess_gain(&fit, *top) <= tolerance).then_some((fit, delay))
}

fn least_delay<'a>(samples: impl Iterator<Item = (&'a f64, &'a C64)>) -> f64 {
    samples.map(|(frequency, gamma)| gamma.im / (TAU * frequency)).fold(f64::INFINITY, f64::min)
}
