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
use crate::dsp::kernels::{Aligned, LANES, convolve, dot, vectors_mut};

/// The far source's recent samples, through the near source's whitening filter.
pub struct Whitened {
    /// Newest first, from `newest` on. Each is written twice, so that all are one slice.
    past: Vec<f32>,
    newest: usize,
    samples: Aligned,
    /// What those were whitened with, how many there are, and how old. Only a new one need be worked out.
    weights: Vec<f32>,
    known: (usize, usize),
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
            samples: Aligned::new(length),
            weights: vec![0.0; order],
            known: (0, 0),
            power: LEAST_VARIANCE,
        }
    }

    pub fn clear(&mut self) {
        self.past.fill(0.0);
        (self.power, self.known) = (LEAST_VARIANCE, (0, 0));
    }

    /// Takes in the far source's newest sample, and the disturbance.
    #[inline(always)]
    pub fn push(&mut self, sample: f32, disturbance: f32, power_rate: f32) {
        let length = self.past.len() / 2;
        self.newest = self.newest.checked_sub(1).unwrap_or(length - 1);
        (self.past[self.newest], self.past[self.newest + length]) = (sample, sample);
        self.known.1 = self.known.1.saturating_add(1);
        self.power += power_rate * (disturbance * disturbance + LEAST_VARIANCE - self.power);
    }

    /// The newest `taps` samples, less what the near source's `weights` predict of each.
    #[inline(always)]
    pub fn samples<S: Vectors>(&mut self, simd: S, weights: &[f32], taps: usize) -> &[f32] {
        let length = taps.next_multiple_of(LANES);
        let (past, samples) = (&self.past[self.newest..], &mut self.samples[..length]);
        let used = &mut self.weights[..weights.len()];
        let same = (used.iter().zip(weights)).fold(true, |same, (old, new)| same & (old == new));
        let known = std::mem::replace(&mut self.known, (length, 0));
        if same && known == (length, 1) {
            let mut before = simd.splat_f32s(past[0] - dot(simd, weights, &past[1..]));
            for own in vectors_mut::<S>(samples) {
                (*own, before) = (simd.moved_on(before, *own), *own);
            }
            return samples;
        }
        used.copy_from_slice(weights);
        convolve(simd, weights, &past[1..], samples);
        for (out, sample) in samples.iter_mut().zip(past) {
            *out = sample - *out;
        }
        samples
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::on_each_set;
    use crate::synth::Rng;

    #[test]
    fn samples_are_the_plain_sums_whatever_has_changed_since_the_last() {
        on_each_set!(|simd| {
            let (mut rng, mut whitened) = (Rng::new(1), Whitened::new(48, 15));
            let (mut past, mut weights, mut taps) = (vec![0.0; 64], [0.1; 15], 32);
            for _ in 0..400 {
                past.insert(0, rng.normal());
                whitened.push(past[0], 0.0, 0.0);
                match rng.below(12) {
                    0 => weights[rng.below(15)] = rng.normal(),
                    1 => taps = 1 + rng.below(48),
                    2 => continue,
                    _ => {}
                }
                for (age, sample) in whitened.samples(simd, &weights, taps)[..taps]
                    .iter()
                    .enumerate()
                {
                    let predicted: f32 = weights
                        .iter()
                        .zip(&past[age + 1..])
                        .map(|(a, b)| a * b)
                        .sum();
                    assert!((sample - past[age] + predicted).abs() < 1e-4);
                }
            }
        });
    }
}
