//! A line in time, by the method of characteristics (Branin, 1967).
//!
//! With y = z0·Yc and w = y∗v + z0·i the wave that enters a port, y∗v − z0·i at one port is the other port's w,
//! delayed and filtered by what is left of the propagation, h. Both filters are stepped by recursive convolution,
//! so a step costs the same however long the transient is. A lossless line has y = h = 1.

use super::delay::Delay;
use super::fitted::Fitted;
use super::pieces::Pieces;
use crate::macromodel::Stepping;
use crate::mna::{AccuracyNote, Companion, States, Step, StepValue, TimeSetup};
use crate::numeric::radau::Modal;

/// `None` passes its input on unchanged.
#[derive(Clone)]
struct Filter(Option<States>);

impl Filter {
    /// Returns the steady output.
    fn start(&mut self, input: f64) -> f64 {
        self.0.iter_mut().for_each(|states| states.start(&[input], &[0.0]));
        let (gain, history): (f64, f64) = self.prepare(Step { time: 0.0, length: 1e-30, is_restart: true });
        gain * input + history
    }

    /// output = gain·input + history
    fn prepare<T: StepValue>(&mut self, step: Step) -> (T, T) {
        let (mut gain, mut history) = ([1.0.into()], [0.0.into()]);
        self.0.iter_mut().for_each(|states| T::prepare(states, step, &mut gain, &mut history));
        (gain[0], history[0])
    }

    fn accept<T: StepValue>(&mut self, input: T) {
        self.0.iter_mut().for_each(|states| T::accept(states, &[input]));
    }
}

/// The gain and the history of a filter at each port.
type Responses<T> = [(T, T); 2];

/// The waves on their way.
enum Waves {
    Sampled(Delay),
    Collocated(Box<Pieces>),
}

pub(super) struct Characteristics {
    z0: f64,
    /// By the port where the wave enters.
    admittance: [Filter; 2],
    propagation: [Filter; 2],
    waves: Waves,
    /// Of the admittances in the prepared step, at its end or at its stages.
    prepared: (Responses<f64>, Responses<Modal>),
    /// v1, i1, v2 and i2 under `uic`.
    given: Option<[f64; 4]>,
    /// Each port's voltage and current at the operating point. Only the change from there is stepped, so the
    /// line rests exactly, though no fit reaches down to DC.
    rest: [(f64, f64); 2],
    note: Option<AccuracyNote>,
}

impl Characteristics {
    pub fn lossless(z0: f64, delay: f64, given: Option<[f64; 4]>, setup: &TimeSetup) -> Self {
        let filters = [Filter(None), Filter(None)];
        Self {
            z0,
            admittance: filters.clone(),
            propagation: filters,
            waves: if setup.collocated_step.is_some() {
                Waves::Collocated(Pieces::new(delay, setup).into())
            } else {
                Waves::Sampled(Delay::new(delay, setup))
            },
            prepared: Default::default(),
            given,
            rest: [(0.0, 0.0); 2],
            note: None,
        }
    }

    pub fn lossy(z0: f64, fitted: &Fitted, given: Option<[f64; 4]>, setup: &TimeSetup) -> Self {
        let [admittance, propagation] = [&fitted.admittance, &fitted.propagation].map(|model| {
            let filter = Filter(Some(States::new(model, Stepping::Exact, setup)));
            [filter.clone(), filter]
        });
        Self {
            admittance,
            propagation,
            note: Some(fitted.note.clone()),
            ..Self::lossless(z0, fitted.delay, given, setup)
        }
    }

    /// The delayed waves are `now` times the entering ones, plus `past`. Returns the admittances' gains and histories.
    fn relate<T: StepValue>(
        &mut self,
        step: Step,
        (now, past): (T, [T; 2]),
        rows: &mut [T],
        history: &mut [T],
    ) -> Responses<T> {
        let y = self.admittance.each_mut().map(|filter| filter.prepare::<T>(step));
        let h = self.propagation.each_mut().map(|filter| filter.prepare::<T>(step));
        for (near, far) in [(0, 1), (1, 0)] {
            let through = h[far].0 * now;
            let row = &mut rows[4 * near..][..4];
            (row[near], row[far], row[2 + near], row[2 + far]) =
                (y[near].0, -through * y[far].0, (-self.z0).into(), -through * self.z0);
            let at_rest = |port: usize| row[port] * self.rest[port].0 + row[2 + port] * self.rest[port].1;
            history[near] = through * y[far].1 + h[far].0 * past[far] + h[far].1 - y[near].1 + at_rest(0) + at_rest(1);
        }
        y
    }

    /// Ends the admittances' step, and returns the entering waves.
    fn enter<T: StepValue>(&mut self, y: Responses<T>, voltages: &[T], currents: &[T]) -> [T; 2] {
        [0, 1].map(|port| {
            let voltage = voltages[port] - self.rest[port].0.into();
            self.admittance[port].accept(voltage);
            y[port].0 * voltage + y[port].1 + (currents[port] - self.rest[port].1.into()) * self.z0
        })
    }

    fn arrive<T: StepValue>(&mut self, waves: [T; 2]) {
        self.propagation.iter_mut().zip(waves).for_each(|(filter, wave)| filter.accept(wave));
    }

    fn pieces(&mut self) -> &mut Pieces {
        let Waves::Collocated(pieces) = &mut self.waves else { unreachable!("only Radau IIA has stages") };
        pieces
    }
}

impl Companion for Characteristics {
    fn start(&mut self, voltages: &[f64], currents: &[f64]) {
        if self.given.is_none() {
            self.rest = [0, 1].map(|port| (voltages[port], currents[port]));
        }
        let given = self.given.unwrap_or_default();
        let entering = [0, 1].map(|port| self.admittance[port].start(given[2 * port]) + self.z0 * given[2 * port + 1]);
        self.propagation.iter_mut().zip(entering).for_each(|(filter, wave)| _ = filter.start(wave));
        match &mut self.waves {
            Waves::Sampled(delay) => delay.start(entering),
            Waves::Collocated(pieces) => pieces.start(entering),
        }
    }

    fn prepare(&mut self, step: Step, rows: &mut [f64], history: &mut [f64]) {
        let delayed = match &mut self.waves {
            Waves::Sampled(delay) => delay.prepare(step),
            Waves::Collocated(pieces) => {
                let (now, past) = pieces.prepare(step, false);
                (now.real, past.map(|wave| wave.real))
            }
        };
        self.prepared.0 = self.relate(step, delayed, rows, history);
    }

    fn prepare_stages(&mut self, step: Step, rows: &mut [Modal], history: &mut [Modal]) {
        let delayed = self.pieces().prepare(step, true);
        self.prepared.1 = self.relate(step, delayed, rows, history);
    }

    fn corner(&self) -> Option<f64> {
        if let Waves::Collocated(pieces) = &self.waves { pieces.corner } else { None }
    }

    fn coarseness(&self) -> f64 {
        match &self.waves {
            Waves::Sampled(delay) => delay.coarseness(),
            Waves::Collocated(pieces) => pieces.coarseness,
        }
    }

    fn accept(&mut self, step: Step, voltages: &[f64], currents: &[f64]) {
        let entering = self.enter(self.prepared.0, voltages, currents);
        let arrived = match &mut self.waves {
            Waves::Sampled(delay) => delay.accept(step, entering),
            Waves::Collocated(pieces) => pieces.accept(step, entering.map(Modal::from), false).map(|wave| wave.real),
        };
        self.arrive(arrived);
    }

    fn accept_stages(&mut self, step: Step, voltages: &[Modal], currents: &[Modal]) {
        let entering = self.enter(self.prepared.1, voltages, currents);
        let arrived = self.pieces().accept(step, entering, true);
        self.arrive(arrived);
    }

    fn accuracy_note(&self) -> Option<AccuracyNote> {
        self.note.clone()
    }
}
