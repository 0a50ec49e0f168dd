//! Which hops a group of bands learns from.
//!
//! A hop tells as much as the doubt about its prediction stands over its noise, so one in the talker's pauses
//! can tell a thousand times more than one under a vowel. Those that tell little are taken less often.

use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::room::grid::TINY;

/// Share of that doubt which each hop keeps, for its echoes.
const ECHO_KEPT: f32 = 0.82;
/// Share of what a hop usually tells that each replaces: about a second.
const USUAL_SHARE: f32 = 0.008;
/// A hop that tells this many times the usual counts whole: before a group rests, and while it does.
const SLIGHT: f32 = 0.25;
const TELLING: f32 = 2.0;
/// None counts for less than this, or the voice path could learn a hum before the noise path does.
const LEAST_WORTH: f32 = 0.5;
const LEAST_RESTING_WORTH: f32 = 0.2;
/// Frames overlap, so a settled group learns from this share of them at most.
const SETTLED_SHARE: f32 = 0.5;
/// The shares for a group with little to learn, whose hops are not weighed.
const PLAIN_SETTLED_SHARE: f32 = 0.125;
const PLAIN_RESTING_SHARE: f32 = 0.04;
/// A group whose taps have not been put in doubt for this many hops may rest: ten seconds.
const SURE_HOPS: usize = 1250;

/// How far a group has come, which says how often it learns.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// Or on the move. It takes every hop.
    New,
    Settled,
    Resting,
}

#[derive(Clone, Copy)]
pub struct Pace {
    doubt: Reals,
    usual: Reals,
    /// Since the last lesson: the hops, and the share of another that they have earned.
    hops: usize,
    earned: f32,
    /// The hops that it has been offered since its taps were last put in doubt.
    sure_hops: usize,
}

impl Pace {
    /// Neighbouring groups take turns.
    pub fn new(group: usize) -> Self {
        Self {
            doubt: Reals::ZERO,
            usual: Reals::splat(TINY),
            hops: 0,
            sure_hops: 0,
            earned: (group.reverse_bits() as f32) / usize::MAX as f32,
        }
    }

    /// Its taps have been put in doubt.
    pub fn wake(&mut self) {
        self.sure_hops = 0;
    }

    pub fn may_rest(&self) -> bool {
        self.sure_hops > SURE_HOPS
    }

    /// Takes a hop's `newest` frames, their taps' `variances` and its `noise`. If it is one to learn from, returns
    /// how many hops it stands for.
    #[inline(always)]
    pub fn take(
        &mut self,
        newest: &[Complexes],
        variances: &[Reals],
        noise: Reals,
        stage: Stage,
    ) -> Option<usize> {
        self.doubt = self.doubt * ECHO_KEPT;
        for (frame, &variance) in newest.iter().zip(variances) {
            self.doubt += frame.power() * variance;
        }
        // A mute tells far more than is true, so the usual can only double.
        let tells = (self.doubt / (noise * self.usual)).min(Reals::splat(USUAL_SHARE.recip()));
        self.usual = self.usual * (tells * USUAL_SHARE + (1.0 - USUAL_SHARE)) + TINY;
        let tells = tells.sum() / LANES as f32;
        self.earn(match stage {
            Stage::New => 1.0,
            Stage::Settled => SETTLED_SHARE * (tells / SLIGHT).clamp(LEAST_WORTH, 1.0),
            Stage::Resting => SETTLED_SHARE * (tells / TELLING).clamp(LEAST_RESTING_WORTH, 1.0),
        })
    }

    /// The same whatever the hop tells.
    #[inline(always)]
    pub fn take_plainly(&mut self, stage: Stage) -> Option<usize> {
        self.earn(match stage {
            Stage::New => 1.0,
            Stage::Settled => PLAIN_SETTLED_SHARE,
            Stage::Resting => PLAIN_RESTING_SHARE,
        })
    }

    #[inline(always)]
    fn earn(&mut self, share: f32) -> Option<usize> {
        self.sure_hops = self.sure_hops.saturating_add(1);
        (self.hops, self.earned) = (self.hops + 1, self.earned + share);
        if self.earned < 1.0 {
            return None;
        }
        self.earned -= 1.0;
        Some(std::mem::take(&mut self.hops))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of 200 hops with this `noise` are learnt from.
    fn lessons(pace: &mut Pace, noise: f32, stage: Stage) -> usize {
        let frame = [Complexes::new(Reals::splat(1.0), Reals::ZERO)];
        let taken = |_: &usize| {
            pace.take(&frame, &[Reals::splat(1.0)], Reals::splat(noise), stage)
                .is_some()
        };
        (0..200).filter(taken).count()
    }

    #[test]
    fn hops_under_a_loud_voice_are_passed_over_once_settled() {
        let pace = &mut Pace::new(3);
        assert_eq!(lessons(pace, 1.0, Stage::New), 200);
        assert_eq!(lessons(pace, 1.0, Stage::Settled), 100);
        assert_eq!(lessons(pace, 1000.0, Stage::Settled), 50);
        assert_eq!(lessons(pace, 1.0, Stage::Settled), 100);
        assert_eq!(lessons(pace, 1000.0, Stage::New), 200);
    }

    #[test]
    fn a_hop_with_no_noise_does_not_make_the_next_seem_slight() {
        let pace = &mut Pace::new(0);
        lessons(pace, 1.0, Stage::New);
        pace.take(&[], &[], Reals::ZERO, Stage::New);
        assert_eq!(lessons(pace, 1.0, Stage::Settled), 100);
    }

    #[test]
    fn a_group_may_rest_after_ten_sure_seconds_and_until_it_is_doubted() {
        let pace = &mut Pace::new(0);
        for _ in 0..6 {
            lessons(pace, 1.0, Stage::New);
            assert!(!pace.may_rest());
        }
        lessons(pace, 1.0, Stage::New);
        assert!(pace.may_rest());
        let [usual, voiced] = [1.0, 1000.0].map(|noise| lessons(pace, noise, Stage::Resting));
        assert!((45..=55).contains(&usual), "{usual}");
        assert!((19..=21).contains(&voiced), "{voiced}");
        pace.wake();
        assert!(!pace.may_rest());
    }

    #[test]
    fn lessons_stand_for_all_the_hops_between_them() {
        let pace = &mut Pace::new(5);
        let stood_for: Vec<_> = (0..1000)
            .filter_map(|_| pace.take_plainly(Stage::Resting))
            .collect();
        assert!((39..=41).contains(&stood_for.len()));
        assert_eq!(stood_for.iter().sum::<usize>() + pace.hops, 1000);
    }
}
