//! The M-step for one equation: its weights and its variance, exactly or by gradient.

use super::exact::NormalEquations;
use super::expectation::Expectation;
use super::gradient::Gradient;
use super::model::{Equation, LEAST_VARIANCE};
use super::stability::stabilise;
use crate::dsp::{Vectors, larger};

/// A weight 200 dB down counts as zero, before it can decay into a denormal.
const LEAST_WEIGHT: f32 = 1e-10;

/// A new path moves the output at once. That would click if it were by more than this many deviations
/// of what the voice does by itself, so the rest is left to the next solve.
const MOST_JUMP: f32 = 2.0;

/// A source's solve takes at least this many samples, and a path's the second many or one for each weight.
const LEAST_SOURCE_SOLVE: usize = 24;
const LEAST_PATH_SOLVE: usize = 64;

/// A sample counts for less once its square passes the inverse of this times the usual.
const OUTLIER: f32 = 0.1;

/// The share of the past that an equation's weights and variance forget on each sample: one minus
/// the forgetting factor, and also the gradient's step. `None` holds one fixed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rates {
    pub weights: Option<f32>,
    pub variance: Option<f32>,
}

/// Learns one [`Equation`].
pub struct Learner {
    exact: bool,
    /// Whether the weights feed back, and so must stay stable.
    recursive: bool,
    equations: NormalEquations,
    solve_samples: usize,
    gradient: Gradient,
    /// How many samples the variance rests on, after forgetting.
    count: f64,
    proposal: Vec<f32>,
}

impl Learner {
    /// For up to `length` weights.
    pub fn new(length: usize, recursive: bool, exact: bool) -> Self {
        Self {
            exact,
            recursive,
            equations: NormalEquations::new(length),
            solve_samples: if recursive {
                LEAST_SOURCE_SOLVE
            } else {
                LEAST_PATH_SOLVE
            },
            gradient: Gradient::new(length),
            count: 0.0,
            proposal: vec![0.0; length],
        }
    }

    /// Lets each exact solve take this long.
    pub fn spread_solves(&mut self, samples: usize) {
        self.solve_samples = self.solve_samples.max(samples);
    }

    /// Forgets the past, and trusts each present weight to a variance of `1 / confidence`.
    pub fn restart(&mut self, confidence: f64) {
        self.gradient.restart(confidence);
        self.count = 0.0;
        self.equations.restart(self.proposal.len(), confidence);
    }

    /// Changes the number of weights, keeping what is known of those that remain.
    pub fn resize(&mut self, length: usize) {
        /// New weights start this much less sure than the old ones, so they are learnt quickly.
        const DOUBT: f64 = 100.0;
        self.proposal.resize(length, 0.0);
        self.equations
            .resize(length, self.gradient.confidence() / DOUBT);
    }

    /// Changes the kind of step, and goes on as sure of the weights as before.
    pub fn set_exact(&mut self, exact: bool) {
        if exact && !self.exact {
            self.equations
                .restart(self.proposal.len(), self.gradient.confidence());
        }
        self.exact = exact;
    }

    /// Learns from one sample, which counts for the inverse of `spread`: its disturbance's variance.
    #[inline(always)]
    pub fn learn<S: Vectors>(
        &mut self,
        simd: S,
        equation: &mut Equation,
        expectation: &Expectation<'_>,
        rates: Rates,
        spread: f32,
    ) {
        if let Some(rate) = rates.variance {
            // The weighted mean of `E[d²]` so far, or a fixed step towards the newest.
            self.count = self.count * (1.0 - f64::from(rate)) + 1.0;
            let step = if self.exact {
                self.count.recip() as f32
            } else {
                rate
            };
            let moved = equation.variance + step * (expectation.square - equation.variance);
            equation.variance = moved.max(LEAST_VARIANCE);
        }
        let length = expectation.plain_samples.len();
        let samples = &expectation.samples[..length];
        let Some(rate) = rates.weights.filter(|_| length > 0) else {
            return;
        };
        let (weights, proposal) = (
            &mut equation.weights[..length],
            &mut self.proposal[..length],
        );
        // Counting a sample's own error in its spread keeps a burst from outweighing the past.
        let spread = larger(OUTLIER * expectation.disturbance.powi(2), spread);
        let (rate, weight) = (f64::from(rate), f64::from(spread).recip());
        if self.exact {
            self.equations.add(simd, expectation, weight, rate);
            let lasts = self
                .solve_samples
                .max(if self.recursive { 0 } else { length });
            let Some(change) = self.equations.solve_some(simd, lasts) else {
                return;
            };
            // One sample of each solve is enough to say how sure the other kind of step should be.
            let span = (lasts as f64 + 1.0).min(rate.recip());
            (self.gradient).add(simd, samples, span * weight, span * rate);
            let pairs = change.iter().zip(expectation.plain_samples);
            let jump: f64 = pairs
                .map(|(change, &sample)| change * f64::from(sample))
                .sum();
            let most = if self.recursive {
                f32::INFINITY
            } else {
                MOST_JUMP * spread.sqrt()
            };
            let share = (f64::from(most) / jump.abs()).min(1.0);
            for ((new, old), change) in proposal.iter_mut().zip(&*weights).zip(change) {
                *new = old + (share * change) as f32;
            }
            if vet(proposal, self.recursive) {
                self.equations.shift(simd, weights, proposal);
                weights.copy_from_slice(proposal);
            }
        } else {
            let own = self.gradient.add(simd, samples, weight, rate);
            self.gradient.step(simd, expectation, weight, own, proposal);
            for (new, old) in proposal.iter_mut().zip(&*weights) {
                *new += old;
            }
            if vet(proposal, self.recursive) {
                weights.copy_from_slice(proposal);
            }
        }
    }
}

/// Makes the proposed weights safe to use, if it can.
#[inline(always)]
fn vet(proposal: &mut [f32], recursive: bool) -> bool {
    let mut finite = true;
    for weight in &mut *proposal {
        finite &= weight.is_finite();
        *weight = if weight.abs() < LEAST_WEIGHT {
            0.0
        } else {
            *weight
        };
    }
    finite && (!recursive || stabilise(proposal))
}
