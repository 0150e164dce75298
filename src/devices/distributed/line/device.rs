//! Uniform transmission lines: T, O, `rlgc`, `microstrip` and `crlh_line`.

use std::sync::{Arc, Mutex};

use super::characteristics::Characteristics;
use super::fitted::Fitted;
use super::sampling::{FitKey, fit_key};
use crate::base::units::engineering;
use crate::circuit::{CardWriter, Device, ElementCard, Refusal};
use crate::line::Line;
use crate::mna::{
    Band, Companion, Continuation, Domain, GROUND, Kind, Multiport, Pair, Stamper, TimeSetup, Unknown, relation_of,
};
use crate::network::Parameter;
use crate::numeric::complex::C64;

/// The DC values of Z and Y are taken at this real s, where a term in s or √s is below `NOTHING` and counts as zero.
const NEARLY_DC: f64 = 1e-60;
const NOTHING: f64 = 1e-20;

/// With two pins, both ends are against ground.
pub(super) struct LineDevice {
    pub line: Line,
    pub(super) z0: f64,
    currents: [Unknown; 2],
    /// v1, i1, v2 and i2 under `uic`.
    pub(super) initial: [f64; 4],
    /// The fit for the latest transient, by what it depends on. The cells of a cascade share it.
    fitted: Mutex<Option<(FitKey, Arc<Fitted>)>>,
}

impl LineDevice {
    pub(super) fn new(card: &mut ElementCard<'_, '_>, line: Line) -> Self {
        let currents = ["in", "out"].map(|role| card.hidden(Kind::Branch, role));
        Self { z0: line.impedance(), line, currents, initial: [0.0; 4], fitted: Mutex::default() }
    }

    /// The exact π at DC: a series resistance r·sinh γ/γ, and g·tanh(γ/2)/γ at each end.
    fn stamp_dc(&self, ports: [Pair; 2], stamper: &mut Stamper<'_>) {
        let (z, y) = self.line.immittances(NEARLY_DC.into());
        let [r, g] = [z.re, y.re].map(|value| if value < NOTHING { 0.0 } else { value });
        let gamma = (r * g).sqrt();
        let (series, shunt) =
            if gamma == 0.0 { (r, 0.5 * g) } else { (r * gamma.sinh() / gamma, g * (0.5 * gamma).tanh() / gamma) };
        let shunt = if shunt < NOTHING { 0.0 } else { shunt };
        let [first, second] = self.currents.map(Pair::single);
        // v1 − v2 = series·(i1 − shunt·v1), divided through where the series arm is all but open.
        let (by_voltage, by_current) = if series > 1.0 / NOTHING { (0.0, 1.0) } else { (1.0, series) };
        for (row, input, weight) in [
            (ports[0], first, 1.0),
            (ports[1], second, 1.0),
            (first, ports[0], by_voltage + by_current * shunt),
            (first, ports[1], -by_voltage),
            (second, first, 1.0),
            (second, second, 1.0),
            (second, ports[0], -shunt),
            (second, ports[1], -shunt),
        ] {
            stamper.term(row, input, weight, 0.0);
        }
        // The flux decides how a current divides round a loop without resistance.
        stamper.term(first, first, -by_current, if r == 0.0 { -self.line.immittances(C64::ONE).0.re } else { 0.0 });
        if ports[0].1 == ports[1].1 && shunt == 0.0 && by_voltage != 0.0 {
            stamper.depends(Pair(ports[0].0, ports[1].0), Pair(ports[0].0, ports[1].0));
        } else if shunt != 0.0 || by_voltage != 0.0 {
            ports.into_iter().for_each(|port| stamper.depends(port, port));
            stamper.expect_hidden_islands();
        }
    }

    fn fitted(&self, setup: &TimeSetup) -> Result<Arc<Fitted>, String> {
        let key = fit_key(setup);
        let mut cached = self.fitted.lock().expect("no fit panicked");
        if let Some((_, fitted)) = cached.as_ref().filter(|(known, _)| *known == key) {
            return Ok(Arc::clone(fitted));
        }
        Ok(Arc::clone(&cached.insert((key, Fitted::new(&self.line, self.z0, setup)?.into())).1))
    }
}

impl Device for LineDevice {
    fn as_uniform_line(&self) -> Option<&Line> {
        Some(&self.line)
    }

    fn stamp<'a>(&'a self, pins: &[Unknown], stamper: &mut Stamper<'a>) {
        let ports = if let [a, b] = *pins {
            [Pair(a, GROUND), Pair(b, GROUND)]
        } else {
            [Pair(pins[0], pins[1]), Pair(pins[2], pins[3])]
        };
        if stamper.domain == Domain::Dc {
            self.stamp_dc(ports, stamper)
        } else {
            stamper.multiport(ports.to_vec(), &self.currents, self)
        }
    }

    fn write_ngspice(&self, pins: &[Unknown], writer: &mut CardWriter<'_>) -> Result<(), Refusal> {
        let ground = GROUND.into();
        let pins = writer.pins(pins);
        self.write(
            if let [a, b] = pins[..] { [a, ground, b, ground] } else { [pins[0], pins[1], pins[2], pins[3]] },
            writer,
        )
    }
}

impl Multiport for LineDevice {
    fn relation(&self, s: C64, rows: &mut [C64]) {
        let [reflected, through] = self.line.scattering(s, self.z0);
        relation_of(Parameter::S, &[reflected, through, through, reflected], &[self.z0; 2], rows);
    }

    fn band_warning(&self, _: f64, highest: f64) -> Option<String> {
        let Line::Microstrip(strip) = self.line else { return None };
        (highest > strip.highest_frequency()).then(|| {
            format!(
                "the microstrip formulas hold up to {} on this substrate",
                engineering(strip.highest_frequency(), "Hz")
            )
        })
    }

    fn continuation(&self, setup: &TimeSetup) -> Result<Option<Continuation>, String> {
        if setup.from_given_values && self.initial != [0.0; 4] {
            return Err("a line must start empty under `uic`, without `ic=`".to_owned());
        } else if !matches!(self.line, Line::Microstrip(_)) {
            return Ok(None);
        }
        let (fitted, z0) = (self.fitted(setup)?, self.z0);
        Ok(Some(Box::new(move |s, rows| {
            let [reflected, through] = fitted.scattering(s);
            relation_of(Parameter::S, &[reflected, through, through, reflected], &[z0; 2], rows);
        })))
    }

    fn band(&self, setup: &TimeSetup) -> Option<Band> {
        self.line.pure_delay().is_none().then(|| Some(self.fitted(setup).ok()?.band.clone()))?
    }

    fn companion(&self, setup: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        let initial = setup.from_given_values.then_some(self.initial);
        Ok(Box::new(match (self.line.pure_delay(), &self.line) {
            (Some(delay), _) => Characteristics::lossless(self.z0, delay, initial, setup),
            (_, Line::Homogeneous { .. }) => {
                return Err(
                    "a homogeneous CRLH line's phase is unbounded towards DC; cut it into cells with `cells=`, \
                    or use `.options method=ifft`"
                        .to_owned(),
                );
            }
            _ => Characteristics::lossy(self.z0, &*self.fitted(setup)?, initial, setup),
        }))
    }
}
