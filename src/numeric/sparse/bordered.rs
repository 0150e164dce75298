//! The factors L·D·U of G + jωC, for one frequency in each SIMD lane.
//!
//! Each step borders the factors so far with one row and one column, straight from G and C, so every value is written
//! once. Where the matrix is symmetric, as that of resistors, inductors and capacitors is, a pivot's row of U is its
//! column of L, which halves the work and the memory.

use std::ops::Range;

use pulp::Simd;

use super::field::{Field, Lanes};
use super::plan::{ByRows, Plan};

/// A complex number in each lane.
pub(crate) type Pack<S> = [<S as Simd>::f64s; 2];

/// Rows and columns are numbered by elimination step.
#[derive(Debug, Clone)]
pub(crate) struct Bordered {
    pivots: Vec<Pivot>,
    borders: Vec<Border>,
    /// For each step: those of its column, from the top, and then those of its row, from the left.
    links: Vec<Link>,
    /// In the order in which the borders take them.
    extras: Vec<Extra>,
    /// The row of each slot of L, and the column of each slot of U.
    others: Vec<u32>,
}

/// The slots of one step: one over the pivot, then its column of L, then its row of U unless that is the same.
#[derive(Debug, Clone, Copy)]
struct Pivot {
    inverse: u32,
    lower_end: u32,
    upper_start: u32,
    upper_end: u32,
}

impl Pivot {
    #[inline(always)]
    fn lower(self) -> Range<usize> {
        self.inverse as usize + 1..self.lower_end as usize
    }

    #[inline(always)]
    fn upper(self) -> Range<usize> {
        self.upper_start as usize..self.upper_end as usize
    }
}

#[derive(Debug, Clone, Copy)]
struct Border {
    /// G and C on the diagonal.
    entry: [f64; 2],
    inverse: u32,
    /// The links of the column are left out if all their pivots are symmetric.
    column_links: u32,
    row_links: u32,
    has_extras: bool,
}

/// One value of a border, in the column or the row of an earlier pivot.
#[derive(Debug, Clone, Copy)]
struct Link {
    entry: [f64; 2],
    pivot: u32,
    inverse: u32,
    slot: u32,
    /// The pivot's slots in the opposite triangle, through which this value updates later links of the border.
    first_update: u32,
    updates: u32,
    /// Whether the slot after those is the one through which it updates the diagonal.
    meets_diagonal: bool,
    /// Whether an earlier link or an extra term has left something for it.
    is_pending: bool,
}

/// A term of the matrix besides G + jωC.
#[derive(Debug, Clone, Copy)]
struct Extra {
    /// The step, and whether the term is in its row rather than above its diagonal.
    border: (usize, bool),
    pivot: usize,
    index: usize,
}

impl Bordered {
    /// `entries` has G and C for each of the plan's slots, and `extras` the row and the column of any further terms.
    pub fn new(plan: &Plan, entries: &[[f64; 2]], extras: impl Iterator<Item = (usize, usize)>) -> Self {
        let extra = |(index, (row, column)): (usize, (usize, usize))| Extra {
            border: (row.max(column), row >= column),
            pivot: row.min(column),
            index,
        };
        let mut extras = Vec::from_iter(extras.enumerate().map(extra));
        extras.sort_by_key(|extra| extra.border);
        let (uppers, lowers) = (plan.upper_by_rows(), plan.lower_by_rows());
        let is_symmetric = symmetric_pivots(plan, &uppers, entries, &extras);

        let (mut pivots, mut others) = (Vec::with_capacity(plan.size()), Vec::with_capacity(plan.slots()));
        for (step, &is_symmetric) in is_symmetric.iter().enumerate() {
            let inverse = others.len() as u32;
            others.push(step as u32);
            others.extend(plan.lower(step).map(|(_, row)| row as u32));
            let lower_end = others.len() as u32;
            others.extend(uppers.of(step).iter().filter(|_| !is_symmetric).map(|&(_, column)| column));
            let upper_start = if is_symmetric { inverse + 1 } else { lower_end };
            pivots.push(Pivot { inverse, lower_end, upper_start, upper_end: others.len() as u32 });
        }

        let (mut borders, mut links) = (Vec::with_capacity(plan.size()), Vec::with_capacity(others.len()));
        let (mut is_pending, mut due) = (vec![false; plan.size()], &extras[..]);
        // For each pivot, how many values of its L and of its U the borders so far have taken.
        let mut taken = vec![(0, 0); plan.size()];
        for step in 0..plan.size() {
            let (first_link, all_due) = (links.len(), due.len());
            let mut add = |is_row: bool, values: &mut dyn Iterator<Item = (usize, usize)>| {
                take_extras(&mut due, (step, is_row)).iter().for_each(|extra| is_pending[extra.pivot] = true);
                for (plan_slot, at) in values {
                    let (pivot, (lower, upper)) = (pivots[at], taken[at]);
                    let (in_lower, in_upper) = (pivot.lower().start + lower, pivot.upper().start + upper);
                    let (slot, opposite, end) =
                        if is_row { (in_lower, pivot.upper(), in_upper) } else { (in_upper, pivot.lower(), in_lower) };
                    links.push(Link {
                        entry: entries[plan_slot],
                        pivot: at as u32,
                        inverse: pivot.inverse,
                        slot: slot as u32,
                        first_update: opposite.start as u32,
                        updates: (end - opposite.start) as u32,
                        meets_diagonal: is_row && end < opposite.end && others[end] as usize == step,
                        is_pending: std::mem::take(&mut is_pending[at]),
                    });
                    others[opposite.start..end].iter().for_each(|&later| is_pending[later as usize] = true);
                }
                links.len()
            };
            let row = || lowers.of(step).iter().map(|&(slot, column)| (slot as usize, column as usize));
            let needs_column = plan.upper(step).any(|(_, at)| !is_symmetric[at]);
            let column_end = add(false, &mut plan.upper(step).filter(|_| needs_column));
            let row_end = add(true, &mut row());
            is_pending[step] = false;
            row().for_each(|(_, at)| taken[at].0 += 1);
            plan.upper(step).for_each(|(_, at)| taken[at].1 += 1);
            borders.push(Border {
                entry: entries[plan.pivot_slot(step)],
                inverse: pivots[step].inverse,
                column_links: (column_end - first_link) as u32,
                row_links: (row_end - column_end) as u32,
                has_extras: due.len() < all_due,
            });
        }
        Self { pivots, borders, links, extras, others }
    }

    pub fn size(&self) -> usize {
        self.pivots.len()
    }

    /// The number of values in the factors.
    pub fn slots(&self) -> usize {
        self.others.len()
    }

    /// `extra` gives the value of each further term. `pending` has a zero for each row, and is left so.
    #[inline(always)]
    pub fn factor<S: Simd>(
        &self,
        lanes: Lanes<S>,
        omega: S::f64s,
        extra: impl Fn(usize) -> Pack<S>,
        factors: &mut [Pack<S>],
        pending: &mut [Pack<S>],
    ) {
        let (mut links, mut extras) = (&self.links[..], &self.extras[..]);
        let mut work = Work { lanes, omega, others: &self.others, factors: &mut factors[..self.others.len()], pending };
        for (step, border) in self.borders.iter().enumerate() {
            let mut diagonal = work.entry(border.entry);
            if border.column_links > 0 || border.has_extras {
                let column;
                (column, links) = links.split_at(border.column_links as usize);
                work.add_extras(take_extras(&mut extras, (step, false)), &extra);
                work.take_links(column, diagonal);
                work.add_extras(take_extras(&mut extras, (step, true)), &extra);
                diagonal = work.take_pending(step, diagonal);
            }
            let row;
            (row, links) = links.split_at(border.row_links as usize);
            let pivot = work.take_links(row, diagonal);
            work.factors[border.inverse as usize] = lanes.recip(pivot);
        }
    }

    /// The steps at which L⁻¹·b is not zero, for a b that is zero except at `rows`.
    pub fn reach(&self, rows: impl Iterator<Item = usize>) -> Reach {
        let mut holds = vec![false; self.size()];
        rows.for_each(|row| holds[row] = true);
        let mut steps = Vec::new();
        for (step, pivot) in self.pivots.iter().enumerate() {
            if holds[step] {
                steps.push(step as u32);
                self.others[pivot.lower()].iter().for_each(|&row| holds[row as usize] = true);
            }
        }
        Reach { steps, holds }
    }

    /// Overwrites b with the solution, and returns its largest [size](Lanes::size). It reads b only within the `reach`.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, lanes: Lanes<S>, factors: &[Pack<S>], reach: &Reach, x: &mut [Pack<S>]) -> S::f64s {
        let (factors, x) = (&factors[..self.others.len()], &mut x[..self.size()]);
        for &step in &reach.steps {
            let (pivot, value) = (self.pivots[step as usize], x[step as usize]);
            x[step as usize] = lanes.mul(value, factors[pivot.inverse as usize]);
            for (&row, &lower) in self.others[pivot.lower()].iter().zip(&factors[pivot.lower()]) {
                x[row as usize] = lanes.sub_mul(x[row as usize], lower, value);
            }
        }
        let mut largest = lanes.0.splat_f64s(0.0);
        for (step, (pivot, &is_reached)) in self.pivots.iter().zip(&reach.holds).enumerate().rev() {
            let mut value = if is_reached { x[step] } else { lanes.zero() };
            // The nearest unknown is the last to be ready.
            for (&column, &upper) in self.others[pivot.upper()].iter().zip(&factors[pivot.upper()]).rev() {
                value = lanes.sub_mul(value, upper, x[column as usize]);
            }
            x[step] = value;
            largest = lanes.0.max_f64s(largest, lanes.size(value));
        }
        largest
    }
}

/// See [`Bordered::reach`].
#[derive(Debug, Clone)]
pub(crate) struct Reach {
    pub steps: Vec<u32>,
    holds: Vec<bool>,
}

/// Whether each pivot's row equals its column at every frequency, when its turn comes.
fn symmetric_pivots(plan: &Plan, uppers: &ByRows, entries: &[[f64; 2]], extras: &[Extra]) -> Vec<bool> {
    let mut is_symmetric = vec![true; plan.size()];
    extras.iter().filter(|extra| extra.pivot != extra.border.0).for_each(|extra| is_symmetric[extra.pivot] = false);
    for step in 0..plan.size() {
        let lower = || plan.lower(step).map(|(slot, row)| (row, entries[slot]));
        let upper = || uppers.of(step).iter().map(|&(slot, column)| (column as usize, entries[slot as usize]));
        if is_symmetric[step] && lower().eq(upper()) {
            continue;
        }
        is_symmetric[step] = false;
        // An update off the diagonal belongs to the earlier of its row and its column.
        let [last_row, last_column] = [lower().last(), upper().next_back()].map(|last| last.map_or(0, |last| last.0));
        let spoiled = lower().filter(|row| row.0 < last_column).chain(upper().filter(|column| column.0 < last_row));
        spoiled.for_each(|(later, _)| is_symmetric[later] = false);
    }
    is_symmetric
}

#[inline(always)]
fn take_extras<'a>(queue: &mut &'a [Extra], border: (usize, bool)) -> &'a [Extra] {
    let due;
    (due, *queue) = queue.split_at(queue.iter().take_while(|extra| extra.border == border).count());
    due
}

/// A factorisation under way.
struct Work<'a, S: Simd> {
    lanes: Lanes<S>,
    omega: S::f64s,
    others: &'a [u32],
    factors: &'a mut [Pack<S>],
    /// By pivot, what is still to be added to the border's link.
    pending: &'a mut [Pack<S>],
}

impl<S: Simd> Work<'_, S> {
    #[inline(always)]
    fn entry(&self, [g, c]: [f64; 2]) -> Pack<S> {
        let simd = self.lanes.0;
        [simd.splat_f64s(g), simd.mul_f64s(self.omega, simd.splat_f64s(c))]
    }

    #[inline(always)]
    fn add_extras(&mut self, extras: &[Extra], value: &impl Fn(usize) -> Pack<S>) {
        for extra in extras {
            self.pending[extra.pivot] = self.lanes.add(self.pending[extra.pivot], value(extra.index));
        }
    }

    #[inline(always)]
    fn take_pending(&mut self, pivot: usize, value: Pack<S>) -> Pack<S> {
        self.lanes.add(value, std::mem::replace(&mut self.pending[pivot], self.lanes.zero()))
    }

    /// Solves for a border's row or column, and returns what is left of the `diagonal`.
    #[inline(always)]
    fn take_links(&mut self, links: &[Link], mut diagonal: Pack<S>) -> Pack<S> {
        let lanes = self.lanes;
        for link in links {
            let mut value = self.entry(link.entry);
            if link.is_pending {
                value = self.take_pending(link.pivot as usize, value);
            }
            self.factors[link.slot as usize] = lanes.mul(value, self.factors[link.inverse as usize]);
            let updates = link.first_update as usize..link.first_update as usize + link.updates as usize;
            if link.meets_diagonal {
                diagonal = lanes.sub_mul(diagonal, self.factors[updates.end], value);
            }
            if link.updates > 0 {
                for (&later, &factor) in self.others[updates.clone()].iter().zip(&self.factors[updates]) {
                    self.pending[later as usize] = lanes.sub_mul(self.pending[later as usize], factor, value);
                }
            }
        }
        diagonal
    }
}
