//! The breakpoints of an expression of time alone, found in advance for a method that takes no steps.

use super::program::{Program, Tape};
use super::scan::{Event, Path, Scanner, Thresholds};

/// What counts as an event, and how straight the pieces of a pulse must be, each as a share of the swing so far.
const NOTABLE: (f64, f64) = (1e-4, 1e-2);
/// The swing is taken as at least this.
const LEAST_SWING: f64 = 1e-12;
/// No piece is shorter than this fraction of the step.
const FINEST: f64 = 1e-9;

impl Program {
    /// Adds a breakpoint at each jump and corner up to `stop`, and cuts each pulse that is shorter than `step` into
    /// nearly straight pieces. False if that takes more than `most` breakpoints.
    pub fn find_breakpoints(&mut self, step: f64, stop: f64, most: usize) -> bool {
        let Some(mut scanner) = Scanner::new(self) else { return true };
        let (mut tape, mut found) = (Tape::default(), Vec::new());
        let (mut time, mut length, mut slope, mut range) = (0.0, step, None, (f64::INFINITY, f64::NEG_INFINITY));
        while time < stop && found.len() <= most {
            let (swing, end) = ((range.1 - range.0).max(LEAST_SWING), (time + length).min(stop));
            let (pulse, is_finest) = (NOTABLE.0 * swing, length < FINEST * step);
            let thresholds = Thresholds { pulse, change: pulse, resolution: 0.0, earlier_slope: slope };
            let event = scanner.scan(Path { times: [time, end], signals: &[] }, thresholds);
            let [first, last] = scanner.values;
            if let Some(Event::Jump(at) | Event::Corner(at)) = event {
                // An earlier event of the same formula may hide before this one.
                let before = scanner.scan(Path { times: [time, at], signals: &[] }, thresholds);
                if before.is_none() || is_finest {
                    found.push(at);
                    range = (range.0.min(first), range.1.max(first));
                    (time, slope) = (at + FINEST * step + 8.0 * f64::EPSILON * at, None);
                    continue;
                }
            }
            let mut is_bent = || {
                let middle = self.value(&[], 0.5 * (time + end), &mut tape);
                (middle - 0.5 * (first + last)).abs() > NOTABLE.1 * swing.max((last - first).abs())
            };
            if !is_finest && (event.is_some() || is_bent()) {
                length *= 0.5;
                continue;
            } else if length < step {
                found.extend([time, end]);
            }
            range = (range.0.min(first).min(last), range.1.max(first).max(last));
            (slope, time, length) = (Some((last - first) / (end - time)), end, step.min(2.0 * length));
        }
        let is_whole = found.len() <= most;
        self.breakpoints.extend(found);
        self.breakpoints.sort_by(f64::total_cmp);
        self.breakpoints.dedup();
        is_whole
    }
}
