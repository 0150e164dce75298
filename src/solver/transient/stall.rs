//! Ending a run that cannot advance.

use super::integrator::Transient;
use crate::base::limits;
use crate::base::units::engineering;
use crate::netlist::source::Problem;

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

impl Transient<'_> {
    /// At the end of a window.
    #[cold]
    pub(super) fn check_pace(&mut self) -> Result<(), Problem> {
        let time = self.time();
        let step = (time - std::mem::replace(&mut self.pace.since, time)) / WINDOW as f64;
        let is_slow = self.stop - time > 2.0 * limits::POINTS as f64 * step;
        self.pace.slow_windows = if is_slow { self.pace.slow_windows + 1 } else { 0 };
        if self.pace.slow_windows < SLOW_WINDOWS && !(is_slow && step < STUCK * self.longest_step()) {
            return Ok(());
        }
        let system = &self.newton.system;
        let (span, name) =
            self.switching.busiest(system).unwrap_or_else(|| system.describe(self.charges.least_smooth()));
        Err(span.error(format!(
            "at t = {}, {name} changes so fast that the time steps, now {}, would pass the limit of {:e} steps",
            engineering(time, "s"),
            engineering(step, "s"),
            limits::POINTS
        )))
    }
}
