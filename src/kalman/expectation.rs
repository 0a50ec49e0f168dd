//! What the M-steps need to know of one equation, read from the filter after its step.
//!
//! An equation's disturbance `d`, of variance `g`, reaches the sensors with weights `h`. With
//! `ε` the whitened innovations and `h̃ = L⁻¹·h`, no product with the covariance is needed:
//!
//! ```text
//! E[d] = g·h̃·ε      E[d²] = E[d]² + g − g²·|h̃|²      E[x·d] = x̂·E[d] − g·U·h̃
//! ```

use pulp::Simd;

use super::covariance::Covariance;
use super::estimate::Estimate;
use super::model::{Model, Part};
use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::wide::Wide;

/// The moments of one equation's disturbance `d` and of the samples `x` that its weights multiply.
pub struct Expectation<'a> {
    covariance: &'a Covariance,
    /// Where `x` starts in the state.
    start: usize,
    /// `x̂`, which may be replaced by a whitened one, and `x̂` as it is. Whatever follows it in the state
    /// fills its last vector.
    pub samples: &'a [[f32; LANES]],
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
    /// For an equation of `length` weights. `None` for the reference of a model that has none.
    #[inline(always)]
    pub fn of(
        part: Part,
        length: usize,
        model: &Model,
        covariance: &'a Covariance,
        estimate: &'a Estimate,
    ) -> Option<Self> {
        let equation = model.equation(part)?;
        let noise_at = covariance.layout().voice;
        let leak = model.reference.as_ref().map_or(0.0, |path| path.split().0);
        let (start, reach) = match part {
            Part::Voice => (1, [1.0, leak]),
            Part::Noise => (noise_at + 1, [model.primary.split().0, 1.0]),
            Part::Primary => (noise_at, [1.0, 0.0]),
            Part::Reference => (0, [0.0, 1.0]),
        };
        let [first, second] = covariance.gain().whiten(reach);
        let pull = [equation.variance * first, equation.variance * second];
        let innovations = estimate.innovations();
        let disturbance = pull[0] * innovations[0] + pull[1] * innovations[1];
        let doubt = equation.variance - pull[0] * pull[0] - pull[1] * pull[1];
        let samples = &estimate.state()[start..][..length.next_multiple_of(LANES)];
        Some(Self {
            covariance,
            start,
            samples: samples.as_chunks().0,
            plain_samples: &samples[..length],
            disturbance,
            square: disturbance * disturbance + doubt.max(0.0),
            variance: equation.variance,
            pull,
        })
    }

    /// `E[x·d]` for each sample: `g` times the slope of the likelihood along its weight.
    #[inline(always)]
    pub fn slopes<S: Simd>(&self, wide: Wide<S>) -> impl Iterator<Item = Reals> {
        let [first, second] = &self.covariance.gain().directions;
        let [first, second] = [
            first[self.start..].as_chunks().0,
            second[self.start..].as_chunks().0,
        ];
        let (disturbance, pull) = (Reals::splat(self.disturbance), self.pull.map(Reals::splat));
        self.samples.iter().zip(first.iter().zip(second)).map(
            #[inline(always)]
            move |(&x, (&u, &v))| {
                let slope = wide.mul_sub(pull[0], Reals(u), wide.mul(Reals(x), disturbance));
                wide.mul_sub(pull[1], Reals(v), slope)
            },
        )
    }

    /// The rows of the covariance of `x` that belong to one `vector` of it.
    #[inline(always)]
    pub fn covariance(&self, vector: usize) -> [&[[f32; LANES]]; LANES] {
        let (size, count) = (self.covariance.layout().size(), self.samples.len());
        let entries = &self.covariance.rows_from(self.start + vector * LANES)[self.start..];
        let mut rows = [&[][..]; LANES];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = &entries[index * size..].as_chunks().0[..count];
        }
        rows
    }
}
