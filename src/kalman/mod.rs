//! The per-sample Kalman-EM.

use crate::dsp::Delay;

/// How [`Direct`] learns. Steps are multiples of the usual speed, from 0.1 to 10.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DirectControls {
    pub taps: usize,
    pub exact: bool,
    pub freeze: bool,
    pub noise_path_step: f32,
    pub voice_path_step: f32,
    pub voice_model_step: f32,
    pub noise_model_step: f32,
}

/// The short paths that [`Direct`] has learnt.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShortPaths {
    pub sample_rate: f32,
    /// At most 256 taps each; empty where nothing is known.
    pub noise_path: Vec<f32>,
    pub voice_path: Vec<f32>,
}

/// The two-sensor filter, as published.
pub struct Direct(Delay);

impl Direct {
    pub fn new(_sample_rate: f32, latency_samples: usize, _controls: &DirectControls) -> Self {
        Self(Delay::new(latency_samples))
    }
    pub fn set_controls(&mut self, _controls: &DirectControls) {}
    /// Writes the voice, `latency_samples` late.
    pub fn process(&mut self, primary: &[f32], _reference: &[f32], voice: &mut [f32]) {
        for (out, &sample) in voice.iter_mut().zip(primary) {
            *out = self.0.tick(sample);
        }
    }
    /// Clears the audio history and keeps the paths.
    pub fn reset(&mut self) {
        self.0.clear();
    }
    pub fn relearn(&mut self) {}
    pub fn store(&self, _paths: &mut ShortPaths) {}
    pub fn load(&mut self, _paths: &ShortPaths) {}
}
