//! The multiports of a transient, through their companion models.

use super::band_watch::{BandWatch, report_by_owner};
use super::collocation::stage_times;
use crate::circuit::System;
use crate::mna::{Companion, MultiportStamp, Step, StepValue, TimeSetup};
use crate::netlist::source::{Problem, Problems};
use crate::numeric::radau::Modal;

/// Each companion with its number of ports.
type Companions = [(Box<dyn Companion>, usize)];

pub(super) struct Multiports {
    companions: Box<Companions>,
    /// Of the multiports that hold only in a band, each with its index.
    watches: Vec<(usize, Box<BandWatch>)>,
    /// For each value of the relations: its index, a matrix entry and a sign.
    entries: Vec<(usize, usize, f64)>,
    /// For a step's end, and for the stages of a Radau step.
    pub ends: Relations<f64>,
    pub stages: Relations<Modal>,
}

/// What all companions have said of the prepared step.
pub(super) struct Relations<T> {
    values: Vec<T>,
    /// The values in the factored matrix.
    factored: Vec<T>,
    history: Vec<T>,
    voltages: Vec<T>,
    currents: Vec<T>,
}

impl<T: StepValue + PartialEq> Relations<T> {
    fn new(values: usize, ports: usize) -> Self {
        let (history, factored) = (vec![0.0.into(); ports], vec![f64::NAN.into(); values]);
        Self { values: factored.clone(), factored, history, voltages: Vec::new(), currents: Vec::new() }
    }

    /// Sets `factored_rate` to NaN if the matrix has changed.
    fn prepare(
        &mut self,
        companions: &mut Companions,
        factored_rate: &mut f64,
        prepare: impl Fn(&mut dyn Companion, &mut [T], &mut [T]),
    ) -> f64 {
        let (mut relation, mut port, mut coarseness) = (0, 0, 0.0f64);
        for (companion, ports) in companions {
            let values = 2 * *ports * *ports;
            prepare(&mut **companion, &mut self.values[relation..][..values], &mut self.history[port..][..*ports]);
            coarseness = coarseness.max(companion.coarseness());
            (relation, port) = (relation + values, port + *ports);
        }
        if self.values != self.factored {
            self.factored.copy_from_slice(&self.values);
            *factored_rate = f64::NAN;
        }
        coarseness
    }

    fn each_at(
        &mut self,
        companions: &mut Companions,
        system: &System<'_>,
        x: &[T],
        visit: impl Fn(&mut dyn Companion, &[T], &[T]),
    ) {
        for ((companion, _), multiport) in companions.iter_mut().zip(&system.multiports) {
            self.gather(multiport, |unknown| x[unknown]);
            visit(&mut **companion, &self.voltages, &self.currents);
        }
    }

    fn gather(&mut self, multiport: &MultiportStamp<'_>, x: impl Fn(usize) -> T) {
        self.voltages.clear();
        self.voltages.extend(multiport.voltages.iter().map(|port| x(port.0.index()) - x(port.1.index())));
        self.currents.clear();
        self.currents.extend(multiport.currents.iter().map(|current| x(current.index())));
    }

    pub fn load_past(&self, system: &System<'_>, b: &mut [T]) {
        let rows = system.multiports.iter().flat_map(|multiport| &multiport.currents);
        rows.zip(&self.history).for_each(|(row, &history)| b[row.index()] = history);
    }
}

impl Multiports {
    pub fn new(system: &System<'_>, setup: &TimeSetup) -> Result<Self, Problem> {
        let mut companions = Vec::new();
        for multiport in &system.multiports {
            let companion = multiport.block.companion(setup).map_err(|reason| {
                let (span, name) = system.instance(multiport.owner);
                span.error(format!("`{name}` cannot run in a transient: {reason}"))
            })?;
            companions.push((companion, multiport.currents.len()));
        }
        let (entries, values) = system.relation_entries();
        let ports = companions.iter().map(|(_, ports)| ports).sum();
        let (ends, stages) = (Relations::new(values, ports), Relations::new(values, ports));
        let watch =
            |(index, multiport): (usize, &MultiportStamp<'_>)| Some((index, BandWatch::of(&*multiport.block, setup)?));
        let watches = system.multiports.iter().enumerate().filter_map(watch).collect();
        Ok(Self { companions: companions.into(), watches, entries, ends, stages })
    }

    pub fn shortest_step(&self) -> f64 {
        self.companions.iter().map(|(companion, _)| companion.shortest_step()).fold(0.0, f64::max)
    }

    pub fn states(&self) -> usize {
        self.companions.iter().map(|(companion, _)| companion.states()).sum()
    }

    pub fn start(&mut self, system: &System<'_>, x: &[f64]) {
        self.ends.each_at(&mut self.companions, system, x, |companion, v, i| companion.start(v, i));
        self.watch(system, |unknown| x[unknown], BandWatch::start);
    }

    pub fn accept(&mut self, system: &System<'_>, step: Step, x: &[f64]) {
        self.ends.each_at(&mut self.companions, system, x, |companion, v, i| companion.accept(step, v, i));
        self.watch(system, |unknown| x[unknown], |watch, v, i| watch.sample(step.time, v, i));
    }

    pub fn accept_stages(&mut self, system: &System<'_>, step: Step, x: &[Modal]) {
        self.stages.each_at(&mut self.companions, system, x, |companion, v, i| companion.accept_stages(step, v, i));
        for (stage, time) in stage_times(step).into_iter().enumerate() {
            self.watch(system, |unknown| x[unknown].stage(stage), |watch, v, i| watch.sample(time, v, i));
        }
    }

    #[inline]
    fn watch(&mut self, system: &System<'_>, x: impl Fn(usize) -> f64, visit: impl Fn(&mut BandWatch, &[f64], &[f64])) {
        for (index, watch) in &mut self.watches {
            self.ends.gather(&system.multiports[*index], &x);
            visit(watch, &self.ends.voltages, &self.ends.currents);
        }
    }

    /// Returns the largest [`Companion::coarseness`]. Sets `factored_rate` to NaN if the matrix has changed.
    pub fn prepare(&mut self, step: Step, factored_rate: &mut f64) -> f64 {
        self.ends.prepare(&mut self.companions, factored_rate, |own, rows, past| own.prepare(step, rows, past))
    }

    pub fn prepare_stages(&mut self, step: Step, factored_rate: &mut f64) -> f64 {
        self.stages.prepare(&mut self.companions, factored_rate, |own, rows, past| own.prepare_stages(step, rows, past))
    }

    /// The first [`Companion::corner`].
    pub fn corner(&self) -> Option<f64> {
        self.companions.iter().filter_map(|(companion, _)| companion.corner()).reduce(f64::min)
    }

    /// The relations as entries of the matrix.
    pub fn entries<T: StepValue>(&self, relations: &Relations<T>) -> impl Iterator<Item = (usize, T)> {
        self.entries.iter().map(|&(index, entry, sign)| (entry, relations.values[index] * sign))
    }

    /// Passes on what the companions say about their own accuracy, and returns the sum of their errors.
    pub fn accuracy_notes(&self, system: &System<'_>, notes: &mut Vec<String>, problems: &mut Problems) -> f64 {
        let mut watches = self.watches.iter().peekable();
        let judged = self.companions.iter().zip(&system.multiports).enumerate().map(|(index, (own, multiport))| {
            (multiport.owner, own.0.accuracy_note(), watches.next_if(|watch| watch.0 == index).map(|watch| &*watch.1))
        });
        report_by_owner(system, judged, notes, problems)
    }
}
