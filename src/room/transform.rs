//! Fourier transforms between samples and groups of bands, with their buffers.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::dsp::lanes::{Complexes, LANES, gather, scatter};

/// A transform of one size, both ways. Neither way divides by that size.
pub struct Transform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    pub samples: Vec<f32>,
    /// Padded to whole groups.
    bands: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transform {
    pub fn new(size: usize, planner: &mut RealFftPlanner<f32>) -> Self {
        let (forward, inverse) = (
            planner.plan_fft_forward(size),
            planner.plan_fft_inverse(size),
        );
        Self {
            samples: vec![0.0; size],
            bands: vec![Complex32::ZERO; (size / 2 + 1).next_multiple_of(LANES)],
            scratch: vec![
                Complex32::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    /// Writes the lowest bands of [`Self::samples`], and spoils those.
    pub fn forward(&mut self, groups: &mut [Complexes]) {
        let (bands, padding) = self.bands.split_at_mut(self.samples.len() / 2 + 1);
        padding.fill(Complex32::ZERO);
        // The only error is a wrong length, and the lengths are the plan's.
        let _ = self
            .forward
            .process_with_scratch(&mut self.samples, bands, &mut self.scratch);
        gather(&self.bands, groups);
    }

    /// The samples whose lowest bands are `groups`, and whose others are zero.
    pub fn inverse(&mut self, groups: &[Complexes]) -> &[f32] {
        scatter(groups, &mut self.bands);
        let last = self.samples.len() / 2;
        (self.bands[0].im, self.bands[last].im) = (0.0, 0.0);
        // The only errors are a wrong length, and an end that is not real.
        let _ = self.inverse.process_with_scratch(
            &mut self.bands[..=last],
            &mut self.samples,
            &mut self.scratch,
        );
        &self.samples
    }
}

/// Delays what `spectrum` stands for by a small part of its frame.
pub fn delay_spectrum(spectrum: &mut [Complexes], frames: f32) {
    let per_band = -std::f32::consts::TAU * frames;
    let (mut phases, mut phase, step) = (Complexes::ZERO, Complex32::ONE, Complex32::cis(per_band));
    for lane in 0..LANES {
        phases.set_lane(lane, phase);
        phase *= step;
    }
    let turn = Complexes::splat(phase);
    for group in spectrum {
        *group = *group * phases;
        phases = phases * turn;
    }
}
