//! The taps that are applied. They move towards the learner's only as far as that proves better.
//!
//! The learner is copied, and the copy is tried on the hops that follow, which it has not learnt from.
//! In each group of bands, with `change` the copy's prediction less the kept one:
//!
//! ```text
//! kept += (copy − kept) · Σ Re(error·conj(change)) / Σ |change|²      each term over its variance
//! ```

use super::bank::Bank;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;
use crate::room::grid::MOST_GROUPS;
use crate::room::history::History;
use crate::room::power::around;

/// This many standard deviations of the first sum could be chance.
const CHANCE: f32 = 0.5;
/// Share of the sums that is kept for the next copy, which is much like this one.
const TRIAL_KEPT: f32 = 0.5;

/// A copy that gains more than its own size did not go far enough: the path is moving faster than the
/// learner thinks. That excess, in standard deviations, counts up to this many,
const MOST_EXCESS: f32 = 5.0;
/// of a size that is at least this.
const LEAST_SIZE: f32 = 0.01;
/// The bands under 4 kHz move together, so the mean of their groups counts in every group.
const TOGETHER_GROUPS: usize = 16;
/// Each trial changes the learner's wander by these doublings: for each deviation, for its square, and always.
const BOLDER: [f32; 3] = [0.2, 0.1, -0.05];
const MOST_BOLDNESS: f32 = 11.0;

/// One group's taps: those that are kept, and those on trial.
struct Group {
    kept: Vec<Complexes>,
    tried: Vec<Complexes>,
    /// The two sums.
    sums: [Reals; 2],
    /// The same for this copy alone, and how many doublings over the usual the learner's wander is.
    newest: [f32; 2],
    boldness: f32,
}

pub struct Kept(Vec<Group>);

impl Kept {
    /// As large as `learner` can become, which must be at its longest.
    pub fn new(learner: &Bank) -> Self {
        let group = |taps: &[Complexes]| Group {
            kept: taps.to_vec(),
            tried: taps.to_vec(),
            sums: [Reals::ZERO; 2],
            newest: [0.0; 2],
            boldness: 0.0,
        };
        Self(learner.taps().map(group).collect())
    }

    pub fn taps(&self) -> impl Iterator<Item = &[Complexes]> {
        self.0.iter().map(|group| group.kept.as_slice())
    }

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
            group.sums = [Reals::ZERO; 2];
        }
    }

    pub fn scale(&mut self, factor: f32) {
        for group in &mut self.0 {
            for tap in group.kept.iter_mut().chain(&mut group.tried) {
                *tap = *tap * Reals::splat(factor);
            }
        }
    }

    /// Filters `history`.
    pub fn predict(&self, history: &History, predicted: &mut [Complexes]) {
        vectorised!(|simd| for (index, (group, out)) in
            self.0.iter().zip(&mut *predicted).enumerate()
        {
            *out = Wide(simd).sum_of_products(&group.kept, history.frames(index));
        });
    }

    /// Adds a hop to the trial, given what the kept taps `predicted`, their `error`, and its variance.
    pub fn try_out(
        &mut self,
        history: &History,
        [predicted, error]: [&[Complexes]; 2],
        noise: &[Reals],
    ) {
        vectorised!(|simd| for (index, group) in self.0.iter_mut().enumerate() {
            let change =
                Wide(simd).sum_of_products(&group.tried, history.frames(index)) - predicted[index];
            let newest = [
                error[index].in_phase(change) / noise[index],
                change.power() / noise[index],
            ];
            for (sum, newest) in newest.into_iter().enumerate() {
                group.sums[sum] += newest;
                group.newest[sum] += newest.sum();
            }
        });
    }

    /// How many times the usual wander a group's trials call for.
    pub fn boldness(&self, group: usize) -> f32 {
        self.0[group].boldness.exp2()
    }

    fn embolden(&mut self) {
        let excesses = &mut [0.0; MOST_GROUPS][..self.0.len()];
        for (excess, group) in excesses.iter_mut().zip(&mut self.0) {
            let [gained, size] = std::mem::take(&mut group.newest);
            *excess =
                ((gained - size) / (size + LEAST_SIZE).sqrt()).clamp(-MOST_EXCESS, MOST_EXCESS);
        }
        let together = around(excesses, 0, TOGETHER_GROUPS - 1);
        for (index, group) in self.0.iter_mut().enumerate() {
            let excess = around(excesses, index, 1) + 0.5 * together;
            let change = (BOLDER[0] + BOLDER[1] * excess.abs()) * excess + BOLDER[2];
            group.boldness = MOST_BOLDNESS.min(0_f32.max(group.boldness + change));
        }
    }

    /// Ends the trial, and starts one of the learner as it is now.
    pub fn judge(&mut self, learner: &Bank) {
        self.embolden();
        vectorised!(
            |simd| for (group, learnt) in self.0.iter_mut().zip(learner.taps()) {
                let [gained, size] = group.sums.map(Reals::sum);
                let share = (gained - CHANCE * size.sqrt()) / size;
                let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
                // What has been adopted is no longer a change.
                let left = TRIAL_KEPT * (1.0 - share);
                group.sums = [
                    (group.sums[0] - group.sums[1] * share) * left,
                    group.sums[1] * (left * (1.0 - share)),
                ];
                let share = Reals::splat(share);
                for ((kept, tried), &learnt) in
                    group.kept.iter_mut().zip(&mut group.tried).zip(learnt)
                {
                    *kept = *kept + Wide(simd).scaled(*tried - *kept, share);
                    *tried = learnt;
                }
            }
        );
    }
}
