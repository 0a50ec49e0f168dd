//! The unscented paper's figures 3 and 5: parameters followed as they move.

use std::f32::consts::TAU;

use super::findings::{Findings, db, row};
use super::material::{Material, noisy, pole_pair, unit, white};
use super::plots::{Courses, picture, sketch};
use crate::papers::dual::{Track, Wandering};
use crate::papers::lpc::{colour, power, predict};
use crate::papers::unscented::{Sensor, joint};
use crate::synth::{convolve, ser_db};

const RATE_HZ: f32 = 8000.0;
const SAMPLES: usize = 16_000;
/// Scores leave out the first quarter, in which the filters find the parameters.
const SETTLED: usize = SAMPLES / 4;
/// Figure 3 is at "about 20 dB", and figure 5 at an SNR that is "very high".
const ONE_MICROPHONE_DB: f32 = 20.0;
const TWO_MICROPHONES_DB: f32 = 40.0;
/// Suits weights that move by about 1 in a second.
const DRIFT: f32 = 0.3;
/// Suits a weight that stays where it is.
const STEADY_DRIFT: f32 = 0.003;
/// The paper gives neither its AR(1) weight nor its paths.
const POLE: f32 = 0.85;
const PATHS: [[f32; 3]; 2] = [[1.0, 0.5, 0.25], [0.7, -0.6, 0.4]];
/// The paper warns that two microphones do not always converge, so that is counted.
const RUNS: u64 = 10;
/// Parameters are being followed if their error is this far under them.
const FOLLOWED_DB: f32 = 15.0;

/// The paths are found in far fewer samples than the rest of the run.
const PATH_SAMPLES_SHOWN: usize = 400;

pub fn run(_: &Material, findings: &mut Findings) {
    let weights = moving_weights();
    let mut signal = white(1, SAMPLES);
    for at in 0..SAMPLES {
        let now: Vec<f32> = weights.iter().map(|course| course[at]).collect();
        signal[at] += predict(&now, &signal[..at]);
    }
    let signal = unit(&signal);
    let [heard, noise] = noisy(&signal, &white(2, SAMPLES), ONE_MICROPHONE_DB);
    let (voice, noise_variance) = (
        Wandering {
            order: 4,
            drift: DRIFT,
            rate_hz: RATE_HZ,
        },
        power(&noise),
    );
    let one = joint(
        &voice,
        &[Sensor {
            heard: &heard,
            noise_variance,
        }],
        1,
        false,
    );
    let dual = voice.dual(&heard, noise_variance);

    let scores = |label, signal: &[f32], heard: &[f32], truth: &Courses, track: &Track| {
        let ser = |output: &[f32]| ser_db(&signal[SETTLED..], &output[SETTLED..]);
        row(
            label,
            [ser(heard), ser(&track.voice), accuracy(truth, track)].map(|ours| db(ours, None)),
        )
    };
    let runs: Vec<_> = (1..=RUNS).map(two_microphones).collect();
    let (source, primary, two) = &runs[0];
    let constants = [POLE].into_iter().chain(PATHS.into_iter().flatten());
    let constants: Courses = constants.map(|value| vec![value; SAMPLES]).collect();
    let converged = runs
        .iter()
        .filter(|run| accuracy(&constants, &run.2) > FOLLOWED_DB)
        .count();

    findings.note(
        "The paper has plots and no figures. Figure 3: a moving AR(4) process in white noise at 20 dB. \
         Figure 5: an AR(1) process through two unknown paths of three taps, at 40 dB.",
    );
    findings.table(
        &["dB", "SER in", "SER out", "parameters over their error"],
        &[
            scores("figure 3, joint", &signal, &heard, &weights, &one),
            scores("figure 3, dual", &signal, &heard, &weights, &dual),
            scores("figure 5, joint", source, primary, &constants, two),
        ],
    );
    let why_not = "The paper gives no drift or starting point, and ours do not suit this signal.";
    findings.claim(
        "the joint filter follows a moving process",
        accuracy(&weights, &one) > FOLLOWED_DB,
        why_not,
    );
    findings.claim("it can find two short paths", converged > 0, why_not);
    findings.note(format_args!(
        "They warn that convergence is not guaranteed: {converged} of {RUNS} runs converged. Ours holds the first tap at 1, takes the microphones one after the other, and counts the product of two errors as noise."
    ));

    let beginnings: Courses = constants
        .iter()
        .map(|course| course[..PATH_SAMPLES_SHOWN].to_vec())
        .collect();
    let figures = [
        (
            "Figure 3: the weights of a moving AR(4) process",
            &weights,
            &one,
        ),
        (
            "Figure 5: an AR(1) weight and two paths of three taps",
            &beginnings,
            two,
        ),
    ];
    for (title, truth, track) in figures {
        findings.verbatim([String::new(), format!("  {title} (. true, o estimated)")]);
        findings.verbatim(sketch(truth, track));
    }
    findings.picture = Some(picture(figures));
}

/// Two resonances that glide.
fn moving_weights() -> Courses {
    let at = |sample: usize| {
        let turn = TAU * sample as f32 / SAMPLES as f32;
        let [a, b] = pole_pair(0.9, 0.25 + 0.08 * turn.sin());
        let [c, d] = pole_pair(0.8 + 0.08 * turn.cos(), 0.6 + 0.08 * (2.0 * turn).sin());
        [a + c, b + d - a * c, -a * d - b * c, -b * d]
    };
    (0..4)
        .map(|index| (0..SAMPLES).map(|sample| at(sample)[index]).collect())
        .collect()
}

/// The source, the primary, and what the filter made of them.
fn two_microphones(seed: u64) -> (Vec<f32>, Vec<f32>, Track) {
    let source = unit(&colour(white(3 * seed, SAMPLES), &[POLE]));
    let mixes = [1, 2].map(|mic| {
        let hiss = white(3 * seed + mic as u64, SAMPLES);
        noisy(
            &convolve(&source, &PATHS[mic - 1]),
            &hiss,
            TWO_MICROPHONES_DB,
        )
    });
    let sensors = mixes.each_ref().map(|[heard, noise]| Sensor {
        heard,
        noise_variance: power(noise),
    });
    let voice = Wandering {
        order: 1,
        drift: STEADY_DRIFT,
        rate_hz: RATE_HZ,
    };
    let track = joint(&voice, &sensors, PATHS[0].len(), true);
    (source, mixes[0][0].clone(), track)
}

fn accuracy(truth: &Courses, track: &Track) -> f32 {
    let settled = |courses: &Courses| -> Vec<f32> {
        courses
            .iter()
            .flat_map(|course| &course[SETTLED..])
            .copied()
            .collect()
    };
    ser_db(&settled(truth), &settled(&track.parameters))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_schemes_follow_the_weights_and_two_microphones_undo_the_paths() {
        let findings = Findings::quickly(run);
        for label in ["figure 3, joint", "figure 3, dual", "figure 5, joint"] {
            let figures = findings.ours(label);
            assert!(
                figures[1] > figures[0] && figures[2] > FOLLOWED_DB,
                "{findings}"
            );
        }
        assert!(findings.ours("figure 5, joint")[1] > 25.0, "{findings}");
    }
}
