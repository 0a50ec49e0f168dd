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
use super::model::{Model, Part};

/// The moments of one equation's disturbance `d` and of the samples `x` that its weights multiply.
pub struct Expectation<'a> {
    covariance: &'a Covariance,
    /// Where `x` starts in the state.
    start: usize,
    /// `x̂`, which may be replaced by a whitened one, and `x̂` as it is.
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
        let samples = &estimate.state()[start..][..equation.weights.len()];
        Some(Self {
            covariance,
            start,
            samples,
            plain_samples: samples,
            disturbance,
            square: disturbance * disturbance + doubt.max(0.0),
            variance: equation.variance,
            pull,
        })
    }

    /// `E[x·d]` for each sample: `g` times the slope of the likelihood along its weight.
    #[inline(always)]
    pub fn slopes(&self) -> impl Iterator<Item = f32> {
        let [first, second] = &self.covariance.gain().directions;
        let directions = first[self.start..].iter().zip(&second[self.start..]);
        let (disturbance, pull) = (self.disturbance, self.pull);
        self.samples
            .iter()
            .zip(directions)
            .map(move |(x, (u, v))| x * disturbance - pull[0] * u - pull[1] * v)
    }

    /// The covariance of `x` from its first entry on, and how far apart its rows are. Whatever follows
    /// a row is enough to fill its last vector of eight.
    #[inline(always)]
    pub fn covariance(&self) -> (&[f32], usize) {
        let rows = self.covariance.rows_from(self.start);
        (&rows[self.start..], self.covariance.layout().size())
    }
}
