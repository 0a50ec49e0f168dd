//! One iteration of Weinstein's batch EM, with a fixed-lag Kalman smoother.
//!
//! The state holds `lag` samples more of each source than the equations need, and they are read
//! that far back. This costs the square of the taps a sample, where the backward pass of the
//! textbook smoother costs their cube, and it stores no covariance of the past.

use super::filter::Filter;
use super::moments::{Moments, Terms};
use crate::Update;
use crate::kalman::{Equation, Model};

/// No variance falls under this, 70 dB under signals of unit power: single precision's limit.
pub const VARIANCE_FLOOR: f32 = 1e-7;

/// Everything that EM estimates. Speech is steady only briefly, so each source has a model for
/// each frame; the paths and the sensors' noise hold for the whole recording.
#[derive(Clone, Debug)]
pub struct Parameters {
    /// The voice's models, then the noise's. The last serves for all the samples that remain.
    pub sources: [Vec<Equation>; 2],
    /// The primary with the noise path, then the reference with the voice path.
    pub sensors: [Equation; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Batch {
    pub frame: usize,
    pub lag: usize,
    pub update: Update,
}

/// What one iteration found.
pub struct Pass {
    /// Smoothed with the parameters that it was given.
    pub voice: Vec<f32>,
    /// Of those parameters.
    pub log_likelihood: f64,
    pub improved: Parameters,
}

impl Batch {
    pub fn iterate(&self, heard: [&[f32]; 2], parameters: &Parameters) -> Pass {
        let Parameters { sources, sensors } = parameters;
        let length = heard[0].len();
        let frame_of = |source: usize, at: usize| (at / self.frame).min(sources[source].len() - 1);
        let orders = [0, 1].map(|source| sources[source][0].weights.len());
        let taps = sensors.each_ref().map(|sensor| sensor.weights.len());
        let [voice_held, noise_held] = [0, 1].map(|i| (orders[i] + 1).max(taps[1 - i]) + self.lag);
        let mut model = Model::two_sensors(0, 0, 0);
        (model.primary, model.reference) = (sensors[0].clone(), Some(sensors[1].clone()));
        let mut filter = Filter::new(model, voice_held, noise_held);

        let (mut of_sources, mut of_sensors) = (orders.map(Moments::new), taps.map(Moments::new));
        let (mut voice, mut log_likelihood) = (Vec::with_capacity(length), 0.0);
        let mut improved = parameters.clone();
        let mut filtered = 0;
        for at in 0..length {
            while filtered < length.min(at + self.lag + 1) {
                if filtered % self.frame == 0 {
                    [filter.model.voice, filter.model.noise] =
                        [0, 1].map(|source| sources[source][frame_of(source, filtered)].clone());
                }
                filter.step(heard.map(|sensor| sensor[filtered]));
                log_likelihood += filter.log_likelihood();
                filtered += 1;
            }
            let lag = filtered - 1 - at;
            voice.push(filter.estimate.voice(lag));

            let places = [lag, voice_held + lag];
            for (index, own) in places.into_iter().enumerate() {
                let terms = |start, heard| Terms { start, own, heard };
                of_sources[index].add(&filter, terms(own + 1, None));
                of_sensors[index].add(&filter, terms(places[1 - index], Some(heard[index][at])));
                let frame = frame_of(index, at);
                if at + 1 == length || frame_of(index, at + 1) != frame {
                    let done =
                        std::mem::replace(&mut of_sources[index], Moments::new(orders[index]));
                    self.maximise(done, &mut improved.sources[index][frame]);
                }
            }
        }
        for (moments, sensor) in of_sensors.into_iter().zip(&mut improved.sensors) {
            self.maximise(moments, sensor);
        }
        Pass {
            voice,
            log_likelihood,
            improved,
        }
    }

    fn maximise(&self, moments: Moments, equation: &mut Equation) {
        moments.improve(&mut equation.weights, self.update);
        let error = moments.error(&equation.weights).max(VARIANCE_FLOOR);
        equation.variance = match self.update {
            Update::Exact => error,
            // Equation 92, with a step of 1.
            Update::Gradient => equation.variance.midpoint(error),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::lpc::colour;
    use crate::synth::{convolve, ser_db, white};

    const NOISE_PATH: [f32; 3] = [0.2, 0.8, -0.4];

    /// The likelihood and SER at each iteration from a blank start, and the last parameters.
    fn climb(seed: u64, update: Update, frames: usize) -> (Vec<(f64, f32)>, Parameters) {
        let [drive, noise, first, second] = [0, 1, 2, 3].map(|k| white(4 * seed + k, 2000.0, 1.0));
        let voice = colour(drive.iter().map(|u| 0.3 * u).collect(), &[1.27, -0.81]);
        let hear = |own: &[f32], other: Vec<f32>, hiss: &[f32]| -> Vec<f32> {
            (0..own.len())
                .map(|t| own[t] + other[t] + 0.1 * hiss[t])
                .collect()
        };
        let primary = hear(&voice, convolve(&noise, &NOISE_PATH), &first);
        let reference = hear(&noise, convolve(&voice, &[0.0, 0.1]), &second);
        let blank = |length, variance| Equation {
            weights: vec![0.0; length],
            variance,
        };
        let mut parameters = Parameters {
            sources: [vec![blank(2, 1.0); frames], vec![blank(1, 1.0)]],
            sensors: [blank(3, 1.0), blank(3, 0.1)],
        };
        let (frame, lag) = (voice.len() / frames, 28);
        let history = (0..60).map(|_| {
            let pass = Batch { frame, lag, update }.iterate([&primary, &reference], &parameters);
            parameters = pass.improved;
            (pass.log_likelihood, ser_db(&voice, &pass.voice))
        });
        (history.collect(), parameters)
    }

    #[test]
    fn no_iteration_lowers_the_likelihood() {
        for (seed, update, frames) in [
            (1, Update::Exact, 1),
            (2, Update::Exact, 7),
            (3, Update::Gradient, 1),
        ] {
            let (history, _) = climb(seed, update, frames);
            assert!(history.is_sorted_by(|a, b| a.0 < b.0), "{history:?}");
            assert!(history[59].1 > history[0].1 + 6.0, "{history:?}");
        }
    }

    #[test]
    fn it_finds_the_noise_path_from_nothing() {
        let (_, found) = climb(4, Update::Exact, 1);
        let path = &found.sensors[0].weights;
        assert!(ser_db(&NOISE_PATH, path) > 15.0, "{path:?}");
    }
}
