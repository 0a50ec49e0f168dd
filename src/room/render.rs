//! Turns band taps into the ordinary long filter that they stand for.
//!
//! Tap m of all bands is the spectrum of a piece of the response around m hops. The pieces are
//! weighted by the analysis window's autocorrelation, and added up.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner};

use super::analysis::delay_spectrum;
use super::grid::{Grid, MOST_TAPS};
use super::taps::Taps;

/// The autocorrelation of a Hann window at a lag given in frames, as a share of that at no lag.
pub fn window_overlap(lag_frames: f32) -> f32 {
    let (lag, angle) = (lag_frames.abs(), std::f32::consts::TAU * lag_frames.abs());
    (1.0 - lag) * (2.0 + angle.cos()) / 3.0 + angle.sin() / std::f32::consts::TAU
}

pub struct Renderer {
    grid: Grid,
    transform: Arc<dyn ComplexToReal<f32>>,
    overlap: Vec<f32>,
    spectrum: Vec<Complex32>,
    piece: Vec<f32>,
    scratch: Vec<Complex32>,
    response: Vec<f32>,
}

impl Renderer {
    /// The longest response, in hops.
    pub const MOST_HOPS: usize = MOST_TAPS + 7;

    pub fn new(grid: Grid, planner: &mut RealFftPlanner<f32>) -> Self {
        let transform = planner.plan_fft_inverse(grid.frame());
        let frame = grid.frame() as f32;
        Self {
            grid,
            overlap: (0..2 * grid.frame())
                .map(|at| window_overlap(at as f32 / frame - 1.0) / frame)
                .collect(),
            spectrum: transform.make_input_vec(),
            piece: transform.make_output_vec(),
            scratch: transform.make_scratch_vec(),
            response: vec![0.0; Self::MOST_HOPS * grid.hop],
            transform,
        }
    }

    /// The response of `taps` with a gain on each band, `delay` samples later, and the time of its
    /// first sample, which may be negative.
    pub fn render(&mut self, taps: &Taps, gains: &[f32], delay: f64) -> (&[f32], isize) {
        let (hop, frame, bands) = (self.grid.hop, self.grid.frame(), self.grid.bands);
        let response = &mut self.response[..(taps.longest() + 7) * hop];
        response.fill(0.0);
        let mut shading = [Complex32::ZERO; super::grid::MOST_BANDS];
        shading
            .iter_mut()
            .zip(gains)
            .for_each(|(band, &gain)| *band = gain.into());
        delay_spectrum(
            &mut shading[..bands],
            (delay - delay.round()) as f32 / frame as f32,
        );
        for tap in 0..taps.longest() {
            taps.spectrum(tap, &mut self.spectrum[..bands]);
            self.spectrum[..bands]
                .iter_mut()
                .zip(&shading)
                .for_each(|(band, gain)| *band *= gain);
            self.spectrum[bands..].fill(Complex32::ZERO);
            self.spectrum[0].im = 0.0;
            // The plan made these buffers, and the two real bands are real: it cannot fail.
            let _ = self.transform.process_with_scratch(
                &mut self.spectrum,
                &mut self.piece,
                &mut self.scratch,
            );
            let halves = response[tap * hop..][..2 * frame].chunks_exact_mut(frame);
            for (half, overlap) in halves.zip(self.overlap.chunks_exact(frame)) {
                for ((out, sample), weight) in half.iter_mut().zip(&self.piece).zip(overlap) {
                    *out += sample * weight;
                }
            }
        }
        (response, delay.round() as isize - frame as isize)
    }
}
