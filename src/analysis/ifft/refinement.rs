//! `.options method=ifft`: a linear circuit's transient from its response at s = σ + jω.
//! `docs/theory/solver.md` describes the method.

use super::error::Estimate;
use super::grid::{Grid, WRAP_AROUND};
use super::linear::Linear;
use super::pass::Pass;
use crate::analysis::context::{AnalysisContext, too_large};
use crate::analysis::output::{Outputs, Samples};
use crate::base::limits;
use crate::base::units::engineering;
use crate::netlist::source::{Problem, Span};
use crate::solver::TimeSpan;

/// Samples per output step in the first pass. Each later pass doubles them.
const FIRST_DENSITY: usize = 2;
/// Values held per point of a vector: its spectrum, which covers over twice the time, and two passes.
const COPIES: usize = 5;

pub(crate) fn run(
    context: &mut AnalysisContext<'_>,
    card: Span,
    span: TimeSpan,
    outputs: &Outputs<'_>,
) -> Result<Samples, Problem> {
    let linear = Linear::new(context, span, outputs)?;
    let grid = Grid::new(span, linear.longest_step.min(outputs.longest_step()));
    let samples_at = |density: usize| grid.period as f64 * density as f64 * linear.inputs.len().max(1) as f64;
    if samples_at(2 * FIRST_DENSITY) > limits::FFT_SAMPLES as f64 {
        let message = format!("the inverse FFT would pass the limit of {:.1e} samples", limits::FFT_SAMPLES as f64);
        return Err(card.error(message).help("take a longer step, or `method=gear`".to_owned()));
    } else if grid.points as u64 > context.room(8 * COPIES * (linear.wanted.len() + 1)) {
        return Err(too_large(card));
    }

    let tolerance = context.accuracy.unwrap_or(context.circuit.settings.reltol);
    // Without a stated accuracy, a warning serves better than a long wait.
    let share = if context.accuracy.is_some() { 1.0 } else { 1.0 / 8.0 };
    let is_affordable = |density: usize| {
        samples_at(density) <= share * limits::REFINED_FFT_SAMPLES as f64
            && samples_at(density) * linear.work() <= share * limits::REFINED_WORK as f64
    };
    let (mut density, mut pass) = (FIRST_DENSITY, Pass::new(&linear, &grid, FIRST_DENSITY, &context.progress)?);
    pass.samples.effort.add(linear.start_effort);
    let estimate = loop {
        density *= 2;
        let mut finer = Pass::new(&linear, &grid, density, &context.progress)?;
        finer.samples.effort.add(pass.samples.effort);
        finer.is_causal &= pass.is_causal;
        let estimate = Estimate::of([&pass, &finer], &linear, outputs);
        pass = finer;
        if estimate.error <= (tolerance - WRAP_AROUND).max(WRAP_AROUND)
            || !pass.is_causal
            || !is_affordable(2 * density)
        {
            break estimate;
        }
    };

    let band = engineering(0.5 * density as f64 / grid.step, "Hz");
    let fit_error = linear.report_fits(&pass.samples, context)?;
    let error = estimate.error + WRAP_AROUND + if context.accuracy.is_some() { fit_error } else { 0.0 };
    if !pass.is_causal {
        let message = "the circuit seems unstable, and then an inverse FFT is wrong: the response wraps around";
        context.problems.push(card.warning(message).help("use `method=gear`".to_owned()));
    } else if error > tolerance {
        let message = format!(
            "the inverse FFT misses the tolerance {tolerance:e}: with frequencies up to {band}, the error of `{}` may be {error:.1e} of its peak",
            estimate.vector
        );
        context
            .problems
            .push(card.warning(message).help("give the sources slower edges, or use `method=gear`".to_owned()));
    }
    if let Some(frequency) = pass.ill_conditioned.map(|frequency| engineering(frequency, "Hz")) {
        let message = format!("at {frequency}, the equations are nearly singular, and the result may be inaccurate");
        context.problems.push(card.warning(message));
    }
    for input in linear.inputs.iter().filter(|input| input.hides_a_peak(pass.samples.axis())) {
        let (span, name) = linear.system.instance(input.owner);
        let message = format!("a peak of `{name}` acts in full, but falls between the points of the result");
        context.problems.push(span.warning(message).help("shorten the step of `.tran`".to_owned()));
    }
    context.estimated_error = context.estimated_error.max(if pass.is_causal {
        estimate.error + WRAP_AROUND + fit_error
    } else {
        f64::INFINITY
    });
    context.note(format!("the transient is an inverse FFT of frequencies up to {band}"));
    Ok(pass.samples)
}
