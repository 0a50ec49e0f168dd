//! The questions that Buck's last chapter leaves open.

use super::causal::{Variant, VoicePath};
use super::findings::{Findings, Row, db, row};
use super::material::{Material, resonant, white};
use super::rig::{LEAK_DB, RATE_HZ, Rig};
use crate::Update;

/// A quarter of the published paths, at a sixteenth of the cost.
const TAPS: usize = 32;
/// A leak that matters.
const STRONG_LEAK_DB: f32 = -16.0;
const INPUT_SNRS_DB: [f32; 7] = [20.0, 10.0, 0.0, -10.0, -20.0, -30.0, -40.0];
/// Enough for a few resonances.
const NOISE_ORDER: usize = 8;
/// The thesis asks for steps that are "greatly decreased".
const SLOW: f32 = 0.1;

pub fn run(material: &Material, findings: &mut Findings) {
    let speech = material.speech(RATE_HZ);
    findings.note("Weinstein's set-up with 32 taps. SER in dB; - is a filter that diverged. The thesis has no figures for these.");
    both_paths(&speech, findings);
    breakdown(&speech, findings);
    colour(&speech, material, findings);
    silence(&speech, findings);
}

fn in_white(speech: &[f32], snr_db: f32, leak_db: f32) -> Rig {
    Rig::in_room(speech, |length| white(1, length), TAPS, [snr_db, leak_db])
}

fn published() -> [Variant; 2] {
    [Update::Exact, Update::Gradient].map(Variant::published)
}

fn scores(label: impl std::fmt::Display, scores: &[f32]) -> Row {
    row(label, scores.iter().map(|&score| db(score, None)))
}

fn both_paths(speech: &[f32], findings: &mut Findings) {
    let (rig, [exact, gradient]) = (in_white(speech, 0.0, STRONG_LEAK_DB), published());
    let variants = [
        exact,
        gradient,
        Variant {
            pace: [SLOW; 2],
            ..gradient
        },
    ];
    let [known, ignored, learnt] =
        [VoicePath::Known, VoicePath::Ignored, VoicePath::Learnt].map(|voice_path| {
            variants.map(|variant| {
                rig.sequential(Variant {
                    voice_path,
                    ..variant
                })
                .ser_db
            })
        });
    findings.table(
        &[
            "Can both paths be learnt?",
            "exact",
            "gradient",
            "gradient, a tenth of the step",
        ],
        &[
            scores("B known", &known),
            scores("B taken as zero", &ignored),
            scores("B learnt from zero", &learnt),
        ],
    );
    let regained = |index: usize| {
        format!(
            "{:.1} of the {:.1} dB",
            learnt[index] - ignored[index],
            known[index] - ignored[index]
        )
    };
    findings.note(format_args!(
        "With a leak of {STRONG_LEAK_DB} dB, learning B wins back {} that ignoring it costs the exact \
         step, and {} for the slow gradient. The exact step stalls on any path that starts from zero.",
        regained(0),
        regained(2),
    ));
}

fn breakdown(speech: &[f32], findings: &mut Findings) {
    let results = INPUT_SNRS_DB.map(|snr_db| {
        let rig = in_white(speech, snr_db, LEAK_DB);
        let [exact, gradient] = published().map(|variant| rig.sequential(variant).ser_db);
        (snr_db, [exact, gradient, rig.lms().ser_db, rig.bound(0)])
    });
    findings.table(
        &[
            "Where does it break down?",
            "exact",
            "gradient",
            "LMS",
            "true parameters",
        ],
        &results.map(|(snr_db, all)| scores(format!("{snr_db} dB in"), &all)),
    );
    let [exact, gradient, lms] = [0, 1, 2].map(|index| {
        let failure = results
            .iter()
            .find(|(_, all)| all[index].is_nan() || all[index] < 0.0);
        failure.map_or("at none of these".into(), |(snr_db, _)| {
            format!("at {snr_db} dB")
        })
    });
    let gap = results
        .iter()
        .map(|(_, all)| all[3] - all[0])
        .fold(0.0, f32::max);
    findings.note(format_args!(
        "The error outgrows the voice {gradient} for the gradient, {lms} for LMS, and {exact} for the \
         exact step. That stays within {gap:.1} dB of the true parameters, which fall as the \
         reference's own noise comes through a louder path."
    ));
}

fn colour(speech: &[f32], material: &Material, findings: &mut Findings) {
    let [exact, gradient] = published();
    let variants = [
        exact,
        Variant {
            noise_order: NOISE_ORDER,
            ..exact
        },
        gradient,
    ];
    let in_noise = |noise: &dyn Fn(usize) -> Vec<f32>| {
        let rig = Rig::in_room(speech, noise, TAPS, [0.0, LEAK_DB]);
        let [exact, modelled, gradient] = variants.map(|variant| rig.sequential(variant).ser_db);
        [exact, modelled, gradient, rig.lms().ser_db]
    };
    let flat = in_noise(&|length| white(1, length));
    let narrow = in_noise(&|length| resonant(1, length, &[(0.99, 0.1)]));
    let machine = in_noise(&|length| material.machine(RATE_HZ, length));
    findings.table(
        &[
            "Does coloured noise defeat it?",
            "exact",
            "exact, AR(8) noise",
            "gradient",
            "LMS",
        ],
        &[
            scores("white", &flat),
            scores("a narrow band", &narrow),
            scores(material.machine_name(), &machine),
        ],
    );
    findings.note(format_args!(
        "A narrow band costs the exact step {:.1} dB and the gradient {:.1} dB: the solve undoes the \
         colour, where one step size cannot suit the loud band and the rest.",
        flat[0] - narrow[0],
        flat[2] - narrow[2],
    ));
}

fn silence(speech: &[f32], findings: &mut Findings) {
    let (rig, [_, gradient]) = (in_white(speech, 0.0, LEAK_DB), published());
    let [fixed, in_silence, in_speech, always] =
        [[1.0, 1.0], [SLOW, 1.0], [1.0, SLOW], [SLOW, SLOW]]
            .map(|pace| rig.sequential(Variant { pace, ..gradient }).ser_db);
    findings.table(
        &["Should steps fall in silence?", "gradient"],
        &[
            scores("fixed steps", &[fixed]),
            scores("a tenth in silence", &[in_silence]),
            scores("a tenth in speech", &[in_speech]),
            scores("a tenth throughout", &[always]),
        ],
    );
    findings.note(format_args!(
        "Slowing in silence gains {:.1} dB, in speech {:.1} dB, and throughout {:.1} dB. A smaller step \
         leaves less error and converges later, wherever it is taken.",
        in_silence - fixed,
        in_speech - fixed,
        always - fixed,
    ));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_answers_are_those_that_the_notes_give() {
        let findings = Findings::quickly(run);
        let gap = |better, worse, column: usize| {
            findings.ours(better)[column] - findings.ours(worse)[column]
        };
        assert!(gap("B known", "B learnt from zero", 0) > 3.0, "{findings}");
        assert!(
            gap("B learnt from zero", "B taken as zero", 2) > 0.5,
            "{findings}"
        );
        assert!(gap("0 dB in", "-30 dB in", 0) > 10.0, "{findings}");
        assert!(
            gap("white", "a narrow band", 0) < 2.0 && gap("white", "a narrow band", 2) > 5.0,
            "{findings}"
        );
        assert!(
            gap("a tenth in silence", "fixed steps", 0) < 2.0,
            "{findings}"
        );
    }
}
