//! The charges and fluxes that are integrated, and the error of a step.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::integration::Formula;
use super::plan::Plan;
use crate::circuit::{Integration, System};
use crate::mna::{Kind, Pair, StepValue, TimeSetup, Unknown};
use crate::numeric::radau::{Cubic, Modal};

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

/// One entry for each equation that holds a flux or a charge. The voltages and currents after those are only watched:
/// those of the ports, and under Radau IIA the saved ones.
pub(super) struct Charges {
    /// Each entry's equation; ground's for a watched one.
    rows: Vec<u32>,
    /// The unknown and the inductance or capacitance of the first entries, as long as each has only one linear term.
    lone: Vec<(u32, f64)>,
    /// The first two linear terms of the entries after those. Few have more, and the last may have none.
    leading: Vec<([u32; 2], [f64; 2])>,
    /// The other linear terms: entry, unknown and capacitance.
    terms: Vec<(u32, u32, f64)>,
    /// The nonlinear terms: entry, branch and factor.
    nonlinear: Vec<(u32, u32, f64)>,
    /// The fluxes, the charges, the watched currents and the watched voltages.
    kinds: [Range<usize>; 4],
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
    /// The capacitance or inductance that turns volts or amperes into each entry, and its reciprocal.
    weights: Vec<f64>,
    inverse_weights: Vec<f64>,
    /// The largest swing in amperes and in volts.
    largest: [f64; 2],
    accepted: u64,
    /// For each of the kinds. That of a watched current is never tightened, since Newton's method would not follow.
    absolute_error: [f64; 4],
    relative_error: f64,
    /// For each entry, an unknown to name in a message.
    names: Vec<Unknown>,
    arch: Arch,
}

impl Charges {
    pub fn new(system: &System<'_>, setup: &TimeSetup, plan: Plan, saved: &[Unknown]) -> Self {
        let (pattern, settings) = (&system.pattern, &system.circuit.settings);
        let mut by_row: Vec<_> = (0..system.size())
            .flat_map(|column| {
                pattern.column(column).map(move |entry| (pattern.rows()[entry] as usize, column, system.c[entry]))
            })
            .filter(|term| term.2 != 0.0)
            .collect();
        by_row.sort_by_key(|term| term.0);
        let stored = system.nonlinear.branches().enumerate().filter(|(_, stamp)| stamp.branch.stores_charge);
        let stored: Vec<_> = stored
            .flat_map(|(index, stamp)| {
                stamp.rows.signed().map(move |(row, sign)| (row, index, sign * stamp.multiplier))
            })
            .collect();

        let mut is_flux = vec![None; system.size()];
        stored.iter().for_each(|&(row, ..)| is_flux[row] = Some(false));
        by_row.iter().for_each(|&(row, column, _)| is_flux[row] = Some(system.kinds[column] == Kind::Branch));
        let of_kind = |flux: bool| {
            is_flux.iter().enumerate().filter(move |(_, kind)| **kind == Some(flux)).map(|(row, _)| row as u32)
        };
        let mut rows: Vec<_> = of_kind(true).chain(of_kind(false)).collect();
        let mut entry_of = vec![0; system.size()];
        rows.iter().enumerate().for_each(|(entry, &row)| entry_of[row as usize] = entry);
        let mut terms: Vec<_> =
            by_row.iter().map(|&(row, column, c)| (entry_of[row] as u32, column as u32, c)).collect();
        let mut names: Vec<_> = rows.iter().map(|&row| Unknown::new(row as usize)).collect();
        let saved = |kind: Kind| {
            let own = saved.iter().filter(move |unknown| plan.is_collocated() && system.kinds[unknown.index()] == kind);
            own.copied().map(Pair::single)
        };
        let (first_charge, first_watched) = (of_kind(true).count(), rows.len());
        let first_voltage = first_watched + saved(Kind::Branch).count();
        let first_port = first_voltage + saved(Kind::Node).count();
        let ports = system.multiports.iter().flat_map(|multiport| &multiport.voltages).copied();
        for watched in saved(Kind::Branch).chain(saved(Kind::Node)).chain(ports) {
            terms.extend(watched.signed().map(|(unknown, sign)| (rows.len() as u32, unknown as u32, sign)));
            rows.push(0);
            names.push(watched.0);
        }

        let (zeros, current_error) = (vec![0.0; rows.len()], CURRENT_ERROR * settings.abstol);
        let mut weights = zeros.clone();
        terms.iter().for_each(|&(entry, _, c)| weights[entry as usize] = c.abs().max(weights[entry as usize]));
        let mut inverse_weights: Vec<_> =
            weights.iter().map(|&weight| if weight > 0.0 { weight.recip() } else { 0.0 }).collect();
        let nonlinear: Vec<_> =
            stored.into_iter().map(|(row, branch, factor)| (entry_of[row] as u32, branch as u32, factor)).collect();
        nonlinear.iter().for_each(|&(entry, ..)| inverse_weights[entry as usize] = 0.0);
        // An impulse in a saved vector must not make all other signals quiet.
        inverse_weights[first_watched..first_port].fill(0.0);
        let linear_entries = terms.iter().map(|term| term.0 as usize + 1).max().unwrap_or(0);
        let (mut leading, mut counts) = (vec![([0; 2], [0.0; 2]); linear_entries], vec![0; rows.len()]);
        terms.retain(|&(entry, column, c)| {
            let ((columns, values), count) = (&mut leading[entry as usize], &mut counts[entry as usize]);
            if *count < 2 {
                (columns[*count], values[*count]) = (column, c);
            }
            *count += 1;
            *count > 2
        });
        let lone_count = counts[..linear_entries].iter().take_while(|&&count| count <= 1).count();
        let lone = leading.drain(..lone_count).map(|(columns, values)| (columns[0], values[0])).collect();
        Self {
            arch: Arch::new(),
            lone,
            leading,
            accepted: 0,
            kinds: [
                0..first_charge,
                first_charge..first_watched,
                first_watched..first_voltage,
                first_voltage..rows.len(),
            ],
            stages: vec![Modal::default(); if plan.is_collocated() { rows.len() } else { 0 }],
            shapes: [[0; 2]; 2].map(|own| own.map(|_| if plan.is_collocated() { zeros.clone() } else { Vec::new() })),
            errors: zeros.clone(),
            q: [0; 4].map(|_| zeros.clone()),
            derivative: if plan.integration == Integration::Trapezoidal { zeros.clone() } else { Vec::new() },
            origin: zeros.clone(),
            swing: zeros,
            largest: [0.0; 2],
            absolute_error: [
                current_error * plan.tightening(),
                setup.voltage_error,
                current_error,
                setup.voltage_error,
            ],
            relative_error: setup.relative_error,
            rows,
            terms,
            nonlinear,
            weights,
            inverse_weights,
            names,
        }
    }

    /// Each entry's value, from the unknowns and each nonlinear branch's charge.
    #[inline(always)]
    fn gather<T: StepValue>(&self, x: &[T], charge_of: impl Fn(usize) -> T, q: &mut [T]) {
        let (of_lone, others) = q.split_at_mut(self.lone.len());
        of_lone.iter_mut().zip(&self.lone).for_each(|(q, &(unknown, by))| *q = x[unknown as usize] * by);
        for (q, &([first, second], [by_first, by_second])) in others.iter_mut().zip(&self.leading) {
            *q = x[first as usize] * by_first + x[second as usize] * by_second;
        }
        others[self.leading.len()..].fill(0.0.into());
        self.terms
            .iter()
            .for_each(|&(entry, column, c)| q[entry as usize] = q[entry as usize] + x[column as usize] * c);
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
        self.largest_excess(self.kinds.len())
    }

    /// Adds to the trial values, by equation.
    pub fn add(&mut self, by_row: &[f64]) {
        self.q[0].iter_mut().zip(&self.rows).for_each(|(q, &row)| *q += by_row[row as usize]);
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
                .max(CHARGE_ERROR / self.absolute_error[1]);
        }
    }

    /// Moves the part of dq/dt that is known to the right-hand side.
    pub fn load_past(&self, formula: &Formula, b: &mut [f64]) {
        for (&row, (q1, q2)) in self.rows.iter().zip(self.q[1].iter().zip(&self.q[2])) {
            b[row as usize] = -formula.past[0] * q1 - formula.past[1] * q2;
        }
        self.rows
            .iter()
            .zip(&self.derivative)
            .for_each(|(&row, derivative)| b[row as usize] += formula.carried * derivative);
    }

    /// The same for the stages of a Radau step at this rate.
    pub fn load_start(&self, rate: Modal, b: &mut [Modal]) {
        self.rows[..self.kinds[1].end].iter().zip(&self.q[1]).for_each(|(&row, &q)| b[row as usize] = rate * q);
    }

    /// The trial step's largest error over its tolerance. Watched values may jump in a step that is not smooth.
    pub fn excess(&mut self, formula: &Formula, is_smooth: bool) -> f64 {
        self.arch.dispatch(Excess(self, formula, if is_smooth { 4 } else { 2 }))
    }

    #[inline(always)]
    fn inlined_excess(&mut self, formula: &Formula, kinds: usize) -> f64 {
        let ([p1, p2, p3], (errors, rest)) = (formula.predictor, self.errors.split_at_mut(self.kinds[kinds - 1].end));
        let [q, q1, q2, q3] = self.q.each_ref().map(|q| &q[..errors.len()]);
        for at in 0..errors.len() {
            errors[at] = formula.error_factor * (q[at] - (p1 * q1[at] + p2 * q2[at] + p3 * q3[at]));
        }
        rest.iter_mut().for_each(|error| *error = 0.0);
        self.largest_excess(kinds)
    }

    #[inline(always)]
    fn largest_excess(&self, kinds: usize) -> f64 {
        let mut worst = 0.0;
        for (kind, range) in self.kinds[..kinds].iter().enumerate().filter(|(_, range)| !range.is_empty()) {
            let floor = QUIET * self.largest[kind % 2] + self.absolute_error[kind] / self.relative_error;
            let [errors, q, origin, swing, weights] =
                [&self.errors, &self.q[0], &self.origin, &self.swing, &self.weights].map(|all| &all[range.clone()]);
            worst = largest_of(worst, q.len(), |at| {
                errors[at].abs()
                    / (larger(swing[at], (q[at] - origin[at]).abs()) + floor * weights[at] + f64::MIN_POSITIVE)
            });
        }
        worst / self.relative_error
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
        self.largest_excess(self.kinds.len())
    }

    /// The largest flux and the largest charge so far.
    pub fn largest_stored(&self) -> [f64; 2] {
        let size = |at: usize| self.origin[at].abs() + self.swing[at];
        [0, 1].map(|kind| self.kinds[kind].clone().map(size).fold(0.0, f64::max))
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
        let is_due = self.accepted < LARGEST_INTERVAL || self.accepted.is_multiple_of(LARGEST_INTERVAL);
        for (kind, range) in self.kinds.iter().enumerate().filter(|_| is_due) {
            let (swing, inverse_weights) = (&self.swing[range.clone()], &self.inverse_weights[range.clone()]);
            self.largest[kind % 2] =
                largest_of(self.largest[kind % 2], swing.len(), |at| swing[at] * inverse_weights[at]);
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
        (0..self.rows.len()).max_by(|a, b| bend(a).total_cmp(&bend(b))).map_or(Unknown::new(1), |at| self.names[at])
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
