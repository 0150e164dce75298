//! Vectorised states, and the loops of exact stepping.

use std::f64::consts::PI;

use pulp::{Simd, WithSimd};

use crate::numeric::C64;

/// The width of the widest vector unit.
pub(super) const LANES: usize = 8;

/// Complex numbers with their parts apart, aligned so that no load crosses a cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Block {
    pub re: [f64; LANES],
    pub im: [f64; LANES],
}

impl Block {
    #[inline(always)]
    pub(super) fn from_fn(entry: impl Fn(usize) -> C64) -> Self {
        let mut block = Self::default();
        for lane in 0..LANES {
            block.set(lane, entry(lane));
        }
        block
    }

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> C64 {
        C64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, value: C64) {
        (self.re[lane], self.im[lane]) = (value.re, value.im);
    }

    pub(super) fn real_sum(&self) -> f64 {
        self.re.iter().sum()
    }
}

/// One step of x' = p·x + r·v with v linear: x_n = decay·x_(n−1) + forced·v_n + lagged·v_(n−1).
pub(super) struct Weights {
    pub decay: Block,
    pub forced: Block,
    pub lagged: Block,
}

/// 1/(k + 2)!, the series of φ₂(z) = (e^z − 1 − z)/z², to rounding for |z| ≤ 1.
const PHI_2_SERIES: [f64; 17] = {
    let mut series = [0.5; 17];
    let mut k = 1;
    while k < series.len() {
        series[k] = series[k - 1] / (k + 2) as f64;
        k += 1;
    }
    series
};

/// What a resonance that is too fast for the steps keeps of its ringing in each.
const UNRESOLVED_DECAY: f64 = 31.0 / 32.0;

/// e^z, unless that turns by more than π. It would then alias to a slow resonance that the circuit does not have, so
/// the turn stops at π, which steps the state's capacitance or inductance by the trapezoidal rule.
#[inline(always)]
fn unaliased_exp(z: C64) -> C64 {
    if z.im.abs() > PI { C64::from(-UNRESOLVED_DECAY * z.re.exp()) } else { z.exp() }
}

impl Weights {
    /// With z = p·h and φ₁ = (e^z − 1)/z: decay = e^z, forced = r·h·φ₂ and lagged = r·h·(φ₁ − φ₂).
    #[inline(always)]
    pub(super) fn new(poles: &Block, residues: &Block, step: f64) -> Self {
        let z = Block::from_fn(|lane| poles.get(lane) * step);
        let mut phi_2 = Block::default();
        for coefficient in PHI_2_SERIES.into_iter().rev() {
            phi_2 = Block::from_fn(|lane| phi_2.get(lane) * z.get(lane) + coefficient);
        }
        let phi_1 = Block::from_fn(|lane| 1.0 + z.get(lane) * phi_2.get(lane));
        let mut decay = Block::from_fn(|lane| 1.0 + z.get(lane) * phi_1.get(lane));
        let mut difference = Block::from_fn(|lane| phi_1.get(lane) - phi_2.get(lane));
        for lane in (0..LANES).filter(|&lane| z.get(lane).norm_sqr() > 1.0) {
            let (exponential, inverse) = (unaliased_exp(z.get(lane)), z.get(lane).inv());
            let phi_1 = (exponential - 1.0) * inverse;
            decay.set(lane, exponential);
            phi_2.set(lane, (phi_1 - 1.0) * inverse);
            difference.set(lane, (exponential - phi_1) * inverse);
        }
        let scaled = |factor: &Block| Block::from_fn(|lane| residues.get(lane) * step * factor.get(lane));
        Self { decay, forced: scaled(&phi_2), lagged: scaled(&difference) }
    }
}

/// A run of blocks whose states share one real input and are summed into one real output.
#[derive(Debug, Clone)]
pub(super) struct Run {
    pub blocks: std::ops::Range<usize>,
    pub input: f64,
    pub output: f64,
}

/// next = decay·state + drive·input, and each run's output = Σ Re next.
pub(super) struct Advance<'a> {
    pub runs: &'a mut [Run],
    pub decay: &'a [Block],
    pub drive: &'a [Block],
    pub state: &'a [Block],
    pub next: &'a mut [Block],
}

impl WithSimd for Advance<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        #[inline(always)]
        fn vectors<S: Simd>(block: &Block) -> (&[S::f64s], &[S::f64s]) {
            (S::as_simd_f64s(&block.re).0, S::as_simd_f64s(&block.im).0)
        }

        for run in self.runs {
            let input = simd.splat_f64s(run.input);
            let mut sum = simd.splat_f64s(0.0);
            let weights = self.decay[run.blocks.clone()].iter().zip(&self.drive[run.blocks.clone()]);
            let states = self.state[run.blocks.clone()].iter().zip(&mut self.next[run.blocks.clone()]);
            for ((decay, drive), (state, next)) in weights.zip(states) {
                let (decay_re, decay_im) = vectors::<S>(decay);
                let (drive_re, drive_im) = vectors::<S>(drive);
                let (state_re, state_im) = vectors::<S>(state);
                let (next_re, next_im) = (S::as_mut_simd_f64s(&mut next.re).0, S::as_mut_simd_f64s(&mut next.im).0);
                for at in 0..next_re.len() {
                    let (decay_re, decay_im, state_re, state_im) =
                        (decay_re[at], decay_im[at], state_re[at], state_im[at]);
                    let re = simd.mul_add_e_f64s(decay_re, state_re, simd.mul_f64s(drive_re[at], input));
                    let im = simd.mul_add_e_f64s(decay_re, state_im, simd.mul_f64s(drive_im[at], input));
                    next_re[at] = simd.negate_mul_add_e_f64s(decay_im, state_im, re);
                    next_im[at] = simd.mul_add_e_f64s(decay_im, state_re, im);
                    sum = simd.add_f64s(sum, next_re[at]);
                }
            }
            run.output = simd.reduce_sum_f64s(sum);
        }
    }
}

/// Decaying states are flushed after this many steps, since they would stick at subnormal values, which are slow.
pub(super) const FLUSH_PERIOD: u64 = 1024;

/// Sets states that have all but died to zero.
pub(super) fn flush_tiny(blocks: &mut [Block]) {
    for part in blocks.iter_mut().flat_map(|block| block.re.iter_mut().chain(&mut block.im)) {
        *part = if part.abs() < 1e-200 { 0.0 } else { *part };
    }
}
