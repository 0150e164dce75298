//! Stepping against responses that are known in closed form.

use super::*;
use crate::ladder::Form;
use crate::ladder::Immittance::{Capacitor, Inductor, Parallel};
use crate::ladder::testing::{cascade, crlh, ladder};
use crate::macromodel::model::Model;
use crate::macromodel::testing::{mixed, mixed_response, one_port};
use crate::network::Parameter;
use crate::numeric::C64;
use crate::numeric::dense::dot;

const BOTH: [Stepping; 2] = [Stepping::Exact, Stepping::Gear];

/// Takes one step to `input`, and returns the output there.
fn step(stepper: &mut Stepper, h: f64, input: &[f64]) -> Vec<f64> {
    stepper.prepare(h, false);
    let rows = stepper.gain().chunks(input.len()).zip(stepper.history());
    let output = rows.map(|(row, history)| dot(row, input) + history).collect();
    stepper.accept(input);
    output
}

#[test]
fn a_ramp_is_followed_exactly_at_any_step_that_does_not_alias() {
    // The responses of 1/(s − p)^j to u = t.
    let responses = |p: C64, t: f64| {
        let (z, e) = (p * t, (p * t).exp());
        [
            (e - 1.0 - z) / p.powi(2),
            (e * (z - 2.0) + z + 2.0) / p.powi(3),
            (e * (z * z - 4.0 * z + 6.0) - 2.0 * z - 6.0) / (2.0 * p.powi(4)),
        ]
    };
    for pole in [C64::new(-1.0, 0.0), C64::new(-2.0, 0.6), C64::new(0.0, 0.6), C64::new(-1e7, 0.0)] {
        let weights = [0.7, -1.1, 0.4].map(|size| if pole.im == 0.0 { size * pole } else { C64::new(size, 0.5) });
        for multiplicity in 1..=3 {
            let model = one_port(Parameter::Z, 0.0, 0.0, &[(pole, &weights[..multiplicity])]);
            let mut stepper = Stepper::new(&model, Stepping::Exact);
            let mut t = 0.0;
            // More sizes than the cache holds, and a rejected trial before each step.
            for h in (0..90).map(|index| 1e-6 * 1.7f64.powi(index * 7 % 30)) {
                // The clock and the stepper must see the same rounding.
                let h = (t + h) - t;
                t += h;
                stepper.prepare(3.1 * h, false);
                let sum: C64 = responses(pole, t).iter().zip(&weights[..multiplicity]).map(|(x, c)| x * c).sum();
                let expected = if pole.im == 0.0 { sum.re } else { 2.0 * sum.re };
                let error = step(&mut stepper, h, &[t])[0] - expected;
                assert!(error.abs() < 1e-12 * (1.0 + expected.abs()), "{pole}, {multiplicity}-fold, at {t}: {error}");
            }
        }
    }
}

#[test]
fn a_step_through_a_double_pole_converges_by_gear() {
    let model = one_port(Parameter::Z, 0.0, 0.0, &[(-C64::ONE, &[C64::ZERO, C64::ONE])]);
    let error = |count: u32| {
        let mut stepper = Stepper::new(&model, Stepping::Gear);
        let output = (0..count).map(|_| step(&mut stepper, 2.0 / f64::from(count), &[1.0])[0]).last().unwrap();
        output - (1.0 - 3.0 * (-2f64).exp())
    };
    assert!(error(200).abs() < 1e-4 && (3.7..4.3).contains(&(error(200) / error(400))));
}

/// The relative error, on uneven steps, for the input Re(amplitudes·e^(st)). It grows from almost nothing, so the
/// output is Re(H(s)·amplitudes·e^(st)).
fn growing_wave_error(model: &Model, stepping: Stepping, s: C64, response: [C64; 4], h: f64) -> f64 {
    let amplitudes = [C64::new(1.0, 0.2), C64::new(-0.3, 0.8)];
    let mut stepper = Stepper::new(model, stepping);
    let (mut t, mut worst) = (-30.0 / s.re, 0.0_f64);
    for h in [h, h, 0.5 * h, 0.5 * h, 0.8 * h].into_iter().cycle() {
        t += h;
        if t > 0.0 {
            break;
        }
        let input = amplitudes.map(|amplitude| amplitude * (s * t).exp());
        let output = step(&mut stepper, h, &input.map(|value| value.re));
        for (row, output) in response.chunks(2).zip(output) {
            assert!(output.is_finite());
            worst = worst.max((output - (row[0] * input[0] + row[1] * input[1]).re).abs());
        }
    }
    worst / crate::numeric::complex::largest_norm(&response)
}

#[test]
fn every_kind_of_term_is_second_order() {
    let s = C64::new(0.3, 1.7);
    for stepping in BOTH {
        let error = |h| growing_wave_error(&mixed(Parameter::Y), stepping, s, mixed_response(s), h);
        assert!(error(0.02) < 2e-3 && (3.6..4.4).contains(&(error(0.02) / error(0.01))), "{stepping:?}");
    }
}

#[test]
fn a_ladder_is_second_order() {
    let s = C64::new(0.05, 1.2);
    let line = crlh([1.0, 1.2, 0.9, 1.1], [0.01, 0.0, 0.0, 0.0], Form::Half, 21);
    let [s11, s21, _, s22] = cascade(&line, s, 1.0);
    let y = [(1.0 - s11) * (1.0 + s22) + s21 * s21, -2.0 * s21, -2.0 * s21, (1.0 + s11) * (1.0 - s22) + s21 * s21]
        .map(|entry| entry / ((1.0 + s11) * (1.0 + s22) - s21 * s21));
    let model = Model::from_ladder(&line).unwrap();
    for stepping in BOTH {
        let error = |h| growing_wave_error(&model, stepping, s, y, h);
        assert!(error(0.02) < 5e-3 && (3.6..4.4).contains(&(error(0.02) / error(0.01))), "{stepping:?}");
    }
}

#[test]
fn an_operating_point_stays_put() {
    // H(0) of the regular terms times (2, 2), and 5 A through the pole at zero.
    let limit = mixed_response(C64::new(0.0, 1e-9)).map(|entry| entry.re);
    let output = [2.0 * (limit[0] + limit[1]) + 5.0, 2.0 * (limit[2] + limit[3]) - 5.0];
    for stepping in BOTH {
        let mut stepper = Stepper::new(&mixed(Parameter::Y), stepping);
        step(&mut stepper, 0.1, &[1.0, -7.0]);
        stepper.start(&[2.0, 2.0], &output);
        for h in [0.1, 0.1, 3.0, 1e-3] {
            let now = step(&mut stepper, h, &[2.0, 2.0]);
            assert!((now[0] - output[0]).abs() < 1e-12 && (now[1] - output[1]).abs() < 1e-12, "{stepping:?}");
        }
    }
}

#[test]
fn a_restart_forgets_the_derivative_before_a_breakpoint() {
    for stepping in BOTH {
        let mut stepper = Stepper::new(&one_port(Parameter::Y, 0.0, 2.0, &[]), stepping);
        for t in [1.0, 2.0, 3.0] {
            assert!((step(&mut stepper, 1.0, &[t])[0] - 2.0).abs() < 1e-14);
        }
        stepper.prepare(0.5, true);
        assert_eq!(stepper.gain()[0] * 3.0 + stepper.history()[0], 0.0);
    }
}

#[test]
fn an_open_inductive_port_stops_ringing() {
    let model = Model::from_ladder(&ladder(Inductor(1.0), Parallel(vec![]), Form::T, 1)).unwrap();
    let mut stepper = Stepper::new(&model, Stepping::Exact);
    let mut far = 0.0;
    // Port 1 is grounded, and a current of 1 A is forced into port 2.
    for _ in 0..400 {
        stepper.prepare(0.1, false);
        far = (1.0 - stepper.history()[1]) / stepper.gain()[3];
        stepper.accept(&[0.0, far]);
    }
    assert!(far.abs() < 1e-8);
}

#[test]
fn the_gain_keeps_its_bits_when_its_weights_are_computed_again() {
    let model = Model::from_ladder(&ladder(Inductor(1.0), Capacitor(1.0), Form::Pi, 30)).unwrap();
    let mut stepper = Stepper::new(&model, Stepping::Exact);
    let mut gain_after = |others: u32| {
        (1..=others).for_each(|index| drop(step(&mut stepper, 0.01 / f64::from(index), &[1.0, 0.5])));
        (0..2).for_each(|_| drop(step(&mut stepper, 0.25, &[0.3, 0.1])));
        stepper.gain().to_vec()
    };
    assert_eq!(gain_after(0), gain_after(100));
}

#[test]
fn collocated_steps_of_every_kind_of_term_are_of_fifth_order() {
    use crate::numeric::radau::{Modal, NODES};

    // The response to a growing cosine at port 2 outgrows the response to its start. The term in s is of third order,
    // and is taken out.
    let s = C64::new(1.0, 2.0);
    let error = |count: u32| {
        let (mut stepper, h) = (Collocated::new(&mixed(Parameter::Z)), 30.0 / f64::from(count));
        let mut miss = 0.0;
        for index in 0..count {
            let start = f64::from(index) * h;
            let wave = |node: f64| (s * (start + node * h - 30.0)).exp();
            let input = Modal::of(NODES.map(|node| wave(node).re));
            stepper.prepare(Modal::rate(h));
            let direct = Modal::rate(h) * (input - wave(0.0).re.into()) * 0.01;
            let output = (stepper.gain()[1] * input + stepper.history()[0] - direct).last();
            miss = output - ((mixed_response(s)[1] - 0.01 * s) * wave(1.0)).re;
            stepper.accept(&[Modal::default(), input]);
        }
        miss.abs()
    };
    let [coarse, fine] = [200, 400].map(error);
    assert!(coarse < 1e-6 && (24.0..40.0).contains(&(coarse / fine)), "{coarse:e}, {fine:e}");
}
