//! The difference formulas on uneven steps, with their predictors and error constants.

use crate::circuit::Integration;
use crate::numeric::integration::Difference;

/// dq/dt ≈ rate·q + past[0]·q₁ + past[1]·q₂ − carried·(dq/dt)₁, where 1 is the last accepted point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Formula {
    pub rate: f64,
    pub past: [f64; 2],
    pub carried: f64,
    /// The weights of q₁, q₂ and q₃ in the extrapolated q.
    pub predictor: [f64; 3],
    /// The local error is this times the distance from that prediction (Milne's device).
    pub error_factor: f64,
    /// The order that the error estimate is for.
    pub order: i32,
}

/// The last two accepted steps, newest first, and how many of them came after the latest breakpoint.
#[derive(Debug, Clone, Copy)]
pub(super) struct EarlierSteps {
    pub lengths: [f64; 2],
    pub smooth: usize,
}

impl Formula {
    /// The first step after a breakpoint is backward Euler; the second is checked as if it were. Where Radau IIA takes
    /// no step of its own, it is backward Euler too.
    pub fn new(integration: Integration, h: f64, earlier: EarlierSteps) -> Self {
        let ([h1, h2], smooth) = (earlier.lengths, earlier.smooth);
        let ratio = h / h1;
        let Difference { new: rate, old, carried } = match integration {
            Integration::Gear if smooth > 0 => Difference::gear(h, h1),
            Integration::Trapezoidal if smooth > 0 => Difference::trapezoid(h),
            _ => Difference::euler(h),
        };
        let whole = h + h1 + h2;
        let (predictor, error_factor, order) = if smooth < 2
            || matches!(integration, Integration::Euler | Integration::Radau)
        {
            ([1.0 + ratio, -ratio, 0.0], if smooth == 0 { 0.5 } else { h / (h + h1) }, 1)
        } else {
            let predictor =
                [(h + h1) * whole / (h1 * (h1 + h2)), -h * whole / (h1 * h2), h * (h + h1) / ((h1 + h2) * h2)];
            (
                predictor,
                if integration == Integration::Gear { 1.0 / (whole * rate) } else { h * h / (2.0 * (h + h1) * whole) },
                2,
            )
        };
        Self { rate, past: [-rate - old, old], carried, predictor, error_factor, order }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gear_and_its_predictor_are_exact_for_a_parabola_on_uneven_steps() {
        let formula = Formula::new(Integration::Gear, 0.3, EarlierSteps { lengths: [0.7, 0.2], smooth: 2 });
        let [q, q1, q2, q3] = [2.0, 1.7, 1.0, 0.8].map(|t: f64| 1.0 + t + t * t);
        assert!((formula.rate * q + formula.past[0] * q1 + formula.past[1] * q2 - 5.0).abs() < 1e-12);
        assert!((formula.predictor[0] * q1 + formula.predictor[1] * q2 + formula.predictor[2] * q3 - q).abs() < 1e-12);
    }
}
