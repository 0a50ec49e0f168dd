//! Which hops a settled group of bands learns from.
//!
//! A hop tells as much as the doubt about its prediction stands over its noise, so one in the talker's pauses
//! can tell a thousand times more than one under a vowel. Those that tell little are taken less often.

use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::room::grid::TINY;

/// Share of that doubt which each hop keeps, for its echoes.
const ECHO_KEPT: f32 = 0.82;
/// Share of what a hop usually tells that each replaces: about a second.
const USUAL_SHARE: f32 = 0.008;
/// A hop that tells this share of the usual counts whole.
const SLIGHT: f32 = 0.25;
/// None counts for less than this, or the voice path could learn a hum before the noise path does.
const LEAST_WORTH: f32 = 0.5;

#[derive(Clone, Copy)]
pub struct Pace {
    doubt: Reals,
    usual: Reals,
    /// Since the last lesson: the hops, and the share of another that they have earned.
    hops: usize,
    earned: f32,
}

impl Pace {
    /// Neighbouring groups take turns.
    pub fn new(group: usize) -> Self {
        Self {
            doubt: Reals::ZERO,
            usual: Reals::splat(TINY),
            hops: 0,
            earned: (group.reverse_bits() as f32) / usize::MAX as f32,
        }
    }

    /// Takes a hop's `newest` frames, their taps' `variances` and its `noise`. If it is one to learn from, returns
    /// how many hops it stands for. At most one in a `stride` is, and every one if there is no stride.
    #[inline(always)]
    pub fn take(
        &mut self,
        newest: &[Complexes],
        variances: &[Reals],
        noise: Reals,
        stride: Option<usize>,
    ) -> Option<usize> {
        self.doubt = self.doubt * ECHO_KEPT;
        for (frame, &variance) in newest.iter().zip(variances) {
            self.doubt += frame.power() * variance;
        }
        // A mute tells far more than is true, so the usual can only double.
        let tells = (self.doubt / (noise * self.usual)).min(Reals::splat(USUAL_SHARE.recip()));
        self.usual = self.usual * (tells * USUAL_SHARE + (1.0 - USUAL_SHARE)) + TINY;
        self.hops += 1;
        if let Some(stride) = stride {
            let worth = tells.sum() / (LANES as f32 * SLIGHT);
            self.earned += worth.clamp(LEAST_WORTH, 1.0) / stride as f32;
            if self.earned < 1.0 {
                return None;
            }
            self.earned -= 1.0;
        }
        Some(std::mem::take(&mut self.hops))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of 200 hops with this `noise` are learnt from.
    fn lessons(pace: &mut Pace, noise: f32, stride: Option<usize>) -> usize {
        let frame = [Complexes::new(Reals::splat(1.0), Reals::ZERO)];
        let taken = |_: &usize| {
            pace.take(&frame, &[Reals::splat(1.0)], Reals::splat(noise), stride)
                .is_some()
        };
        (0..200).filter(taken).count()
    }

    #[test]
    fn hops_under_a_loud_voice_are_passed_over_once_settled() {
        let pace = &mut Pace::new(3);
        assert_eq!(lessons(pace, 1.0, None), 200);
        assert_eq!(lessons(pace, 1.0, Some(2)), 100);
        assert_eq!(lessons(pace, 1000.0, Some(2)), 50);
        assert_eq!(lessons(pace, 1.0, Some(2)), 100);
        assert_eq!(lessons(pace, 1000.0, None), 200);
    }

    #[test]
    fn a_hop_with_no_noise_does_not_make_the_next_seem_slight() {
        let pace = &mut Pace::new(0);
        lessons(pace, 1.0, None);
        pace.take(&[], &[], Reals::ZERO, None);
        assert_eq!(lessons(pace, 1.0, Some(2)), 100);
    }
}
