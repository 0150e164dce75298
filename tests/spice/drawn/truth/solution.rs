//! A circuit's vectors as functions of time, and the distance of other curves from them.

/// How closely two levels of refinement must agree.
const CONVERGED: f64 = 2e-5;
const LEVELS: i32 = 7;
/// The share of the transient that is left out on each side of a vector's jump.
const AROUND_A_JUMP: f64 = 1e-5;

/// Fills in every vector at a time.
pub type Curves = Box<dyn Fn(f64, &mut [f64])>;

pub struct Solution {
    /// Times that resolve every vector, from zero to the end.
    pub grid: Vec<f64>,
    /// The instants at which a vector may jump.
    pub events: Vec<f64>,
    pub vectors: usize,
    pub at: Curves,
}

impl Solution {
    /// Straight lines between samples that are `step` apart.
    pub fn sampled(step: f64, columns: Vec<Vec<f64>>) -> Self {
        let (count, vectors) = (columns[0].len(), columns.len());
        let at = move |time: f64, values: &mut [f64]| {
            let left = ((time / step) as usize).min(count - 2);
            for (value, column) in values.iter_mut().zip(&columns) {
                *value = column[left] + (time / step - left as f64) * (column[left + 1] - column[left]);
            }
        };
        Self { grid: (0..count).map(|index| index as f64 * step).collect(), events: vec![], vectors, at: Box::new(at) }
    }

    /// The first level that agrees with the one before, in every vector between these times.
    pub fn converged(solve: &dyn Fn(i32) -> Self, window: [f64; 2]) -> Result<Self, String> {
        let (mut coarse, mut change) = (solve(0), f64::NAN);
        for level in 1..LEVELS {
            let fine = solve(level);
            change = fine.distances(window, &[], &coarse.at).into_iter().max_by(f64::total_cmp).unwrap();
            if change < CONVERGED {
                return Ok(fine);
            }
            coarse = fine;
        }
        Err(format!("the truth has not converged: it still changes by {change:e}"))
    }

    /// For each vector, the largest distance of `other` over the vector's peak, on the grid and at `more` times.
    pub fn distances(&self, [start, stop]: [f64; 2], more: &[f64], other: &dyn Fn(f64, &mut [f64])) -> Vec<f64> {
        let [mut own, mut others, mut peaks, mut distances] = [0; 4].map(|_| vec![0.0f64; self.vectors]);
        let jumps = self.jumps(stop);
        for &time in self.grid.iter().chain(more).filter(|time| (start..=stop).contains(time)) {
            (self.at)(time, &mut own);
            other(time, &mut others);
            for (vector, jumps) in jumps.iter().enumerate() {
                peaks[vector] = peaks[vector].max(own[vector].abs());
                let distance = (own[vector] - others[vector]).abs();
                let is_at_a_jump = || jumps.iter().any(|jump| (jump - time).abs() <= AROUND_A_JUMP * stop);
                if distance.is_nan() || distance > distances[vector] && !is_at_a_jump() {
                    distances[vector] = distance.abs();
                }
            }
        }
        distances.iter().zip(peaks).map(|(distance, peak)| (distance / peak).abs()).collect()
    }

    /// For each vector, the events across which it changes far more than in the same time just after.
    fn jumps(&self, stop: f64) -> Vec<Vec<f64>> {
        let mut jumps = vec![Vec::new(); self.vectors];
        for &event in &self.events {
            let [before, after, later] = [-1e-10, 1e-10, 3e-10].map(|offset| {
                let mut values = vec![0.0; self.vectors];
                (self.at)(event + offset * stop, &mut values);
                values
            });
            for (vector, jumps) in jumps.iter_mut().enumerate() {
                let (across, beside) = (after[vector] - before[vector], later[vector] - after[vector]);
                if across.abs() > 1e3 * beside.abs() + 1e-5 * after[vector].abs() {
                    jumps.push(event);
                }
            }
        }
        jumps
    }
}
