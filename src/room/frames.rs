//! Cuts the inputs into windowed frames, and lays predicted frames back into samples.

use super::grid::Grid;
use super::terms::Delay;
use crate::dsp::Tape;
use crate::dsp::lanes::Complexes;
use crate::dsp::transform::{Planner, Transform, delay_spectrum};

/// Hann windows, squared and laid a quarter apart, add up to this.
const OVERLAP_GAIN: f32 = 1.5;

pub struct Analysis {
    transform: Transform,
    /// Scaled so that a band's size does not depend on the sample rate.
    window: Vec<f32>,
}

impl Analysis {
    pub fn new(grid: Grid, planner: &mut Planner) -> Self {
        Self {
            transform: Transform::new(grid.frame(), planner),
            window: grid.window(1.0 / grid.hop as f32),
        }
    }

    /// The spectrum of the frame that ended `age` samples ago.
    pub fn spectrum(&mut self, tape: &Tape, age: usize, bands: &mut [Complexes]) {
        let samples = tape.run(self.window.len(), age).iter().zip(&self.window);
        for (out, (sample, weight)) in self.transform.samples.iter_mut().zip(samples) {
            *out = sample * weight;
        }
        self.transform.forward(bands);
    }

    /// The same for the signal as it would be with a `delay`.
    pub fn delayed(&mut self, tape: &Tape, age: usize, delay: Delay, bands: &mut [Complexes]) {
        self.spectrum(tape, age + delay.whole, bands);
        delay_spectrum(bands, delay.rest / self.window.len() as f32);
    }
}

/// Adds up overlapping frames ahead of time, and plays them out.
pub struct Synthesis {
    transform: Transform,
    window: Vec<f32>,
    ring: Vec<f32>,
    next: usize,
}

impl Synthesis {
    pub fn new(grid: Grid, planner: &mut Planner) -> Self {
        Self {
            transform: Transform::new(grid.frame(), planner),
            window: grid.window(grid.hop as f32 / grid.frame() as f32 / OVERLAP_GAIN),
            ring: vec![0.0; grid.frame() + 2 * grid.hop],
            next: 0,
        }
    }

    /// Adds a frame that starts in `wait` samples, at most two hops. What lies in the past is dropped.
    pub fn add(&mut self, bands: &[Complexes], wait: isize) {
        let (start, missed) = (
            (self.next + wait.max(0) as usize) % self.ring.len(),
            (-wait).max(0) as usize,
        );
        let (wrapped, first) = self.ring.split_at_mut(start);
        let (samples, split) = (
            self.transform.inverse(bands),
            self.window.len().min(missed + first.len()),
        );
        for (part, from) in [(first, missed), (wrapped, split)] {
            let weighted = samples[from..].iter().zip(&self.window[from..]);
            for (out, (sample, weight)) in part.iter_mut().zip(weighted) {
                *out += sample * weight;
            }
        }
    }

    /// Adds the next samples to `sums`.
    #[inline(always)]
    pub fn play(&mut self, sums: &mut [f32]) {
        let (wrapped, first) = self.ring.split_at_mut(self.next);
        let count = sums.len();
        let (early, late) = sums.split_at_mut(count.min(first.len()));
        self.next = if count < first.len() {
            self.next + count
        } else {
            late.len()
        };
        for (sums, ring) in [(early, first), (late, wrapped)] {
            for (sum, sample) in sums.iter_mut().zip(ring) {
                *sum += std::mem::take(sample);
            }
        }
    }

    pub fn scale(&mut self, factor: f32) {
        self.ring.iter_mut().for_each(|sample| *sample *= factor);
    }

    pub fn clear(&mut self) {
        self.ring.fill(0.0);
        self.next = 0;
    }
}
