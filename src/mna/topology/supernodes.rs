//! Groups of nodes that only branch currents reach, such as a capacitor between two inductors.
//!
//! In a very short step, the C/h inside such a group swamps the h/L that holds it, and its common voltage is lost in
//! rounding. The sum of its equations has no such terms. That sum is added, with a spare current into one node,
//! which is zero but for rounding.

use rustc_hash::FxHashMap;

use crate::mna::stamper::{Entry, Stamper};
use crate::mna::unknown::{Kind, Pair, Unknown};

/// Returns each node of a group with the equation of its sum.
pub(crate) fn add_sums(stamper: &mut Stamper<'_>) -> Vec<(usize, Unknown)> {
    let Stamper { groups, nonlinear, switches, drives, kinds, .. } = stamper;
    let flows = nonlinear.branches().map(|branch| branch.rows).chain(switches.iter().map(|(_, switch)| switch.nodes));
    for Pair(from, to) in flows.chain(drives.iter().map(|drive| drive.rows)) {
        groups.join(from.index(), to.index());
    }
    let nodes = (1..kinds.len()).filter(|&node| kinds[node] == Kind::Node);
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
    (1..stamper.kinds.len()).filter_map(|node| Some((node, *sums.get(&stamper.groups.root(node))?))).collect()
}
