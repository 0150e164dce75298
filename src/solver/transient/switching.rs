//! Switches in a transient: locating the instant, and noticing chatter.

use crate::base::units::engineering;
use crate::circuit::System;
use crate::mna::{Pair, Step, Switch};
use crate::netlist::source::{Problem, Span};
use crate::numeric::radau::Cubic;
use crate::solver::newton::{Newton, overshoot};

/// A control is taken to be of at least this size, in volts or amperes.
const LEAST_CONTROL: f64 = 1e-3;
const INTERPOLATIONS: usize = 6;
/// A switch that flips back within this many steps has been sent back by its own flip.
const AT_ONCE: u64 = 3;
/// That many times in a row is chatter.
const MOST_REBOUNDS: u32 = 200;

#[derive(Clone, Copy, Default)]
struct Record {
    flips: u64,
    last_step: u64,
    rebounds: u32,
    was_rebound: bool,
}

pub(super) struct Switching {
    records: Vec<Record>,
    /// At the point before the last accepted one.
    earlier_controls: Vec<f64>,
    /// Attempts to hit the coming instant.
    misses: usize,
}

impl Switching {
    pub fn new(switches: usize) -> Self {
        Self { records: vec![Record::default(); switches], earlier_controls: vec![0.0; switches], misses: 0 }
    }

    /// Takes note of the point that a step is leaving.
    #[inline]
    pub fn leave(&mut self, system: &System<'_>, x: &[f64]) {
        self.earlier_controls
            .iter_mut()
            .zip(&system.switches)
            .for_each(|(control, own)| *control = own.1.control.of(x));
    }

    /// A time just after the first threshold crossing in the step, unless the step ends that close to it already.
    /// `course_of` gives a control over the step, from its earlier value.
    pub fn crossing(
        &mut self,
        newton: &Newton<'_>,
        course_of: impl Fn(Pair, f64) -> Cubic,
        step: Step,
        tolerance: f64,
    ) -> Option<f64> {
        if self.records.is_empty() {
            return None;
        }
        let late_by = |(((_, switch), &is_closed), &before): ((&(usize, Switch), &bool), &f64)| {
            let control = course_of(switch.control, before);
            let is_beyond = |control: f64| overshoot(switch, is_closed, control) > 0.0;
            let is_past = |&fraction: &f64| is_beyond(control.at(fraction));
            let Some(past) = control.turns().chain([1.0]).filter(is_past).reduce(f64::min) else {
                // A shorter step tells whether a crest just short of the threshold gets there.
                let size = switch.closes_above.abs().max(control.0[0].abs()).max(LEAST_CONTROL);
                return control
                    .turns()
                    .filter_map(|turn| control.beyond_turn(turn, size))
                    .any(is_beyond)
                    .then_some(0.5 * step.length);
            };
            let (mut low, mut high) = (0.0, past);
            while (high - low) * step.length > 0.125 * tolerance {
                let middle = 0.5 * (low + high);
                *(if is_past(&middle) { &mut high } else { &mut low }) = middle;
            }
            Some(step.length * (1.0 - high))
        };
        let switches = newton.system.switches.iter().zip(&newton.closed).zip(&self.earlier_controls);
        let latest = switches.filter_map(late_by).reduce(f64::max).filter(|&latest| latest > tolerance)?;
        self.misses += 1;
        // A control that jumps fools the interpolation; after a few misses, bisect.
        Some(step.time - if self.misses > INTERPOLATIONS { 0.5 * step.length } else { latest - 0.5 * tolerance })
    }

    /// Flips the switches that are due. True if there were any.
    pub fn flip(&mut self, newton: &mut Newton<'_>, x: &[f64], time: f64) -> Result<bool, Problem> {
        if self.records.is_empty() {
            return Ok(false);
        }
        let due: Vec<_> = newton.due_switches(x).collect();
        for &index in &due {
            newton.closed[index] ^= true;
            self.misses = 0;
            let record = &mut self.records[index];
            let is_rebound = newton.effort.steps - record.last_step <= AT_ONCE;
            let rebounds = if is_rebound || record.was_rebound { record.rebounds + u32::from(is_rebound) } else { 0 };
            *record =
                Record { flips: record.flips + 1, last_step: newton.effort.steps, rebounds, was_rebound: is_rebound };
            if rebounds > MOST_REBOUNDS {
                let (span, name) = newton.system.instance(newton.system.switches[index].0);
                let message = format!(
                    "at t = {}, the switch `{name}` chatters: each flip undoes itself at once",
                    engineering(time, "s")
                );
                return Err(span.error(message).help("give its model hysteresis (`vh` or `ih`)".to_owned()));
            }
        }
        Ok(!due.is_empty())
    }

    /// The switch that flipped most, if any flipped often.
    pub fn busiest(&self, system: &System<'_>) -> Option<(Span, String)> {
        let (index, _) = self
            .records
            .iter()
            .enumerate()
            .filter(|(_, record)| record.flips > 1000)
            .max_by_key(|(_, record)| record.flips)?;
        let (span, name) = system.instance(system.switches[index].0);
        Some((span, format!("the switch `{name}`")))
    }
}
