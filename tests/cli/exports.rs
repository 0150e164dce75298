//! A model's files, and a saved model as an input and as a device.

use crate::scratch::*;

fn saved_ladder() -> Scratch {
    let scratch = Scratch::with_deck(LADDER);
    scratch.call("model deck.cir -o line.json", 0);
    scratch
}

#[test]
fn every_file_says_what_it_models_and_how_well() {
    let scratch = saved_ladder();
    let order = scratch.call("model line.json --json", 0).json()["order"].to_string();
    scratch.call("model line.json -o m.cir -o m.va -o m.v2.mtx -o m.s2p -o m.ts", 0);
    let matrices = ["E", "A", "B", "C", "D"].map(|letter| format!("m.v2.{letter}.mtx"));
    for name in ["m.cir", "m.va", "m.s2p", "m.ts"].into_iter().chain(matrices.iter().map(String::as_str)) {
        for fact in ["test deck", "band: 1e9 to 9e9 Hz", &format!("order: {order}\n"), " rms, ", "passive: yes"] {
            assert!(scratch.read(name).contains(fact), "{name} lacks {fact}");
        }
    }
    assert!(scratch.read("m.v2.B.mtx").contains(&format!("\n{order} 2 ")) && !scratch.path("m.v2.mtx").exists());
}

#[test]
fn a_name_that_a_host_would_refuse_is_mended_aloud() {
    let scratch = saved_ladder();
    assert!(scratch.call("model line.json -o cell.va", 0).stderr.contains("`model_cell`"));
    assert!(scratch.read("cell.va").contains("module model_cell(p1, p2);"));
    assert!(scratch.call("model line.json --name 50-ohm -o m.cir", 0).stderr.contains("`model_50_ohm`"));
    assert!(scratch.read("m.cir").contains(".subckt model_50_ohm p1 p2"));
}

#[test]
fn as_an_input_a_device_or_a_subcircuit_a_saved_model_is_its_ladder() {
    let scratch = saved_ladder();
    scratch.call("run deck.cir -o ladder.s2p", 0);
    scratch.call("model line.json -o line.cir", 0);
    let bench = |cards: &str| format!("bench\nP1 a 0 port=1\nP2 b 0 port=2\n{cards}\n.sp lin 1001 1g 9g\n");
    scratch.write("device.cir", &bench("X1 a b macromodel file=\"line.json\""));
    scratch.write("plain.cir", &bench(".include line.cir\nX1 a b line"));
    for command in ["convert line.json", "run device.cir", "run plain.cir"] {
        assert_eq!(scratch.call(&format!("{command} -o again.s2p"), 0).stderr, "");
        let (expected, found) = (scratch.touchstone("ladder.s2p").concat(), scratch.touchstone("again.s2p").concat());
        assert_eq!(found.len(), expected.len());
        found.iter().zip(expected).for_each(|(&found, expected)| {
            assert_near(found, expected, 1e-8 * expected.abs().max(1.0));
        });
    }
}

#[test]
fn only_an_inexact_model_is_bound_to_its_band() {
    let scratch = saved_ladder();
    scratch.call("model deck.cir --band 3g:4g --method fit -o fit.json", 0);
    for (file, is_bound) in [("line.json", false), ("fit.json", true)] {
        scratch.write(
            "wide.cir",
            &format!("wide\nV1 a 0 ac 1\nR1 b 0 50\nX1 a b macromodel file={file}\n.ac lin 3 3g 20g"),
        );
        assert_eq!(scratch.call("run wide.cir", 0).stderr.contains("outside its band"), is_bound);
        for (frequency, is_outside) in [("3.5g", false), ("0.3g", true), ("30g", true)] {
            let source = format!("B1 a 0 v=exp(-((time-15n)/5n)^2)*sin(2*pi*{frequency}*time)");
            scratch.write(
                "burst.cir",
                &format!("burst\n{source}\nR1 b 0 50\nX1 a b macromodel file={file}\n.tran 2p 30n"),
            );
            assert_eq!(scratch.call("run burst.cir", 0).stderr.contains("its band of"), is_bound && is_outside);
        }
        let printed = scratch.call(&format!("model {file} --band 3g:20g --json"), 0);
        assert_eq!(printed.stderr.contains("outside its band"), is_bound);
        assert_eq!(printed.json()["band"][1], if is_bound { 4e9 } else { 20e9 });
    }
}

#[test]
fn a_damaged_or_later_file_is_refused_wherever_it_is_used() {
    let scratch = saved_ladder();
    let text = scratch.read("line.json");
    let term = text.lines().find(|line| line.contains("\"pole\"")).unwrap();
    scratch.write("device.cir", "device\nV1 a 0 1\nX1 a b macromodel file=bad.json\n.op");
    for (bad, cause) in [
        (text[..text.len() / 2].to_owned(), "not a valid model file"),
        (text.replacen(term, "", 1), "`order`"),
        (text.replace("\"version\": 1", "\"version\": 2"), "version 2"),
        ("{}".to_owned(), "not a model file"),
    ] {
        scratch.write("bad.json", &bad);
        for command in ["model bad.json", "convert bad.json", "bloch bad.json", "run device.cir", "check device.cir"] {
            let message = scratch.call(command, 1).stderr;
            assert!(message.contains(cause) && message.contains("bad.json"), "{command}: {message}");
        }
    }
}
