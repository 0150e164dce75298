//! A run of equal cells as one two-port.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::expansion;
use crate::base::units::engineering;
use crate::circuit::{Device, Likeness, Periodic, PeriodicCell, Repeatable};
use crate::ladder::{Cell, DcBranch, Ladder};
use crate::line::forward_wave;
use crate::macromodel::{Model, Stepping};
use crate::mna::{Companion, Domain, GROUND, Kind, Multiport, Pair, Stamper, Stepped, TimeSetup, Unknown, relation_of};
use crate::netlist::source::Sources;
use crate::network::Parameter;
use crate::numeric::complex::C64;
use std::sync::OnceLock;

/// What a ladder stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// A line cut into cells, which must be short against the wavelength.
    CutLine,
    /// One mode of a coupled pair; the text follows the card's name in its inner names.
    Mode(&'static str),
}

/// A warning if a cell with these Z and Y is longer than a quarter wavelength at either end of a sweep.
pub(crate) fn quarter_wave_warning(band: [f64; 2], immittances: impl Fn(C64) -> (C64, C64)) -> Option<String> {
    let phase = |frequency: &f64| forward_wave(immittances(C64::new(0.0, TAU * frequency))).0.im.abs();
    let frequency = band.into_iter().find(|frequency| phase(frequency) > FRAC_PI_2)?;
    Some(format!(
        "at {} a cell is longer than a quarter wavelength, so the cells no longer act as the line; raise `cells`",
        engineering(frequency, "Hz")
    ))
}

pub(super) struct LadderDevice {
    pub ladder: Ladder,
    pub role: Role,
    /// The scattering form stays finite where a lossless ladder's admittances have poles.
    pub(super) z0: f64,
    pub(super) currents: [Unknown; 2],
    pub(super) stepping: Stepping,
    /// For all passes of a transient.
    pub(super) model: OnceLock<Result<Model, String>>,
}

impl LadderDevice {
    fn with_cells(&self, cells: u64) -> Self {
        let ladder = Ladder { cell: self.ladder.cell.clone(), cells };
        Self { z0: ladder.reference_impedance(), ladder, model: OnceLock::new(), ..*self }
    }
}

impl Device for LadderDevice {
    fn stamp<'a>(&'a self, pins: &[Unknown], stamper: &mut Stamper<'a>) {
        if stamper.domain != Domain::Dc {
            return stamper.multiport(pins.iter().copied().map(Pair::single).collect(), &self.currents, self);
        }
        let inner = stamper.behind(pins, &self.currents);
        for (nodes, branch) in [Pair(inner[0], GROUND), Pair(inner[0], inner[1]), Pair(inner[1], GROUND)]
            .into_iter()
            .zip(self.ladder.dc_equivalent())
        {
            match branch {
                DcBranch::Open => {}
                DcBranch::Conductance(siemens) => stamper.conductance(nodes, siemens),
                DcBranch::Inductance(henries) => {
                    let current = stamper.private(Kind::Branch);
                    stamper.branch(nodes, current, 0.0, henries);
                }
            }
        }
    }

    fn repeatable(&self) -> Option<&dyn Repeatable> {
        Some(self)
    }

    fn as_periodic(&self) -> Option<&dyn Periodic> {
        Some(self)
    }
}

impl Periodic for LadderDevice {
    fn cell(&self) -> PeriodicCell<'_> {
        PeriodicCell::Arms { cell: &self.ladder.cell, is_cut_line: self.role == Role::CutLine }
    }

    fn cells(&self) -> u64 {
        self.ladder.cells
    }

    fn size(&self) -> u64 {
        self.ladder.cells.saturating_mul(expansion::elements(&self.ladder.cell))
    }

    fn has_closed_form(&self, _: &Sources) -> bool {
        true
    }
}

impl Repeatable for LadderDevice {
    fn likeness(&self) -> Likeness {
        Likeness {
            ladder: Some(Box::new((self.ladder.clone(), self.role == Role::CutLine))),
            ..Likeness::new(&[], self.currents)
        }
    }

    fn with_own(&self, currents: [Unknown; 2]) -> Box<dyn Device> {
        Box::new(Self { currents, ..self.with_cells(self.ladder.cells) })
    }

    fn in_a_row(&self, count: u64) -> Option<Box<dyn Device>> {
        Some(Box::new(self.with_cells(self.ladder.cells.saturating_mul(count))))
    }
}

impl Multiport for LadderDevice {
    fn relation(&self, s: C64, rows: &mut [C64]) {
        relation_of(Parameter::S, &self.ladder.scattering(s, self.z0), &[self.z0; 2], rows);
    }

    fn band_warning(&self, lowest: f64, highest: f64) -> Option<String> {
        let Cell { series, shunt, .. } = &self.ladder.cell;
        quarter_wave_warning([lowest, highest], |s| (series.impedance(s), shunt.admittance(s)))
            .filter(|_| self.role == Role::CutLine)
    }

    fn companion(&self, setup: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        let model = self.model.get_or_init(|| Model::from_ladder(&self.ladder).map_err(|error| error.reason()));
        Ok(Box::new(Stepped::new(model.as_ref()?, self.stepping, setup)))
    }
}
