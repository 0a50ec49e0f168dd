//! The M-steps find each parameter of signals that truly follow the model.

use super::*;
use crate::dsp::simd::widest;
use crate::kalman::em::{Em, Plan};
use crate::kalman::learner::Rates;
use crate::kalman::model::{Equation, Model, PARTS, Part};
use crate::kalman::stability::{is_stable, stabilise};
use crate::synth::Rng;

/// An [`Em`] whose model is the truth.
fn knowing(exact: bool) -> Em {
    let mut em = Em::new(4, exact, 0.01);
    em.clear();
    let truths: [(&[f32], f32); 4] = [
        (&[1.2, -0.6], 1.0),
        (&[-0.5], 1.0),
        (&[0.0, 0.7, -0.4, 0.2], 0.3),
        (&[0.0, 0.1, 0.2, -0.1], 0.3),
    ];
    for (part, (weights, variance)) in PARTS.into_iter().zip(truths) {
        let equation = em.model.equation_mut(part).unwrap();
        equation.weights[..weights.len()].copy_from_slice(weights);
        equation.variance = variance;
    }
    em
}

fn play(model: &Model, count: usize) -> Vec<[f32; 2]> {
    let (mut rng, mut voice, mut noise) = (Rng::new(5), [0.0; 16], [0.0; 16]);
    let mut draw = |equation: &Equation, samples: &[f32]| {
        let sum: f32 = equation
            .weights
            .iter()
            .zip(samples)
            .map(|(a, b)| a * b)
            .sum();
        sum + equation.variance.sqrt() * rng.normal()
    };
    let sample = |_| {
        for (equation, samples) in [(&model.voice, &mut voice), (&model.noise, &mut noise)] {
            let newest = draw(equation, samples);
            samples.rotate_right(1);
            samples[0] = newest;
        }
        let reference = model.reference.as_ref().unwrap();
        [
            voice[0] + draw(&model.primary, &noise),
            noise[0] + draw(reference, &voice),
        ]
    };
    (0..count).map(sample).collect()
}

fn run(em: &mut Em, heard: &[[f32; 2]], plan: &Plan) {
    widest!(|simd| {
        for &heard in heard {
            em.step(simd, heard, plan);
        }
    });
}

fn distance(a: &Equation, b: &Equation) -> f32 {
    let weights: f32 = a
        .weights
        .iter()
        .zip(&b.weights)
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    weights.sqrt() + (a.variance / b.variance).ln().abs()
}

#[test]
fn each_parameter_is_found_while_the_others_are_held() {
    let truth = knowing(true).model;
    let heard = play(&truth, 80_000);
    for (exact, weights) in [(true, true), (true, false), (false, true), (false, false)] {
        for part in PARTS {
            let (mut em, mut plan) = (knowing(exact), Plan::default());
            run(&mut em, &heard[..200], &plan);
            let (wrong, rates) = (
                em.model.equation_mut(part).unwrap(),
                &mut plan.rates[part as usize],
            );
            if weights {
                wrong.weights.fill(0.0);
                rates.weights = Some(5e-4);
            } else {
                wrong.variance *= 4.0;
                rates.variance = Some(1e-3);
            }
            let at_first = distance(wrong, truth.equation(part).unwrap());
            run(&mut em, &heard, &plan);
            for other in PARTS {
                let [learnt, truth] =
                    [&em.model, &truth].map(|model| model.equation(other).unwrap());
                let (off, most) = (
                    distance(learnt, truth),
                    if other == part { 0.25 * at_first } else { 0.0 },
                );
                assert!(
                    off <= most,
                    "{part:?}, exact {exact}, weights {weights}: {other:?} {off}"
                );
            }
        }
    }
}

#[test]
fn least_squares_and_annealing_each_start_a_path_that_plain_em_is_slow_to_find() {
    let mut truth = knowing(true).model;
    truth.noise.variance = 0.01;
    truth.voice.variance = 0.001;
    truth.primary.variance = 1e-6;
    truth.reference.as_mut().unwrap().variance = 1e-6;
    let heard = play(&truth, 2000);
    let error = |whitened: bool, temperature: f32| {
        let mut em = knowing(true);
        em.model = truth.clone();
        em.model.primary.weights.fill(0.0);
        // The sensors' levels, which bound their variances, are heard first.
        run(&mut em, &heard[..200], &Plan::default());
        let mut plan = Plan {
            whitened,
            temperature,
            ..Plan::default()
        };
        plan.rates[Part::Primary as usize] = Rates {
            weights: Some(2e-3),
            variance: Some(1e-4),
        };
        run(&mut em, &heard, &plan);
        em.model.primary.variance = truth.primary.variance;
        distance(&em.model.primary, &truth.primary)
    };
    let (plain, least_squares, annealed) = (error(false, 0.0), error(true, 0.0), error(false, 0.3));
    assert!(
        least_squares.max(annealed) < 0.3 * plain,
        "{plain} {least_squares} {annealed}"
    );
}

#[test]
fn each_model_step_sets_how_fast_its_model_is_learnt() {
    let before = knowing(true).model;
    let mut after = before.clone();
    after.voice.weights[0] = 0.4;
    after.noise.weights[0] = 0.5;
    let [first, second] = [(&before, SECOND), (&after, SECOND / 10)].map(|(model, count)| {
        let mut model = model.clone();
        model.primary.weights.fill(0.0);
        play(&model, count)
    });
    for (exact, part) in [true, false]
        .into_iter()
        .flat_map(|e| [(e, Part::Voice), (e, Part::Noise)])
    {
        let errors = [0.1, 0.3, 1.0].map(|step| {
            let mut controls = DirectControls {
                freeze: true,
                ..controls(exact)
            };
            match part {
                Part::Voice => controls.voice_model_step = step,
                _ => controls.noise_model_step = step,
            }
            let mut direct = direct(&controls);
            for [primary, reference] in first.iter().chain(&second) {
                direct.process(&[*primary], &[*reference], &mut [0.0]);
            }
            let first_weight = |model: &Model| model.equation(part).unwrap().weights[0];
            (first_weight(direct.model()) - first_weight(&after)).abs()
        });
        assert!(
            errors[0] > 1.05 * errors[1] && errors[1] > 1.05 * errors[2],
            "{part:?} {errors:?}"
        );
    }
}

#[test]
fn poles_are_kept_inside_the_unit_circle() {
    let pair = |radius: f32| [2.0 * radius * 0.3_f32.cos(), -radius * radius];
    assert!(is_stable(&pair(0.999)) && !is_stable(&pair(1.001)) && !is_stable(&[f32::NAN]));
    let mut near = pair(1.015);
    assert!(stabilise(&mut near) && is_stable(&near));
    assert!(!stabilise(&mut pair(2.0)));
}
