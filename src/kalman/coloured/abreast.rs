//! The filter for many interleaved signals. A vector holds one sample of each of several.
//!
//! No signal's next sample waits for another's. So all are predicted as a stride begins, and all
//! states move on together once it has ended.

use super::{Coloured, Gain};
use crate::dsp::Vectors;
use crate::dsp::kernels::{LANES, vectors_mut};

/// One sample of each signal of a group.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Samples([f32; LANES]);

const SILENCE: Samples = Samples([0.0; LANES]);

/// Sixteen signals.
#[derive(Clone, Copy)]
struct Group<const ORDER: usize> {
    /// The voice and the noise, newest first, as they were known before this stride.
    past: [[Samples; 2]; ORDER],
    /// Both in this stride. Once a sample is heard, the voice is all of it but the noise.
    newest: [Samples; 2],
    believed: Samples,
}

impl<const ORDER: usize> Group<ORDER> {
    const SILENT: Self = Self {
        past: [[SILENCE; 2]; ORDER],
        newest: [SILENCE; 2],
        believed: SILENCE,
    };

    /// Takes in the stride that has ended, and predicts the next, for the signals in one `vector`.
    #[inline(always)]
    fn advance<S: Vectors>(&mut self, simd: S, gain: &Gain<ORDER>, vector: usize) {
        let zero = simd.splat_f32s(0.0);
        let believed = std::mem::replace(self.believed.part::<S>(vector), zero);
        let [next_voice, next_noise] = &mut self.newest;
        let (next_voice, next_noise) = (next_voice.part::<S>(vector), next_noise.part::<S>(vector));
        let (mut newer, mut sums) = ([*next_voice, *next_noise], [zero; 2]);
        for (age, [past_voice, past_noise]) in self.past.iter_mut().enumerate() {
            let share = simd.splat_f32s(gain.shares[age]);
            let voice = simd.negate_mul_add_e_f32s(share, believed, newer[0]);
            let noise = simd.mul_add_e_f32s(share, believed, newer[1]);
            newer = [
                std::mem::replace(past_voice.part::<S>(vector), voice),
                std::mem::replace(past_noise.part::<S>(vector), noise),
            ];
            sums = [
                simd.mul_add_e_f32s(simd.splat_f32s(gain.voice.weights[age]), voice, sums[0]),
                simd.mul_add_e_f32s(simd.splat_f32s(gain.noise.weights[age]), noise, sums[1]),
            ];
        }
        [*next_voice, *next_noise] = sums;
    }
}

impl Samples {
    #[inline(always)]
    fn part<S: Vectors>(&mut self, vector: usize) -> &mut S::f32s {
        &mut vectors_mut::<S>(&mut self.0)[vector]
    }
}

pub struct Abreast<const ORDER: usize> {
    groups: Vec<Group<ORDER>>,
    stride: usize,
    phase: usize,
}

impl<const ORDER: usize> Abreast<ORDER> {
    /// The models' samples are `stride` apart.
    pub fn new(stride: usize) -> Self {
        Self {
            groups: vec![Group::SILENT; stride.div_ceil(LANES)],
            stride,
            phase: 0,
        }
    }
}

impl<const ORDER: usize> Coloured<ORDER> for Abreast<ORDER> {
    fn clear(&mut self) {
        self.groups.fill(Group::SILENT);
        self.phase = 0;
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
            if self.phase == 0 {
                for group in &mut self.groups {
                    for vector in 0..LANES / S::F32_LANES {
                        group.advance(simd, gain, vector);
                    }
                }
                gain.step(simd);
            }
            let (group, lane) = (&mut self.groups[self.phase / LANES], self.phase % LANES);
            let [voice, noise] = group.newest.each_mut().map(|newest| &mut newest.0[lane]);
            let rest = *sample - *noise;
            let believed = gain.believed(rest - *voice);
            (*voice, group.believed.0[lane]) = (rest, believed);
            let before = lag.checked_sub(1).map(|age| group.past[age][1].0[lane]);
            *sample = before.unwrap_or(*noise) + gain.shares[lag] * believed;
            self.phase += 1;
            if self.phase == self.stride {
                self.phase = 0;
            }
        }
    }
}
