//! The multiports of a transient, through their companion models.

use super::band_watch::{BandWatch, report_by_owner};
use crate::circuit::System;
use crate::mna::{Companion, Step, TimeSetup};
use crate::netlist::source::{Problem, Problems};

pub(super) struct Multiports {
    /// Each with its number of ports.
    companions: Vec<(Box<dyn Companion>, usize)>,
    /// For each companion, unless it holds at every frequency.
    watches: Vec<Option<Box<BandWatch>>>,
    /// For each value of the relations: its index, a matrix entry and a sign.
    entries: Vec<(usize, usize, f64)>,
    relations: Vec<f64>,
    /// The relations in the factored matrix.
    factored: Vec<f64>,
    history: Vec<f64>,
    voltages: Vec<f64>,
    currents: Vec<f64>,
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
        Ok(Self {
            companions,
            watches: system.multiports.iter().map(|ported| BandWatch::of(&*ported.block, setup)).collect(),
            entries,
            relations: vec![0.0; values],
            factored: vec![f64::NAN; values],
            history: vec![0.0; ports],
            voltages: Vec::new(),
            currents: Vec::new(),
        })
    }

    fn each_at(
        &mut self,
        system: &System<'_>,
        x: &[f64],
        visit: impl Fn(&mut dyn Companion, Option<&mut BandWatch>, &[f64], &[f64]),
    ) {
        for (((companion, _), watch), multiport) in
            self.companions.iter_mut().zip(&mut self.watches).zip(&system.multiports)
        {
            self.voltages.clear();
            self.voltages.extend(multiport.voltages.iter().map(|port| port.of(x)));
            self.currents.clear();
            self.currents.extend(multiport.currents.iter().map(|current| x[current.index()]));
            visit(&mut **companion, watch.as_deref_mut(), &self.voltages, &self.currents);
        }
    }

    pub fn shortest_step(&self) -> f64 {
        self.companions.iter().map(|(companion, _)| companion.shortest_step()).fold(0.0, f64::max)
    }

    pub fn start(&mut self, system: &System<'_>, x: &[f64]) {
        self.each_at(system, x, |companion, watch, voltages, currents| {
            companion.start(voltages, currents);
            watch.into_iter().for_each(|watch| watch.start(voltages, currents));
        });
    }

    pub fn accept(&mut self, system: &System<'_>, step: Step, x: &[f64]) {
        self.each_at(system, x, |companion, watch, voltages, currents| {
            companion.accept(step, voltages, currents);
            watch.into_iter().for_each(|watch| watch.sample(step.time, voltages, currents));
        });
    }

    /// Returns the largest [`Companion::coarseness`]. Sets `factored_rate` to NaN if the matrix has changed.
    pub fn prepare(&mut self, step: Step, factored_rate: &mut f64) -> f64 {
        let (mut relation, mut port, mut coarseness) = (0, 0, 0.0f64);
        for (companion, ports) in &mut self.companions {
            let values = 2 * *ports * *ports;
            companion.prepare(
                step,
                &mut self.relations[relation..relation + values],
                &mut self.history[port..port + *ports],
            );
            coarseness = coarseness.max(companion.coarseness());
            (relation, port) = (relation + values, port + *ports);
        }
        if self.relations != self.factored {
            self.factored.copy_from_slice(&self.relations);
            *factored_rate = f64::NAN;
        }
        coarseness
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.entries.iter().map(|&(index, entry, sign)| (entry, sign * self.relations[index]))
    }

    pub fn load_past(&self, system: &System<'_>, b: &mut [f64]) {
        let rows = system.multiports.iter().flat_map(|multiport| &multiport.currents);
        rows.zip(&self.history).for_each(|(row, &history)| b[row.index()] = history);
    }

    /// Passes on what the companions say about their own accuracy, and returns the sum of their errors.
    pub fn accuracy_notes(&self, system: &System<'_>, notes: &mut Vec<String>, problems: &mut Problems) -> f64 {
        let blocks = self.companions.iter().zip(&self.watches).zip(&system.multiports);
        let judged = blocks.map(|((own, watch), ported)| (ported.owner, own.0.accuracy_note(), watch.as_deref()));
        report_by_owner(system, judged, notes, problems)
    }
}
