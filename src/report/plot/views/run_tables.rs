//! The tables on a run's page.

use super::poles;
use crate::analysis::{AnalysisKind, Plot, Results, Run};
use crate::report::labels::{assignments, step_label};
use crate::report::plot::table::{Table, number};
use crate::report::{digest, table};

/// Only so many steps get their `.print` tables and their roots.
const MOST_TABLES: usize = 16;

/// A name, its unit, and its value if it has one.
pub(super) type Scalar<'a> = (&'a str, &'static str, Option<f64>);

fn measurements(run: &Run) -> impl Iterator<Item = Scalar<'_>> {
    run.measurements.iter().map(|(name, value)| (name.as_str(), "", *value))
}

fn values(plot: &Plot) -> impl Iterator<Item = Scalar<'_>> {
    let has_values = plot.axes.is_empty() && plot.kind != AnalysisKind::PoleZero;
    let vectors = if has_values { table::reported(plot) } else { &[] };
    vectors.iter().map(|vector| (vector.name.as_str(), vector.quantity.unit(), Some(vector.values.at(0).re)))
}

/// The measurements, then the values of the analyses that have one point.
pub(super) fn scalars(run: &Run) -> impl Iterator<Item = Scalar<'_>> {
    measurements(run).chain(run.plots.iter().flat_map(values))
}

pub(super) fn tables(results: &Results) -> Vec<Table> {
    let Some(first) = results.runs.first() else { return Vec::new() };
    let mut tables = vec![of_scalars("Measurements", &results.runs, |run| measurements(run).collect())];
    for (index, plot) in first.plots.iter().enumerate() {
        let title = plot.kind.plot_name();
        tables
            .push(of_scalars(title, &results.runs, |run| run.plots.get(index).into_iter().flat_map(values).collect()));
    }
    tables.push(overview(results));
    let shared = tables.len();
    for run in results.runs.iter().take(MOST_TABLES) {
        let titled = |title: &str| if run.stepped > 0 { format!("{title}, {}", step_label(run)) } else { title.into() };
        for plot in &run.plots {
            if plot.kind == AnalysisKind::PoleZero {
                tables.push(poles::table(&titled("Poles"), &poles::roots(plot, "pole")));
                tables.push(poles::table(&titled("Zeros"), &poles::roots(plot, "zero")));
            } else if !plot.axes.is_empty() && !plot.printed.is_empty() {
                let columns = table::columns(plot);
                let rows = table::rows(plot).map(|row| columns.iter().map(move |column| number(column.value(row))));
                tables.push(Table::new(titled(plot.kind.plot_name()), columns.iter().map(|column| &column.name), rows));
            }
        }
    }
    tables[shared..].iter_mut().for_each(|table| table.is_folded = results.runs.len() > 1);
    tables
}

/// A row for each value, or with steps a row for each step.
fn of_scalars(title: &str, runs: &[Run], of: impl Fn(&Run) -> Vec<Scalar<'_>>) -> Table {
    let text = |(_, unit, value): &Scalar<'_>| match value {
        Some(value) => format!("{} {unit}", number(*value)).trim_end().to_owned(),
        None => "failed".to_owned(),
    };
    let first = of(&runs[0]);
    if runs.len() == 1 || first.is_empty() {
        return Table::new(title, ["name", "value"], first.iter().map(|scalar| [scalar.0.to_owned(), text(scalar)]));
    }
    let row = |run: &Run| {
        let own = of(run);
        let cell = |wanted: &Scalar<'_>| own.iter().find(|scalar| scalar.0 == wanted.0).map(text).unwrap_or_default();
        Vec::from_iter([step_label(run)].into_iter().chain(first.iter().take(Table::MOST_COLUMNS).map(cell)))
    };
    Table::new(title, ["step"].into_iter().chain(first.iter().map(|scalar| scalar.0)), runs.iter().map(row))
}

fn overview(results: &Results) -> Table {
    let first = &results.runs[0];
    let mut facts = Vec::new();
    for plot in &first.plots {
        let sweep = digest::span(plot).map(|span| format!("{span}, {} points", plot.points()));
        facts.push((plot.kind.plot_name(), sweep.unwrap_or_else(|| "one point".to_owned())));
    }
    if first.stepped > 0 {
        facts.push(("steps", format!("{}, from {}", results.runs.len(), step_label(first))));
    }
    if first.params.len() > first.stepped {
        facts.push(("parameters", assignments(&first.params[first.stepped..])));
    }
    if let Some(error) = results.runs.iter().filter_map(|run| run.estimated_error).reduce(f64::max) {
        facts.push(("estimated error", format!("{error:.1e} of the worst vector's peak")));
    }
    facts.extend(first.notes.iter().map(|note| ("note", note.clone())));
    Table::of_facts("Run", facts)
}
