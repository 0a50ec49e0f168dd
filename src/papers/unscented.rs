//! Joint estimation: the voice, its weights and its paths in one unscented filter.
//!
//! ```text
//! s(t) = Σ α[k]·s(t−1−k) + gs·us(t)        zi(t) = Σ ai[k]·s(t−k) + gi·ei(t)
//! ```
//!
//! Only the product of the voice and its paths can be heard, so `a1[0]` is held at 1: the voice
//! comes out at the level of its first arrival. One microphone is the case of one tap.

use nalgebra::{DMatrix, DVector};

use super::dual::{Track, Wandering};
use super::excitation::Excitation;

use super::sigma::Belief;

/// The variance of a tap before anything is heard: on the first path, then on the second.
const TAP_PRIORS: [f64; 2] = [0.1, 1.0];
/// The variance that a tap gains in a second: paths move, but far more slowly than a voice.
const TAP_DRIFT: f64 = 1e-3;
/// A filter whose voice is this many times the loudest sample has diverged, and starts again.
const RUNAWAY: f64 = 2.0;

/// A microphone's samples, and the variance of its own white noise.
#[derive(Clone, Copy)]
pub struct Sensor<'a> {
    pub heard: &'a [f32],
    pub noise_variance: f32,
}

/// The track's parameters are the voice's weights, then each sensor's `taps`. Without
/// `first_unknown`, the first sensor is taken to hear the voice as it is.
pub fn joint(voice: &Wandering, sensors: &[Sensor<'_>], taps: usize, first_unknown: bool) -> Track {
    let (order, (prior, gained, kept)) = (voice.order, voice.dynamics());
    let held = order.max(taps);
    let paths_at = held + order;
    let size = paths_at + sensors.len() * taps;
    let by_part = |weight: f64, tap: [f64; 2]| {
        DVector::from_fn(size, |at, _| match at {
            _ if at < held || at == paths_at => 0.0,
            _ if at < paths_at => weight,
            _ if at < paths_at + taps && !first_unknown => 0.0,
            _ => tap[(at - paths_at) / taps],
        })
    };
    let start = || Belief {
        mean: DVector::from_fn(size, |at, _| f64::from(at == paths_at)),
        covariance: DMatrix::from_diagonal(&by_part(prior, TAP_PRIORS)),
    };
    let mut belief = start();
    let loudest = sensors[0]
        .heard
        .iter()
        .fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
    let mut process_noise = by_part(gained, [TAP_DRIFT / f64::from(voice.rate_hz); 2]);

    let through = |weights: &[f64], state: &[f64]| -> f64 {
        weights.iter().zip(state).map(|(w, s)| w * s).sum()
    };
    let transition = |state: &[f64], next: &mut [f64]| {
        next.copy_from_slice(state);
        next[0] = through(&state[held..paths_at], state);
        next[1..held].copy_from_slice(&state[..held - 1]);
        next[held..paths_at].iter_mut().for_each(|w| *w *= kept);
    };

    let mut excitation =
        Excitation::new(sensors[0].heard, sensors[0].noise_variance, voice.rate_hz);
    let mut track = Track::default();
    for at in 0..sensors[0].heard.len() {
        belief.propagate(transition);
        let state = belief.mean.as_slice();
        let innovation =
            f64::from(sensors[0].heard[at]) - through(&state[paths_at..][..taps], state);
        let doubt = belief.covariance[(0, 0)];
        process_noise[0] = excitation
            .follow(at, innovation as f32, doubt as f32)
            .into();
        let widened = belief.covariance.diagonal() + &process_noise;
        belief.covariance.set_diagonal(&widened);
        // One sensor after the other: the second path's first tap can only be learnt once the
        // first sensor has told what the new sample is.
        for (sensor, path_at) in sensors.iter().zip((paths_at..).step_by(taps)) {
            // The sigma points lie along one axis each, so they miss the product of two errors.
            let block = |start| belief.covariance.view((start, start), (taps, taps));
            let noise = f64::from(sensor.noise_variance) + block(path_at).dot(&block(0));
            let hear = |state: &[f64]| through(&state[path_at..][..taps], state);
            belief.update(hear, sensor.heard[at].into(), noise);
        }

        let mut samples = belief.mean.iter().take(held);
        if !samples.all(|sample| sample.abs() <= RUNAWAY * f64::from(loudest)) {
            belief = start();
        }

        track.voice.push(0.0);
        let (samples, parameters) = belief.mean.as_slice().split_at(held);
        for (sample, &estimate) in track.voice.iter_mut().rev().zip(samples) {
            *sample = estimate as f32;
        }
        track.record(parameters);
    }
    track
}
