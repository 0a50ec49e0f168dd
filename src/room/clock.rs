//! A phase-locked loop on the drift between two devices.

use realfft::num_complex::Complex32;

use super::grid::Grid;

const CLOCK_PULL: f32 = 0.1;
const CLOCK_DRIFT_PULL: f32 = 0.003;

pub struct Clock {
    grid: Grid,
    /// How much the reference is delayed to line up with the primary, in samples.
    pub delay: f64,
    /// How much that grows in a hop.
    pub drift: f64,
}

impl Clock {
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            delay: 0.0,
            drift: 0.0,
        }
    }

    pub fn advance(&mut self) {
        let most = (super::grid::MOST_OFFSET_HOPS * self.grid.hop) as f64;
        self.delay = (self.delay + self.drift).clamp(-most, most);
    }

    pub fn follow(&mut self, error: &[Complex32], predicted: &[Complex32], variance: &[f32]) {
        let (mut slip, mut information) = (0.0, 10.0);
        for (band, ((error, predicted), variance)) in
            error.iter().zip(predicted).zip(variance).enumerate()
        {
            let slope = std::f32::consts::PI * band as f32 / 256.0;
            let weight = slope / (variance + 0.1 * predicted.norm_sqr());
            slip += weight * (error * predicted.conj()).im;
            information += weight * slope * predicted.norm_sqr();
        }
        let slip = -slip / information * self.grid.hop as f32 / 128.0;
        self.drift += f64::from(CLOCK_DRIFT_PULL * slip);
        self.delay += f64::from(CLOCK_PULL * slip);
    }
}
