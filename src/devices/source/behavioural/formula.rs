//! An expression as the value of an element, bound to the unknowns that it reads.

use super::model::{Expressions, Role};
use crate::circuit::ElementCard;
use crate::expression::{Program, Signal, Tape};
use crate::mna::{GROUND, Kind, Pair, Source, Stamper, Unknown};
use std::sync::Arc;

/// An expression, with the unknowns that it reads.
pub(crate) struct Formula {
    pub(super) program: Arc<Program>,
    pub(super) inputs: Vec<Pair>,
    /// For each `ddt`, the unknown that holds it and the expression inside.
    pub(super) time_derivatives: Vec<(Unknown, Formula)>,
    /// The part that reads no unknown, where the expression splits into that and a linear part.
    offset: Option<Source>,
    is_charge: bool,
}

impl Formula {
    /// `own` is what LTspice's `x` stands for.
    pub fn bind(card: &mut ElementCard<'_, '_>, program: Program, own: Option<Pair>) -> Self {
        let mut time_derivatives = Vec::new();
        let mut input = |signal: &Signal| match *signal {
            Signal::Voltage(node, reference) => card.voltage(node, reference, false),
            Signal::Current(element) => card.sensed_current(element),
            Signal::Derivative(ref inner) => {
                let unknown = card.hidden(Kind::Branch, "ddt");
                time_derivatives.push((unknown, Self::bind(card, (**inner).clone(), own).into_charge()));
                Pair::single(unknown)
            }
            _ => own.unwrap_or(Pair::single(GROUND)),
        };
        let inputs: Vec<_> = program.signals.iter().map(&mut input).collect();
        let offset = if program.is_affine() {
            Some(Source::constant(program.value(&vec![0.0; inputs.len()], 0.0, &mut Tape::default())))
        } else {
            inputs.is_empty().then(|| Source::of_time(program.clone()))
        };
        Self { program: program.into(), inputs, time_derivatives, offset, is_charge: false }
    }

    pub(super) fn into_charge(self) -> Self {
        Self { is_charge: true, ..self }
    }

    fn gains(&self) -> impl Iterator<Item = (Pair, f64)> {
        let (mut gains, mut tape) = (vec![0.0; self.inputs.len()], Tape::default());
        self.program.differentiate(&gains.clone(), 0.0, &mut tape, |input, gain| gains[input] += gain);
        self.inputs.iter().copied().zip(gains)
    }

    /// Lets the value flow through `rows`; for a charge, its rate of change.
    pub fn stamp<'a>(&'a self, rows: Pair, stamper: &mut Stamper<'a>) {
        self.stamp_time_derivatives(stamper);
        match &self.offset {
            Some(offset) if !self.is_charge => {
                self.gains().for_each(|(input, gain)| stamper.gain(rows, input, gain));
                if !offset.is_zero() {
                    stamper.drive(Pair(rows.1, rows.0), offset);
                }
            }
            _ if self.program.is_affine() => self.gains().for_each(|(input, gain)| stamper.rate(rows, input, gain)),
            _ => Expressions::stamp(
                &self.program,
                if self.is_charge { Role::Charge } else { Role::Current },
                &self.inputs,
                rows,
                stamper,
            ),
        }
    }

    pub(super) fn stamp_time_derivatives<'a>(&'a self, stamper: &mut Stamper<'a>) {
        for (unknown, inner) in &self.time_derivatives {
            stamper.gain(Pair::single(*unknown), Pair::single(*unknown), -1.0);
            inner.stamp(Pair::single(*unknown), stamper);
        }
    }
}

/// A voltage or current times an expression, or divided by it.
pub(crate) struct Product {
    pub(super) formula: Formula,
    pub(super) factor: f64,
    pub(super) divides: bool,
}

impl Product {
    pub fn quotient(formula: Formula, factor: f64) -> Self {
        Self { formula, factor, divides: true }
    }

    pub fn stamp<'a>(&'a self, rows: Pair, input: Pair, stamper: &mut Stamper<'a>) {
        self.formula.stamp_time_derivatives(stamper);
        let inputs = Vec::from_iter([input].into_iter().chain(self.formula.inputs.iter().copied()));
        let role = Role::Product { factor: self.factor, divides: self.divides };
        Expressions::stamp(&self.formula.program, role, &inputs, rows, stamper);
    }
}
