//! A circuit's equations for one kind of analysis.

use super::flat_circuit::{Circuit, Instance};
use super::unknowns::Start;
use crate::base::text::listed;
use crate::mna::topology::{LeakageSums, supernodes};
use crate::mna::{
    AccuracyNote, Constraints, Domain, Drive, Entry, GROUND, Initial, Kind, Link, MultiportStamp, NoiseStamp,
    NonlinearDevices, Pair, Stamper, Switch, Unknown, positions,
};
use crate::netlist::source::{Problem, Problems, Sources, Span};
use crate::numeric::complex::C64;
use crate::numeric::sparse::Pattern;
use std::collections::{BTreeMap, BTreeSet};

/// A mesh of inductors has thousands of loops, and each takes a search to name.
pub(crate) const MOST_NAMED_LOOPS: usize = 10;

/// The voltages and currents that are forced to a value, as by `.ic`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Holds {
    pub values: Vec<Start>,
    /// Nodes that an earlier attempt found floating.
    pub ties: Vec<Unknown>,
}

/// G·x + d(C·x)/dt + nonlinear flows + switches + multiports = sources.
///
/// The circuit's unknowns come first, in its own order, so they mean the same in every domain.
pub(crate) struct System<'a> {
    pub circuit: &'a Circuit,
    pub sources: &'a Sources,
    pub domain: Domain,
    pub kinds: Vec<Kind>,
    pub pattern: Pattern,
    pub g: Vec<f64>,
    pub c: Vec<f64>,
    pub drives: Vec<Drive<'a>>,
    pub initials: Vec<Initial>,
    pub nonlinear: NonlinearDevices,
    /// Each with the index of its instance.
    pub switches: Vec<(usize, Switch)>,
    pub multiports: Vec<MultiportStamp<'a>>,
    /// The right-hand sides of the equations that hold values.
    pub held: Vec<(Unknown, f64)>,
    /// The values that could not be held, because sources or inductors fix them.
    pub overruled: Vec<Start>,
    /// Each node that was tied to ground, and the current in its tie.
    pub ties: Vec<(Unknown, Unknown)>,
    pub links: Vec<Link>,
    /// Nodes whose equation is also part of a sum, and that sum. A current forced into one belongs in both.
    pub summed: Vec<(usize, Unknown)>,
    pub leakage_sums: LeakageSums,
    pub may_hide_islands: bool,
    /// The unknowns inside expanded cascades. The lists at DC and in time match entry by entry.
    pub repeated: Vec<Unknown>,
    accuracy_notes: Vec<(usize, AccuracyNote)>,
    constraints: Constraints,
    private_owners: Vec<Option<usize>>,
}

impl Circuit {
    /// The stamps of the instances that `is_included` picks, and of `rshunt` and `cshunt`.
    pub fn stamped<'a>(
        &'a self,
        sources: &'a Sources,
        domain: Domain,
        is_included: impl Fn(usize, &Instance) -> bool,
    ) -> Stamper<'a> {
        self.stamp(self.stamper(sources, domain), is_included)
    }

    /// The noise sources of the linear devices.
    #[cfg_attr(not(test), expect(dead_code, reason = "no analysis reports noise yet"))]
    pub fn noise_sources(&self, sources: &Sources) -> Vec<NoiseStamp> {
        let mut stamper = self.stamper(sources, Domain::Frequency);
        stamper.noise = Some(Vec::new());
        self.stamp(stamper, |_, _| true).noise.unwrap_or_default()
    }

    fn stamper<'a>(&self, sources: &'a Sources, domain: Domain) -> Stamper<'a> {
        Stamper::new(domain, sources, self.unknowns.infos().map(|info| info.kind).collect(), self.instances.len())
    }

    fn stamp<'a>(&'a self, mut stamper: Stamper<'a>, is_included: impl Fn(usize, &Instance) -> bool) -> Stamper<'a> {
        for (index, instance) in
            self.instances.iter().enumerate().filter(|&(index, instance)| is_included(index, instance))
        {
            stamper.begin(Some(index), self.multiplier_of(instance));
            instance.device.stamp(self.pins_of(instance), &mut stamper);
        }
        stamper.begin(None, 1.0);
        for node in self.unknowns.visible_nodes() {
            stamper.conductance(Pair::single(node), self.settings.shunt_conductance);
            stamper.capacitance(Pair::single(node), self.settings.shunt_capacitance);
        }
        stamper
    }
}

impl<'a> System<'a> {
    pub fn assemble(
        circuit: &'a Circuit,
        sources: &'a Sources,
        domain: Domain,
        holds: &Holds,
    ) -> Result<Self, Problem> {
        let (system, faults) = Self::with_faults(circuit, sources, domain, holds);
        faults.into_iter().next().map_or(Ok(system), Err)
    }

    /// Also returns what makes the equations singular whatever the values.
    pub fn with_faults(
        circuit: &'a Circuit,
        sources: &'a Sources,
        domain: Domain,
        holds: &Holds,
    ) -> (Self, Vec<Problem>) {
        let mut stamper = circuit.stamped(sources, domain, |_, _| true);
        let refusals = std::mem::take(&mut stamper.refusals);
        let mut held = hold_currents(&mut stamper, &holds.values);
        let mut constraints = Constraints::find(&stamper);
        let links = if domain == Domain::Dc { constraints.close_by_flux(&mut stamper) } else { Vec::new() };
        let mut overruled = Vec::new();
        for &start in holds.values.iter().rev().filter(|start| circuit.unknowns.info(start.of.0).kind == Kind::Node) {
            if constraints.fix(start.of) {
                held.push((wire(&mut stamper, start.of), start.value))
            } else {
                overruled.push(start)
            }
        }
        let is_current_source = |drive: &&Drive<'_>| stamper.kinds[drive.rows.0.index()] == Kind::Node;
        let forced: Vec<_> =
            stamper.drives.iter().filter(is_current_source).map(|drive| (drive.owner, drive.rows)).collect();
        let dead_ends: Vec<_> = forced
            .into_iter()
            .filter(|&(_, rows)| domain != Domain::Dc && !stamper.islands.has_return_path(rows))
            .collect();
        let mut ties: Vec<_> = holds.ties.iter().map(|&node| (node, wire(&mut stamper, Pair::single(node)))).collect();
        let floating = stamper.islands.ties(&stamper.kinds);
        ties.extend(floating.into_iter().map(|node| (node, wire(&mut stamper, Pair::single(node)))));
        let leakage_sums = if domain == Domain::Time { LeakageSums::add(&mut stamper) } else { LeakageSums::default() };
        let summed = if domain == Domain::Time { supernodes::add_sums(&mut stamper) } else { Vec::new() };

        stamper.entries.push(Entry { row: GROUND, column: GROUND, g: 1.0, c: 0.0 });
        let (pattern, g, c) = compress(&mut stamper, &leakage_sums);
        let Stamper {
            kinds,
            drives,
            initials,
            nonlinear,
            switches,
            multiports,
            may_hide_islands,
            repeated,
            private_owners,
            accuracy_notes,
            ..
        } = stamper;
        let system = Self {
            circuit,
            sources,
            domain,
            kinds,
            pattern,
            g,
            c,
            drives,
            initials,
            nonlinear,
            switches,
            multiports,
            held,
            overruled,
            ties,
            links,
            summed,
            leakage_sums,
            may_hide_islands,
            repeated,
            accuracy_notes,
            constraints,
            private_owners,
        };
        let loops = system.constraints.loops_of_sources().map(|members| {
            let (span, names) = system.describe_all(&members);
            span.error(format!("a loop of voltage sources has no single solution: {names}"))
                .help("put a resistor in the loop".to_owned())
        });
        let dead_ends = dead_ends.into_iter().map(|(owner, _)| {
            let (span, name) = system.instance(owner);
            span.error(format!("the current of `{name}` has no way back: nothing else joins its two nodes"))
        });
        let refusals = refusals.into_iter().map(|(owner, reason)| {
            let (span, name) = system.instance(owner);
            span.error(format!(
                "`{name}` cannot run {}: {reason}",
                if domain == Domain::Dc { "at DC" } else { "in a transient" }
            ))
        });
        let faults = refusals.chain(loops.take(MOST_NAMED_LOOPS)).chain(dead_ends).collect();
        (system, faults)
    }

    pub fn size(&self) -> usize {
        self.kinds.len()
    }

    /// The unknowns as `.ic` and an inductor's `ic=` give them under `uic`.
    pub fn given_unknowns(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.size()];
        for start in self.circuit.given_values() {
            let lacking = start.value - start.of.of(&x);
            start.of.signed().take(1).for_each(|(first, sign)| x[first] += sign * lacking);
        }
        for initial in self.initials.iter().filter(|initial| self.kinds[initial.of.0.index()] == Kind::Branch) {
            x[initial.of.0.index()] = initial.value;
        }
        x
    }

    /// Whether the small-signal circuit is the same at every operating point.
    pub fn is_linear(&self) -> bool {
        self.nonlinear.is_empty() && self.switches.is_empty()
    }

    /// The nonlinear devices and the switches, in the order of their cards.
    pub fn nonlinear_instances(&self) -> BTreeSet<usize> {
        self.nonlinear
            .branches()
            .map(|branch| branch.owner)
            .chain(self.switches.iter().map(|switch| switch.0))
            .collect()
    }

    /// The card and the full name of an instance.
    pub fn instance(&self, index: usize) -> (Span, String) {
        let instance = &self.circuit.instances[index];
        (instance.name, self.circuit.name_of(instance, self.sources))
    }

    /// Passes on what an instance says about its own accuracy.
    pub fn report(&self, instance: usize, note: &AccuracyNote, notes: &mut Vec<String>, problems: &mut Problems) {
        let (span, name) = self.instance(instance);
        let text = format!("`{name}`: {}", note.text);
        if note.is_warning {
            problems.push(span.warning(text))
        } else if !notes.contains(&text) {
            notes.push(text)
        }
    }

    /// Reports what the devices said of their accuracy when they were stamped.
    pub fn report_accuracy_notes(&self, notes: &mut Vec<String>, problems: &mut Problems) {
        self.accuracy_notes.iter().for_each(|(instance, note)| self.report(*instance, note, notes, problems));
    }

    /// Where an unknown comes from, and the name of its node or element.
    pub fn name(&self, unknown: Unknown) -> (Span, String) {
        match unknown.index().checked_sub(self.circuit.unknowns.len()).map(|private| self.private_owners[private]) {
            None if self.circuit.unknowns.info(unknown).is_visible => {
                (self.circuit.unknowns.info(unknown).span, self.circuit.unknowns.bare_name(unknown).to_owned())
            }
            None => (
                self.circuit.unknowns.info(unknown).span,
                self.circuit.unknowns.bare_name(unknown).split('#').next().unwrap_or("").to_owned(),
            ),
            Some(Some(owner)) => self.instance(owner),
            Some(None) => (Span::default(), "a loop of inductors".to_owned()),
        }
    }

    pub fn is_visible(&self, unknown: Unknown) -> bool {
        unknown.index() < self.circuit.unknowns.len() && self.circuit.unknowns.info(unknown).is_visible
    }

    /// Such as "node `a`" or "the current of `v1`".
    pub fn describe(&self, unknown: Unknown) -> (Span, String) {
        let (span, name) = self.name(unknown);
        match self.kinds[unknown.index()] {
            Kind::Node if self.is_visible(unknown) => (span, format!("node `{name}`")),
            Kind::Node => (span, format!("a node inside `{name}`")),
            Kind::Branch => (span, format!("the current of `{name}`")),
        }
    }

    /// The last one's card, and all their names.
    pub fn describe_all(&self, unknowns: &[Unknown]) -> (Span, String) {
        let (spans, names): (Vec<_>, indexmap::IndexSet<_>) =
            unknowns.iter().map(|&unknown| self.name(unknown)).unzip();
        (spans.into_iter().max().unwrap_or_default(), listed(names.iter()))
    }

    /// The branches of the loop that `link` closes.
    pub fn loop_of(&self, link: &Link) -> Vec<Unknown> {
        self.constraints.members(link.row)
    }

    /// The values of all multiports' relations at `s`, end to end.
    pub fn relations(&self, s: C64, mut values: &mut [C64]) {
        for multiport in &self.multiports {
            let own;
            (own, values) = values.split_at_mut(2 * multiport.currents.len().pow(2));
            multiport.block.relation(s, own);
        }
    }

    /// For the values of all multiports' relations, end to end: (index, matrix entry, sign), and their number.
    pub fn relation_entries(&self) -> (Vec<(usize, usize, f64)>, usize) {
        let terms = || self.multiports.iter().flat_map(MultiportStamp::terms);
        let entries = terms()
            .enumerate()
            .flat_map(|(index, (row, input))| self.entries(row, input).map(move |(entry, sign)| (index, entry, sign)));
        (entries.collect(), terms().count())
    }

    /// The pattern's entries for a flow through `rows` that reads `input`, with their signs.
    pub fn entries(&self, rows: Pair, input: Pair) -> impl Iterator<Item = (usize, f64)> {
        let positions = self.leakage_sums.rows_of(rows).flat_map(move |rows| positions(rows, input));
        positions.map(|(row, column, sign)| (self.pattern.entry(row, column), sign))
    }
}

fn wire(stamper: &mut Stamper<'_>, nodes: Pair) -> Unknown {
    let current = stamper.private(Kind::Branch);
    stamper.branch(nodes, current, 0.0, 0.0);
    current
}

/// Replaces the equation of each branch whose current is given.
fn hold_currents(stamper: &mut Stamper<'_>, values: &[Start]) -> Vec<(Unknown, f64)> {
    let of_currents = values.iter().filter(|start| stamper.kinds[start.of.0.index()] == Kind::Branch);
    let held: BTreeMap<_, _> = of_currents.map(|start| (start.of.0, start.value)).collect();
    if !held.is_empty() {
        stamper.entries.retain(|entry| !held.contains_key(&entry.row));
        held.keys().for_each(|&current| stamper.term(Pair::single(current), Pair::single(current), 1.0, 0.0));
        stamper.expect_hidden_islands();
    }
    held.into_iter().collect()
}

fn compress(stamper: &mut Stamper<'_>, sums: &LeakageSums) -> (Pattern, Vec<f64>, Vec<f64>) {
    let mut entries = std::mem::take(&mut stamper.entries);
    let is_dc = stamper.domain == Domain::Dc;
    entries.retain(|entry| !is_dc || entry.g != 0.0);
    let nonlinear =
        stamper.nonlinear.branches().flat_map(|branch| branch.reads().map(move |input| (branch.rows, input)));
    let switches = stamper.switches.iter().map(|(_, switch)| (switch.nodes, switch.nodes));
    let flows = nonlinear.chain(switches).flat_map(|(rows, input)| sums.rows_of(rows).map(move |rows| (rows, input)));
    let varying = flows.chain(stamper.multiports.iter().flat_map(MultiportStamp::terms));
    let varying = varying.flat_map(|(rows, input)| positions(rows, input)).map(|(row, column, _)| (row, column));
    // Gmin stepping adds to every node's diagonal.
    let diagonal =
        (0..stamper.kinds.len()).filter(|&node| is_dc && stamper.kinds[node] == Kind::Node).map(|node| (node, node));
    let fixed = entries.iter().map(|entry| (entry.row.index(), entry.column.index()));
    let all = fixed.chain(varying).chain(diagonal);
    let pattern = if stamper.domain == Domain::Time {
        let mut late = vec![false; stamper.kinds.len()];
        let pairs = stamper
            .nonlinear
            .branches()
            .flat_map(|branch| branch.inputs.iter().copied().chain(sums.rows_of(branch.rows)));
        pairs.flat_map(|pair| pair.signed()).for_each(|(unknown, _)| late[unknown] = true);
        Pattern::for_many_solves(all, &late)
    } else {
        Pattern::new(stamper.kinds.len(), all)
    };
    let (mut g, mut c) = (vec![0.0; pattern.entries()], vec![0.0; pattern.entries()]);
    for entry in entries {
        let at = pattern.entry(entry.row.index(), entry.column.index());
        g[at] += entry.g;
        c[at] += entry.c;
    }
    (pattern, g, c)
}
