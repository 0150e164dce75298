//! `.tran`: its card, and the method that runs it.

use super::launch::Launch;
use super::pass::Task;
use super::strategy;
use crate::analysis::context::AnalysisContext;
use crate::analysis::ifft;
use crate::analysis::interface::{Analysis, Sweep};
use crate::analysis::output::{Outputs, Samples};
use crate::analysis::results::{AnalysisKind, Plot, Quantity};
use crate::circuit::{Circuit, Holds, System};
use crate::expression::Fields;
use crate::mna::{Domain, Kind, Unknown};
use crate::netlist::source::{Problem, Problems, Sources, Span};
use crate::solver::{Start, TimeSpan, warn_of_ties};

/// LTspice lets TSTEP be zero or absent.
const DEFAULT_STEPS: f64 = 1000.0;

/// A jump may move by this fraction of TSTOP between two passes, or by the stated accuracy if that is less.
const JUMP_LEEWAY: f64 = 1.5e-5;

struct Tran(TimeSpan);

pub(crate) fn read(fields: &mut Fields<'_>) -> Result<Box<dyn Analysis>, Problem> {
    Ok(Box::new(Tran(read_time_span(fields)?)))
}

/// `TSTEP TSTOP [TSTART [TMAX]] [uic]`
fn read_time_span(fields: &mut Fields<'_>) -> Result<TimeSpan, Problem> {
    let (mut values, mut from_given_values) = (Vec::new(), false);
    while let Some(field) = fields.peek() {
        match fields.peek_word() {
            Some("uic" | "noop" | "skipbp") => from_given_values = fields.take().is_some(),
            Some(word @ ("startup" | "steady" | "nodiscard" | "sweep")) => {
                return Err(field.span.error(format!("`{word}` in `.tran` is unsupported")));
            }
            _ if values.len() == 4 => break,
            _ => values.push(fields.number("a time")?),
        }
    }
    if values.len() == 1 {
        values.insert(0, 0.0);
    }
    values.resize(4, 0.0);
    values[2] = fields.get_or(&["start"], values[2])?;
    let (step, stop, start, longest_step) = (values[0], values[1], values[2], values[3]);
    if values.iter().any(|&value| value < 0.0) || stop <= start || !stop.is_normal() {
        return Err(fields.missing("TSTEP TSTOP [TSTART [TMAX]], none negative and TSTOP after TSTART"));
    }
    let step = if step > 0.0 {
        step
    } else if longest_step > 0.0 {
        longest_step
    } else {
        (stop - start) / DEFAULT_STEPS
    };
    let has_own_limit = longest_step > 0.0;
    let longest_step = if has_own_limit { longest_step } else { step }.min(stop / 50.0);
    Ok(TimeSpan { step, stop, start, longest_step, has_own_limit, from_given_values })
}

impl Analysis for Tran {
    fn kind(&self) -> AnalysisKind {
        AnalysisKind::Transient
    }

    fn sweep(&self) -> Sweep<'_> {
        Sweep::Time(self.0)
    }

    fn check(&self, _: Span, circuit: &Circuit, sources: &Sources, problems: &mut Problems) {
        if circuit.settings.by_inverse_fft {
            let (system, _) = System::with_faults(circuit, sources, Domain::Time, &Holds::default());
            ifft::refusals(&system).for_each(|refusal| problems.push(refusal));
        }
    }

    fn needs_bias(&self, _: bool) -> bool {
        !self.0.from_given_values
    }

    fn allows_ladder_detection(&self) -> bool {
        true
    }

    fn run(&self, context: &mut AnalysisContext<'_>, card: Span, outputs: Outputs<'_>) -> Result<Plot, Problem> {
        let (span, unknowns) = (self.0, outputs.unknowns());
        context.check_room(card, ((span.stop - span.start) / span.longest_step) as u64, 8 * (unknowns.len() + 1))?;
        let samples = if context.circuit.settings.by_inverse_fft {
            ifft::run(context, card, span, &outputs)?
        } else {
            note_ladders(context);
            integrate(context, card, span, &outputs)?
        };
        Ok(context.plot(outputs, samples))
    }
}

fn integrate(
    context: &mut AnalysisContext<'_>,
    card: Span,
    span: TimeSpan,
    outputs: &Outputs<'_>,
) -> Result<Samples, Problem> {
    let system = System::assemble(context.circuit, &context.deck.sources, Domain::Time, &Holds::default())?;
    warn_of_ties(&system, system.ties.iter().map(|tie| tie.0), &mut context.problems);
    let with_quantity = |unknown: Unknown| {
        (unknown, if system.kinds[unknown.index()] == Kind::Node { Quantity::Voltage } else { Quantity::Current })
    };
    let saved = Vec::from_iter(outputs.unknowns().into_iter().map(with_quantity));
    let (room, start) =
        (context.room(8 * (saved.len() + 1)) as usize, Start::find(&system, span, &mut context.problems)?);
    let (longest_step, progress) = (outputs.longest_step(), &context.progress);
    let task = Task {
        launch: Launch { card, span, longest_step, saved, system: system.into(), start, progress },
        jump_leeway: span.stop * JUMP_LEEWAY.min(context.accuracy.unwrap_or(1.0)),
        outputs,
        room,
    };
    let (pass, error) = strategy::deliver(&task, context.accuracy)?;
    drop(task);
    context.estimated_error = context.estimated_error.max(error);
    context.problems.merge(pass.problems);
    pass.record.notes.into_iter().for_each(|note| context.note(note));
    if context.circuit.settings.integration.is_none() && pass.plan.is_collocated() {
        context.note("the transient is by Radau IIA, the cheaper way to its accuracy".to_owned());
    }
    Ok(pass.samples)
}

fn note_ladders(context: &mut AnalysisContext<'_>) {
    let periodic = context.circuit.instances.iter().filter_map(|instance| instance.device.as_periodic());
    let ladders = periodic.filter(|periodic| periodic.has_closed_form(&context.deck.sources));
    let (count, cells) = ladders.fold((0, 0), |(count, cells), ladder| (count + 1, cells + ladder.cells()));
    if count > 0 {
        let ladders = if count == 1 { "1 ladder".to_owned() } else { format!("{count} ladders") };
        context.note(format!("{ladders} of {cells} cells in all, stepped as a pole-residue macromodel"));
    }
}
