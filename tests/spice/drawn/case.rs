//! A drawn circuit with its `.tran` card and its truth, and what the simulator makes of it.

use ladderspice::{Deck, RunOptions, run};

use super::circuit::{Circuit, Start};
use super::kinds::{behavioural, diodes, ladders, lines, passive, resonant, switched};
use super::random::{Random, rounded};
use super::truth::solution::Solution;

type Kind = (&'static str, fn(&mut Random) -> Circuit);

const KINDS: [Kind; 24] = [
    ("RC network", |random| passive::network(random, 0.0)),
    ("RLC network", |random| passive::network(random, 0.6)),
    ("supply rail", passive::supply_rail),
    ("driven tank", resonant::driven_tank),
    ("ring-down", resonant::ring_down),
    ("trap", resonant::trap),
    ("active filter", resonant::active_filter),
    ("oscillator", |random| if random.chance(0.5) { resonant::wien(random) } else { resonant::van_der_pol(random) }),
    ("CRLH ladder", ladders::crlh),
    ("unequal ladder", ladders::unequal),
    ("lossless line", lines::between_resistors),
    ("line with reactive ends", lines::with_reactive_ends),
    ("lossy line", lines::lossy),
    ("rectifier", diodes::rectifier),
    ("clamp", diodes::clamp),
    ("diode recovery", diodes::recovery),
    ("varactor", diodes::varactor),
    ("buck converter", switched::buck),
    ("relaxation oscillator", switched::relaxation),
    ("behavioural PWM", behavioural::pwm),
    ("Gaussian pulse", behavioural::gaussian),
    ("comparator", behavioural::comparator),
    ("bent transfer curve", behavioural::bent),
    ("output without a charge", behavioural::without_charge),
];

pub struct Case {
    /// Its title names the kind.
    pub deck: String,
    vectors: Vec<String>,
    stop: f64,
    truth: Solution,
}

pub struct Outcome {
    /// The largest of any saved vector, over that vector's peak.
    pub error: f64,
    pub worst_vector: String,
    pub estimate: Option<f64>,
    pub warning: Option<String>,
    pub iterations: u64,
}

impl Case {
    pub fn draw(seed: u64, index: u64) -> Self {
        let (random, (kind, draw)) = (&mut Random::new(seed, index), KINDS[index as usize % KINDS.len()]);
        let Circuit { cards, vectors, stop, start, is_sustained, solve } = draw(random);
        let step = random.times(stop, 2e-4, 2e-2);
        let from = if is_sustained && random.chance(0.3) { random.times(stop, 0.4, 0.9) } else { 0.0 };
        let limits = match random.count(0, 7) {
            0 => format!(" {from:e} {step:e}"),
            1 => format!(" {from:e} {:e}", rounded(step / 4.0)),
            _ if from > 0.0 => format!(" {from:e}"),
            _ => String::new(),
        };
        let uic = if start == Start::Given || start == Start::AtRest && random.chance(0.15) { " uic" } else { "" };
        let save = if random.chance(0.5) { format!(".save {}\n", vectors[0]) } else { String::new() };
        let deck = format!("circuit {index}: {kind}\n{cards}\n{save}.tran {step:e} {stop:e}{limits}{uic}\n");
        let truth = Solution::converged(&solve, [from, stop]).unwrap_or_else(|reason| panic!("{reason}\n{deck}"));
        Self { deck, vectors, stop, truth }
    }

    /// Runs the deck with more cards.
    pub fn run(&self, cards: &str) -> Result<Outcome, String> {
        let deck = Deck::parse(&format!("{}{cards}", self.deck)).map_err(|error| error.to_string())?;
        let results = run(&deck, &RunOptions::default()).map_err(|error| error.to_string())?;
        let plot = &results.runs[0].plots[0];
        let times = plot.real("time").unwrap();
        let window = [times[0], times[times.len() - 1]];
        if times.len() < 2 || (window[1] / self.stop - 1.0).abs() > 1e-9 {
            return Err(format!("its {} points end at {:e}", times.len(), window[1]));
        }
        let mut saved = Vec::new();
        for name in plot.saved.iter().map(|vector| &vector.name) {
            let index = self.vectors.iter().position(|known| known == name).ok_or(format!("{name} has no truth"))?;
            saved.push((index, plot.real(name).unwrap()));
        }
        let on_straight_lines = |time: f64, values: &mut [f64]| {
            let right = times.partition_point(|&at| at < time).clamp(1, times.len() - 1);
            let share = (time - times[right - 1]) / (times[right] - times[right - 1]);
            for &(index, column) in &saved {
                values[index] = column[right - 1] + share * (column[right] - column[right - 1]);
            }
        };
        let own: Vec<_> =
            times.windows(2).flat_map(|pair| [0.5 * (pair[0] + pair[1]), pair[1]]).chain(window).collect();
        let errors = self.truth.distances(window, &own, &on_straight_lines);
        let worst = saved.iter().map(|&(index, _)| index).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap();
        Ok(Outcome {
            error: if errors[worst].is_nan() { f64::INFINITY } else { errors[worst] },
            worst_vector: self.vectors[worst].clone(),
            estimate: results.runs[0].estimated_error,
            warning: results.warnings.first().map(|warning| warning.message().to_owned()),
            iterations: plot.effort.iterations,
        })
    }
}
