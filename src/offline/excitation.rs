//! The variance that drives the voice, which the unscented paper takes as known.

/// About a pitch period.
const MEMORY_S: f32 = 0.008;
/// In a pause the voice is taken to be this share of the noise, so that it can be found again.
const LEAST_OVER_NOISE: f32 = 0.02;

/// Follows `gs²` as what the filter's innovations hold beyond its doubt and the noise.
pub struct Excitation {
    excess: f32,
    rate: f32,
    noise_variance: f32,
}

impl Excitation {
    pub fn new(noise_variance: f32, rate_hz: f32) -> Self {
        Self {
            excess: 0.0,
            rate: 1.0 / (MEMORY_S * rate_hz),
            noise_variance,
        }
    }

    /// The variance for a sample that is `innovation` away from a prediction of variance `doubt`.
    pub fn follow(&mut self, innovation: f32, doubt: f32) -> f32 {
        let excess = innovation * innovation - doubt - self.noise_variance;
        self.excess += self.rate * (excess - self.excess);
        self.excess.max(LEAST_OVER_NOISE * self.noise_variance)
    }
}
