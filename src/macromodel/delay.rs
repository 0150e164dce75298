//! A short delay as a rational function.

use super::model::{Method, Model, Provenance};
use super::terms::Terms;
use crate::network::Parameter;
use crate::numeric::C64;

/// With x = s·delay, e^(−x) ≈ q(−x)/q(x) for this polynomial q, from its highest power down.
const PADE: [f64; 5] = [1.0, 20.0, 180.0, 840.0, 1680.0];
/// Where Newton's method starts for its two upper roots.
const NEAR_ROOTS: [C64; 2] = [C64::new(-5.8, 1.7), C64::new(-4.2, 5.3)];

impl Model {
    /// The all-pass of fourth order, which is within 4e-8 of the delay up to one radian.
    pub(crate) fn of_short_delay(delay: f64) -> Self {
        let with_slope = |x: C64| PADE.iter().fold((C64::ZERO, C64::ZERO), |(q, slope), c| (q * x + c, slope * x + q));
        let mut terms = Terms::new(1);
        for mut root in NEAR_ROOTS {
            for _ in 0..6 {
                let (value, slope) = with_slope(root);
                root -= value / slope;
            }
            terms.push(root / delay, [C64::ONE], [with_slope(-root).0 / with_slope(root).1 / delay]);
        }
        let source = "a delay".to_owned();
        let provenance = Provenance {
            source,
            method: Method::ClosedForm,
            band: None,
            rms_error: 0.0,
            max_error: 0.0,
            passive: false,
        };
        Self { parameter: Parameter::Z, z0: vec![1.0], constant: vec![1.0], slope: vec![0.0], terms, provenance }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_passes_every_frequency_and_delays_the_low_ones() {
        let model = Model::of_short_delay(2e-9);
        for radians in [0.0, 0.3, 1.0, 7.0, 1e3] {
            let response = model.response(radians / (std::f64::consts::TAU * 2e-9))[0];
            assert!((response.norm() - 1.0).abs() < 1e-12);
            assert!(radians > 1.0 || (response - C64::cis(-radians)).norm() < 4e-8, "{radians}");
        }
    }
}
