//! The frequencies at which a block's model in time holds, and how far it may be off at the others.

use crate::base::units::engineering;
use crate::macromodel::Model;
use crate::numeric::complex::C64;

/// A fit's errors are told apart from this size up, in steps of this factor.
const LEVELS: (f64, f64) = (2.5e-4, 4.0);
/// Frequencies closer than this factor are not told apart.
const RESOLUTION: f64 = 1.3;
/// An extrapolation is trusted less and less, and not at all from this factor beyond the band's edge.
const REACH: f64 = 2.0;
/// How much an error in the band can grow over that reach, for each pole. Chebyshev's bound on a polynomial gives
/// 3 + √8 for each degree, and a pole brings two.
const GROWTH_PER_POLE: f64 = 34.0;
/// However plain the data, nothing is known beyond it. A signal that lies there by a fifth is always in doubt.
const LEAST_DOUBT: f64 = 0.05;

#[derive(Clone)]
pub(crate) struct Band {
    /// The ports' impedances, which define their waves.
    pub z0: Vec<f64>,
    pub misses: Vec<Miss>,
    pub beyond: Beyond,
}

/// On one side of this frequency, the model's S-parameters are off by about `size`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Miss {
    pub side: Side,
    pub frequency: f64,
    pub size: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Below,
    Above,
}

#[derive(Clone, Copy)]
pub(crate) enum Beyond {
    /// The block has formulas, so the misses are measured. `least` is the error below all of them.
    Known { least: f64 },
    /// The block is known only between these frequencies, so the misses are what could happen.
    Unknown { low: f64, high: f64 },
}

impl Band {
    /// That of a fit with these errors at ascending frequencies.
    pub fn of_errors(z0: Vec<f64>, errors: impl Iterator<Item = (f64, f64)>) -> Self {
        let (mut misses, mut least, mut next) = (Vec::<Miss>::new(), 0.0f64, LEVELS.0);
        for (frequency, size) in errors {
            match misses.last_mut() {
                Some(last) if frequency < RESOLUTION * last.frequency => last.size = last.size.max(size),
                _ if size >= next => misses.push(Miss { side: Side::Above, frequency, size }),
                Some(_) => {}
                None => least = least.max(size),
            }
            next = misses.last().map_or(next, |last| LEVELS.1 * last.size);
        }
        Self { z0, misses, beyond: Beyond::Known { least } }
    }

    /// That of a model which is known only between two frequencies.
    pub fn of_model(model: &Model, (low, high): (f64, f64)) -> Self {
        let mut misses = Vec::new();
        if low > 0.0 {
            misses.push(Miss { side: Side::Below, frequency: low / REACH, size: doubt(model, |x| low * x) });
        }
        if high > 0.0 {
            misses.push(Miss { side: Side::Above, frequency: high * REACH, size: doubt(model, |x| high / x) });
        }
        Self { z0: model.z0().to_vec(), misses, beyond: Beyond::Unknown { low, high } }
    }
}

/// How far a model's extrapolation may be off: by as much as it bends away from a straight line across the band's
/// edge, unless a few poles match the band too closely for that. `frequency` maps 1 to the edge, and 0 to DC or infinity.
fn doubt(model: &Model, frequency: impl Fn(f64) -> f64) -> f64 {
    let at = |x: f64| model.scattering_at(C64::new(0.0, std::f64::consts::TAU * frequency(x)));
    let edge = at(1.0);
    let bend = |distance: f64| {
        let across = at(1.0 - distance).into_iter().zip(at(1.0 + distance)).zip(&edge);
        across.map(|((outside, inside), edge)| (outside + inside - 2.0 * edge).norm()).fold(0.0, f64::max)
    };
    let grown = model.max_error().max(f64::EPSILON) * GROWTH_PER_POLE.powf(model.order() as f64);
    [0.25, 0.5, 0.75, 0.999].map(bend).into_iter().fold(0.0, f64::max).min(grown).clamp(LEAST_DOUBT, 1.0)
}

/// The warning for a steady signal, if the band starts above zero.
pub(crate) fn extrapolation_to_dc(low: f64) -> Option<String> {
    (low > 0.0)
        .then(|| format!("DC is outside its band, which starts at {}, and is extrapolated", engineering(low, "Hz")))
}
