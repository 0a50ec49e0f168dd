//! The questions that Buck's last chapter leaves open.

use super::findings::{Findings, db, row};
use super::material::{Material, resonant, white};
use super::rig::{RATE_HZ, Rig, Variant};
use crate::Update;

/// A quarter of the published paths, at a sixteenth of the cost.
const TAPS: usize = 32;
const INPUT_SNRS_DB: [f32; 7] = [20.0, 10.0, 0.0, -10.0, -20.0, -30.0, -40.0];
/// Enough for a few resonances.
const NOISE_ORDER: usize = 8;

pub fn run(material: &Material, findings: &mut Findings) {
    let speech = material.speech(RATE_HZ);
    let in_white = |snr_db| Rig::in_room(&speech, |length| white(1, length), TAPS, snr_db);
    let published = [Update::Exact, Update::Gradient].map(Variant::published);
    let [exact, gradient] = published;
    let rig = in_white(0.0);
    let ser = |rig: &Rig, variant| db(rig.sequential(variant).ser_db, None);
    findings
        .note("Weinstein's set-up with 32 taps. The thesis has no figures for these. SER in dB.");

    let blind = published.map(|variant| Variant {
        learn_voice_path: true,
        ..variant
    });
    findings.table(
        &["Both paths unknown?", "exact", "gradient"],
        &[
            row("B known", published.map(|variant| ser(&rig, variant))),
            row(
                "B learnt from zero",
                blind.map(|variant| ser(&rig, variant)),
            ),
        ],
    );

    let rows = INPUT_SNRS_DB.map(|snr_db| {
        let rig = in_white(snr_db);
        row(
            format!("{snr_db} dB in"),
            [
                ser(&rig, exact),
                ser(&rig, gradient),
                db(rig.lms().ser_db, None),
                db(rig.bound(0), None),
            ],
        )
    });
    findings.table(
        &[
            "Where does it break down?",
            "exact",
            "gradient",
            "LMS",
            "true parameters",
        ],
        &rows,
    );

    let coloured = |label: &str, noise: &dyn Fn(usize) -> Vec<f32>| {
        let rig = Rig::in_room(&speech, noise, TAPS, 0.0);
        let modelled = Variant {
            noise_order: NOISE_ORDER,
            ..exact
        };
        row(
            label,
            [
                ser(&rig, exact),
                ser(&rig, modelled),
                ser(&rig, gradient),
                db(rig.lms().ser_db, None),
            ],
        )
    };
    findings.table(
        &[
            "Coloured noise?",
            "exact",
            "exact, AR(8) noise",
            "gradient",
            "LMS",
        ],
        &[
            coloured("white", &|length| white(1, length)),
            coloured("a narrow band", &|length| {
                resonant(1, length, &[(0.99, 0.1)])
            }),
            coloured(material.machine_name(), &|length| {
                material.machine(RATE_HZ, length)
            }),
        ],
    );

    let paced = |label, pace| {
        row(
            label,
            [1e-4, 1e-2].map(|variance_step| {
                ser(
                    &rig,
                    Variant {
                        pace,
                        variance_step,
                        ..gradient
                    },
                )
            }),
        )
    };
    findings.table(
        &["Steps that fall in silence?", "slow gs", "fast gs"],
        &[
            paced("fixed steps", [1.0, 1.0]),
            paced("a tenth in silence", [0.1, 1.0]),
            paced("a tenth in speech", [1.0, 0.1]),
            paced("a tenth", [0.1, 0.1]),
        ],
    );
}
