//! Finds the noise in each sample, given the two spectra.
//!
//! A model at the full rate would need hundreds of weights to tell a voice's lowest harmonics from
//! the rumble beside them. So the low frequencies have a Kalman filter of their own, whose models
//! step over several samples at a time.

use pulp::Simd;

use super::crossover::Crossover;
use super::fit::Fit;
use super::spectra::Split;
use crate::dsp::Delay;
use crate::kalman::Coloured;
use crate::model::bands::{self, Spectrum};

/// The low models' sample rate is near this. Under half of it lie the harmonics that matter.
const LOW_RATE_HZ: f32 = 3200.0;

/// The low models remember 10 ms; the high ones need only the rough shape of a consonant.
const LOW_ORDER: usize = 32;
const HIGH_ORDER: usize = 16;

/// The crossover takes half of the latency, up to this.
const CROSSOVER_S: f32 = 0.001;

/// The longest smoothing lag in the low part. What latency is left lets the spectra look ahead.
const LOW_LAG_S: f32 = 0.0008;

/// Memory of the innovations' power: a few of each filter's samples.
const LOW_SURPRISE_S: f32 = 0.002;
const HIGH_SURPRISE_S: f32 = 0.0005;

/// The least power gains that the models are told of, so that they spend nothing on the
/// crossover's stop bands. The high part's is lower, as speech is so much louder under it.
const LEAST_LOW_GAIN: f32 = 0.3;
const LEAST_HIGH_GAIN: f32 = 1e-4;

/// A noise this many times the signal's peak, over this long, is rounding that has run away. The filter starts again.
const MOST_NOISE: f32 = 3.0;
const PEAK_S: f32 = 0.1;

/// One side of the crossover.
struct Side<const ORDER: usize> {
    look_ahead: Delay,
    fit: Fit<ORDER>,
    kalman: Coloured<ORDER>,
    lag: usize,
}

/// What differs between the sides.
struct Shape {
    stride: usize,
    most_lag_samples: usize,
    surprise_s: f32,
    gains: Spectrum,
}

impl<const ORDER: usize> Side<ORDER> {
    fn new(rate_hz: f32, latency_samples: usize, shape: &Shape) -> Self {
        let lag = (latency_samples.min(shape.most_lag_samples) / shape.stride).min(ORDER - 1);
        Self {
            look_ahead: Delay::new(latency_samples - lag * shape.stride),
            fit: Fit::new(rate_hz / shape.stride as f32, &shape.gains),
            kalman: Coloured::new(shape.stride, 1.0 / (shape.surprise_s * rate_hz)),
            lag,
        }
    }

    fn clear(&mut self) {
        self.look_ahead.clear();
        self.kalman.clear();
    }

    #[inline(always)]
    fn tick<S: Simd>(&mut self, simd: S, sample: f32) -> f32 {
        let heard = self.look_ahead.tick(sample);
        self.kalman.tick(simd, heard, self.lag)
    }
}

pub struct Filter {
    latency: usize,
    peak: f32,
    peak_kept: f32,
    crossover: Crossover,
    low: Side<LOW_ORDER>,
    high: Side<HIGH_ORDER>,
}

impl Filter {
    /// The high models step over `stride` samples at a time.
    pub fn new(rate_hz: f32, stride: usize, latency_samples: usize) -> Self {
        let low_stride = (rate_hz / LOW_RATE_HZ).round() as usize;
        let delay = (latency_samples / 2).min((CROSSOVER_S * rate_hz) as usize);
        let crossover = Crossover::new(rate_hz, 0.5 * rate_hz / low_stride as f32, delay);
        let shares: Spectrum = bands::each(|band| crossover.low_share(bands::centre_hz(band)));
        let low = Shape {
            stride: low_stride,
            most_lag_samples: (LOW_LAG_S * rate_hz) as usize,
            surprise_s: LOW_SURPRISE_S,
            gains: shares.map(|share| share.powi(2).max(LEAST_LOW_GAIN)),
        };
        let high = Shape {
            stride,
            surprise_s: HIGH_SURPRISE_S,
            gains: shares.map(|share| (1.0 - share).powi(2).max(LEAST_HIGH_GAIN)),
            ..low
        };
        Self {
            latency: latency_samples,
            peak: 0.0,
            peak_kept: 1.0 - 1.0 / (PEAK_S * rate_hz),
            crossover,
            low: Side::new(rate_hz, latency_samples - delay, &low),
            high: Side::new(rate_hz, latency_samples - delay, &high),
        }
    }

    pub fn clear(&mut self) {
        self.peak = 0.0;
        self.crossover.clear();
        self.low.clear();
        self.high.clear();
    }

    pub fn latency(&self) -> usize {
        self.latency
    }

    #[inline(always)]
    pub fn set_spectra<S: Simd>(&mut self, simd: S, split: &Split) {
        let (voice, noise) = (&split.voice, &split.noise);
        (self.low.kalman.composure, self.high.kalman.composure) =
            (split.composure, split.composure);
        self.low.kalman.noise = self.low.fit.of(simd, noise);
        self.high.kalman.noise = self.high.fit.of(simd, noise);
        self.low.kalman.voice = self.low.fit.of(simd, voice);
        self.high.kalman.voice = self.high.fit.of(simd, voice);
    }

    /// Takes in one sample, and gives the noise in the one that came the latency before it.
    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, simd: S, sample: f32) -> f32 {
        let [low, high] = self.crossover.tick(simd, sample);
        let noise = self.low.tick(simd, low) + self.high.tick(simd, high);
        self.peak = sample.abs().max(self.peak * self.peak_kept);
        if noise.abs() <= MOST_NOISE * self.peak {
            return noise;
        }
        self.low.kalman.clear();
        self.high.kalman.clear();
        0.0
    }
}
