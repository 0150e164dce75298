//! A built-in ladder in a circuit: closed forms for the cells that nobody looks into.

use std::collections::{BTreeMap, BTreeSet};

use super::device::{LadderDevice, Role};
use super::expansion;
use super::expansion::Expansion;
use crate::base::limits;
use crate::circuit::{Builder, Deferred, ElementCard, Info, cells, expect_pins};
use crate::ladder::{Cell, Ladder};
use crate::mna::{Kind, Unknown};
use crate::netlist::source::{Problem, Span};

/// A ladder waits for the end of the deck, when it is known which of its insides are asked for.
struct Placed {
    name: Span,
    subcircuit: u32,
    pins: [Unknown; 2],
    ladder: Ladder,
    multiplier: f64,
    role: Role,
}

/// What is asked for inside a ladder, by cell number.
#[derive(Default)]
struct Taps {
    nodes: BTreeSet<u64>,
    currents: BTreeSet<u64>,
}

/// Refuses a built-in's card if it has other keys than `keys`, or not `count` pins.
pub(crate) fn expect(
    card: &mut ElementCard<'_, '_>,
    kind: &str,
    keys: &str,
    pins: &[Unknown],
    count: usize,
) -> Result<(), Problem> {
    card.fields.finish(&[keys, "cells m"], card.builder.problems)?;
    expect_pins(card, kind, pins, count)
}

pub(crate) fn check_arms(card: &mut ElementCard<'_, '_>, cell: &Cell) -> Result<(), Problem> {
    let missing = |what| Err(card.fields.missing(what));
    if cell.series.is_open() {
        return missing("a series arm that is not open; leave a capacitor out instead of making it 0");
    } else if cell.shunt.is_short() {
        return missing(
            "a shunt arm that is not a short; leave an inductor or a resistor across it out instead of making it 0",
        );
    } else if cell.series.is_short() && cell.shunt.is_open() {
        return missing("element values");
    } else if !(Ladder { cell: cell.clone(), cells: 1 }).is_passive() {
        card.builder.problems.push(
            card.fields.owner.warning(format!("`{}` has a negative element, so it is not passive", card.fields.name())),
        );
    }
    Ok(())
}

/// Adds the card's `cells=` of `cell`.
pub(crate) fn add(card: &mut ElementCard<'_, '_>, pins: [Unknown; 2], cell: Cell, role: Role) -> Result<(), Problem> {
    check_arms(card, &cell)?;
    let ladder = Ladder { cell, cells: cells(&mut card.fields)?.unwrap_or(1) };
    let placed = Placed {
        name: card.fields.owner,
        subcircuit: card.instance_scope.subcircuit,
        pins,
        ladder,
        multiplier: card.multiplier()?,
        role,
    };
    card.builder.deferred::<Ladders>().0.push(placed);
    Ok(())
}

#[derive(Default)]
struct Ladders(Vec<Placed>);

impl Deferred for Ladders {
    fn order(&self) -> u8 {
        0
    }

    fn finish(self: Box<Self>, builder: &mut Builder<'_>) {
        let ladders = self.0;
        let names: Vec<_> = ladders
            .iter()
            .map(|placed| format!("{}{}", builder.prefix(placed.subcircuit), placed.stem(builder)))
            .collect();
        let mut named = builder.named_inside(&names);
        for (placed, name) in ladders.into_iter().zip(names) {
            let mut taps = Taps::default();
            for (kind, inner) in named.remove(&name).unwrap_or_default() {
                match kind {
                    Kind::Node => taps.nodes.extend(inner.parse::<u64>()),
                    Kind::Branch => {
                        taps.currents.extend(inner.strip_prefix(['z', 'y']).and_then(|cell| cell.parse::<u64>().ok()))
                    }
                }
            }
            let outcome = placed.build(builder, taps, name);
            builder.problems.keep(outcome);
        }
    }
}

impl Placed {
    /// What its inner names start with.
    fn stem(&self, builder: &Builder<'_>) -> String {
        format!("{}{}", builder.sources.text(self.name), if let Role::Mode(suffix) = self.role { suffix } else { "" })
    }

    fn build(self, builder: &mut Builder<'_>, taps: Taps, name: String) -> Result<(), Problem> {
        let Ladder { ref cell, cells } = self.ladder;
        let stepping = builder.circuit.settings.ladder;
        let mut inside = Expansion {
            stem: self.stem(builder),
            builder,
            owner: self.name,
            subcircuit: self.subcircuit,
            multiplier: self.multiplier,
        };

        // A cell without a series arm has no admittance matrix, and so no closed form.
        let is_flat = stepping.is_none() || cell.series.is_short();
        let is_charged = |end: &u64| {
            let pins = [(0, self.pins[0]), (cells, self.pins[1])];
            pins.iter().any(|&(at, pin)| at == *end && inside.builder.is_charged(pin))
                || inside.builder.charged.contains(&format!("v({name}.{end})"))
        };
        let charged = taps.nodes.range(..=cells).copied().chain([0, cells]).filter(is_charged);
        let expanded = charged.flat_map(|end| [end, end + 1]).chain(taps.currents.iter().copied());
        let expanded: BTreeSet<_> = expanded.filter(|cell| (1..=cells).contains(cell)).collect();
        let mut ends: BTreeSet<_> = taps.nodes.range(1..=cells).copied().chain([cells]).collect();
        ends.extend(expanded.iter().flat_map(|&cell| [cell - 1, cell]).filter(|&end| end > 0));
        if is_flat {
            let elements =
                cells.saturating_mul(expansion::elements(cell)) + inside.builder.circuit.instances.len() as u64;
            if elements > limits::ELEMENTS {
                return Err(self
                    .name
                    .error(format!("`{name}` expands past the limit of {} elements", limits::ELEMENTS)));
            }
            ends.extend(1..cells);
        }
        let mut nodes = BTreeMap::from([(0, self.pins[0]), (cells, self.pins[1])]);
        for end in ends.into_iter().chain([0]) {
            let is_named = taps.nodes.contains(&end);
            if is_named || !nodes.contains_key(&end) {
                let info =
                    Info { kind: Kind::Node, is_visible: is_named || is_flat, is_defined: true, span: self.name };
                let node = inside.builder.unknown(self.subcircuit, &[&inside.stem, ".", &end.to_string()], info);
                if let Some(pin) = nodes.insert(end, node) {
                    inside.wire(pin, node);
                    inside.builder.put_behind(node, pin);
                }
            }
        }
        for ((&start, &input), (&end, &output)) in nodes.iter().zip(nodes.iter().skip(1)) {
            match stepping {
                Some(stepping) if !is_flat && !expanded.contains(&end) => {
                    let ladder = Ladder { cell: cell.clone(), cells: end - start };
                    let currents =
                        ["in", "out"].map(|role| inside.builder.hidden(self.subcircuit, Kind::Branch, self.name, role));
                    let device = LadderDevice {
                        z0: ladder.reference_impedance(),
                        ladder,
                        currents,
                        stepping,
                        role: self.role,
                        model: Default::default(),
                    };
                    inside.builder.add(self.name, self.subcircuit, self.multiplier, &[input, output], device);
                }
                _ => inside.cell(cell, input, output, taps.currents.get(&end).copied()),
            }
        }
        Ok(())
    }
}
