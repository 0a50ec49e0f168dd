//! Batch EM on a recording of which nothing is known: its start, and its iterations.
//!
//! No Kalman state can hold a room. The first taps of the noise path go in the state, where EM
//! learns them; the rest stay as least squares left them, and are subtracted beforehand.

use super::batch::{Batch, Parameters, VARIANCE_FLOOR};

use super::lpc::frame_models;
use super::noise::Noise;
use super::room_path::RoomPath;
use crate::kalman::Equation;

/// The reference's own noise starts at this share of its pauses: what counts as such is not
/// cancelled.
const REFERENCE_HISS_SHARE: f32 = 1e-3;
/// The primary's starts at this share of what the pauses leave unpredicted, which bounds it.
const PRIMARY_HISS_SHARE: f32 = 0.8;
/// EM has converged when an iteration adds less than this to a sample's log-likelihood.
const LEAST_PROGRESS: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct SmootherEm {
    pub batch: Batch,
    pub iterations: usize,
    /// Of each path, in the state.
    pub taps: usize,
    /// Of the whole noise path. No more than `taps` leaves nothing outside the state.
    pub room_taps: usize,
    pub order: usize,
    pub noise_order: usize,
    pub rate_hz: f32,
}

impl SmootherEm {
    /// `None` where [`RoomPath::fit`] refuses.
    pub fn clean(&self, heard: [&[f32]; 2]) -> Option<Vec<f32>> {
        let (primary, mut parameters) = self.start(heard)?;
        let (mut voice, mut last) = (Vec::new(), f64::NEG_INFINITY);
        for _ in 0..=self.iterations {
            let pass = self.batch.iterate([&primary, heard[1]], &parameters);
            (voice, parameters) = (pass.voice, pass.improved);
            if pass.log_likelihood - last < LEAST_PROGRESS * voice.len() as f64 {
                break;
            }
            last = pass.log_likelihood;
        }
        Some(voice)
    }

    /// The primary less what the state will not explain, and the first parameters.
    fn start(&self, heard: [&[f32]; 2]) -> Option<(Vec<f32>, Parameters)> {
        let mut path = RoomPath::fit(heard, self.taps, self.room_taps, self.batch.frame)?;
        let (voice, reference) = (path.remainder(heard), heard[1]);
        let head = path.take_head();
        let leak = vec![0.0; head.len()];

        let sensor = |weights, signal: &[f32], share: f32| {
            let pauses = Noise::in_pauses(signal, self.rate_hz).model(self.order);
            let variance = (share * pauses.variance).max(VARIANCE_FLOOR);
            Equation { weights, variance }
        };
        let source = |signal: &[f32], order| {
            let mut models = frame_models(signal, self.batch.frame, order);
            for model in &mut models {
                model.variance = model.variance.max(VARIANCE_FLOOR);
            }
            models
        };
        let parameters = Parameters {
            sources: [
                source(&voice, self.order),
                source(reference, self.noise_order),
            ],
            sensors: [
                sensor(head, &voice, PRIMARY_HISS_SHARE),
                sensor(leak, reference, REFERENCE_HISS_SHARE),
            ],
        };
        Some((path.remainder(heard), parameters))
    }
}
