//! Several diodes side by side, one in each SIMD lane.

use pulp::Simd;

use super::equations::Junction;
use crate::devices::semiconductor::junction::{Breakdown, Depletion, Exponential};
use crate::devices::semiconductor::limiting::FREE_STEP;
use crate::mna::{Bending, Column, Flow, LaneEquations, Wanted};
use crate::numeric::dual::Dual;
use crate::numeric::wide::Wide;

/// A diode that lacks a term of its neighbours' gets these values, with which the term is zero.
const NO_CURRENT: Exponential = Exponential { saturation: 0.0, thermal_voltage: 1.0 };
const NO_BREAKDOWN: Breakdown = Breakdown { voltage: f64::MAX, thermal_voltage: 1.0 };

impl LaneEquations<1, 1> for Junction {
    type Block = Junction<Column>;

    fn block(diodes: &[Self]) -> Junction<Column> {
        let column = |value: &dyn Fn(&Self) -> f64| Column::of(diodes, value);
        let exponential = |part: &dyn Fn(&Self) -> Exponential| Exponential {
            saturation: column(&|diode| part(diode).saturation),
            thermal_voltage: column(&|diode| part(diode).thermal_voltage),
        };
        let breakdown = |part: &dyn Fn(&Self) -> Breakdown| Breakdown {
            voltage: column(&|diode| part(diode).voltage),
            thermal_voltage: column(&|diode| part(diode).thermal_voltage),
        };
        let optional = |part: fn(&Self) -> Option<Exponential>| {
            diodes.iter().find_map(part).map(|_| exponential(&|diode| part(diode).unwrap_or(NO_CURRENT)))
        };
        let leakage = |diode: &Self| diode.leakage.unwrap_or((NO_BREAKDOWN, 0.0));
        Junction {
            bottom: exponential(&|diode| diode.bottom),
            sidewall: optional(|diode| diode.sidewall),
            recombination: optional(|diode| diode.recombination),
            breakdown: (diodes.iter().any(|diode| diode.breakdown.is_some()))
                .then(|| breakdown(&|diode| diode.breakdown.unwrap_or(NO_BREAKDOWN))),
            leakage: (diodes.iter().any(|diode| diode.leakage.is_some()))
                .then(|| (breakdown(&|diode| leakage(diode).0), column(&|diode| leakage(diode).1))),
            knees: (column(&|diode| diode.knees.0), column(&|diode| diode.knees.1)),
            depletion: [0, 1].map(|side| Depletion {
                zero_bias: column(&|diode| diode.depletion[side].zero_bias),
                potential: column(&|diode| diode.depletion[side].potential),
                grading: column(&|diode| diode.depletion[side].grading),
                knee: column(&|diode| diode.depletion[side].knee),
            }),
            transit_time: column(&|diode| diode.transit_time),
            gmin: column(&|diode| diode.gmin),
            // No flow depends on these.
            flicker: (0.0, 0.0),
            is_off: false,
        }
    }

    #[inline(always)]
    fn flows_in_lanes<S: Simd>(
        block: &Junction<Column>,
        load: impl Fn(&Column) -> Wide<S> + Copy,
        [v]: [Dual<1, Wide<S>>; 1],
        wanted: Wanted,
    ) -> [Flow<Dual<1, Wide<S>>>; 1] {
        [block.flow(load, v, wanted)]
    }

    fn free_step(&self) -> f64 {
        let forward = self.bottom.thermal_voltage;
        FREE_STEP * self.breakdown.map_or(forward, |breakdown| breakdown.thermal_voltage.min(forward))
    }

    /// Between breakdown and zero bias, only soft leakage is an exponential. All else is a power of the voltage.
    fn bending(&self) -> Bending {
        let forward = [Some(self.bottom), self.sidewall, self.recombination].map(|term| Some(term?.thermal_voltage));
        let reverse = [self.breakdown, self.leakage.map(|own| own.0)].map(|term| Some(term?.thermal_voltage));
        let lowest = self.breakdown.map_or(f64::MIN, |breakdown| -breakdown.voltage);
        Bending {
            sharpest: forward.into_iter().chain(reverse).flatten().fold(f64::MAX, f64::min),
            gentle_between: (if self.leakage.is_some() { 0.0 } else { lowest }, 0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mna::{Equations, assert_lanes_agree};
    use crate::numeric::random::Random;

    fn random_diode(random: &mut Random, rarity: usize) -> Junction {
        let has: [bool; 8] = std::array::from_fn(|_| random.below(rarity) == 0);
        let [bottom, sidewall, recombination] = [0; 3].map(|_| Exponential {
            saturation: 10f64.powf(random.between(-16.0, -8.0)),
            thermal_voltage: random.between(0.02, 0.06),
        });
        let [breakdown, leakage] =
            [0; 2].map(|_| Breakdown { voltage: random.between(2.0, 9.0), thermal_voltage: random.between(0.02, 0.3) });
        let depletion = [true, has[0]].map(|is_there| {
            let potential = random.between(0.4, 1.2);
            let grading = [0.5, 1.0, random.between(0.2, 0.8), random.between(1.2, 3.0)][random.below(4)];
            Depletion { zero_bias: if is_there { 1e-12 } else { 0.0 }, potential, grading, knee: 0.5 * potential }
        });
        Junction {
            bottom,
            sidewall: has[1].then_some(sidewall),
            recombination: has[2].then_some(recombination),
            breakdown: has[3].then_some(breakdown),
            leakage: has[4].then_some((leakage, 1e-7)),
            knees: [has[5], has[6]].map(|is_there| if is_there { 0.01 } else { f64::INFINITY }).into(),
            depletion,
            transit_time: if has[7] { 1e-9 } else { 0.0 },
            flicker: (0.0, 1.0),
            gmin: 1e-12,
            is_off: false,
        }
    }

    #[test]
    fn a_step_that_the_bending_allows_stays_on_the_tangent() {
        const SHARE: f64 = 1e-3;
        let (mut random, mut long_steps) = (Random::new(6), 0);
        for rarity in [1, 3, 20].repeat(3000) {
            let diode = random_diode(&mut random, rarity);
            let from = random.between(-1.0, 1.0) * [0.2, 1.0, 10.0][random.below(3)];
            let to = from + random.between(-1.0, 1.0) * 10f64.powf(random.between(-5.0, -2.0));
            if !diode.bending().allows(from, to, SHARE) {
                continue;
            }
            long_steps += usize::from((to - from).abs() > 1e-3);
            let [old, new] =
                [from, to].map(|v| diode.flow(f64::clone, Dual::inputs([v])[0], Wanted::CurrentsAndCharges));
            for (old, new) in [(old.i, new.i), (old.q, new.q)] {
                // Near zero bias a flow vanishes, and is judged against its change over a thermal voltage.
                let size = old.value.abs() + old.derivatives[0].abs() * diode.bottom.thermal_voltage;
                let miss = (new.value - old.value - old.derivatives[0] * (to - from)).abs();
                assert!(miss <= 4.0 * SHARE * SHARE * size, "{:e} from {from} to {to} in {diode:?}", miss / size);
            }
        }
        assert!(long_steps > 30, "{long_steps}");
    }

    #[test]
    fn unlike_diodes_side_by_side_carry_and_limit_as_each_does_alone() {
        let mut random = Random::new(4);
        for (rarity, low, high) in [(1, -12.0, 1.0), (3, -0.3, 0.9), (20, -10.0, -1.0), (4, -60.0, 60.0)].repeat(20) {
            let diodes = Vec::from_iter((0..3 + random.below(50)).map(|_| random_diode(&mut random, rarity)));
            let volts = Vec::from_iter(diodes.iter().map(|_| random.between(low, high)));
            assert_lanes_agree(&diodes, &volts);
            for (diode, v) in diodes.iter().zip(volts) {
                let moved = [v + diode.free_step() * random.between(-1.0, 1.0)];
                assert_eq!(diode.limit([v], moved), moved);
            }
        }
    }
}
