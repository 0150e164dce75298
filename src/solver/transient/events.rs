//! Events in expressions: a step ends on each jump and corner, and skips no pulse.

use std::ops::Range;

use super::step_control::{StepControl, StepKind};
use crate::circuit::System;
use crate::expression::{Event, Path, Program, Scanner, Thresholds};
use crate::mna::{Step, Waveform};
use crate::numeric::radau::Cubic;

/// A source is read this fraction of the time early, so that rounding never puts a step's end past a jump.
pub(super) const EARLY: f64 = 12.0 * f64::EPSILON;
/// An expression that has hardly moved yet is judged against this fraction of its size, plus this amount.
const LEAST_SWING: (f64, f64) = (1e-6, 1e-12);
/// An input that jumps fools the interpolation. After this many attempts at one event, the step is bisected.
const INTERPOLATIONS: u32 = 5;
/// After a step up to an interpolated event, the event is taken to be within this fraction of that step.
const INTERPOLATION_ERROR: f64 = 1.0 / 16.0;
/// An event that follows the last within this fraction of the longest step has been sent back by it.
const AT_ONCE: f64 = 1e-3;
/// After that many in a row, the circuit slides along the threshold, and only the error sets the step. That lasts until
/// as many steps have had no event.
const MOST_REBOUNDS: u32 = 8;

/// A source is looked at for this many steps ahead, and step by step if it may have an event there.
const LOOK_AHEAD: f64 = 16.0;

struct Watched {
    scanner: Scanner,
    /// Its signals among the devices' inputs.
    inputs: Range<usize>,
    /// The range of its values and its last slope: so far, and with the trial step.
    past: Seen,
    trial: Seen,
    last_event: f64,
    rebounds: u32,
    is_sliding: bool,
    /// For a source: how far it has been looked at, and whether it has no event up to there.
    horizon: (f64, bool),
}

#[derive(Clone, Copy)]
struct Seen {
    range: (f64, f64),
    slope: Option<f64>,
}

impl Watched {
    fn new(program: &Program, inputs: Range<usize>) -> Option<Self> {
        let seen = Seen { range: (f64::INFINITY, f64::NEG_INFINITY), slope: None };
        let (scanner, last_event) = (Scanner::new(program)?, f64::NEG_INFINITY);
        Some(Self {
            scanner,
            inputs,
            past: seen,
            trial: seen,
            last_event,
            rebounds: 0,
            is_sliding: false,
            horizon: (0.0, false),
        })
    }

    /// Goes on from `trial`. A corner is judged by what it would do to a step of the usual length.
    fn scan(&mut self, path: Path<'_>, relative_error: f64, usual: f64, resolution: f64) -> Option<Event> {
        let (length, pulse) = (path.times[1] - path.times[0], self.tolerance(relative_error));
        let change = pulse * (length / usual).min(1.0);
        let event = self.scanner.scan(path, Thresholds { pulse, change, resolution, earlier_slope: self.trial.slope });
        self.see(length);
        event
    }

    fn tolerance(&self, relative_error: f64) -> f64 {
        let (low, high) = self.trial.range;
        relative_error * (LEAST_SWING.1 + if low <= high { high - low + LEAST_SWING.0 * high.abs() } else { 0.0 })
    }

    /// Takes in the path of this length that was scanned last.
    fn see(&mut self, length: f64) {
        let ([first, last], (low, high)) = (self.scanner.values, self.trial.range);
        self.trial =
            Seen { range: (low.min(first).min(last), high.max(first).max(last)), slope: Some((last - first) / length) };
    }

    /// Whether a source is known to have no event up to the end of the step.
    #[inline]
    fn is_plain_over(&mut self, [from, to]: [f64; 2], relative_error: f64) -> bool {
        if to > self.horizon.0 {
            let length = LOOK_AHEAD * (to - from);
            let path = Path { times: [from, from + length], signals: &[] };
            self.horizon = (from + length, self.scanner.is_plain(path, self.tolerance(relative_error)));
            if self.horizon.1 {
                self.see(length);
                self.past = self.trial;
            }
        }
        self.horizon.1
    }
}

/// An event of a device that has been seen, but not yet reached.
#[derive(Clone, Copy)]
struct Bracket {
    /// It comes no later than this.
    end: f64,
    attempts: u32,
}

pub(super) struct Events {
    sources: Vec<Watched>,
    devices: Vec<Watched>,
    relative_error: f64,
    bracket: Option<Bracket>,
}

impl Events {
    pub fn new(system: &System<'_>, waveforms: &[Waveform], relative_error: f64) -> Self {
        let of_source = |waveform: &Waveform| match waveform {
            Waveform::Formula(program) => Watched::new(program, 0..0),
            _ => None,
        };
        let (mut devices, mut end) = (Vec::new(), 0);
        for group in &system.nonlinear.groups {
            for instance in 0..group.owners.len() {
                end += group.widths()[0];
                let program = group.model.expression(instance);
                devices.extend(program.and_then(|program| Watched::new(program, end - program.signals.len()..end)));
            }
        }
        Self { sources: waveforms.iter().filter_map(of_source).collect(), devices, relative_error, bracket: None }
    }

    /// Whether a step, not yet solved, may stand as far as the sources go. If not, `control` has a shorter one.
    #[inline]
    pub fn sources_allow(&mut self, step: Step, control: &mut StepControl) -> bool {
        for source in &mut self.sources {
            let path = Path { times: [control.time, step.time].map(|time| control.just_after(time)), signals: &[] };
            source.trial = source.past;
            if source.is_plain_over(path.times, self.relative_error) {
                continue;
            }
            match source.scan(path, self.relative_error, control.length(), 0.0) {
                None => continue,
                Some(Event::Jump(time) | Event::Corner(time)) if time >= step.time * (1.0 - 0.5 * EARLY) => {
                    control.stop_at(step.time);
                    continue;
                }
                Some(_) if control.is_at_shortest(step) => continue,
                Some(Event::Jump(time) | Event::Corner(time)) => {
                    control.stop_at(time.max(control.time + control.shortest()));
                    if control.trial_step().time == step.time {
                        continue;
                    }
                }
                Some(Event::Pulse) => control.halve(step),
            }
            return false;
        }
        true
    }

    /// The same for the devices in a solved step. `inputs` are the courses of their inputs over it.
    #[inline]
    pub fn devices_allow(&mut self, step: Step, inputs: &[Cubic], control: &mut StepControl) -> bool {
        if self.devices.is_empty() {
            return true;
        }
        let (tolerance, mut first) = (control.event_tolerance(), None::<(f64, StepKind, usize)>);
        let mut has_pulse = false;
        for (index, device) in self.devices.iter_mut().enumerate() {
            device.trial = device.past;
            let path = Path { times: [control.time, step.time], signals: &inputs[device.inputs.clone()] };
            let event = device.scan(path, self.relative_error, control.length(), 0.125 * tolerance);
            if device.is_sliding {
                device.rebounds = if event.is_some() { MOST_REBOUNDS } else { device.rebounds - 1 };
                device.is_sliding = device.rebounds > 0;
                continue;
            }
            let found = match event {
                Some(Event::Jump(time)) => (time, StepKind::Jump, index),
                Some(Event::Corner(time)) => (time, StepKind::Corner, index),
                other => {
                    has_pulse |= other.is_some();
                    continue;
                }
            };
            first = first.filter(|first| first.0 <= found.0).or(Some(found));
        }
        match first {
            Some((_, kind, index)) if step.length <= 2.0 * tolerance => self.cross(index, kind, control),
            Some((time, ..)) => {
                let attempts = self.bracket.map_or(0, |bracket| bracket.attempts) + 1;
                self.bracket = Some(Bracket { end: step.time, attempts });
                control.aim_at(if attempts > INTERPOLATIONS {
                    step.time - 0.5 * step.length
                } else {
                    (time - 0.5 * tolerance).max(control.time + 1.5 * tolerance).min(step.time - 0.25 * tolerance)
                });
            }
            None if has_pulse => control.halve(step),
            None => return true,
        }
        false
    }

    fn cross(&mut self, index: usize, kind: StepKind, control: &mut StepControl) {
        let device = &mut self.devices[index];
        let since = control.time - std::mem::replace(&mut device.last_event, control.time);
        device.rebounds = if since < AT_ONCE * control.longest_step() { device.rebounds + 1 } else { 0 };
        device.is_sliding = device.rebounds >= MOST_REBOUNDS;
        self.bracket = None;
        control.aim_at(f64::INFINITY);
        control.restart(kind);
    }

    /// After an accepted step, which `control` knows of.
    #[inline]
    pub fn accept(&mut self, step: Step, kind: StepKind, control: &mut StepControl) {
        for watched in self.sources.iter_mut().chain(&mut self.devices) {
            watched.past = if kind == StepKind::Smooth { watched.trial } else { Seen { slope: None, ..watched.past } };
        }
        self.bracket = self.bracket.filter(|bracket| bracket.end > control.time + control.shortest());
        if let Some(Bracket { end, attempts }) = &mut self.bracket {
            *attempts += 1;
            let near = control.time + (INTERPOLATION_ERROR * step.length).max(1.5 * control.event_tolerance());
            control.aim_at(if *attempts > INTERPOLATIONS { *end } else { end.min(near) });
        }
    }
}
