//! A pole-residue model as a multiport, and as its companion in time.

use super::band::Band;
use super::multiport::{AccuracyNote, Companion, Multiport, Step, TimeSetup, relation_of};
use crate::macromodel::{Model, Stepper, Stepping};
use crate::network::Parameter;
use crate::numeric::complex::C64;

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

    fn companion(&self, _: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        Ok(Box::new(Stepped::new(self.model, self.stepping)))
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
    stepper: Stepper,
    parameter: Parameter,
    z0: Vec<f64>,
    input: Vec<f64>,
    shortest_step: f64,
    note: Option<AccuracyNote>,
}

impl Stepped {
    pub fn new(model: &Model, stepping: Stepping) -> Self {
        Self {
            stepper: Stepper::new(model, stepping),
            parameter: model.parameter(),
            z0: model.z0().to_vec(),
            input: vec![0.0; model.ports()],
            shortest_step: if model.parameter() == Parameter::S { 0.0 } else { SHORTEST_STEP / model.typical_rate() },
            note: None,
        }
    }

    /// Takes the model's function as this parameter instead.
    pub fn read_as(self, parameter: Parameter) -> Self {
        Self { parameter, ..self }
    }

    pub fn with_note(self, note: AccuracyNote) -> Self {
        Self { note: Some(note), ..self }
    }

    fn combine(&mut self, weights: fn(Parameter, f64) -> [f64; 2], voltages: &[f64], currents: &[f64]) {
        for (port, value) in self.input.iter_mut().enumerate() {
            let [by_voltage, by_current] = weights(self.parameter, self.z0[port]);
            *value = by_voltage * voltages[port] + by_current * currents[port];
        }
    }
}

impl Companion for Stepped {
    fn start(&mut self, voltages: &[f64], currents: &[f64]) {
        self.combine(output_weights, voltages, currents);
        let output = self.input.clone();
        self.combine(input_weights, voltages, currents);
        self.stepper.start(&self.input, &output);
    }

    fn prepare(&mut self, step: Step, rows: &mut [f64], history: &mut [f64]) {
        self.stepper.prepare(step.length, step.is_restart);
        relation_of(self.parameter, self.stepper.gain(), &self.z0, rows);
        history.copy_from_slice(self.stepper.history());
    }

    fn shortest_step(&self) -> f64 {
        self.shortest_step
    }

    fn accept(&mut self, _: Step, voltages: &[f64], currents: &[f64]) {
        self.combine(input_weights, voltages, currents);
        self.stepper.accept(&self.input);
    }

    fn accuracy_note(&self) -> Option<AccuracyNote> {
        self.note.clone()
    }
}
