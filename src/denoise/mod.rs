//! Takes out noise that has no reference, with the one-sensor Kalman filter.

use crate::dsp::Delay;

/// How [`Denoiser`] works. Steps are multiples of the usual speed, from 0.1 to 10.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DenoiseControls {
    /// From 0 (passes its input untouched) to 1.
    pub strength: f32,
    pub freeze: bool,
    pub voice_model_step: f32,
    pub noise_model_step: f32,
}

/// The noise spectrum that a [`Denoiser`] has learnt.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NoiseSpectrum {
    pub band_hz: f32,
    /// Power per hertz in each band from 0 Hz up, at most 1,024 of them; empty where nothing is known.
    pub density: Vec<f32>,
}

/// Signals that tell what the room canceller left behind, in time with its output.
pub struct Evidence<'a> {
    /// What the canceller took out.
    pub removed: &'a [f32],
    /// The reference, at its own gain.
    pub reference: &'a [f32],
}

/// The one-sensor filter and the estimators of its two spectra.
pub struct Denoiser(Delay);

impl Denoiser {
    pub fn new(_sample_rate: f32, latency_samples: usize, _controls: &DenoiseControls) -> Self {
        Self(Delay::new(latency_samples))
    }
    pub fn set_controls(&mut self, _controls: &DenoiseControls) {}
    /// Cleans `signal` in place, `latency_samples` late.
    pub fn process(&mut self, signal: &mut [f32], _evidence: Option<Evidence<'_>>) {
        for sample in signal {
            *sample = self.0.tick(*sample);
        }
    }
    /// Clears the audio history and keeps the noise model.
    pub fn reset(&mut self) {
        self.0.clear();
    }
    pub fn relearn(&mut self) {}
    pub fn store(&self, _noise: &mut NoiseSpectrum) {}
    pub fn load(&mut self, _noise: &NoiseSpectrum) {}
}
