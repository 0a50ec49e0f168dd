//! Whether a path learns from a hop, what becomes of a change in its level, and the lesson itself.

use std::ops::Range;

use super::opening::{PRIOR, PRIOR_DECAY};
use super::{LEAST_LEVEL, Path};
use crate::dsp::lanes::{Complexes, Reals};
use crate::room::grid::{HOPS_PER_FRAME, MOST_GROUPS};
use crate::room::paths::examiner::Examiner;
use crate::room::paths::kept::TRIAL_HOPS;
use crate::room::paths::lesson::Lesson;
use crate::room::paths::whitening::Whitening;
use crate::room::power::total_power;

/// A level within this factor of one goes into the path at once, counting those that went in lately.
/// So does any other until the path is proven, since till then it shows only a poor start.
const NEAR: f32 = 1.5;
/// Any other may be a mute or a bump. It goes in once the source has been heard at it for this many hops.
const LASTING_HOPS: f32 = 125.0;
/// A source too narrow to test the level, such as a hum, counts for this much.
const UNTESTED: f32 = 0.25;
/// A prediction with this share of the error's power (50 dB down) can show no level.
const LOST: f32 = 1e-5;

impl Path {
    /// Decides to learn from this hop if it can. Towards a lasting change of level, it counts as
    /// `heard_hops`. Returns the factor by which that scaled the taps.
    pub fn begin_lesson(&mut self, heard_hops: usize) -> f32 {
        let near = (1.0 / NEAR..NEAR).contains(&(self.level() * self.absorbed))
            | std::mem::take(&mut self.opened)
            | (!self.is_proven() && self.level() > 0.0);
        self.proving_hops = self.proving_hops.saturating_sub(self.fits().into());
        if self.fits() {
            self.fitted_level = self.level();
        }
        let tested = self.level.is_tested() || self.is_lost();
        let heard_hops = heard_hops.max(self.fits().into()) as f32;
        self.doubtful_hops = match (near, tested || self.fits()) {
            (true, _) => 0.0,
            (false, true) => self.doubtful_hops + heard_hops,
            (false, false) => self.doubtful_hops + UNTESTED * heard_hops,
        };
        self.learning = self.broken_hops == 0 && self.level().abs() > LEAST_LEVEL;
        if self.broken_hops > 0 || !(near || self.doubtful_hops > LASTING_HOPS) {
            1.0
        } else if near || self.fitted_level == self.level() || !tested {
            self.learning = true;
            self.absorb_level(near)
        } else {
            // The path belongs to another place, and is further from the truth than none.
            self.learning = true;
            self.forget();
            0.0
        }
    }

    /// Whether the level is too low to learn at, and the prediction too faint ever to raise it.
    fn is_lost(&self) -> bool {
        self.level().abs() <= LEAST_LEVEL
            && total_power(&self.predicted) < LOST * total_power(&self.error)
    }

    fn absorb_level(&mut self, near: bool) -> f32 {
        let factor = self.level();
        if factor != 1.0 {
            self.kept.scale(factor);
            self.learner.scale(factor, !near);
            self.predicted
                .iter_mut()
                .for_each(|bands| *bands = *bands * Reals::splat(factor));
            self.level.absorbed(factor);
            self.absorbed = if near && self.is_proven() {
                self.absorbed * factor
            } else {
                1.0
            };
        }
        factor
    }

    /// Prepares the lesson, once [`Self::noise`] is set, and puts the learner in doubt where it is
    /// wrong, by no more than each input's `most_gain`.
    pub fn examine(&mut self, output: &[Complexes], most_gain: impl Fn(usize) -> f32, step: f32) {
        if !self.learning {
            return;
        }
        self.output.copy_from_slice(output);
        if self.level() != 1.0 {
            let scale = Reals::splat(self.level().recip());
            for (output, noise) in self.output.iter_mut().zip(&mut self.noise) {
                (*output, *noise) = (*output * scale, *noise * scale * scale);
            }
        }
        self.lessons += 1;
        for (input, misfits) in self.misfits.chunks_mut(output.len()).enumerate() {
            for (group, misfit) in misfits
                .iter_mut()
                .enumerate()
                .skip(self.lessons % HOPS_PER_FRAME)
                .step_by(HOPS_PER_FRAME)
            {
                if let Some(power) = misfit.take().filter(|_| most_gain(input) > 0.0) {
                    let variance =
                        power.map(|power| PRIOR * step.min(1.0) * power.min(most_gain(input)));
                    self.learner
                        .doubt_group(group, input, 0, variance, PRIOR_DECAY);
                }
            }
        }
        if self.lessons.is_multiple_of(TRIAL_HOPS) {
            self.kept.embolden();
        }
    }

    pub fn learn(&mut self, groups: Range<usize>, wander: f32, whitening: Option<&Whitening>) {
        if self.learning && self.learner.is_open() {
            let mut wanders = [0.0; MOST_GROUPS];
            for group in groups.clone() {
                wanders[group] = wander * self.kept.boldness(group);
            }
            let lesson = Lesson {
                history: &self.history,
                skip: 0,
                output: &self.output,
                whitening,
                holds_first: self.holds_first,
                noise: &self.noise,
                wanders: &wanders,
            };
            let mut examiner = Examiner {
                lesson: &lesson,
                predicted: &self.predicted,
                kept: &mut self.kept,
                misfits: &mut self.misfits,
                inputs: self.learner.inputs(),
            };
            self.learner.learn(groups, &lesson, &mut examiner);
        }
    }
}
