//! Takes held notes out of what the noise path learns from.
//!
//! A steady note does not average out as the filters expect noise to, and its leak into the
//! reference would let them cancel it. So in a band whose error its own past predicts, the same
//! notch goes on both ends of the path. That leaves the path as it is, and the note with no say.

use pulp::Simd;

use super::grid::{MOST_TAPS, TINY};
use super::lags::{LAG_GROUPS, LowBands, NO_BANDS};
use super::lanes::{Complexes, Reals};
use super::wide::Wide;

/// A frame is predicted from the one this many hops before. Nearer ones overlap it too much.
pub const WHITENING_HOPS: usize = 2;
/// Share of the statistics that each hop replaces: about a quarter of a second.
const HELD_SHARE: f32 = 0.03;
/// A band counts as a note once its past explains the first share of it, and fully at the second.
const HELD_FROM: f32 = 0.35;
const HELD_FULLY: f32 = 0.65;

pub struct Whitening {
    /// The latest frames of the path's error and of its output, newest first.
    errors: [LowBands; WHITENING_HOPS + 1],
    outputs: [LowBands; WHITENING_HOPS + 1],
    cross: LowBands,
    /// Of the newest error, and of the one that predicts it.
    powers: [[Reals; 2]; LAG_GROUPS],
    /// The notch adds this much of the earlier frame to each.
    notches: LowBands,
}

impl Whitening {
    pub const NONE: Self = Self {
        errors: [NO_BANDS; WHITENING_HOPS + 1],
        outputs: [NO_BANDS; WHITENING_HOPS + 1],
        cross: NO_BANDS,
        powers: [[Reals::ZERO; 2]; LAG_GROUPS],
        notches: NO_BANDS,
    };

    /// Takes the path's output and error, and writes that error as the notches leave it.
    pub fn update(&mut self, output: &[Complexes], error: &[Complexes], rest: &mut [Complexes]) {
        let groups = error.len().min(LAG_GROUPS);
        for (frames, newest) in [(&mut self.errors, error), (&mut self.outputs, output)] {
            frames.copy_within(..WHITENING_HOPS, 1);
            frames[0][..groups].copy_from_slice(&newest[..groups]);
        }
        rest.copy_from_slice(error);
        for (group, rest) in rest[..groups].iter_mut().enumerate() {
            let (now, before) = (*rest, self.errors[WHITENING_HOPS][group]);
            let (cross, powers) = (&mut self.cross[group], &mut self.powers[group]);
            cross.approach(now.times_conjugate(before), HELD_SHARE);
            for (power, frame) in powers.iter_mut().zip([now, before]) {
                *power += (frame.power() + TINY - *power) * HELD_SHARE;
            }
            let [backwards, forwards] = powers.map(|power| *cross * (Reals::splat(1.0) / power));
            let held = (forwards.dot(backwards) - HELD_FROM) / (HELD_FULLY - HELD_FROM);
            self.notches[group] = forwards * held.map(|share| -share.clamp(0.0, 1.0));
            *rest = now + self.notches[group] * before;
        }
    }

    /// Where `group` has a notch, writes its `frames` through it and returns the error of `taps` then.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &self,
        wide: Wide<S>,
        group: usize,
        [taps, frames]: [&[Complexes]; 2],
        notched: &mut [Complexes; MOST_TAPS],
    ) -> Option<Complexes> {
        let notch = *self
            .notches
            .get(group)
            .filter(|&&notch| notch != Complexes::ZERO)?;
        let earlier = &frames[WHITENING_HOPS..][..taps.len()];
        for ((out, &frame), &earlier) in notched.iter_mut().zip(frames).zip(earlier) {
            *out = wide.add_product(notch, earlier, frame);
        }
        let error = self.outputs[WHITENING_HOPS][group] - wide.sum_of_products(taps, earlier);
        Some(wide.add_product(notch, error, self.errors[0][group]))
    }
}
