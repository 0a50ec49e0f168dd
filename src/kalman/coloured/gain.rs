//! The half of the filter that follows the models: the covariance, and the gain.

use crate::dsp::Vectors;
use crate::dsp::kernels::{Aligned, LANES, add_scaled, combine_rows, dot};
use crate::kalman::model::LEAST_VARIANCE;

/// Innovations with this many times the expected power are a new sound that the models have yet to
/// hear of. The excess is the voice's, which keeps the starts of words whole.
const SURPRISE: f32 = 1.5;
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

/// The models, and what follows from them, for an `ORDER` that is a whole number of vectors.
pub struct Gain<const ORDER: usize> {
    pub voice: Autoregression<ORDER>,
    pub noise: Autoregression<ORDER>,
    /// A surprise must be this many times larger than usual.
    pub composure: f32,
    /// `K`: how far an innovation moves each of the noise's recent samples, newest first.
    pub(super) shares: [f32; ORDER],
    /// `P`, starting one vector in so that a row can be read from one place before its start.
    covariance: Aligned,
    /// Recent power of the innovations.
    surprise: f32,
    surprise_rate: f32,
    most_innovation: f32,
}

impl<const ORDER: usize> Gain<ORDER> {
    /// The innovations' power is followed at `surprise_rate` a sample. At 0 the models are believed
    /// whatever is heard.
    pub fn new(surprise_rate: f32) -> Self {
        Self {
            voice: Autoregression::SILENT,
            noise: Autoregression::SILENT,
            composure: 1.0,
            shares: [0.0; ORDER],
            covariance: Aligned::new(LANES + ORDER * ORDER),
            surprise: 0.0,
            surprise_rate,
            most_innovation: 0.0,
        }
    }

    /// Forgets the past and the models.
    pub fn clear(&mut self) {
        (self.voice, self.noise) = (Autoregression::SILENT, Autoregression::SILENT);
        self.covariance.fill(0.0);
        self.surprise = 0.0;
    }

    /// Takes in an innovation, and returns as much of it as the models can account for.
    #[inline(always)]
    pub(super) fn believed(&mut self, innovation: f32) -> f32 {
        self.surprise = (1.0 - self.surprise_rate) * self.surprise
            + self.surprise_rate * innovation * innovation;
        let most = self.most_innovation;
        // Unlike `clamp`, each of these is one instruction and cannot panic.
        let under = if innovation < most { innovation } else { most };
        if under > -most { under } else { -most }
    }

    /// Moves on by one of the models' samples.
    #[inline(always)]
    pub(super) fn step<S: Vectors>(&mut self, simd: S) {
        let weights = &self.noise.weights;
        let contrast: [f32; ORDER] = std::array::from_fn(|k| weights[k] - self.voice.weights[k]);
        let (mut with_noise, mut with_innovation) = ([0.0; ORDER], [0.0; ORDER]);
        let rows = &self.covariance[LANES..][..ORDER * ORDER];
        combine_rows(simd, &mut with_noise, rows, weights);
        combine_rows(simd, &mut with_innovation, rows, &contrast);

        let fresh = self.voice.variance + self.noise.variance + LEAST_VARIANCE;
        let unknown = dot(simd, &contrast, &with_innovation);
        let prior = dot(simd, weights, &with_noise) + self.noise.variance;
        if !(unknown > -0.5 * fresh && prior >= 0.0 && self.surprise.is_finite()) {
            // Rounding has spoilt the covariance, which builds up again within `ORDER` steps.
            self.covariance.fill(0.0);
            (self.shares, self.surprise) = ([0.0; ORDER], 0.0);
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
        self.shares = direction.map(|value| value * inverse);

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
