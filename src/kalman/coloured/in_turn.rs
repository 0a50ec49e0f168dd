//! The filter for a few interleaved signals. A vector holds one signal's recent samples.

use pulp::Simd;

use super::Coloured;
use super::gain::{Gain, advanced};
use crate::dsp::kernels::{add_scaled, dot};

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
    fn run<S: Simd>(&mut self, simd: S, gain: &mut Gain<ORDER>, samples: &mut [f32], lag: usize) {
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
            let moved = [advanced(voice, rest), advanced(noise, predicted)];
            add_scaled(simd, voice, &moved[0], [-believed], [&gain.shares]);
            add_scaled(simd, noise, &moved[1], [believed], [&gain.shares]);
            *sample = noise[lag];
            self.phase += 1;
            if self.phase == self.states.len() {
                self.phase = 0;
            }
        }
    }
}
