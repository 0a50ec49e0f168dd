//! The gradient M-step for one equation's weights.
//!
//! Sound is much stronger at low frequencies, and a plain gradient would learn only those. So the
//! step is taken in the metric `M` that is the inverse correlation of a one-pole signal with the
//! samples' own tilt `ρ`: `1 + ρ²` on the diagonal, 1 at its ends, and `−ρ` beside it.

use super::expectation::Expectation;
use super::model::LEAST_VARIANCE;
use crate::dsp::Vectors;
use crate::dsp::kernels::{LANES, dot, vectors_mut};

/// The steepest tilt that is undone, about 40 dB; more would chase hiss.
const MOST_TILT: f64 = 0.98;

pub struct Gradient {
    /// The weighted sums of a sample's square, and of its product with the next.
    moments: [f64; 2],
    /// With a zero at each end.
    slopes: Vec<f32>,
}

impl Gradient {
    /// For up to `length` weights.
    pub fn new(length: usize) -> Self {
        Self {
            moments: [0.0; 2],
            slopes: vec![0.0; length.next_multiple_of(LANES) + 2],
        }
    }

    /// Forgets the past, and trusts each present weight to a variance of `1 / confidence`.
    pub fn restart(&mut self, confidence: f64) {
        self.moments = [confidence, 0.0];
    }

    /// The inverse of the variance that a weight is trusted to.
    pub fn confidence(&self) -> f64 {
        self.moments[0]
    }

    /// Forgets a share of the past, and adds `samples` that count `weight` times. Returns their
    /// own two moments.
    #[inline(always)]
    pub fn add<S: Vectors>(
        &mut self,
        simd: S,
        samples: &[f32],
        weight: f64,
        forgetting: f64,
    ) -> [f64; 2] {
        let own = [
            dot(simd, samples, samples),
            dot(simd, &samples[1..], samples),
        ]
        .map(f64::from);
        for (sum, own) in self.moments.iter_mut().zip(own) {
            *sum += weight * own / samples.len() as f64 - forgetting * *sum;
        }
        self.moments[0] = self.moments[0].max(f64::from(LEAST_VARIANCE));
        own
    }

    /// Writes the step for the sample that was last added, whose moments were `own`.
    #[inline(always)]
    pub fn step<S: Vectors>(
        &mut self,
        simd: S,
        expectation: &Expectation<'_>,
        weight: f64,
        own: [f64; 2],
        change: &mut [f32],
    ) {
        let tilt = (self.moments[1] / self.moments[0]).clamp(-MOST_TILT, MOST_TILT);
        let whitened = |[square, next]: [f64; 2]| (1.0 + tilt * tilt) * square - 2.0 * tilt * next;
        // With this sample's own energy in the divisor, no step can overshoot.
        let size = weight / (whitened(self.moments) + weight * whitened(own));
        let (size, tilt) = (size.min(f64::from(f32::MAX)) as f32, tilt as f32);

        let length = change.len();
        let places = vectors_mut::<S>(&mut self.slopes[1..][..expectation.samples.len()]);
        for (vector, kept) in places.iter_mut().enumerate() {
            *kept = simd.mul_f32s(expectation.slopes(simd, vector), simd.splat_f32s(size));
        }
        let slopes = &mut self.slopes[..length + 2];
        // These ends make the diagonal 1 there.
        (slopes[0], slopes[length + 1]) = (tilt * slopes[1], tilt * slopes[length]);
        let neighbours = slopes.iter().zip(&slopes[2..]);
        for ((change, own), (before, after)) in change.iter_mut().zip(&slopes[1..]).zip(neighbours)
        {
            *change = (1.0 + tilt * tilt) * own - tilt * (before + after);
        }
    }
}
