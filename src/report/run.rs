//! The results of a run as text for people.

use std::io::{self, Write};

use super::labels::{assignments, counted, name_width, shown};
use super::{digest, table};
use crate::analysis::{Plot, Results, Run, Values, Vector};
use crate::base::text::{printable, shortened};
use crate::solver::Effort;

const LONGEST_TITLE: usize = 200;

/// How much the summary says about each analysis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    /// Its size and effort only, because its vectors go to a file.
    Brief,
    /// Also its `.print` table, or else a digest.
    Full,
}

pub(super) fn write_summary(results: &Results, detail: Detail, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", printable(&shortened(&results.title, LONGEST_TITLE)))?;
    let mut earlier_notes: &[String] = &[];
    for (index, run) in results.runs.iter().enumerate() {
        if run.stepped > 0 {
            writeln!(out, "\nStep {} of {}: {}", index + 1, results.runs.len(), assignments(&run.params))?;
        } else if !run.params.is_empty() {
            writeln!(out, "Parameters: {}", assignments(&run.params))?;
        }
        for note in run.notes.iter().filter(|note| !earlier_notes.contains(note)) {
            writeln!(out, "Note: {}", printable(note))?;
        }
        earlier_notes = &run.notes;
        for plot in &run.plots {
            write_plot(plot, detail, out)?;
        }
        if let Some(error) = run.estimated_error {
            writeln!(out, "\nEstimated transient error: {error:.1e} of the worst vector's peak")?;
        }
        write_measurements(run, out)?;
    }
    Ok(())
}

fn write_plot(plot: &Plot, detail: Detail, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "\n{}", plot.kind.plot_name())?;
    if let Some(span) = digest::span(plot) {
        write!(out, ": {}, {span}", counted(plot.points() as u64, "point"))?;
    }
    writeln!(out, "{}", effort(&plot.effort))?;
    match detail {
        Detail::Brief => Ok(()),
        Detail::Full if plot.axes.is_empty() => write_values(table::reported(plot), out),
        Detail::Full if plot.printed.is_empty() => digest::write(plot, out),
        Detail::Full => table::write_text(plot, out),
    }
}

fn effort(effort: &Effort) -> String {
    let counts = [
        (effort.unknowns as u64, "unknown"),
        (effort.steps, "step"),
        (effort.rejected_steps, "rejected step"),
        (effort.iterations, "Newton iteration"),
        (effort.evaluations, "device evaluation"),
        (effort.factorisations, "factorisation"),
    ];
    let mut parts: Vec<_> =
        counts.iter().filter(|(count, _)| *count > 0).map(|&(count, noun)| counted(count, noun)).collect();
    parts.extend(
        (effort.partial_factorisations > 0).then(|| format!("{} of them partial", effort.partial_factorisations)),
    );
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}

/// The vectors of an analysis that has a single point.
fn write_values(vectors: &[Vector], out: &mut dyn Write) -> io::Result<()> {
    let width = name_width(vectors);
    for vector in vectors {
        let value = match &vector.values {
            Values::Real(values) => values.first().map(|value| format!("{value:.6e}")),
            Values::Complex(values) => values.first().map(|value| format!("{value:.6e}")),
        };
        let line =
            format!("  {:width$} = {} {}", shown(&vector.name), value.unwrap_or_default(), vector.quantity.unit());
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn write_measurements(run: &Run, out: &mut dyn Write) -> io::Result<()> {
    let Some(width) = run.measurements.iter().map(|(name, _)| shown(name).chars().count()).max() else {
        return Ok(());
    };
    writeln!(out, "\nMeasurements")?;
    for (name, value) in &run.measurements {
        let value = value.map_or_else(|| "failed".to_owned(), |value| format!("{value:.6e}"));
        writeln!(out, "  {:width$} = {value}", shown(name))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::AnalysisKind;
    use crate::report::fixtures::*;

    /// The summary's lines, with runs of blanks collapsed.
    fn lines(results: &Results, detail: Detail) -> Vec<String> {
        let summary = text(|out| write_summary(results, detail, out));
        let lines = summary.lines().filter(|line| !line.is_empty());
        lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
    }

    #[test]
    fn without_print_cards_there_are_values_and_digests() {
        let mut scattering = phasor();
        scattering.kind = AnalysisKind::Sp;
        scattering.saved[0].name = "v(s_1_1)".into();
        let expected = [
            "test",
            "Operating Point",
            "v(a) = 1.500000e0 V",
            "Transient Analysis: 3 points, 0 s to 2 s (1 unknown, 2 steps)",
            "v(a) min 0 V at 0 s max 4 V at 2 s",
            "SP Analysis: 1 point, 10 Hz",
            "v(s_1_1) min 13.98 dB at 10 Hz max 13.98 dB at 10 Hz",
        ];
        assert_eq!(lines(&single(vec![bias(), ramp(), scattering]), Detail::Full), expected);
    }

    #[test]
    fn a_print_table_is_on_the_grid_and_only_in_the_full_summary() {
        let mut plot = ramp();
        plot.printed = plot.saved.clone();
        let results = single(vec![plot]);
        let table = ["time v(a)", "0.000000000e0 0.000000e0", "1.000000000e0 2.000000e0", "2.000000000e0 4.000000e0"];
        assert_eq!(lines(&results, Detail::Full)[2..], table);
        assert_eq!(lines(&results, Detail::Brief).len(), 2);
    }

    #[test]
    fn steps_list_their_measurements_and_a_shared_note_once() {
        let mut results = stepping("r", bias());
        for (run, value) in results.runs.iter_mut().zip([Some(0.25), None]) {
            run.notes = vec!["shared".into()];
            run.measurements = vec![("half".into(), value)];
        }
        let first =
            ["Step 1 of 2: r=1 fixed=7", "Note: shared", "Operating Point", "Measurements", "half = 2.500000e-1"];
        let second = ["Step 2 of 2: r=2 fixed=7", "Operating Point", "Measurements", "half = failed"];
        assert_eq!(lines(&results, Detail::Brief)[1..], [&first[..], &second[..]].concat());
    }

    #[test]
    fn huge_names_and_terminal_escapes_are_tamed() {
        let mut plot = bias();
        plot.saved[0].name = "\x1b[2J".repeat(50_000);
        let summary = lines(&single(vec![plot]), Detail::Full).concat();
        assert!(summary.len() < 200 && !summary.contains('\x1b'));
    }
}
