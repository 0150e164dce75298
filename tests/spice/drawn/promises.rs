//! A transient is within 1 % or warns, and its estimate is true.

use rayon::prelude::*;

use super::case::{Case, Outcome};

/// The error that a run may have in silence.
const LIMIT: f64 = 0.01;
/// Above this error, the estimate must be within `FACTOR` of it.
const NOTICEABLE: f64 = 1e-3;
const FACTOR: f64 = 3.0;
/// A named formula runs once, whatever its estimate. It may have this error in silence, and this share of its estimates
/// may miss the factor.
const NAMED: (f64, f64) = (0.02, 0.03);
/// The share of circuits that may get a warning by default.
const WARNED: f64 = 0.03;

struct Trial {
    deck: String,
    outcome: Result<Outcome, String>,
}

/// Every drawn circuit, with each of these cards in turn.
fn trials<const N: usize>(cards: [&str; N]) -> [Vec<Trial>; N] {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().expect("a whole number"));
    let (seed, count) = (setting("DRAWN_SEED", 1), setting("DRAWN_COUNT", 240));
    let of_circuit = |index| {
        let case = Case::draw(seed, index);
        cards.map(|cards| Trial { deck: format!("{}{cards}", case.deck), outcome: case.run(cards) })
    };
    let mut columns = cards.map(|_| Vec::new());
    for row in (0..count).into_par_iter().map(of_circuit).collect::<Vec<_>>() {
        columns.iter_mut().zip(row).for_each(|(column, trial)| column.push(trial));
    }
    columns
}

/// The estimate over the error, where that is noticeable. Beyond 100 %, neither number means more than "wrong".
fn ratio(outcome: &Outcome) -> Option<f64> {
    (outcome.error > NOTICEABLE).then(|| outcome.estimate.unwrap_or(0.0).min(1.0) / outcome.error.min(1.0))
}

fn is_silently_wrong(outcome: &Outcome) -> bool {
    outcome.error > LIMIT && outcome.warning.is_none()
}

fn is_misjudged(outcome: &Outcome) -> bool {
    ratio(outcome).is_some_and(|ratio| !(1.0 / FACTOR..=FACTOR).contains(&ratio))
}

fn outcomes(trials: &[Trial]) -> impl Iterator<Item = &Outcome> {
    trials.iter().filter_map(|trial| trial.outcome.as_ref().ok())
}

/// Prints each trial that ended in an error or that `is_shown`, and returns their number.
fn show(label: &str, trials: &[Trial], is_shown: impl Fn(&Outcome) -> bool) -> usize {
    let shown: Vec<_> = trials.iter().filter(|trial| trial.outcome.as_ref().ok().is_none_or(&is_shown)).collect();
    for Trial { deck, outcome } in &shown {
        match outcome {
            Ok(Outcome { error, worst_vector, estimate, warning, .. }) => {
                let estimate = estimate.map_or("nothing".to_owned(), |estimate| format!("{estimate:.2e}"));
                let warning = warning.as_deref().unwrap_or("none");
                println!("{label}: {worst_vector} is {error:.2e} off, estimated at {estimate}; warning: {warning}");
            }
            Err(reason) => println!("{label}: {reason}"),
        }
        println!("{deck}\n");
    }
    shown.len()
}

fn failures(trials: &[Trial]) -> usize {
    show("FAILED", trials, |outcome| is_silently_wrong(outcome) || is_misjudged(outcome))
}

fn print_counts(method: &str, trials: &[Trial]) {
    let count = |holds: fn(&Outcome) -> bool| outcomes(trials).filter(|outcome| holds(outcome)).count();
    let ratios = || outcomes(trials).filter_map(ratio);
    println!(
        "{method}: {} drawn, {} ran, {} over 0.1 %, {} over 1 %, {} of those in silence, {} warned, \
         {} estimates outside the factor; estimate/error from {:.2} to {:.2}; largest error {:.1e}",
        trials.len(),
        count(|_| true),
        count(|outcome| outcome.error > NOTICEABLE),
        count(|outcome| outcome.error > LIMIT),
        count(is_silently_wrong),
        count(|outcome| outcome.warning.is_some()),
        count(is_misjudged),
        ratios().fold(f64::NAN, f64::min),
        ratios().fold(f64::NAN, f64::max),
        outcomes(trials).map(|outcome| outcome.error).fold(0.0, f64::max),
    );
}

fn print_cost(default: &[Trial], single: &[Trial]) {
    let iterations = |trial: &Trial| trial.outcome.as_ref().ok().map(|outcome| outcome.iterations as f64);
    let pairs: Vec<_> = default.iter().zip(single).filter_map(|(a, b)| iterations(a).zip(iterations(b))).collect();
    let mut ratios: Vec<_> = pairs.iter().map(|(default, single)| default / single).collect();
    ratios.sort_by(f64::total_cmp);
    if let Some(largest) = ratios.last() {
        let in_sum = pairs.iter().map(|pair| pair.0).sum::<f64>() / pairs.iter().map(|pair| pair.1).sum::<f64>();
        let median = ratios[ratios.len() / 2];
        println!("iterations over those of method=gear: median {median:.2}, in sum {in_sum:.2}, at most {largest:.1}");
    }
}

#[test]
fn by_default_a_transient_is_right_or_says_how_far_off_it_is() {
    let [default, single] = trials(["", ".options method=gear"]);
    let (failed, warned) = (failures(&default), show("WARNED", &default, |outcome| outcome.warning.is_some()));
    print_counts("default", &default);
    print_cost(&default, &single);
    assert_eq!(failed, 0, "circuits failed");
    assert!(warned as f64 <= WARNED * default.len() as f64, "{warned} circuits got a warning");
}

#[test]
fn a_named_formula_says_how_far_off_it_is() {
    let methods = [".options method=gear", ".options method=trap", ".options method=radau"];
    let trials = trials(methods);
    for (method, trials) in methods.iter().zip(&trials) {
        let misjudged = show("MISJUDGED", trials, is_misjudged);
        let silent = show("FAILED", trials, |outcome| outcome.error > NAMED.0 && outcome.warning.is_none());
        print_counts(method, trials);
        assert!(silent == 0 && misjudged as f64 <= NAMED.1 * trials.len() as f64, "runs failed with {method}");
    }
}
