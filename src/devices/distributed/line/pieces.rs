//! The past of the two waves on a line as the cubics of Radau's steps, and their stages one delay ago.

use std::collections::VecDeque;

use crate::macromodel::{Collocated, Model};
use crate::mna::{Step, TimeSetup};
use crate::numeric::radau::{Cubic, Modal, NODES};

/// A corner is worth a breakpoint if this times its change of slope over a step is above the step's tolerance.
const CORNER_WEIGHT: f64 = 0.5;

/// The all-pass rings after a corner. It may take over once it follows the delay to this share of a step's tolerance.
const FAITHFUL: f64 = 0.05;
/// That ringing decays at least this fast, in nepers per delay.
const RINGING_DECAY: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
struct Piece {
    start: f64,
    length: f64,
    waves: [Cubic; 2],
    /// The larger change of slope at its start, if that is a breakpoint.
    turn: f64,
}

impl Piece {
    fn end(&self) -> f64 {
        self.start + self.length
    }

    fn at(&self, time: f64) -> [f64; 2] {
        let fraction = ((time - self.start) / self.length).clamp(0.0, 1.0);
        [self.waves[0].at(fraction), self.waves[1].at(fraction)]
    }
}

pub(super) struct Pieces {
    delay: f64,
    pieces: VecDeque<Piece>,
    /// For steps longer than the delay, whose own stages arrive within them. An all-pass keeps the line passive.
    all_passes: Option<[Collocated; 2]>,
    /// How far the all-passes have lately been from the delayed waves.
    ringing: f64,
    /// At the last accepted point: its time, and the entering waves.
    now: (f64, [f64; 2]),
    /// The range of all values so far.
    range: (f64, f64),
    relative_error: f64,
    voltage_error: f64,
    /// Of the prepared step: the delayed waves are `gain` times the entering ones, plus `past`.
    gain: Modal,
    past: [Modal; 2],
    pub coarseness: f64,
    pub corner: Option<f64>,
}

impl Pieces {
    pub fn new(delay: f64, setup: &TimeSetup) -> Self {
        let all_pass = (Some(delay) < setup.collocated_step.map(|longest| 1.01 * longest))
            .then(|| Collocated::new(&Model::of_short_delay(delay)));
        Self {
            delay,
            pieces: VecDeque::new(),
            all_passes: all_pass.map(|all_pass| [all_pass.clone(), all_pass]),
            ringing: 0.0,
            now: (0.0, [0.0; 2]),
            range: (0.0, 0.0),
            relative_error: setup.relative_error,
            voltage_error: setup.voltage_error,
            gain: Modal::default(),
            past: Default::default(),
            coarseness: 0.0,
            corner: None,
        }
    }

    /// Starts as if the waves had always had these values.
    pub fn start(&mut self, waves: [f64; 2]) {
        let steady = waves.map(|wave| Cubic::line(wave, wave));
        self.pieces = [Piece { start: -self.delay, length: self.delay, waves: steady, turn: 0.0 }].into();
        (self.now, self.range) = ((0.0, waves), (waves[0].min(waves[1]), waves[0].max(waves[1])));
        self.all_passes.iter_mut().flatten().zip(waves).for_each(|(all_pass, wave)| all_pass.start(&[wave], &[wave]));
    }

    /// The delayed waves are the first result times the entering ones, plus the second. A step without stages is
    /// backward Euler, and all parts of its results are equal.
    pub fn prepare(&mut self, step: Step, has_stages: bool) -> (Modal, [Modal; 2]) {
        let (since, length) = (self.now.0 - self.delay, step.length.min(self.delay));
        (self.gain, self.coarseness, self.corner) = (Modal::default(), 0.0, None);
        if has_stages {
            let values = NODES.map(|node| self.at(since + node * length));
            let stages = [0, 1].map(|end| values.map(|waves| waves[end]));
            self.past = stages.map(Modal::of);
            let first = self.at(since);
            self.judge(Piece {
                start: since,
                length,
                waves: [0, 1].map(|end| Cubic::through(first[end], stages[end])),
                turn: 0.0,
            });
        } else {
            self.past = self.at(step.time - self.delay).map(Modal::from);
        }
        for (all_pass, past) in self.all_passes.iter_mut().flatten().zip(&mut self.past) {
            all_pass.prepare(if has_stages { Modal::rate(step.length) } else { step.length.recip().into() });
            if step.length > self.delay {
                (self.gain, *past) = (all_pass.gain()[0], all_pass.history()[0]);
            }
        }
        if step.length > self.delay {
            self.coarseness = self.coarseness.max(self.ringing / (FAITHFUL * self.allowed()));
        }
        (self.gain, self.past)
    }

    fn allowed(&self) -> f64 {
        self.relative_error * (self.range.1 - self.range.0) + self.voltage_error
    }

    fn at(&self, time: f64) -> [f64; 2] {
        let earlier = self.pieces.iter().take_while(|piece| piece.end() < time).count();
        // Rounding in the time must not pick up a part of a jump that starts or ends here.
        let (piece, slack) = (&self.pieces[earlier.min(self.pieces.len() - 1)], 8.0 * f64::EPSILON * self.now.0);
        let at_start = (time - piece.start <= slack).then_some(f64::NEG_INFINITY);
        piece.at(at_start.or((piece.end() - time <= slack).then_some(f64::INFINITY)).unwrap_or(time))
    }

    /// A step must not skip a feature that was resolved when it entered the line. `seen` is what its stages show.
    fn judge(&mut self, seen: Piece) {
        let allowed = self.allowed();
        let slack = 1e-6 * seen.length + 16.0 * f64::EPSILON * self.now.0;
        let is_inside = |time: &f64| (seen.start + slack..seen.end() - slack).contains(time);
        for piece in self.pieces.iter().take_while(|piece| piece.start < seen.end() + slack) {
            for time in [piece.start, piece.start + 0.5 * piece.length].into_iter().filter(is_inside) {
                let ([a, b], [c, d]) = (piece.at(time), seen.at(time));
                self.coarseness = self.coarseness.max((a - c).abs().max((b - d).abs()) / allowed);
            }
            if piece.start >= seen.start + slack && CORNER_WEIGHT * piece.turn * seen.length > allowed {
                self.corner.get_or_insert(piece.start + self.delay);
            }
        }
    }

    /// Returns the delayed waves of the accepted step.
    pub fn accept(&mut self, step: Step, waves: [Modal; 2], has_stages: bool) -> [Modal; 2] {
        let ((start, first), last) = (self.now, waves.map(Modal::last));
        let cubic = |end: usize| {
            if has_stages {
                Cubic::through(first[end], waves[end].stages())
            } else {
                Cubic::line(first[end], last[end])
            }
        };
        // The steps that settle given values take no time.
        if step.time > start {
            let (length, waves, before) = (step.time - start, [cubic(0), cubic(1)], self.pieces[self.pieces.len() - 1]);
            let turn = |end: usize| (waves[end].0[1] / length - before.waves[end].last_slope() / before.length).abs();
            let turn = if step.is_restart { turn(0).max(turn(1)) } else { 0.0 };
            self.pieces.push_back(Piece { start, length, waves, turn });
        }
        self.now = (step.time, last);
        self.range = (self.range.0.min(last[0]).min(last[1]), self.range.1.max(last[0]).max(last[1]));
        while self.pieces.len() > 1 && self.pieces[0].end() < step.time - self.delay {
            self.pieces.pop_front();
        }
        if self.all_passes.is_some() {
            self.ringing *= (-RINGING_DECAY * step.length / self.delay).exp();
            let delayed = self.at(step.time - self.delay);
            for ((all_pass, wave), delayed) in self.all_passes.iter_mut().flatten().zip(waves).zip(delayed) {
                self.ringing =
                    self.ringing.max(((all_pass.gain()[0] * wave + all_pass.history()[0]).last() - delayed).abs());
                all_pass.accept(&[wave]);
            }
        }
        [0, 1].map(|end| self.gain * waves[end] + self.past[end])
    }
}
