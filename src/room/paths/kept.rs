//! The taps that are applied. They move towards the learner's only as far as that proves better.
//!
//! The learner is copied, and the copy is tried on the hops that follow, which it has not learnt from.
//! In each group of bands, with `change` the copy's prediction less the kept one:
//!
//! ```text
//! kept += (copy − kept) · Σ Re(error·conj(change)) / Σ |change|²      each term over its variance
//! ```

use super::bank::{Bank, LOWEST_ZONE};
use super::lesson::Taught;
use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::prefetch_all;
use crate::dsp::wide::Wide;
use crate::room::grid::MOST_GROUPS;
use crate::room::history::History;
use crate::room::power::around;

/// Each copy of the learner is tried for this many hops.
pub const TRIAL_HOPS: usize = 6;
/// This many standard deviations of the first sum could be chance.
const CHANCE: f32 = 0.5;
/// Share of the sums that is kept for the next copy, which is much like this one.
const TRIAL_KEPT: f32 = 0.42;

/// A copy that gains more than its own size did not go far enough: the path is moving faster than the
/// learner thinks. That excess counts in standard deviations, of a size that is at least this.
const LEAST_SIZE: f32 = 0.01;
/// Each trial changes the learner's wander by these doublings: for each deviation, for its square, and always.
const BOLDER: [f32; 3] = [0.2, 0.1, -0.05];
const MOST_BOLDNESS: f32 = 2048.0;
/// Trials in a still room keep the mean under this.
const CALM_BOLDNESS: f32 = 8.0;

/// The taps have left the core's own caches since the last hop, so they are fetched this far ahead.
const PREFETCH_GROUPS: usize = 2;

/// One group's taps: those that are kept, and those on trial.
struct Group {
    kept: Vec<Complexes>,
    tried: Vec<Complexes>,
    tried_hops: usize,
    /// The two sums.
    sums: [f32; 2],
    /// The same for this copy alone, and how many times the usual the learner's wander is.
    newest: [f32; 2],
    boldness: f32,
}

impl Group {
    /// Ends the trial, and starts one of the taps that have been `learnt`.
    #[inline(always)]
    fn judge<S: Vectors>(&mut self, wide: Wide<S>, learnt: &[Complexes]) {
        let [gained, size] = self.sums;
        let share = (gained - CHANCE * size.sqrt()) / size;
        let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
        // What has been adopted is no longer a change.
        let left = TRIAL_KEPT * (1.0 - share);
        self.sums = [(gained - size * share) * left, size * left * (1.0 - share)];
        self.tried_hops = 0;
        let (keeps, share) = (share > 0.0, wide.0.twice(&Reals::splat(share)));
        for ((kept, tried), &learnt) in self.kept.iter_mut().zip(&mut self.tried).zip(learnt) {
            if keeps {
                *kept = wide.mul_add_parts(wide.sub_parts(*tried, *kept), share, *kept);
            }
            *tried = learnt;
        }
    }
}

pub struct Kept(Vec<Group>);

impl Kept {
    /// As large as `learner` can become, which must be at its longest.
    pub fn new(learner: &Bank) -> Self {
        let group = |taps: &[Complexes]| Group {
            kept: taps.to_vec(),
            tried: taps.to_vec(),
            tried_hops: 0,
            sums: [0.0; 2],
            newest: [0.0; 2],
            boldness: 1.0,
        };
        Self(learner.taps().map(group).collect())
    }

    pub fn taps(&self) -> impl Iterator<Item = &[Complexes]> {
        self.0.iter().map(|group| group.kept.as_slice())
    }

    #[inline(always)]
    pub fn group(&self, group: usize) -> &[Complexes] {
        &self.0[group].kept
    }

    /// Takes on the learner's length.
    pub fn fit(&mut self, learner: &Bank) {
        for (group, taps) in self.0.iter_mut().zip(learner.taps()) {
            group.kept.resize(taps.len(), Complexes::ZERO);
            group.tried.resize(taps.len(), Complexes::ZERO);
        }
    }

    /// Takes the learner's taps on trust.
    pub fn adopt(&mut self, learner: &Bank) {
        for (group, taps) in self.0.iter_mut().zip(learner.taps()) {
            group.kept.copy_from_slice(taps);
            group.tried.copy_from_slice(taps);
            (group.sums, group.tried_hops) = ([0.0; 2], 0);
        }
    }

    pub fn scale(&mut self, factor: f32) {
        for group in 0..self.0.len() {
            self.shrink(group, Reals::splat(factor));
        }
    }

    /// Scales each band of one group.
    pub fn shrink(&mut self, group: usize, factors: Reals) {
        let group = &mut self.0[group];
        for tap in group.kept.iter_mut().chain(&mut group.tried) {
            *tap = *tap * factors;
        }
    }

    /// Takes `excess` off one tap of one group.
    pub fn trim(&mut self, group: usize, tap: usize, excess: Complexes) {
        let group = &mut self.0[group];
        for tap in [&mut group.kept[tap], &mut group.tried[tap]] {
            *tap = *tap - excess;
        }
    }

    /// One group's taps, and the frames in `history` that they filter. Starts to fetch a later group's.
    #[inline(always)]
    pub fn beside<'a>(&'a self, history: &'a History, group: usize) -> [&'a [Complexes]; 2] {
        if let Some(next) = self.0.get(group + PREFETCH_GROUPS) {
            prefetch_all(&next.kept);
            prefetch_all(&history.frames(group + PREFETCH_GROUPS)[..next.kept.len()]);
        }
        [self.group(group), history.frames(group)]
    }

    /// Adds a lesson's hop to the trial, given what the kept taps `predicted` from its `frames`, and their `error`.
    #[inline(always)]
    pub fn try_out<S: Vectors>(
        &mut self,
        wide: Wide<S>,
        taught: &Taught<'_>,
        frames: &[Complexes],
        [predicted, error]: [Complexes; 2],
    ) {
        let group = &mut self.0[taught.group];
        let change = wide.sum_of_products(&group.tried, frames) - predicted;
        let gained = wide
            .add_conjugate_product(error, change, Complexes::ZERO)
            .re;
        for (sum, newest) in [gained, wide.power(change)].into_iter().enumerate() {
            let newest = wide.sum(wide.div(newest, taught.noise));
            group.sums[sum] += newest;
            group.newest[sum] += newest;
        }
        group.tried_hops += taught.hops;
        if group.tried_hops >= TRIAL_HOPS {
            group.judge(wide, taught.taps);
        }
    }

    /// How many times the usual wander a group's trials call for.
    pub fn boldness(&self, group: usize) -> f32 {
        self.0[group].boldness
    }

    /// Whether the lowest zone's trials show no sign of movement.
    pub fn is_calm(&self) -> bool {
        let lowest = self.0.iter().take(LOWEST_ZONE);
        lowest
            .map(|group| group.boldness - CALM_BOLDNESS)
            .sum::<f32>()
            < 0.0
    }

    /// Takes stock of the last [`TRIAL_HOPS`].
    pub fn embolden(&mut self) {
        let excesses = &mut [0.0; MOST_GROUPS][..self.0.len()];
        for (excess, group) in excesses.iter_mut().zip(&mut self.0) {
            let [gained, size] = std::mem::take(&mut group.newest);
            *excess = (gained - size) / (size + LEAST_SIZE).sqrt();
        }
        // The bands of the lowest zone move together, so their mean counts in every group.
        let together = around(excesses, 0, LOWEST_ZONE - 1);
        for (index, group) in self.0.iter_mut().enumerate() {
            let excess = around(excesses, index, 1) + 0.5 * together;
            let change = (BOLDER[0] + BOLDER[1] * excess.abs()) * excess + BOLDER[2];
            group.boldness = MOST_BOLDNESS.min(1_f32.max(group.boldness * change.exp2()));
        }
    }
}
