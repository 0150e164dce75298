//! The parts of the device-model interface that no card reaches yet: states, time samples and noise.

use std::f64::consts::TAU;

use rustc_hash::FxHashSet;

use super::operating_point::OperatingPoint;
use super::small_signal::SmallSignal;
use super::transient::{Plan, Start, TimeSpan, Transient};
use crate::base::constants::{BOLTZMANN, ELEMENTARY_CHARGE};
use crate::circuit::Integration;
use crate::circuit::{Circuit, Device, FileCache, Holds, Settings, System};
use crate::elaborate::elaborate;
use crate::expression::{Overrides, Scope, Tape};
use crate::mna::{
    Branch, Conditions, Domain, Equations, Flow, GROUND, Inputs, Outputs, Pair, Stamper, Step, Structure, Unknown,
    Wanted,
};
use crate::netlist::Deck;
use crate::netlist::source::{Problems, Span};
use crate::numeric::dual::Dual;

const KT: f64 = BOLTZMANN * 300.15;

fn circuit_of(cards: &str) -> (Deck, Circuit) {
    let deck = Deck::parse(&format!("title\n{cards}")).unwrap();
    let (overrides, mut problems) = (Overrides::default(), Problems::default());
    let mut top = Scope::top(&deck, &overrides, &mut problems);
    let settings = Settings::read(&mut top, &mut problems);
    let circuit = elaborate(&top, settings, &FxHashSet::default(), &FileCache::default(), &mut problems);
    assert!(!problems.has_errors(), "{:?}", problems.located(&deck.sources));
    drop(top);
    (deck, circuit)
}

fn system<'a>((deck, circuit): &'a (Deck, Circuit), domain: Domain) -> System<'a> {
    System::assemble(circuit, &deck.sources, domain, &Holds::default()).unwrap()
}

/// Once its input has passed 0.5 V, it drives 1 mA into its output for `width` seconds. Its state is the pulse's end.
#[derive(Clone)]
struct OneShot {
    width: f64,
}

impl Equations<1, 1> for OneShot {
    fn structure(&self) -> Structure {
        Structure { states: 1, ..Structure::of([Branch::current([])]) }
    }

    fn flows(&self, _: [Dual<1>; 1], Conditions { time, state, .. }: Conditions<'_>) -> [Flow<Dual<1>>; 1] {
        [Flow::current(Dual::constant(if state[0] > 0.0 && time <= state[0] { 1e-3 } else { 0.0 }))]
    }

    fn accept(&self, step: Step, [input]: [f64; 1], state: &mut [f64], breakpoints: &mut Vec<f64>) {
        if state[0] == 0.0 && input > 0.5 {
            state[0] = step.time + self.width;
            breakpoints.extend([step.time, state[0]]);
        }
    }
}

impl Device for OneShot {
    fn stamp<'a>(&'a self, pins: &[Unknown], stamper: &mut Stamper<'a>) {
        stamper.nonlinear(self, [Pair::single(pins[0])], [Pair(GROUND, pins[1])]);
    }
}

#[test]
fn each_instance_has_its_own_state_and_its_breakpoints_are_met() {
    let cards = "i1 in a 0\ni2 in b 0\nv1 in 0 pwl(0 0 4n 1)\nca a 0 1p\nra a 0 1t\ncb b 0 1p\nrb b 0 1t";
    let (mut parsed, widths) = (circuit_of(cards), [1.2345e-9, 3.21e-9]);
    // The two sources only hold the places of devices that no card builds.
    parsed
        .1
        .instances
        .iter_mut()
        .zip(widths)
        .for_each(|(instance, width)| instance.device = Box::new(OneShot { width }));
    let span = TimeSpan {
        step: 1e-9,
        stop: 10e-9,
        start: 0.0,
        longest_step: 1e-9,
        has_own_limit: true,
        from_given_values: false,
    };
    let (system, plan) = (system(&parsed, Domain::Time), Plan { integration: Integration::Gear, scale: 1.0 });
    let start = Start::find(&system, span, &mut Problems::default()).unwrap();
    let mut transient = Transient::new(system.into(), Span::default(), span, 1e-9, plan, &[]).unwrap();
    transient.start(start.as_ref()).unwrap();
    let (mut times, mut fired_at) = (Vec::new(), None);
    while !transient.has_reached(span.stop) {
        transient.advance().unwrap();
        times.push(transient.time());
        fired_at = fired_at.or((transient.time() > 2.000_001e-9).then(|| transient.time()));
    }
    for (node, width) in ["v(a)", "v(b)"].into_iter().zip(widths) {
        let volts = transient.solution()[parsed.1.unknowns.find(node).unwrap().index()];
        assert!((volts / (1e-3 * width / 1e-12) - 1.0).abs() < 1e-6, "{node} is {volts}");
        assert!(times.contains(&(fired_at.unwrap() + width)));
    }
}

#[test]
fn all_instances_of_a_model_are_one_group_whatever_their_cards() {
    let cell = ".subckt cell a b cj=1p\n.model own d cjo={cj}\nd1 a 0 own\nb1 a b i=v(a,b)^3\n.ends\n";
    let cells: String = (0..50).map(|k| format!("x{k} n{k} n{} cell cj={}p\n", k + 1, k + 1)).collect();
    let parsed = circuit_of(&format!("{cell}{cells}"));
    let groups = system(&parsed, Domain::Time).nonlinear.groups;
    assert_eq!(Vec::from_iter(groups.iter().map(|group| group.owners.len())), [50, 50]);
}

#[test]
fn one_call_evaluates_the_time_samples_of_a_run_of_instances() {
    let diodes = "d1 a 0 dm\nd2 a 0 dm 2\nd3 a 0 dm 3\n.model dm d is=1n\n.options gmin=0\n";
    let parsed = circuit_of(&format!("{diodes}b1 a 0 i=time*v(a)^2\nb2 a 0 i=2*time*v(a)^2\nb3 a 0 i=3*time*v(a)^2"));
    let (times, values, thermal) = ([1.0, 2.0], [0.1, 0.2, 0.3, 0.4], KT / ELEMENTARY_CHARGE);
    let diode =
        |size: f64, _: f64, v: f64| [size * 1e-9 * (v / thermal).exp_m1(), size * 1e-9 * (v / thermal).exp() / thermal];
    let square = |size: f64, time: f64, v: f64| [size * time * v * v, 2.0 * size * time * v];
    let laws: [&dyn Fn(f64, f64, f64) -> [f64; 2]; 2] = [&diode, &square];
    for (group, law) in system(&parsed, Domain::Time).nonlinear.groups.iter().zip(laws) {
        let (mut flows, mut derivatives) = ([Flow::default(); 4], [Flow::default(); 4]);
        let mut outputs = Outputs { flows: &mut flows, derivatives: &mut derivatives, tape: &mut Tape::default() };
        let inputs = Inputs { instances: 1..3, times: &times, values: &values, states: &[] };
        group.model.evaluate(&inputs, Wanted::CurrentsAndCharges, &mut outputs);
        for point in 0..4 {
            let [current, conductance] = law([2.0, 3.0][point / 2], times[point % 2], values[point]);
            assert!(
                (flows[point].i / current - 1.0).abs() < 1e-8
                    && (derivatives[point].i / conductance - 1.0).abs() < 1e-8
            );
        }
    }
}

/// The power density at the node `out`, in V²/Hz, that each element causes.
fn noise(cards: &str, frequency: f64) -> Vec<f64> {
    let parsed @ (deck, circuit) = &circuit_of(cards);
    let bias = OperatingPoint::find(circuit, &deck.sources, &[], &|drive| drive.source.dc(), None).unwrap();
    let (system, output) = (system(parsed, Domain::Frequency), circuit.unknowns.find("v(out)").unwrap());
    let equations = SmallSignal::new(&system, Some(&bias)).unwrap();
    equations.noise_shares(&circuit.noise_sources(&deck.sources), &bias.x, Pair::single(output), frequency).unwrap()
}

fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-5, "{found:e} against {expected:e}");
}

#[test]
fn a_resistor_has_its_thermal_noise_at_its_own_temperature() {
    let shares = noise("r1 out 0 2k m=2 temp=127\nc1 out 0 1n", 1e5);
    assert_near(shares[0], 4.0 * BOLTZMANN * 400.15 * 1e3 / (1.0 + (TAU * 1e5 * 1e-6).powi(2)));
}

#[test]
fn a_diode_has_shot_and_flicker_noise() {
    let (current, resistance) = (1e-3, KT / ELEMENTARY_CHARGE / 1e-3);
    let shares = noise("d1 out 0 dm\ni1 0 out 1m\n.model dm d kf=1e-14 af=1.2 rs=5", 100.0);
    let in_junction = 2.0 * ELEMENTARY_CHARGE * current + 1e-14 * f64::powf(current, 1.2) / 100.0;
    assert_near(shares[0], in_junction * resistance.powi(2) + 4.0 * KT * 5.0);
}

#[test]
fn noise_passes_forwards_through_a_transistor_and_not_backwards() {
    let shares =
        noise("j1 out g 0 fet\nrg b g 10k\nrd p out 1k\nvb b 0 -1\nvp p 0 8\n.model fet njf vto=-2 beta=1m", 1e3);
    let (gm, load) = (2e-3, 1e3);
    assert_near(shares[0], 8.0 / 3.0 * KT * gm * load * load);
    assert_near(shares[1], 4.0 * KT * 10e3 * f64::powi(gm * load, 2));
    assert_near(shares[2], 4.0 * KT * load);
}

#[test]
fn a_lossy_multiport_has_the_noise_of_its_own_resistors() {
    let ladder = "x1 in out crlh lr=2.5n cl=1p ll=2.5n cr=1p r=2 g=1m cells=6 m=2\nc1 in 0 1p\n";
    for frequency in [0.5e9, 3e9, 9e9] {
        let flat = noise(&format!("{ladder}.options ladder=flat"), frequency);
        assert_near(noise(ladder, frequency).iter().sum(), flat.iter().sum());
    }
}

/// i = v and q = v, whatever its branch declares.
#[derive(Clone)]
#[cfg_attr(not(debug_assertions), expect(dead_code, reason = "only a debug build checks the declarations"))]
struct Misdeclared(Branch);

impl Equations<1, 1> for Misdeclared {
    fn structure(&self) -> Structure {
        Structure::of([self.0.clone()])
    }

    fn flows(&self, [v]: [Dual<1>; 1], _: Conditions<'_>) -> [Flow<Dual<1>>; 1] {
        [Flow { i: v, q: v }]
    }
}

impl Device for Misdeclared {
    fn stamp<'a>(&'a self, pins: &[Unknown], stamper: &mut Stamper<'a>) {
        stamper.nonlinear(self, [Pair(pins[0], pins[1])], [Pair(pins[0], pins[1])]);
    }
}

#[test]
#[cfg(debug_assertions)]
fn a_structure_that_leaves_out_part_of_the_equations_is_caught() {
    let complaint = |reads: &[usize], conducts: bool, stores_charge: bool| {
        let branch = Branch { reads: reads.to_vec(), conducts, stores_charge };
        let evaluate = || {
            let mut parsed = circuit_of("r1 a 0 1");
            parsed.1.instances[0].device = Box::new(Misdeclared(branch));
            let devices = system(&parsed, Domain::Time).nonlinear;
            let mut evaluator = super::evaluator::Evaluator::new(&devices);
            evaluator.inputs.fill(1.0);
            evaluator.begin(&devices, 0.0, Wanted::CurrentsAndCharges, &mut Default::default()).unwrap();
        };
        std::panic::catch_unwind(evaluate).err().map(|message| *message.downcast::<String>().unwrap())
    };
    assert_eq!(complaint(&[0], true, true), None);
    assert!(complaint(&[0], true, false).unwrap().contains("has a charge"));
    assert!(complaint(&[0], false, true).unwrap().contains("has a current"));
    assert!(complaint(&[], true, true).unwrap().contains("depends on input 0"));
    assert!(complaint(&[0, 0], true, true).unwrap().contains("twice"));
    assert!(complaint(&[1], true, true).unwrap().contains("lacks"));
}
