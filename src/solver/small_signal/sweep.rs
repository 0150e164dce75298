//! Solving the small-signal equations at many frequencies: in SIMD lanes, across threads, and with a guard.

use pulp::Arch;
use rayon::prelude::*;

use super::batch::{Batches, Request, Workspace, WorkspaceBytes};
use super::equations::{Excitation, SmallSignal, Stop};
use super::layout::Layout;
use crate::mna::Unknown;
use crate::numeric::complex::C64;
use crate::numeric::sparse::THRESHOLD;
use crate::solver::effort::Effort;
use crate::solver::failure::Failure;

/// A sweep is cut into stretches of at most this many points, whatever the number of threads, so that the
/// pivots, and with them every last digit, do not depend on it.
const LONGEST_STRETCH: usize = 512;
const LEAST_STRETCHES: usize = 8;
/// Below this many matrix entries times points, starting threads costs more than it saves.
const LEAST_PARALLEL_WORK: usize = 200_000;
/// Threads take turns rather than use more memory than this, or than one of them needs.
const WORKSPACE_BYTES: usize = 450 << 20;

pub(crate) struct Solutions {
    /// By excitation, then by wanted unknown. Each has a value for every frequency.
    pub columns: Vec<Vec<C64>>,
    pub effort: Effort,
    /// The first frequency at which even fresh pivots left a large residual.
    pub ill_conditioned: Option<f64>,
}

impl SmallSignal<'_, '_> {
    /// At DC, a loop without resistance that an excitation puts a voltage across.
    pub fn driven_loop(&self, excitations: &[Excitation]) -> Option<usize> {
        let links = &self.system.links;
        let nodes: Vec<_> = links.iter().flat_map(|link| &link.weights).map(|&(node, _)| Unknown::new(node)).collect();
        let columns = (!links.is_empty()).then(|| self.sweep(&[0.0], excitations, &nodes).ok())??.columns;
        let allowed = 1e-9 * columns.iter().fold(1e-3, |largest, column| column[0].norm().max(largest));
        let mut voltages = columns.iter().map(|column| column[0]);
        excitations.iter().find_map(|_| {
            links.iter().position(|link| {
                link.weights.iter().zip(&mut voltages).map(|(term, voltage)| term.1 * voltage).sum::<C64>().norm()
                    > allowed
            })
        })
    }

    /// One column per excitation and wanted unknown, excitation by excitation.
    pub fn sweep(
        &self,
        frequencies: &[f64],
        excitations: &[Excitation],
        wanted: &[Unknown],
    ) -> Result<Solutions, Stop> {
        let mut columns = vec![vec![C64::ZERO; frequencies.len()]; excitations.len() * wanted.len()];
        let effort = Effort { unknowns: self.system.size() - 1, factorisations: 1, pivot_searches: 1, ..self.effort };
        let Some(&middle) = frequencies.get(frequencies.len() / 2) else {
            return Ok(Solutions { columns, effort, ill_conditioned: None });
        };
        let layout = Layout::new(self, &self.plan(middle, THRESHOLD)?, excitations);
        let lu = &layout.lu;

        let length = frequencies.len().div_ceil(LEAST_STRETCHES).next_multiple_of(8).min(LONGEST_STRETCH);
        let mut stretches: Vec<_> =
            frequencies.chunks(length).map(|frequencies| (frequencies, Vec::with_capacity(columns.len()))).collect();
        for column in &mut columns {
            column.chunks_mut(length).zip(&mut stretches).for_each(|(part, stretch)| stretch.1.push(part));
        }
        let (request, arch) = (Request { excitations, wanted }, Arch::new());
        let advance = self.progress.tally("Sweeping the frequency", frequencies.len());
        let solve = |workspace: &mut Workspace, (frequencies, results)| {
            if self.progress.is_cancelled() {
                return Err(Stop { frequency: middle, failure: Failure::Cancelled });
            }
            arch.dispatch(Batches {
                equations: self,
                layout: &layout,
                request: &request,
                frequencies,
                results,
                workspace,
            })
            .inspect(|_| advance(frequencies.len()))
        };
        let outcomes: Vec<_> = if frequencies.len() * (lu.slots() + 8 * self.relation_values) < LEAST_PARALLEL_WORK {
            let mut workspace = Workspace::default();
            stretches.into_iter().map(|stretch| solve(&mut workspace, stretch)).collect()
        } else {
            // One workspace a thread: a large circuit's is costly to touch for the first time.
            let fitting = WORKSPACE_BYTES / arch.dispatch(WorkspaceBytes { lu, relation_values: self.relation_values });
            let workspaces: Vec<std::sync::Mutex<Workspace>> =
                (0..fitting.clamp(1, rayon::current_num_threads())).map(|_| Default::default()).collect();
            let own = || {
                workspaces[rayon::current_thread_index().unwrap_or(0) % workspaces.len()]
                    .lock()
                    .expect("no thread panicked")
            };
            stretches.into_par_iter().with_max_len(1).map(|stretch| solve(&mut own(), stretch)).collect()
        };
        let mut solutions = Solutions { columns, effort, ill_conditioned: None };
        for outcome in outcomes {
            let outcome = outcome?;
            solutions.effort.factorisations += outcome.factorisations;
            solutions.effort.pivot_searches += outcome.pivot_searches;
            solutions.ill_conditioned = solutions.ill_conditioned.or(outcome.ill_conditioned);
        }
        Ok(solutions)
    }
}
