//! One equation's sufficient statistics, and Weinstein's two M-steps from them.
//!
//! Each equation of the model is a regression `y = wᵀ·x + d`, where `x` is a run of the state. For
//! a source `y` is its newest sample; for a sensor, what it heard less its own source.

use nalgebra::{DMatrix, DVector};

use super::filter::Filter;
use crate::Update;
use crate::dsp::simd::vectorised;

/// Share of the diagonal added for the solve, for the directions that nothing excites. It shortens
/// the step towards the maximum, which still cannot lower the likelihood.
const DAMPING: f64 = 1e-7;

/// Where an equation lies in the state.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The first entry of `x`.
    pub start: usize,
    /// The source's sample in `y`.
    pub own: usize,
    /// What the sensor heard, if it is a sensor's.
    pub heard: Option<f32>,
}

/// `Σ E[x·xᵀ]`, `Σ E[x·y]` and `Σ E[y²]`.
pub struct Moments {
    /// The lower triangle.
    inputs: DMatrix<f64>,
    cross: DVector<f64>,
    target: f64,
    count: f64,
}

impl Moments {
    pub fn new(length: usize) -> Self {
        Self {
            inputs: DMatrix::zeros(length, length),
            cross: DVector::zeros(length),
            target: 0.0,
            count: 0.0,
        }
    }

    /// Adds one sample, as the filter now sees it.
    pub fn add(&mut self, filter: &Filter, Terms { start, own, heard }: Terms) {
        let (length, state) = (self.cross.len(), filter.estimate.state());
        let sign = if heard.is_some() { -1.0 } else { 1.0 };
        let target = f64::from(heard.unwrap_or(0.0)) + sign * f64::from(state[own]);
        self.target += target * target + f64::from(filter.covariance.row(own)[own]);
        self.count += 1.0;
        let inputs = &state[start..][..length];
        let (sums, cross) = (self.inputs.as_mut_slice(), self.cross.as_mut_slice());
        vectorised!(|_simd| {
            for (index, &input) in inputs.iter().enumerate() {
                let (input, doubts) = (f64::from(input), filter.covariance.row(start + index));
                cross[index] += input * target + sign * f64::from(doubts[own]);
                let others = inputs[index..].iter().zip(&doubts[start + index..]);
                let column = &mut sums[index * length..][index..length];
                for (sum, (&other, &doubt)) in column.iter_mut().zip(others) {
                    *sum += input * f64::from(other) + f64::from(doubt);
                }
            }
        });
    }

    /// Leaves a share of the sums: the `γ` of equations 72 to 78.
    pub fn forget(&mut self, kept: f64) {
        self.inputs *= kept;
        self.cross *= kept;
        self.target *= kept;
        self.count *= kept;
    }

    /// `Σ E[x·d]`: the variance times the slope of the likelihood along each weight.
    pub fn slope(&self, weights: &[f32]) -> DVector<f64> {
        let mut slope = self.cross.clone();
        slope.sygemv(-1.0, &self.inputs, &widened(weights), 1.0);
        slope
    }

    /// The mean of `E[d²]`.
    pub fn error(&self, weights: &[f32]) -> f32 {
        let explained = widened(weights).dot(&(&self.cross + self.slope(weights)));
        ((self.target - explained) / self.count) as f32
    }

    /// The weights of equations 35, 38 and 40 if exact, and of 91, 94 and 96 if not.
    pub fn improve(&self, weights: &mut [f32], update: Update) {
        let (mut inputs, slope) = (self.inputs.clone(), self.slope(weights));
        let change = match update {
            Update::Exact => {
                inputs.set_diagonal(&(self.inputs.diagonal() * (1.0 + DAMPING)));
                inputs.cholesky().map(|factor| factor.solve(&slope))
            }
            Update::Gradient => {
                // No eigenvalue is larger, so this step cannot overshoot, at any level.
                inputs.fill_upper_triangle_with_lower_triangle();
                let sums = inputs.column_iter().map(|column| column.lp_norm(1));
                Some(slope / sums.fold(f64::MIN_POSITIVE, f64::max))
            }
        };
        for (weight, change) in weights.iter_mut().zip(change.iter().flatten()) {
            *weight += *change as f32;
        }
    }
}

fn widened(weights: &[f32]) -> DVector<f64> {
    DVector::from_column_slice(weights).cast()
}
