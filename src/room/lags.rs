//! Cross-correlation over the lags within one frame, from a cross-spectrum.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner};

use super::grid::TINY;

/// Correlation uses the bands up to 8 kHz.
pub const LAG_BANDS: usize = 256;
/// So it has this many lags in a hop, 16 in a millisecond.
pub const LAGS_PER_HOP: usize = LAG_BANDS / 2;
const LAGS: usize = 2 * LAG_BANDS;

/// `value` with its magnitude made one, so that every band has the same say.
#[inline(always)]
pub fn phasor(value: Complex32) -> Complex32 {
    value * (value.norm_sqr() + TINY).sqrt().recip()
}

pub struct Lags {
    transform: Arc<dyn ComplexToReal<f32>>,
    spectrum: Vec<Complex32>,
    correlation: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl Lags {
    pub fn new(planner: &mut RealFftPlanner<f32>) -> Self {
        let transform = planner.plan_fft_inverse(LAGS);
        Self {
            spectrum: transform.make_input_vec(),
            correlation: transform.make_output_vec(),
            scratch: transform.make_scratch_vec(),
            transform,
        }
    }

    /// Takes the cross-spectrum of a first signal with the conjugate of a second.
    pub fn transform(&mut self, cross: &[Complex32]) {
        let bands = cross.len().min(LAG_BANDS);
        self.spectrum[..bands].copy_from_slice(&cross[..bands]);
        self.spectrum[bands..].fill(Complex32::ZERO);
        self.spectrum[0] = Complex32::ZERO;
        // The plan made these buffers, and both ends are zero: it cannot fail.
        let _ = self.transform.process_with_scratch(
            &mut self.spectrum,
            &mut self.correlation,
            &mut self.scratch,
        );
    }

    /// The correlation where the first signal is `lag` behind the second.
    pub fn at(&self, lag: isize) -> f32 {
        self.correlation[lag as usize % LAGS]
    }

    /// The lag and size of the largest correlation, of either sign, among `lags`.
    pub fn peak(&self, lags: std::ops::Range<isize>) -> (isize, f32) {
        lags.map(|lag| (lag, self.at(lag).abs()))
            .fold(
                (0, 0.0),
                |best, next| if next.1 > best.1 { next } else { best },
            )
    }
}
