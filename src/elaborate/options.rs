//! `.options` and `.temp`.

use crate::base::constants::{ROOM_TEMPERATURE, ZERO_CELSIUS};
use crate::base::diagnostic::did_you_mean;
use crate::circuit::{Integration, Settings};
use crate::expression::{Fields, Scope};
use crate::macromodel::Stepping;
use crate::netlist::ast::Statement;
use crate::netlist::source::{Problem, Problems};

pub(super) const OPTION_CARDS: [&str; 3] = ["options", "option", "opt"];
const UNDERSTOOD: &str = "reltol abstol vntol gmin temp tnom scale rshunt cshunt method maxord ladder";
/// Other simulators' controls of printing and of their solvers' inner workings, which do not define the circuit.
const WITHOUT_EFFECT: &str = "noopac acct noacct list node nopage nomod opts post probe ingold numdgt measdgt width limpts \
    noinit plotwinsize savecurrents itl1 itl2 itl3 itl4 itl5 itl6 srcsteps gminsteps trtol chgtol pivtol pivrel klu sparse \
    filetype keepopinfo brief accurate runlvl timeint nonlin device";

impl Settings {
    /// Reads the options, and settles the parameters of `top` at the temperature that they give.
    pub fn read(top: &mut Scope<'_>, problems: &mut Problems) -> Self {
        let mut settings = Self {
            reltol: 1e-3,
            abstol: 1e-12,
            vntol: 1e-6,
            gmin: 1e-12,
            temperature: ROOM_TEMPERATURE,
            nominal_temperature: ROOM_TEMPERATURE,
            scale: 1.0,
            shunt_conductance: 0.0,
            shunt_capacitance: 0.0,
            integration: None,
            by_inverse_fft: false,
            ladder: Some(Stepping::Exact),
        };
        for card in top.commands(&OPTION_CARDS) {
            warn_of_unknown(top, card, problems);
            problems.keep(settings.apply(&mut Fields::new(top, card)));
        }
        if settings.ladder == Some(Stepping::Gear) {
            settings.integration.get_or_insert(Integration::Gear);
        }
        if let Some(card) = top.commands(&["temp"]).last() {
            let mut fields = Fields::new(top, card);
            let first = card
                .fields
                .first()
                .ok_or_else(|| fields.missing("a temperature"))
                .and_then(|field| fields.value(field));
            settings.temperature = problems.keep(first).unwrap_or(ROOM_TEMPERATURE);
        }
        settings.ladder = settings.ladder.filter(|_| !top.overrides.expands);
        settings.temperature = top.overrides.temperature.unwrap_or(settings.temperature);
        if settings.temperature <= -ZERO_CELSIUS {
            let card = top.commands(&["temp"]).last().map(|card| card.name).unwrap_or_default();
            problems
                .push(card.error(format!("the temperature {} °C is not above absolute zero", settings.temperature)));
        }
        top.settle(settings.temperature, problems);
        settings
    }

    fn apply(&mut self, fields: &mut Fields<'_>) -> Result<(), Problem> {
        for (key, value) in [
            ("reltol", &mut self.reltol),
            ("abstol", &mut self.abstol),
            ("vntol", &mut self.vntol),
            ("scale", &mut self.scale),
        ] {
            *value = fields.positive(&[key])?.unwrap_or(*value);
        }
        for (key, value) in [("temp", &mut self.temperature), ("tnom", &mut self.nominal_temperature)] {
            *value = fields.get_if(&[key], "above absolute zero", |celsius| celsius > -ZERO_CELSIUS)?.unwrap_or(*value);
        }
        self.gmin = fields.non_negative(&["gmin"])?.unwrap_or(self.gmin);
        self.shunt_conductance = fields.positive(&["rshunt"])?.map_or(self.shunt_conductance, f64::recip);
        self.shunt_capacitance = fields.non_negative(&["cshunt"])?.unwrap_or(self.shunt_capacitance);
        let methods = [
            ("gear", Integration::Gear),
            ("trap", Integration::Trapezoidal),
            ("trapezoidal", Integration::Trapezoidal),
            ("modtrap", Integration::Trapezoidal),
            ("euler", Integration::Euler),
            ("radau", Integration::Radau),
            ("bdf", Integration::Gear),
            // Xyce's numbers.
            ("7", Integration::Trapezoidal),
            ("8", Integration::Gear),
        ];
        let others = [("auto", (None, false)), ("ifft", (self.integration, true))];
        let methods = [&methods.map(|(name, formula)| (name, (Some(formula), false)))[..], &others].concat();
        if let Some(method) = fields.choice("method", &methods)? {
            (self.integration, self.by_inverse_fft) = method;
        }
        if fields.get(&["maxord"])? == Some(1.0) {
            self.integration = Some(Integration::Euler);
        }
        let ladders = [("exact", Some(Stepping::Exact)), ("gear", Some(Stepping::Gear)), ("flat", None)];
        self.ladder = fields.choice("ladder", &ladders)?.unwrap_or(self.ladder);
        Ok(())
    }
}

fn warn_of_unknown(top: &Scope<'_>, card: &Statement, problems: &mut Problems) {
    for field in &card.fields {
        let span = if field.is_keyed() { field.key } else { field.span };
        let name = top.text(span);
        let is_in = |list: &str| list.split_whitespace().any(|known| known == name);
        if is_in(UNDERSTOOD) && !field.is_keyed() {
            problems.push(span.error(format!("the option `{name}` needs `=` and a value")));
        } else if !is_in(UNDERSTOOD) && !is_in(WITHOUT_EFFECT) {
            problems.push(
                span.warning(format!("the option `{name}` is not understood, and is ignored"))
                    .help(did_you_mean(name, UNDERSTOOD.split(' '))),
            );
        }
    }
}
