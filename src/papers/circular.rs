//! Circular convolution with one signal, whose transform is kept.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

pub struct Circular {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    response: Vec<Complex32>,
}

impl Circular {
    /// With a period of at least `length`.
    pub fn new(signal: &[f32], length: usize) -> Self {
        let (mut planner, size) = (RealFftPlanner::new(), length.next_power_of_two().max(2));
        let mut circular = Self {
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            response: Vec::new(),
        };
        circular.response = circular.spectrum(signal);
        circular
    }

    pub fn len(&self) -> usize {
        self.forward.len()
    }

    /// Replaces the signal by one with these gains, from 0 Hz to half the rate, and no phase.
    pub fn set_response(&mut self, gains: impl Iterator<Item = f32>) {
        self.response = gains.map(Complex32::from).collect();
    }

    pub fn powers(&self, other: &[f32]) -> Vec<f32> {
        self.spectrum(other)
            .iter()
            .map(Complex32::norm_sqr)
            .collect()
    }

    /// `y[t] = Σ other[k]·signal[t−k]`.
    pub fn convolve(&self, other: &[f32]) -> Vec<f32> {
        self.multiply(other, |gain| gain)
    }

    /// `y[k] = Σ other[t]·signal[t−k]`.
    pub fn correlate(&self, other: &[f32]) -> Vec<f32> {
        self.multiply(other, |gain| gain.conj())
    }

    fn multiply(&self, other: &[f32], form: impl Fn(Complex32) -> Complex32) -> Vec<f32> {
        let (mut spectrum, mut product) = (self.spectrum(other), self.inverse.make_output_vec());
        for (bin, &gain) in spectrum.iter_mut().zip(&self.response) {
            *bin *= form(gain) / self.len() as f32;
        }
        // This only reports an imaginary part at either end, which it ignores.
        let _ = self.inverse.process(&mut spectrum, &mut product);
        product
    }

    fn spectrum(&self, signal: &[f32]) -> Vec<Complex32> {
        let (mut padded, mut spectrum) = (signal.to_vec(), self.forward.make_output_vec());
        padded.resize(self.len(), 0.0);
        let done = self.forward.process(&mut padded, &mut spectrum);
        done.expect("sized by the plan");
        spectrum
    }
}
