//! Weinstein's section VI: speech through 128 taps of a room, at 0 dB.

use super::findings::{Findings, count, db, row};
use super::material::{Material, white};
use super::rig::{RATE_HZ, Rig, Run, SMOOTHER, Variant};
use crate::Update;

const TAPS: usize = 128;
/// From least squares, further iterations add under 0.1 dB.
const ITERATIONS: usize = 3;

pub fn run(material: &Material, findings: &mut Findings) {
    let rig = Rig::in_room(
        &material.speech(RATE_HZ),
        |length| white(1, length),
        TAPS,
        0.0,
    );
    let [exact, gradient] =
        [Update::Exact, Update::Gradient].map(|update| rig.sequential(Variant::published(update)));
    let [batch, batch_gradient] =
        [Update::Exact, Update::Gradient].map(|update| rig.batch(update, ITERATIONS));
    let (lms, [filter, smoother]) = (rig.lms(), [0, SMOOTHER.lag].map(|lag| rig.bound(lag)));

    findings.note(
        "Speech at 10 kHz and 0 dB in white noise, 128 taps of a simulated room, a leak of -26 dB, \
         sensor noise 34 dB under the noise. B and the noise levels are known.",
    );
    let sequential = |label, run: &Run, ser_db, samples| {
        row(
            label,
            [db(run.ser_db, ser_db), count(run.convergence, samples)],
        )
    };
    findings.table(
        &["", "SER, dB", "samples to converge"],
        &[
            sequential("sequential exact", &exact, Some(23.0), Some(1000.0)),
            sequential("sequential gradient", &gradient, Some(8.0), Some(2000.0)),
            sequential("LMS, at its best step", &lms, None, None),
            row("batch exact", [db(batch, 28.0)]),
            row("batch gradient", [db(batch_gradient, None)]),
            row("true parameters, filter", [db(filter, None)]),
            row("true parameters, smoother", [db(smoother, None)]),
        ],
    );
    findings.explain(format_args!(
        "The sensors' noise caps the filter at {filter:.1} dB and the smoother at {smoother:.1} dB. The \
         paper gives that noise only relative to the interferer; here it is 21 dB under the voice, and \
         their 28 dB, a frequency-domain result, implies less."
    ));
    findings.claim(
        "batch beats sequential exact, which beats the gradient",
        batch > exact.ser_db && exact.ser_db > gradient.ser_db,
        "The exact step keeps most of the error of its first guess, made from 300 samples.",
    );
}
