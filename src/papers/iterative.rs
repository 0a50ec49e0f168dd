//! Gibson, Koo and Gray's filters, which fit the voice's model to their own last output.
//!
//! Their vector filter takes `N` samples at once and gives `E[x(nN−k) | s(nN), s(nN−1), …]` for
//! each `k < N`. That is the scalar filter's state after `N` steps, so one filter serves for both
//! and no `N × N` matrix is inverted.

use super::filter::Filter;
use super::lpc::{frame_models, frames};
use super::noise::Noise;

#[derive(Clone, Copy, Debug)]
pub struct Iterative {
    /// `p`, and the vector filter's `N`.
    pub order: usize,
    /// `q`. At 0 the noise is taken to be white.
    pub noise_order: usize,
    pub vector: bool,
    /// How often the model is fitted again, after the first fit to the noisy speech.
    pub iterations: usize,
    /// Samples that share one model of the voice.
    pub frame: usize,
}

impl Iterative {
    pub fn clean(&self, noisy: &[f32], noise: &Noise) -> Vec<f32> {
        (0..=self.iterations).fold(noisy.to_vec(), |guide, _| self.filter(noisy, noise, &guide))
    }

    /// One pass over `noisy`, with the voice's models fitted to `guide`.
    pub fn filter(&self, noisy: &[f32], noise: &Noise, guide: &[f32]) -> Vec<f32> {
        let mut filter = Filter::in_noise(noise.model(self.noise_order), self.order);
        let block = if self.vector { self.order } else { 1 };
        let mut voice = vec![0.0; noisy.len()];
        let models = frame_models(guide, self.frame, self.order);
        for (span, model) in frames(noisy.len(), self.frame).zip(models) {
            filter.model.voice = model;
            for at in span {
                filter.step([noisy[at], 0.0]);
                filter.revise(&mut voice[..=at], at % block + 1);
            }
        }
        voice
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::papers::lpc::{colour, fit};
    use crate::synth::{ser_db, white};

    /// Equations 12 to 19, with their matrices and their inverse.
    #[test]
    fn the_vector_filter_is_the_one_that_the_paper_writes_out() {
        let (order, hiss) = (4, white(2, 1000.0, 0.4));
        let clean = colour(white(1, 1000.0, 0.4), &[1.2, -0.8]);
        let noisy: Vec<f32> = clean.iter().zip(&hiss).map(|(x, v)| x + v).collect();
        let (model, noise) = (fit(&clean, order), Noise::of(&hiss));

        let identity = DMatrix::<f32>::identity(order, order);
        let shift = DMatrix::from_fn(order, order, |row, column| match row {
            0 => model.weights[column],
            _ => f32::from(row == column + 1),
        });
        let transition = shift.pow(order as u32);
        let input = DMatrix::from_fn(order, order, |row, age| shift.pow(age as u32)[(row, 0)]);
        let (mut state, mut doubt) = (DVector::zeros(order), 0.0 * &identity);
        let mut expected = Vec::new();
        for block in noisy.chunks(order) {
            let heard = DVector::from_iterator(order, block.iter().rev().copied());
            state = &transition * state;
            doubt = &transition * doubt * transition.transpose()
                + model.variance * &input * input.transpose();
            let gain = &doubt * (&doubt + noise.power() * &identity).try_inverse().unwrap();
            state += &gain * (heard - &state);
            doubt = (&identity - gain) * doubt;
            expected.extend(state.iter().rev());
        }

        let method = Iterative {
            order,
            noise_order: 0,
            vector: true,
            iterations: 0,
            frame: noisy.len(),
        };
        assert!(ser_db(&expected, &method.filter(&noisy, &noise, &clean)) > 80.0);
    }
}
