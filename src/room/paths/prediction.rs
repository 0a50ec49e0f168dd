//! What a group's taps make of its frames: now, and in the frames to come as far as those are known.
//!
//! Fetching the taps and the frames takes longer than the sums do, so one pass does them all.

use crate::dsp::Vectors;
use crate::dsp::lanes::Complexes;
use crate::dsp::wide::Wide;
use crate::room::grid::HEAD_TAPS;

/// The prediction, and the part of the one that is due in so many `steps` that the `frames` already decide.
#[inline(always)]
pub fn now_and_later<S: Vectors>(
    wide: Wide<S>,
    taps: &[Complexes],
    frames: &[Complexes],
    steps: usize,
) -> [Complexes; 2] {
    let [mut now, mut later] = [[Complexes::ZERO; 2]; 2];
    let (head, tail) = taps.split_at(steps);
    for (tap, &frame) in head.iter().zip(frames) {
        wide.gather(frame, tap, &mut now);
    }
    for (tap, (&frame, &newer)) in tail.iter().zip(frames[steps..].iter().zip(frames)) {
        wide.gather(frame, tap, &mut now);
        wide.gather(newer, tap, &mut later);
    }
    [wide.gathered(now), wide.gathered(later)]
}

/// The same for each number of steps from none to [`HEAD_TAPS`].
#[inline(always)]
pub fn now_and_next<S: Vectors>(
    wide: Wide<S>,
    taps: &[Complexes],
    frames: &[Complexes],
) -> [Complexes; HEAD_TAPS + 1] {
    let mut sums = [[Complexes::ZERO; 2]; HEAD_TAPS + 1];
    // The frames that a tap meets in each sum. Those that are still to come are zero.
    let mut met = [Complexes::ZERO; HEAD_TAPS + 1];
    for (tap, &frame) in taps.iter().zip(frames) {
        met = [frame, met[0], met[1], met[2], met[3]];
        for (sum, &frame) in sums.iter_mut().zip(&met) {
            wide.gather(frame, tap, sum);
        }
    }
    let mut predictions = [Complexes::ZERO; HEAD_TAPS + 1];
    for (prediction, &sum) in predictions.iter_mut().zip(&sums) {
        *prediction = wide.gathered(sum);
    }
    predictions
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Reals;
    use crate::dsp::simd::on_each_set;
    use crate::synth::Rng;

    #[test]
    fn predictions_are_the_plain_sums_on_every_instruction_set() {
        let rng = &mut Rng::new(1);
        let mut parts = || Reals(std::array::from_fn(|_| rng.normal()));
        for length in [HEAD_TAPS, 7, 24] {
            let [taps, frames] = [(); 2]
                .map(|()| Vec::from_iter((0..length).map(|_| Complexes::new(parts(), parts()))));
            let check = |found: Complexes, steps: usize| {
                let rest = taps[steps..]
                    .iter()
                    .zip(&frames)
                    .fold(found, |rest, (&tap, &frame)| rest - tap * frame);
                assert!(rest.power().sum() < 1e-8, "{length} taps, {steps} steps");
            };
            on_each_set!(|simd| {
                let [now, later] = now_and_later(Wide(simd), &taps, &frames, 3);
                check(now, 0);
                check(later, 3);
                check(Wide(simd).sum_of_products(&taps, &frames), 0);
                for (steps, found) in now_and_next(Wide(simd), &taps, &frames)
                    .into_iter()
                    .enumerate()
                {
                    check(found, steps);
                }
            });
        }
    }
}
