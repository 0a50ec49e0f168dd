//! What the M-steps need to know of one equation, read from the filter after its step.
//!
//! An equation's disturbance `d`, of variance `g`, reaches the sensors with weights `h`. With
//! `ε` the whitened innovations and `h̃ = L⁻¹·h`, no product with the covariance is needed:
//!
//! ```text
//! E[d] = g·h̃·ε      E[d²] = E[d]² + g − g²·|h̃|²      E[x·d] = x̂·E[d] − g·U·h̃
//! ```

use super::covariance::Covariance;
use super::estimate::Estimate;
use super::model::{Model, Part, Shape, split};
use crate::dsp::Vectors;
use crate::dsp::kernels::{LANES, vectors};

/// The moments of one equation's disturbance `d` and of the samples `x` that its weights multiply.
pub struct Expectation<'a> {
    covariance: &'a Covariance,
    /// Where `x` starts in the state.
    start: usize,
    size: usize,
    /// `x̂`, which may be replaced by a whitened one, and `x̂` as it is. Whatever follows it in the state
    /// fills its last vector.
    pub samples: &'a [f32],
    pub plain_samples: &'a [f32],
    /// `E[d]`.
    pub disturbance: f32,
    /// `E[d²]`.
    pub square: f32,
    /// `g`.
    pub variance: f32,
    /// `g·h̃`.
    pull: [f32; 2],
}

impl<'a> Expectation<'a> {
    /// `None` for the reference of a model that has none.
    #[inline(always)]
    pub fn of(
        part: Part,
        model: &Model,
        shape: Shape,
        covariance: &'a Covariance,
        estimate: &'a Estimate,
    ) -> Option<Self> {
        let equation = model.equation(part)?;
        let (noise_at, length) = (shape.layout.voice, shape.lengths[part as usize]);
        let [_, _, primary, reference] = model.weights(shape);
        let (start, reach) = match part {
            Part::Voice => (1, [1.0, split(reference).0]),
            Part::Noise => (noise_at + 1, [split(primary).0, 1.0]),
            Part::Primary => (noise_at, [1.0, 0.0]),
            Part::Reference => (0, [0.0, 1.0]),
        };
        let [first, second] = covariance.gain().whiten(reach);
        let pull = [equation.variance * first, equation.variance * second];
        let innovations = estimate.innovations();
        let disturbance = pull[0] * innovations[0] + pull[1] * innovations[1];
        let doubt = equation.variance - pull[0] * pull[0] - pull[1] * pull[1];
        let samples = &estimate.padded_state()[start..][..length.next_multiple_of(LANES)];
        Some(Self {
            covariance,
            start,
            size: shape.layout.size(),
            samples,
            plain_samples: &samples[..length],
            disturbance,
            square: disturbance * disturbance + doubt.max(0.0),
            variance: equation.variance,
            pull,
        })
    }

    /// `E[x·d]` for one `vector` of the samples: `g` times the likelihood's slope along each weight.
    #[inline(always)]
    pub fn slopes<S: Vectors>(&self, simd: S, vector: usize) -> S::f32s {
        let mut slopes = simd.mul_f32s(
            vectors::<S>(self.samples)[vector],
            simd.splat_f32s(self.disturbance),
        );
        for (direction, pull) in self.covariance.gain().directions.iter().zip(self.pull) {
            let along = vectors::<S>(&direction[self.start..][..self.samples.len()])[vector];
            slopes = simd.negate_mul_add_e_f32s(simd.splat_f32s(pull), along, slopes);
        }
        slopes
    }

    /// The covariance of `x`, from a `column` on, for so many `rows`. Each has a vector at least.
    #[inline(always)]
    pub fn covariance(&self, column: usize, rows: usize) -> impl Iterator<Item = &[f32]> {
        let first = self.start * (self.size + 1) + column;
        let entries = &self.covariance.entries()[first..][..(rows - 1) * self.size + LANES];
        (0..rows).map(move |row| &entries[row * self.size..][..LANES])
    }
}
