//! The Kalman core, with the model in the caller's hands.

use super::lpc::LEAST_VARIANCE;
use crate::kalman::{Covariance, Equation, Estimate, Layout, Model};

pub struct Filter {
    pub model: Model,
    pub covariance: Covariance,
    pub estimate: Estimate,
}

impl Filter {
    /// From a silent past, holding at least `voice` and `noise` samples of the two sources.
    pub fn new(model: Model, voice: usize, noise: usize) -> Self {
        let layout = Layout::holding(voice, noise);
        Self {
            model,
            covariance: Covariance::new(layout),
            estimate: Estimate::new(layout),
        }
    }

    /// One sensor, with `voice` samples of the voice in the state.
    pub fn in_noise(noise: Equation, voice: usize) -> Self {
        let (mut model, order) = (Model::one_sensor(0, 0), noise.weights.len());
        model.noise = noise;
        model.primary.variance = LEAST_VARIANCE;
        Self::new(model, voice, order)
    }

    /// Takes in one sample of each sensor. With one sensor the second is ignored.
    pub fn step(&mut self, heard: [f32; 2]) {
        self.covariance.step(&self.model);
        let gain = self.covariance.gain();
        self.estimate.step(&self.model, gain, heard);
    }

    /// Writes the newest samples of the voice over the end of `voice`, up to `count` of them.
    pub fn revise(&self, voice: &mut [f32], count: usize) {
        for (lag, sample) in voice.iter_mut().rev().take(count).enumerate() {
            *sample = self.estimate.voice(lag);
        }
    }

    /// `αᵀ·P·α`: the variance of the next voice sample that comes of not knowing the last ones.
    pub fn inherited_doubt(&self) -> f32 {
        let weights = &self.model.voice.weights;
        let rows = weights.iter().enumerate();
        let terms = rows.map(|(row, weight)| {
            let entries = self.covariance.row(row).iter().zip(weights);
            weight * entries.map(|(entry, other)| entry * other).sum::<f32>()
        });
        terms.sum::<f32>().max(0.0)
    }

    /// Of the last samples given all before them, less the constant.
    pub fn log_likelihood(&self) -> f64 {
        let gain = self.covariance.gain();
        let precisions = [gain.whiten([1.0, 0.0])[0], gain.whiten([0.0, 1.0])[1]];
        let sensors = precisions.into_iter().zip(self.estimate.innovations());
        sensors
            .map(|(precision, news)| f64::from(precision).ln() - f64::from(news).powi(2) / 2.0)
            .sum()
    }
}
