//! A microstrip line from its dimensions.
//!
//! Static values and conductor loss: Hammerstad and Jensen, IEEE MTT-S Digest, 1980. Dispersion of the
//! permittivity: Kirschning and Jansen, Electronics Letters 18(6), 1982; of the impedance: Jansen and Kirschning,
//! AEÜ 37, 1983. The names P and R are those papers'.

use std::f64::consts::{E, PI, TAU};

use super::dielectric::Dielectric;
use super::wave::forward_wave;
use crate::base::constants::{FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT};
use crate::numeric::C64;
use crate::numeric::complex::sqrt;

/// Where the dispersion formulas hold: width over height, permittivity, and height over the free-space wavelength.
const WIDTH_RANGE: (f64, f64) = (0.1, 100.0);
const LARGEST_PERMITTIVITY: f64 = 20.0;
const LARGEST_ELECTRICAL_HEIGHT: f64 = 0.13;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Microstrip {
    pub width: f64,
    pub height: f64,
    pub thickness: f64,
    pub length: f64,
    /// At 1 GHz.
    pub permittivity: f64,
    pub dielectric: Dielectric,
    /// Infinite for a perfect conductor.
    pub conductivity: f64,
}

impl Microstrip {
    /// Why the dimensions are outside the formulas' range, if they are.
    pub fn range_warning(&self) -> Option<String> {
        let ratio = self.width / self.height;
        if !(WIDTH_RANGE.0..=WIDTH_RANGE.1).contains(&ratio) {
            Some(format!("w/h is {ratio:.3}; the microstrip formulas hold from {} to {}", WIDTH_RANGE.0, WIDTH_RANGE.1))
        } else if self.permittivity > LARGEST_PERMITTIVITY {
            Some(format!("er is {}; the microstrip formulas hold up to {LARGEST_PERMITTIVITY}", self.permittivity))
        } else {
            (self.thickness > 0.5 * self.height.min(self.width))
                .then(|| "the microstrip formulas hold for a strip much thinner than its width and height".to_owned())
        }
    }

    /// The frequency up to which the formulas hold.
    pub fn highest_frequency(&self) -> f64 {
        LARGEST_ELECTRICAL_HEIGHT * SPEED_OF_LIGHT / self.height
    }

    /// Z and Y of the whole length, as published.
    pub(super) fn immittances(&self, s: C64) -> (C64, C64) {
        self.dispersed(s, s.norm() / TAU, false)
    }

    /// Z and Y of a causal line with the same propagation. The published conductor loss is a resistance, and gains
    /// its reactance. The published impedance is real and yet rises with frequency, so the static one is used.
    pub(super) fn causal_immittances(&self, s: C64) -> (C64, C64) {
        let (gamma, _) = forward_wave(self.dispersed(s, s.norm() / TAU, true));
        let (_, admittance) = forward_wave(self.dispersed(s, 0.0, true));
        (gamma / admittance, gamma * admittance)
    }

    /// The impedance at this frequency over the static one.
    pub fn impedance_rise(&self, frequency: f64) -> f64 {
        let admittance = |field| forward_wave(self.dispersed(C64::new(0.0, TAU * frequency), field, false)).1.norm();
        admittance(0.0) / admittance(frequency)
    }

    /// The phase by which the change in the field's shape delays a wave of this frequency, in radians.
    pub fn dispersion(&self, frequency: f64) -> f64 {
        let phase = |field| forward_wave(self.dispersed(C64::new(0.0, TAU * frequency), field, true)).0.im;
        (phase(frequency) - phase(0.0)).abs()
    }

    /// With the materials taken at `s`, and the field's shape at `frequency`.
    fn dispersed(&self, s: C64, frequency: f64, is_causal: bool) -> (C64, C64) {
        let substrate = self.permittivity * self.dielectric.at(s);
        let er = substrate.re.max(1.0);
        let (static_impedance, static_effective, u) = self.quasi_static(er);
        let normalised = frequency * self.height * 1e-6;
        let effective = dispersed_permittivity(u, er, static_effective, normalised);
        let impedance = static_impedance * impedance_dispersion(u, er, [static_effective, effective], normalised);
        let filling = if er > 1.0 { (effective - 1.0) / (er - 1.0) } else { 0.5 };
        let gamma = s * effective.sqrt() / SPEED_OF_LIGHT * self.length;

        let crowding = (-1.2 * (impedance / FREE_SPACE_IMPEDANCE).powf(0.7)).exp();
        let skin_squared =
            s * (FREE_SPACE_IMPEDANCE / SPEED_OF_LIGHT / self.conductivity) * (2.0 * crowding / self.width).powi(2);
        let at_dc = if self.thickness > 0.0 { (self.conductivity * self.width * self.thickness).recip() } else { 0.0 };
        let conductor = self.length * sqrt(at_dc * at_dc + skin_squared);
        let conductor = if is_causal { conductor } else { conductor.re.into() };
        (gamma * impedance + conductor, gamma / impedance * C64::new(1.0, filling * substrate.im / effective))
    }

    /// The impedance, the effective permittivity, and the width over the height, all corrected for the thickness.
    fn quasi_static(&self, er: f64) -> (f64, f64, f64) {
        let (u, t) = (self.width / self.height, self.thickness / self.height);
        let widening = if t > 0.0 { t / PI * (4.0 * E / t * (6.517 * u).sqrt().tanh().powi(2)).ln_1p() } else { 0.0 };
        let (in_air, on_substrate) = (u + widening, u + 0.5 * widening * (1.0 + (er - 1.0).sqrt().cosh().recip()));
        let effective = effective_permittivity(on_substrate, er);
        let air = air_impedance(on_substrate);
        (air / effective.sqrt(), effective * (air_impedance(in_air) / air).powi(2), on_substrate)
    }
}

fn air_impedance(u: f64) -> f64 {
    let f = 6.0 + (TAU - 6.0) * (-(30.666 / u).powf(0.7528)).exp();
    FREE_SPACE_IMPEDANCE / TAU * (f / u + (2.0 / u).hypot(1.0)).ln()
}

fn effective_permittivity(u: f64, er: f64) -> f64 {
    let a =
        1.0 + ((u.powi(4) + (u / 52.0).powi(2)) / (u.powi(4) + 0.432)).ln() / 49.0 + (u / 18.1).powi(3).ln_1p() / 18.7;
    let b = 0.564 * ((er - 0.9) / (er + 3.0)).powf(0.053);
    0.5 * (er + 1.0) + 0.5 * (er - 1.0) * (1.0 + 10.0 / u).powf(-a * b)
}

/// `f` is the frequency times the height, in GHz·mm.
fn dispersed_permittivity(u: f64, er: f64, at_rest: f64, f: f64) -> f64 {
    let p1 = 0.27488 + (0.6315 + 0.525 / (1.0 + 0.0157 * f).powi(20)) * u - 0.065683 * (-8.7513 * u).exp();
    let p2 = 0.33622 * (1.0 - (-0.03442 * er).exp());
    let p3 = 0.0363 * (-4.6 * u).exp() * (1.0 - (-(f / 38.7).powf(4.97)).exp());
    let p4 = 1.0 + 2.751 * (1.0 - (-(er / 15.916).powi(8)).exp());
    er - (er - at_rest) / (1.0 + p1 * p2 * ((0.1844 + p3 * p4) * f).powf(1.5763))
}

/// The impedance over its static value.
fn impedance_dispersion(u: f64, er: f64, [at_rest, effective]: [f64; 2], f: f64) -> f64 {
    let r1 = 0.03891 * er.powf(1.4);
    let r2 = 0.267 * u.powi(7);
    let r3 = 4.766 * (-3.228 * u.powf(0.641)).exp();
    let r4 = 0.016 + (0.0514 * er).powf(4.524);
    let r5 = (f / 28.843).powi(12);
    let r6 = 22.2 * u.powf(1.92);
    let r7 = 1.206 - 0.3144 * (-r1).exp() * (1.0 - (-r2).exp());
    let r8 = 1.0 + 1.275 * (1.0 - (-0.004625 * r3 * er.powf(1.674) * (f / 18.365).powf(2.745)).exp());
    let contrast = (er - 1.0).powi(6);
    let r9 = 5.086 * r4 * r5 / (0.3838 + 0.386 * r4) * (-r6).exp() / (1.0 + 1.2992 * r5) * contrast
        / (1.0 + 10.0 * contrast);
    let r10 = 0.00044 * er.powf(2.136) + 0.0184;
    let r11 = (f / 19.47).powi(6) / (1.0 + 0.0962 * (f / 19.47).powi(6));
    let r12 = 1.0 / (1.0 + 0.00245 * u * u);
    let r13 = 0.9408 * effective.powf(r8) - 0.9603;
    let r14 = (0.9408 - r9) * at_rest.powf(r8) - 0.9603;
    let r15 = 0.707 * r10 * (f / 12.3).powf(1.097);
    let r16 = 1.0 + 0.0503 * er * er * r11 * (1.0 - (-(u / 15.0).powi(6)).exp());
    let r17 = r7 * (1.0 - 1.1241 * r12 / r16 * (-0.026 * f.powf(1.15656) - r15).exp());
    // The fit has a zero and a pole near an effective permittivity of 1.02, where there is hardly any dispersion.
    if r14 > 0.02 && r13 > 0.0 { (r13 / r14).powf(r17) } else { 1.0 }
}
