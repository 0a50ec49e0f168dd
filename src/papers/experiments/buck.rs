//! Buck's chapter 3: a signal that fits the model exactly.

use super::causal::{Start, Variant};
use super::findings::{Findings, db, row};
use super::material::{Material, pole_pair, white};
use super::rig::{Rig, SMOOTHER};
use crate::Update;
use crate::kalman::Equation;
use crate::papers::batch::Batch;
use crate::papers::lpc::{colour, power};

/// The thesis's variances, of the signal's drive, the noise and the sensors.
const DRIVE: f32 = 100.0;
const NOISE: f32 = 1984.0;
const HISS: f32 = 0.0625;
const TAPS: usize = 10;
/// The thesis gives no length. The result rests on the first guess, so it varies from run to run.
const SAMPLES: usize = 4000;
const RUNS: u64 = 15;

pub fn run(_: &Material, findings: &mut Findings) {
    let mut runs: [Vec<f32>; 7] = Default::default();
    for rig in (1..=RUNS).map(rig) {
        let exact = Variant::published(Update::Exact);
        let mut truth = rig.parameters(&rig.voice, SAMPLES, 0);
        truth.sources[0] = vec![signal_model()];
        let told = Batch { lag: 0, ..SMOOTHER }.iterate(rig.heard(), &truth);
        let annealed = rig.sequential(Variant {
            start: Start::Zero,
            annealed: true,
            ..exact
        });
        let scores = [
            rig.sequential(exact).ser_db,
            rig.sequential(Variant {
                start: Start::Zero,
                ..exact
            })
            .ser_db,
            rig.sequential(Variant {
                start: Start::Truth,
                ..exact
            })
            .ser_db,
            annealed.ser_db,
            annealed.late_ser_db,
            rig.lms().ser_db,
            rig.score(&told.voice),
        ];
        runs.iter_mut()
            .zip(scores)
            .for_each(|(all, score)| all.push(score));
    }
    runs.iter_mut().for_each(|all| all.sort_by(f32::total_cmp));
    let [exact, blank, ideal, annealed, learnt, lms, bound] =
        runs.map(|all| [all[all.len() / 2], all[0], all[all.len() - 1]]);
    let spread = |label, [median, least, most]: [f32; 3], published| {
        row(
            label,
            [db(median, published), db(least, None), db(most, None)],
        )
    };
    findings.note(format_args!(
        "An AR(2) signal at 0 dB, ninth-order paths with B known; {RUNS} runs of {SAMPLES} samples."
    ));
    findings.table(
        &["SER, dB", "median", "worst", "best"],
        &[
            spread("sequential exact EM", exact, Some(19.0)),
            spread("the same, from a = 0", blank, None),
            spread("the same, from the true a", ideal, None),
            spread("annealed, from a = 0", annealed, Some(19.0)),
            spread("the same, second half", learnt, None),
            spread("LMS", lms, None),
            spread("true parameters", bound, None),
        ],
    );
    findings.explain(
        "With sensors this quiet EM hardly moves the path, as the three starts show, so the figure is \
         that of the first guess: least squares on 300 samples, biased by the leak. The thesis gives \
         neither its paths nor the length of its guess, and reports one run. Taking the sensor \
         to be loud at first frees the path, which then needs no guess; nearly all of that run's error \
         is in its first half, while the path is learnt.",
    );
    findings.claim(
        "the exact step needs a first guess of the path",
        exact[0] > blank[0] + 3.0,
        "Here the first guess is little better than none.",
    );
}

fn signal_model() -> Equation {
    Equation {
        weights: pole_pair(0.9, 0.25).into(),
        variance: DRIVE,
    }
}

fn rig(seed: u64) -> Rig {
    let at = |variance: f32, seed| -> Vec<f32> {
        white(seed, SAMPLES)
            .iter()
            .map(|sample| variance.sqrt() * sample)
            .collect()
    };
    let signal = colour(at(DRIVE, 2 * seed), &signal_model().weights);
    // Damped sinusoids of the energy that puts the primary at 0 dB, and the reference near −6.
    let path = |radians: f32| {
        let shape: Vec<f32> = (0..TAPS)
            .map(|k| 0.75_f32.powi(k as i32) * (radians * k as f32).sin())
            .collect();
        let scale = (power(&signal) / NOISE / (TAPS as f32 * power(&shape))).sqrt();
        shape.iter().map(|tap| scale * tap).collect()
    };
    let paths = [path(1.0), path(2.0)];
    Rig::new(seed, signal, &at(NOISE, 2 * seed + 1), paths, HISS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_step_is_as_good_as_its_first_guess_unless_it_is_annealed() {
        let findings = Findings::quickly(run);
        let [exact, ideal, lms] = ["sequential exact EM", "the same, from the true a", "LMS"]
            .map(|label| findings.ours(label)[0]);
        assert!(
            lms + 2.0 < exact && exact < 19.0 && 19.0 < ideal,
            "{findings}"
        );
        let [blank, annealed, learnt] = [
            "the same, from a = 0",
            "annealed, from a = 0",
            "the same, second half",
        ]
        .map(|label| findings.ours(label)[0]);
        assert!(
            blank < 1.0 && annealed > exact && learnt > 19.0,
            "{findings}"
        );
        assert!(findings.agree(), "{findings}");
    }
}
