//! A path's M-step for a good sensor.
//!
//! The published step fits the path to the sensor's own noise. Where that is faint the step crawls,
//! since the source's estimate soaks up the path's error. Taking the source out of the complete
//! data cures that. With `W` the filter that whitens the voice, the primary's equation becomes
//!
//! ```text
//! W·z1 = Σ a[k]·(W·w)(t−k) + u(t) + …
//! ```
//!
//! and the same M-steps apply to it. The voice's disturbance `u` is unrelated to its own past, so
//! the voice that leaks into the reference does not bias the path. While `W` is still unlearnt
//! this is plain least squares. The reference's equation is treated likewise.

use super::model::LEAST_VARIANCE;
use crate::dsp::Vectors;
use crate::dsp::kernels::{LANES, convolve};

/// The far source's recent samples, through the near source's whitening filter.
pub struct Whitened {
    /// Newest first, from `newest` on. Each is written twice, so that all are one slice.
    past: Vec<f32>,
    newest: usize,
    samples: Vec<f32>,
    /// Recent power of the whitened equation's disturbance.
    pub power: f32,
}

impl Whitened {
    /// For up to `taps` on the path, and a model of up to `order` weights.
    pub fn new(taps: usize, order: usize) -> Self {
        let length = taps.next_multiple_of(LANES);
        Self {
            past: vec![0.0; 2 * (length + order)],
            newest: 0,
            samples: vec![0.0; length],
            power: LEAST_VARIANCE,
        }
    }

    pub fn clear(&mut self) {
        self.past.fill(0.0);
        self.power = LEAST_VARIANCE;
    }

    /// Takes in the far source's newest sample, and the disturbance.
    #[inline(always)]
    pub fn push(&mut self, sample: f32, disturbance: f32, power_rate: f32) {
        let length = self.past.len() / 2;
        self.newest = self.newest.checked_sub(1).unwrap_or(length - 1);
        (self.past[self.newest], self.past[self.newest + length]) = (sample, sample);
        self.power += power_rate * (disturbance * disturbance + LEAST_VARIANCE - self.power);
    }

    /// The newest `taps` samples, less what the near source's `weights` predict of each.
    #[inline(always)]
    pub fn samples<S: Vectors>(&mut self, simd: S, weights: &[f32], taps: usize) -> &[f32] {
        let (past, samples) = (
            &self.past[self.newest..],
            &mut self.samples[..taps.next_multiple_of(LANES)],
        );
        convolve(simd, weights, &past[1..], samples);
        for (out, sample) in samples.iter_mut().zip(past) {
            *out = sample - *out;
        }
        samples
    }
}
