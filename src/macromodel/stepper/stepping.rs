//! One time step of a model after another, each as output = gain·input + history.

use super::banks::Banks;
use super::integrators::Integrators;
use super::repeated_poles::RepeatedPoles;
use crate::macromodel::model::Model;
use crate::macromodel::terms::Term;
use crate::network::Parameter;
use crate::numeric::dense::orthonormal_basis;
use crate::numeric::integration::Difference;

/// Under exact stepping an inductive port acts as a trapezoidal inductor, whose voltage rings for ever if the port is
/// open. So each step adds a flux of this factor times h·Δu, and the next step removes it. That damps the ringing and
/// keeps the method second order.
const PORT_DAMPING: f64 = 1.0 / 64.0;
/// The damping flux acts as a capacitance of h²/64L, which no error estimate sees. It is faded out in steps longer than
/// this many radians of the typical pole, where it would exceed 0.1 % of a cell's own capacitance.
const FULLY_DAMPED: f64 = 0.25;
/// At a breakpoint such a port's voltage may jump. This factor makes the step backward Euler, which does not ring.
const BREAKPOINT_DAMPING: f64 = 0.5;

/// How the states advance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stepping {
    /// Exactly, for an input that is linear over the step.
    Exact,
    /// By the variable-step Gear–Shichman formula.
    Gear,
}

/// Steps output = H(s)·input in time, in the model's own parameter.
#[derive(Debug, Clone)]
pub(crate) struct Stepper {
    stepping: Stepping,
    banks: Banks,
    repeated: RepeatedPoles,
    constant: Vec<f64>,
    slope: Vec<f64>,
    /// The ports of an admittance whose voltage can change, alone or with others, without charging a capacitance.
    damped_ports: Vec<usize>,
    /// The typical pole in rad/s, or zero if every pole is at the origin.
    typical_rate: f64,
    /// Each port's flux per volt of change in the prepared step, and the damping flux of the accepted step.
    damping: Vec<f64>,
    damping_flux: Vec<f64>,
    /// The share of that flux that the states still hold.
    kept_share: f64,
    /// Whether the prepared step, and the accepted one, began with a restart.
    restarts: [bool; 2],
    integrators: Integrators,

    /// At the last accepted point: the input, its change over the step that led there, and its derivative.
    input: Vec<f64>,
    change: Vec<f64>,
    derivative: Vec<f64>,
    accepted_step: Option<f64>,

    step: f64,
    formula: Difference,
    gain: Vec<f64>,
    history: Vec<f64>,
}

impl Stepper {
    /// A stepper at rest.
    pub(crate) fn new(model: &Model, stepping: Stepping) -> Self {
        let ports = model.ports();
        let is_banked = |term: &Term| stepping == Stepping::Exact && term.multiplicity() == 1;
        let is_damped = stepping == Stepping::Exact && model.parameter == Parameter::Y;
        let charged = orthonormal_basis(model.slope.chunks(ports).map(<[f64]>::to_vec));
        let is_free = |&port: &usize| charged.iter().map(|unit| unit[port] * unit[port]).sum::<f64>() < 1.0 - 1e-9;
        Self {
            stepping,
            banks: Banks::new(ports, model.terms.iter().filter(is_banked)),
            repeated: RepeatedPoles::new(ports, model.terms.iter().filter(|term| !is_banked(term))),
            constant: model.constant.clone(),
            slope: model.slope.clone(),
            damped_ports: (0..ports).filter(|port| is_damped && is_free(port)).collect(),
            typical_rate: if model.terms.iter().any(|term| term.pole.norm() > 0.0) {
                model.typical_rate()
            } else {
                0.0
            },
            damping: vec![0.0; ports],
            damping_flux: vec![0.0; ports],
            kept_share: 0.0,
            restarts: [false; 2],
            integrators: Integrators::new(model),
            input: vec![0.0; ports],
            change: vec![0.0; ports],
            derivative: vec![0.0; ports],
            accepted_step: None,
            step: 0.0,
            formula: Difference::default(),
            gain: vec![0.0; ports * ports],
            history: vec![0.0; ports],
        }
    }

    /// Starts from the steady state of `input`. The integrators hold as much of the rest of `output` as they span.
    pub(crate) fn start(&mut self, input: &[f64], output: &[f64]) {
        self.banks.start(input);
        self.repeated.start(input);
        self.integrators.start(input, output);
        self.input.copy_from_slice(input);
        self.change.fill(0.0);
        self.derivative.fill(0.0);
        self.damping_flux.fill(0.0);
        self.accepted_step = None;
    }

    /// Sets up a trial step of `h` seconds from the last accepted point, in place of any earlier trial.
    /// On a `restart`, as on the first step, nothing older than that point is used.
    pub(crate) fn prepare(&mut self, h: f64, restart: bool) {
        let previous = self.accepted_step.filter(|_| !restart);
        self.step = h;
        self.formula = match (self.stepping, previous) {
            (_, None) => Difference::euler(h),
            (Stepping::Exact, Some(previous)) => Difference::damped_trapezoid(h, previous),
            (Stepping::Gear, Some(previous)) => Difference::gear(h, previous),
        };
        self.set_direct_part();
        match self.stepping {
            Stepping::Exact => {
                self.restarts[0] = previous.is_none();
                let ratio = previous.filter(|_| !self.restarts[1]).map_or(0.0, |previous| (h / previous).min(2.0));
                self.keep_damping_flux(1.0 - ratio * ratio);
                self.banks.prepare(h, &mut self.gain, &mut self.history);
                self.damp();
                self.repeated.prepare_exact(h, &self.input);
            }
            Stepping::Gear => self.repeated.prepare_gear(self.formula),
        }
        self.repeated.contribute(&mut self.gain, &mut self.history);
    }

    /// Row by row. Its bits depend only on the step, the previous step and `restart`.
    pub(crate) fn gain(&self) -> &[f64] {
        &self.gain
    }

    /// The part of the output that does not depend on the new input.
    pub(crate) fn history(&self) -> &[f64] {
        &self.history
    }

    /// Ends the prepared step with this input.
    pub(crate) fn accept(&mut self, input: &[f64]) {
        if self.stepping == Stepping::Exact {
            self.banks.accept(input);
        }
        self.repeated.accept(input);
        let Difference { new, old, carried } = self.formula;
        for (port, &value) in input.iter().enumerate() {
            let change = value - self.input[port];
            self.derivative[port] = new * change - old * self.change[port] - carried * self.derivative[port];
            (self.input[port], self.change[port]) = (value, change);
            self.damping_flux[port] = self.damping[port] * change;
        }
        (self.restarts[1], self.kept_share) = (self.restarts[0], 0.0);
        self.accepted_step = Some(self.step);
    }

    /// Sets `gain` and `history` to what does not come from the states.
    fn set_direct_part(&mut self) {
        let ports = self.input.len();
        let Difference { new, old, carried } = self.formula;
        for row in 0..ports {
            let mut history = self.integrators.held_output[row];
            for column in 0..ports {
                let at = row * ports + column;
                let past = new * self.input[column] + old * self.change[column] + carried * self.derivative[column];
                history -= self.slope[at] * past;
                self.gain[at] = self.constant[at] + new * self.slope[at];
            }
            self.history[row] = history;
        }
    }

    /// Leaves this share of the last damping flux in the states. A step shorter than the last removes only a part of
    /// it, since removing all would take a voltage spike.
    fn keep_damping_flux(&mut self, share: f64) {
        let more = share - std::mem::replace(&mut self.kept_share, share);
        if more != 0.0 && self.damping_flux.iter().any(|&flux| flux != 0.0) {
            self.banks.add_impulse(more, &self.damping_flux);
        }
    }

    fn damp(&mut self) {
        let (ports, impulse_gain) = (self.input.len(), self.banks.impulse_gain());
        let fading = (FULLY_DAMPED / (self.typical_rate * self.step)).min(1.0).powi(2);
        let flux = fading * self.step * if self.restarts[0] { BREAKPOINT_DAMPING } else { PORT_DAMPING };
        for &port in &self.damped_ports {
            self.damping[port] = if impulse_gain[port * (ports + 1)] > 0.0 { flux } else { 0.0 };
            for row in 0..ports {
                let conductance = self.damping[port] * impulse_gain[row * ports + port];
                self.gain[row * ports + port] += conductance;
                self.history[row] -= conductance * self.input[port];
            }
        }
    }
}
