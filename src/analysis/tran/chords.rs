//! How far the straight lines between a result's points are from the curve through them.

/// A slope beside a step is taken over at least this fraction of that step. A shorter one may be steep or noisy on its
/// own account.
const LEAST_NEIGHBOUR: f64 = 0.3;
/// It is looked for among this many points.
const MOST_NEIGHBOURS: usize = 64;

/// A corner in a step beside a break shows at one end only, and is taken to lie this far into the step.
const UNSEEN_CORNER: f64 = 0.35;

/// The curvature at one end of a step, the time over which it is taken, and the size of that at the next point out.
#[derive(Clone, Copy)]
struct Bend {
    own: f64,
    span: f64,
    beyond: Option<f64>,
}

/// The steps of a result, for any of its vectors.
pub(super) struct Chords<'a> {
    times: &'a [f64],
    /// False for a step over a corner or a jump.
    is_smooth: Vec<bool>,
}

impl<'a> Chords<'a> {
    /// `breaks` are the points that end a step over a corner or a jump. A step no longer than an `instant` is one too.
    pub fn new(times: &'a [f64], breaks: &[usize], instant: f64) -> Self {
        let mut is_smooth = Vec::from_iter(times.windows(2).map(|step| step[1] - step[0] > instant));
        breaks.iter().filter(|&&end| end > 0).for_each(|end| is_smooth[end - 1] = false);
        Self { times, is_smooth }
    }

    /// The largest miss. `rounding` over a step's length is noise, and does not count.
    pub fn largest_miss(&self, values: &[f64], rounding: f64) -> f64 {
        let length = |step: usize| self.times[step + 1] - self.times[step];
        let slope = |step: usize| {
            if self.is_smooth.get(step) == Some(&true) { (values[step + 1] - values[step]) / length(step) } else { 0.0 }
        };
        // The slopes from two steps before to two steps after.
        let (mut largest, mut slopes) = (0.0, [0.0, 0.0, 0.0, slope(0), slope(1)]);
        for (step, &is_smooth) in self.is_smooth.iter().enumerate() {
            slopes = [slopes[1], slopes[2], slopes[3], slopes[4], slope(step + 2)];
            // No miss is above half the changes of slope at the step's two ends, times its length.
            let [_, before, own, after, _] = slopes;
            if 0.5 * ((own - before).abs() + (after - own).abs()) * length(step) > largest && is_smooth {
                let ends = self.bends_of_even_steps(step, slopes).unwrap_or_else(|| self.bends(values, step));
                let miss = miss(ends, length(step)) - rounding / length(step);
                largest = if miss > largest && miss.is_finite() { miss } else { largest };
            }
        }
        largest
    }

    /// [`Self::bends`] from the slopes of five steps, if each neighbour is the next point.
    #[inline]
    fn bends_of_even_steps(&self, step: usize, slopes: [f64; 5]) -> Option<[Option<Bend>; 2]> {
        let first = step.checked_sub(2)?;
        let times: &[f64; 6] = self.times[first..].first_chunk()?;
        let least = LEAST_NEIGHBOUR * (times[3] - times[2]);
        let is_even = (0..5).all(|at| self.is_smooth[first + at] && times[at + 1] - times[at] >= least);
        let span = |at: usize| times[at + 2] - times[at];
        let curvature = |at: usize| 2.0 * (slopes[at + 1] - slopes[at]) / span(at);
        let bend =
            |own, beyond| Some(Bend { own: curvature(own), span: span(own), beyond: Some(curvature(beyond).abs()) });
        is_even.then(|| [bend(1, 0), bend(2, 3)])
    }

    /// The nearest point on one side that is at least `distance` away, with no break in between.
    fn neighbour(&self, point: usize, is_later: bool, distance: f64) -> Option<usize> {
        let mut other = point;
        for _ in 0..MOST_NEIGHBOURS {
            let step = if is_later { other } else { other.checked_sub(1)? };
            self.is_smooth.get(step).filter(|&&is_smooth| is_smooth)?;
            other = step + usize::from(is_later);
            if (self.times[other] - self.times[point]).abs() >= distance {
                return Some(other);
            }
        }
        None
    }

    /// At each end of a step, unless a break is there.
    fn bends(&self, values: &[f64], step: usize) -> [Option<Bend>; 2] {
        let (times, length) = (self.times, self.times[step + 1] - self.times[step]);
        let slope = |a: usize, b: usize| (values[b] - values[a]) / (times[b] - times[a]);
        let curvature = |[a, b, c]: [usize; 3]| 2.0 * (slope(b, c) - slope(a, b)) / (times[c] - times[a]);
        let bend_at = |end: usize, far: usize| {
            let outer = self.neighbour(end, end > far, LEAST_NEIGHBOUR * length)?;
            let beyond = self.neighbour(outer, end > far, LEAST_NEIGHBOUR * length);
            let (own, span) = (curvature([far, end, outer]), (times[outer] - times[far]).abs());
            Some(Bend { own, span, beyond: beyond.map(|beyond| curvature([end, outer, beyond]).abs()) })
        };
        [bend_at(step, step + 1), bend_at(step + 1, step)]
    }
}

/// The part of the curvature at a step's ends that goes on beyond them is a parabola's. The rest is a corner inside the
/// step if both ends turn the same way, and an edge if they do not.
#[inline]
fn miss(ends: [Option<Bend>; 2], length: f64) -> f64 {
    // Near a break, what goes on at one end must do for both.
    let either = ends.iter().flatten().find_map(|end| end.beyond);
    let split = |Bend { own, span, beyond }| {
        let smooth = own.abs().min(beyond.or(either).unwrap_or(f64::INFINITY));
        (smooth, 0.5 * (own.abs() - smooth) * span, own > 0.0)
    };
    let in_parallel = |a: f64, b: f64| a * b / (a + b + f64::MIN_POSITIVE);
    let (smooth, sharp) = match [ends[0].map(split), ends[1].map(split)] {
        [Some((left, a, is_up)), Some((right, b, is_up_too))] => {
            (2.0 * in_parallel(left, right), if is_up == is_up_too { in_parallel(a, b) } else { 0.5 * a.min(b) })
        }
        [Some((smooth, turn, _)), None] | [None, Some((smooth, turn, _))] => (smooth, UNSEEN_CORNER * turn),
        [None, None] => (0.0, 0.0),
    };
    (0.125 * smooth * length + sharp) * length
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corner_just_before_a_break_is_found_too() {
        let times = Vec::from_iter((0..12).map(f64::from));
        for corner in [8.4, 9.4] {
            let values = Vec::from_iter(times.iter().map(|time| (time - corner).max(0.0)));
            let ratio = Chords::new(&times, &[11], 0.0).largest_miss(&values, 0.0) / (0.4 * 0.6);
            assert!((0.5..2.0).contains(&ratio), "{ratio} at {corner}");
        }
    }

    #[test]
    fn the_miss_of_a_sine_of_a_corner_and_of_an_edge_is_found_within_a_factor_of_two() {
        let times = Vec::from_iter((0..60).map(|point| 0.1 * f64::from(point) + 0.02 * f64::from(point).sin()));
        let curves: [fn(f64) -> f64; 4] =
            [f64::sin, |t| (t - 3.04).abs(), |t| (t - 2.03).max(0.0) + t.cos(), |t| (200.0 * (t - 3.04)).tanh()];
        for curve in curves {
            let miss_at = |step: &[f64], part: f64| {
                let chord = curve(step[0]) + part * (curve(step[1]) - curve(step[0]));
                (curve(step[0] + part * (step[1] - step[0])) - chord).abs()
            };
            let misses =
                times.windows(2).flat_map(|step| (1..100).map(move |part| miss_at(step, 0.01 * f64::from(part))));
            let found =
                Chords::new(&times, &[], 0.0).largest_miss(&Vec::from_iter(times.iter().copied().map(curve)), 0.0);
            let ratio = found / misses.fold(0.0, f64::max);
            assert!((0.5..2.0).contains(&ratio), "{ratio}");
        }
    }
}
