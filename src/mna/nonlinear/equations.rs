//! A device's equations, written once over dual numbers, as a model for the solver.

use super::model::{Flow, Inputs, NonlinearModel, Outputs, Wanted};
use super::structure::Structure;
use crate::mna::multiport::Step;
use crate::numeric::dual::Dual;

/// What a device may read besides its inputs.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(test), expect(dead_code, reason = "no device with dual numbers reads the time or a state yet"))]
pub(crate) struct Conditions<'a> {
    pub time: f64,
    /// As of the last accepted step. It is zero outside a transient.
    pub state: &'a [f64],
    pub wanted: Wanted,
}

/// One instance of a device with `N` controlling voltages or currents and `M` branches, at its own size and
/// temperature. `docs/development/adding-a-device.md` shows a whole one.
pub(crate) trait Equations<const N: usize, const M: usize>: Clone + Send + Sync + 'static {
    fn structure(&self) -> Structure;

    /// Each branch's current and charge.
    fn flows(&self, inputs: [Dual<N>; N], conditions: Conditions<'_>) -> [Flow<Dual<N>>; M];

    /// The inputs to use instead of `new`, if Newton's method may not go that far from `old`. An input that needs no
    /// limit must come back bit for bit, since a changed one counts as not converged.
    fn limit(&self, _old: [f64; N], new: [f64; N]) -> [f64; N] {
        new
    }

    /// The inputs to try first for an operating point.
    fn initial_guess(&self) -> [f64; N] {
        [0.0; N]
    }

    /// See [`NonlinearModel::noise`].
    fn noise(&self, _bias: [f64; N], _frequency: f64, _densities: &mut [f64]) {}

    /// See [`NonlinearModel::breakpoints`].
    fn breakpoints(&self) -> &[f64] {
        &[]
    }

    /// See [`NonlinearModel::accept`]. It is called only if the structure has states.
    fn accept(&self, _step: Step, _inputs: [f64; N], _state: &mut [f64], _breakpoints: &mut Vec<f64>) {}
}

impl<const N: usize> Flow<Dual<N>> {
    pub fn current(i: Dual<N>) -> Self {
        Self { i, q: Dual::ZERO }
    }
}

/// The instances side by side, so that one loop without indirect calls evaluates them all.
pub(crate) struct Instances<E, const N: usize, const M: usize>(pub Vec<E>);

impl<E, const N: usize, const M: usize> Default for Instances<E, N, M> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<E: Equations<N, M>, const N: usize, const M: usize> NonlinearModel for Instances<E, N, M> {
    fn evaluate(&self, inputs: &Inputs<'_>, wanted: Wanted, outputs: &mut Outputs<'_>) {
        let states = if inputs.states.is_empty() { 0 } else { inputs.states.len() / inputs.instances.len() };
        let derivatives = outputs.derivatives.as_chunks_mut::<N>().0.as_chunks_mut::<M>().0;
        let results = outputs.flows.as_chunks_mut::<M>().0.iter_mut().zip(derivatives);
        let mut points = inputs.values.as_chunks::<N>().0.iter().zip(results);
        for (index, equations) in self.0[inputs.instances.clone()].iter().enumerate() {
            let state = &inputs.states[index * states..][..states];
            for (&time, (&values, (flows, derivatives))) in inputs.times.iter().zip(&mut points) {
                let found = equations.flows(Dual::inputs(values), Conditions { time, state, wanted });
                *flows = found.map(|Flow { i, q }| Flow { i: i.value, q: q.value });
                *derivatives = found
                    .map(|Flow { i, q }| std::array::from_fn(|by| Flow { i: i.derivatives[by], q: q.derivatives[by] }));
            }
        }
    }

    fn limit(&self, old: &[f64], new: &mut [f64]) {
        for ((equations, &old), new) in self.0.iter().zip(old.as_chunks::<N>().0).zip(new.as_chunks_mut::<N>().0) {
            *new = equations.limit(old, *new);
        }
    }

    fn initial_guess(&self, inputs: &mut [f64]) {
        self.0
            .iter()
            .zip(inputs.as_chunks_mut::<N>().0)
            .for_each(|(equations, guess)| *guess = equations.initial_guess());
    }

    fn noise(&self, instance: usize, bias: &[f64], frequency: f64, densities: &mut [f64]) {
        self.0[instance].noise(std::array::from_fn(|input| bias[input]), frequency, densities);
    }

    fn breakpoints(&self, times: &mut Vec<f64>) {
        times.extend(self.0.iter().flat_map(E::breakpoints));
    }

    fn accept(&self, step: Step, inputs: &[f64], states: &mut [f64], breakpoints: &mut Vec<f64>) {
        let instances =
            self.0.iter().zip(inputs.as_chunks::<N>().0).zip(states.chunks_mut(states.len() / self.0.len()));
        instances.for_each(|((equations, &inputs), state)| equations.accept(step, inputs, state, breakpoints));
    }
}
