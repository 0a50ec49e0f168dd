//! How the figures of a whole file are gathered and given.

use crate::Latency;

/// A state that lasted less of the file than this is passing, and not worth advice.
pub const NOTABLE_SHARE: f64 = 0.05;

#[derive(Default)]
pub struct Mean {
    sum: f64,
    weight: f64,
}

impl Mean {
    pub fn add(&mut self, value: f32, weight: f64) {
        self.sum += f64::from(value) * weight;
        self.weight += weight;
    }

    pub fn get(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }
}

/// What to do about a reference that is late at this `latency`.
pub fn late_advice(latency: Latency) -> &'static str {
    match latency {
        Latency::Studio => "try --align auto",
        _ => "try --latency studio",
    }
}

/// To two decimals, which is finer than any of the figures is known, and never a negative zero.
pub fn rounded(value: f64) -> f64 {
    (100.0 * value).round() / 100.0 + 0.0
}
