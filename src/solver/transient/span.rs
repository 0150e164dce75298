//! The times of a transient.

#[derive(Debug, Clone, Copy)]
pub(crate) struct TimeSpan {
    pub step: f64,
    pub stop: f64,
    pub start: f64,
    pub longest_step: f64,
    /// Whether the card gives TMAX.
    pub has_own_limit: bool,
    pub from_given_values: bool,
}

impl TimeSpan {
    /// The longest step that is within `limit` too. One below TSTEP divides it.
    pub fn longest_within(&self, limit: f64) -> f64 {
        let most = self.longest_step.min(limit);
        if most < self.step { self.step / (self.step / most * (1.0 - 1e-12)).ceil() } else { most }
    }
}
