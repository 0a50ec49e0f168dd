//! A running cross-spectrum of two signals' onsets, read in units of chance.
//!
//! Unrelated signals give about 1 at any one lag, and 3 to 5 at the largest of their peaks.

use super::lags::{LAGS, Lags};
use crate::dsp::lanes::Reals;
use crate::dsp::simd::vectorised;
use crate::dsp::transform::delay_spectrum;
use crate::room::grid::{LowBands, NO_BANDS};

/// Share of a quick estimate that each hop replaces: about 80 ms, to say who is sounding now.
pub const NOW_SHARE: f32 = 0.1;
/// And of a slow one: about a second, which brings out a faint or distant source.
pub const LATELY_SHARE: f32 = 0.01;

/// Each frame counts as if at least this many bands had begun, or a steady note's ripple would
/// stand out for want of anything else.
const LEAST_CHANCE: f32 = 1.5;

#[derive(Clone, Copy)]
pub struct Correlation {
    pub cross: LowBands,
    /// The power that `cross` would have if the signals were unrelated.
    chance: f32,
}

impl Correlation {
    pub const NONE: Self = Self {
        cross: NO_BANDS,
        chance: 0.0,
    };

    /// Adds a frame of each signal, and forgets `share` of the past.
    pub fn update(&mut self, first: &LowBands, second: &LowBands, share: f32) {
        vectorised!(|_simd| {
            let (kept, mut power) = (1.0 - share, Reals::ZERO);
            for ((cross, first), &second) in self.cross.iter_mut().zip(first).zip(second) {
                let newest = first.times_conjugate(second);
                *cross = *cross * Reals::splat(kept) + newest;
                power += newest.power();
            }
            self.chance = kept * kept * self.chance + power.sum() + LEAST_CHANCE;
        })
    }

    fn scale(&self) -> f32 {
        self.chance.max(LEAST_CHANCE).sqrt().recip()
    }

    /// Works out every lag.
    pub fn spread(&self, lags: &mut Lags) {
        lags.correlate(&self.cross, self.scale());
    }

    /// Works out one lag.
    pub fn at(&self, lag: isize) -> f32 {
        self.sum_at(lag) * self.scale()
    }

    /// The same, in no unit.
    pub fn sum_at(&self, lag: isize) -> f32 {
        let mut turned = self.cross;
        if lag != 0 {
            delay_spectrum(&mut turned, -lag as f32 / LAGS as f32);
        }
        let mut sum = Reals::ZERO;
        turned.iter().for_each(|group| sum += group.re);
        sum.sum()
    }
}
