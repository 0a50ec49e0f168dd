//! How far the interferer is down. The voice hides what is left of it, so in each group of bands
//! that is taken from the gaps in the voice, which even a singer leaves between the harmonics.

use crate::dsp::lanes::{LANES, Reals};
use crate::room::grid::{LOW_GROUPS, TINY};

/// Share of the figures that each hop replaces: about three seconds.
const REDUCTION_SHARE: f32 = 0.003;

/// For each group: the power that is removed, and the mean of its ratio to what is left.
pub struct Reduction([[f32; 2]; LOW_GROUPS]);

impl Reduction {
    pub const NONE: Self = Self([[0.0; 2]; LOW_GROUPS]);

    /// What is removed is `gain` times the power that is `predicted`.
    pub fn update(&mut self, predicted: &[Reals], gain: f32, left: &[Reals]) {
        for (means, (&predicted, &left)) in self.0.iter_mut().zip(predicted.iter().zip(left)) {
            let removed = predicted * gain;
            let newest = [
                removed.sum(),
                (removed / (left + removed * 1e-6)).sum() / LANES as f32,
            ];
            for (mean, newest) in means.iter_mut().zip(newest) {
                *mean += REDUCTION_SHARE * (newest - *mean);
            }
        }
    }

    pub fn db(&self) -> f32 {
        let removed: f32 = self.0.iter().map(|[removed, _]| removed).sum();
        let left: f32 = self
            .0
            .iter()
            .map(|[removed, ratio]| removed / (1.0 + ratio))
            .sum();
        10.0 * ((removed + TINY) / (left + TINY)).log10()
    }
}
