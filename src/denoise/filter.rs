//! Finds the noise in each sample, given the two spectra.
//!
//! A model at the full rate would need hundreds of weights to tell a voice's lowest harmonics from
//! the rumble beside them. So the low frequencies have a Kalman filter of their own, whose models
//! step over several samples at a time.

use super::crossover::Crossover;
use super::fit::Fit;
use super::flatten::Flattener;
use super::spectra::Split;
use crate::dsp::{PIECE, Vectors, larger};
use crate::kalman::coloured::{Abreast, Coloured, Gain, InTurn};
use crate::model::bands::{self, BANDS, Spectrum};

/// The low models' sample rate is near this. Under half of it lie the harmonics that matter.
const LOW_RATE_HZ: f32 = 3200.0;

/// The low models remember 10 ms; the high ones need only the rough shape of a consonant.
const LOW_ORDER: usize = 32;
const HIGH_ORDER: usize = 8;
/// The high filter finds its gain once in this many steps.
const HIGH_GAIN_STRIDES: usize = 8;

/// The crossover takes half of the latency, up to this.
const CROSSOVER_S: f32 = 0.00125;

/// This share of the rest is smoothing lag, as far as the models reach. The remainder lets the spectra look ahead.
const LAG_SHARE: f32 = 0.6;

/// Memory of the innovations' power: a few of each filter's samples.
const LOW_SURPRISE_S: f32 = 0.004;
const HIGH_SURPRISE_S: f32 = 0.0005;

/// The least power gain that the high models are told of, so that they spend nothing on the crossover's stop band.
const LEAST_HIGH_GAIN: f32 = 1e-4;

/// A noise this many times the signal's peak is rounding that has run away. The filter
/// finds no more noise in that hop, and then starts again.
const MOST_NOISE: f32 = 3.0;
/// Share of that peak that each hop keeps: about a tenth of a second.
const PEAK_KEPT: f32 = 0.95;

/// The filters sleep once the noise has been under this share for this many hops: a tenth of a second. They
/// would only take the signal down by 0.02 dB.
const IDLE_SHARE: f32 = 2e-3;
const IDLE_HOPS: usize = 20;

/// One side of the crossover.
struct Side<Kalman, const ORDER: usize> {
    fit: Fit<ORDER>,
    gain: Gain<ORDER>,
    kalman: Kalman,
    /// In samples, and in the models' steps.
    look_ahead: usize,
    lag: usize,
}

/// What differs between the sides.
struct Shape {
    stride: usize,
    surprise_s: f32,
    gains: Spectrum,
}

impl<Kalman: Coloured<ORDER>, const ORDER: usize> Side<Kalman, ORDER> {
    fn new(kalman: Kalman, rate_hz: f32, latency_samples: usize, shape: &Shape) -> Self {
        let lag = ((LAG_SHARE * latency_samples as f32 / shape.stride as f32).round() as usize)
            .min(latency_samples / shape.stride)
            .min(ORDER - 1);
        Self {
            fit: Fit::new(rate_hz / shape.stride as f32, &shape.gains),
            gain: Gain::new(1.0 / (shape.surprise_s * rate_hz)),
            kalman,
            look_ahead: latency_samples - lag * shape.stride,
            lag,
        }
    }

    fn clear(&mut self) {
        self.gain.clear();
        self.kalman.clear();
    }

    #[inline(always)]
    fn set_spectra<S: Vectors>(&mut self, simd: S, spectra: [&Spectrum; 2], composure: f32) {
        self.gain.composure = composure;
        [self.gain.noise, self.gain.voice] = self.fit.of(simd, spectra);
    }

    #[inline(always)]
    fn run<S: Vectors>(&mut self, simd: S, part: &mut [f32]) {
        self.kalman.run(simd, &mut self.gain, part, self.lag);
    }
}

pub struct Filter {
    latency: usize,
    peak: f32,
    has_run_away: bool,
    idle_hops: usize,
    crossover: Crossover,
    /// For the low side. The high one has no harmonics to resolve.
    flattener: Flattener,
    low: Side<Abreast<LOW_ORDER>, LOW_ORDER>,
    high: Side<InTurn<HIGH_ORDER>, HIGH_ORDER>,
}

impl Filter {
    /// The high models step over `stride` samples at a time.
    pub fn new(rate_hz: f32, stride: usize, latency_samples: usize) -> Self {
        let low_stride = (rate_hz / LOW_RATE_HZ).round() as usize;
        let delay = (latency_samples / 2).min((CROSSOVER_S * rate_hz) as usize);
        let (stop_hz, rest) = (0.5 * rate_hz / low_stride as f32, latency_samples - delay);
        let crossover = Crossover::new(rate_hz, stop_hz, delay, rest);
        let shares: Spectrum = bands::each(|band| crossover.low_share(bands::centre_hz(band)));
        let low = Shape {
            stride: low_stride,
            surprise_s: LOW_SURPRISE_S,
            gains: [1.0; BANDS],
        };
        let high = Shape {
            stride,
            surprise_s: HIGH_SURPRISE_S,
            gains: shares.map(|share| (1.0 - share).powi(2).max(LEAST_HIGH_GAIN)),
        };
        Self {
            latency: latency_samples,
            peak: 0.0,
            has_run_away: false,
            idle_hops: 0,
            crossover,
            flattener: Flattener::new(2.0 * stop_hz),
            low: Side::new(Abreast::new(low_stride), rate_hz, rest, &low),
            high: Side::new(InTurn::new(stride, HIGH_GAIN_STRIDES), rate_hz, rest, &high),
        }
    }

    pub fn clear(&mut self) {
        (self.peak, self.has_run_away, self.idle_hops) = (0.0, false, 0);
        self.crossover.clear();
        self.low.clear();
        self.high.clear();
    }

    pub fn latency(&self) -> usize {
        self.latency
    }

    /// For the low side and the high: how old a sample is as it meets the models, and its share of each band.
    #[cfg(feature = "lab")]
    pub fn sides(&self) -> [(usize, Spectrum); 2] {
        let low: Spectrum = bands::each(|band| {
            self.crossover
                .low_share(bands::centre_hz(band))
                .clamp(0.0, 1.0)
        });
        let delay = self.crossover.delay;
        [
            (delay + self.low.look_ahead, low),
            (delay + self.high.look_ahead, low.map(|share| 1.0 - share)),
        ]
    }

    fn sleeps(&self) -> bool {
        self.idle_hops > IDLE_HOPS
    }

    #[inline(always)]
    pub fn set_spectra<S: Vectors>(&mut self, simd: S, split: &Split) {
        let slept = self.sleeps();
        self.idle_hops =
            usize::from(split.most_share < IDLE_SHARE) * self.idle_hops.saturating_add(1);
        self.peak *= PEAK_KEPT;
        if self.sleeps() {
            return;
        }
        if std::mem::take(&mut self.has_run_away) || slept {
            self.low.clear();
            self.high.clear();
        }
        let spectra = [&split.noise, &split.voice];
        let [noise, voice] = &self.flattener.of(spectra);
        self.low
            .set_spectra(simd, [noise, voice], split.composures[0]);
        self.high.set_spectra(simd, spectra, split.composures[1]);
    }

    /// Replaces each sample of a [`PIECE`] at most with the noise in the one that came the latency before it.
    #[inline(always)]
    pub fn run<S: Vectors>(&mut self, simd: S, samples: &mut [f32]) {
        self.crossover.hear(simd, samples);
        if self.sleeps() {
            self.peak = samples
                .iter()
                .fold(self.peak, |peak, sample| larger(sample.abs(), peak));
            return samples.fill(0.0);
        }
        let mut parts = [[0.0; PIECE]; 2];
        let [low, high] = parts.each_mut().map(|part| &mut part[..samples.len()]);
        self.crossover.low(low, self.low.look_ahead);
        self.crossover.high(high, self.high.look_ahead);
        self.low.run(simd, low);
        self.high.run(simd.narrow(), high);
        for (sample, (low, high)) in samples.iter_mut().zip(low.iter().zip(&*high)) {
            let noise = low + high;
            self.peak = larger(sample.abs(), self.peak);
            self.has_run_away |= noise.is_nan() || noise.abs() > MOST_NOISE * self.peak;
            *sample = if self.has_run_away { 0.0 } else { noise };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{rms, ser_db, white};

    /// The noise found in hiss, of which `share(hop)` is said to be noise.
    fn found(share: impl Fn(usize) -> f32) -> Vec<Vec<f32>> {
        let (simd, mut filter) = (pulp::Scalar::new(), Filter::new(16_000.0, 1, 16));
        let hiss = white(1, 16_000.0, 1.0);
        let density = rms(&hiss).powi(2) / 8000.0;
        let run = |(hop, samples): (usize, &[f32])| {
            let split = Split {
                voice: [(1.0 - share(hop)) * density; BANDS],
                noise: [share(hop) * density; BANDS],
                steady_share: 0.0,
                most_share: share(hop),
                composures: [1.0; 2],
            };
            filter.set_spectra(simd, &split);
            let mut noise = samples.to_vec();
            filter.run(simd, &mut noise);
            noise
        };
        hiss.chunks(PIECE).take(60).enumerate().map(run).collect()
    }

    #[test]
    fn with_next_to_no_noise_it_sleeps_and_it_wakes_at_once() {
        let woken = found(|hop| if hop < 40 { 1e-3 } else { 0.9 });
        assert!(rms(&woken[IDLE_HOPS - 1]) > 0.0);
        assert!(
            woken[IDLE_HOPS..40]
                .iter()
                .flatten()
                .all(|&noise| noise == 0.0)
        );
        let awake = found(|_| 0.9);
        assert!(rms(&woken[40]) > 0.5 * rms(&awake[40]));
        assert!(ser_db(&awake[45..].concat(), &woken[45..].concat()) > 30.0);
    }
}
