//! A pole-residue model as a multiport, and as its companion in time.

use super::band::Band;
use super::multiport::{AccuracyNote, Companion, Multiport, Step, TimeSetup, relation_of};
use super::states::{States, StepValue};
use crate::macromodel::{Model, Stepping};
use crate::network::Parameter;
use crate::numeric::complex::C64;
use crate::numeric::radau::Modal;

/// A model in frequency and in time.
pub(crate) struct Simulated<'a> {
    pub model: &'a Model,
    pub stepping: Stepping,
}

impl Multiport for Simulated<'_> {
    fn relation(&self, s: C64, rows: &mut [C64]) {
        // Y and Z lose all precision next to a lossless pole; S does not.
        relation_of(Parameter::S, &self.model.scattering_at(s), self.model.z0(), rows);
    }

    fn band_warning(&self, lowest: f64, highest: f64) -> Option<String> {
        self.model.band_warning(lowest, highest)
    }

    fn band(&self, _: &TimeSetup) -> Option<Band> {
        self.model.limiting_band().map(|band| Band::of_model(self.model, band))
    }

    fn companion(&self, setup: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        Ok(Box::new(Stepped::new(self.model, self.stepping, setup)))
    }
}

/// A port's input is this combination of its voltage and current.
pub(crate) fn input_weights(parameter: Parameter, z0: f64) -> [f64; 2] {
    match parameter {
        Parameter::Y => [1.0, 0.0],
        Parameter::Z => [0.0, 1.0],
        Parameter::S => [0.5 / z0.sqrt(), 0.5 * z0.sqrt()],
    }
}

fn output_weights(parameter: Parameter, z0: f64) -> [f64; 2] {
    let [by_voltage, by_current] = input_weights(parameter, z0);
    if parameter == Parameter::S { [by_voltage, -by_current] } else { [by_current, by_voltage] }
}

/// The shortest step h, in radians at a model's typical pole. The rounding error of an inductive port's voltage grows
/// as 1/h, and that of the voltage common to capacitive ports as 1/h².
const SHORTEST_STEP: f64 = 1e-5;

/// A model's states, stepped in time.
pub(crate) struct Stepped {
    states: States,
    order: usize,
    ports: Ports,
    /// Room for the gain or the input, at a step's end and at its stages.
    scratch: (Vec<f64>, Vec<Modal>),
    /// The step of the last relation of the stages, which depends on nothing else.
    staged_length: f64,
    shortest_step: f64,
    note: Option<AccuracyNote>,
}

/// How a model's inputs and outputs are made of its ports' voltages and currents.
struct Ports {
    parameter: Parameter,
    z0: Vec<f64>,
}

impl Ports {
    fn combine<T: StepValue>(&self, weights: fn(Parameter, f64) -> [f64; 2], [v, i]: [&[T]; 2], sums: &mut [T]) {
        for (port, &z0) in self.z0.iter().enumerate() {
            let [by_voltage, by_current] = weights(self.parameter, z0);
            sums[port] = v[port] * by_voltage + i[port] * by_current;
        }
    }

    fn accept<T: StepValue>(&self, states: &mut States, values: [&[T]; 2], input: &mut [T]) {
        self.combine(input_weights, values, input);
        T::accept(states, &input[..self.z0.len()]);
    }
}

impl Stepped {
    pub fn new(model: &Model, stepping: Stepping, setup: &TimeSetup) -> Self {
        let entries = model.ports().pow(2);
        Self {
            states: States::new(model, stepping, setup),
            order: model.order(),
            ports: Ports { parameter: model.parameter(), z0: model.z0().to_vec() },
            scratch: (vec![0.0; entries], vec![Modal::default(); entries]),
            shortest_step: if model.parameter() == Parameter::S { 0.0 } else { SHORTEST_STEP / model.typical_rate() },
            staged_length: f64::NAN,
            note: None,
        }
    }

    /// Takes the model's function as this parameter instead.
    pub fn read_as(mut self, parameter: Parameter) -> Self {
        self.ports.parameter = parameter;
        self
    }

    pub fn with_note(self, note: AccuracyNote) -> Self {
        Self { note: Some(note), ..self }
    }
}

impl Companion for Stepped {
    fn start(&mut self, voltages: &[f64], currents: &[f64]) {
        let [input, output] = [input_weights, output_weights].map(|weights| {
            let mut sums = vec![0.0; voltages.len()];
            self.ports.combine(weights, [voltages, currents], &mut sums);
            sums
        });
        self.states.start(&input, &output);
    }

    fn prepare(&mut self, step: Step, rows: &mut [f64], history: &mut [f64]) {
        f64::prepare(&mut self.states, step, &mut self.scratch.0, history);
        relation_of(self.ports.parameter, &self.scratch.0, &self.ports.z0, rows);
    }

    fn prepare_stages(&mut self, step: Step, rows: &mut [Modal], history: &mut [Modal]) {
        Modal::prepare(&mut self.states, step, &mut self.scratch.1, history);
        if std::mem::replace(&mut self.staged_length, step.length) != step.length {
            relation_of(self.ports.parameter, &self.scratch.1, &self.ports.z0, rows);
        }
    }

    fn states(&self) -> usize {
        self.order
    }

    fn shortest_step(&self) -> f64 {
        self.shortest_step
    }

    fn accept(&mut self, _: Step, voltages: &[f64], currents: &[f64]) {
        self.ports.accept(&mut self.states, [voltages, currents], &mut self.scratch.0);
    }

    fn accept_stages(&mut self, _: Step, voltages: &[Modal], currents: &[Modal]) {
        self.ports.accept(&mut self.states, [voltages, currents], &mut self.scratch.1);
    }

    fn accuracy_note(&self) -> Option<AccuracyNote> {
        self.note.clone()
    }
}
