//! When Newton's method goes on with the factors that it has, although the devices' slopes have changed.
//!
//! Slopes that are off by a share d leave d of a step's correction undone. Convergence is judged by the flows, so that
//! costs at worst another iteration.

/// The bounds of that share.
const DRIFT: (f64, f64) = (1e-4, 1.0 / 16.0);
/// It halves when old factors need another iteration, and grows by this factor when it alone refuses them.
const GROWTH: f64 = 1.02;
/// With fewer changing unknowns than this, a factorisation is too small a part of a step to be worth saving.
const LEAST_UNKNOWNS: usize = 16;

pub(super) struct Reuse {
    drift: f64,
}

impl Reuse {
    pub fn new() -> Self {
        Self { drift: DRIFT.1 }
    }

    /// By what share the slopes may have changed, with so many unknowns to factor again.
    #[inline]
    pub fn allowed_drift(&self, unknowns: usize) -> Option<f64> {
        (unknowns >= LEAST_UNKNOWNS).then_some(self.drift)
    }

    /// Takes the outcome of an iteration in which old factors were on offer.
    #[inline]
    pub fn learn(&mut self, were_kept: bool, has_converged: bool) {
        match (were_kept, has_converged) {
            (true, false) => self.drift = (0.5 * self.drift).max(DRIFT.0),
            (false, true) => self.drift = (GROWTH * self.drift).min(DRIFT.1),
            _ => {}
        }
    }
}
