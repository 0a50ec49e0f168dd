//! One coupling path, from any number of inputs: a learner that may be wrong, beside the taps that are kept.

mod learning;
mod opening;

use super::bank::{Bank, ByZone};
use super::kept::Kept;
use super::level::Level;
use super::misfit::Misfit;
use super::prediction::now_and_later;
use super::whitening::WHITENING_HOPS;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::{vectorised, widest};
use crate::dsp::wide::Wide;
use crate::room::grid::{Grid, HEAD_TAPS, HOPS_PER_FRAME, TINY};
use crate::room::history::History;
use crate::room::power::{BandPower, PEAK_KEPT, total_power};
pub use opening::PRIOR_DECAY;

/// Each hop forgets this share of the levels that have gone into the path.
const ABSORBED_SHARE: f32 = 0.02;
/// A path is proven once it has fitted for this many hops.
const PROVING_HOPS: usize = 60;
/// Nothing is learnt at a level under this, which is a mute or another room.
pub const LEAST_LEVEL: f32 = 0.2;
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
