//! A path: one [`Filter`] for each group of bands, with fewer taps where there is less to gain.

use std::ops::Range;

use super::filter::{Filter, Wander};
use super::grid::{MOST_TAPS, TURNS_PER_HOP};
use super::history::History;
use super::lanes::{Complexes, Reals};
use super::whitening::Whitening;
use super::wide::Wide;
use crate::dsp::simd::vectorised;

/// The groups at which the zones end: 4, 8, 16 and 24 kHz.
const ZONE_ENDS: [usize; 4] = [16, 32, 64, 96];
/// A tap costs about as much as this many entries of a covariance.
const TAP_COST: usize = 6;

/// A lesson tells about this much, where the priors tell one.
const LESSON_WORTH: f32 = 0.5;
/// No room stays the same for longer than it takes to learn all but this share.
const LEAST_UNLEARNT: f32 = 1e-3;

/// A number for each zone of frequency, from the lowest.
pub type ByZone = [usize; ZONE_ENDS.len()];

pub fn in_group(values: ByZone, group: usize) -> usize {
    values[ZONE_ENDS.iter().filter(|&&end| end <= group).count()]
}

/// What the bank learns from: the error of its prediction, and all else that is in that error.
pub struct Lesson<'a> {
    pub history: &'a History,
    /// How many of the newest frames the prediction left out.
    pub skip: usize,
    pub error: &'a [Complexes],
    pub noise: &'a [Reals],
    pub steady_wander: f32,
    pub moved: &'a [f32],
    pub whitening: Option<&'a Whitening>,
}

pub struct Bank {
    pub filters: Vec<Filter>,
    /// For each band, the doubt in its latest lesson.
    pub doubt: Vec<Reals>,
    /// Each tap's variance when nothing is known. All zero until the bank is opened.
    priors: [f32; MOST_TAPS],
    /// Roughly the share of the priors that the lessons so far have left.
    pub unlearnt: f32,
    length: ByZone,
    most: ByZone,
    /// The work of a lesson up to the end of each group.
    costs: Vec<usize>,
    directions: Box<[Complexes; MOST_TAPS]>,
    notched: Box<[Complexes; MOST_TAPS]>,
}

impl Bank {
    pub fn new(groups: usize, most: ByZone, block: impl Fn(usize) -> usize) -> Self {
        let filter = |group: usize| Filter::new(in_group(most, group), block(group));
        Self {
            filters: (0..groups).map(filter).collect(),
            doubt: vec![Reals::ZERO; groups],
            priors: [0.0; MOST_TAPS],
            unlearnt: 0.0,
            length: most,
            most,
            costs: vec![0; groups],
            notched: Box::new([Complexes::ZERO; MOST_TAPS]),
            directions: Box::new([Complexes::ZERO; MOST_TAPS]),
        }
    }

    /// A history long enough for this bank, and for `extra` frames more.
    pub fn history(&self, extra: usize) -> History {
        History::new((0..self.filters.len()).map(|group| in_group(self.most, group) + extra))
    }

    /// Uses this many taps, keeping what is known of those that stay.
    pub fn set_length(&mut self, taps: ByZone) {
        self.length = std::array::from_fn(|zone| taps[zone].min(self.most[zone]));
        let mut cost = 0;
        for (group, filter) in self.filters.iter_mut().enumerate() {
            let (before, after) = (filter.taps.len(), in_group(self.length, group));
            filter.resize(after);
            for (variance, prior) in filter.variances.iter_mut().zip(self.priors).skip(before) {
                *variance = Reals::splat(prior);
            }
            cost += after * (filter.block.min(after) / 2 + TAP_COST);
            self.costs[group] = cost;
        }
    }

    pub fn length(&self) -> ByZone {
        self.length
    }

    pub fn is_open(&self) -> bool {
        self.priors[0] > 0.0
    }

    pub fn priors(&self) -> &[f32; MOST_TAPS] {
        &self.priors
    }

    /// Sets what is expected of each tap, and leaves none surer than `share` of that.
    pub fn open(&mut self, priors: [f32; MOST_TAPS], share: f32) {
        (self.priors, self.unlearnt) = (priors, self.unlearnt.max(share));
        for filter in &mut self.filters {
            for (variance, prior) in filter.variances.iter_mut().zip(priors) {
                *variance = variance.max(Reals::splat(share * prior));
            }
        }
    }

    /// Adds `share` of each tap's power to its variance.
    pub fn distrust(&mut self, share: f32) {
        for filter in &mut self.filters {
            for (variance, tap) in filter.variances.iter_mut().zip(&filter.taps) {
                *variance += tap.power() * share;
            }
        }
    }

    pub fn forget(&mut self) {
        (self.priors, self.unlearnt) = ([0.0; MOST_TAPS], 0.0);
        self.doubt.fill(Reals::ZERO);
        self.filters.iter_mut().for_each(Filter::forget);
    }

    /// Filters `history`, leaving out its `skip` newest frames.
    pub fn predict(&self, history: &History, skip: usize, predicted: &mut [Complexes]) {
        vectorised!(|simd| {
            for (group, (filter, out)) in self.filters.iter().zip(&mut *predicted).enumerate() {
                *out = Wide(simd).sum_of_products(&filter.taps, &history.frames(group)[skip..]);
            }
        });
    }

    /// The groups that make up one of `parts` equal shares of a lesson's work.
    pub fn share(&self, part: usize, parts: usize) -> Range<usize> {
        debug_assert!(part < parts && parts < TURNS_PER_HOP);
        let whole = self.costs.last().copied().unwrap_or(0);
        let end = |part: usize| {
            self.costs
                .partition_point(|&cost| cost * parts <= whole * part)
        };
        end(part)..end(part + 1)
    }

    pub fn learn(&mut self, groups: Range<usize>, lesson: &Lesson<'_>) {
        if groups.contains(&0) {
            self.unlearnt = (self.unlearnt.recip() + LESSON_WORTH)
                .recip()
                .max(LEAST_UNLEARNT);
        }
        vectorised!(|simd| {
            for group in groups.clone() {
                let (filter, wide) = (&mut self.filters[group], Wide(simd));
                let mut frames = &lesson.history.frames(group)[lesson.skip..];
                let (mut error, noise) = (lesson.error[group], lesson.noise[group]);
                if let Some(whitening) = lesson.whitening
                    && let Some(rest) =
                        whitening.apply(wide, group, [&filter.taps, frames], &mut self.notched)
                {
                    (frames, error) = (self.notched.as_slice(), rest);
                }
                self.doubt[group] = filter.learn(wide, frames, error, noise, &mut self.directions);
                let wander = Wander {
                    steady: lesson.steady_wander,
                    moved: lesson.moved.get(group).copied().unwrap_or(0.0),
                };
                filter.wander(wide, wander, &self.priors);
            }
        });
    }
}
