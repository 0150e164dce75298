//! A model's states under Radau IIA, where the stages of the output are H(λ/h)·input + history.
//!
//! Each part of a [`Modal`] is a backward Euler step at its own rate σ: x = (σ·x₀ + r·v)/(σ − p). A complex state
//! has a third part, at the conjugate rate. If both rates are 1/h, this is a plain backward Euler step.

use pulp::{Arch, Simd, WithSimd};

use super::integrators::Integrators;
use super::kernel::{Block, FLUSH_PERIOD, LANES, flush_tiny};
use super::simple_poles::SimplePoles;
use crate::macromodel::model::Model;
use crate::macromodel::terms::{Term, Terms};
use crate::numeric::C64;
use crate::numeric::radau::Modal;

/// The weights of this many rates are kept, or fewer if they would pass `CACHED_BYTES`.
const CACHED_RATES: usize = 12;
const CACHED_BYTES: usize = 64 << 20;

/// A complex signal's stages: its parts at the real rate, at the complex one and at its conjugate.
#[derive(Debug, Clone, Copy, Default)]
struct Parts([C64; 3]);

impl Parts {
    #[inline(always)]
    fn of(signal: Modal) -> Self {
        Self([signal.real.into(), signal.complex, signal.complex.conj()])
    }

    #[inline(always)]
    fn map(self, change: impl Fn(usize, C64) -> C64) -> Self {
        Self([change(0, self.0[0]), change(1, self.0[1]), change(2, self.0[2])])
    }

    /// The stages of the signal's real part.
    #[inline(always)]
    fn real(self) -> Modal {
        Modal { real: self.0[0].re, complex: 0.5 * (self.0[1] + self.0[2].conj()) }
    }

    #[inline(always)]
    fn last(self) -> C64 {
        let [real, upper, lower] = self.0;
        real + 0.5 * (Modal::LAST * (upper - real) + Modal::LAST.conj() * (lower - real))
    }
}

/// The three real numbers of a [`Modal`].
#[inline(always)]
fn numbers(signal: Modal) -> [f64; 3] {
    [signal.real, signal.complex.re, signal.complex.im]
}

#[derive(Debug, Clone, Default)]
struct Weights {
    rate: Modal,
    last_used: u64,
    /// Each number of the history is Σ Re(weight·x₀) with one of the first three. The last is what a step leaves of x₀.
    /// The response to an input is a real combination of the first three, so it needs no weights of its own.
    blocks: Vec<[Block; 4]>,
    gain: Vec<Modal>,
}

#[derive(Debug, Clone)]
pub(crate) struct Collocated {
    arch: Arch,
    /// With the roots of the residues: a state is x/√r, which the input drives and the output reads through √r.
    simple: SimplePoles,
    states: Vec<Block>,
    repeated: Terms,
    repeated_states: Vec<C64>,
    constant: Vec<f64>,
    slope: Vec<f64>,
    integrators: Integrators,
    /// At the last accepted point.
    input: Vec<f64>,
    cache: Vec<Weights>,
    prepared: usize,
    preparations: u64,
    /// Each bank's history, and the rate for which that holds.
    sums: (Vec<Modal>, Option<Modal>),
    history: Vec<Modal>,
}

impl Collocated {
    /// At rest.
    pub(crate) fn new(model: &Model) -> Self {
        let (ports, mut repeated) = (model.ports(), Terms::new(model.ports()));
        let mut simple = SimplePoles::new(ports, model.terms.iter().filter(|term| term.multiplicity() == 1));
        simple.residues.iter_mut().for_each(|own| *own = Block::from_fn(|lane| own.get(lane).sqrt()));
        for term in model.terms.iter().filter(|term| term.multiplicity() > 1) {
            repeated.push(term.pole, term.input.iter().copied(), term.outputs.iter().copied());
        }
        Self {
            arch: Arch::new(),
            states: vec![Block::default(); simple.poles.len()],
            sums: (vec![Modal::default(); simple.banks.len()], None),
            repeated_states: vec![C64::ZERO; repeated.iter().map(|term| term.multiplicity()).sum()],
            simple,
            repeated,
            constant: model.constant.clone(),
            slope: model.slope.clone(),
            integrators: Integrators::new(model),
            input: vec![0.0; ports],
            cache: Vec::new(),
            prepared: 0,
            preparations: 0,
            history: vec![Modal::default(); ports],
        }
    }

    /// Starts from the steady state of `input`. The integrators hold as much of the rest of `output` as they span.
    pub(crate) fn start(&mut self, input: &[f64], output: &[f64]) {
        self.simple.settle(input, &mut self.states);
        self.sums.1 = None;
        let mut states = self.repeated_states.iter_mut();
        for term in self.repeated.iter() {
            let mut drive = term.drive(input);
            for state in states.by_ref().take(term.multiplicity()) {
                drive /= -term.pole;
                *state = drive;
            }
        }
        self.integrators.start(input, output);
        self.input.copy_from_slice(input);
    }

    /// Sets up a trial step from the last accepted point.
    pub(crate) fn prepare(&mut self, rate: Modal) {
        self.preparations += 1;
        if self.preparations.is_multiple_of(FLUSH_PERIOD) {
            flush_tiny(&mut self.states);
        }
        if self.cache.get(self.prepared).is_none_or(|weights| weights.rate != rate) {
            self.prepared =
                self.cache.iter().position(|weights| weights.rate == rate).unwrap_or_else(|| self.weigh(rate));
        }
        let weights = &mut self.cache[self.prepared];
        weights.last_used = self.preparations;
        let rows = self.slope.chunks_exact(self.input.len()).zip(&self.integrators.held_output);
        for (history, (slopes, &held)) in self.history.iter_mut().zip(rows) {
            *history = Modal::from(held) - rate * slopes.iter().zip(&self.input).map(|(c, u)| c * u).sum::<f64>();
        }
        if self.sums.1.replace(rate) != Some(rate) {
            let (simple, states, sums) = (&self.simple, &mut self.states[..], &mut self.sums.0[..]);
            self.arch.dispatch(Sweep::<false> { simple, weights, states, sums, input: &[] });
        }
        for (bank, &sum) in self.simple.banks.iter().zip(&self.sums.0) {
            self.history.iter_mut().zip(&bank.output).for_each(|(history, &share)| *history = *history + sum * share);
        }
        if self.repeated_states.is_empty() {
            return;
        }
        let mut states = self.repeated_states.iter();
        for term in self.repeated.iter() {
            let mut parts = Parts::default();
            for (output, &state) in term.each_output().zip(&mut states) {
                parts = stepped(term.pole, rate, state, parts);
                add_output(term, output, parts, self.history.iter_mut());
            }
        }
    }

    /// Row by row.
    pub(crate) fn gain(&self) -> &[Modal] {
        &self.cache[self.prepared].gain
    }

    /// The part of the output that does not depend on the new input.
    pub(crate) fn history(&self) -> &[Modal] {
        &self.history
    }

    /// Ends the prepared step with this input.
    pub(crate) fn accept(&mut self, input: &[Modal]) {
        let weights = &self.cache[self.prepared];
        let (simple, states, sums) = (&self.simple, &mut self.states[..], &mut self.sums.0[..]);
        self.arch.dispatch(Sweep::<true> { simple, weights, states, sums, input });
        self.input.iter_mut().zip(input).for_each(|(last, input)| *last = input.last());
        if self.repeated_states.is_empty() {
            return;
        }
        let mut states = self.repeated_states.iter_mut();
        for term in self.repeated.iter() {
            let add = |sum: Parts, (b, &u): (&C64, &Modal)| Parts::of(u).map(|part, u| sum.0[part] + b * u);
            let mut parts = term.input.iter().zip(input).fold(Parts::default(), add);
            for state in states.by_ref().take(term.multiplicity()) {
                parts = stepped(term.pole, weights.rate, *state, parts);
                *state = parts.last();
            }
        }
    }

    /// Computes the weights for `rate`, and returns their place in the cache.
    fn weigh(&mut self, rate: Modal) -> usize {
        let room = (CACHED_BYTES / (4 * size_of_val(self.states.as_slice())).max(1)).clamp(2, CACHED_RATES);
        if self.cache.len() < room {
            self.cache.push(Weights::default());
        }
        let index = (0..self.cache.len()).min_by_key(|&index| self.cache[index].last_used).unwrap_or(0);
        let (weights, ports) = (&mut self.cache[index], self.input.len());
        weights.rate = rate;
        weights.blocks.resize(self.states.len(), Default::default());
        weights.gain.clear();
        weights.gain.extend(self.constant.iter().zip(&self.slope).map(|(&d, &e)| Modal::from(d) + rate * e));
        for bank in &self.simple.banks {
            let sum = self.arch.dispatch(Weigh(&self.simple, bank.blocks.clone(), weights));
            for (row, &output) in weights.gain.chunks_exact_mut(ports).zip(&bank.output) {
                row.iter_mut().zip(&bank.input).for_each(|(gain, input)| *gain = *gain + sum * (output * input));
            }
        }
        for term in self.repeated.iter() {
            for (column, &b) in term.input.iter().enumerate() {
                let mut parts = Parts([b; 3]);
                for output in term.each_output() {
                    parts = stepped(term.pole, rate, C64::ZERO, parts);
                    add_output(term, output, parts, weights.gain[column..].iter_mut().step_by(ports));
                }
            }
        }
        index
    }
}

/// The stages of x' = pole·x + drive from `state`.
#[inline(always)]
fn stepped(pole: C64, rate: Modal, state: C64, drive: Parts) -> Parts {
    Parts::of(rate).map(|part, rate| (rate * state + drive.0[part]) / (rate - pole))
}

fn add_output<'m>(term: Term<'_>, output: &[C64], state: Parts, sums: impl Iterator<Item = &'m mut Modal>) {
    sums.zip(output).for_each(|(sum, c)| *sum = *sum + state.map(|_, x| c * x).real() * term.pair_weight());
}

/// Fills the weights of one bank, and returns its gain.
struct Weigh<'a>(&'a SimplePoles, std::ops::Range<usize>, &'a mut Weights);

impl WithSimd for Weigh<'_> {
    type Output = Modal;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Modal {
        let (Self(simple, blocks, weights), mut gains) = (self, [[0.0; LANES]; 3]);
        let rates = Parts::of(weights.rate);
        for at in blocks {
            let (poles, roots) = (simple.poles[at], simple.residues[at]);
            let mut own = [Block::default(); 4];
            for lane in 0..LANES {
                let (pole, root) = (poles.get(lane), roots.get(lane));
                let inverse = |rate: C64| (rate - pole).conj() * (rate - pole).norm_sqr().recip();
                let inverses = Parts([inverse(rates.0[0]), inverse(rates.0[1]), inverse(rates.0[2])]);
                let free = inverses.map(|part, inverse| inverse * rates.0[part]);
                let forced = inverses.map(|_, inverse| inverse * (root * root));
                let [a, b, c] = free.map(|_, free| free * root).0;
                own[0].set(lane, a);
                own[1].set(lane, 0.5 * (b + c));
                own[2].set(lane, C64::new(0.0, 0.5) * (c - b));
                own[3].set(lane, free.last());
                gains.iter_mut().zip(numbers(forced.real())).for_each(|(gains, gain)| gains[lane] += gain);
            }
            weights.blocks[at] = own;
        }
        let [real, re, im] = gains.map(|lanes| lanes.iter().sum());
        Modal { real, complex: C64::new(re, im) }
    }
}

#[inline(always)]
fn register<S: Simd>(block: &Block, at: usize) -> [S::f64s; 2] {
    [S::as_simd_f64s(&block.re).0[at], S::as_simd_f64s(&block.im).0[at]]
}

/// Sums each bank's history. If it `ADVANCES`, the states first take a step with the `input`, and the history is ready
/// for another of the same length.
struct Sweep<'a, const ADVANCES: bool> {
    simple: &'a SimplePoles,
    weights: &'a Weights,
    states: &'a mut [Block],
    sums: &'a mut [Modal],
    input: &'a [Modal],
}

impl<const ADVANCES: bool> WithSimd for Sweep<'_, ADVANCES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // An input v acts as a state √r·v/σ would. These take each part to the step's end.
        let to_end = Modal { real: 1.0 - Modal::LAST.re, complex: Modal::LAST } / self.weights.rate;
        for (bank, total) in self.simple.banks.iter().zip(self.sums) {
            let drive = self.input.iter().zip(&bank.input).fold(Modal::default(), |sum, (&u, &share)| sum + u * share);
            let [a, b, c] = numbers(drive * to_end);
            let (a, b, c) = (simd.splat_f64s(a), simd.splat_f64s(b), simd.splat_f64s(-c));
            let blocks = &self.weights.blocks[bank.blocks.clone()];
            let mut sums = [[simd.splat_f64s(0.0); 2]; 3];
            for ([first, second, third, decay], state) in blocks.iter().zip(&mut self.states[bank.blocks.clone()]) {
                for at in 0..LANES / S::F64_LANES {
                    let weights = [register::<S>(first, at), register::<S>(second, at), register::<S>(third, at)];
                    let mut x = register::<S>(state, at);
                    if ADVANCES {
                        let mut forced = [simd.mul_f64s(weights[0][0], a), simd.mul_f64s(weights[0][1], a)];
                        for part in 0..2 {
                            forced[part] = simd.mul_add_e_f64s(weights[1][part], b, forced[part]);
                            forced[part] = simd.mul_add_e_f64s(weights[2][part], c, forced[part]);
                        }
                        let [re, im] = register::<S>(decay, at);
                        x = [
                            simd.negate_mul_add_e_f64s(im, x[1], simd.mul_add_e_f64s(re, x[0], forced[0])),
                            simd.mul_add_e_f64s(im, x[0], simd.mul_add_e_f64s(re, x[1], forced[1])),
                        ];
                        S::as_mut_simd_f64s(&mut state.re).0[at] = x[0];
                        S::as_mut_simd_f64s(&mut state.im).0[at] = x[1];
                    }
                    for (sum, weight) in sums.iter_mut().zip(weights) {
                        *sum = [
                            simd.mul_add_e_f64s(weight[0], x[0], sum[0]),
                            simd.mul_add_e_f64s(weight[1], x[1], sum[1]),
                        ];
                    }
                }
            }
            let mut totals = [0.0; 3];
            for (total, [plus, minus]) in totals.iter_mut().zip(sums) {
                *total = simd.reduce_sum_f64s(simd.sub_f64s(plus, minus));
            }
            *total = Modal { real: totals[0], complex: C64::new(totals[1], totals[2]) };
        }
    }
}
