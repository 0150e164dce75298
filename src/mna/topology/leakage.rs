//! Parts of a circuit that only junctions, switches and inductors hold, such as the source behind a bridge rectifier.
//!
//! While those block, the conductances inside such a part swamp their leakage, and its common voltage is lost in
//! rounding. The sum of its equations holds only the flows across its border. That sum is added, with a spare current
//! into one node, which is zero but for rounding.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::mna::stamper::{Drive, Entry, Stamper};
use crate::mna::unknown::{GROUND, Kind, Pair, Unknown};

/// For each node of such a part, the equation of its sum.
#[derive(Default)]
pub(crate) struct LeakageSums(FxHashMap<usize, Unknown>);

impl LeakageSums {
    /// Adds the equations and their sources. Whoever stamps a device or a switch does so in all of [`Self::rows_of`].
    pub fn add(stamper: &mut Stamper<'_>) -> Self {
        let is_soft = soft_currents(stamper);
        let (mut parts, Stamper { carried, nonlinear, switches, kinds, .. }) = (stamper.groups.clone(), &*stamper);
        for (Pair(from, to), _) in carried.iter().filter(|(_, current)| !is_soft[current.index()]) {
            parts.join(from.index(), to.index());
        }
        for Pair(from, to) in nonlinear.branches().filter(|stamp| stamp.branch.stores_charge).map(|stamp| stamp.rows) {
            parts.join(from.index(), to.index());
        }
        let flows = nonlinear.branches().map(|stamp| stamp.rows).chain(switches.iter().map(|own| own.1.nodes));
        let reached = flows.flat_map(Pair::signed).map(|(node, _)| parts.root(node)).filter(|&part| part != 0);
        let reached = FxHashSet::from_iter(reached);
        // A part is named by its first node, so these are the others.
        let nodes = (1..kinds.len()).filter(|&node| kinds[node] == Kind::Node).map(|node| (node, parts.root(node)));
        let members = Vec::from_iter(nodes.filter(|(node, part)| node != part && reached.contains(part)));

        let mut sums = Self::default();
        for (node, part) in members {
            let sum = *sums.0.entry(part).or_insert_with(|| {
                let spare = stamper.private(Kind::Branch);
                stamper.entries.push(Entry { row: Unknown::new(part), column: spare, g: 1.0, c: 0.0 });
                spare
            });
            sums.0.insert(node, sum);
        }
        let borders = stamper.entries.iter().filter(|entry| is_soft.get(entry.column.index()) == Some(&true));
        let borders = borders.filter_map(|&entry| Some(Entry { row: *sums.0.get(&entry.row.index())?, ..entry }));
        stamper.entries.extend(Vec::from_iter(borders));
        let crossing = |drive: &Drive<'_>| sums.across(drive.rows);
        let drives = stamper.drives.iter().filter_map(|drive| Some(Drive { rows: crossing(drive)?, ..*drive }));
        stamper.drives.extend(Vec::from_iter(drives));
        sums
    }

    /// The equations that a flow through `rows` leaves and enters: those, and the sums if it crosses a border.
    pub fn rows_of(&self, rows: Pair) -> impl Iterator<Item = Pair> + Clone + use<> {
        [rows].into_iter().chain(self.across(rows))
    }

    fn across(&self, rows: Pair) -> Option<Pair> {
        let [from, to] = [rows.0, rows.1].map(|row| self.0.get(&row.index()).copied().unwrap_or(GROUND));
        (from != to).then_some(Pair(from, to))
    }
}

/// Whether each unknown is the current of an inductor or a port. Those bound a part too, since a short step would turn
/// the rounding in the spare current into a large voltage across them.
fn soft_currents(stamper: &Stamper<'_>) -> Vec<bool> {
    let mut is_soft = vec![false; stamper.kinds.len()];
    let of_fluxes = stamper.entries.iter().filter(|entry| entry.c != 0.0).map(|entry| &entry.column);
    for current in of_fluxes.chain(stamper.multiports.iter().flat_map(|multiport| &multiport.currents)) {
        is_soft[current.index()] = stamper.kinds[current.index()] == Kind::Branch;
    }
    is_soft
}
