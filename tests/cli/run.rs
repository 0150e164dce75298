//! `run`: statuses, JSON, and the layout of its files.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::json;

use crate::scratch::*;

/// S11 = r / (r + 100) and S21 = 100 / (r + 100).
const SERIES_RESISTOR: &str = ".param r=100\nP1 a 0 port=1\nP2 b 0 port=2\nR1 a b {r}\n.sp lin 3 1g 3g\n";

#[test]
fn wrong_usage_has_status_2_before_the_deck_is_read() {
    let scratch = Scratch::with_deck("");
    for arguments in ["", "run", "walk deck.cir", "run missing.cir -o out", "run missing.cir -p r", "run x -p r=fast"] {
        assert!(scratch.call(arguments, 2).stdout.is_empty());
    }
    assert!(scratch.call("run missing.cir -o out.xlsx", 2).stderr.contains(".csv"));
}

#[test]
fn a_missing_deck_is_named() {
    assert!(Scratch::with_deck("").call("run missing.cir", 1).stderr.contains("missing.cir"));
}

#[test]
fn a_mistake_is_located_without_colour_and_also_in_json() {
    let printed = Scratch::with_deck("V1 a 0 1\nR1 a 0 {rload}\n.op").call("run deck.cir --json", 1);
    assert!(printed.stderr.contains("deck.cir:3") && !printed.stderr.contains('\x1b'));
    assert_eq!(printed.json()["problems"][0]["line"], 3);
}

#[test]
fn the_summary_shows_the_operating_point_with_an_override() {
    let printed = Scratch::with_deck(&format!("{DIVIDER}.op")).call("run deck.cir -p R=0.5k", 0);
    assert!(printed.stdout.lines().any(|line| line.contains("v(b)") && line.ends_with("2.000000e0 V")));
    assert_eq!(printed.stderr, "");
}

#[test]
fn json_holds_each_step_and_null_for_a_failed_measurement() {
    let cards = ".step param r list 1k 2k\n.tran 5n 5u\n.meas tran half when v(b)=0.5\n.meas tran never when v(b)=2";
    let printed = Scratch::with_deck(&format!("{RC_STEP}{cards}")).call("run deck.cir --json", 0);
    assert!(printed.stderr.contains("never"));
    for (index, r) in [1e3, 2e3].into_iter().enumerate() {
        let run = &printed.json()["runs"][index];
        assert_eq!(run["params"], json!({ "r": r }));
        assert_near(run["measurements"]["half"].as_f64().unwrap(), r * 1e-9 * 2f64.ln(), 1e-9);
        assert_eq!(run["measurements"].get("never"), Some(&json!(null)));
    }
}

#[test]
fn a_transient_csv_is_on_the_tstep_grid() {
    let scratch = Scratch::with_deck(&format!("{RC_STEP}.tran 10n 5u\n.print tran v(b)"));
    scratch.call("run deck.cir -o OUT.CSV", 0);
    let table = scratch.csv("OUT.CSV");
    assert_eq!(table[0], ["time", "v(b)"]);
    assert_eq!(table.len(), 1 + 501);
    for (k, row) in table[1..].iter().enumerate() {
        assert_near(number(&row[0]), k as f64 * 10e-9, 1e-20);
        assert_near(number(&row[1]), 1.0 - (-0.01 * k as f64).exp(), 1e-3);
    }
}

#[test]
fn steps_and_analyses_share_one_csv_header() {
    let scratch = Scratch::with_deck(&format!("{DIVIDER}.step param r list 1k 3k\n.save v(b)\n.op\n.ac lin 1 5 5"));
    scratch.call("run deck.cir -o out.csv", 0);
    let table = scratch.csv("out.csv");
    assert_eq!(table[0], ["r", "analysis", "frequency", "v(b)", "re(v(b))", "im(v(b))"]);
    assert_eq!(table.len(), 1 + 4);
    assert_eq!(table[1][..3], ["1000.0", "op", ""]);
    assert_near(number(&table[1][3]), 1.5, 1e-8);
    assert_eq!(table[4][..4], ["3000.0", "ac", "5.0", ""]);
    assert_near(number(&table[4][4]), 0.25, 1e-8);
}

#[test]
fn both_touchstone_versions_hold_the_s_parameters() {
    let scratch = Scratch::with_deck(SERIES_RESISTOR);
    scratch.call("run deck.cir -p r=300 -o out.s2p -o out.ts", 0);
    assert!(scratch.read("out.ts").contains("[Version] 2.0") && !scratch.read("out.s2p").contains("[Version]"));
    for name in ["out.s2p", "out.ts"] {
        for (found, expected) in
            scratch.touchstone(name)[1].iter().zip([2e9, 0.75, 0.0, 0.25, 0.0, 0.25, 0.0, 0.75, 0.0])
        {
            assert_near(*found, expected, 1e-9);
        }
    }
}

#[test]
fn stepped_sweeps_go_to_numbered_files() {
    let scratch = Scratch::with_deck(&format!("{SERIES_RESISTOR}.step param r list 100 300"));
    assert!(scratch.call("run deck.cir -o out.s2p", 0).stderr.contains("out-1.s2p"));
    assert_eq!(scratch.files(), ["deck.cir", "out-1.s2p", "out-2.s2p"]);
    assert!(scratch.read("out-2.s2p").contains("! Step: r=300\n"));
    assert_near(scratch.touchstone("out-2.s2p")[0][1], 0.75, 1e-9);
}

#[test]
fn touchstone_needs_a_sweep_with_the_stated_ports() {
    assert!(Scratch::with_deck(SERIES_RESISTOR).call("run deck.cir -o out.s3p", 1).stderr.contains(".s2p"));
    assert!(Scratch::with_deck(&format!("{DIVIDER}.op")).call("run deck.cir -o out.ts", 1).stderr.contains(".sp"));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let scratch = Scratch::with_deck(&format!("{RC_STEP}.tran 1n 50u\n.print tran v(b)"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_ladderspice"));
    command.arg("run").arg(scratch.path("deck.cir")).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "test deck");
    let finished = child.wait_with_output().unwrap();
    assert!(finished.status.success() && finished.stderr.is_empty(), "{finished:?}");
}

#[test]
fn each_step_reports_its_estimated_error() {
    let scratch = Scratch::with_deck(&format!("{RC_STEP}.step param r list 1k 2k\n.tran 0.1u 5u"));
    let runs = scratch.call("run deck.cir --accuracy 1e-4 --json", 0).json()["runs"].take();
    assert!([0, 1].iter().all(|&run| (1e-7..=1e-4).contains(&runs[run]["estimated_error"].as_f64().unwrap())));
    assert!(
        scratch.call("run deck.cir --json", 0).json()["runs"][0]["estimated_error"]
            .as_f64()
            .is_some_and(|error| error < 0.01)
    );
    assert!(scratch.call("run deck.cir --accuracy 0", 2).stderr.contains("between 0 and 1"));
}

#[test]
fn a_missed_accuracy_exits_with_3_and_still_writes_the_result() {
    let line = "X1 a b rlgc r=5 l=250n c=100p rs=1m len=0.1";
    let scratch = Scratch::with_deck(&format!("V1 a 0 sin(0 1 1g)\n{line}\nR1 b 0 50\n.tran 20p 1n"));
    let printed = scratch.call("run deck.cir --accuracy 1e-7 -o best.raw --json", 3);
    assert!(printed.stderr.contains("is not reached") && scratch.path("best.raw").exists());
    assert!(printed.json()["runs"][0]["estimated_error"].as_f64().unwrap() > 1e-7);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let cells: String =
        (0..300).map(|k| format!("l{k} n{k} n{0} {1}n\nc{k} n{0} 0 1p\n", k + 1, 2.0 + 1e-3 * f64::from(k))).collect();
    let folder = tempfile::tempdir().unwrap();
    let deck = format!(
        "t\nv1 s 0 ac 1 sin(0 1 2g)\nrs s n0 {{r}}\n{cells}.step param r list 40 60\n.save v(n300)\n.ac lin 2001 1g 9g\n.tran 20p 30n\n"
    );
    std::fs::write(folder.path().join("deck.cir"), deck).unwrap();
    let raw = |threads: &str| {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_ladderspice"));
        command.current_dir(&folder).args(["run", "deck.cir", "--threads", threads, "-o", "out.raw", "--json"]);
        let summary = command.assert().success().get_output().stdout.clone();
        (std::fs::read(folder.path().join("out.raw")).unwrap(), summary)
    };
    // The first point's transient has a thread for its second pass only if there are several.
    assert!(raw("1") == raw("5"));
}
