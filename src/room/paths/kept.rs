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
use crate::room::history::History;

/// This many standard deviations of the first sum could be chance.
const CHANCE: f32 = 0.5;
/// Share of the sums that is kept for the next copy, which is much like this one.
const TRIAL_KEPT: f32 = 0.5;

/// One group's taps: those that are kept, and those on trial.
struct Group {
    kept: Vec<Complexes>,
    tried: Vec<Complexes>,
    /// The two sums.
    sums: [Reals; 2],
}

pub struct Kept(Vec<Group>);

impl Kept {
    /// As large as `learner` can become, which must be at its longest.
    pub fn new(learner: &Bank) -> Self {
        let group = |taps: &[Complexes]| Group {
            kept: taps.to_vec(),
            tried: taps.to_vec(),
            sums: [Reals::ZERO; 2],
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
            group.sums[0] += error[index].dot(change) / noise[index];
            group.sums[1] += change.power() / noise[index];
        });
    }

    /// Ends the trial, and starts one of the learner as it is now.
    pub fn judge(&mut self, learner: &Bank) {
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
