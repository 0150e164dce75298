//! Groups of nodes that only branch currents reach, such as a capacitor between two inductors.
//!
//! In a very short step, the C/h inside such a group swamps the h/L that holds it, and its common voltage is lost in
//! rounding. The sum of its equations has no such terms. That sum is added, with a spare current into one node,
//! which is zero but for rounding.
//!
//! A part that only junctions and switches hold, such as the source behind a bridge rectifier, has the same trouble at
//! any step: its resistors swamp their leakage. So they are made to reach it through branch currents.

use rustc_hash::{FxHashMap, FxHashSet};

use super::islands::Sets;

use crate::mna::stamper::{Entry, Stamper};
use crate::mna::unknown::{Kind, Pair, Unknown};

#[derive(Default)]
pub(crate) struct Sums {
    /// Each node of a group, with the equation of its sum.
    pub summed: Vec<(usize, Unknown)>,
    /// Whether only leakage holds some part. A lesser pivot could then carry its large conductances into the sums.
    pub has_leaking_part: bool,
}

pub(crate) fn add_sums(stamper: &mut Stamper<'_>) -> Sums {
    let flows = stamper.nonlinear.branches().map(|branch| branch.rows);
    let flows = Vec::from_iter(flows.chain(stamper.switches.iter().map(|(_, switch)| switch.nodes)));
    let leaking = nodes_held_by_leakage(stamper, &flows);
    let flows = flows.into_iter().chain(Vec::from_iter(stamper.drives.iter().map(|drive| drive.rows)));
    let first_detached = stamper.kinds.len();
    detach(stamper, &leaking, flows.clone());
    let Stamper { groups, kinds, .. } = stamper;
    flows.for_each(|Pair(from, to)| groups.join(from.index(), to.index()));
    let nodes = (1..kinds.len()).filter(|&node| kinds[node] == Kind::Node || node >= first_detached);
    let leaders: Vec<_> =
        nodes.filter_map(|node| Some(groups.root(node)).filter(|&root| root != 0 && root != node)).collect();

    let mut sums = FxHashMap::default();
    let stamped = stamper.entries.len();
    for leader in leaders {
        sums.entry(leader).or_insert_with(|| {
            let spare = stamper.private(Kind::Branch);
            stamper.entries.push(Entry { row: Unknown::new(leader), column: spare, g: 1.0, c: 0.0 });
            spare
        });
    }
    for at in (0..stamped).take_while(|_| !sums.is_empty()) {
        let entry = stamper.entries[at];
        if stamper.kinds[entry.column.index()] == Kind::Branch
            && entry.c == 0.0
            && let Some(&row) = sums.get(&stamper.groups.root(entry.row.index()))
        {
            stamper.entries.push(Entry { row, ..entry });
        }
    }
    let summed = (1..stamper.kinds.len()).filter_map(|node| Some((node, *sums.get(&stamper.groups.root(node))?)));
    Sums { summed: summed.collect(), has_leaking_part: !leaking.is_empty() }
}

/// Of each part that these `flows` reach, and to which no linear element and no charge leads from ground: all nodes but
/// the first.
fn nodes_held_by_leakage(stamper: &mut Stamper<'_>, flows: &[Pair]) -> Vec<usize> {
    let Stamper { linear_parts, nonlinear, kinds, .. } = stamper;
    for Pair(from, to) in nonlinear.branches().filter(|stamp| stamp.branch.stores_charge).map(|stamp| stamp.rows) {
        linear_parts.join(from.index(), to.index());
    }
    let ends = flows.iter().flat_map(|flow| flow.signed()).map(|(node, _)| node);
    let reached = FxHashSet::from_iter(ends.map(|node| linear_parts.root(node)).filter(|&part| part != 0));
    let is_held =
        |&node: &usize| Some(linear_parts.root(node)).is_some_and(|part| part != node && reached.contains(&part));
    (1..kinds.len()).filter(|&node| kinds[node] == Kind::Node).filter(is_held).collect()
}

/// In each group that holds `leaking` nodes, splits the equations that the `flows` enter. A node's linear terms equal a
/// new current, which takes their place, and that new equation takes the node's place in the group.
fn detach(stamper: &mut Stamper<'_>, leaking: &[usize], flows: impl Iterator<Item = Pair>) {
    let of_several = |&node: &usize| Some(stamper.groups.root(node)).filter(|&group| group != node);
    let leaking = FxHashSet::from_iter(leaking.iter().filter_map(of_several));
    if leaking.is_empty() {
        return;
    }
    let mut new_rows = Vec::from_iter((0..stamper.kinds.len()).map(Unknown::new));
    for (node, _) in flows.flat_map(Pair::signed) {
        if new_rows[node].index() == node && leaking.contains(&stamper.groups.root(node)) {
            new_rows[node] = stamper.private(Kind::Branch);
        }
    }
    stamper.entries.iter_mut().for_each(|entry| entry.row = new_rows[entry.row.index()]);
    for (rows, _) in stamper.initials.iter_mut().flat_map(|initial| &mut initial.charges) {
        *rows = Pair(new_rows[rows.0.index()], new_rows[rows.1.index()]);
    }
    let mut groups = Sets::new(stamper.kinds.len());
    for (old, &row) in new_rows.iter().enumerate() {
        groups.join(row.index(), new_rows[stamper.groups.root(old)].index());
        if row.index() != old {
            let terms = [(Unknown::new(old), 1.0), (row, -1.0)];
            stamper.entries.extend(terms.map(|(equation, g)| Entry { row: equation, column: row, g, c: 0.0 }));
        }
    }
    stamper.groups = groups;
}
