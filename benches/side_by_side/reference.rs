//! Answers computed without the simulator: a cascade of scattering matrices, and a Runge–Kutta solution.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::ladder::Cell;

const Z0: f64 = 50.0;

/// A reciprocal two-port. Scattering matrices stay bounded in a stop band, where chain matrices overflow.
#[derive(Clone, Copy)]
pub struct TwoPort {
    pub s11: Complex64,
    pub s21: Complex64,
    s22: Complex64,
}

impl TwoPort {
    /// `cells` equal cells, joined by repeated doubling.
    pub fn ladder(cell: &Cell, cells: usize, frequency: f64) -> Self {
        if cells == 1 {
            return Self::cell(cell, frequency);
        }
        let half = Self::ladder(cell, cells / 2, frequency);
        let even = half.followed_by(half);
        if cells.is_multiple_of(2) { even } else { even.followed_by(Self::cell(cell, frequency)) }
    }

    pub fn of_cells(cells: &[Cell], frequency: f64) -> Self {
        cells[1..]
            .iter()
            .fold(Self::cell(&cells[0], frequency), |so_far, cell| so_far.followed_by(Self::cell(cell, frequency)))
    }

    fn cell(cell: &Cell, frequency: f64) -> Self {
        let s = Complex64::new(0.0, TAU * frequency);
        let z = (cell.r + s * cell.lr + 1.0 / (s * cell.cl)) / Z0;
        let y = (cell.g + s * cell.cr + 1.0 / (s * cell.ll)) * Z0;
        let total = 2.0 + z * y + z + y;
        Self { s11: (z * y + z - y) / total, s21: 2.0 / total, s22: (z - y - z * y) / total }
    }

    fn followed_by(self, next: Self) -> Self {
        let echoes = 1.0 / (1.0 - self.s22 * next.s11);
        Self {
            s11: self.s11 + self.s21 * self.s21 * next.s11 * echoes,
            s21: self.s21 * next.s21 * echoes,
            s22: next.s22 + next.s21 * next.s21 * self.s22 * echoes,
        }
    }
}

/// v(out) of a ladder between the cards of [`PulseResponse::TERMINATIONS`].
pub struct PulseResponse {
    samples: Vec<f64>,
}

/// Per cell: the currents in `lr` and `ll`, and the voltages across `cl` and `cr`.
type State = Vec<[f64; 4]>;

impl PulseResponse {
    /// The cube is written as a product, because ngspice reads `v^3` as |v|³.
    pub const TERMINATIONS: &str =
        "Bs s 0 v=exp(-(time-2n)*(time-2n)/6.25e-20)\nRs s in 50\nBl out 0 i=10*v(out)*v(out)*v(out)\n";
    /// At 3 GHz, interpolating between such steps errs by 1e-5 of the peak, and the method itself by far less.
    const STEP: f64 = 0.5e-12;

    /// By the classical fourth-order Runge–Kutta method.
    pub fn solve(cells: &[Cell], stop: f64) -> Self {
        let h = Self::STEP;
        let mut state = vec![[0.0; 4]; cells.len()];
        let mut samples = vec![0.0];
        for step in 0..=(stop / h).ceil() as usize {
            let time = step as f64 * h;
            let k1 = derivative(cells, time, &state);
            let k2 = derivative(cells, time + h / 2.0, &advanced(&state, h / 2.0, &k1));
            let k3 = derivative(cells, time + h / 2.0, &advanced(&state, h / 2.0, &k2));
            let k4 = derivative(cells, time + h, &advanced(&state, h, &k3));
            for (weight, k) in [(1.0, k1), (2.0, k2), (2.0, k3), (1.0, k4)] {
                state = advanced(&state, weight * h / 6.0, &k);
            }
            let [.., v_out] = state[cells.len() - 1];
            samples.push(v_out);
        }
        Self { samples }
    }

    pub fn at(&self, time: f64) -> f64 {
        let place = time / Self::STEP;
        let (before, after) = (self.samples[place as usize], self.samples[place as usize + 1]);
        before + place.fract() * (after - before)
    }

    pub fn peak(&self) -> f64 {
        self.samples.iter().map(|volts| volts.abs()).fold(0.0, f64::max)
    }
}

fn derivative(cells: &[Cell], time: f64, state: &State) -> State {
    let source = (-((time - 2e-9) / 0.25e-9).powi(2)).exp();
    let of_cell = |k: usize| {
        let (cell, [i_lr, i_ll, v_cl, v_cr]) = (cells[k], state[k]);
        let v_before = if k == 0 { source - Z0 * i_lr } else { state[k - 1][3] };
        let i_after = state.get(k + 1).map_or(10.0 * v_cr.powi(3), |next| next[0]);
        [
            (v_before - cell.r * i_lr - v_cl - v_cr) / cell.lr,
            v_cr / cell.ll,
            i_lr / cell.cl,
            (i_lr - i_after - i_ll - cell.g * v_cr) / cell.cr,
        ]
    };
    (0..state.len()).map(of_cell).collect()
}

fn advanced(state: &State, interval: f64, derivative: &State) -> State {
    state.iter().zip(derivative).map(|(x, dx)| std::array::from_fn(|i| x[i] + interval * dx[i])).collect()
}
