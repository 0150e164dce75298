//! How one pass over a transient steps.

use crate::circuit::{Integration, Settings};

/// The error allowed in a step of a multistep formula, in units of `reltol` times a signal's swing. Radau's estimate is
/// of a lower order than its result, and is allowed the whole of that.
const STEP_ERROR: f64 = 0.25;
/// The least factors on the tolerances of a step and of Newton's method.
const TIGHTEST: (f64, f64) = (1e-9, 1e-6);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Plan {
    pub integration: Integration,
    /// The factor on every step. The tolerances follow it, so that it also holds where they set the step.
    pub scale: f64,
}

impl Plan {
    pub fn is_collocated(self) -> bool {
        self.integration == Integration::Radau
    }

    /// The power of the step in the whole run's error.
    pub fn order(self) -> i32 {
        match self.integration {
            Integration::Euler => 1,
            Integration::Gear | Integration::Trapezoidal => 2,
            Integration::Radau => 5,
        }
    }

    /// The factor on the absolute tolerances of a step.
    pub(super) fn tightening(self) -> f64 {
        self.scale.powi(self.order().min(3) + 1).max(TIGHTEST.0)
    }

    pub(super) fn newton_tightening(self) -> f64 {
        self.scale.powi(2).max(TIGHTEST.1)
    }

    pub(super) fn relative_error(self, settings: &Settings) -> f64 {
        self.tightening() * settings.reltol * if self.is_collocated() { 1.0 } else { STEP_ERROR }
    }
}
