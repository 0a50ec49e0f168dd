//! Splits a signal into a low and a high part that sum to it exactly.

use std::f32::consts::{PI, TAU};

use crate::dsp::Vectors;
use crate::dsp::kernels::convolve;
use crate::dsp::{PIECE, Tape};

/// A Hamming window's transition is this many hertz wide, over its length in seconds.
const TRANSITION: f32 = 3.0;

/// A linear-phase low-pass filter and its complement.
pub struct Crossover {
    rate_hz: f32,
    /// It is the same from either end.
    taps: Vec<f32>,
    pub delay: usize,
    signal: Tape,
    low: Tape,
}

impl Crossover {
    /// The low part ends at `stop_hz`. Both come `delay_samples` late; more makes the split sharper.
    /// They can be read up to `most_age` samples after that.
    pub fn new(rate_hz: f32, stop_hz: f32, delay_samples: usize, most_age: usize) -> Self {
        let half = delay_samples as f32 + 0.5;
        let cutoff = (stop_hz / rate_hz - 0.25 * TRANSITION / half).max(0.25 * stop_hz / rate_hz);
        let mut taps = vec![0.0; 2 * delay_samples + 1];
        for (age, tap) in taps.iter_mut().enumerate() {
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
            delay: delay_samples,
            signal: Tape::new(taps.len() + most_age + PIECE),
            low: Tape::new(most_age + PIECE),
            taps,
        }
    }

    pub fn clear(&mut self) {
        self.signal.clear();
        self.low.clear();
    }

    /// The share of a tone's amplitude that goes to the low part.
    pub fn low_share(&self, hz: f32) -> f32 {
        let turn = TAU * hz / self.rate_hz;
        let by_age = self.taps.iter().enumerate();
        by_age
            .map(|(age, tap)| tap * (turn * (age as f32 - self.delay as f32)).cos())
            .sum()
    }

    /// Takes in a [`PIECE`] at most.
    #[inline(always)]
    pub fn hear<S: Vectors>(&mut self, simd: S, samples: &[f32]) {
        self.signal.extend(samples);
        let low = &mut [0.0; PIECE][..samples.len()];
        let heard = self.signal.run(self.taps.len() - 1 + samples.len(), 0);
        convolve(simd, &self.taps, heard, low);
        self.low.extend(low);
    }

    /// Fills `part` with the low part, the last of it `age` samples old.
    #[inline(always)]
    pub fn low(&self, part: &mut [f32], age: usize) {
        part.copy_from_slice(self.low.run(part.len(), age));
    }

    /// The same for the high part.
    #[inline(always)]
    pub fn high(&self, part: &mut [f32], age: usize) {
        let whole = self.signal.run(part.len(), age + self.delay);
        let low = self.low.run(part.len(), age);
        for (high, (whole, low)) in part.iter_mut().zip(whole.iter().zip(low)) {
            *high = whole - low;
        }
    }
}
