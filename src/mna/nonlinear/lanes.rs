//! A model that evaluates its instances side by side, one in each SIMD lane.

use std::sync::OnceLock;

use pulp::{Arch, Simd, WithSimd};

use super::equations::{Equations, Instances};
use super::model::{Flow, Inputs, NewtonStep, NonlinearModel, Outputs, Wanted};
use crate::numeric::dual::Dual;
use crate::numeric::wide::{MOST_LANES, Wide, vectorised};

/// Fewer instances than this are faster one at a time.
const LEAST_INSTANCES: usize = 4;

/// One parameter of all the instances in a block.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Column([f64; MOST_LANES]);

impl Column {
    /// Lanes past the last instance repeat it.
    pub fn of<E>(instances: &[E], parameter: impl Fn(&E) -> f64) -> Self {
        Self(std::array::from_fn(|lane| parameter(&instances[lane.min(instances.len() - 1)])))
    }
}

/// How far an input must move before the derivatives change by about their own size.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bending {
    /// That distance is never below this.
    pub sharpest: f64,
    /// Between these two inputs, it is at least the distance to the nearer one.
    pub gentle_between: (f64, f64),
}

impl Bending {
    const NONE: Self = Self { sharpest: f64::MAX, gentle_between: (f64::MIN, f64::MAX) };

    /// What holds for both.
    fn with(self, other: Self) -> Self {
        let ((low, high), (other_low, other_high)) = (self.gentle_between, other.gentle_between);
        Self { sharpest: self.sharpest.min(other.sharpest), gentle_between: (low.max(other_low), high.min(other_high)) }
    }

    /// Whether a step is within this share of the distance.
    #[inline(always)]
    pub fn allows(self, from: f64, to: f64, share: f64) -> bool {
        let ((low, high), length) = (self.gentle_between, (to - from).abs());
        (length <= share * self.sharpest) | (length <= share * (from - low)) & (length <= share * (high - from))
    }
}

/// Equations that are written for any [`Real`](crate::numeric::real::Real), and have neither states nor a time.
pub(crate) trait LaneEquations<const N: usize, const M: usize>: Equations<N, M> {
    /// The parameters of up to [`MOST_LANES`] instances, each as a [`Column`].
    type Block: Send + Sync;

    fn block(instances: &[Self]) -> Self::Block;

    /// [`Equations::flows`] for the lanes that `load` takes from each column. It must be `#[inline(always)]`.
    fn flows_in_lanes<S: Simd>(
        block: &Self::Block,
        load: impl Fn(&Column) -> Wide<S> + Copy,
        inputs: [Dual<N, Wide<S>>; N],
        wanted: Wanted,
    ) -> [Flow<Dual<N, Wide<S>>>; M];

    /// [`Equations::limit`] changes nothing while no input moves further than this.
    fn free_step(&self) -> f64;

    fn bending(&self) -> Bending;
}

pub(crate) struct LaneInstances<E: LaneEquations<N, M>, const N: usize, const M: usize> {
    singly: Instances<E, N, M>,
    blocks: OnceLock<Vec<E::Block>>,
    /// The least of the instances' free steps.
    free_step: f64,
    /// For the instances of each block.
    bendings: Vec<Bending>,
    arch: Arch,
}

impl<E: LaneEquations<N, M>, const N: usize, const M: usize> Default for LaneInstances<E, N, M> {
    fn default() -> Self {
        Self {
            singly: Instances::default(),
            blocks: OnceLock::new(),
            free_step: f64::INFINITY,
            bendings: Vec::new(),
            arch: Arch::new(),
        }
    }
}

impl<E: LaneEquations<N, M>, const N: usize, const M: usize> LaneInstances<E, N, M> {
    pub fn push(&mut self, instance: E) {
        self.free_step = self.free_step.min(instance.free_step());
        let block = self.singly.0.len() / MOST_LANES;
        self.bendings.resize(block + 1, Bending::NONE);
        self.bendings[block] = self.bendings[block].with(instance.bending());
        self.singly.0.push(instance);
        self.blocks.take();
    }

    fn blocks(&self) -> &[E::Block] {
        self.blocks.get_or_init(|| self.singly.0.chunks(MOST_LANES).map(E::block).collect())
    }

    /// Limits the instances from `first` on, as far as there are `old` inputs.
    fn limit_from(&self, first: usize, old: &[f64], new: &mut [f64]) {
        // Most steps are short, and this way their instances' parameters stay out of the cache.
        let is_free = vectorised(
            #[inline(always)]
            || old.iter().zip(&*new).fold(true, |so_far, (old, new)| so_far & ((new - old).abs() <= self.free_step)),
        );
        if !is_free {
            let inputs = old.as_chunks::<N>().0.iter().zip(new.as_chunks_mut::<N>().0);
            for (instance, (old, new)) in self.singly.0[first..].iter().zip(inputs) {
                if old.iter().zip(&*new).any(|(old, new)| (new - old).abs() > self.free_step) {
                    *new = instance.limit(*old, *new);
                }
            }
        }
    }

    /// Moves the flows along their tangents, block by block from the instance `first` on. Returns the first instance of
    /// a block that bends too much for that.
    #[inline(always)]
    fn follow_tangents(&self, first: usize, step: &mut NewtonStep<'_>) -> usize {
        let flows = step.outputs.flows.as_chunks_mut::<M>().0;
        let derivatives = step.outputs.derivatives.as_chunks::<N>().0.as_chunks::<M>().0;
        for first in (first..step.instances).step_by(MOST_LANES) {
            let (own, bending) = (first..step.instances.min(first + MOST_LANES), self.bendings[first / MOST_LANES]);
            let (from, to) = (&step.from[N * first..N * own.end], &step.to[N * first..N * own.end]);
            let mut is_straight = true;
            for (&from, &to) in from.iter().zip(to) {
                is_straight &= bending.allows(from, to, step.straight_share);
            }
            if !is_straight {
                return first;
            }
            let inputs = from.as_chunks::<N>().0.iter().zip(to.as_chunks::<N>().0);
            for ((flows, derivatives), (from, to)) in flows[own.clone()].iter_mut().zip(&derivatives[own]).zip(inputs) {
                for (flow, derivatives) in flows.iter_mut().zip(derivatives) {
                    for by in 0..N {
                        *flow = flow.along(derivatives[by], to[by] - from[by]);
                    }
                }
            }
        }
        step.instances
    }
}

impl<E: LaneEquations<N, M>, const N: usize, const M: usize> NonlinearModel for LaneInstances<E, N, M> {
    fn evaluate(&self, inputs: &Inputs<'_>, wanted: Wanted, outputs: &mut Outputs<'_>) {
        let first = inputs.instances.start;
        if inputs.instances.len() < LEAST_INSTANCES || !first.is_multiple_of(MOST_LANES) || inputs.times.len() != 1 {
            return self.singly.evaluate(inputs, wanted, outputs);
        }
        let Outputs { flows, derivatives, .. } = outputs;
        let (blocks, inputs) = (&self.blocks()[first / MOST_LANES..], inputs.values);
        self.arch.dispatch(Evaluation::<E, N, M> { blocks, inputs, wanted, flows, derivatives });
    }

    fn limit(&self, old: &[f64], new: &mut [f64]) {
        self.limit_from(0, old, new);
    }

    /// A block whose instances all stay on their tangents is not evaluated again.
    fn advance(&self, step: &mut NewtonStep<'_>) {
        let mut first = 0;
        while first < step.instances {
            first = vectorised(
                #[inline(always)]
                || self.follow_tangents(first, step),
            );
            let own = first..step.instances.min(first + MOST_LANES);
            if !own.is_empty() {
                self.limit_from(first, &step.from[N * first..N * own.end], &mut step.inputs[N * first..]);
                step.evaluate(self, own);
            }
            first += MOST_LANES;
        }
    }

    fn initial_guess(&self, inputs: &mut [f64]) {
        self.singly.initial_guess(inputs);
    }

    fn noise(&self, instance: usize, bias: &[f64], frequency: f64, densities: &mut [f64]) {
        self.singly.noise(instance, bias, frequency, densities);
    }
}

/// All instances at one time.
struct Evaluation<'a, E: LaneEquations<N, M>, const N: usize, const M: usize> {
    blocks: &'a [E::Block],
    inputs: &'a [f64],
    wanted: Wanted,
    flows: &'a mut [Flow],
    derivatives: &'a mut [Flow],
}

impl<E: LaneEquations<N, M>, const N: usize, const M: usize> WithSimd for Evaluation<'_, E, N, M> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let lanes = Wide::<S>::LANES;
        let flows = self.flows.as_chunks_mut::<M>().0;
        let derivatives = self.derivatives.as_chunks_mut::<N>().0.as_chunks_mut::<M>().0;
        for (index, inputs) in self.inputs.as_chunks::<N>().0.chunks(lanes).enumerate() {
            let first = index * lanes;
            // With a count that the compiler knows, the copies become shuffles.
            let values = if inputs.len() == lanes { gather(simd, &inputs[..lanes]) } else { gather(simd, inputs) };
            let found = E::flows_in_lanes(
                &self.blocks[first / MOST_LANES],
                #[inline(always)]
                |column| Wide::load(simd, &column.0[first % MOST_LANES..]),
                Dual::inputs(values),
                self.wanted,
            );
            let (flows, derivatives) = (&mut flows[first..], &mut derivatives[first..]);
            if inputs.len() == lanes {
                scatter(found, &mut flows[..lanes], &mut derivatives[..lanes]);
            } else {
                scatter(found, flows, derivatives);
            }
        }
    }
}

/// Each input of these instances side by side. Lanes past the last instance repeat it.
#[inline(always)]
fn gather<S: Simd, const N: usize>(simd: S, instances: &[[f64; N]]) -> [Wide<S>; N] {
    let mut lanes = [0.0; MOST_LANES];
    let mut registers = [Wide::load(simd, &lanes); N];
    for (input, register) in registers.iter_mut().enumerate() {
        for (lane, value) in lanes.iter_mut().enumerate() {
            *value = instances[lane.min(instances.len() - 1)][input];
        }
        *register = Wide::load(simd, &lanes);
    }
    registers
}

#[inline(always)]
fn scatter<S: Simd, const N: usize, const M: usize>(
    found: [Flow<Dual<N, Wide<S>>>; M],
    flows: &mut [[Flow; M]],
    derivatives: &mut [[[Flow; N]; M]],
) {
    for (branch, Flow { i, q }) in found.iter().enumerate() {
        for (lane, flows) in flows.iter_mut().enumerate() {
            flows[branch] = Flow { i: i.value.lanes()[lane], q: q.value.lanes()[lane] };
        }
        for by in 0..N {
            for (lane, derivatives) in derivatives.iter_mut().enumerate() {
                derivatives[branch][by] =
                    Flow { i: i.derivatives[by].lanes()[lane], q: q.derivatives[by].lanes()[lane] };
            }
        }
    }
}

/// Panics unless registers of every width give the instances the flows, and the model the limits, that each has alone.
#[cfg(test)]
pub(crate) fn assert_lanes_agree<E: LaneEquations<N, M>, const N: usize, const M: usize>(
    instances: &[E],
    inputs: &[f64],
) {
    struct Check<'a, E: LaneEquations<N, M>, const N: usize, const M: usize>(&'a LaneInstances<E, N, M>, &'a [f64]);

    impl<E: LaneEquations<N, M>, const N: usize, const M: usize> WithSimd for &Check<'_, E, N, M> {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            let (&Check(model, inputs), wanted) = (self, Wanted::CurrentsAndCharges);
            let count = model.singly.0.len();
            let [mut ours, mut alone] = [0; 2].map(|_| vec![Flow::default(); count * M * (1 + N)]);
            let (flows, derivatives) = ours.split_at_mut(count * M);
            Evaluation::<E, N, M> { blocks: model.blocks(), inputs, wanted, flows, derivatives }.with_simd(simd);
            let (flows, derivatives) = alone.split_at_mut(count * M);
            let at = Inputs { instances: 0..count, times: &[0.0], values: inputs, states: &[] };
            model.singly.evaluate(&at, wanted, &mut Outputs { flows, derivatives, tape: &mut Default::default() });
            for (ours, alone) in ours.iter().zip(alone) {
                // Near zero bias a flow is a small difference, whose rounding is that of its terms.
                let is_close = |ours: f64, alone: f64| (ours - alone).abs() <= 1e-14 * alone.abs() + 1e-23;
                assert!(is_close(ours.i, alone.i) && is_close(1e3 * ours.q, 1e3 * alone.q), "{ours:?}, {alone:?}");
            }
        }
    }

    let mut model = LaneInstances::default();
    instances.iter().for_each(|instance| model.push(instance.clone()));
    crate::numeric::wide::with_every_width(&Check(&model, inputs));
    for step in [-1.0, -0.1, 0.03, 0.1, 1.0] {
        let [mut ours, mut alone] = [0; 2].map(|_| Vec::from_iter(inputs.iter().map(|input| input + step)));
        model.limit(inputs, &mut ours);
        model.singly.limit(inputs, &mut alone);
        assert_eq!(ours, alone);
    }
}
