//! A deck as plain SPICE.

use std::path::PathBuf;

use super::devices::write_devices;
use crate::analysis::{
    Analysis, AnalysisKind, BoundDeck, Range, RunOptions, Sweep, Swept, Variable, is_stepped, overrides_of, steps_of,
};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::stack::with_deep_stack;
use crate::base::text::printable;
use crate::circuit::{CardWriter, FileCache, Holds, Integration, Needs, Node, Path, System, comment, numbers};
use crate::devices::conductance_of;
use crate::expression::{Number, Overrides};
use crate::mna::{Domain, GROUND, Kind};
use crate::netlist::Deck;
use crate::netlist::source::{Problem, Problems, Span};
use crate::solver::TimeSpan;

/// A transient resolves frequencies up to one of this many longest steps a period.
const STEPS_PER_PERIOD: f64 = 20.0;

/// What [`plain_spice`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PlainSpice {
    /// A whole deck, which includes no other file.
    pub text: String,
    /// The deck's own, the error of each fitted part, and the output cards that were left out.
    pub warnings: Vec<Diagnostic>,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
}

/// Writes a deck as flat SPICE that ngspice runs with the same result, analyses and outputs included.
///
/// Parameters become numbers; subcircuits, built-ins and cascades become elements. A line or data block without a
/// plain equivalent becomes a passive macromodel over the band of the deck's analyses.
///
/// ```
/// use ladderspice::{Deck, RunOptions, plain_spice};
///
/// let deck = Deck::parse("line\nV1 in 0 ac 1\nX1 in out crlh lr=2n cr=1p cells=4\nR1 out 0 4k7\n.ac lin 9 1g 2g")?;
/// let plain = plain_spice(&deck, &RunOptions::default())?;
/// assert!(plain.text.contains("r1 out 0 4700"));
/// # Ok::<(), ladderspice::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) with every mistake in the deck, and every card that has no plain form.
pub fn plain_spice(deck: &Deck, options: &RunOptions) -> Result<PlainSpice> {
    let mut problems = deck.problems.clone();
    let (overrides, bound) = with_deep_stack(|| {
        let given = overrides_of(deck, &options.params, |name| is_stepped(deck, name), &mut problems);
        let overrides = Overrides { expands: true, ..given };
        for swept in steps_of(deck, &overrides, &mut problems) {
            let help =
                (swept.variable == Variable::Parameter).then(|| format!("pick one with `-p {}=VALUE`", swept.name));
            problems.push(
                swept.span.error(format!("plain SPICE cannot step through values of `{}`", swept.name)).help(help),
            );
        }
        let bound =
            (!problems.has_errors()).then(|| BoundDeck::new(deck, &overrides, &FileCache::default(), &mut problems));
        (overrides, bound)
    });
    let bound = bound.ok_or_else(|| deck.rejection(&problems))?;
    bound.check_sweeps(deck, &[], &mut problems);
    if bound.bound_circuit.reads_frequency {
        let card = bound.analyses.first().map(|(card, _)| *card).unwrap_or_default();
        problems.push(card.error("a value that depends on `hertz` has no form in plain SPICE"));
    }
    if problems.has_errors() {
        return Err(deck.rejection(&problems));
    }

    let needs = needs_of(deck, &bound);
    let writer = write_devices(bound.circuit(), &deck.sources, &needs, &bound.bound_circuit.wanted);
    let mut whole = DeckWriter { deck, overrides, bound: &bound, writer, commands: String::new() };
    whole.options();
    whole.starts();
    for (card, analysis) in &bound.analyses {
        problems.keep(whole.analysis(*card, &**analysis));
    }
    let outputs = bound.outputs.write_ngspice(&bound, &deck.sources, &mut whole.writer, &mut problems);
    let (cards, found) = whole.writer.finish();
    problems.merge(found);
    if problems.has_errors() {
        return Err(deck.rejection(&problems));
    }
    Ok(PlainSpice {
        text: [&heading(deck.title()), &cards, &whole.commands, &outputs, ".end\n"].concat(),
        warnings: problems.located(&deck.sources),
        inputs: deck.files().chain(bound.circuit().files.iter().cloned()).collect(),
    })
}

/// ngspice acts on a first line such as `.include` or `*ng_script`.
fn heading(title: &str) -> String {
    let title = printable(title).replace('\\', "/");
    let title = title.trim_start_matches(|c: char| !c.is_alphanumeric()).trim_end();
    format!("{}\n{}", if title.is_empty() { "Untitled" } else { title }, comment("Plain SPICE from ladderspice"))
}

fn needs_of(deck: &Deck, bound: &BoundDeck) -> Needs {
    let system = System::assemble(bound.circuit(), &deck.sources, Domain::Frequency, &Holds::default());
    let mut needs = Needs { dc: system.is_ok_and(|system| !system.is_linear()), ..Needs::default() };
    let widened = |known: Option<(f64, f64)>, low: f64, high: f64| {
        Some(known.map_or((low, high), |known| (known.0.min(low), known.1.max(high))))
    };
    for sweep in bound.sweeps() {
        needs.has_dc_sweep |= matches!(sweep, Sweep::Values(_));
        match sweep {
            Sweep::Frequencies(range) => {
                needs.dc |= range.at(0) == 0.0;
                if let Some(low) = (0..range.len()).map(|index| range.at(index)).find(|&hertz| hertz > 0.0) {
                    needs.band = widened(needs.band, low, range.at(range.len() - 1));
                }
            }
            Sweep::Time(span) => {
                needs.dc = true;
                needs.band = widened(needs.band, span.stop.recip(), (STEPS_PER_PERIOD * span.longest_step).recip());
                needs.time = widened(needs.time, span.step, span.stop);
            }
            _ => needs.dc = true,
        }
    }
    needs
}

struct DeckWriter<'a> {
    deck: &'a Deck,
    overrides: Overrides,
    bound: &'a BoundDeck,
    writer: CardWriter<'a>,
    commands: String,
}

impl DeckWriter<'_> {
    fn options(&mut self) {
        let settings = &self.bound.circuit().settings;
        let method = match settings.integration {
            // Each simulator's default is its best.
            None | Some(Integration::Gear | Integration::Radau) => "",
            Some(Integration::Trapezoidal) => " method=trap",
            Some(Integration::Euler) => " method=gear maxord=1",
        };
        let [reltol, vntol, abstol, gmin] =
            [settings.reltol, settings.vntol, settings.abstol, settings.gmin].map(Number);
        self.commands += &format!(".options reltol={reltol} vntol={vntol} abstol={abstol} gmin={gmin}{method}\n");
        if self.bound.has(AnalysisKind::Sp) && self.bound.circuit().ports.len() == 1 {
            self.writer.write_for("spare");
            self.writer.comment("ngspice needs two ports; this one is connected to nothing else");
            let nodes = [self.writer.new_node(), Node::GROUND];
            self.writer.helper('v', &nodes, Path::Resistive, "dc 0 ac 0 portnum 2 z0 50");
            self.writer.helper('r', &nodes, Path::Resistive, 50);
        }
    }

    fn starts(&mut self) {
        let circuit = self.bound.circuit();
        let is_uic = |sweep| matches!(sweep, Sweep::Time(span) if span.from_given_values);
        let given = self.bound.sweeps().any(is_uic).then(|| circuit.given_values());
        for (card, starts) in
            [("ic", given.as_ref().unwrap_or(&circuit.initial_conditions)), ("nodeset", &circuit.nodesets)]
        {
            for start in starts.iter().filter(|start| start.of.0 != start.of.1) {
                if start.of.1 == GROUND && circuit.unknowns.info(start.of.0).kind == Kind::Node {
                    self.commands += &format!(".{card} {}={}\n", self.writer.signal(start.of), Number(start.value));
                } else {
                    let message = format!("in plain SPICE, `.{card}` takes only a node's voltage against ground");
                    self.writer.problems.push(start.span.error(message).help("use `ic=` on the element".to_owned()));
                }
            }
        }
    }

    fn analysis(&mut self, card: Span, analysis: &dyn Analysis) -> Result<(), Problem> {
        let keyword = analysis.kind().keyword();
        let lines = match (analysis.kind(), analysis.sweep(), analysis.input_and_output()) {
            (AnalysisKind::OperatingPoint, ..) => vec![String::new()],
            (AnalysisKind::Dc, Sweep::Values([_, _, _, ..]), _) => {
                return Err(card.error("plain SPICE nests only two sweeps"));
            }
            (AnalysisKind::Dc, Sweep::Values(sweeps), _) => {
                vec![sweeps.iter().map(|swept| self.sweep(swept)).collect::<Result<Vec<_>, _>>()?.join(" ")]
            }
            (AnalysisKind::Ac | AnalysisKind::Sp, Sweep::Frequencies(range), _) => self.frequencies(card, range),
            (AnalysisKind::Transient, Sweep::Time(span), _) => {
                let TimeSpan { step, stop, start, longest_step, has_own_limit, from_given_values } = span;
                let times = if has_own_limit {
                    numbers([step, stop, start, longest_step])
                } else {
                    numbers([step, stop, start])
                };
                vec![times + if from_given_values { " uic" } else { "" }]
            }
            (AnalysisKind::TransferFunction, _, Some((input, output))) => {
                let output = self.writer.signal(output.as_pair(self.bound.circuit(), &self.deck.sources)?);
                vec![format!("{output} {}", self.element(self.deck.sources.text(input)).1)]
            }
            _ => {
                let message = format!("`.{keyword}` is not written as plain SPICE");
                return Err(card.error(message).help("remove the card".to_owned()));
            }
        };
        self.commands.extend(lines.iter().map(|line| format!(".{keyword} {line}").trim_end().to_owned() + "\n"));
        Ok(())
    }

    /// The letter and the written name of the circuit's element `name`.
    fn element(&mut self, name: &str) -> (char, String) {
        let letter = name.rsplit('.').next().and_then(|own| own.chars().next()).filter(|&letter| letter != 'p');
        (letter.unwrap_or('v'), self.writer.element_name(letter.unwrap_or('v'), name))
    }

    fn sweep(&mut self, swept: &Swept) -> Result<String, Problem> {
        let (letter, name) = self.element(&swept.name);
        if swept.variable != Variable::Element || !(matches!(letter, 'v' | 'i') || self.is_bare_resistor(swept)) {
            return Err(swept.span.error(format!(
                "a sweep of `{}` has no form in plain SPICE, where `.dc` varies a source or a resistor without factors",
                swept.name
            )));
        }
        let (first, last, steps) = (swept.range.at(0), swept.range.at(swept.range.len() - 1), swept.range.len() - 1);
        if !is_even(&swept.range) {
            return Err(swept.span.error("in plain SPICE, `.dc` takes only equal steps"));
        }
        let step = if first == last { first.abs().max(1.0) } else { (last - first) / steps as f64 };
        // ngspice adds up its steps, and would lose the last point to rounding.
        Ok(format!("{name} {}", numbers([first, last + 1e-6 * step, step])))
    }

    /// Whether the swept value is the written card's, without `m=` or a temperature's factor.
    fn is_bare_resistor(&self, swept: &Swept) -> bool {
        let mut overrides = self.overrides.clone();
        swept.apply(1.0, &mut overrides);
        let circuit = self.bound.bound_circuit.rebuilt(self.deck, &overrides, &mut Problems::default()).circuit;
        circuit.instances.iter().any(|instance| {
            let multiplier = circuit.multiplier_of(instance);
            conductance_of(instance).is_some_and(|siemens| multiplier * siemens == 1.0)
                && circuit.name_of(instance, &self.deck.sources) == swept.name
        })
    }

    /// The rest of one card, or of one for each frequency.
    fn frequencies(&mut self, card: Span, range: &Range) -> Vec<String> {
        let (first, last) = (range.at(0), range.at(range.len() - 1));
        let mut warn = |message| self.writer.problems.push(card.warning(message));
        match (range, range.len()) {
            (&Range::Geometric { base, per_base, .. }, 2..) => {
                let spacing = if base == 10.0 { "dec" } else { "oct" };
                vec![format!("{spacing} {}", numbers([per_base, first, last * (1.0 + 1e-12)]))]
            }
            (_, 2) => {
                warn("ngspice cannot sweep two frequencies, so a third is added between them");
                vec![format!("lin 3 {}", numbers([first, last]))]
            }
            (_, count) if is_even(range) => vec![format!("lin {count} {}", numbers([first, last]))],
            _ => {
                warn("plain SPICE has no list of frequencies, so each is an analysis of its own");
                range.values().into_iter().map(|hertz| format!("lin 1 {}", numbers([hertz; 2]))).collect()
            }
        }
    }
}

fn is_even(range: &Range) -> bool {
    let step = |index: usize| range.at(index) - range.at(index - 1);
    matches!(range, Range::Linear { .. }) || (2..range.len()).all(|index| (step(index) / step(1) - 1.0).abs() < 1e-12)
}
