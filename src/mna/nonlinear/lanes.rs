//! A model that evaluates its instances side by side, one in each SIMD lane.

use std::sync::OnceLock;

use pulp::{Arch, Simd, WithSimd};

use super::equations::{Equations, Instances};
use super::model::{Flow, Inputs, NonlinearModel, Outputs, Wanted};
use crate::numeric::dual::Dual;
use crate::numeric::wide::{MOST_LANES, Wide};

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
}

pub(crate) struct LaneInstances<E: LaneEquations<N, M>, const N: usize, const M: usize> {
    singly: Instances<E, N, M>,
    blocks: OnceLock<Vec<E::Block>>,
    /// The least of the instances' free steps.
    free_step: f64,
    arch: Arch,
}

impl<E: LaneEquations<N, M>, const N: usize, const M: usize> Default for LaneInstances<E, N, M> {
    fn default() -> Self {
        Self { singly: Instances::default(), blocks: OnceLock::new(), free_step: f64::INFINITY, arch: Arch::new() }
    }
}

impl<E: LaneEquations<N, M>, const N: usize, const M: usize> LaneInstances<E, N, M> {
    pub fn push(&mut self, instance: E) {
        self.free_step = self.free_step.min(instance.free_step());
        self.singly.0.push(instance);
        self.blocks.take();
    }

    fn blocks(&self) -> &[E::Block] {
        self.blocks.get_or_init(|| self.singly.0.chunks(MOST_LANES).map(E::block).collect())
    }
}

impl<E: LaneEquations<N, M>, const N: usize, const M: usize> NonlinearModel for LaneInstances<E, N, M> {
    fn evaluate(&self, inputs: &Inputs<'_>, wanted: Wanted, outputs: &mut Outputs<'_>) {
        let count = self.singly.0.len();
        if count < LEAST_INSTANCES || inputs.instances.len() < count || inputs.times.len() != 1 {
            return self.singly.evaluate(inputs, wanted, outputs);
        }
        let Outputs { flows, derivatives, .. } = outputs;
        let (blocks, inputs) = (self.blocks(), inputs.values);
        self.arch.dispatch(Evaluation::<E, N, M> { blocks, inputs, wanted, flows, derivatives });
    }

    fn limit(&self, old: &[f64], new: &mut [f64]) {
        let is_free = |old: &[f64], new: &[f64]| {
            old.iter().zip(new).fold(true, |so_far, (old, new)| so_far & ((new - old).abs() <= self.free_step))
        };
        // Most steps are short, and this way their instances' parameters stay out of the cache.
        let inputs = old.chunks(MOST_LANES * N).zip(new.chunks_mut(MOST_LANES * N));
        for (instances, (old, new)) in self.singly.0.chunks(MOST_LANES).zip(inputs) {
            if !is_free(old, new) {
                Instances::limit_each(instances, old, new);
            }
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
