//! The filter for a few interleaved signals. A vector holds one signal's recent samples.

use super::Coloured;
use super::gain::Gain;
use crate::dsp::Vectors;
use crate::dsp::kernels::{dot, vectors, vectors_mut};

/// Newest first.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Recent<const ORDER: usize>([f32; ORDER]);

pub struct InTurn<const ORDER: usize> {
    /// The voice and the noise, for each of the signals.
    states: Vec<[Recent<ORDER>; 2]>,
    phase: usize,
    gain_samples: usize,
    samples_to_gain: usize,
}

impl<const ORDER: usize> InTurn<ORDER> {
    /// The models' samples are `stride` apart. The gain settles long before they change, so it may be
    /// found only once in `gain_strides` of those.
    pub fn new(stride: usize, gain_strides: usize) -> Self {
        Self {
            states: vec![[Recent([0.0; ORDER]); 2]; stride],
            phase: 0,
            gain_samples: stride * gain_strides,
            samples_to_gain: 0,
        }
    }
}

impl<const ORDER: usize> Coloured<ORDER> for InTurn<ORDER> {
    fn clear(&mut self) {
        self.states.fill([Recent([0.0; ORDER]); 2]);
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
        for sample in samples {
            if self.samples_to_gain == 0 {
                gain.step(simd);
                self.samples_to_gain = self.gain_samples;
            }
            self.samples_to_gain -= 1;
            let [Recent(voice), Recent(noise)] = &mut self.states[self.phase];
            let predicted = dot(simd, &gain.noise.weights, noise);
            let rest = *sample - predicted;
            let believed = gain.believed(rest - dot(simd, &gain.voice.weights, voice));
            for (state, newest, share) in [
                (&mut *voice, rest, -believed),
                (&mut *noise, predicted, believed),
            ] {
                let (mut before, share) = (simd.splat_f32s(newest), simd.splat_f32s(share));
                for (own, &gain) in vectors_mut::<S>(state)
                    .iter_mut()
                    .zip(vectors::<S>(&gain.shares))
                {
                    (*own, before) = (
                        simd.mul_add_e_f32s(share, gain, simd.moved_on(before, *own)),
                        *own,
                    );
                }
            }
            *sample = noise[lag];
            self.phase += 1;
            if self.phase == self.states.len() {
                self.phase = 0;
            }
        }
    }
}
