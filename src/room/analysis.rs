//! Recent samples, and their spectra at any delay.

use std::f32::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::grid::Grid;

/// The latest samples of one input. Each is written twice, so that any run is one slice.
pub struct Tape {
    ring: Vec<f32>,
    next: usize,
}

impl Tape {
    pub fn new(length: usize) -> Self {
        Self {
            ring: vec![0.0; 2 * length],
            next: 0,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, sample: f32) {
        let length = self.ring.len() / 2;
        self.ring[self.next] = sample;
        self.ring[self.next + length] = sample;
        self.next = if self.next + 1 == length {
            0
        } else {
            self.next + 1
        };
    }

    /// `count` samples, oldest first, the last of them `age` samples old.
    #[inline(always)]
    pub fn run(&self, count: usize, age: usize) -> &[f32] {
        let end = self.next + self.ring.len() / 2 - age;
        &self.ring[end - count..end]
    }

    pub fn clear(&mut self) {
        self.ring.fill(0.0);
        self.next = 0;
    }
}

/// Delays what `spectrum` stands for by a small part of its frame.
pub fn delay_spectrum(spectrum: &mut [Complex32], frames: f32) {
    let turn = Complex32::cis(-TAU * frames);
    let mut phase = Complex32::ONE;
    for band in spectrum {
        *band *= phase;
        phase *= turn;
    }
}

/// Cuts windowed frames from a [`Tape`] and transforms them.
pub struct Analysis {
    transform: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    frame: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Analysis {
    pub fn new(grid: Grid, planner: &mut RealFftPlanner<f32>) -> Self {
        let transform = planner.plan_fft_forward(grid.frame());
        Self {
            window: grid
                .window()
                .iter()
                .map(|weight| weight / grid.hop as f32)
                .collect(),
            frame: transform.make_input_vec(),
            spectrum: transform.make_output_vec(),
            scratch: transform.make_scratch_vec(),
            transform,
        }
    }

    /// The spectrum of the frame that ended `age` samples ago, which need not be a whole number.
    pub fn spectrum(&mut self, tape: &Tape, age: f64, bands: &mut [Complex32]) {
        let whole = age.round();
        let samples = tape.run(self.frame.len(), whole as usize);
        for ((out, sample), weight) in self.frame.iter_mut().zip(samples).zip(&self.window) {
            *out = sample * weight;
        }
        // The only error is a wrong length, and the plan made these buffers.
        let _ = self.transform.process_with_scratch(
            &mut self.frame,
            &mut self.spectrum,
            &mut self.scratch,
        );
        bands.copy_from_slice(&self.spectrum[..bands.len()]);
        if age != whole {
            delay_spectrum(bands, (age - whole) as f32 / self.frame.len() as f32);
        }
    }
}
