//! Splits a signal into a low and a high part that sum to it exactly.

use std::f32::consts::{PI, TAU};

use pulp::Simd;

use crate::dsp::kernels::dot;
use crate::model::Tape;

/// A Hamming window's transition is this many hertz wide, over its length in seconds.
const TRANSITION: f32 = 3.0;

/// A linear-phase low-pass filter and its complement.
pub struct Crossover {
    rate_hz: f32,
    /// Padded at the old end to whole vectors.
    taps: Vec<f32>,
    delay: usize,
    tape: Tape,
}

impl Crossover {
    /// The low part ends at `stop_hz`. Both come `delay_samples` late; more makes the split sharper.
    pub fn new(rate_hz: f32, stop_hz: f32, delay_samples: usize) -> Self {
        let half = delay_samples as f32 + 0.5;
        let cutoff = (stop_hz / rate_hz - 0.25 * TRANSITION / half).max(0.25 * stop_hz / rate_hz);
        let length = (2 * delay_samples + 1).next_multiple_of(8);
        let mut taps = vec![0.0; length];
        for (age, tap) in taps
            .iter_mut()
            .rev()
            .enumerate()
            .take(2 * delay_samples + 1)
        {
            let offset = age as f32 - delay_samples as f32;
            let angle = TAU * cutoff * offset;
            let sinc = if angle == 0.0 {
                1.0
            } else {
                angle.sin() / angle
            };
            *tap = sinc * (0.54 + 0.46 * (PI * offset / half).cos());
        }
        let sum: f32 = taps.iter().sum();
        taps.iter_mut().for_each(|tap| *tap /= sum);
        if delay_samples == 0 {
            // With no time to split it, all of the signal is the high part.
            taps.fill(0.0);
        }
        Self {
            rate_hz,
            taps,
            delay: delay_samples,
            tape: Tape::new(length, 1),
        }
    }

    pub fn clear(&mut self) {
        self.tape.clear();
    }

    /// The share of a tone's amplitude that goes to the low part.
    pub fn low_share(&self, hz: f32) -> f32 {
        let turn = TAU * hz / self.rate_hz;
        let by_age = self.taps.iter().rev().enumerate();
        by_age
            .map(|(age, tap)| tap * (turn * (age as f32 - self.delay as f32)).cos())
            .sum()
    }

    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, simd: S, sample: f32) -> [f32; 2] {
        self.tape.push(sample);
        let low = dot(simd, &self.taps, self.tape.newest(self.taps.len()));
        [low, self.tape.newest(self.delay + 1)[0] - low]
    }
}
