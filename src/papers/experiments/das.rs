//! Das's table 4.1: segmental SNR with a fixed and an estimated order, each at its best `Q`.

use super::findings::{Findings, count, db, row};
use super::material::{Material, babble, noisy, white};
use crate::papers::lpc::{around, frames, power};
use crate::papers::tuned::{BALANCED, Tuned};
use crate::synth::ser_db;

const RATE_HZ: f32 = 8000.0;
const FIXED_ORDER: usize = 15;
/// Frames of 80 ms that overlap by 10.
const HOP: usize = 560;
const MARGIN: usize = 40;
/// Pauses in a recording hold its hiss, about 40 dB down. Emptier frames would score without limit.
const EMPTY_FRAME: f32 = 1e-4;

/// A frame this far under the whole take's SNR is a pause or a weak consonant.
const WEAK_FRAME_DB: f32 = -15.0;

/// The input's SNR; the segmental SNR of the input, at order 15 and at the estimated order; and
/// that order.
type Published = (f32, [f32; 3], f32);

/// The thesis labels these 0, 5 and 10 dB, but its `makeSNR` gives half the decibels asked for, as
/// the input's steps of 2.5 dB show. Its third input lacks the minus sign.
const WHITE: [Published; 3] = [
    (0.0, [-8.819, 1.655, 0.741], 53.0),
    (2.5, [-6.319, 3.003, 1.828], 50.0),
    (5.0, [-3.819, 4.350, 3.488], 48.0),
];
const TRAIN: [Published; 3] = [
    (0.0, [-7.906, -0.444, -0.856], 31.0),
    (5.0, [-3.557, 1.198, 1.115], 32.0),
    (10.0, [1.482, 2.635, 2.456], 29.0),
];
const BABBLE: [Published; 3] = [
    (0.0, [-8.296, -2.491, -3.416], 30.0),
    (5.0, [-3.686, -0.584, -0.885], 31.0),
    (10.0, [1.271, 1.626, 1.565], 29.0),
];

pub fn run(material: &Material, findings: &mut Findings) {
    let speech = material.speech(RATE_HZ);
    let noises = [
        ("white", white(1, speech.len()), WHITE),
        ("train", material.machine(RATE_HZ, speech.len()), TRAIN),
        ("babble", babble(RATE_HZ, speech.len()), BABBLE),
    ];
    let (mut rows, mut fixed_wins, mut always_gains) = (Vec::new(), true, true);
    // What the estimated order gains over the fixed one in each frame: the weak, then the loud.
    let mut margins = [Vec::new(), Vec::new()];
    for (name, noise, table) in noises {
        for (snr_db, published, published_order) in table {
            let [noisy, _] = noisy(&speech, &noise, snr_db);
            let best = [Some(FIXED_ORDER), None].map(|order| {
                let outputs =
                    (0..=6).map(|q_index| Tuned { order, q_index }.clean(&noisy, RATE_HZ));
                let scores = outputs.map(|output| frame_scores(&speech, &output));
                scores
                    .max_by(|a, b| mean(a).total_cmp(&mean(b)))
                    .unwrap_or_default()
            });
            let inputs = frame_scores(&speech, &noisy);
            for ((fixed, estimated), input) in best[0].iter().zip(&best[1]).zip(&inputs) {
                margins[usize::from(input - snr_db > WEAK_FRAME_DB)].push(estimated - fixed);
            }
            let [before, fixed, estimated] = [&inputs, &best[0], &best[1]].map(|all| mean(all));
            fixed_wins &= fixed > estimated;
            always_gains &= fixed.min(estimated) > before;
            let orders = Tuned {
                order: None,
                q_index: BALANCED,
            }
            .orders(&noisy, RATE_HZ);
            let order = orders.iter().sum::<usize>() as f32 / orders.len() as f32;
            let figures = [
                db(before, published[0]),
                db(fixed, published[1]),
                db(estimated, published[2]),
                count(order, published_order),
                db(fixed - before, published[1] - published[0]),
            ];
            rows.push(row(format!("{name}, {snr_db} dB"), figures));
        }
    }
    findings.note(format_args!(
        "Speech at 8 kHz; segmental SNR in dB, at the best of seven choices of Q. The train is {} here, \
         and the babble synthetic. The thesis labels its white rows 0, 5 and 10 dB, but its listing \
         makes half those decibels. Frames 40 dB under the speech are not scored.",
        material.machine_name()
    ));
    findings.table(
        &[
            "Table 4.1",
            "input",
            "order 15",
            "estimated order",
            "mean order",
            "gain at 15",
        ],
        &rows,
    );
    findings.explain(
        "Segmental SNR falls with the share of weak frames, which differs from speech to speech, as \
         the input's column shows; the last column takes that out. The gain then depends on how \
         steady and how white the noise is, since the filter has one number for it.",
    );
    findings.claim(
        "filtering gains in every noise",
        always_gains,
        "The filter assumes white noise, and takes some of the voice with any other.",
    );
    findings.claim(
        "order 15 always scores above the estimated order",
        fixed_wins,
        format_args!(
            "A high order resolves the voice's harmonics, and fits the noise where there are none: it \
             scores {:+.1} dB in loud frames and {:+.1} dB in weak ones. So the ranking turns on the \
             voice's pitch and pauses. Their PESQ scores favour the estimated order too.",
            mean(&margins[1]),
            mean(&margins[0]),
        ),
    );
}

/// The terms of equation 4.2, for speech of unit power.
fn frame_scores(speech: &[f32], output: &[f32]) -> Vec<f32> {
    frames(speech.len(), HOP)
        .map(|span| [speech, output].map(|signal| around(signal, &span, MARGIN)))
        .filter(|[clean, _]| power(clean) > EMPTY_FRAME)
        .map(|[clean, output]| ser_db(clean, output))
        .collect()
}

fn mean(scores: &[f32]) -> f32 {
    scores.iter().sum::<f32>() / scores.len().max(1) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gains_in_each_noise_and_finds_the_published_orders() {
        let findings = Findings::quickly(run);
        for (label, least_gain_db, published_order) in [
            ("white, 0 dB", 6.0, 53.0),
            ("train, 0 dB", 3.0, 31.0),
            ("babble, 0 dB", 1.0, 30.0),
        ] {
            let figures = findings.ours(label);
            assert!(
                figures[1].min(figures[2]) > figures[0] + least_gain_db,
                "{findings}"
            );
            assert!(
                (figures[3] / published_order - 1.0).abs() < 0.4,
                "{findings}"
            );
        }
    }
}
