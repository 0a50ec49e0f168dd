//! The filter for a few interleaved signals. A vector holds one signal's recent samples.

use super::Coloured;
use super::gain::Gain;
use crate::dsp::Vectors;
use crate::dsp::kernels::{dot, vectors, vectors_mut};

/// One source in one of the signals.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Source<const ORDER: usize> {
    /// Newest first.
    recent: [f32; ORDER],
    next: f32,
}

impl<const ORDER: usize> Source<ORDER> {
    const SILENT: Self = Self {
        recent: [0.0; ORDER],
        next: 0.0,
    };

    /// Takes in its `newest` sample, and then moves by `believed` times the `shares`. It predicts from what it knew
    /// before that, or each sample would wait for the whole of the last one's work.
    #[inline(always)]
    fn advance<S: Vectors>(
        &mut self,
        simd: S,
        (predictor, shares): (&Predictor<ORDER>, &[f32; ORDER]),
        newest: f32,
        believed: f32,
    ) {
        let older = dot(simd, &predictor.older, &self.recent);
        self.next = older + predictor.newest * newest + predictor.believed * believed;
        let (mut before, believed) = (simd.splat_f32s(newest), simd.splat_f32s(believed));
        for (own, &share) in vectors_mut::<S>(&mut self.recent)
            .iter_mut()
            .zip(vectors::<S>(shares))
        {
            let moved = simd.moved_on(before, *own);
            (*own, before) = (simd.mul_add_e_f32s(believed, share, moved), *own);
        }
    }
}

/// The weights of a source's next sample: on its older ones, on the newest, and on the innovation.
struct Predictor<const ORDER: usize> {
    older: [f32; ORDER],
    newest: f32,
    believed: f32,
}

impl<const ORDER: usize> Predictor<ORDER> {
    #[inline(always)]
    fn new<S: Vectors>(simd: S, weights: &[f32; ORDER], shares: &[f32; ORDER]) -> Self {
        let mut older = [0.0; ORDER];
        older[..ORDER - 1].copy_from_slice(&weights[1..]);
        Self {
            older,
            newest: weights[0],
            believed: dot(simd, weights, shares),
        }
    }
}

pub struct InTurn<const ORDER: usize> {
    /// The voice and the noise, for each of the signals.
    states: Vec<[Source<ORDER>; 2]>,
    phase: usize,
    gain_samples: usize,
    samples_to_gain: usize,
}

impl<const ORDER: usize> InTurn<ORDER> {
    /// The models' samples are `stride` apart. The gain settles long before they change, so it may be
    /// found only once in `gain_strides` of those.
    pub fn new(stride: usize, gain_strides: usize) -> Self {
        Self {
            states: vec![[Source::SILENT; 2]; stride],
            phase: 0,
            gain_samples: stride * gain_strides,
            samples_to_gain: 0,
        }
    }
}

impl<const ORDER: usize> Coloured<ORDER> for InTurn<ORDER> {
    fn clear(&mut self) {
        self.states.fill([Source::SILENT; 2]);
        (self.phase, self.samples_to_gain) = (0, 0);
    }

    #[inline(always)]
    fn run<S: Vectors>(
        &mut self,
        simd: S,
        gain: &mut Gain<ORDER>,
        samples: &mut [f32],
        lag: usize,
    ) {
        let mut predictors = [
            Predictor::new(simd, &gain.voice.weights, &gain.shares),
            Predictor::new(simd, &gain.noise.weights, &gain.shares),
        ];
        for sample in samples {
            if self.samples_to_gain == 0 {
                gain.step(simd);
                predictors[0].believed = dot(simd, &gain.voice.weights, &gain.shares);
                predictors[1].believed = dot(simd, &gain.noise.weights, &gain.shares);
                self.samples_to_gain = self.gain_samples;
            }
            self.samples_to_gain -= 1;
            let [voice, noise] = &mut self.states[self.phase];
            let rest = *sample - noise.next;
            let believed = gain.believed(rest - voice.next);
            voice.advance(simd, (&predictors[0], &gain.shares), rest, -believed);
            noise.advance(simd, (&predictors[1], &gain.shares), noise.next, believed);
            *sample = noise.recent[lag];
            self.phase += 1;
            if self.phase == self.states.len() {
                self.phase = 0;
            }
        }
    }
}
