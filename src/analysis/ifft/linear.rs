//! A circuit as a start, and the inputs whose responses add to it.

use std::sync::Arc;

use indexmap::IndexSet;

use super::input::Input;
use crate::analysis::context::AnalysisContext;
use crate::analysis::output::{Outputs, Samples};
use crate::base::limits;
use crate::circuit::{Holds, System};
use crate::expression::Tape;
use crate::mna::{Companion, Continuation, Domain, Multiport, Pair, TimeSetup, Unknown, Waveform};
use crate::netlist::source::Problem;
use crate::numeric::complex::C64;
use crate::solver::{
    BandWatch, Effort, Excitation, TimeSpan, report_by_owner, shortest_edge, starting_point, warn_of_ties,
};

/// The work for one value of a multiport's relation, in matrix entries.
const RELATION_WORK: usize = 4;

pub(super) struct Linear<'a> {
    /// Its multiports all hold off the imaginary axis.
    pub system: System<'a>,
    pub inputs: Vec<Input>,
    /// Those of the outputs, then those at the ports of `fitted`.
    pub wanted: Vec<Unknown>,
    /// The value of each unknown to which the responses add.
    pub start: Vec<f64>,
    pub start_effort: Effort,
    /// The longest step that the sources allow between the points of the result.
    pub longest_step: f64,
    /// The multiports that run as a fit: their index, and the block itself.
    fitted: Vec<(usize, Arc<dyn Multiport + 'a>)>,
    setup: TimeSetup,
}

/// An error for each device that has no transfer function.
pub(crate) fn refusals<'s>(system: &'s System<'_>) -> impl Iterator<Item = Problem> + 's {
    system.nonlinear_instances().into_iter().map(|owner| {
        let (span, name) = system.instance(owner);
        span.error(format!("`{name}` is nonlinear or varies in time, and `method=ifft` needs a linear circuit"))
            .help("use `method=gear`".to_owned())
    })
}

impl<'a> Linear<'a> {
    pub fn new(context: &mut AnalysisContext<'a>, span: TimeSpan, outputs: &Outputs<'_>) -> Result<Self, Problem> {
        let system = System::assemble(context.circuit, &context.deck.sources, Domain::Time, &Holds::default())?;
        if let Some(refusal) = refusals(&system).next() {
            return Err(refusal);
        }
        warn_of_ties(&system, system.ties.iter().map(|tie| tie.0), &mut context.problems);
        let settings = &context.circuit.settings;
        let setup = TimeSetup {
            collocated_step: None,
            longest_step: span.longest_step.min(span.step),
            stop: span.stop,
            shortest_edge: shortest_edge(&system, span),
            relative_error: settings.reltol,
            voltage_error: settings.vntol,
            from_given_values: span.from_given_values,
        };
        let mut inputs = sources(&system, span)?;
        let longest_step = inputs.iter().map(|input| input.waveform.longest_step()).fold(f64::INFINITY, f64::min);
        let mut start = vec![0.0; system.size()];
        let (excitation, start_effort) = match span.from_given_values {
            true => (initial_charges(&system), Effort::default()),
            false => settle(context, &system, span, &mut start)?,
        };
        let step = Input::step(excitation, span.from_given_values);
        inputs.extend(Some(step).filter(|step| !step.excitation.is_empty()));
        let mut linear = Self {
            system,
            inputs,
            wanted: outputs.unknowns(),
            start,
            start_effort,
            longest_step,
            fitted: Vec::new(),
            setup,
        };
        linear.continue_multiports()?;
        Ok(linear)
    }

    fn continue_multiports(&mut self) -> Result<(), Problem> {
        let mut wanted = IndexSet::<Unknown>::from_iter(self.wanted.drain(..));
        for index in 0..self.system.multiports.len() {
            let continuation = self.system.multiports[index].block.continuation(&self.setup);
            if let Some(continuation) = continuation.map_err(|reason| self.refusal(index, &reason))? {
                let ported = &mut self.system.multiports[index];
                wanted.extend(
                    ported.voltages.iter().flat_map(|pair| [pair.0, pair.1]).chain(ported.currents.iter().copied()),
                );
                self.fitted.push((index, std::mem::replace(&mut ported.block, Arc::new(Continued(continuation)))));
            }
        }
        self.wanted.extend(wanted);
        Ok(())
    }

    fn refusal(&self, multiport: usize, reason: &str) -> Problem {
        let (span, name) = self.system.instance(self.system.multiports[multiport].owner);
        span.error(format!("`{name}` cannot run with `method=ifft`: {reason}"))
    }

    /// For one input at one frequency, in matrix entries.
    pub fn work(&self) -> f64 {
        (self.system.pattern.entries() + RELATION_WORK * self.system.relation_entries().1) as f64
    }

    /// Says how well each fitted block serves the signals of the result. Returns the sum of the fits' errors.
    pub fn report_fits(&self, samples: &Samples, context: &mut AnalysisContext<'_>) -> Result<f64, Problem> {
        let mut blocks = Vec::new();
        for (index, block) in &self.fitted {
            let ported = &self.system.multiports[*index];
            let companion = block.companion(&self.setup).map_err(|reason| self.refusal(*index, &reason))?;
            let ports = |point: usize| {
                let value = |unknown: &Unknown| samples.columns[unknown].at(point).re;
                let voltages: Vec<_> = ported.voltages.iter().map(|pair| value(&pair.0) - value(&pair.1)).collect();
                (voltages, Vec::from_iter(ported.currents.iter().map(value)))
            };
            let (times, mut watch) = (samples.axis(), BandWatch::of(&**block, &self.setup));
            if let Some(watch) = &mut watch {
                let (voltages, currents) = ports(0);
                watch.start(&voltages, &currents);
                for point in 1..times.len() {
                    let (voltages, currents) = ports(point);
                    watch.sample(times[point] - times[0], &voltages, &currents);
                }
            }
            blocks.push((ported.owner, companion.accuracy_note(), watch));
        }
        let blocks = blocks.iter().map(|(owner, note, watch)| (*owner, note.clone(), watch.as_deref()));
        Ok(report_by_owner(&self.system, blocks, &mut context.notes, &mut context.problems))
    }
}

struct Continued(Continuation);

impl Multiport for Continued {
    fn relation(&self, s: C64, rows: &mut [C64]) {
        self.0(s, rows);
    }

    fn companion(&self, _: &TimeSetup) -> Result<Box<dyn Companion>, String> {
        Err("it is known only by its transform".to_owned())
    }
}

/// The sources that add to the start.
fn sources(system: &System<'_>, span: TimeSpan) -> Result<Vec<Input>, Problem> {
    let mut inputs = Vec::new();
    for drive in &system.drives {
        let (mut waveform, most) = (drive.source.in_time(span.step, span.stop), limits::REFINED_FFT_SAMPLES);
        let is_surveyed = match &mut waveform {
            Waveform::Formula(program) => {
                let step = span.longest_step.min(span.step).max(span.stop / most as f64);
                program.find_breakpoints(step, span.stop, most as usize / 8)
            }
            _ => true,
        };
        if !is_surveyed || waveform.repeated_breakpoints(span.stop) > most as f64 {
            let (span, name) = system.instance(drive.owner);
            return Err(span.error(format!("`{name}` has too many periods for an inverse FFT")));
        }
        let rest = if span.from_given_values { 0.0 } else { waveform.at(0.0, &mut Tape::default()) };
        if !matches!(waveform, Waveform::Constant(value) if value == rest) {
            let excitation = drive.rows.signed().map(|(row, sign)| (row, C64::from(sign * drive.multiplier))).collect();
            inputs.push(Input { excitation, waveform, rest, is_charge: false, owner: drive.owner });
        }
    }
    Ok(inputs)
}

/// Puts the operating point into `start`. Returns the step that releases what `.ic` or a tie held there,
/// and the work that it took.
fn settle(
    context: &mut AnalysisContext<'_>,
    system: &System<'_>,
    span: TimeSpan,
    start: &mut [f64],
) -> Result<(Excitation, Effort), Problem> {
    let point = starting_point(system, span, &mut context.problems)?;
    let (dc, shared) = (&point.newton.system, context.circuit.unknowns.len());
    start[..shared].copy_from_slice(&point.x[..shared]);

    // Releasing a held voltage injects the current that its wire carried. Releasing a held current applies the voltage
    // that its branch's equation then leaves over.
    let (mut released, flows) = (vec![0.0; system.size()], product(system, &system.g, start));
    for held in dc.held.iter().map(|held| held.0).chain(dc.ties.iter().map(|tie| tie.1)).map(Unknown::index) {
        if held < shared {
            released[held] -= flows[held];
            continue;
        }
        for entry in dc.pattern.column(held) {
            if let Some(row) = released[..shared].get_mut(dc.pattern.rows()[entry] as usize) {
                *row += dc.g[entry] * point.x[held];
            }
        }
    }
    system.summed.iter().for_each(|&(node, sum)| released[sum.index()] += released[node]);
    Ok((excitation(released), point.newton.effort))
}

/// The charges and fluxes that `.ic` and `ic=` give under `uic`.
fn initial_charges(system: &System<'_>) -> Excitation {
    let x = system.given_unknowns();
    let mut charges = product(system, &system.c, &x);
    for initial in &system.initials {
        let lacking = initial.value - initial.of.of(&x);
        let terms =
            |&(rows, capacitance): &(Pair, f64)| rows.signed().map(move |(row, sign)| (row, sign * capacitance));
        initial.charges.iter().flat_map(terms).for_each(|(row, capacitance)| charges[row] += capacitance * lacking);
    }
    excitation(charges)
}

fn product(system: &System<'_>, matrix: &[f64], x: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; x.len()];
    for (column, value) in x.iter().enumerate() {
        system
            .pattern
            .column(column)
            .for_each(|entry| sums[system.pattern.rows()[entry] as usize] += matrix[entry] * value);
    }
    sums
}

/// Ground has no equation.
fn excitation(by_row: Vec<f64>) -> Excitation {
    by_row
        .into_iter()
        .enumerate()
        .skip(1)
        .filter(|term| term.1 != 0.0)
        .map(|(row, value)| (row, value.into()))
        .collect()
}
