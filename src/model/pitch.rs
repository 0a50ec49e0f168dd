//! Where a voice's harmonics would lie, by the pitch that fits the spectrum best.

use std::f32::consts::TAU;

use super::bands::{self, Pairs};
use super::looks::{Look, attend};
use crate::dsp::Vectors;
use crate::dsp::kernels::dot;

/// The pitches that are tried: this many, from the lowest, each this factor over the last.
const PITCHES: usize = 96;
const LOWEST_HZ: f32 = 75.0;
const STEP: f32 = 1.02;
/// The bands that resolve harmonics, up to 2 kHz. Each counts for half at this frequency.
const RESOLVED: usize = 56;
const HALF_HZ: f32 = 1000.0;
/// Share of the scores that each hop replaces.
const SCORE_SHARE: f32 = 0.4;
const SHARPNESS: f32 = 1.5;

pub struct Pitch {
    /// For each pitch, 1 on its harmonics and −1 between them, scaled to a length of one.
    combs: Vec<[f32; RESOLVED]>,
    scores: [f32; PITCHES],
}

impl Pitch {
    pub fn new() -> Self {
        let comb = |index: usize| {
            let pitch_hz = LOWEST_HZ * STEP.powi(index as i32);
            let comb: [f32; RESOLVED] = bands::each(|band| {
                let hz = bands::centre_hz(band);
                (TAU * (hz / pitch_hz).max(0.5)).cos() / (1.0 + hz / HALF_HZ)
            });
            let length = comb.iter().map(|value| value * value).sum::<f32>().sqrt();
            comb.map(|value| value / length)
        };
        Self {
            combs: (0..PITCHES).map(comb).collect(),
            scores: [0.0; PITCHES],
        }
    }

    pub fn clear(&mut self) {
        self.scores.fill(0.0);
    }

    /// Returns the comb of the likely pitches, and how well the best of them fits.
    #[inline(always)]
    pub fn update<S: Vectors>(&mut self, simd: S, [peaks, _]: &Look) -> (Pairs, f32) {
        for (score, comb) in self.scores.iter_mut().zip(&self.combs) {
            *score += SCORE_SHARE * (dot(simd, comb, &peaks[..RESOLVED]) - *score);
        }
        let (weights, best) = attend(&self.scores, SHARPNESS);
        let mut likely = [0.0; RESOLVED];
        for (&weight, comb) in weights.iter().zip(&self.combs) {
            if weight > 1e-2 {
                likely = bands::each(|b| likely[b] + weight * comb[b]);
            }
        }
        let pairs = likely.as_chunks::<2>().0;
        (
            bands::each(|b| pairs.get(b).map_or(0.0, |[low, high]| low + high)),
            best,
        )
    }
}
