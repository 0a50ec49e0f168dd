//! The variance that drives the voice, which the unscented paper takes as known.

use super::lpc::{around, fit, frames, power};

/// About a pitch period.
const MEMORY_S: f32 = 0.008;
/// In a pause the voice is taken to be this share of the noise, so that it can be found again.
const LEAST_OVER_NOISE: f32 = 0.02;
/// The bounds come from frames this long, and models of this order.
const FRAME_S: f32 = 0.01;
const ORDER: usize = 10;
/// It is at least this share of what a frame leaves unpredicted beyond twice the noise, and at most
/// this many times the frame's power.
const LEAST_SHARE: f32 = 0.5;
const MOST_SHARE: f32 = 2.0;

/// Follows `gs²` as what the filter's innovations hold beyond its doubt and the noise. It is
/// bounded by the recording itself, since a filter that is led only by its own errors can run away.
pub struct Excitation {
    excess: f32,
    rate: f32,
    noise_variance: f32,
    frame: usize,
    bounds: Vec<[f32; 2]>,
}

impl Excitation {
    pub fn new(heard: &[f32], noise_variance: f32, rate_hz: f32) -> Self {
        let frame = (FRAME_S * rate_hz) as usize;
        let bounds = frames(heard.len(), frame).map(|span| {
            let near = around(heard, &span, frame / 2);
            let unpredicted = fit(near, ORDER).variance - 2.0 * noise_variance;
            let least = (LEAST_SHARE * unpredicted).max(LEAST_OVER_NOISE * noise_variance);
            [least, MOST_SHARE * power(near)]
        });
        Self {
            excess: 0.0,
            rate: 1.0 / (MEMORY_S * rate_hz),
            noise_variance,
            frame,
            bounds: bounds.collect(),
        }
    }

    /// The variance for sample `at`, which is `innovation` from a prediction of variance `doubt`.
    pub fn follow(&mut self, at: usize, innovation: f32, doubt: f32) -> f32 {
        let [least, most] = self.bounds[(at / self.frame).min(self.bounds.len() - 1)];
        let excess = innovation * innovation - doubt - self.noise_variance;
        self.excess = (self.excess + self.rate * (excess - self.excess))
            .min(most)
            .max(-most);
        self.excess.max(least)
    }
}
