//! The charges and fluxes that are integrated, and the error of a step.

use pulp::{Arch, Simd, WithSimd};

use super::integration::Formula;
use super::plan::Plan;
use super::tolerances::{Held, Tolerances};
use crate::circuit::{Integration, System};
use crate::mna::{Kind, Pair, StepValue, TimeSetup, Unknown};
use crate::numeric::C64;
use crate::numeric::radau::{Cubic, Modal};
use crate::numeric::wide::{MOST_LANES, Wide, vectorised};

/// A Radau step's error is this times the corner between its cubic and the last one, which is Hairer's estimate
/// without its filter. It is 1/λ for the real λ.
const CORNER_ERROR: f64 = 0.275;
/// An edge late in the step can leave that corner at zero. So the error is also at least this times the step's cubic
/// term, or twice this times the change of that term. All agree for a sine at half a radian a step.
const CUBIC_ERROR: f64 = 0.014;
/// That change is taken while a step is at most this many times the last.
const STEADY_GROWTH: f64 = 2.5;

/// One entry for each equation, with its flux or its charge, if any. The voltages and currents after those are only
/// watched: those of the ports, and under Radau IIA the saved ones. Empty entries fill the last SIMD register.
pub(super) struct Charges {
    /// Each equation's inductance or capacitance to its own unknown.
    diagonal: Vec<f64>,
    /// The other linear terms: entry, unknown and capacitance.
    terms: Vec<(u32, u32, f64)>,
    /// The nonlinear terms: entry, branch and factor.
    nonlinear: Vec<(u32, u32, f64)>,
    /// The trial value, then the last three accepted.
    q: [Vec<f64>; 4],
    /// dq/dt at the last point, for the trapezoidal rule only.
    derivative: Vec<f64>,
    /// Under Radau IIA: the trial's stages, and the last slope and the cubic term of the trial and of the
    /// last step.
    stages: Vec<Modal>,
    shapes: [[Vec<f64>; 2]; 2],
    /// The trial step's error in each entry.
    errors: Vec<f64>,
    /// The first slope, the last slope and the cubic term of a step from zero, for each number of a [`Modal`].
    shape_weights: [[f64; 3]; 3],
    pub tolerances: Tolerances,
    /// For each watched entry, an unknown to name in a message.
    watched: Vec<Unknown>,
    arch: Arch,
}

impl Charges {
    pub fn new(system: &System<'_>, setup: &TimeSetup, plan: Plan, saved: &[Unknown]) -> Self {
        let (pattern, settings, size) = (&system.pattern, &system.circuit.settings, system.size());
        let (mut held, mut diagonal, mut terms) = (vec![Held::Charge; size], vec![0.0; size], Vec::new());
        for (column, own) in diagonal.iter_mut().enumerate() {
            for entry in pattern.column(column).filter(|&entry| system.c[entry] != 0.0) {
                let row = pattern.rows()[entry];
                held[row as usize] = if system.kinds[column] == Kind::Branch { Held::Flux } else { Held::Charge };
                if row as usize == column {
                    *own = system.c[entry];
                } else {
                    terms.push((row, column as u32, system.c[entry]));
                }
            }
        }
        let stored = system.nonlinear.branches().zip(0..).filter(|(stamp, _)| stamp.branch.stores_charge);
        let nonlinear = Vec::from_iter(stored.flat_map(|(stamp, branch)| {
            stamp.rows.signed().map(move |(row, sign)| (row as u32, branch, sign * stamp.multiplier))
        }));

        let saved = if plan.is_collocated() { saved } else { &[] };
        let ports = system.multiports.iter().flat_map(|multiport| &multiport.voltages).copied();
        let mut watched = Vec::new();
        for (index, pair) in saved.iter().copied().map(Pair::single).chain(ports).enumerate() {
            terms.extend(pair.signed().map(|(unknown, sign)| (held.len() as u32, unknown as u32, sign)));
            let is_current = index < saved.len() && system.kinds[pair.0.index()] == Kind::Branch;
            held.push(if is_current { Held::WatchedCurrent } else { Held::WatchedVoltage });
            watched.push(pair.0);
        }

        held.resize(held.len().next_multiple_of(MOST_LANES), Held::Charge);
        let zeros = vec![0.0; held.len()];
        let mut weights = zeros.clone();
        weights.iter_mut().zip(&diagonal).for_each(|(weight, c)| *weight = c.abs());
        terms.iter().for_each(|&(entry, _, c)| weights[entry as usize] = c.abs().max(weights[entry as usize]));
        // An impulse in a saved vector must not make all other signals quiet.
        let uncounted = nonlinear.iter().map(|term| term.0 as usize).chain(size..size + saved.len());
        let shape = |real: f64, complex: C64| {
            let cubic = Cubic::through(0.0, Modal { real, complex }.stages());
            [cubic.0[1], cubic.last_slope(), cubic.0[3]]
        };
        Self {
            arch: Arch::new(),
            shape_weights: [shape(1.0, C64::ZERO), shape(0.0, C64::ONE), shape(0.0, C64::I)],
            stages: vec![Modal::default(); if plan.is_collocated() { zeros.len() } else { 0 }],
            shapes: [[0; 2]; 2].map(|own| own.map(|_| if plan.is_collocated() { zeros.clone() } else { Vec::new() })),
            errors: zeros.clone(),
            q: [0; 4].map(|_| zeros.clone()),
            derivative: if plan.integration == Integration::Trapezoidal { zeros.clone() } else { Vec::new() },
            tolerances: Tolerances::new(held, weights, uncounted, (settings, setup, plan)),
            diagonal,
            terms,
            nonlinear,
            watched,
        }
    }

    /// Each entry's value, from the unknowns and each nonlinear branch's charge.
    #[inline(always)]
    fn gather<T: StepValue>(&self, x: &[T], charge_of: impl Fn(usize) -> T, q: &mut [T]) {
        let (stored, watched) = q.split_at_mut(self.diagonal.len());
        stored.iter_mut().zip(x.iter().zip(&self.diagonal)).for_each(|(q, (&x, &c))| *q = x * c);
        watched[..self.watched.len()].iter_mut().for_each(|value| *value = 0.0.into());
        for &(entry, column, c) in &self.terms {
            q[entry as usize] = q[entry as usize] + x[column as usize] * c;
        }
        for &(entry, branch, factor) in &self.nonlinear {
            q[entry as usize] = q[entry as usize] + charge_of(branch as usize) * factor;
        }
    }

    /// Sets the trial values.
    pub fn evaluate(&mut self, x: &[f64], charge_of: impl Fn(usize) -> f64) {
        let mut q = std::mem::take(&mut self.q[0]);
        vectorised(
            #[inline(always)]
            || self.gather(x, charge_of, &mut q),
        );
        self.q[0] = q;
    }

    /// Sets the trial values from a Radau step, and returns its largest error over the tolerance. `growth` is the step
    /// over the last one, if that one's cubic says how this should start.
    pub fn evaluate_stages(&mut self, x: &[Modal], charge_of: impl Fn(usize) -> Modal, growth: Option<f64>) -> f64 {
        let mut stages = std::mem::take(&mut self.stages);
        self.gather(x, charge_of, &mut stages);
        self.stages = stages;
        self.arch.dispatch(StageExcess(self, growth))
    }

    #[inline(always)]
    fn inlined_stage_excess<S: Simd>(&mut self, simd: S, growth: Option<f64>) -> f64 {
        let ([ends, starts, ..], [[slopes, cubes], [earlier_slopes, earlier_cubes]]) = (&mut self.q, &mut self.shapes);
        let (by_corner, carried) = growth.map_or((0.0, 0.0), |growth| (CORNER_ERROR, growth));
        let (by_cube, cubed) = if carried > 0.0 && carried <= STEADY_GROWTH {
            (2.0 * CUBIC_ERROR, carried.powi(3))
        } else {
            (CUBIC_ERROR, 0.0)
        };
        let [by_real, by_re, by_im] = self.shape_weights;
        for (index, stages) in self.stages.chunks_exact(Wide::<S>::LANES).enumerate() {
            let (at, mut numbers) = (index * Wide::<S>::LANES, [[0.0; MOST_LANES]; 3]);
            for (lane, own) in stages.iter().enumerate() {
                (numbers[0][lane], numbers[1][lane], numbers[2][lane]) = (own.real, own.complex.re, own.complex.im);
            }
            let (real, re) = (Wide::load(simd, &numbers[0]), Wide::load(simd, &numbers[1]));
            let (im, start) = (Wide::load(simd, &numbers[2]), Wide::load(simd, &starts[at..]));
            let mut shape = [start; 3];
            for (part, value) in shape.iter_mut().enumerate() {
                *value = (real - start) * by_real[part] + (re - start) * by_re[part] + im * by_im[part];
            }
            let [first_slope, last_slope, cube] = shape;
            let corner = first_slope - Wide::load(simd, &earlier_slopes[at..]) * carried;
            let change = cube - Wide::load(simd, &earlier_cubes[at..]) * cubed;
            (corner.abs() * by_corner).max(change.abs() * by_cube).store(&mut self.errors[at..]);
            (real + (re - real) * Modal::LAST.re - im * Modal::LAST.im).store(&mut ends[at..]);
            last_slope.store(&mut slopes[at..]);
            cube.store(&mut cubes[at..]);
        }
        self.tolerances.excess(simd, ends, &self.errors)
    }

    /// Adds to the trial values, by equation.
    pub fn add(&mut self, by_row: &[f64]) {
        self.q[0].iter_mut().zip(by_row).for_each(|(q, added)| *q += added);
    }

    /// Takes the trial values as the steady state before the start. `capacitance` is that of a nonlinear branch.
    pub fn settle(&mut self, capacitance: impl Fn(usize) -> f64) {
        let [now, past @ ..] = &mut self.q;
        past.iter_mut().for_each(|past| past.copy_from_slice(now));
        self.derivative.fill(0.0);
        let of_term = |&(entry, branch, factor): &(u32, u32, f64)| {
            (entry as usize, (factor * capacitance(branch as usize)).abs())
        };
        self.tolerances.settle(now, self.nonlinear.iter().map(of_term));
    }

    /// Sets the right-hand side to the part of dq/dt that is known.
    pub fn load_past(&self, formula: &Formula, b: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (b, (q1, q2)) in b.iter_mut().zip(self.q[1].iter().zip(&self.q[2])) {
                    *b = -formula.past[0] * q1 - formula.past[1] * q2;
                }
                b.iter_mut().zip(&self.derivative).for_each(|(b, derivative)| *b += formula.carried * derivative);
            },
        );
    }

    /// The same for the stages of a Radau step at this rate.
    pub fn load_start(&self, rate: Modal, b: &mut [Modal]) {
        b.iter_mut().zip(&self.q[1]).for_each(|(b, &q)| *b = rate * q);
    }

    /// The trial step's largest error over its tolerance. Watched values may jump in a step that is not smooth.
    pub fn excess(&mut self, formula: &Formula, is_smooth: bool) -> f64 {
        self.arch.dispatch(Excess(self, Some((formula, is_smooth))))
    }

    #[inline(always)]
    fn set_errors<S: Simd>(&mut self, simd: S, formula: &Formula, is_smooth: bool) {
        let ([p1, p2, p3], [q, q1, q2, q3]) = (formula.predictor, &self.q);
        for at in (0..q.len()).step_by(Wide::<S>::LANES) {
            let predicted =
                Wide::load(simd, &q1[at..]) * p1 + Wide::load(simd, &q2[at..]) * p2 + Wide::load(simd, &q3[at..]) * p3;
            ((Wide::load(simd, &q[at..]) - predicted) * formula.error_factor).store(&mut self.errors[at..]);
        }
        if !is_smooth {
            self.errors[self.diagonal.len()..].fill(0.0);
        }
    }

    /// This share of the size of each trial value.
    pub fn sizes(&self, share: f64) -> Vec<f64> {
        self.q[0].iter().map(|q| share * q.abs()).collect()
    }

    /// Adds the size of what this change of the unknowns does to each entry.
    pub fn add_sizes(&self, change: &[f64], charge_of: impl Fn(usize) -> f64, sizes: &mut [f64]) {
        let mut changes = vec![0.0; sizes.len()];
        self.gather(change, charge_of, &mut changes);
        sizes.iter_mut().zip(changes).for_each(|(size, change)| *size += change.abs());
    }

    /// Takes its noise from each error, and returns the largest that is left, over its tolerance.
    pub fn discount(&mut self, noise: &[f64]) -> f64 {
        self.errors.iter_mut().zip(noise).for_each(|(error, noise)| *error = (error.abs() - noise).max(0.0));
        self.arch.dispatch(Excess(self, None))
    }

    pub fn accept(&mut self, formula: &Formula) {
        self.arch.dispatch(Accept(self, formula));
    }

    #[inline(always)]
    fn inlined_accept<S: Simd>(&mut self, simd: S, formula: &Formula) {
        for (at, derivative) in self.derivative.iter_mut().enumerate() {
            *derivative =
                formula.rate * self.q[0][at] + formula.past[0] * self.q[1][at] - formula.carried * *derivative;
        }
        self.tolerances.accept(simd, &self.q[0]);
        self.shapes.swap(0, 1);
        // Each row of values becomes one step older, and the oldest is free for the next trial.
        (0..3).rev().for_each(|age| self.q.swap(age, age + 1));
    }

    /// The unknown whose last three points bend most, for a message.
    pub fn least_smooth(&self) -> Unknown {
        let bend = |&at: &usize| {
            (self.q[1][at] - 2.0 * self.q[2][at] + self.q[3][at]).abs()
                / (self.tolerances.swing[at] + f64::MIN_POSITIVE)
        };
        let worst =
            (1..self.diagonal.len() + self.watched.len()).max_by(|a, b| bend(a).total_cmp(&bend(b))).unwrap_or(1);
        worst.checked_sub(self.diagonal.len()).map_or(Unknown::new(worst), |watched| self.watched[watched])
    }
}

/// The hot loops, which are compiled once for each SIMD instruction set. As closures they would be too large to
/// inline, and would then be compiled for the baseline only.
struct Excess<'a>(&'a mut Charges, Option<(&'a Formula, bool)>);
struct StageExcess<'a>(&'a mut Charges, Option<f64>);
struct Accept<'a>(&'a mut Charges, &'a Formula);

impl WithSimd for Excess<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        if let Some((formula, is_smooth)) = self.1 {
            self.0.set_errors(simd, formula, is_smooth);
        }
        self.0.tolerances.excess(simd, &self.0.q[0], &self.0.errors)
    }
}

impl WithSimd for StageExcess<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        self.0.inlined_stage_excess(simd, self.1)
    }
}

impl WithSimd for Accept<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.inlined_accept(simd, self.1);
    }
}
