//! How wrong a learner is: what its input still explains of its error, beyond chance.
//!
//! A Kalman filter that is sure of itself cannot find this out. It is the estimate that opens a path
//! again after a move, and in the bands where too little was expected of it.

use crate::dsp::lanes::{Complexes, Reals};

/// Share of the sums that is kept each lesson: about a quarter of a second.
const MISFIT_KEPT: f32 = 0.97;
/// What is explained must be this many times what unrelated frames would give. They overlap, and notes
/// agree by chance for long, so it is most of what a perfect fit would give.
const BEYOND_CHANCE: f32 = 28.0;

/// The sums for one group of bands and one input.
#[derive(Clone, Copy)]
pub struct Misfit {
    /// Of the error with the newest frame and with the one before, each over its variance.
    crosses: [Complexes; 2],
    /// Of the input's power, likewise.
    says: Reals,
    /// The power that both crosses would have by chance.
    chance: Reals,
}

impl Misfit {
    pub const NONE: Self = Self {
        crosses: [Complexes::ZERO; 2],
        says: Reals::ZERO,
        chance: Reals::ZERO,
    };

    #[inline(always)]
    pub fn update(&mut self, error: Complexes, frames: [Complexes; 2], noise: Reals) {
        let weight = Reals::splat(1.0) / noise;
        self.chance = self.chance * (MISFIT_KEPT * MISFIT_KEPT);
        self.says = self.says * MISFIT_KEPT;
        for (cross, frame) in self.crosses.iter_mut().zip(frames) {
            let newest = error.times_conjugate(frame) * weight;
            *cross = *cross * Reals::splat(MISFIT_KEPT) + newest;
            self.chance += newest.power();
            self.says += frame.power() * weight * 0.5;
        }
    }

    /// The power by which the first taps are out, in the bands where that is sure. The evidence is then spent.
    pub fn take(&mut self) -> Option<Reals> {
        let explained = self.crosses[0].power() + self.crosses[1].power();
        let sure = (explained - self.chance * BEYOND_CHANCE).map(|excess| f32::from(excess > 0.0));
        (sure != Reals::ZERO).then(|| {
            let power =
                (explained * 0.5 / (self.says * self.says)).map(|power| power.min(f32::MAX)) * sure;
            self.crosses = self.crosses.map(|cross| cross * (Reals::splat(1.0) - sure));
            power
        })
    }
}
