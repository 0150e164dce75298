//! An `rlgc` line with skin effect or dielectric loss, cut into lumped cells. Its arms are not rational.

use std::sync::Mutex;

use super::fitted::fit_note;
use super::sampling::{FitKey, band_of, fit_key};
use crate::circuit::{CardWriter, Device, ElementCard, Refusal};
use crate::devices::distributed::cascade;
use crate::devices::distributed::ladder::quarter_wave_warning;
use crate::ladder::Form;
use crate::line::Rlgc;
use crate::macromodel::{Model, Stepping, fit_scalar};
use crate::mna::{Companion, Domain, GROUND, Kind, Multiport, Pair, Stamper, Stepped, TimeSetup, Unknown, relation_of};
use crate::netlist::source::Problem;
use crate::network::Parameter;
use crate::numeric::complex::C64;

const TOLERANCE: f64 = 1e-4;
/// A fit that misses the loss by more than this share gets a warning.
const WARNING_LEVEL: f64 = 2e-3;

pub(super) fn add(
    card: &mut ElementCard<'_, '_>,
    pins: &[Unknown],
    piece: Rlgc,
    form: Form,
    cells: u64,
) -> Result<(), Problem> {
    let multiplier = card.multiplier()?;
    cascade::add_cascade(card, pins, cells, &mut |card, pins, _| {
        let (a, b) = (pins[0], pins[1]);
        let arms = match form {
            Form::Half => vec![(a, b, 1.0), (b, GROUND, -1.0)],
            Form::Pi => vec![(a, GROUND, -0.5), (a, b, 1.0), (b, GROUND, -0.5)],
            Form::T => Some(card.hidden(Kind::Node, "middle"))
                .map_or_else(Vec::new, |middle| vec![(a, middle, 0.5), (middle, GROUND, -1.0), (middle, b, 0.5)]),
        };
        for (from, to, share) in arms {
            let (inner, currents) =
                (card.hidden(Kind::Node, "arm"), ["arm", "loss"].map(|role| card.hidden(Kind::Branch, role)));
            let arm = Arm {
                cell: piece,
                share: f64::abs(share),
                is_series: share > 0.0,
                cells,
                inner,
                currents,
                fitted: Mutex::default(),
            };
            card.builder.add(card.fields.owner, card.instance_scope.subcircuit, multiplier, &[from, to], arm);
        }
    })
}

/// A share of the cell's Z or Y: its rational part as plain stamps, and the rest as a one-port.
struct Arm {
    cell: Rlgc,
    share: f64,
    is_series: bool,
    /// Those of the whole line.
    cells: u64,
    inner: Unknown,
    currents: [Unknown; 2],
    fitted: Mutex<Option<(FitKey, Model, f64)>>,
}

impl Arm {
    /// The skin impedance, or the dielectric's admittance less that of its capacitance at infinite frequency.
    fn loss(&self, s: C64) -> C64 {
        let Rlgc { c, dielectric, .. } = self.cell;
        self.share
            * if self.is_series {
                self.cell.skin_impedance(s)
            } else {
                s * c * (dielectric.at(s) - dielectric.at_infinity)
            }
    }

    fn parameter(&self) -> Parameter {
        if self.is_series { Parameter::Z } else { Parameter::Y }
    }
}

impl Device for Arm {
    fn stamp<'a>(&'a self, pins: &[Unknown], stamper: &mut Stamper<'a>) {
        let (own, [lead, loss]) = (self.cell.times(self.share), self.currents);
        let (r, l) = if self.is_series { (own.r, own.l) } else { (0.0, 0.0) };
        stamper.branch(Pair(pins[0], self.inner), lead, r, l);
        let nodes = Pair(self.inner, pins[1]);
        if !self.is_series {
            stamper.conductance(nodes, own.g);
            stamper.capacitance(nodes, own.c * own.dielectric.at_infinity);
        }
        match (stamper.domain == Domain::Dc || self.loss(C64::ONE) == C64::ZERO, self.is_series) {
            (true, true) => stamper.branch(nodes, loss, 0.0, 0.0),
            (true, false) => stamper.gain(Pair::single(loss), Pair::single(loss), 1.0),
            (false, _) => stamper.multiport(vec![nodes], &[loss], self),
        }
    }

    fn write_ngspice(&self, _: &[Unknown], _: &mut CardWriter<'_>) -> Result<(), Refusal> {
        Err("lumped cells with `rs` or `tand` are not rational; without `cells=`, the line is fitted".to_owned())
    }
}

impl Multiport for Arm {
    fn relation(&self, s: C64, rows: &mut [C64]) {
        relation_of(self.parameter(), &[self.loss(s)], &[1.0], rows);
    }

    fn band_warning(&self, lowest: f64, highest: f64) -> Option<String> {
        quarter_wave_warning([lowest, highest], |s| self.cell.immittances(s))
    }

    fn companion(&self, setup: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        let (key, frequencies) = (fit_key(setup), band_of(setup));
        let mut cached = self.fitted.lock().expect("no fit panicked");
        let (_, model, error) = cached.take().filter(|known| known.0 == key).unwrap_or_else(|| {
            let values: Vec<_> = frequencies
                .iter()
                .map(|frequency| self.loss(C64::new(0.0, std::f64::consts::TAU * frequency)))
                .collect();
            let weights: Vec<_> = values.iter().map(|value| value.norm().recip()).collect();
            let (model, error) = fit_scalar(&frequencies, &values, &weights, TOLERANCE, Some(0.0));
            (key, model, error)
        });
        let mut note = fit_note(error, frequencies[frequencies.len() - 1], model.order());
        note.is_warning = error > WARNING_LEVEL;
        // The error is relative to the loss, and a signal that has lost more than a neper no longer counts. So all the
        // arms together leave it once.
        note.error *= 0.5 * self.share / self.cells as f64;
        let stepped = Stepped::new(&model, Stepping::Exact, setup).read_as(self.parameter()).with_note(note);
        *cached = Some((key, model, error));
        Ok(Box::new(stepped))
    }
}
