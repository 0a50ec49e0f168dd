//! Gibson, Koo and Gray's filter: one sensor that hears an AR voice in AR noise.
//!
//! The sensor hears the plain sum, so the error in each voice sample is minus that in the noise
//! sample beside it. One quarter of the covariance therefore says everything:
//!
//! ```text
//! innovation  e = z − α·ŝ − β·ŵ          variance  F = cᵀPc + gs + gw,  with c = β − α
//! gain        K = [βᵀPc + gw, Pc] / F    update    ŵ ← [β·ŵ, ŵ] + K·e,  ŝ = z − ŵ
//! ```

use pulp::Simd;

use super::model::LEAST_VARIANCE;
use crate::dsp::kernels::{Aligned, LANES, add_scaled, combine_rows, dot};

/// Innovations with this many times the expected power are a new sound that the models have yet to
/// hear of. The excess is the voice's, which keeps the starts of words whole.
const SURPRISE: f32 = 2.0;
/// So is whatever a single innovation has over this many of those deviations.
const OUTLIER: f32 = 2.0;

/// An autoregressive model of one source.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Autoregression<const ORDER: usize> {
    /// Newest sample first.
    pub weights: [f32; ORDER],
    /// Of what the weights cannot predict.
    pub variance: f32,
}

impl<const ORDER: usize> Autoregression<ORDER> {
    pub const SILENT: Self = Self {
        weights: [0.0; ORDER],
        variance: 0.0,
    };
}

/// The best guess of one source's recent samples, newest first.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Recent<const ORDER: usize>([f32; ORDER]);

/// The filter, for an `ORDER` that is a whole number of vectors.
///
/// Its models may step over several samples at a time, which gives them a finer view of the low
/// frequencies. The signal is then that many interleaved ones, which share a covariance.
pub struct Coloured<const ORDER: usize> {
    pub voice: Autoregression<ORDER>,
    pub noise: Autoregression<ORDER>,
    /// A surprise must be this many times larger than usual.
    pub composure: f32,
    /// `P`, starting one vector in so that a row can be read from one place before its start.
    covariance: Aligned,
    gain: Recent<ORDER>,
    /// The voice and the noise, for each of the interleaved signals.
    states: Vec<[Recent<ORDER>; 2]>,
    phase: usize,
    /// Recent power of the innovations.
    surprise: f32,
    surprise_rate: f32,
    most_innovation: f32,
}

impl<const ORDER: usize> Coloured<ORDER> {
    /// The models' samples are `stride` apart. The innovations' power is followed at
    /// `surprise_rate` a sample; at 0 the models are believed whatever is heard.
    pub fn new(stride: usize, surprise_rate: f32) -> Self {
        Self {
            voice: Autoregression::SILENT,
            noise: Autoregression::SILENT,
            composure: 1.0,
            covariance: Aligned::new(LANES + ORDER * ORDER),
            gain: Recent([0.0; ORDER]),
            states: vec![[Recent([0.0; ORDER]); 2]; stride],
            phase: 0,
            surprise: 0.0,
            surprise_rate,
            most_innovation: 0.0,
        }
    }

    /// Forgets the past and the models.
    pub fn clear(&mut self) {
        (self.voice, self.noise) = (Autoregression::SILENT, Autoregression::SILENT);
        self.covariance.fill(0.0);
        self.states.fill([Recent([0.0; ORDER]); 2]);
        (self.phase, self.surprise) = (0, 0.0);
    }

    /// Takes in one sample. Returns the noise `lag` strides ago, for a `lag` under `ORDER`.
    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, simd: S, heard: f32, lag: usize) -> f32 {
        if self.phase == 0 {
            self.step_covariance(simd);
        }
        let [Recent(voice), Recent(noise)] = &mut self.states[self.phase];
        let predicted = dot(simd, &self.noise.weights, noise);
        let innovation = heard - predicted - dot(simd, &self.voice.weights, voice);
        let believed = innovation
            .max(-self.most_innovation)
            .min(self.most_innovation);
        let gain = [&self.gain.0[..]];
        let moved = [
            advanced(voice, heard - predicted),
            advanced(noise, predicted),
        ];
        add_scaled(simd, voice, &moved[0], [-believed], gain);
        add_scaled(simd, noise, &moved[1], [believed], gain);
        let smoothed = noise[lag];

        self.surprise += self.surprise_rate * (innovation * innovation - self.surprise);
        self.phase += 1;
        if self.phase == self.states.len() {
            self.phase = 0;
        }
        if self.surprise.is_finite() {
            smoothed
        } else {
            self.clear();
            0.0
        }
    }

    #[inline(always)]
    fn step_covariance<S: Simd>(&mut self, simd: S) {
        let weights = &self.noise.weights;
        let contrast: [f32; ORDER] = std::array::from_fn(|k| weights[k] - self.voice.weights[k]);
        let (mut with_noise, mut with_innovation) = ([0.0; ORDER], [0.0; ORDER]);
        let rows = &self.covariance[LANES..][..ORDER * ORDER];
        combine_rows(simd, &mut with_noise, rows, weights);
        combine_rows(simd, &mut with_innovation, rows, &contrast);

        let fresh = self.voice.variance + self.noise.variance + LEAST_VARIANCE;
        let unknown = dot(simd, &contrast, &with_innovation);
        let prior = dot(simd, weights, &with_noise) + self.noise.variance;
        if !(unknown > -0.5 * fresh && prior >= 0.0) {
            // Rounding has spoilt the covariance, which builds up again within `ORDER` steps.
            self.covariance.fill(0.0);
            self.gain.0.fill(0.0);
            return;
        }
        let expected = fresh + unknown.max(0.0);
        let surprising = SURPRISE * self.composure * expected;
        let variance = expected + (self.surprise - surprising).max(0.0);
        self.most_innovation = if self.surprise_rate > 0.0 {
            OUTLIER * surprising.max(variance).sqrt()
        } else {
            f32::MAX
        };
        let inverse = variance.sqrt().recip();
        let newest = dot(simd, weights, &with_innovation) + self.noise.variance;
        let direction = advanced(&with_innovation, newest).map(|value| value * inverse);
        self.gain.0 = direction.map(|value| value * inverse);

        // `P ← ΦPΦᵀ + Q − F·K·Kᵀ`, from the last row up so that each is read before it is written.
        let first_row = advanced(&with_noise, prior);
        let matrix = &mut self.covariance[LANES - 1..][..1 + ORDER * ORDER];
        let mut newest = [0.0; ORDER];
        add_scaled(simd, &mut newest, &first_row, [-direction[0]], [&direction]);
        for row in (1..ORDER).rev() {
            let (above, below) = matrix.split_at_mut(1 + row * ORDER);
            let (from, to) = (&above[(row - 1) * ORDER..], &mut below[..ORDER]);
            add_scaled(simd, to, from, [-direction[row]], [&direction]);
            to[0] = newest[row];
        }
        matrix[1..=ORDER].copy_from_slice(&newest);
    }
}

/// Every sample one place older, behind a new one.
#[inline(always)]
fn advanced<const ORDER: usize>(samples: &[f32; ORDER], newest: f32) -> [f32; ORDER] {
    let mut moved = [newest; ORDER];
    moved[1..].copy_from_slice(&samples[..ORDER - 1]);
    moved
}
