//! The filter for many interleaved signals. A vector holds one sample of each of eight.
//!
//! No signal's next sample waits for another's. So all are predicted as a stride begins, and all
//! states move on together once it has ended.

use super::{Coloured, Gain};
use crate::dsp::Vectors;
use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::wide::Wide;

/// Eight signals.
#[derive(Clone, Copy)]
struct Group<const ORDER: usize> {
    /// The voice and the noise, newest first, as they were known before this stride.
    past: [[Reals; 2]; ORDER],
    /// Both in this stride. Once a sample is heard, the voice is all of it but the noise.
    newest: [Reals; 2],
    believed: Reals,
}

impl<const ORDER: usize> Group<ORDER> {
    const SILENT: Self = Self {
        past: [[Reals::ZERO; 2]; ORDER],
        newest: [Reals::ZERO; 2],
        believed: Reals::ZERO,
    };

    /// Takes in the stride that has ended, and predicts the next.
    #[inline(always)]
    fn advance<S: Vectors>(&mut self, wide: Wide<S>, gain: &Gain<ORDER>) {
        let (mut newer, mut sums) = (self.newest, [Reals::ZERO; 2]);
        for (age, past) in self.past.iter_mut().enumerate() {
            let share = Reals::splat(gain.shares[age]);
            let voice = wide.mul_sub(share, self.believed, newer[0]);
            let noise = wide.mul_add(share, self.believed, newer[1]);
            newer = std::mem::replace(past, [voice, noise]);
            sums = [
                wide.mul_add(Reals::splat(gain.voice.weights[age]), voice, sums[0]),
                wide.mul_add(Reals::splat(gain.noise.weights[age]), noise, sums[1]),
            ];
        }
        (self.newest, self.believed) = (sums, Reals::ZERO);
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
                    group.advance(Wide(simd), gain);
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
