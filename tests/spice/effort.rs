//! Guards against slowdowns, by counting the work that a run reports.

use ladderspice::{Deck, Effort, RunOptions, run};

use crate::support::plot;

const PULSE: &str = "b1 s 0 v=exp(-((time-1n)/0.25n)^2)\nrs s n0 50\n";

/// No two cells are equal, so only the general engine can run them.
fn unequal(cells: usize, shunt: &str) -> String {
    let cell = |k: usize| {
        let shunt = shunt.replace('#', &(k + 1).to_string());
        format!("l{k} n{k} n{0} {1}n\nc{k} n{0} 0 {2}p\n{shunt}\n", k + 1, 2.5 + 1e-3 * k as f64, 1.0 + 1e-4 * k as f64)
    };
    (0..cells).map(cell).collect::<String>() + &format!("rl n{cells} 0 50\n.save v(n{cells})\n")
}

fn smooth_transient(shunt: &str, load: &str) -> Effort {
    let effort =
        plot(&format!("{PULSE}{}.model varactor d cjo=0.5p\n{load}\n.tran 2p 8n 0 2p", unequal(60, shunt))).effort;
    assert!((4000..4100).contains(&effort.steps) && effort.rejected_steps < 10, "{effort:?}");
    // The pass that estimates the error adds half as many steps, and nearly each step takes one iteration.
    assert!(effort.iterations < 8 * effort.steps / 5 && effort.pivot_searches < 5, "{effort:?}");
    effort
}

#[test]
fn a_linear_transient_factors_only_when_its_step_changes() {
    let effort = smooth_transient("", "");
    assert!(effort.factorisations < 60 && effort.partial_factorisations == 0 && effort.evaluations == 0, "{effort:?}");
}

#[test]
fn one_nonlinear_load_costs_a_partial_factorisation_in_each_iteration() {
    let effort = smooth_transient("", "bl n60 0 i=v(n60)^3");
    assert!((effort.iterations..effort.iterations + 5).contains(&effort.factorisations), "{effort:?}");
    assert!(effort.factorisations - effort.partial_factorisations < 60, "{effort:?}");
}

#[test]
fn a_varactor_line_seldom_factors_and_evaluates_each_diode_once_a_step() {
    let effort = smooth_transient("d# 0 n# varactor", "");
    assert!(effort.factorisations < effort.iterations / 4, "{effort:?}");
    // Each step evaluates its guess. Its solution is nearly always so close to that as to lie on the tangents.
    assert!((effort.iterations * 9 / 10..effort.iterations * 5 / 4).contains(&(effort.evaluations / 60)), "{effort:?}");
}

#[test]
fn a_coarse_tstep_on_unequal_cells_takes_few_steps_of_radau() {
    let effort = plot(&format!("{PULSE}{}bl n60 0 i=v(n60)^3\n.tran 50p 8n", unequal(60, ""))).effort;
    assert!(effort.steps < 400 && effort.iterations < 1200 && effort.pivot_searches < 8, "{effort:?}");
}

#[test]
fn a_sweep_searches_its_pivots_a_few_times_and_factors_once_a_point() {
    let effort = plot(&format!("v1 s 0 ac 1\nrs s n0 50\n{}.ac lin 2001 0.1g 9g", unequal(100, ""))).effort;
    // A search is a factorisation, and up to eight frequencies of the batch that called for it are factored again.
    let searches = effort.pivot_searches;
    assert!(searches < 20 && (2001 + searches..=2001 + 9 * searches).contains(&effort.factorisations), "{effort:?}");
}

#[test]
fn a_shared_operating_point_counts_once() {
    let efforts = |analyses: &str| {
        let deck =
            Deck::parse(&format!("a diode\nv1 a 0 2 ac 1\nr1 a b 1k\nd1 b 0 dm\n.model dm d\n{analyses}")).unwrap();
        let plots = run(&deck, &RunOptions::default()).unwrap().runs.remove(0).plots;
        Vec::from_iter(plots.iter().map(|plot| plot.effort.iterations))
    };
    let alone = efforts(".op")[0];
    assert!(alone > 1);
    assert_eq!(efforts(".op\n.ac lin 1 1 1"), [alone, 0]);
    assert_eq!(efforts(".ac lin 1 1 1\n.op"), [alone, 0]);
}

#[test]
fn a_built_in_ladder_adds_no_unknowns_and_no_steps_for_its_cells() {
    let effort = |cells: u32| {
        plot(&format!("{PULSE}x1 n0 out crlh lr=4.5n cl=2.5p ll=2.5n cr=4.5p cells={cells}\nrl out 0 50\n.tran 4p 8n"))
            .effort
    };
    for effort in [effort(10), effort(1000)] {
        assert!(effort.unknowns < 10 && effort.steps < 2200 && effort.factorisations < 60, "{effort:?}");
    }
}
