//! The noise path by least squares, from which EM starts.
//!
//! With no leak and no sensor noise, the likelihood of the path is that of `z1 − a∗z2` under the
//! voice's models. So the models and the path are fitted in turn, and the path is learnt mostly
//! where and when the voice is quiet. Conjugate gradients and transforms let it be a room long.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::circular::Circular;
use super::lpc::{frame_models, frames, power, predict, tapered};
use super::overlap::overlap;
use crate::kalman::Equation;

/// Fits of the voice's models, and steps of conjugate gradients after each.
const ROUNDS: usize = 5;
const STEPS: usize = 12;
/// The rough shape of the voice is enough to weight by.
const ORDER: usize = 8;
/// No frame counts as if the voice were more than 45 dB under the primary's mean.
const QUIETEST_SHARE: f32 = 3e-5;
/// Frequencies at which the weighted reference is 40 dB under its mean are learnt more slowly.
const WEAKEST_SHARE: f32 = 1e-4;

/// The path's taps, of which the first `look_ahead` come before time zero.
pub fn fit(heard: [&[f32]; 2], length: usize, look_ahead: usize, frame: usize) -> Vec<f32> {
    let [primary, reference] = heard;
    let through = Circular::new(reference, reference.len() + length);
    let coupled = |path: &[f32]| through.convolve(path)[look_ahead..][..primary.len()].to_vec();
    let mut path = vec![0.0; length];
    let mut voice = primary.to_vec();
    for _ in 0..ROUNDS {
        let weighting = Weighting::new(&voice, primary, frame);
        let slope_of = |weighted: &[f32]| {
            let late = [&vec![0.0; look_ahead][..], &weighting.transposed(weighted)].concat();
            through.correlate(&late)[..length].to_vec()
        };
        let equaliser = equaliser(&weighting.apply(reference), length);
        let mut slope = slope_of(&weighting.apply(&voice));
        let (mut direction, mut last_steepness) = (vec![0.0; length], f64::INFINITY);
        for _ in 0..STEPS {
            let equalised = equaliser.convolve(&slope);
            let steepness = overlap(&slope, &equalised);
            let kept = (steepness / last_steepness) as f32;
            direction = (0..length)
                .map(|k| equalised[k] + kept * direction[k])
                .collect();
            let change = coupled(&direction);
            let weighted = weighting.apply(&change);
            let step = (steepness / overlap(&weighted, &weighted)) as f32;
            if !step.is_normal() {
                break;
            }
            add(&mut path, step, &direction);
            add(&mut voice, -step, &change);
            add(&mut slope, -step, &slope_of(&weighted));
            last_steepness = steepness;
        }
    }
    path
}

/// A short causal path by plain least squares. Zeros if the reference does not settle it.
pub fn least_squares([primary, reference]: [&[f32]; 2], taps: usize) -> Vec<f32> {
    fn lagged(signal: &[f32], lag: usize) -> &[f32] {
        &signal[lag.min(signal.len())..]
    }
    let moments = DMatrix::from_fn(taps, taps, |row, column| {
        let reaching = &reference[..reference.len().saturating_sub(row.max(column))];
        overlap(reaching, lagged(reference, row.abs_diff(column)))
    });
    let cross = DVector::from_fn(taps, |lag, _| overlap(reference, lagged(primary, lag)));
    match moments.cholesky() {
        Some(factor) => factor.solve(&cross).iter().map(|&tap| tap as f32).collect(),
        None => vec![0.0; taps],
    }
}

/// The primary less the reference through `path`.
pub fn remainder([primary, reference]: [&[f32]; 2], path: &[f32], look_ahead: usize) -> Vec<f32> {
    let coupled = Circular::new(reference, reference.len() + path.len()).convolve(path);
    let mut rest = primary.to_vec();
    add(&mut rest, -1.0, &coupled[look_ahead..]);
    rest
}

/// `to += scale·other`.
pub fn add(to: &mut [f32], scale: f32, other: &[f32]) {
    to.iter_mut().zip(other).for_each(|(x, y)| *x += scale * y);
}

/// The filter whose response is the inverse of `signal`'s mean power spectrum.
fn equaliser(signal: &[f32], length: usize) -> Circular {
    let mut equaliser = Circular::new(&[], length);
    let pieces = signal.chunks(equaliser.len());
    let mut powers = equaliser.powers(&[]);
    pieces.for_each(|piece| add(&mut powers, 1.0, &equaliser.powers(&tapered(piece))));
    let mean = powers.iter().sum::<f32>() / powers.len() as f32;
    let weakest = WEAKEST_SHARE * mean + f32::MIN_POSITIVE;
    equaliser.set_response(powers.iter().map(|power| mean / (power + weakest)));
    equaliser
}

/// The filters that turn the voice into white noise of unit variance, frame by frame.
struct Weighting(Vec<(Range<usize>, Vec<f32>, f32)>);

impl Weighting {
    fn new(voice: &[f32], primary: &[f32], frame: usize) -> Self {
        let quietest = QUIETEST_SHARE * power(primary);
        let models = frames(voice.len(), frame).zip(frame_models(voice, frame, ORDER));
        let filters = models.map(|(span, Equation { weights, variance })| {
            // A muted primary would otherwise be the strongest evidence that there is no path.
            let live = f32::from(power(&primary[span.clone()]) > 0.0);
            (span, weights, live / (variance + quietest).sqrt())
        });
        Self(filters.collect())
    }

    fn apply(&self, signal: &[f32]) -> Vec<f32> {
        let frames = self.0.iter().flat_map(|(span, weights, gain)| {
            (span.clone()).map(move |at| gain * (signal[at] - predict(weights, &signal[..at])))
        });
        frames.collect()
    }

    fn transposed(&self, signal: &[f32]) -> Vec<f32> {
        let mut result = vec![0.0; signal.len()];
        for (span, weights, gain) in &self.0 {
            add(&mut result[span.clone()], *gain, &signal[span.clone()]);
            for (lag, weight) in (1..span.end).zip(weights) {
                let start = span.start.max(lag);
                add(
                    &mut result[start - lag..],
                    -gain * weight,
                    &signal[start..span.end],
                );
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::lpc::colour;
    use crate::synth::{convolve, ser_db, voice, white};

    #[test]
    fn it_learns_a_long_path_far_better_than_the_voice_lets_plain_least_squares() {
        let taps = white(1, 1000.0, 0.6).into_iter().zip(0..);
        let path: Vec<f32> = taps
            .map(|(tap, k)| 0.05 * tap * 0.995_f32.powi(k))
            .collect();
        let noise = colour(white(2, 8000.0, 6.0), &[0.9]);
        let mut primary = voice(8000.0, 6.0);
        add(&mut primary, 1.0, &convolve(&noise, &path));
        let found = fit([&primary, &noise], 620, 20, 160);
        // Plain least squares leaves taps / samples of the voice's power: 19 dB down.
        let depth = ser_db(&convolve(&noise, &path), &convolve(&noise, &found[20..]));
        assert!(depth > 35.0, "{depth}");
    }
}
