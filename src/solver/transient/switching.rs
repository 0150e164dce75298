//! Switches in a transient: locating the instant, and noticing chatter.

use crate::base::units::engineering;
use crate::circuit::System;
use crate::mna::{Pair, Step, Switch};
use crate::netlist::source::{Problem, Span};
use crate::numeric::radau::{Cubic, Modal, NODES};
use crate::solver::newton::{Newton, overshoot};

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
    /// Attempts to hit the coming instant.
    misses: usize,
}

impl Switching {
    pub fn new(switches: usize) -> Self {
        Self { records: vec![Record::default(); switches], misses: 0 }
    }

    /// A time just after the first threshold crossing in the step, unless the step ends that close to it already.
    pub fn crossing(
        &mut self,
        newton: &Newton<'_>,
        [before, after]: [&[f64]; 2],
        stages: Option<&[Modal]>,
        step: Step,
        tolerance: f64,
    ) -> Option<f64> {
        if self.records.is_empty() {
            return None;
        }
        let late_by = |((_, switch), &is_closed): (&(usize, Switch), &bool)| {
            let (Pair(plus, minus), first) = (switch.control, switch.control.of(before));
            let control = stages.map_or(Cubic::line(first, switch.control.of(after)), |x| {
                Cubic::through(first, (x[plus.index()] - x[minus.index()]).stages())
            });
            let is_past = |&fraction: &f64| overshoot(switch, is_closed, control.at(fraction)) > 0.0;
            let (mut low, mut high) = (0.0, NODES.into_iter().find(is_past)?);
            while (high - low) * step.length > 0.125 * tolerance {
                let middle = 0.5 * (low + high);
                *(if is_past(&middle) { &mut high } else { &mut low }) = middle;
            }
            Some(step.length * (1.0 - high))
        };
        let switches = newton.system.switches.iter().zip(&newton.closed);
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
