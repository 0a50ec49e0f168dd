//! Das's table 4.1: segmental SNR with a fixed and an estimated order, each at its best `Q`.

use super::findings::{Findings, count, db, row};
use super::material::{Material, babble, noisy, white};
use crate::offline::lpc::{around, frames, power};
use crate::offline::tuned::Tuned;
use crate::synth::ser_db;

const RATE_HZ: f32 = 8000.0;
const FIXED_ORDER: usize = 15;
/// Frames of 80 ms that overlap by 10.
const HOP: usize = 560;
const MARGIN: usize = 40;
/// Pauses in a recording hold its hiss, about 40 dB down. Emptier frames would score without limit.
const EMPTY_FRAME: f32 = 1e-4;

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
    for (name, noise, table) in noises {
        for (snr_db, published, published_order) in table {
            let [noisy, _] = noisy(&speech, &noise, snr_db);
            let [fixed, estimated] = [Some(FIXED_ORDER), None].map(|order| {
                let outputs =
                    (0..=6).map(|q_index| Tuned { order, q_index }.clean(&noisy, RATE_HZ));
                outputs
                    .map(|output| segmental_snr(&speech, &output))
                    .fold(f32::MIN, f32::max)
            });
            let before = segmental_snr(&speech, &noisy);
            fixed_wins &= fixed > estimated;
            always_gains &= fixed.min(estimated) > before;
            let orders = Tuned {
                order: None,
                q_index: 0,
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
         makes half those decibels.",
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
    findings.explain("Segmental SNR depends on how much of the speech is pauses.");
    findings.claim(
        "filtering gains in every noise",
        always_gains,
        "The filter assumes white noise, and takes some voice with any other.",
    );
    findings.claim("order 15 scores above the estimated order", fixed_wins, "");
}

/// Equation 4.2, for speech of unit power.
fn segmental_snr(speech: &[f32], output: &[f32]) -> f32 {
    let scores: Vec<f32> = frames(speech.len(), HOP)
        .map(|span| [speech, output].map(|signal| around(signal, &span, MARGIN)))
        .filter(|[clean, _]| power(clean) > EMPTY_FRAME)
        .map(|[clean, output]| ser_db(clean, output))
        .collect();
    scores.iter().sum::<f32>() / scores.len() as f32
}
