//! One stretch of a sweep, as many frequencies at a time as a SIMD register holds.

use std::borrow::Cow;
use std::f64::consts::TAU;

use pulp::{Simd, WithSimd, bytemuck};

use super::equations::{Excitation, SmallSignal, Stop};
use super::layout::{Layout, PortTerm, Term};
use crate::mna::Unknown;
use crate::numeric::complex::C64;
use crate::numeric::sparse::{Bordered, Field, Lanes, Pack, Reach};
use crate::solver::failure::Failure;

/// The largest residual of an equation, relative to the sizes of its terms, that passes the guard.
const RESIDUAL: f64 = 1e-12;
/// With fresh pivots, a residual up to this is put down to the circuit's condition; above it, it is reported.
const ILL_CONDITIONED_RESIDUAL: f64 = 1e-9;
/// In the guard, an unknown counts as at least this fraction of the largest. Otherwise an equation whose unknowns
/// cancel to zero could never pass.
const FLOOR: f64 = 1e-4;
const REFINEMENTS: usize = 2;
/// For pivots searched where the old ones failed.
const STRICT_THRESHOLD: f64 = 0.1;
const WIDEST_REGISTER: usize = 8;

/// Storage for the factors and vectors, for registers of any width.
#[derive(Default)]
pub(super) struct Workspace(Vec<f64>);

/// The size of the workspace that these factors need.
pub(super) struct WorkspaceBytes<'b> {
    pub lu: &'b Bordered,
    pub relation_values: usize,
}

impl WithSimd for WorkspaceBytes<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> usize {
        let packs = self.lu.slots() + self.relation_values + 2 * self.lu.size();
        (packs + 1) * size_of::<Pack<S>>()
    }
}

#[derive(Default)]
pub(super) struct Outcome {
    pub factorisations: u64,
    pub pivot_searches: u64,
    pub ill_conditioned: Option<f64>,
}

pub(super) struct Batches<'b> {
    pub equations: &'b SmallSignal<'b, 'b>,
    pub layout: &'b Layout,
    pub request: &'b Request<'b>,
    pub frequencies: &'b [f64],
    pub results: Vec<&'b mut [C64]>,
    pub workspace: &'b mut Workspace,
}

impl WithSimd for Batches<'_> {
    type Output = Result<Outcome, Stop>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Self::Output {
        let (mut outcome, mut layout) = (Outcome::default(), Cow::Borrowed(self.layout));
        let (mut next, mut searched_at) = (0, None);
        while next < self.frequencies.len() {
            let count = Lanes::<S>::COUNT.min(self.frequencies.len() - next);
            let mut residuals = self.solve(simd, &layout, next, count);
            if searched_at == Some(next) {
                if !residuals[0].is_finite() {
                    return Err(Stop {
                        frequency: self.frequencies[next],
                        failure: Failure::Overflow(self.request.wanted.first().copied().unwrap_or(Unknown::new(1))),
                    });
                }
                outcome.ill_conditioned = outcome
                    .ill_conditioned
                    .or((residuals[0] > ILL_CONDITIONED_RESIDUAL).then_some(self.frequencies[next]));
                residuals[0] = 0.0;
            }
            let passed = residuals[..count].iter().take_while(|&&residual| residual <= RESIDUAL).count();
            // The frequencies from the first that failed are factored again, after a search that is one more factorisation.
            outcome.factorisations += (count + usize::from(passed < count)) as u64;
            next += passed;
            if passed < count {
                let plan = self.equations.plan(self.frequencies[next], STRICT_THRESHOLD)?;
                layout = Cow::Owned(Layout::new(self.equations, &plan, self.request.excitations));
                outcome.pivot_searches += 1;
                searched_at = Some(next);
            }
        }
        Ok(outcome)
    }
}

impl Batches<'_> {
    /// Solves `count` frequencies from `first` on, stores the results, and returns each one's relative residual.
    #[inline(always)]
    fn solve<S: Simd>(&mut self, simd: S, layout: &Layout, first: usize, count: usize) -> [f64; WIDEST_REGISTER] {
        let mut batch = Batch::new(simd, self.equations, layout, self.workspace);
        batch.tune_to(&self.frequencies[first..first + count]);
        let mut worst = [0.0; WIDEST_REGISTER];
        batch.factor();
        for (index, (excitation, reach)) in layout.excitations.iter().enumerate() {
            batch.solve(excitation, reach);
            let mut residuals = batch.residuals::<false>(excitation);
            for _ in 0..REFINEMENTS {
                if residuals[..count].iter().all(|&residual| residual <= RESIDUAL) {
                    break;
                }
                batch.refine(excitation);
                residuals = batch.residuals::<false>(excitation);
            }
            worst.iter_mut().zip(residuals).for_each(|(worst, residual)| *worst = f64::max(*worst, residual));
            for (unknown, column) in
                self.request.wanted.iter().zip(&mut self.results[index * self.request.wanted.len()..])
            {
                let value = &batch.x[layout.step_of_column[unknown.index()] as usize];
                column[first..first + count]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(lane, result)| *result = Lanes::<S>::get(value, lane));
            }
        }
        worst
    }
}

/// The factors and vectors of one batch. Vectors are in the order of elimination.
struct Batch<'b, S: Simd> {
    lanes: Lanes<S>,
    equations: &'b SmallSignal<'b, 'b>,
    layout: &'b Layout,
    omega: S::f64s,
    factors: &'b mut [Pack<S>],
    relations: &'b mut [Pack<S>],
    x: &'b mut [Pack<S>],
    /// The largest size in `x`.
    largest: S::f64s,
    /// For a factorisation or a refinement. It is zero between them.
    scratch: &'b mut [Pack<S>],
}

impl<'b, S: Simd> Batch<'b, S> {
    #[inline(always)]
    fn new(simd: S, equations: &'b SmallSignal<'b, 'b>, layout: &'b Layout, workspace: &'b mut Workspace) -> Self {
        let (lu, size) = (&layout.lu, layout.lu.size());
        let needed =
            WorkspaceBytes { lu, relation_values: equations.relation_values }.with_simd(simd) / size_of::<f64>();
        if workspace.0.len() < needed {
            workspace.0 = vec![0.0; needed];
        }
        let skipped = workspace.0.as_ptr().align_offset(size_of::<Pack<S>>());
        let (registers, _) = S::as_mut_simd_f64s(&mut workspace.0[skipped..]);
        // The scratch comes first, where it stays zero when other pivots need more or fewer slots.
        let (scratch, rest) = registers.as_chunks_mut::<2>().0.split_at_mut(size);
        let (relations, rest) = rest.split_at_mut(equations.relation_values);
        let (x, rest) = rest.split_at_mut(size);
        let (lanes, zero, factors) = (Lanes(simd), simd.splat_f64s(0.0), &mut rest[..lu.slots()]);
        Self { lanes, equations, layout, omega: zero, factors, relations, x, largest: zero, scratch }
    }

    #[inline(always)]
    fn relation(lanes: Lanes<S>, relations: &[Pack<S>], term: &PortTerm) -> Pack<S> {
        lanes.mul(relations[term.relation], lanes.splat(term.sign.into()))
    }

    /// Lanes past the last frequency repeat it.
    #[inline(always)]
    fn tune_to(&mut self, frequencies: &[f64]) {
        let mut relations = vec![C64::ZERO; self.relations.len()];
        for lane in 0..Lanes::<S>::COUNT {
            if let Some(&frequency) = frequencies.get(lane) {
                self.equations.relations(frequency, &mut relations);
            }
            bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.omega))[lane] =
                TAU * frequencies[lane.min(frequencies.len() - 1)];
            self.relations.iter_mut().zip(&relations).for_each(|(pack, &value)| Lanes::<S>::set(pack, lane, value));
        }
    }

    #[inline(always)]
    fn factor(&mut self) {
        let (lanes, relations, Layout { lu, ports, .. }) = (self.lanes, &*self.relations, self.layout);
        lu.factor(
            lanes,
            self.omega,
            #[inline(always)]
            |index| Self::relation(lanes, relations, &ports[index]),
            self.factors,
            self.scratch,
        );
    }

    #[inline(always)]
    fn solve(&mut self, excitation: &Excitation, reach: &Reach) {
        let lanes = self.lanes;
        for &step in &reach.steps {
            self.x[step as usize] = lanes.zero();
        }
        for &(row, value) in excitation {
            self.x[row] = lanes.add(self.x[row], lanes.splat(value));
        }
        self.largest = self.layout.lu.solve(lanes, self.factors, reach, self.x);
    }

    #[inline(always)]
    fn refine(&mut self, excitation: &Excitation) {
        let (lanes, Layout { lu, everywhere, .. }) = (self.lanes, self.layout);
        self.residuals::<true>(excitation);
        lu.solve(lanes, self.factors, everywhere, self.scratch);
        self.largest = lanes.0.splat_f64s(0.0);
        for (value, correction) in self.x.iter_mut().zip(&mut *self.scratch) {
            *value = lanes.add(*value, std::mem::replace(correction, lanes.zero()));
            self.largest = lanes.0.max_f64s(self.largest, lanes.size(*value));
        }
    }

    /// Each lane's backward error, equation by equation (Oettli and Prager); infinite if anything is not finite.
    /// `KEEP` leaves the residual in `scratch`.
    #[inline(always)]
    fn residuals<const KEEP: bool>(&mut self, excitation: &Excitation) -> [f64; WIDEST_REGISTER] {
        let (lanes, simd, omega, layout, x) = (self.lanes, self.lanes.0, self.omega, self.layout, &*self.x);
        let (mut worst, mut sum) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
        let floor = simd.mul_f64s(self.largest, simd.splat_f64s(FLOOR));
        let (mut terms, mut drives, mut ports) = (&layout.terms[..], &excitation[..], &layout.ports[..]);
        for (row, counts) in layout.rows.iter().enumerate() {
            let (of_g, of_c);
            (of_g, terms) = terms.split_at(counts.terms[0] as usize);
            (of_c, terms) = terms.split_at(counts.terms[1] as usize);
            let mut balance =
                Balance { lanes, floor, residual: lanes.zero(), terms: simd.splat_f64s(f64::MIN_POSITIVE) };
            for &Term { column, value } in of_g {
                balance.subtract_real(simd.splat_f64s(value), x[column as usize]);
            }
            for &Term { column, value } in of_c {
                let [re, im] = x[column as usize];
                balance.subtract_real(simd.mul_f64s(omega, simd.splat_f64s(value)), [simd.neg_f64s(im), re]);
            }
            if counts.has_more {
                while let Some(&(_, value)) = take_if(&mut drives, |drive| drive.0 == row) {
                    balance.residual = lanes.add(balance.residual, lanes.splat(value));
                }
                while let Some(term) = take_if(&mut ports, |term| term.row == row) {
                    balance.subtract(Self::relation(lanes, self.relations, term), x[term.column]);
                }
            }
            if KEEP {
                self.scratch[row] = balance.residual;
            }
            let relative = simd.div_f64s(lanes.size(balance.residual), balance.terms);
            (worst, sum) = (simd.max_f64s(worst, relative), simd.add_f64s(sum, relative));
        }
        let mut residuals = [0.0; WIDEST_REGISTER];
        for (lane, residual) in residuals.iter_mut().enumerate().take(Lanes::<S>::COUNT) {
            let both = Lanes::<S>::get(&[worst, sum], lane);
            *residual = if both.im.is_finite() { both.re } else { f64::INFINITY };
        }
        residuals
    }
}

/// What is left of one equation, and the sum of the sizes of its terms.
struct Balance<S: Simd> {
    lanes: Lanes<S>,
    floor: S::f64s,
    residual: Pack<S>,
    terms: S::f64s,
}

impl<S: Simd> Balance<S> {
    #[inline(always)]
    fn subtract_real(&mut self, entry: S::f64s, x: Pack<S>) {
        let (lanes, simd, [re, im]) = (self.lanes, self.lanes.0, self.residual);
        self.residual = [simd.negate_mul_add_e_f64s(entry, x[0], re), simd.negate_mul_add_e_f64s(entry, x[1], im)];
        self.terms = simd.mul_add_e_f64s(simd.abs_f64s(entry), simd.add_f64s(lanes.size(x), self.floor), self.terms);
    }

    #[inline(always)]
    fn subtract(&mut self, entry: Pack<S>, x: Pack<S>) {
        let (lanes, simd) = (self.lanes, self.lanes.0);
        self.residual = lanes.sub_mul(self.residual, entry, x);
        self.terms = simd.mul_add_e_f64s(lanes.size(entry), simd.add_f64s(lanes.size(x), self.floor), self.terms);
    }
}

#[inline(always)]
fn take_if<'s, T>(queue: &mut &'s [T], is_due: impl Fn(&T) -> bool) -> Option<&'s T> {
    if is_due(queue.first()?) { queue.split_off_first() } else { None }
}

/// What a sweep asks for.
pub(super) struct Request<'r> {
    pub(super) excitations: &'r [Excitation],
    pub(super) wanted: &'r [Unknown],
}
