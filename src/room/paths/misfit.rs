//! How wrong a learner is: what its input still explains of its error, beyond chance.
//!
//! A Kalman filter that is sure of itself cannot find this out. It is the estimate that opens a path
//! again after a move, and in the bands where too little was expected of it.

use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::wide::Wide;

/// Share of the sums that is kept each lesson: a quarter of a second, and longer once lessons are skipped.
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
    pub fn update<S: Vectors>(
        &mut self,
        wide: Wide<S>,
        error: Complexes,
        frames: [Complexes; 2],
        noise: Reals,
    ) {
        let (weight, kept) = (
            wide.div(Reals::splat(1.0), noise),
            Reals::splat(MISFIT_KEPT),
        );
        let (error, half) = (
            wide.scaled(error, weight),
            wide.mul(weight, Reals::splat(0.5)),
        );
        self.chance = wide.mul(self.chance, Reals::splat(MISFIT_KEPT * MISFIT_KEPT));
        self.says = wide.mul(self.says, kept);
        for (cross, frame) in self.crosses.iter_mut().zip(frames) {
            *cross = wide.add_conjugate_product(error, frame, wide.scaled(*cross, kept));
            let power = wide.power(frame);
            let newest = wide.add_conjugate_product(error, frame, Complexes::ZERO);
            self.chance = wide.add(self.chance, wide.power(newest));
            self.says = wide.mul_add(power, half, self.says);
        }
    }

    /// The power by which the first taps are out, in the bands where that is sure. The evidence is then spent.
    pub fn take(&mut self) -> Option<Reals> {
        let explained = self.crosses[0].power() + self.crosses[1].power();
        let sure = (explained - self.chance * BEYOND_CHANCE).over(0.0);
        (sure != Reals::ZERO).then(|| {
            let power =
                (explained * 0.5 / (self.says * self.says)).map(|power| power.min(f32::MAX)) * sure;
            self.crosses = self.crosses.map(|cross| cross * (Reals::splat(1.0) - sure));
            power
        })
    }
}
