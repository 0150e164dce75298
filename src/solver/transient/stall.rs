//! Noticing a run that cannot advance.

use crate::base::limits;

/// The progress is judged after this many trial steps.
pub(super) const WINDOW: u64 = 1 << 17;
/// A run is stuck if the steps of a window average less than this fraction of the longest.
const STUCK: f64 = 1.0 / (1 << 24) as f64;
/// It is too slow if this many windows in a row would each take it past the limit of steps.
const SLOW_WINDOWS: u32 = 16;

#[derive(Default)]
pub(super) struct Pace {
    /// The time at the start of the window.
    since: f64,
    slow_windows: u32,
}

impl Pace {
    /// At the end of a window, its mean step if the run cannot reach `stop`.
    pub fn stalled_step(&mut self, time: f64, stop: f64, longest_step: f64) -> Option<f64> {
        let step = (time - std::mem::replace(&mut self.since, time)) / WINDOW as f64;
        let is_slow = stop - time > 2.0 * limits::POINTS as f64 * step;
        self.slow_windows = if is_slow { self.slow_windows + 1 } else { 0 };
        (self.slow_windows >= SLOW_WINDOWS || is_slow && step < STUCK * longest_step).then_some(step)
    }
}
