//! Autoregressive models of a signal, by the autocorrelation method.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use realfft::num_complex::Complex32;

use super::overlap::overlap;
use crate::kalman::Equation;

/// 120 dB under the unit power that the methods work at: it keeps silence from dividing by zero.
pub const LEAST_VARIANCE: f32 = 1e-12;

/// Share of the power added as white noise, so that a pure tone still has a model.
const WHITE_SHARE: f64 = 1e-6;

/// `r[k] = Σ x(t)·x(t−k) / length`, for `k` from 0 to `order`.
pub fn autocorrelation(signal: &[f32], order: usize) -> Vec<f64> {
    (0..=order)
        .map(|lag| overlap(signal, &signal[lag.min(signal.len())..]) / signal.len().max(1) as f64)
        .collect()
}

/// The mean square.
pub fn power(signal: &[f32]) -> f32 {
    autocorrelation(signal, 0)[0] as f32
}

/// Levinson's recursion: the model with this autocorrelation, and its partial autocorrelations.
pub fn levinson(correlation: &[f64]) -> (Equation, Vec<f64>) {
    let mut error = correlation[0] * (1.0 + WHITE_SHARE) + f64::from(LEAST_VARIANCE);
    let (mut weights, mut partials) = (Vec::<f64>::new(), Vec::new());
    for order in 1..correlation.len() {
        let earlier = weights.iter().zip(correlation[..order].iter().rev());
        let partial = (correlation[order] - earlier.map(|(w, r)| w * r).sum::<f64>()) / error;
        let mirrored = weights.iter().zip(weights.iter().rev());
        weights = mirrored.map(|(w, back)| w - partial * back).collect();
        weights.push(partial);
        partials.push(partial);
        error *= 1.0 - partial * partial;
    }
    let model = Equation {
        weights: weights.into_iter().map(|weight| weight as f32).collect(),
        variance: error as f32,
    };
    (model, partials)
}

/// `signal` under a Hann window of unit power.
pub fn tapered(signal: &[f32]) -> Vec<f32> {
    const HANN_RMS: f32 = 0.612_372;
    let turn = TAU / signal.len() as f32;
    let taper = |at: usize| (0.5 - 0.5 * (turn * (at as f32 + 0.5)).cos()) / HANN_RMS;
    let samples = signal.iter().enumerate();
    samples.map(|(at, sample)| sample * taper(at)).collect()
}

/// The model of a steady stretch of signal.
pub fn fit(signal: &[f32], order: usize) -> Equation {
    levinson(&autocorrelation(&tapered(signal), order)).0
}

/// A model's power at even steps between 0 Hz and half the rate.
pub fn spectrum(model: &Equation) -> impl Iterator<Item = f32> {
    const POINTS: usize = 64;
    (0..POINTS).map(|point| {
        let delay = Complex32::cis(-PI * (point as f32 + 0.5) / POINTS as f32);
        let predicted = model
            .weights
            .iter()
            .rfold(Complex32::ZERO, |sum, weight| (sum + weight) * delay);
        model.variance / (1.0 - predicted).norm_sqr()
    })
}

/// Cuts `length` samples into frames. The last takes the remainder, so that none is short.
pub fn frames(length: usize, frame: usize) -> impl Iterator<Item = Range<usize>> {
    let count = (length / frame).max(1);
    (1..=count).map(move |end| (end - 1) * frame..if end == count { length } else { end * frame })
}

/// The samples of `frame` and `margin` more on each side, as far as there are any.
pub fn around<'a>(signal: &'a [f32], frame: &Range<usize>, margin: usize) -> &'a [f32] {
    &signal[frame.start.saturating_sub(margin)..signal.len().min(frame.end + margin)]
}

/// Multiplies `signal` by one gain for each of [`frames`], gliding from centre to centre.
pub fn apply_gains(signal: &mut [f32], frame: usize, gains: &[f32]) {
    for (at, sample) in signal.iter_mut().enumerate() {
        let past_centre = at.saturating_sub(frame / 2);
        let [from, to] =
            [0, 1].map(|next| gains[(past_centre / frame + next).min(gains.len() - 1)]);
        *sample *= from + (to - from) * (past_centre % frame) as f32 / frame as f32;
    }
}

/// A model for each of [`frames`]. The window is two frames long, so its taper leaves about one.
pub fn frame_models(signal: &[f32], frame: usize, order: usize) -> Vec<Equation> {
    frames(signal.len(), frame)
        .map(|span| fit(around(signal, &span, frame / 2), order))
        .collect()
}

/// What `weights` expect to follow `past`.
pub fn predict(weights: &[f32], past: &[f32]) -> f32 {
    let terms = weights.iter().zip(past.iter().rev());
    terms.map(|(weight, sample)| weight * sample).sum()
}

/// What `weights` fail to predict of `signal`.
pub fn whiten(signal: &[f32], weights: &[f32]) -> Vec<f32> {
    (0..signal.len())
        .map(|at| signal[at] - predict(weights, &signal[..at]))
        .collect()
}

/// The process that `excitation` drives: the inverse of [`whiten`].
pub fn colour(mut excitation: Vec<f32>, weights: &[f32]) -> Vec<f32> {
    for at in 0..excitation.len() {
        excitation[at] += predict(weights, &excitation[..at]);
    }
    excitation
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{ser_db, white};

    #[test]
    fn it_finds_the_model_that_made_a_signal() {
        let (excitation, truth) = (white(1, 8000.0, 5.0), [1.2, -0.8]);
        let signal = colour(excitation.clone(), &truth);
        let (model, partials) = levinson(&autocorrelation(&signal, 4));
        assert!(ser_db(&[1.2, -0.8, 0.0, 0.0], &model.weights) > 35.0);
        assert!((model.variance - 1.0).abs() < 0.03);
        assert!((partials[1] + 0.8).abs() < 0.02 && partials[2].abs() < 0.02);
        assert!(ser_db(&excitation, &whiten(&signal, &truth)) > 100.0);
    }

    #[test]
    fn frames_cover_every_sample_once() {
        assert_eq!(frames(25, 10).collect::<Vec<_>>(), [0..10, 10..25]);
        assert!(frames(3, 10).eq(std::iter::once(0..3)));
    }
}
