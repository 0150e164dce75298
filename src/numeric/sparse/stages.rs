//! An LU for the three stages of a Radau step at once.

use super::change::Varying;
use super::field::{Field, Scalar, Single};
use super::late::LARGEST_MULTIPLIER;
use super::pattern::Pattern;
use super::pivot::{Late, Singular};
use super::plan::Plan;
use super::scales::RowScales;
use super::substitution::Substitution;
use crate::numeric::radau::{Modal, Stages};

/// How the stages of an equation depend on those of an unknown, row by row.
pub(crate) type Block = [Stages; 3];

/// Solves (F + V)·x = b + c like [`SplitLu`](super::SplitLu), for three stages.
///
/// F is the same at all stages, so the head is one real and one complex elimination with the same pivots. V differs
/// from stage to stage, so the tail is eliminated in 3 × 3 blocks, and Newton's method keeps its exact Jacobian.
pub(crate) struct StageLu {
    plan: Plan,
    head: usize,
    scales: RowScales,
    /// The slot, the source and the factor of each term of V.
    varying: Vec<(usize, usize, f64)>,
    values: Vec<Modal>,
    schur: Vec<Block>,
    /// By slot; only the tail is used.
    blocks: Vec<Block>,
    /// The tail's entries of L by column, and of U by column from the last: slot, row and column.
    lower: Vec<[u32; 3]>,
    upper: Vec<[u32; 3]>,
    substitution: Substitution<Modal>,
    /// The tail's part of L⁻¹·b, and then of the solution.
    tail: Vec<Modal>,
    /// By step; only the tail is used.
    x: Vec<Stages>,
    dense: (Vec<Modal>, Vec<Block>),
}

impl StageLu {
    /// Searches pivots for the values `whole`, of which F is `fixed`. `varying` lists the terms of V, `rows` those of c, and
    /// `read` the unknowns that [`Self::unknown`] is to give. Nothing is factored yet.
    pub fn new(
        pattern: &Pattern,
        varying: &[Varying],
        rows: impl Iterator<Item = usize>,
        read: impl Iterator<Item = usize>,
        [whole, fixed]: [&[Modal]; 2],
        threshold: f64,
    ) -> Result<Self, Singular> {
        let size = pattern.size();
        let (plan, head) = Late::of(size, varying, rows, read).plan(pattern, whole, threshold)?;
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for (step, back) in (head..size).zip((head..size).rev()) {
            lower.extend(plan.lower(step).map(|(slot, row)| [slot, row, step].map(|index| index as u32)));
            let column = [(plan.pivot_slot(back), back)].into_iter().chain(plan.upper(back));
            upper.extend(
                column.filter(|entry| entry.1 >= head).map(|(slot, row)| [slot, row, back].map(|index| index as u32)),
            );
        }
        let slot = |term: &Varying| {
            (plan.slot_of_entry()[pattern.entry(term.row, term.column)] as usize, term.source, term.factor)
        };
        Ok(Self {
            scales: RowScales::new(pattern, whole, fixed),
            varying: varying.iter().map(slot).collect(),
            values: vec![Modal::default(); plan.slots()],
            schur: vec![Block::default(); plan.slots() - plan.first_slot(head)],
            blocks: vec![Block::default(); plan.slots()],
            substitution: Substitution::new(&plan, head),
            tail: vec![Modal::default(); size - head],
            x: vec![Stages::default(); size],
            dense: (vec![Modal::default(); size], vec![Block::default(); size]),
            lower,
            upper,
            plan,
            head,
        })
    }

    pub fn has_head(&self) -> bool {
        self.head > 0
    }

    /// Takes a new F. False if the pivots no longer hold.
    pub fn factor_head(&mut self, fixed: &[Modal]) -> bool {
        self.plan.set_row_scales(self.scales.of(fixed));
        self.values.fill(Modal::default());
        self.plan.slot_of_entry().iter().zip(fixed).for_each(|(&slot, &value)| self.values[slot as usize] = value);
        self.plan.eliminate(Single::<Modal>::FIELD, &mut self.values, &mut self.dense.0, 0..self.head);
        let rest = &self.values[self.plan.first_slot(self.head)..];
        self.schur.iter_mut().zip(rest).for_each(|(block, value)| *block = value.matrix());
        self.substitution.refresh(&self.values);
        self.plan.is_stable(&self.values, |value| value.size(), 0..self.head, LARGEST_MULTIPLIER)
    }

    /// Takes a new V. False if the pivots no longer hold.
    pub fn factor_tail(&mut self, sources: &[Block]) -> bool {
        let tail = self.head..self.plan.size();
        self.blocks[self.plan.first_slot(self.head)..].copy_from_slice(&self.schur);
        for &(slot, source, factor) in &self.varying {
            let entries = self.blocks[slot].as_flattened_mut().iter_mut().zip(sources[source].as_flattened());
            entries.for_each(|(entry, change)| *entry += factor * change);
        }
        self.plan.eliminate(Blocks, &mut self.blocks, &mut self.dense.1, tail.clone());
        let size = |block: &Block| block.as_flattened().iter().map(|entry| entry.abs()).sum::<f64>() / 3.0;
        self.plan.is_stable(&self.blocks, size, tail, LARGEST_MULTIPLIER)
    }

    /// Takes a new b, and turns it into what [`Self::finish`] needs.
    pub fn load(&mut self, b: &mut [Modal]) {
        self.substitution.forward(b, &mut self.tail);
    }

    /// Solves for the unknowns that V reads, with c given as (row, stages).
    pub fn solve_tail(&mut self, c: impl Iterator<Item = (usize, Stages)>) {
        let x = &mut self.x[..];
        x[self.head..].iter_mut().zip(&self.tail).for_each(|(stages, value)| *stages = value.stages());
        for (row, added) in c {
            let sum = &mut x[self.plan.step_of_row()[row] as usize];
            *sum = [sum[0] + added[0], sum[1] + added[1], sum[2] + added[2]];
        }
        for &[slot, row, column] in self.lower.iter().chain(&self.upper) {
            let (product, old) = (applied(&self.blocks[slot as usize], x[column as usize]), x[row as usize]);
            x[row as usize] =
                if row == column { product } else { [old[0] - product[0], old[1] - product[1], old[2] - product[2]] };
        }
    }

    /// An unknown that V reads, after [`Self::solve_tail`].
    #[inline]
    pub fn unknown(&self, column: usize) -> Stages {
        self.x[self.plan.step_of_column()[column] as usize]
    }

    /// Completes the last [`Self::solve_tail`] to the whole solution. `b` is as [`Self::load`] left it.
    pub fn finish(&mut self, b: &[Modal], solution: &mut [Modal]) {
        self.tail.iter_mut().zip(&self.x[self.head..]).for_each(|(value, &stages)| *value = Modal::of(stages));
        self.substitution.backward(b, &self.tail, solution);
    }
}

#[inline(always)]
pub(crate) fn applied(block: &Block, [a, b, c]: Stages) -> Stages {
    let row = |row: usize| block[row][0] * a + block[row][1] * b + block[row][2] * c;
    [row(0), row(1), row(2)]
}

/// Blocks do not commute. The elimination multiplies them in the order L·U, which is the right one.
#[derive(Clone, Copy)]
struct Blocks;

impl Field for Blocks {
    type Value = Block;

    #[inline(always)]
    fn zero(self) -> Block {
        Block::default()
    }
    #[inline(always)]
    fn mul(self, a: Block, b: Block) -> Block {
        let entry = |row: usize, at: usize| a[row][0] * b[0][at] + a[row][1] * b[1][at] + a[row][2] * b[2][at];
        let row = |row: usize| [entry(row, 0), entry(row, 1), entry(row, 2)];
        [row(0), row(1), row(2)]
    }
    #[inline(always)]
    fn sub_mul(self, mut c: Block, a: Block, b: Block) -> Block {
        c.as_flattened_mut().iter_mut().zip(self.mul(a, b).as_flattened()).for_each(|(c, product)| *c -= product);
        c
    }
    /// By cofactors, which do not mind that the stages' columns differ by many decades.
    #[inline(always)]
    fn recip(self, [a, b, c]: Block) -> Block {
        let cross =
            |u: Stages, v: Stages| [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
        let columns = [cross(b, c), cross(c, a), cross(a, b)];
        let scale = (a[0] * columns[0][0] + a[1] * columns[0][1] + a[2] * columns[0][2]).recip();
        let row = |row: usize| [columns[0][row] * scale, columns[1][row] * scale, columns[2][row] * scale];
        [row(0), row(1), row(2)]
    }
}
