//! How much of a step's error is rounding, which a shorter step would not reduce.
//!
//! Each equation is off by the rounding of its largest terms, and by what Newton's method has left. Solving for such
//! errors with the step's own factors gives the noise in every unknown, however a huge current is passed on to it.

use super::integrator::Transient;

use crate::mna::{Pair, Step};
use crate::numeric::radau::Modal;

/// The share of an equation's terms that is put down to rounding. An estimate of the error magnifies noise, and must be
/// well below its tolerance before a step can grow.
const NOISE: f64 = 256.0 * f64::EPSILON;
/// The errors get weights without a pattern, so that they do not cancel. Two draws make that safe.
const DRAWS: u64 = 2;
/// The share of one step's noise that still counts in the next.
const FADING: f64 = 0.5;
/// The margin on what Newton's method leaves of a current.
const RESIDUAL: f64 = 16.0;
/// While errors keep the step short, one step in this many is looked at.
const INTERVAL: u64 = 32;
/// An error below this fraction of the tolerance lets any formula's step grow.
const NO_HINDRANCE: f64 = 0.04;

impl Transient<'_> {
    /// The error of the solved step over its tolerance, without the rounding in it if that could matter.
    #[inline]
    pub(super) fn beyond_rounding(&mut self, excess: f64, step: Step, has_stages: bool) -> f64 {
        let is_due = self.noise.is_some()
            || self.control.length() < self.control.longest_step() && self.steps() % INTERVAL == INTERVAL - 1;
        if excess > 1.0 || excess > NO_HINDRANCE && is_due {
            // The noise of the earlier points is in the error too.
            let (mut noise, earlier) = (self.noise_of_charges(step, has_stages), self.noise.take().unwrap_or_default());
            let mut discounted = noise.clone();
            // A step that is longer than the last extrapolates that one's noise.
            let reach = (step.length / self.control.earlier_steps().lengths[0]).max(FADING);
            for ((now, discounted), earlier) in noise.iter_mut().zip(&mut discounted).zip(earlier) {
                (*now, *discounted) = (now.max(FADING * earlier), now.max(reach * earlier));
            }
            let left = self.charges.discount(&discounted);
            self.noise = (left < 0.5 * excess).then_some(noise);
            return left;
        }
        self.noise = None;
        excess
    }

    #[cold]
    fn noise_of_charges(&mut self, step: Step, has_stages: bool) -> Vec<f64> {
        let (sizes, mut of_charges) = (self.sizes_of_terms(step, has_stages), self.charges.sizes(NOISE));
        for draw in 0..DRAWS {
            let weight = |row: u64| {
                let bits = (row + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15 + 2 * draw * 0x1234_5678_9abc_def1);
                (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64 as f64 / i64::MAX as f64
            };
            let mut noise = Vec::from_iter(sizes.iter().zip(0..).map(|(size, row)| NOISE * size * weight(row)));
            match &mut self.collocation {
                Some(collocation) if has_stages => collocation.solve_again(&mut noise),
                _ => self.newton.solve_again(&mut noise),
            }
            let devices =
                self.collocation.as_ref().filter(|_| has_stages).map_or(&self.newton.devices, |own| &own.devices[2]);
            let charge_of = |branch| devices.derivatives_of(branch).map(|(input, by)| by.q * input.of(&noise)).sum();
            self.charges.add_sizes(&noise, charge_of, &mut of_charges);
        }
        of_charges
    }

    /// For each equation, the sum of the sizes of its terms.
    fn sizes_of_terms(&self, step: Step, has_stages: bool) -> Vec<f64> {
        let (system, x) = (&self.newton.system, &self.trial);
        let (rate, devices) = match &self.collocation {
            Some(collocation) if has_stages => (Modal::rate(step.length).real, &collocation.devices[2]),
            _ => (self.rate, &self.newton.devices),
        };
        let mut sizes = vec![0.0; system.size()];
        for (column, value) in x.iter().enumerate() {
            for entry in system.pattern.column(column) {
                let size = system.g[entry].abs() + rate * system.c[entry].abs();
                sizes[system.pattern.rows()[entry] as usize] += size * value.abs();
            }
        }
        for (index, branch) in system.nonlinear.branches().enumerate() {
            let by_inputs = devices
                .derivatives_of(index)
                .map(|(input, by)| by.total(rate).abs() * (x[input.0.index()].abs() + x[input.1.index()].abs()));
            let residual = match &self.collocation {
                Some(collocation) if has_stages => collocation.residual(index),
                _ => self.newton.convergence.residual(devices, index),
            };
            let size = devices.flows[index].total(rate).abs() + by_inputs.sum::<f64>() + RESIDUAL / NOISE * residual;
            let size = branch.multiplier * size;
            system
                .leakage_sums
                .rows_of(branch.rows)
                .flat_map(Pair::signed)
                .for_each(|(row, _)| sizes[row] += size.abs());
        }
        sizes
    }
}
