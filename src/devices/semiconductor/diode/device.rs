//! D: the junction diode, with ngspice's level-1 model.

use super::equations::Junction;
use super::ideal;
use super::ideal::IdealModel;
use super::model::{DiodeModel, Scaling};
use crate::base::constants::ZERO_CELSIUS;
use crate::circuit::{CardWriter, Device, ElementCard, Refusal};
use crate::devices::semiconductor::temperature::Temperatures;
use crate::mna::{Noise, Pair, Stamper, Unknown};
use crate::netlist::source::Problem;

pub(crate) fn build(card: &mut ElementCard<'_, '_>) -> Result<(), Problem> {
    let pins = card.pins::<2>()?;
    let model_card = card.model(&["d"])?;
    if model_card.gives_any_of::<IdealModel>() {
        return ideal::build(card, pins, model_card);
    }
    let mut is_off = card.fields.flag("off");
    let area = if card.fields.peek().is_some() {
        Some(card.fields.number("an area")?)
    } else {
        card.fields.positive(&["area"])?
    };
    if area.is_some_and(|area| area <= 0.0) {
        return Err(card.fields.missing("an area above zero"));
    }
    is_off |= card.fields.flag("off");
    let model = model_card.read::<DiodeModel>(card.builder.problems)?;
    let perimeter = card.fields.non_negative(&["pj"])?.unwrap_or(model.perimeter);
    let nominal = model.nominal_temperature.unwrap_or(card.settings().nominal_temperature) + ZERO_CELSIUS;
    let celsius = card.temperature()?;
    let temperatures = Temperatures { own: celsius + ZERO_CELSIUS, nominal };
    if temperatures.own.min(nominal) <= 0.0 {
        return Err(card.fields.missing("temperatures above absolute zero"));
    }
    let scaling = Scaling { area: area.unwrap_or(model.area), perimeter, temperatures };
    let (junction, resistance) =
        (model.junction(model_card, scaling, card.settings().gmin, is_off)?, model.series_resistance(scaling));
    let series = (resistance != 0.0).then(|| (card.node_behind(pins[0], "junction"), resistance.recip()));

    let initial = card.fields.list("ic")?.first().copied();
    card.add(
        &pins,
        Diode { junction, series, initial, warming: celsius - card.settings().temperature },
        &["area pj ic temp dtemp"],
    )
}

pub(super) struct Diode {
    pub(super) junction: Junction,
    /// The junction's anode and the conductance in front of it.
    pub(super) series: Option<(Unknown, f64)>,
    pub(super) initial: Option<f64>,
    /// Its temperature above the circuit's.
    warming: f64,
}

impl Device for Diode {
    fn stamp<'a>(&'a self, pins: &[Unknown], stamper: &mut Stamper<'a>) {
        let junction = Pair(self.series.map_or(pins[0], |(anode, _)| anode), pins[1]);
        if let Some((anode, conductance)) = self.series {
            stamper.conductance(Pair(pins[0], anode), conductance);
            stamper.noise(Pair(pins[0], anode), Noise::Thermal { conductance, warming: self.warming });
        }
        self.initial.into_iter().for_each(|volts| stamper.initially(junction, volts));
        stamper.nonlinear_in_lanes(&self.junction, [junction], [junction]);
    }

    fn write_ngspice(&self, pins: &[Unknown], writer: &mut CardWriter<'_>) -> Result<(), Refusal> {
        self.write(pins, writer)
    }
}
