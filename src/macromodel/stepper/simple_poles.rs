//! Simple poles, laid out for vectorised loops.
//!
//! A bank holds states x' = p·x + r·v that share one real input v = β·u and add δ·Σ Re x to the outputs. A ladder
//! needs two, for its even and odd modes, and small ones for its end arms.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::kernel::{Block, LANES};
use crate::macromodel::terms::Term;
use crate::numeric::C64;
use crate::numeric::dense::dot;

#[derive(Debug, Clone)]
pub(super) struct Bank {
    pub blocks: Range<usize>,
    /// β and δ
    pub input: Vec<f64>,
    pub output: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct SimplePoles {
    pub banks: Vec<Bank>,
    pub poles: Vec<Block>,
    pub residues: Vec<Block>,
}

impl SimplePoles {
    pub fn new<'a>(ports: usize, simple_terms: impl Iterator<Item = Term<'a>>) -> Self {
        // Keyed by the bits of β and then δ; holds (p, r).
        let mut groups: IndexMap<Vec<u64>, Vec<(C64, C64)>, FxBuildHasher> = IndexMap::default();
        let (mut inputs, mut outputs, mut key) = (RealParts::default(), RealParts::default(), Vec::new());
        for term in simple_terms {
            inputs.split(term.input);
            outputs.split(term.outputs);
            for (b, input) in inputs.iter(ports) {
                for (c, output) in outputs.iter(ports) {
                    key.clear();
                    key.extend(input.iter().chain(output).map(|entry| entry.to_bits()));
                    let group = groups.get_index_of(&key).unwrap_or_else(|| groups.insert_full(key.clone(), vec![]).0);
                    groups[group].push((term.pole, b * c * term.pair_weight()));
                }
            }
        }
        let (mut banks, mut poles, mut residues) = (Vec::new(), Vec::new(), Vec::new());
        for (key, states) in groups {
            let start = poles.len();
            for chunk in states.chunks(LANES) {
                let state = |lane: usize| chunk.get(lane).copied().unwrap_or_default();
                poles.push(Block::from_fn(|lane| state(lane).0));
                residues.push(Block::from_fn(|lane| state(lane).1));
            }
            let vector = |bits: &[u64]| bits.iter().copied().map(f64::from_bits).collect();
            banks.push(Bank {
                blocks: start..poles.len(),
                input: vector(&key[..ports]),
                output: vector(&key[ports..]),
            });
        }
        Self { banks, poles, residues }
    }

    /// Sets the steady state for a constant input. A pole at zero starts empty.
    pub fn settle(&self, input: &[f64], states: &mut [Block]) {
        for bank in &self.banks {
            let drive = dot(&bank.input, input);
            for at in bank.blocks.clone() {
                states[at] = Block::from_fn(|lane| match self.poles[at].get(lane) {
                    C64::ZERO => C64::ZERO,
                    pole => -self.residues[at].get(lane) * drive / pole,
                });
            }
        }
    }
}

/// A complex vector as Σ factor·direction with real directions: one if it can be, else one per port.
#[derive(Default)]
struct RealParts {
    factors: Vec<C64>,
    directions: Vec<f64>,
}

impl RealParts {
    fn split(&mut self, vector: &[C64]) {
        self.factors.clear();
        self.directions.clear();
        let largest = vector.iter().fold(C64::ZERO, |most, &v| if v.l1_norm() > most.l1_norm() { v } else { most });
        if vector.iter().all(|entry| (entry / largest).im.abs() <= f64::EPSILON) {
            self.factors.push(largest);
            // Adding zero turns −0 into 0, so that equal directions have equal bits.
            self.directions.extend(vector.iter().map(|entry| (entry / largest).re + 0.0));
            return;
        }
        for (port, &entry) in vector.iter().enumerate().filter(|&(_, &entry)| entry != C64::ZERO) {
            self.factors.push(entry);
            self.directions.extend((0..vector.len()).map(|other| f64::from(other == port)));
        }
    }

    fn iter(&self, ports: usize) -> impl Iterator<Item = (C64, &[f64])> {
        self.factors.iter().copied().zip(self.directions.chunks_exact(ports))
    }
}
