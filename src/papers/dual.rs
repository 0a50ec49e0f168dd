//! Dual estimation: one Kalman filter for the voice, and one for its model's weights.
//!
//! ```text
//! α(t) = φ·α(t−1) + u(t)        z(t) = Σ α[k]·ŝ(t−1−k) + gs·us(t) + v(t)
//! ```

use nalgebra::{DMatrix, DVector};

use super::excitation::Excitation;
use super::filter::Filter;
use crate::kalman::Equation;

/// The variance of each weight before anything is heard.
const WEIGHT_PRIOR: f64 = 0.25;

/// A voice whose weights wander. Dual and joint estimation share it.
#[derive(Clone, Copy, Debug)]
pub struct Wandering {
    pub order: usize,
    /// The variance that each weight gains in a second.
    pub drift: f32,
    pub rate_hz: f32,
}

/// What a tracking filter made of a recording.
#[derive(Default)]
pub struct Track {
    /// Each sample as it was last seen in the state.
    pub voice: Vec<f32>,
    /// The parameters after each sample.
    pub parameters: Vec<Vec<f32>>,
}

impl Track {
    pub fn record(&mut self, parameters: &[f64]) {
        self.parameters.resize(parameters.len(), Vec::new());
        for (history, &value) in self.parameters.iter_mut().zip(parameters) {
            history.push(value as f32);
        }
    }
}

impl Wandering {
    /// A weight's variance at the start, the variance it gains each sample, and `φ`. That is
    /// just enough under 1 for the doubt to stop at the prior in a long pause.
    pub fn dynamics(&self) -> (f64, f64, f64) {
        let gained = f64::from(self.drift / self.rate_hz);
        (WEIGHT_PRIOR, gained, (1.0 - gained / WEIGHT_PRIOR).sqrt())
    }

    /// Equations 5 to 10, in white noise.
    pub fn dual(&self, noisy: &[f32], noise_variance: f32) -> Track {
        let (order, (prior, gained, kept)) = (self.order, self.dynamics());
        let mut noise = Equation::new(0);
        noise.variance = noise_variance;
        let mut filter = Filter::in_noise(noise, order);
        filter.model.voice = Equation::new(order);
        let mut excitation = Excitation::new(noisy, noise_variance, self.rate_hz);
        let [mut weights, mut past, mut gain] = [(); 3].map(|()| DVector::<f64>::zeros(order));
        let mut doubt = DMatrix::from_diagonal_element(order, order, prior);
        let mut track = Track::default();

        for (at, &sample) in noisy.iter().enumerate() {
            weights *= kept;
            doubt *= kept * kept;
            for lag in 0..order {
                doubt[(lag, lag)] += gained;
                past[lag] = filter.estimate.voice(lag).into();
                filter.model.voice.weights[lag] = weights[lag] as f32;
            }
            let innovation = f64::from(sample) - weights.dot(&past);
            let variance = excitation.follow(at, innovation as f32, filter.inherited_doubt());
            filter.model.voice.variance = variance;
            filter.step([sample, 0.0]);

            doubt.mul_to(&past, &mut gain);
            let spread = past.dot(&gain) + f64::from(variance + noise_variance);
            weights.axpy(innovation / spread, &gain, 1.0);
            gain /= spread.sqrt();
            doubt.ger(-1.0, &gain, &gain, 1.0);

            track.voice.push(0.0);
            filter.revise(&mut track.voice, order);
            track.record(weights.as_slice());
        }
        track
    }
}
