//! When a path's taps are put in doubt again, and by how much.

use super::{LEAST_LEVEL, Misfit, Path};
use crate::dsp::lanes::Reals;
use crate::room::retiming::Retiming;

/// Each later tap is expected to have this share of the one before.
pub const PRIOR_DECAY: f32 = 0.82;
/// The variance of the first taps, as a share of the power by which they are thought to be out.
pub(super) const PRIOR: f32 = 0.24;
/// A path is opened afresh when this many times more is expected of it than was.
const OUTGROWN: f32 = 16.0;
/// When another input's source is first heard, the known paths are opened by this share, and the
/// level is held for this many hops.
const WELCOME_DOUBT: f32 = 0.03;
const WELCOME_HOPS: usize = 60;

impl Path {
    /// Opens an input's taps afresh, if far more is expected of its power `gain` than was. A faster
    /// start than the usual `step` gives would only fit noise.
    pub fn expect(&mut self, input: usize, gain: f32, step: f32) {
        let expected = PRIOR * step.min(1.0) * gain;
        if self.learning && expected.is_finite() && expected > OUTGROWN * self.learner.prior(input)
        {
            self.open(input, expected);
        }
    }

    /// Makes room for an input whose source is heard for the first time, where others are known.
    /// Their paths have taken up whatever they overheard of it, so they are a little in doubt, and
    /// what they now mispredict is no change of level.
    pub fn welcome(&mut self, input: usize, gain: f32, step: f32) {
        let (learner, expected) = (&mut self.learner, PRIOR * step.min(1.0) * gain);
        let known = (0..learner.inputs()).any(|other| learner.is_opened(other));
        if !known || learner.is_opened(input) || !expected.is_normal() {
            return;
        }
        for other in 0..learner.inputs() {
            if learner.is_opened(other) {
                learner.open(other, learner.prior(other), PRIOR_DECAY, WELCOME_DOUBT);
            }
        }
        learner.open(input, expected, PRIOR_DECAY, 1.0);
        (self.welcome_hops, self.doubtful_hops) = (WELCOME_HOPS, 0.0);
    }

    /// Opens them as far as at first.
    pub fn reopen(&mut self, input: usize, gain: f32, step: f32) {
        let expected = PRIOR * step.min(1.0) * gain;
        if expected.is_normal() {
            self.open(input, expected);
        }
    }

    /// Goes on as it was, though an `input` now comes later by these `hops`, or sooner.
    pub fn retime(&mut self, input: usize, hops: f32) {
        let inputs = self.learner.inputs();
        for group in 0..self.output.len() {
            let (taps, retiming) = (self.learner.taps_mut(group), Retiming::new(group, hops));
            taps.copy_from_slice(self.kept.group(group));
            retiming.taps(&mut taps[input..], inputs);
            (self.history).rewrite(group, |frames| {
                retiming.frames(&mut frames[input..], inputs)
            });
        }
        // What the covariances said is of other taps.
        self.learner.scale(1.0, true);
        self.kept.adopt(&self.learner);
        self.misfits.fill(Misfit::NONE);
    }

    fn open(&mut self, input: usize, expected: f32) {
        self.learner.open(input, expected, PRIOR_DECAY, 1.0);
        self.opened = self.level() > LEAST_LEVEL;
    }

    /// The same for single bands, which leaves out the first tap: a steady sound needs no look-ahead.
    pub fn expect_bands(&mut self, input: usize, gains: &[Reals], step: f32) {
        for (group, &gains) in gains
            .iter()
            .enumerate()
            .filter(|&(_, &gains)| self.learning && gains != Reals::ZERO)
        {
            let expected = gains * (PRIOR * step.min(1.0));
            let outgrown = (expected - self.learner.extent(group, input) * OUTGROWN).over(0.0);
            if outgrown != Reals::ZERO {
                self.learner
                    .doubt_group(group, input, 1, expected * outgrown, PRIOR_DECAY);
            }
        }
    }
}
