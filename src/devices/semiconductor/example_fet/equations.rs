//! The square law of Shichman and Hodges, between two gate junctions.

use crate::base::constants::BOLTZMANN;
use crate::devices::semiconductor::junction::{Depletion, Exponential};
use crate::devices::semiconductor::limiting::limit_junction;
use crate::mna::{Branch, Conditions, Equations, Flow, Structure};
use crate::numeric::dual::Dual;

/// In one iteration, the voltage from drain to source may change by its own size plus this many volts.
const DRAIN_REACH: f64 = 2.0;

/// Its inputs are v(gate, source) and v(gate, drain). Its branches are the channel and those two junctions.
#[derive(Clone)]
pub(super) struct Transistor {
    pub threshold: f64,
    pub transconductance: f64,
    pub modulation: f64,
    pub junction: Exponential,
    pub depletion: [Depletion; 2],
    pub gmin: f64,
    pub kelvin: f64,
}

impl Transistor {
    fn channel(&self, [to_source, to_drain]: [Dual<2>; 2]) -> Dual<2> {
        let [forward, reverse] = [to_source, to_drain].map(|v| (v - self.threshold).max(0.0));
        let modulation = 1.0 + self.modulation * (to_source - to_drain).abs();
        self.transconductance * modulation * (forward * forward - reverse * reverse)
    }
}

impl Equations<2, 3> for Transistor {
    fn structure(&self) -> Structure {
        let junction = |input| Branch { stores_charge: true, ..Branch::current([input]) };
        Structure { noise: vec![0], ..Structure::of([Branch::current([0, 1]), junction(0), junction(1)]) }
    }

    fn flows(&self, v: [Dual<2>; 2], _: Conditions<'_>) -> [Flow<Dual<2>>; 3] {
        let junction = |side: usize| Flow {
            i: self.junction.current(v[side]) + self.gmin * v[side],
            q: self.depletion[side].charge(v[side]),
        };
        [Flow::current(self.channel(v)), junction(0), junction(1)]
    }

    /// Both inputs go the same share of their way, and then each junction has its own limit.
    fn limit(&self, old: [f64; 2], new: [f64; 2]) -> [f64; 2] {
        let (before, after) = (old[0] - old[1], new[0] - new[1]);
        let share = (before.abs() + DRAIN_REACH) / (after - before).abs();
        [0, 1].map(|side| {
            let v = if share < 1.0 { old[side] + share * (new[side] - old[side]) } else { new[side] };
            limit_junction(old[side], v, self.junction).unwrap_or(v)
        })
    }

    /// The channel's thermal noise in saturation, 4kT·(2/3)·gm.
    fn noise(&self, bias: [f64; 2], _: f64, densities: &mut [f64]) {
        let gm: f64 = self.channel(Dual::inputs(bias)).derivatives.iter().sum();
        densities[0] = 8.0 / 3.0 * BOLTZMANN * self.kelvin * gm.abs();
    }
}
