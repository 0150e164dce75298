//! A real LU whose fixed part is factored once while a few entries keep changing.

use super::change::{Changes, Varying};
use super::late::LARGEST_MULTIPLIER;
use super::pattern::Pattern;
use super::pivot::{Late, Singular, THRESHOLD};
use super::plan::Plan;
use super::replayed::Replayed;
use super::scales::RowScales;
use super::unrolled::Unrolled;

/// Along a ladder, the growth of pivots that each pass the threshold can compound. Above this, they are searched again
/// with full partial pivoting.
const LARGEST_GROWTH: f64 = 1e7;
/// An unrolled elimination lists every update, so it may have only this many for each value of the factors.
const MOST_UPDATES_PER_SLOT: usize = 8;
/// A smaller matrix has hardly two pivots in a run, and flat lists serve it better.
const LEAST_UNROLLED: usize = 32;

/// Solves (F + V)·x = b + c, for a fixed F and b and many small V and c.
///
/// The rows and columns that V and c touch are eliminated last. The steps before them, the head, depend on F
/// alone; only the tail, a Schur complement, is factored again for each V.
#[derive(Debug, Clone)]
pub(crate) struct SplitLu {
    factors: Factors,
    scales: RowScales,
    has_head: bool,
    tail_size: usize,
    searches: u64,
}

#[derive(Debug, Clone)]
enum Factors {
    Replayed(Box<Replayed>),
    Unrolled(Box<Unrolled>),
}

macro_rules! either {
    ($factors:expr, $lu:ident => $body:expr) => {
        match $factors {
            Factors::Replayed($lu) => $body,
            Factors::Unrolled($lu) => $body,
        }
    };
}

impl SplitLu {
    /// Searches pivots for F + V, with V from these `sources`. `rows` lists those of c, and `read` any further unknowns
    /// that [`Self::solve_tail`] is to give.
    pub fn new(
        pattern: &Pattern,
        varying: &[Varying],
        rows: impl Iterator<Item = usize>,
        read: impl Iterator<Item = usize>,
        fixed: &[f64],
        sources: &[f64],
    ) -> Result<Self, Singular> {
        let late = Late::of(pattern.size(), varying, rows, read);
        let changes = Changes::new(pattern, varying);
        let mut whole = fixed.to_vec();
        changes.apply(sources, &mut whole);

        let with = |threshold: f64| -> Result<_, Singular> {
            let (plan, head) = late.plan(pattern, &whole, threshold)?;
            let mut lu = Self::with_pivots(plan, head, &changes, RowScales::new(pattern, &whole, fixed));
            lu.factor_head(fixed);
            lu.factor_tail(sources);
            Ok((either!(&lu.factors, lu => lu.growth()), lu))
        };
        let (growth, lu) = with(THRESHOLD)?;
        if growth > LARGEST_GROWTH {
            let strict = with(1.0).ok().filter(|strict| strict.0 < growth);
            return Ok(Self { searches: 2, ..strict.map_or(lu, |strict| strict.1) });
        }
        Ok(lu)
    }

    fn with_pivots(plan: Plan, head: usize, changes: &Changes, scales: RowScales) -> Self {
        let tail_size = plan.size() - head;
        let factors = if plan.size() >= LEAST_UNROLLED && plan.updates() <= MOST_UPDATES_PER_SLOT * plan.slots() {
            Factors::Unrolled(Box::new(Unrolled::new(&plan, head, changes, LARGEST_MULTIPLIER)))
        } else {
            Factors::Replayed(Box::new(Replayed::new(plan, head, changes, LARGEST_MULTIPLIER)))
        };
        Self { factors, scales, has_head: head > 0, tail_size, searches: 1 }
    }

    /// How many searches it took to find these pivots.
    pub fn searches(&self) -> u64 {
        self.searches
    }

    /// Whether any part of the factors stays as it is when V changes.
    pub fn has_head(&self) -> bool {
        self.has_head
    }

    /// The number of unknowns that are eliminated again when V changes.
    pub fn tail_size(&self) -> usize {
        self.tail_size
    }

    /// Takes a new F. False if the pivots no longer hold.
    pub fn factor_head(&mut self, fixed: &[f64]) -> bool {
        either!(&mut self.factors, lu => lu.factor_head(fixed, self.scales.of(fixed)))
    }

    /// Takes a new V. False if the pivots no longer hold.
    pub fn factor_tail(&mut self, sources: &[f64]) -> bool {
        either!(&mut self.factors, lu => lu.factor_tail(sources))
    }

    /// Takes a new b.
    pub fn load(&mut self, b: &[f64]) {
        either!(&mut self.factors, lu => lu.load(b))
    }

    /// Solves with c given as (row, value). The result is by column, and holds only the unknowns that V reads.
    #[inline]
    pub fn solve_tail(&mut self, c: impl Iterator<Item = (usize, f64)>) -> &[f64] {
        either!(&mut self.factors, lu => lu.solve_tail(c))
    }

    /// Completes the last [`Self::solve_tail`] to the whole solution.
    pub fn finish(&self, solution: &mut [f64]) {
        either!(&self.factors, lu => lu.finish(solution))
    }

    #[cfg(test)]
    pub(super) fn is_unrolled(&self) -> bool {
        matches!(self.factors, Factors::Unrolled(_))
    }
}
