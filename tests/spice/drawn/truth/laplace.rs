//! The inverse Laplace transform, by an FFT along a line to the right of the imaginary axis.

use std::f64::consts::TAU;

use ladderspice::Complex64;
use realfft::RealFftPlanner;

/// The FFT's period, in transients.
const PERIOD: usize = 4;
/// The share of a late response that wraps around.
const WRAPPED: f64 = 1e-7;
/// Samples in time for each that the band needs, so that straight lines may join them.
const OVERSAMPLING: usize = 4;

/// The step, and each function from zero to `stop`. The band is that of `samples` samples in this time.
pub fn inverted<const N: usize>(
    stop: f64,
    samples: usize,
    transforms: impl Fn(Complex64) -> [Complex64; N],
) -> (f64, [Vec<f64>; N]) {
    let (period, count) = (PERIOD as f64 * stop, PERIOD * OVERSAMPLING * samples);
    let (damping, step) = (-WRAPPED.ln() / period, period / count as f64);
    let bins = 0..PERIOD * samples / 2;
    let spectra: Vec<_> = bins.map(|bin| transforms(Complex64::new(damping, TAU * bin as f64 / period))).collect();
    let fft = RealFftPlanner::new().plan_fft_inverse(count);
    let functions = std::array::from_fn(|function| {
        let (mut spectrum, mut values) = (fft.make_input_vec(), fft.make_output_vec());
        spectrum.iter_mut().zip(&spectra).for_each(|(bin, all)| *bin = all[function] / period);
        spectrum[0].im = 0.0;
        fft.process(&mut spectrum, &mut values).unwrap();
        (0..=OVERSAMPLING * samples).map(|index| values[index] * (damping * step * index as f64).exp()).collect()
    });
    (step, functions)
}
