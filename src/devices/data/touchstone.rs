//! The built-in `touchstone`: sampled data as a device. Outside a sweep it is its passive fitted model.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::macromodel::stamp_dc;
use crate::base::progress::Progress;
use crate::base::units::engineering;
use crate::circuit::{BlockKey, CardWriter, Device, ElementCard, Refusal};
use crate::devices::distributed::cascade;
use crate::macromodel::{FitOptions, Model, Stepping, fit_network};
use crate::mna::{
    AccuracyNote, Band, Companion, Continuation, Domain, GROUND, Kind, Multiport, Pair, Stamper, Stepped, TimeSetup,
    Unknown, extrapolation_to_dc, relation_of,
};
use crate::netlist::source::Problem;
use crate::network::{Network, Parameter, read_network};
use crate::numeric::complex::C64;

/// One file, shared by all the cards that use it.
#[derive(Debug)]
struct Data {
    name: String,
    network: Network,
    /// Those of the file's reader.
    warnings: Vec<String>,
    fit: OnceLock<Result<(Model, AccuracyNote), String>>,
    progress: Progress,
}

impl Data {
    fn read(path: &Path, progress: &Progress) -> crate::Result<Self> {
        let (network, warnings) = read_network(path)?;
        let warnings = warnings.iter().map(|warning| warning.on_one_line()).collect();
        Ok(Self {
            name: path.display().to_string(),
            network,
            warnings,
            fit: OnceLock::new(),
            progress: progress.clone(),
        })
    }

    /// The passive model and what to say about it, or why there is none.
    fn fitted(&self) -> Result<&(Model, AccuracyNote), &String> {
        // A thread that waits inside a fit may take up another `.step` point, so no lock is held meanwhile.
        let fit = self.fit.get().unwrap_or_else(|| {
            let fit = self.new_fit();
            self.fit.get_or_init(|| fit)
        });
        fit.as_ref()
    }

    fn new_fit(&self) -> Result<(Model, AccuracyNote), String> {
        let (name, options) = (&self.name, FitOptions::default());
        let fitted = fit_network(&self.network, &options, &self.progress).map_err(|error| {
            format!("`{name}` has no passive model, so it runs only in linear `.ac` and `.sp`: {}", error.reason())
        })?;
        let (order, error) = (fitted.model.order(), fitted.model.rms_error());
        let mut text = format!("`{name}` is fitted with {order} states, to an RMS error of {error:.1e} in S");
        let is_missed = error > options.tolerance;
        if is_missed {
            text += &format!(", which misses the aim of {:.0e}", options.tolerance);
        }
        fitted.warnings.iter().for_each(|warning| text.extend(["; ", warning.message()]));
        // In time, the block is defined as its fit.
        Ok((fitted.model, AccuracyNote { text, is_warning: is_missed || !fitted.warnings.is_empty(), error: 0.0 }))
    }
}

pub(crate) fn build(card: &mut ElementCard<'_, '_>, pins: &[Unknown]) -> Result<(), Problem> {
    card.fields.finish(&["file cells m"], card.builder.problems)?;
    let (file, path) = card.file("x.s2p")?;
    let data = card.builder.files.get(&path, |path| Data::read(path, &card.builder.files.progress));
    let data = data.map_err(|error| file.error(format!("cannot use this data: {}", error.reason())))?;
    if !data.warnings.is_empty() {
        card.builder.problems.push(file.warning(data.warnings.join("; ")));
    }
    let ports = data.network.ports();
    // Other simulators' data blocks end in a reference pin.
    let pins = pins.strip_suffix(&[GROUND]).filter(|pins| pins.len() == ports).unwrap_or(pins);
    if pins.len() != ports {
        return Err(file.error(format!(
            "`{}` has {ports} ports, but `{}` connects {} pins",
            data.name,
            card.fields.name(),
            pins.len()
        )));
    }
    cascade::of_device(card, pins, |card| Block {
        data: Arc::clone(&data),
        currents: (0..ports).map(|_| card.hidden(Kind::Branch, "port")).collect(),
    })
}

struct Block {
    data: Arc<Data>,
    currents: Vec<Unknown>,
}

impl Device for Block {
    fn stamp<'a>(&'a self, pins: &[Unknown], stamper: &mut Stamper<'a>) {
        match (stamper.domain != Domain::Frequency).then(|| self.data.fitted()) {
            Some(Ok((model, note))) if stamper.domain == Domain::Dc => {
                let warning = extrapolation_to_dc(self.data.network.band().0);
                stamper.accuracy_note(warning.into_iter().fold(note.clone(), AccuracyNote::with_warning));
                return stamp_dc(model, pins, &self.currents, stamper);
            }
            Some(Err(reason)) => stamper.refuse(reason),
            _ => {}
        }
        stamper.multiport(pins.iter().copied().map(Pair::single).collect(), &self.currents, &*self.data);
    }

    fn write_ngspice(&self, pins: &[Unknown], writer: &mut CardWriter<'_>) -> Result<(), Refusal> {
        let pins = writer.pins(pins);
        writer.fitted_block(BlockKey::of_shared(&self.data), &pins, |options| {
            fit_network(&self.data.network, &options, &self.data.progress)
        })
    }
}

impl Multiport for Data {
    fn relation(&self, s: C64, rows: &mut [C64]) {
        let mut matrix = vec![C64::ZERO; rows.len() / 2];
        self.network.interpolate(s.im / TAU, &mut matrix);
        relation_of(Parameter::S, &matrix, self.network.z0(), rows);
    }

    fn band_warning(&self, lowest: f64, highest: f64) -> Option<String> {
        let (low, high) = self.network.band();
        (lowest < low * (1.0 - 1e-6) || highest > high * (1.0 + 1e-6)).then(|| {
            format!(
                "the sweep leaves the band of `{}`, {} to {}; outside it the nearest sample is held",
                self.name,
                engineering(low, "Hz"),
                engineering(high, "Hz")
            )
        })
    }

    fn continuation(&self, _: &TimeSetup) -> Result<Option<Continuation>, String> {
        let model = self.fitted()?.0.clone();
        Ok(Some(Box::new(move |s, rows| relation_of(Parameter::S, &model.scattering_at(s), model.z0(), rows))))
    }

    fn band(&self, _: &TimeSetup) -> Option<Band> {
        Some(Band::of_model(&self.fitted().ok()?.0, self.network.band()))
    }

    fn companion(&self, setup: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        let (model, note) = self.fitted()?;
        Ok(Box::new(Stepped::new(model, Stepping::Exact, setup).with_note(note.clone())))
    }
}
