//! A deck written as plain SPICE gives the deck's own results, here and in ngspice.

use std::collections::HashMap;
use std::process::Command;

use ladderspice::{AnalysisKind, Complex64, Deck, ModelOptions, PlainSpice, Plot, RunOptions, model, plain_spice, run};

use crate::support::*;

/// What the resistance in a loop of inductors may drop at an ampere.
const DAMPING: f64 = 1e-8;
const PORTS: &str = "P1 in 0 port=1\nP2 out 0 port=2 z0=75\n";
const PULSED: &str = "V1 s 0 dc 1 ac 1 pulse(0 1 0.1n 0.3n 0.3n 1n)\nRs s in 50\nRl out 0 75\n";

/// Each with a measurement `m` that ngspice can take.
fn decks() -> Vec<String> {
    let crlh = "lr=2.5n cl=1p ll=2.5n cr=1p";
    let mut decks: Vec<String> = [
        // Names, numbers and structure.
        ".param r=4k7\n.global vdd\n.subckt half a params: k=1\nR§1 a vdd {r*k} tc1=1m\nD1 a 0 d\n.model d d rs=2R2\n.ends\n\
         V1 vdd gnd 3\nX§U2 /out half k=2 m=3\nR1 /out Net-_R1-Pad2_ 1k\nR2 Net-_R1-Pad2_ time 1k m=2\nR3 time 0 1k\n\
         .temp 60\n.dc V1 0 3 0.1\n.meas dc m find v(/out,time) at=2",
        // Odd powers, and functions that ngspice lacks.
        ".func f(x) {x^3 + atan2(x,-1) + hypot(x,2) + mod(x,0.7) + round(x) + int(x) + buf(x) + limit(x,-1,1)}\n\
         V1 a 0 -1.3 ac 1\nB1 b 0 v=f(v(a)) + v(a)^-2 + 2^v(a) + v(a)^(v(c)+1) + (v(a)<0 && !v(z) ? i(r1) : 1)\n\
         R1 a z 1\nV3 z 0 0\nV2 c 0 2\nE1 d 0 table {v(a)} = (-1,0) (0,1) (1,-1)\nF1 0 d poly(1) V1 0 1 2 3\n\
         .dc V1 -1.8 1.8 0.4\n.meas dc m find par('v(b)+v(d)') at=-1.4\n.ac lin 3 1 3",
        // Parasitics, couplings and sensed currents.
        "V1 a 0 ac 1 30 rser=5 cpar=1p\nL1 a 0 10n rser=1 rpar=1k cpar=0.1p m=2\nL2 b 0 20n\nL3 c 0 30n\nK1 L1 L2 L3 0.7\n\
         C1 b 0 2p rser=1 lser=0.2n rpar=10k\nR1 c 0 50 ac=75\nH1 d 0 L1 10 m=2\nG1 0 e d c 1m m=3\nR2 e 0 1k\n\
         .ac dec 7 10meg 3g\n.print ac db(v(e)/v(a)) ip(r1)\n.meas ac m max im(l1)",
        // Stored charge and flux, under `uic`.
        "V1 a 0 sin(0 1 100meg 2n 0 30 2)\nR1 a b r={100+20*v(a)}\nC1 b 0 q={10p*x+2p*x^3} ic=0.5\nR2 a c 50\n\
         L1 c 0 flux={100n*tanh(50*x)/50}\nR3 a d 50\nC2 d 0 c={10p*(1+v(d)^2)}\nB1 e 0 v=1n*ddt(v(d))\n\
         .ic v(d)=0.2\n.tran 20p 30n uic\n.meas tran m rms v(b) from=0 to=30n",
        // Waveforms and switches.
        "I1 0 a pwl(0 0 1u 1m +1u 1m +1u 0) r=0 td=0.5u\nR1 a 0 1k\nV1 b 0 pulse(0 1 1u 0.5u 0.5u 1u 3u 2)\n\
         V2 c 0 am(1 2 0.1meg 0.5meg 0 0 40)\nV3 s 0 {1+time/10u}\nS1 s d a 0 sw\nR2 d e 1k\nC1 e 0 1n\nW1 b e R1 cw\n\
         .model sw sw vt=0.5 vh=0.2 roff=1meg\n.model cw csw ion=0.8m ioff=0.2m ron=1k\n.tran 5n 10u\n\
         .meas tran top max v(e)\n.meas tran at1 when v(a)=0.5 rise=2\n.meas m param={top^2/at1}",
        // A hyperabrupt varactor, and LTspice's diode.
        "V1 a 0 dc -2 ac 1 sin(-2 2.5 50meg)\nR1 a b 50\nD1 b 0 var area=2\nR2 a c 1k\nD2 c 0 ideal\n\
         .model var d(cjo=20p vj=3 m=1.4 rs=1 bv=4 tt=0.1n)\n.model ideal d(ron=10 vfwd=0.2 vrev=3)\n.temp 50\n\
         .ac lin 5 10meg 90meg\n.tran 50p 40n\n.meas tran m min v(b)",
    ]
    .map(str::to_owned)
    .into();
    // At twice this step, the error of ngspice itself is half a per cent.
    let in_time = ".tran 2.5p 4n\n.op\n.ac lin 5 1g 3g\n.meas tran m max v(out)";
    decks.extend([
        format!("{PULSED}X1 in out crlh {crlh} cells=5\n.print tran v(x1.2)\n{in_time}"),
        format!("{PULSED}X1 in out crlh lr=2.5n ll=25n cr=1p form=pi cells=3\n{in_time}"),
        format!("{PULSED}T1 in 0 a 0 z0=60 f=1g\nX1 a out rlgc r=20 l=250n c=100p len=0.1\n{in_time}"),
        format!(
            "{PULSED}X1 in b out d crlh_coupler lr=2n cr=1p lm=0.5n cm=0.2p cells=3\nRb b 0 50\nRd d 0 50\n{in_time}"
        ),
        format!(
            "{PORTS}.subckt cell a b\nL1 a b 1n\nC1 b 0 1p\n.ends\nX1 in a cell cells=4 m=2\nX2 a out dcrlh {crlh}\n\
             .sp lin 41 1g 5g\n.print sp sdb(2,1)\n.meas sp m find sdb(2,1) at=2g"
        ),
        "P1 in 0 port=1\nX1 in 0 osrr c=1p ls=2n cs=1p\nR1 in 0 20\n.sp oct 3 1g 5g\n.meas sp m max sm(1,1)".to_owned(),
    ]);
    decks
}

fn parsed(cards: &str) -> Deck {
    Deck::parse(&format!("test\n{cards}")).unwrap()
}

#[track_caller]
fn written(deck: &Deck, options: &RunOptions) -> PlainSpice {
    plain_spice(deck, options).unwrap_or_else(|error| panic!("{error}"))
}

/// The vectors of one analysis, by name.
type Vectors = HashMap<String, Vec<Complex64>>;

fn vectors(plot: &Plot) -> Vectors {
    let values = |name| match plot.real(name) {
        Some(values) => values.iter().map(Complex64::from).collect(),
        None => plot.complex(name).unwrap().to_vec(),
    };
    plot.axes.iter().chain(&plot.saved).map(|vector| (vector.name.clone(), values(&vector.name))).collect()
}

/// ngspice's result for the deck's only analysis of this kind.
fn vectors_by_ngspice(deck: &str, kind: AnalysisKind) -> Vectors {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("peer.cir"), deck).unwrap();
    let mut command = Command::new("ngspice");
    command.args(["-n", "-b", "-r", "peer.raw", "peer.cir"]).env("SPICE_ASCIIRAWFILE", "1");
    let output = command.current_dir(folder.path()).output().expect("ngspice is installed");
    assert!(output.status.success(), "{}\nfrom the deck\n{deck}", String::from_utf8_lossy(&output.stderr));
    let raw = std::fs::read_to_string(folder.path().join("peer.raw")).unwrap().to_lowercase();
    let plot = raw.split("title:").find(|plot| plot.contains(&format!("plotname: {}", kind.keyword()))).unwrap();
    let (names, values) = plot.split_once("\nvariables:\n").unwrap().1.split_once("values:\n").unwrap();
    let values: Vec<_> = (values.lines().filter_map(|line| line.split_whitespace().last()))
        .map(|value| value.split_once(',').unwrap_or((value, "0")))
        .map(|(re, im)| Complex64::new(re.parse().unwrap(), im.parse().unwrap()))
        .collect();
    let names: Vec<_> = names.lines().map(|line| line.split_whitespace().nth(1).unwrap().to_owned()).collect();
    let column = |index| values.iter().copied().skip(index).step_by(names.len()).collect();
    names.iter().enumerate().map(|(index, name)| (name.clone(), column(index))).collect()
}

/// Compares every vector that both have. A transient is compared by its mean error, as each run has its own points.
#[track_caller]
fn assert_same(original: &Plot, plain: &Vectors, tolerance: f64, text: &str) {
    let (own, mut compared) = (vectors(original), 0);
    for name in original.saved.iter().map(|vector| &vector.name) {
        let (expected, Some(found)) = (&own[name], plain.get(name)) else { continue };
        let peak = expected.iter().map(|value| value.norm()).fold(0.0, f64::max);
        let (error, allowed) = if original.kind == AnalysisKind::Transient {
            let times = original.real("time").unwrap();
            let others = Vec::from_iter(plain["time"].iter().map(|time| time.re));
            let area = (1..times.len()).map(|at| {
                let next = others.partition_point(|&time| time < times[at]).clamp(1, others.len() - 1);
                let along = (times[at] - others[next - 1]) / (others[next] - others[next - 1]);
                (found[next - 1] + (found[next] - found[next - 1]) * along - expected[at]).norm()
                    * (times[at] - times[at - 1])
            });
            (area.sum::<f64>() / (times[times.len() - 1] - times[0]), 5e-3)
        } else {
            assert_eq!(expected.len(), found.len(), "{text}");
            (expected.iter().zip(found).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max), tolerance)
        };
        assert!(
            error <= allowed * peak + DAMPING,
            "{name} of {:?} is off by {:e} in\n{text}",
            original.kind,
            error / peak
        );
        compared += 1;
    }
    assert!(compared > 0, "{text}");
}

#[track_caller]
fn assert_round_trip(deck: &Deck, options: &RunOptions, tolerance: f64) -> PlainSpice {
    let plain = written(deck, options);
    let again = run(&Deck::parse(&plain.text).unwrap(), &RunOptions::default());
    let again = again.unwrap_or_else(|error| panic!("{error}\nin\n{}", plain.text));
    let original = run(deck, options).unwrap();
    let (original, again) = (&original.runs[0], &again.runs[0]);
    assert_eq!(original.plots.len(), again.plots.len());
    original.plots.iter().zip(&again.plots).for_each(|(a, b)| {
        if a.kind != AnalysisKind::TransferFunction {
            assert_same(a, &vectors(b), tolerance, &plain.text);
        }
    });
    plain
}

#[test]
fn the_plain_deck_gives_the_same_vectors_and_measurements() {
    for cards in decks() {
        let plain = assert_round_trip(&parsed(&cards), &RunOptions::default(), 1e-6);
        assert!(!plain.text.contains("left out"), "{}", plain.text);
        let again = results(plain.text.split_once('\n').unwrap().1);
        assert_relative(measured(&again, "m"), measured(&results(&cards), "m"), 5e-3);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn ngspice_measures_the_same() {
    for cards in decks() {
        let plain = written(&parsed(&cards), &RunOptions::default()).text;
        assert_relative(measured_by_ngspice(&plain), measured(&results(&cards), "m"), 5e-3);
    }
}

/// Each deck in `netlists/` at each of its `.step` points, and the error allowed in a sweep of its plain form.
fn shipped() -> Vec<(Deck, RunOptions, f64)> {
    let entries = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/netlists")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let mut decks = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "cir")) {
        for point in run(&Deck::read(&path).unwrap(), &RunOptions::default()).unwrap().runs {
            let (deck, mut options) = (Deck::read(&path).unwrap(), RunOptions::default());
            options.params = point.params;
            let is_fitted = written(&deck, &options).text.contains(".subckt");
            decks.push((deck, options, if is_fitted { 5e-3 } else { 1e-6 }));
        }
    }
    decks
}

#[test]
fn every_shipped_deck_converts() {
    for (deck, options, tolerance) in shipped() {
        assert_round_trip(&deck, &options, tolerance);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn ngspice_gives_the_vectors_of_every_shipped_deck() {
    for (deck, options, tolerance) in shipped() {
        let plain = written(&deck, &options).text;
        for plot in &run(&deck, &options).unwrap().runs[0].plots {
            assert_same(plot, &vectors_by_ngspice(&plain, plot.kind), tolerance, deck.title());
        }
    }
}

#[test]
fn lines_and_data_are_fitted_and_the_error_is_stated() {
    let folder = tempfile::tempdir().unwrap();
    let (data, saved) = (folder.path().join("pad.s2p"), folder.path().join("line.json"));
    let sample = |point| {
        let through = Complex64::new(2.0, 0.1 * f64::from(point)).inv();
        format!("{} 0.1 0 {1} {2} {1} {2} 0.2 0\n", 0.1 * f64::from(point), through.re, through.im)
    };
    std::fs::write(&data, "# GHz S RI R 50\n".to_owned() + &(1..=60).map(sample).collect::<String>()).unwrap();
    let ladder = parsed(&format!("{PORTS}X1 in out crlh lr=2n cr=1p r=1 cells=3"));
    let mut file = std::fs::File::create(&saved).unwrap();
    model(&ladder, &ModelOptions::default()).unwrap().model.write_json(&mut file).unwrap();
    for (block, is_fitted) in [
        ("rlgc r=5 l=250n g=1m c=100p rs=1m tand=0.01 len=0.05".to_owned(), true),
        ("crlh_line lr=250n cr=100p cl=10f ll=25p len=0.02".to_owned(), true),
        (format!("touchstone file=\"{}\" cells=2", data.display()), true),
        (format!("macromodel file=\"{}\" m=2", saved.display()), false),
    ] {
        let deck = parsed(&format!("{PORTS}X1 in out {block}\n.sp lin 21 2g 4g"));
        let plain = assert_round_trip(&deck, &RunOptions::default(), if is_fitted { 5e-3 } else { 1e-6 });
        assert_eq!(plain.warnings.iter().any(|warning| warning.message().contains("its error in S")), is_fitted);
        assert_eq!(plain.text.matches(".subckt").count(), 1);
    }
}

#[test]
fn what_has_no_plain_form_is_named() {
    for (cards, cause) in [
        ("X9 in out kinv k=50\n.sp lin 3 1g 2g", "`x9` has no form in plain SPICE"),
        ("X9 in out crlh_line lr=250n cr=100p cl=10f len=0.02\n.tran 1p 1n", "cut it into cells"),
        ("X9 in out rlgc l=250n c=100p g=1m len=100\n.sp lin 3 1g 2g", "wavelengths"),
        ("X9 in out crlh lr=1n cr=1p cells=1e9\n.sp lin 3 1g 2g", "limit"),
        ("R1 in out r\n.step param r list 1 2\n.op", "-p r=VALUE"),
        ("R1 in out 1 m=2\n.dc R1 1 2 1", "a sweep of `r1`"),
        ("R1 in out 1\nC1 out 0 1p\n.pz in 0 out 0 cur pol", "`.pz`"),
        ("R1 in out 1\n.dc temp 0 50 25", "a sweep of `temp`"),
        ("R1 in out {1+hertz/1g}\n.sp lin 3 1g 2g", "`hertz`"),
    ] {
        let error = plain_spice(&parsed(&format!("{PORTS}{cards}")), &RunOptions::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let plain =
        written(&parsed(&format!("{PORTS}R1 in out 1\n.sp lin 3 1g 2g\n.print sp gd(s21)")), &RunOptions::default());
    assert!(plain.warnings[0].message().contains("`gd(s21)` is left out"));
}

#[test]
fn a_users_text_never_becomes_a_command() {
    for title in [".control", "*ng_script", "*# shell ls", ".include other.cir", "a\u{b}.control \\\\"] {
        let cards = "V1 a`ls`\\ 0 1\nR1 a`ls`\\ 0 1\n.control\nshell ls\nop\n.endc";
        let text = written(&Deck::parse(&format!("{title}\n{cards}")).unwrap(), &RunOptions::default()).text;
        assert!(text.starts_with(char::is_alphanumeric) && !text.contains(['\\', '\u{b}']), "{text}");
        let cards: Vec<_> = text.lines().skip(1).filter(|line| !line.starts_with("* ")).collect();
        assert!(cards.contains(&".op"), "{text}");
        assert!(
            cards.iter().all(|card| !card.contains(['`', '#']) && !card.contains("control") && !card.contains("shell"))
        );
    }
}
