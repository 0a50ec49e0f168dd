//! One coupling path, from any number of inputs: a learner that may be wrong, beside the taps that are kept.

mod opening;

use std::ops::Range;

use super::bank::{Bank, ByZone, Lesson};
use super::examiner::Examiner;
use super::kept::{Kept, TRIAL_HOPS};
use super::level::Level;
use super::misfit::Misfit;
use super::prediction::now_and_later;
use super::whitening::{WHITENING_HOPS, Whitening};
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::{vectorised, widest};
use crate::dsp::wide::Wide;
use crate::room::grid::{Grid, HEAD_TAPS, HOPS_PER_FRAME, MOST_GROUPS, TINY};
use crate::room::history::History;
use crate::room::power::{BandPower, PEAK_KEPT, total_power};
use opening::PRIOR;
pub use opening::PRIOR_DECAY;

/// A level within this factor of one goes into the path at once, counting those that went in
/// before. Each hop forgets the second share of them.
const NEAR: f32 = 1.5;
const ABSORBED_SHARE: f32 = 0.02;
/// So does any other, until the path has fitted for this many hops. Till then it shows only a poor start.
const PROVING_HOPS: usize = 60;
/// Nothing is learnt at a level under this, which is a mute or another room.
pub const LEAST_LEVEL: f32 = 0.2;
/// Any other may be a mute or a bump. It goes in once the source has been heard at it for this many hops.
const LASTING_HOPS: f32 = 125.0;
/// A source too narrow to test the level, such as a hum, counts for this much.
const UNTESTED: f32 = 0.25;
/// A prediction with this share of the error's power (50 dB down) can show no level.
const LOST: f32 = 1e-5;
/// A path that leaves this share of the output does nothing for it.
const UNHELPED: f32 = 0.9;
/// Nothing is learnt for this many hops after a break in the input, until the echoes from before have died away.
const BROKEN_HOPS: usize = 40;

/// A burst this many times louder than either end has been lately is such a break. What it has been
/// falls as a peak does, and rises in a hop by the second factor at most.
const BURST: f32 = 100.0;
const LOUDEST_RISE: f32 = 1.08;

pub struct Path {
    pub learner: Bank,
    pub kept: Kept,
    level: Box<Level>,
    /// The inputs' frames, in turns.
    pub history: History,
    /// By the kept taps, as they were learnt, and what is left at the present level.
    pub predicted: Vec<Complexes>,
    pub error: Vec<Complexes>,
    pub error_power: BandPower,
    /// The variance with which this hop's lesson is believed.
    pub noise: Vec<Reals>,
    /// That lesson leaves the taps of the first hop as they are.
    pub holds_first: bool,
    /// The output as it would be at a level of one, which both sets of taps stand for.
    output: Vec<Complexes>,
    /// For each input, for each group.
    misfits: Vec<Misfit>,
    learning: bool,
    /// The taps have just been opened afresh, so their level goes into them at once.
    opened: bool,
    /// The levels that have gone into the path lately, together.
    absorbed: f32,
    /// The level at which the prediction last fitted. A loud voice hides a fit, but does not end it.
    fitted_level: f32,
    loudest: Option<f32>,
    lessons: usize,
    /// How many more hops it must fit for.
    proving_hops: usize,
    doubtful_hops: f32,
    broken_hops: usize,
    welcome_hops: usize,
}

impl Path {
    pub fn new(grid: Grid, most: ByZone, inputs: usize) -> Self {
        let learner = Bank::new(grid.groups(), most, inputs, |group| block(group, inputs));
        Self {
            history: learner.history(WHITENING_HOPS),
            kept: Kept::new(&learner),
            learner,
            level: Box::new(Level::AS_LEARNT),
            predicted: grid.silent_frame(),
            error: grid.silent_frame(),
            error_power: BandPower::new(grid.groups()),
            noise: vec![Reals::splat(TINY); grid.groups()],
            holds_first: false,
            output: grid.silent_frame(),
            misfits: vec![Misfit::NONE; inputs * grid.groups()],
            learning: false,
            opened: false,
            absorbed: 1.0,
            fitted_level: 1.0,
            loudest: None,
            lessons: 0,
            proving_hops: PROVING_HOPS,
            doubtful_hops: 0.0,
            broken_hops: 0,
            welcome_hops: 0,
        }
    }

    pub fn set_length(&mut self, hops: ByZone) {
        self.learner.set_length(hops);
        self.kept.fit(&self.learner);
    }

    /// Clears the audio history and keeps the taps.
    pub fn reset(&mut self) {
        self.history.clear();
        self.error_power.clear();
        (self.loudest, self.absorbed) = (None, 1.0);
        (*self.level, self.learning) = (Level::AS_LEARNT, false);
        self.broken();
    }

    /// The inputs' past is not the one that the output's echoes come from.
    pub fn broken(&mut self) {
        self.misfits.fill(Misfit::NONE);
        (self.doubtful_hops, self.broken_hops) =
            (0.0, BROKEN_HOPS * usize::from(self.learner.is_open()));
    }

    /// Keeps whatever the learner holds.
    pub fn trust_learner(&mut self) {
        self.kept.adopt(&self.learner);
        (*self.level, self.lessons) = (Level::AS_LEARNT, 0);
        self.proving_hops = PROVING_HOPS * usize::from(!self.learner.is_open());
        self.broken();
    }

    pub fn forget(&mut self) {
        self.learner.forget();
        self.trust_learner();
    }

    /// Scales each band of one group, in both sets of taps.
    pub fn shrink(&mut self, group: usize, factors: Reals) {
        self.kept.shrink(group, factors);
        for tap in self.learner.taps_mut(group) {
            *tap = *tap * factors;
        }
    }

    /// Takes the `excess` off an input's first tap, in both sets of taps. A path that is open only in some
    /// bands is left alone, since the others could not make up for that.
    pub fn trim(&mut self, input: usize, excess: &[Complexes]) {
        if self.learner.is_opened(input) {
            for (group, &excess) in excess.iter().enumerate() {
                self.kept.trim(group, input, excess);
                let tap = &mut self.learner.taps_mut(group)[input];
                *tap = *tap - excess;
            }
        }
    }

    pub fn level(&self) -> f32 {
        self.level.value
    }

    /// Whether much of the prediction is found in the output.
    pub fn fits(&self) -> bool {
        self.level.is_borne_out()
    }

    /// Whether what is left is faint beside what has lately been taken out.
    pub fn leaves_little(&self) -> bool {
        self.level
            .dwarfs(self.error_power.value.iter().map(|power| power.sum()).sum())
    }

    /// Whether it is moreover a sound that the path does nothing for in `output`: another source.
    /// Among several inputs, that may have one of its own to be learnt from.
    pub fn hears_a_faint_stranger(&self, output: &[Complexes]) -> bool {
        self.learner.inputs() == 1
            && self.leaves_little()
            && !self.fits()
            && total_power(&self.error) > UNHELPED * total_power(output)
    }

    pub fn is_proven(&self) -> bool {
        self.proving_hops == 0
    }

    /// Whether the inputs were broken too lately to judge anything by.
    pub fn is_broken(&self) -> bool {
        self.broken_hops > 0
    }

    /// Whether its taps have all but stopped changing.
    pub fn rests(&self) -> bool {
        !self.learner.is_open()
            || self.learner.may_rest()
                && self.level() == 1.0
                && !self.is_broken()
                && self.kept.is_calm()
    }

    pub fn is_learning(&self) -> bool {
        self.learning
    }

    /// Works out the error with which the path, given the newest frames of its inputs, predicts `output`.
    /// Adds what its later taps take from the frame that starts now to any `tail`.
    pub fn explain<'a>(
        &mut self,
        inputs: impl DoubleEndedIterator<Item = &'a [Complexes]>,
        output: &[Complexes],
        tail: Option<&mut [Complexes]>,
    ) {
        inputs.rev().for_each(|input| self.history.push(input));
        self.predict(tail);
        let level = self.level();
        self.subtract(output);
        self.error_power.update(&self.error);
        vectorised!(|_simd| self.level.update(
            &self.error,
            &self.error_power.value,
            &self.predicted
        ));
        if self.welcome_hops > 0 {
            self.welcome_hops -= 1;
            self.level.value = 1.0;
        }
        if self.level() != level {
            self.subtract(output);
        }
        (self.learning, self.broken_hops) = (false, self.broken_hops.saturating_sub(1));
        let known = (0..self.learner.inputs()).any(|input| self.learner.is_opened(input));
        let power = total_power(output).max(total_power(&self.predicted));
        // Until the path is known, any sound sets the scale. The breath before a first word would be too small a one.
        let loudest = (self.loudest.unwrap_or(power)).max(power * f32::from(!known));
        self.loudest = Some(power.clamp(loudest * PEAK_KEPT, loudest * LOUDEST_RISE));
        self.level.limit_peak(loudest);
        self.absorbed += ABSORBED_SHARE * (1.0 - self.absorbed);
        if power > BURST * loudest {
            self.broken();
        }
    }

    fn predict(&mut self, mut tail: Option<&mut [Complexes]>) {
        if !self.learner.is_open() {
            return self.predicted.fill(Complexes::ZERO);
        }
        let steps = HEAD_TAPS * self.learner.inputs();
        widest!(
            |simd| for (group, out) in self.predicted.iter_mut().enumerate() {
                let ([taps, frames], wide) = (self.kept.beside(&self.history, group), Wide(simd));
                if let Some(tail) = &mut tail {
                    let [now, later] = now_and_later(wide, taps, frames, steps);
                    (*out, tail[group]) = (now, wide.add_parts(tail[group], later));
                } else {
                    *out = wide.sum_of_products(taps, frames);
                }
            }
        );
    }

    fn subtract(&mut self, output: &[Complexes]) {
        vectorised!(|_simd| {
            let level = Reals::splat(self.level());
            for ((error, &output), &predicted) in
                self.error.iter_mut().zip(output).zip(&self.predicted)
            {
                *error = output - predicted * level;
            }
        })
    }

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

/// How many neighbouring hops of a group count as correlated. Tones, which tie distant taps
/// together, matter most under 1.5 kHz. Above 8 kHz it is only those whose frames overlap.
/// The inputs are always correlated with each other, and share the hops so that the cost stays in proportion.
fn block(group: usize, inputs: usize) -> usize {
    let hops = match group {
        ..6 => 64,
        6..16 => 13,
        16..32 => 8,
        _ => 4,
    };
    inputs * (hops / inputs).max(HOPS_PER_FRAME.min(hops / 2))
}
