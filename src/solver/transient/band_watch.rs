//! Measures how much of the waves that enter a block lies where its model is off.
//!
//! Each of the band's misses has a Butterworth filter, whose peak output is the share of the wave on that side of its
//! frequency. The filters are stepped exactly for straight lines between samples, at any spacing, in constant memory.

use std::f64::consts::{PI, TAU};

use indexmap::IndexMap;

use crate::base::units::engineering;
use crate::circuit::System;
use crate::mna::{AccuracyNote, Band, Beyond, Miss, Multiport, Side, TimeSetup, extrapolation_to_dc};
use crate::netlist::source::Problems;
use crate::numeric::complex::{C64, exp_m1};

/// An effect above this share of the largest wave gets a warning.
const WARNING_LEVEL: f64 = 0.01;
/// Pairs of poles in a filter. With three, it passes 1.6 % an octave away.
const PAIRS: usize = 3;
/// How many spacings keep their coefficients. The stages of one step bring three.
const REMEMBERED: usize = 4;
/// Spacings are differences of times, so equal ones differ by rounding.
const SAME_SPACING: f64 = 1e-6;

type Modes = [C64; PAIRS];

pub(crate) struct BandWatch {
    band: Band,
    /// Waves below this voltage count as zero.
    negligible: f64,
    filters: Vec<Filter>,
    /// Each with the decay and the gain of every filter's modes.
    spacings: Vec<(f64, Vec<[Modes; 2]>)>,
    time: f64,
    /// The wave that enters each port, at the start and at the latest sample.
    first: Vec<f64>,
    latest: Vec<f64>,
    peak: f64,
}

/// Its modes follow the wave's slope, so a steady wave leaves them at rest.
struct Filter {
    miss: Miss,
    poles: Modes,
    residues: Modes,
    /// For each port.
    states: Vec<Modes>,
    peak: f64,
}

impl Filter {
    fn new(miss: Miss, ports: usize) -> Self {
        let pole = |index: usize| C64::cis(0.5 * PI * (1.0 + (index as f64 + 0.5) / PAIRS as f64));
        // With B the Butterworth polynomial, those of the high-pass sⁿ/B or the low-pass 1/B, divided by s.
        let residues = std::array::from_fn(|own| {
            let slope: C64 =
                (0..2 * PAIRS).filter(|&other| other != own).map(|other| pole(own) - pole(other)).product();
            2.0 * pole(own).powi(if miss.side == Side::Above { 2 * PAIRS as i32 - 1 } else { -1 }) / slope
        });
        let poles = std::array::from_fn(|index| pole(index) * TAU * miss.frequency);
        Self { miss, poles, residues, states: vec![[C64::ZERO; PAIRS]; ports], peak: 0.0 }
    }

    fn coefficients(&self, spacing: f64) -> [Modes; 2] {
        let exponents = self.poles.map(|pole| pole * spacing);
        [exponents.map(C64::exp), exponents.map(|x| if spacing > 0.0 { exp_m1(x) / x } else { C64::ONE })]
    }

    /// The wave has changed by `change` since the last sample, and by `total` since the start.
    fn advance(&mut self, port: usize, [decays, gains]: &[Modes; 2], change: f64, total: f64) {
        let mut output = if self.miss.side == Side::Below { total } else { 0.0 };
        for (mode, state) in self.states[port].iter_mut().enumerate() {
            *state = decays[mode] * *state + gains[mode] * change;
            // Arithmetic on subnormal numbers is slow.
            *state = if state.l1_norm() < 1e-100 { C64::ZERO } else { *state };
            output += (self.residues[mode] * *state).re;
        }
        self.peak = self.peak.max(output.abs());
    }
}

impl BandWatch {
    /// `None` for a block that holds at every frequency.
    pub fn of(block: &dyn Multiport, setup: &TimeSetup) -> Option<Box<Self>> {
        block.band(setup).map(|band| Box::new(Self::new(band, setup.voltage_error)))
    }

    fn new(band: Band, negligible: f64) -> Self {
        let filters = band.misses.iter().map(|&miss| Filter::new(miss, band.z0.len())).collect();
        Self { band, negligible, filters, spacings: vec![], time: 0.0, first: vec![], latest: vec![], peak: 0.0 }
    }

    /// Starts at time zero, from these steady port values.
    pub fn start(&mut self, voltages: &[f64], currents: &[f64]) {
        self.first = entering(&self.band.z0, voltages, currents).collect();
        (self.time, self.latest, self.peak) = (0.0, self.first.clone(), largest(&self.first));
        self.filters.iter_mut().for_each(|filter| *filter = Filter::new(filter.miss, voltages.len()));
    }

    /// Takes the port values at a time that is not before the last.
    pub fn sample(&mut self, time: f64, voltages: &[f64], currents: &[f64]) {
        let spacing = (time - std::mem::replace(&mut self.time, time)).max(0.0);
        let known = self.spacings.iter().position(|known| (known.0 - spacing).abs() <= SAME_SPACING * spacing);
        if known.is_none() {
            self.spacings.truncate(REMEMBERED - 1);
            self.spacings.insert(0, (spacing, self.filters.iter().map(|own| own.coefficients(spacing)).collect()));
        }
        for (port, wave) in entering(&self.band.z0, voltages, currents).enumerate() {
            let change = wave - std::mem::replace(&mut self.latest[port], wave);
            self.peak = self.peak.max(wave.abs());
            for (filter, coefficients) in self.filters.iter_mut().zip(&self.spacings[known.unwrap_or(0)].1) {
                filter.advance(port, coefficients, change, wave - self.first[port]);
            }
        }
    }

    /// The block's own note, with what these signals add to it.
    fn judge(&self, note: Option<AccuracyNote>) -> Option<AccuracyNote> {
        let share = |filter: &Filter| (filter.peak / self.peak.max(self.negligible)).min(1.0);
        let effect = |filter: &Filter| filter.miss.size * share(filter);
        let (low, high) = match self.band.beyond {
            Beyond::Unknown { low, high } => (low, high),
            Beyond::Known { least } => {
                // The parts of a wave at different frequencies do not peak together.
                let error = self.filters.iter().map(effect).fold(least, f64::hypot);
                let mut note = note.map(|note| AccuracyNote { error, ..note })?;
                let worst = self.filters.iter().max_by(|a, b| effect(a).total_cmp(&effect(b)));
                if let Some(worst) = worst.filter(|_| error > WARNING_LEVEL) {
                    let (percent, above) = (100.0 * share(worst), engineering(worst.miss.frequency, "Hz"));
                    note = note.with_warning(format!(
                        "{percent:.0} % of its signals lies above {above}, where the fit is further off than that, \
                         which leaves an error of about {error:.1e}"
                    ));
                }
                return Some(note);
            }
        };
        let worst =
            self.filters.iter().filter(|own| effect(own) > WARNING_LEVEL).max_by(|a, b| a.peak.total_cmp(&b.peak));
        let warning = worst.map(|worst| {
            let side = if worst.miss.side == Side::Above { "above" } else { "below" };
            let (percent, [low, high]) = (100.0 * share(worst), [low, high].map(|hertz| engineering(hertz, "Hz")));
            format!(
                "about {percent:.0} % of its signals lies well {side} its band of {low} to {high}, and is extrapolated"
            )
        });
        let is_biased = largest(&self.first) > (WARNING_LEVEL * self.peak).max(self.negligible);
        match extrapolation_to_dc(low).filter(|_| is_biased).or(warning) {
            Some(warning) => Some(note.unwrap_or_default().with_warning(warning)),
            None => note,
        }
    }
}

/// Passes on what each instance's blocks and their watches say, and returns the sum of their errors. The worst cell of
/// a cascade speaks for all.
pub(crate) fn report_by_owner<'a>(
    system: &System<'_>,
    blocks: impl Iterator<Item = (usize, Option<AccuracyNote>, Option<&'a BandWatch>)>,
    notes: &mut Vec<String>,
    problems: &mut Problems,
) -> f64 {
    let (mut worst, mut error) = (IndexMap::<_, AccuracyNote>::new(), 0.0);
    for (owner, own, watch) in blocks {
        // A cell may hold several blocks, which their own notes tell apart.
        let key = (owner, own.as_ref().map(|own| own.text.clone()));
        let Some(note) = (if let Some(watch) = watch { watch.judge(own) } else { own }) else { continue };
        error += note.error;
        if worst.get(&key).is_none_or(|known| (note.is_warning, note.error) > (known.is_warning, known.error)) {
            worst.insert(key, note);
        }
    }
    worst.iter().for_each(|((owner, _), note)| system.report(*owner, note, notes, problems));
    error
}

fn entering(z0: &[f64], voltages: &[f64], currents: &[f64]) -> impl Iterator<Item = f64> {
    z0.iter().zip(voltages).zip(currents).map(|((z0, voltage), current)| 0.5 * (voltage + z0 * current))
}

fn largest(waves: &[f64]) -> f64 {
    waves.iter().fold(0.0, |largest, wave| wave.abs().max(largest))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Butterworth's gain is 1/√(1 + x¹²), with x the frequency over the corner, or its inverse for a high-pass.
    #[test]
    fn a_sine_on_uneven_steps_passes_by_butterworths_law() {
        let misses = [Side::Below, Side::Above].map(|side| Miss { side, frequency: 1.0, size: 1.0 }).to_vec();
        for frequency in [0.6, 1.0, 1.5] {
            let band = Band { z0: vec![1.0], misses: misses.clone(), beyond: Beyond::Known { least: 0.0 } };
            let (mut watch, mut time) = (BandWatch::new(band, 0.0), 0.0);
            watch.start(&[6.0], &[0.0]);
            for index in 0..40_000 {
                time += 1e-3 * f64::from(1 + index % 7);
                let envelope = 0.5 - 0.5 * (PI * (time / 100.0).min(1.0)).cos();
                watch.sample(time, &[6.0], &[2.0 * envelope * (TAU * frequency * time).sin()]);
            }
            for (filter, power) in watch.filters.iter().zip([12, -12]) {
                let gain = (1.0 + f64::powi(frequency, power)).sqrt().recip();
                assert!((filter.peak / gain - 1.0).abs() < 2e-3, "{} is not {gain}", filter.peak);
            }
        }
    }
}
