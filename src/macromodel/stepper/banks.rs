//! Simple poles, stepped exactly in one vectorised pass.
//!

//! What is stored is y = x − forced·v, the part of a state that is known before the step's input is. So one pass
//! prepares a step, and accepting it only swaps two buffers.

use pulp::Arch;

use super::kernel::{Advance, Block, FLUSH_PERIOD, Run, Weights, flush_tiny};
use super::simple_poles::{Bank, SimplePoles};
use crate::macromodel::terms::Term;

use crate::numeric::dense::{add_scaled, dot};

/// The weights of this many step sizes are kept, or fewer if they would pass `CACHED_BYTES`.
const CACHED_STEPS: usize = 24;
const CACHED_BYTES: usize = 64 << 20;

/// The weights of all states for one step size.
#[derive(Debug, Clone, Default)]
struct WeightSet {
    step: f64,
    last_used: u64,
    decay: Vec<Block>,
    forced: Vec<Block>,
    /// y_n = decay·y_(n−1) + drive·v_(n−1), if the previous step had this size too.
    drive: Vec<Block>,
    /// Σ δ·Re forced·βᵀ
    gain: Vec<f64>,
    /// Σ δ·Re(decay·r)·βᵀ: the output at the end of a step, for an impulse of input at its start.
    impulse_gain: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Banks {
    arch: Arch,
    ports: usize,
    runs: Vec<Run>,
    simple: SimplePoles,
    /// y at the last accepted point, and at the end of the prepared step.
    state: Vec<Block>,
    next: Vec<Block>,
    /// The drive of a step whose size differs from the previous one's.
    changed_drive: Vec<Block>,
    cache: Vec<WeightSet>,
    /// Indices into `cache`. Nothing is accepted at the start, where y = x.
    accepted: Option<usize>,
    prepared: usize,
    preparations: u64,
}

impl Banks {
    pub(super) fn new<'a>(ports: usize, simple_terms: impl Iterator<Item = Term<'a>>) -> Self {
        let simple = SimplePoles::new(ports, simple_terms);
        let runs =
            simple.banks.iter().map(|bank| Run { blocks: bank.blocks.clone(), input: 0.0, output: 0.0 }).collect();
        let zeros = vec![Block::default(); simple.poles.len()];
        Self {
            arch: Arch::new(),
            ports,
            runs,
            simple,
            state: zeros.clone(),
            next: zeros.clone(),
            changed_drive: zeros,
            cache: Vec::new(),
            accepted: None,
            prepared: 0,
            preparations: 0,
        }
    }

    /// The steady state for a constant input. A pole at zero starts empty.
    pub(super) fn start(&mut self, input: &[f64]) {
        self.set_input(input);
        self.accepted = None;
        self.simple.settle(input, &mut self.state);
    }

    /// Prepares a step, and adds its share of output = gain·input + history.
    pub(super) fn prepare(&mut self, step: f64, gain: &mut [f64], history: &mut [f64]) {
        self.preparations += 1;
        if self.preparations.is_multiple_of(FLUSH_PERIOD) {
            flush_tiny(&mut self.state);
        }
        if self.cache.get(self.prepared).is_none_or(|set| set.step != step) {
            self.prepared = self.cache.iter().position(|set| set.step == step).unwrap_or_else(|| self.weigh(step));
        }
        self.cache[self.prepared].last_used = self.preparations;
        let is_steady = self.accepted == Some(self.prepared);
        if !is_steady {
            self.set_changed_drive();
        }
        let set = &self.cache[self.prepared];
        self.arch.dispatch(Advance {
            runs: &mut self.runs,
            decay: &set.decay,
            drive: if is_steady { &set.drive } else { &self.changed_drive },
            state: &self.state,
            next: &mut self.next,
        });
        add_scaled(gain, 1.0, &set.gain);
        for (run, Bank { output, .. }) in self.runs.iter().zip(&self.simple.banks) {
            add_scaled(history, run.output, output);
        }
    }

    /// Of the prepared step, row by row.
    pub(super) fn impulse_gain(&self) -> &[f64] {
        &self.cache[self.prepared].impulse_gain
    }

    /// Adds what an impulse of `factor` times this area at the start of the accepted step has left in the states.
    pub(super) fn add_impulse(&mut self, factor: f64, area: &[f64]) {
        let Some(accepted) = self.accepted.map(|index| &self.cache[index]) else { return };
        for (run, Bank { input: direction, .. }) in self.runs.iter().zip(&self.simple.banks) {
            let area = factor * dot(direction, area);
            for at in run.blocks.clone() {
                let (state, decay, residues) = (self.state[at], &accepted.decay[at], &self.simple.residues[at]);
                self.state[at] = Block::from_fn(|lane| state.get(lane) + decay.get(lane) * residues.get(lane) * area);
            }
        }
    }

    pub(super) fn accept(&mut self, input: &[f64]) {
        std::mem::swap(&mut self.state, &mut self.next);
        self.accepted = Some(self.prepared);
        self.set_input(input);
    }

    fn set_input(&mut self, input: &[f64]) {
        for (run, Bank { input: direction, .. }) in self.runs.iter_mut().zip(&self.simple.banks) {
            run.input = dot(direction, input);
        }
    }

    /// The stored y lacks the accepted step's forced·v, whereas the steady drive supplies the prepared step's.
    fn set_changed_drive(&mut self) {
        let (set, accepted) = (&self.cache[self.prepared], self.accepted.map(|index| &self.cache[index]));
        let changed_drive = &mut self.changed_drive;
        self.arch.dispatch(
            #[inline(always)]
            || {
                for (at, drive) in changed_drive.iter_mut().enumerate() {
                    let lacking = accepted.map_or_else(Block::default, |accepted| accepted.forced[at]);
                    let (steady, decay, forced) = (&set.drive[at], &set.decay[at], &set.forced[at]);
                    *drive = Block::from_fn(|l| steady.get(l) + decay.get(l) * (lacking.get(l) - forced.get(l)));
                }
            },
        );
    }

    /// Computes the weights for `step`, and returns their place in the cache.
    fn weigh(&mut self, step: f64) -> usize {
        let index = self.vacancy();
        let (set, poles, residues) = (&mut self.cache[index], &self.simple.poles, &self.simple.residues);
        set.step = step;
        for weights in [&mut set.decay, &mut set.forced, &mut set.drive] {
            weights.resize(poles.len(), Block::default());
        }
        self.arch.dispatch(
            #[inline(always)]
            || {
                for (at, (poles, residues)) in poles.iter().zip(residues).enumerate() {
                    let Weights { decay, forced, lagged } = Weights::new(poles, residues, step);
                    set.drive[at] = Block::from_fn(|lane| decay.get(lane) * forced.get(lane) + lagged.get(lane));
                    (set.decay[at], set.forced[at]) = (decay, forced);
                }
            },
        );
        let (mut gain, mut impulse_gain) = (vec![0.0; self.ports.pow(2)], vec![0.0; self.ports.pow(2)]);
        for (run, Bank { input, output, .. }) in self.runs.iter().zip(&self.simple.banks) {
            let forced: f64 = set.forced[run.blocks.clone()].iter().map(Block::real_sum).sum();
            let left = |at: usize| Block::from_fn(|lane| set.decay[at].get(lane) * residues[at].get(lane)).real_sum();
            for (matrix, sum) in [(&mut gain, forced), (&mut impulse_gain, run.blocks.clone().map(left).sum())] {
                matrix
                    .chunks_exact_mut(self.ports)
                    .zip(output)
                    .for_each(|(row, entry)| add_scaled(row, sum * entry, input));
            }
        }
        (set.gain, set.impulse_gain) = (gain, impulse_gain);
        index
    }

    /// A new place in the cache, or else the least recently used one that the stored states do not depend on.
    fn vacancy(&mut self) -> usize {
        let room = (CACHED_BYTES / (3 * size_of_val(self.simple.poles.as_slice())).max(1)).clamp(3, CACHED_STEPS);
        let idle = (0..self.cache.len()).filter(|&index| Some(index) != self.accepted);
        match idle.min_by_key(|&index| self.cache[index].last_used) {
            Some(index) if self.cache.len() == room => index,
            _ => {
                self.cache.push(WeightSet::default());
                self.cache.len() - 1
            }
        }
    }
}
