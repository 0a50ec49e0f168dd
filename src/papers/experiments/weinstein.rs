//! Weinstein's section VI: speech through 128 taps of a room, at 0 dB.

use super::causal::{Run, Variant};
use super::findings::{Findings, count, db, row};
use super::material::{Material, white};
use super::rig::{LEAK_DB, RATE_HZ, Rig, SMOOTHER};
use crate::Update;

const TAPS: usize = 128;
/// Least squares starts them close to where they end.
const ITERATIONS: usize = 2;

/// A forgetting factor of 10,000 samples.
const LONG_MEMORY: f64 = 0.9999;

pub fn run(material: &Material, findings: &mut Findings) {
    let rig = Rig::in_room(
        &material.speech(RATE_HZ),
        |length| white(1, length),
        TAPS,
        [0.0, LEAK_DB],
    );
    let [exact, gradient] =
        [Update::Exact, Update::Gradient].map(|update| rig.sequential(Variant::published(update)));
    let patient = rig.sequential(Variant {
        path_forgetting: LONG_MEMORY,
        ..Variant::published(Update::Exact)
    });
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
            sequential("the same, path remembered for 1 s", &patient, None, None),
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
         their 28 dB, a frequency-domain result, implies less. The exact step also loses to the \
         thesis's forgetting factor of 0.995, which remembers 200 samples for 128 taps. The gradient's \
         figure follows its step, which is set here for the published speed."
    ));
    findings.claim(
        "batch beats sequential exact, which beats the gradient",
        batch > exact.ser_db && exact.ser_db > gradient.ser_db,
        "The exact step keeps most of the error of its first guess, made from 300 samples.",
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_algorithms_rank_as_published_and_batch_nears_the_bound() {
        let findings = Findings::quickly(run);
        let ser = |label| findings.ours(label)[0];
        assert!(findings.agree(), "{findings}");
        assert!(
            ser("sequential exact") > 17.0 && ser("sequential gradient") > 6.0,
            "{findings}"
        );
        let shortfall = ser("true parameters, smoother") - ser("batch exact");
        assert!((0.0..1.5).contains(&shortfall), "{findings}");
    }
}
