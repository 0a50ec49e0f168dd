//! Whether anything stands above the noise, judged over the whole of the speech range.

use crate::dsp::Vectors;
use crate::dsp::kernels::dot;
use crate::model::bands::{self, Spectrum, doublings};

/// Bands under this hold more rumble than voice, and have no say.
const LOWEST_HZ: f32 = 100.0;
/// Nor have those over this, where many microphones and codecs give nothing.
const HIGHEST_HZ: f32 = 8000.0;
/// Every hertz has the same say under this, and every octave above it, roughly as in the ear.
const KNEE_HZ: f32 = 1000.0;

/// Mean excess over the noise, in doublings, that noise alone seldom passes...
const ABSENT: f32 = 0.75;
/// ...and that only a voice reaches.
const PRESENT: f32 = 1.6;

/// Presence fades over this long, which covers the weak ends of syllables.
const RELEASE_S: f32 = 0.1;

pub struct Presence {
    weights: Spectrum,
    /// From 0 in a pause to 1 in a word.
    pub level: f32,
}

impl Presence {
    /// For a signal that reaches `count` bands.
    pub fn new(count: usize) -> Self {
        let weights: Spectrum = bands::each(|band| {
            let (span, hz) = (bands::span_hz(band), bands::centre_hz(band));
            let counts = band < count && (LOWEST_HZ..HIGHEST_HZ).contains(&hz);
            f32::from(counts) * (span.end - span.start) / (hz + KNEE_HZ)
        });
        let sum: f32 = weights.iter().sum();
        Self {
            weights: weights.map(|weight| weight / sum),
            level: 0.0,
        }
    }

    /// The mean of `values`, in which each band has its say.
    #[inline(always)]
    pub fn mean<S: Vectors>(&self, simd: S, values: &Spectrum) -> f32 {
        dot(simd, &self.weights, values)
    }

    /// Takes the ratio of power to noise in each band, `elapsed_s` after the last.
    #[inline(always)]
    pub fn update<S: Vectors>(&mut self, simd: S, ratios: &Spectrum, elapsed_s: f32) {
        let excess: Spectrum = bands::each(|band| doublings(ratios[band].max(1.0)));
        let now = (self.mean(simd, &excess) - ABSENT) / (PRESENT - ABSENT);
        self.level = now.max(self.level - elapsed_s / RELEASE_S).clamp(0.0, 1.0);
    }
}
