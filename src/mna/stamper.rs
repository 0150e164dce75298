//! What devices stamp into.

use std::sync::Arc;

use super::multiport::{AccuracyNote, Multiport, MultiportStamp};
use super::noise::{Noise, NoiseStamp};
use super::nonlinear::{
    Equations, Instances, LaneEquations, LaneInstances, NonlinearDevices, NonlinearModel, Structure,
};
use super::stimulus::Source;
use super::switch::Switch;
use super::topology::{Islands, Sets};
use super::unknown::{GROUND, Kind, Pair, Unknown};
use crate::base::limits;
use crate::netlist::source::Sources;

/// One term of G + s·C.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub row: Unknown,
    pub column: Unknown,
    pub g: f64,
    pub c: f64,
}

/// A source's value times `scale` is added to the right-hand side of `rows.0` and taken from that of `rows.1`.
pub(crate) struct Drive<'a> {
    pub source: &'a Source,
    pub rows: Pair,
    pub multiplier: f64,
    pub owner: usize,
}

/// An `ic=` on an element: under `uic`, its charge or flux starts as if `of` were `value`.
pub(crate) struct Initial {
    pub of: Pair,
    pub value: f64,
    pub owner: usize,
    /// The element's linear charges: the equations that each flows through, and its capacitance.
    pub charges: Vec<(Pair, f64)>,
}

/// The equations G·x + d(C·x)/dt + nonlinear flows = sources, while devices add to them.
///
/// Whatever a device adds to a node's equation is multiplied by its multiplier `m=`, so a branch
/// current is always that of one copy.
pub(crate) struct Stamper<'a> {
    pub domain: Domain,
    pub sources: &'a Sources,
    /// Each instance that has no form in this domain, and why.
    pub refusals: Vec<(usize, String)>,
    pub accuracy_notes: Vec<(usize, AccuracyNote)>,
    /// The elements so far, those of expanded cascades included.
    elements: u64,
    pub kinds: Vec<Kind>,
    /// The instance behind each unknown that the circuit itself does not have.
    pub private_owners: Vec<Option<usize>>,
    /// The unknowns inside expanded cascades. The lists at DC and in time match entry by entry.
    pub repeated: Vec<Unknown>,
    pub entries: Vec<Entry>,
    pub drives: Vec<Drive<'a>>,
    pub initials: Vec<Initial>,
    pub nonlinear: NonlinearDevices,
    /// `None` unless the noise is asked for.
    pub noise: Option<Vec<NoiseStamp>>,
    pub switches: Vec<(usize, Switch)>,
    pub multiports: Vec<MultiportStamp<'a>>,
    pub islands: Islands,
    /// In time, the nodes between which something other than a branch's current flows.
    pub(super) groups: Sets,
    /// In time, each flow that is a branch's current: its equations, and that current.
    pub(super) carried: Vec<(Pair, Unknown)>,
    /// Whether some device may leave a node floating without the graph showing it.
    pub may_hide_islands: bool,
    owner: Option<usize>,
    multiplier: f64,
}

impl<'a> Stamper<'a> {
    /// For unknowns of these kinds, in a circuit of so many `elements`.
    pub fn new(domain: Domain, sources: &'a Sources, kinds: Vec<Kind>, elements: usize) -> Self {
        Self {
            domain,
            sources,
            refusals: Vec::new(),
            accuracy_notes: Vec::new(),
            elements: elements as u64,
            islands: Islands::new(kinds.len()),
            groups: Sets::new(kinds.len()),
            carried: Vec::new(),
            kinds,
            private_owners: Vec::new(),
            repeated: Vec::new(),
            entries: Vec::with_capacity(4 * elements),
            drives: Vec::new(),
            initials: Vec::new(),
            nonlinear: NonlinearDevices::default(),
            noise: None,
            switches: Vec::new(),
            multiports: Vec::new(),
            may_hide_islands: false,
            owner: None,
            multiplier: 1.0,
        }
    }

    /// What is stamped next belongs to this instance of the circuit, or to none.
    pub fn begin(&mut self, owner: Option<usize>, multiplier: f64) {
        (self.owner, self.multiplier) = (owner, multiplier);
    }

    /// Every unknown that a device has stamped or reads, most of them several times.
    pub fn unknowns_in_use(&self) -> impl Iterator<Item = Unknown> {
        let linear = self.entries.iter().map(|entry| Pair(entry.row, entry.column));
        let nonlinear = self.nonlinear.branches().flat_map(|branch| branch.inputs.iter().copied().chain([branch.rows]));
        let switches = self.switches.iter().flat_map(|(_, switch)| [switch.nodes, switch.control]);
        let drives = self.drives.iter().map(|drive| drive.rows);
        linear.chain(nonlinear).chain(switches).chain(drives).flat_map(|pair| [pair.0, pair.1])
    }

    fn owner(&self) -> usize {
        self.owner.expect("only devices add sources and nonlinear parts")
    }

    fn multiplier_at(&self, rows: Pair) -> f64 {
        if self.kinds[rows.0.index()] == Kind::Node && self.kinds[rows.1.index()] == Kind::Node {
            self.multiplier
        } else {
            1.0
        }
    }

    /// An unknown that exists in this analysis only.
    pub fn private(&mut self, kind: Kind) -> Unknown {
        self.kinds.push(kind);
        self.private_owners.push(self.owner);
        self.islands.grow();
        self.groups.grow();
        Unknown::new(self.kinds.len() - 1)
    }

    /// The flow (g + c·d/dt)·`input` through `rows`. The graph of connections is not told of it.
    pub fn term(&mut self, rows: Pair, input: Pair, g: f64, c: f64) {
        let scale = self.multiplier_at(rows);
        let reads_node = || input.signed().any(|(column, _)| self.kinds[column] == Kind::Node);
        if self.domain == Domain::Time {
            if c != 0.0 || reads_node() {
                self.groups.join(rows.0.index(), rows.1.index());
            } else {
                self.carried.extend(input.signed().map(|(current, _)| (rows, Unknown::new(current))));
            }
        }
        for (row, row_sign) in rows.signed() {
            for (column, column_sign) in input.signed() {
                let sign = scale * row_sign * column_sign;
                self.entries.push(Entry {
                    row: Unknown::new(row),
                    column: Unknown::new(column),
                    g: sign * g,
                    c: sign * c,
                });
            }
        }
    }

    /// Notes that a flow through `rows` depends on `input`.
    pub fn depends(&mut self, rows: Pair, input: Pair) {
        let is_of_nodes =
            |pair: Pair| self.kinds[pair.0.index()] == Kind::Node && self.kinds[pair.1.index()] == Kind::Node;
        let (carries, senses) = (is_of_nodes(rows), is_of_nodes(input));
        self.islands.join(carries.then_some(rows), senses.then_some(input));
    }

    /// The flow g·`input` through `rows`.
    pub fn gain(&mut self, rows: Pair, input: Pair, g: f64) {
        if g != 0.0 {
            self.term(rows, input, g, 0.0);
            self.depends(rows, input);
        }
    }

    /// The flow c·d(`input`)/dt through `rows`.
    pub fn rate(&mut self, rows: Pair, input: Pair, c: f64) {
        if c != 0.0 {
            self.term(rows, input, 0.0, c);
            let (owner, scale) = (self.owner, self.multiplier_at(rows));
            if let Some(initial) = self.initials.last_mut().filter(|initial| Some(initial.owner) == owner) {
                let sign =
                    f64::from(i8::from(input == initial.of) - i8::from(input == Pair(initial.of.1, initial.of.0)));
                initial.charges.push((rows, sign * scale * c));
            }
            if self.domain != Domain::Dc {
                self.depends(rows, input);
            }
        }
    }

    pub fn conductance(&mut self, nodes: Pair, g: f64) {
        self.gain(nodes, nodes, g);
    }

    pub fn capacitance(&mut self, nodes: Pair, c: f64) {
        self.rate(nodes, nodes, c);
    }

    /// `current` flows through `nodes`, and its equation starts as v(nodes) − (r + l·d/dt)·current = 0.
    pub fn branch(&mut self, nodes: Pair, current: Unknown, r: f64, l: f64) {
        let current = Pair::single(current);
        self.gain(nodes, current, 1.0);
        self.gain(current, nodes, 1.0);
        if r != 0.0 || l != 0.0 {
            self.term(current, current, -r, -l);
        }
    }

    pub fn drive(&mut self, rows: Pair, source: &'a Source) {
        self.drives.push(Drive { source, rows, multiplier: self.multiplier_at(rows), owner: self.owner() });
    }

    /// Gives a voltage or current its value under `uic`. Call it before stamping the charge that depends on it.
    pub fn initially(&mut self, of: Pair, value: f64) {
        self.initials.push(Initial { of, value, owner: self.owner(), charges: Vec::new() });
    }

    /// An instance of a nonlinear device, which reads `inputs`, and whose branches flow through `rows`.
    pub fn nonlinear<E: Equations<N, M>, const N: usize, const M: usize>(
        &mut self,
        equations: &E,
        inputs: [Pair; N],
        rows: [Pair; M],
    ) {
        if let Some(Instances::<E, N, M>(instances)) = self.nonlinear_model(equations.structure(), &inputs, &rows) {
            instances.push(equations.clone());
        }
    }

    /// The same for a device whose instances can be evaluated side by side.
    pub fn nonlinear_in_lanes<E: LaneEquations<N, M>, const N: usize, const M: usize>(
        &mut self,
        equations: &E,
        inputs: [Pair; N],
        rows: [Pair; M],
    ) {
        if let Some(model) = self.nonlinear_model::<LaneInstances<E, N, M>>(equations.structure(), &inputs, &rows) {
            model.push(equations.clone());
        }
    }

    /// The same for a device with a model of its own, to which the caller then adds the instance. `None` if nothing flows
    /// in this domain.
    pub fn nonlinear_model<T: NonlinearModel + Default>(
        &mut self,
        structure: Structure,
        inputs: &[Pair],
        rows: &[Pair],
    ) -> Option<&mut T> {
        if cfg!(debug_assertions) {
            structure.assert_reads(inputs.len());
        }
        let is_dc = self.domain == Domain::Dc;
        let mut flowing =
            structure.branches.iter().zip(rows).filter(|(branch, _)| branch.conducts || !is_dc).peekable();
        flowing.peek()?;
        flowing.for_each(|(branch, &rows)| branch.reads.iter().for_each(|&input| self.depends(rows, inputs[input])));
        let (owner, rows) = (self.owner(), rows.iter().map(|&rows| (rows, self.multiplier_at(rows))).collect());
        Some(self.nonlinear.connect(structure, owner, inputs, rows))
    }

    /// A source of noise in parallel with `nodes`. A nonlinear device states its own in its structure.
    pub fn noise(&mut self, nodes: Pair, noise: Noise) {
        if self.noise.is_some() {
            let stamp = NoiseStamp { noise, nodes, multiplier: self.multiplier_at(nodes), owner: self.owner() };
            self.noise.as_mut().into_iter().for_each(|stamps| stamps.push(stamp));
        }
    }

    pub fn switch(&mut self, switch: Switch) {
        self.depends(switch.nodes, switch.nodes);
        let (closed_conductance, open_conductance) =
            (self.multiplier * switch.closed_conductance, self.multiplier * switch.open_conductance);
        self.switches.push((self.owner(), Switch { closed_conductance, open_conductance, ..switch }));
    }

    /// A block in frequency or time. At DC, a device stamps its own equivalent instead.
    pub fn multiport(&mut self, voltages: Vec<Pair>, currents: &[Unknown], block: impl Multiport + 'a) {
        for (&port, &current) in voltages.iter().zip(currents) {
            self.gain(port, Pair::single(current), 1.0);
            self.depends(Pair::single(current), port);
        }
        self.may_hide_islands = true;
        self.multiports.push(MultiportStamp {
            block: Arc::new(block),
            voltages,
            currents: currents.to_vec(),
            owner: self.owner(),
        });
    }

    pub fn refuse(&mut self, reason: &str) {
        self.refusals.push((self.owner(), reason.to_owned()));
    }

    /// Says how well the stamps match the device, if they are not exact.
    pub fn accuracy_note(&mut self, note: AccuracyNote) {
        self.accuracy_notes.push((self.owner(), note));
    }

    /// Whether this many more elements stay within the limit; if so, they are counted.
    pub fn has_room_for(&mut self, elements: u64) -> bool {
        let total = Some(self.elements.saturating_add(elements)).filter(|&total| total <= limits::ELEMENTS);
        total.inspect(|&total| self.elements = total).is_some()
    }

    /// Adds a copy of a linear, undriven `cell`. `places` says where its unknowns go; the others become new ones.
    pub fn repeat(&mut self, cell: &mut Self, places: &[(Unknown, Unknown)]) -> Vec<Unknown> {
        let mut frame = vec![None; cell.kinds.len()];
        places.iter().chain(&[(GROUND, GROUND)]).for_each(|&(own, here)| frame[own.index()] = Some(here));
        let frame: Vec<_> = frame
            .into_iter()
            .zip(&cell.kinds)
            .map(|(known, &kind)| known.unwrap_or_else(|| self.private(kind)))
            .collect();
        let (owner, moved) = (self.owner(), |pair: Pair| Pair(frame[pair.0.index()], frame[pair.1.index()]));
        for entry in &cell.entries {
            self.term(moved(Pair::single(entry.row)), moved(Pair::single(entry.column)), entry.g, entry.c);
        }
        for own in (1..frame.len()).map(Unknown::new) {
            let [current, voltage] = cell.islands.leaders(own).map(|leader| Some(moved(Pair(own, leader))));
            self.islands.join(current, voltage);
        }
        for initial in &cell.initials {
            let charges =
                initial.charges.iter().map(|&(rows, c)| (moved(rows), c * self.multiplier_at(moved(rows)))).collect();
            self.initials.push(Initial { of: moved(initial.of), value: initial.value, owner, charges });
        }
        self.multiports.extend(cell.multiports.iter().map(|ported| MultiportStamp {
            block: Arc::clone(&ported.block),
            voltages: ported.voltages.iter().copied().map(moved).collect(),
            currents: ported.currents.iter().map(|current| frame[current.index()]).collect(),
            owner,
        }));
        let own = frame[..frame.len() - cell.private_owners.len()].iter().copied();
        self.repeated.extend(own.chain(cell.repeated.iter().map(|nested| frame[nested.index()])));
        self.refusals.extend(cell.refusals.drain(..).map(|(_, reason)| (owner, reason)));
        self.accuracy_notes.extend(cell.accuracy_notes.drain(..).map(|(_, note)| (owner, note)));
        self.may_hide_islands |= cell.may_hide_islands;
        frame
    }

    /// Says that a node may float although the graph shows a path through this device, so that a singular matrix is
    /// then mended by a tie to ground.
    pub fn expect_hidden_islands(&mut self) {
        self.may_hide_islands = true;
    }

    /// For each pin, an inner node that its `current` flows into, for a DC equivalent made of ordinary elements.
    pub fn behind(&mut self, pins: &[Unknown], currents: &[Unknown]) -> Vec<Unknown> {
        let behind = |(&pin, &current)| {
            let inner = self.private(Kind::Node);
            self.branch(Pair(pin, inner), current, 0.0, 0.0);
            inner
        };
        pins.iter().zip(currents).map(behind).collect()
    }

    /// A weighted sum of node voltages as pairs: one pair if it is a difference, else each node against ground.
    pub fn as_pairs(nodes: &[Unknown], weights: &[f64]) -> Vec<(Pair, f64)> {
        let terms: Vec<_> = nodes.iter().zip(weights).filter(|(_, weight)| **weight != 0.0).collect();
        match terms[..] {
            [(&a, &by_a), (&b, &by_b)] if (by_a + by_b).abs() <= 1e-12 * by_a.abs() => vec![(Pair(a, b), by_a)],
            _ => terms.into_iter().map(|(&node, &weight)| (Pair(node, GROUND), weight)).collect(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Domain {
    Dc,
    Frequency,
    Time,
}
