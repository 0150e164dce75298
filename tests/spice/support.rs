//! Running a deck from text. The helpers add the title line.

use std::process::{Command, Stdio};

use ladderspice::{Complex64, Deck, Plot, Results, RunOptions, run};

pub fn try_run(cards: &str) -> ladderspice::Result<Results> {
    run(&Deck::parse(&format!("test\n{cards}"))?, &RunOptions::default())
}

#[track_caller]
pub fn results(cards: &str) -> Results {
    try_run(cards).unwrap_or_else(|error| panic!("{error}\nin the deck\n{cards}"))
}

/// The first analysis.
#[track_caller]
pub fn plot(cards: &str) -> Plot {
    results(cards).runs.swap_remove(0).plots.swap_remove(0)
}

/// The largest distance of a real vector from `expected`, a function of the plot's axis.
#[track_caller]
pub fn worst_error(plot: &Plot, vector: &str, expected: impl Fn(f64) -> f64) -> f64 {
    let (axis, values) = (plot.real(&plot.axes[0].name).unwrap(), plot.real(vector).unwrap());
    axis.iter().zip(values).map(|(&x, value)| (value - expected(x)).abs()).max_by(f64::total_cmp).unwrap()
}

/// The same in time, also on the straight lines between the points.
#[track_caller]
pub fn worst_between_points(plot: &Plot, vector: &str, expected: impl Fn(f64) -> f64) -> f64 {
    let (times, values) = (plot.real("time").unwrap(), plot.real(vector).unwrap());
    let miss = |at: usize| {
        let (step, part) = (at / 8, (at % 8) as f64 / 7.0);
        let along = |ends: &[f64]| ends[step] + part * (ends[step + 1] - ends[step]);
        (along(values) - expected(along(times))).abs()
    };
    (0..8 * (times.len() - 1)).map(miss).max_by(f64::total_cmp).unwrap()
}

/// A vector's first value in the first analysis, after `.op` is added.
#[track_caller]
pub fn at_rest(cards: &str, vector: &str) -> f64 {
    plot(&format!("{cards}\n.op")).real(vector).unwrap_or_else(|| panic!("no {vector} in\n{cards}"))[0]
}

#[track_caller]
pub fn measured(results: &Results, name: &str) -> f64 {
    let found = results.runs[0].measurements.iter().find(|(known, _)| known == name);
    found.and_then(|(_, value)| *value).unwrap_or_else(|| panic!("no {name}: {:#?}", results.warnings))
}

/// The measurement `m` of a whole deck.
#[track_caller]
pub fn measured_by_ngspice(deck: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("peer.cir"), deck).unwrap();
    let mut command = Command::new("ngspice");
    command.args(["-n", "-b", "peer.cir"]).current_dir(folder.path()).stdin(Stdio::null());
    let printed = String::from_utf8(command.output().expect("ngspice is installed").stdout).unwrap();
    let value = printed.lines().find(|line| line.starts_with("m ")).and_then(|line| line.split_whitespace().nth(2));
    value.and_then(|value| value.parse().ok()).unwrap_or_else(|| panic!("{printed}\nfrom the deck\n{deck}"))
}

/// Within `tolerance` times the size of `expected`.
#[track_caller]
pub fn assert_relative(value: impl Into<Complex64>, expected: impl Into<Complex64>, tolerance: f64) {
    let (value, expected) = (value.into(), expected.into());
    assert!((value - expected).norm() <= tolerance * expected.norm(), "{value} is not {expected}");
}

#[track_caller]
pub fn assert_refused(cards: &str, cause: &str) {
    let error = try_run(cards).err().unwrap_or_else(|| panic!("this ran:\n{cards}"));
    assert!(error.to_string().contains(cause), "{error}\ndoes not say: {cause}");
}

#[track_caller]
pub fn assert_warns(cards: &str, cause: &str) {
    let warnings = results(cards).warnings;
    assert!(warnings.iter().any(|warning| warning.message().contains(cause)), "{warnings:#?}\ndo not say: {cause}");
}
