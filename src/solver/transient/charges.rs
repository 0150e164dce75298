//! The charges and fluxes that are integrated, and the error of a step.

use pulp::{Arch, Simd, WithSimd};

use super::integration::Formula;
use super::plan::Plan;
use crate::circuit::{Integration, System};
use crate::mna::{Kind, Pair, StepValue, TimeSetup, Unknown};
use crate::numeric::radau::{Cubic, Modal};
use crate::numeric::wide::vectorised;

/// A quiet signal is judged against this fraction of the largest swing of its kind, not against its own.
const QUIET: f64 = 1e-2;
/// That largest swing is brought up to date in the first steps, and then in one of this many.
const LARGEST_INTERVAL: u64 = 8;
/// The absolute error of an inductor's current, in units of `abstol`.
const CURRENT_ERROR: f64 = 1e3;
/// The absolute error of a charge that has no linear capacitance to turn volts into coulombs.
const CHARGE_ERROR: f64 = 1e-18;

/// A Radau step's error is this times the corner between its cubic and the last one, which is Hairer's estimate
/// without its filter. It is 1/λ for the real λ.
const CORNER_ERROR: f64 = 0.275;
/// An edge late in the step can leave that corner at zero. So the error is also at least this times the step's cubic
/// term, or twice this times the change of that term. All agree for a sine at half a radian a step.
const CUBIC_ERROR: f64 = 0.014;
/// That change is taken while a step is at most this many times the last.
const STEADY_GROWTH: f64 = 2.5;

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Flux,
    Charge,
    WatchedCurrent,
    WatchedVoltage,
}

impl Held {
    /// 0 for amperes, and 1 for volts.
    fn unit(self) -> usize {
        self as usize % 2
    }
}

/// One entry for each equation, with its flux or its charge, if any. The voltages and currents after those are only
/// watched: those of the ports, and under Radau IIA the saved ones.
pub(super) struct Charges {
    /// Each equation's inductance or capacitance to its own unknown.
    diagonal: Vec<f64>,
    /// The other linear terms: entry, unknown and capacitance.
    terms: Vec<(u32, u32, f64)>,
    /// The nonlinear terms: entry, branch and factor.
    nonlinear: Vec<(u32, u32, f64)>,
    held: Vec<Held>,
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
    origin: Vec<f64>,
    /// The largest distance from `origin` so far.
    swing: Vec<f64>,
    /// What is added to the swing, for a signal that is quiet.
    floors: Vec<f64>,
    /// The capacitance or inductance that turns amperes or volts into each entry.
    weights: Vec<f64>,
    /// Its reciprocal in the list for amperes or in that for volts, if the entry counts towards `largest`.
    inverse_weights: [Vec<f64>; 2],
    /// The largest swing in amperes and in volts.
    largest: [f64; 2],
    accepted: u64,
    /// For each [`Held`]. That of a watched current is never tightened, since Newton's method would not follow.
    absolute_error: [f64; 4],
    relative_error: f64,
    /// For each watched entry, an unknown to name in a message.
    watched: Vec<Unknown>,
    arch: Arch,
}

impl Charges {
    pub fn new(system: &System<'_>, setup: &TimeSetup, plan: Plan, saved: &[Unknown]) -> Self {
        let (pattern, settings, size) = (&system.pattern, &system.circuit.settings, system.size());
        let (mut held, mut diagonal, mut terms) = (vec![Held::Charge; size], vec![0.0; size], Vec::new());
        for column in 0..size {
            for entry in pattern.column(column).filter(|&entry| system.c[entry] != 0.0) {
                let row = pattern.rows()[entry];
                held[row as usize] = if system.kinds[column] == Kind::Branch { Held::Flux } else { Held::Charge };
                if row as usize == column {
                    diagonal[column] = system.c[entry];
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

        let (zeros, current_error) = (vec![0.0; held.len()], CURRENT_ERROR * settings.abstol);
        let mut weights = zeros.clone();
        weights.iter_mut().zip(&diagonal).for_each(|(weight, c)| *weight = c.abs());
        terms.iter().for_each(|&(entry, _, c)| weights[entry as usize] = c.abs().max(weights[entry as usize]));
        let inverse_weights = [0, 1].map(|unit| {
            let inverse =
                |(held, &weight): (&Held, &f64)| if held.unit() == unit && weight > 0.0 { weight.recip() } else { 0.0 };
            let mut inverses = Vec::from_iter(held.iter().zip(&weights).map(inverse));
            nonlinear.iter().for_each(|&(entry, ..)| inverses[entry as usize] = 0.0);
            // An impulse in a saved vector must not make all other signals quiet.
            inverses[size..size + saved.len()].fill(0.0);
            inverses
        });
        Self {
            arch: Arch::new(),
            accepted: 0,
            stages: vec![Modal::default(); if plan.is_collocated() { held.len() } else { 0 }],
            shapes: [[0; 2]; 2].map(|own| own.map(|_| if plan.is_collocated() { zeros.clone() } else { Vec::new() })),
            errors: zeros.clone(),
            q: [0; 4].map(|_| zeros.clone()),
            derivative: if plan.integration == Integration::Trapezoidal { zeros.clone() } else { Vec::new() },
            origin: zeros.clone(),
            floors: zeros.clone(),
            swing: zeros,
            largest: [0.0; 2],
            absolute_error: [
                current_error * plan.tightening(),
                setup.voltage_error,
                current_error,
                setup.voltage_error,
            ],
            relative_error: setup.relative_error,
            diagonal,
            terms,
            nonlinear,
            held,
            weights,
            inverse_weights,
            watched,
        }
    }

    /// Each entry's value, from the unknowns and each nonlinear branch's charge.
    #[inline(always)]
    fn gather<T: StepValue>(&self, x: &[T], charge_of: impl Fn(usize) -> T, q: &mut [T]) {
        let (stored, watched) = q.split_at_mut(self.diagonal.len());
        stored.iter_mut().zip(x.iter().zip(&self.diagonal)).for_each(|(q, (&x, &c))| *q = x * c);
        watched.iter_mut().for_each(|value| *value = 0.0.into());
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
        self.gather(x, charge_of, &mut q);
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
    fn inlined_stage_excess(&mut self, growth: Option<f64>) -> f64 {
        let (count, [ends, starts, ..], [[slopes, cubes], earlier]) =
            (self.stages.len(), &mut self.q, &mut self.shapes);
        let [ends, starts, slopes, cubes, errors] =
            [ends, starts, slopes, cubes, &mut self.errors].map(|all| &mut all[..count]);
        let [earlier_slopes, earlier_cubes] = earlier.each_ref().map(|all| &all[..count]);
        let (by_corner, carried) = growth.map_or((0.0, 0.0), |growth| (CORNER_ERROR, growth));
        let (by_cube, cubed) = if carried > 0.0 && carried <= STEADY_GROWTH {
            (2.0 * CUBIC_ERROR, carried.powi(3))
        } else {
            (CUBIC_ERROR, 0.0)
        };
        for at in 0..count {
            let stages = self.stages[at].stages();
            let cubic = Cubic::through(starts[at], stages);
            (ends[at], slopes[at], cubes[at]) = (stages[2], cubic.last_slope(), cubic.0[3]);
            let (corner, cube) = (cubic.0[1] - carried * earlier_slopes[at], cubic.0[3] - cubed * earlier_cubes[at]);
            errors[at] = larger(by_corner * corner.abs(), by_cube * cube.abs());
        }
        self.largest_excess()
    }

    /// Adds to the trial values, by equation.
    pub fn add(&mut self, by_row: &[f64]) {
        self.q[0].iter_mut().zip(by_row).for_each(|(q, added)| *q += added);
    }

    /// Takes the trial values as the steady state before the start. `capacitance` is that of a nonlinear branch.
    pub fn settle(&mut self, capacitance: impl Fn(usize) -> f64) {
        self.origin.clone_from(&self.q[0]);
        self.q[1..].iter_mut().for_each(|past| past.clone_from(&self.origin));
        self.swing.fill(0.0);
        self.derivative.fill(0.0);
        self.largest = [0.0; 2];
        for &(entry, branch, factor) in &self.nonlinear {
            let (entry, branch) = (entry as usize, branch as usize);
            self.weights[entry] = self.weights[entry]
                .max((factor * capacitance(branch)).abs())
                .max(CHARGE_ERROR / self.absolute_error[Held::Charge as usize]);
        }
        self.set_floors();
    }

    #[inline(always)]
    fn set_floors(&mut self) {
        let levels: [f64; 4] = std::array::from_fn(|held| {
            QUIET * self.largest[held % 2] + self.absolute_error[held] / self.relative_error
        });
        for (floor, (&held, weight)) in self.floors.iter_mut().zip(self.held.iter().zip(&self.weights)) {
            *floor = levels[held as usize] * weight + f64::MIN_POSITIVE;
        }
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
        let judged = if is_smooth { self.held.len() } else { self.diagonal.len() };
        self.arch.dispatch(Excess(self, formula, judged))
    }

    #[inline(always)]
    fn inlined_excess(&mut self, formula: &Formula, judged: usize) -> f64 {
        let ([p1, p2, p3], (errors, rest)) = (formula.predictor, self.errors.split_at_mut(judged));
        let [q, q1, q2, q3] = self.q.each_ref().map(|q| &q[..errors.len()]);
        for at in 0..errors.len() {
            errors[at] = formula.error_factor * (q[at] - (p1 * q1[at] + p2 * q2[at] + p3 * q3[at]));
        }
        rest.iter_mut().for_each(|error| *error = 0.0);
        self.largest_excess()
    }

    #[inline(always)]
    fn largest_excess(&self) -> f64 {
        let (errors, count) = (&self.errors[..], self.errors.len());
        let (q, origin) = (&self.q[0][..count], &self.origin[..count]);
        let (swing, floors) = (&self.swing[..count], &self.floors[..count]);
        let excess = |at: usize| errors[at].abs() / (larger(swing[at], (q[at] - origin[at]).abs()) + floors[at]);
        largest_of(0.0, count, excess) / self.relative_error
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
        self.largest_excess()
    }

    /// The largest flux and the largest charge so far.
    pub fn largest_stored(&self) -> [f64; 2] {
        let mut largest = [0.0; 2];
        for (held, (origin, swing)) in self.held[..self.diagonal.len()].iter().zip(self.origin.iter().zip(&self.swing))
        {
            let size = origin.abs() + swing;
            if size > largest[held.unit()] {
                largest[held.unit()] = size;
            }
        }
        largest
    }

    pub fn accept(&mut self, formula: &Formula) {
        self.arch.dispatch(Accept(self, formula));
    }

    #[inline(always)]
    fn inlined_accept(&mut self, formula: &Formula) {
        for (at, derivative) in self.derivative.iter_mut().enumerate() {
            *derivative =
                formula.rate * self.q[0][at] + formula.past[0] * self.q[1][at] - formula.carried * *derivative;
        }
        self.swing
            .iter_mut()
            .zip(self.q[0].iter().zip(&self.origin))
            .for_each(|(swing, (q, origin))| *swing = larger(*swing, (q - origin).abs()));
        self.accepted += 1;
        if self.accepted < LARGEST_INTERVAL || self.accepted.is_multiple_of(LARGEST_INTERVAL) {
            let before = self.largest;
            for (largest, inverses) in self.largest.iter_mut().zip(&self.inverse_weights) {
                let swing = &self.swing[..inverses.len()];
                *largest = largest_of(*largest, swing.len(), |at| swing[at] * inverses[at]);
            }
            if self.largest != before {
                self.set_floors();
            }
        }
        self.shapes.swap(0, 1);
        // Each row of values becomes one step older, and the oldest is free for the next trial.
        (0..3).rev().for_each(|age| self.q.swap(age, age + 1));
    }

    /// The unknown whose last three points bend most, for a message.
    pub fn least_smooth(&self) -> Unknown {
        let bend = |&at: &usize| {
            (self.q[1][at] - 2.0 * self.q[2][at] + self.q[3][at]).abs() / (self.swing[at] + f64::MIN_POSITIVE)
        };
        let worst = (1..self.held.len()).max_by(|a, b| bend(a).total_cmp(&bend(b))).unwrap_or(1);
        worst.checked_sub(self.diagonal.len()).map_or(Unknown::new(worst), |watched| self.watched[watched])
    }
}

/// The hot loops, which are compiled once for each SIMD instruction set. As closures they would be too large to
/// inline, and would then be compiled for the baseline only.
struct Excess<'a>(&'a mut Charges, &'a Formula, usize);
struct StageExcess<'a>(&'a mut Charges, Option<f64>);
struct Accept<'a>(&'a mut Charges, &'a Formula);

impl WithSimd for Excess<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        self.0.inlined_excess(self.1, self.2)
    }
}

impl WithSimd for StageExcess<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        self.0.inlined_stage_excess(self.1)
    }
}

impl WithSimd for Accept<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0.inlined_accept(self.1);
    }
}

/// Unlike `f64::max`, this is one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Compares bit patterns, which order like the non-negative numbers that they are, so that the loop vectorises.
#[inline(always)]
fn largest_of(least: f64, count: usize, value: impl Fn(usize) -> f64) -> f64 {
    let mut largest = least.to_bits() as i64;
    for at in 0..count {
        largest = largest.max(value(at).to_bits() as i64);
    }
    f64::from_bits(largest as u64)
}
