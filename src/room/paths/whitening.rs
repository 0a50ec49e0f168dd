//! Takes held notes out of what the noise path learns from.
//!
//! A steady note does not average out as the filters expect noise to, and its leak into the
//! reference would let them cancel it. So in a band whose error its own past predicts, the same
//! notch goes on both ends of the path. That leaves the path as it is, and the note with no say.
//! An interferer's own tones are spared, so that they are learnt.

use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::wide::Wide;
use crate::room::grid::{LOW_GROUPS, LowBands, NO_BANDS, TINY};

/// A frame is predicted from the one this many hops before. Nearer ones overlap it too much.
pub const WHITENING_HOPS: usize = 2;
/// Share of the statistics that each hop replaces: about a quarter of a second.
const HELD_SHARE: f32 = 0.03;
/// A band counts as a note as its past explains from this share of it to twice that. The note is the
/// interferer's, and is learnt, as the input explains as much.
const EXPLAINED: f32 = 0.3;

pub struct Whitening {
    /// The latest frames of the path's error and of its output, newest first.
    errors: [LowBands; WHITENING_HOPS + 1],
    outputs: [LowBands; WHITENING_HOPS + 1],
    /// Of the newest error with the one that predicts it, and with the input.
    crosses: [[Complexes; 2]; LOW_GROUPS],
    /// Of those three.
    powers: [[Reals; 3]; LOW_GROUPS],
    /// The notch adds this much of the earlier frame to each.
    notches: LowBands,
}

impl Whitening {
    pub const NONE: Self = Self {
        errors: [NO_BANDS; WHITENING_HOPS + 1],
        outputs: [NO_BANDS; WHITENING_HOPS + 1],
        crosses: [[Complexes::ZERO; 2]; LOW_GROUPS],
        powers: [[Reals::ZERO; 3]; LOW_GROUPS],
        notches: NO_BANDS,
    };

    /// Takes the frames at both ends of the path, and writes its error as the notches leave it.
    /// A note that would need more than `most_gain` of it is the voice's, and bands that are `steady` hold
    /// an interferer's tones.
    #[inline(always)]
    pub fn update(
        &mut self,
        [input, output, error]: [&[Complexes]; 3],
        most_gain: f32,
        steady: &[Reals; LOW_GROUPS],
        rest: &mut [Complexes],
    ) {
        let groups = error.len().min(LOW_GROUPS);
        for (frames, newest) in [(&mut self.errors, error), (&mut self.outputs, output)] {
            frames.copy_within(..WHITENING_HOPS, 1);
            frames[0][..groups].copy_from_slice(&newest[..groups]);
        }
        rest.copy_from_slice(error);
        for (group, rest) in rest[..groups].iter_mut().enumerate() {
            let (now, before) = (*rest, self.errors[WHITENING_HOPS][group]);
            let (crosses, powers) = (&mut self.crosses[group], &mut self.powers[group]);
            for (cross, other) in crosses.iter_mut().zip([before, input[group]]) {
                cross.approach(now.times_conjugate(other), HELD_SHARE);
            }
            for (power, frame) in powers.iter_mut().zip([now, before, input[group]]) {
                *power += (frame.power() + TINY - *power) * HELD_SHARE;
            }
            // The best prediction of the error from one of the others, and the share that it explains.
            let [(turn, held), (_, ours)] = [0, 1].map(|other: usize| {
                let over = |power: Reals| crosses[other] * (Reals::splat(1.0) / power);
                let gain = over(powers[other + 1]);
                (gain, gain.in_phase(over(powers[0])))
            });
            let ramp = |share: Reals, from: f32| {
                (share * from.recip() - 1.0).map(|share| share.clamp(0.0, 1.0))
            };
            let plausible = ramp(powers[2] * most_gain / powers[0], 0.5);
            let spared = (ramp(ours, EXPLAINED) * plausible).max(steady[group]);
            self.notches[group] = turn * (ramp(held, EXPLAINED) * (spared - 1.0));
            *rest = now + self.notches[group] * before;
        }
    }

    /// Where `group` has a notch, writes its `frames` through it and returns the `error` of `taps` then.
    #[inline(always)]
    pub fn apply<S: Vectors>(
        &self,
        wide: Wide<S>,
        group: usize,
        inputs: usize,
        [taps, frames]: [&[Complexes]; 2],
        error: Complexes,
        notched: &mut [Complexes],
    ) -> Option<Complexes> {
        let notch = *self
            .notches
            .get(group)
            .filter(|&&notch| notch != Complexes::ZERO)?;
        let earlier = &frames[inputs * WHITENING_HOPS..][..taps.len()];
        for ((out, &frame), &earlier) in notched.iter_mut().zip(frames).zip(earlier) {
            *out = wide.add_product(notch, earlier, frame);
        }
        let before = self.outputs[WHITENING_HOPS][group] - wide.sum_of_products(taps, earlier);
        Some(wide.add_product(notch, before, error))
    }
}
