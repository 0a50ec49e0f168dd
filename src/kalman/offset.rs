//! Follows a signal's offset, which is no part of either source and would swamp their models.

use std::f64::consts::TAU;

/// So low that taking the offset off leaves the phase of the deepest rumble alone.
const CORNER_HZ: f64 = 0.2;

/// An offset that outweighs the sound is followed with this memory: longer than any audible period.
const QUICK_S: f64 = 0.04;

/// It outweighs the sound when it is this share of the power.
const DOMINANT: f64 = 0.5;

/// It is then followed for this many memories, which leaves it 80 dB down.
const HURRY_MEMORIES: f64 = 9.0;

pub struct Offset {
    slow_rate: f64,
    quick_rate: f64,
    offset: f64,
    /// Recent mean and power of what is left.
    mean: f64,
    power: f64,
    /// How many more memories the offset is followed quickly for.
    hurry: f64,
}

impl Offset {
    pub fn new(rate_hz: f32) -> Self {
        Self {
            slow_rate: TAU * CORNER_HZ / f64::from(rate_hz),
            quick_rate: 1.0 / (QUICK_S * f64::from(rate_hz)),
            offset: 0.0,
            mean: 0.0,
            power: 0.0,
            hurry: 0.0,
        }
    }

    pub fn clear(&mut self) {
        (self.offset, self.mean, self.power, self.hurry) = (0.0, 0.0, 0.0, 0.0);
    }

    pub fn value(&self) -> f32 {
        self.offset as f32
    }

    /// How far out it is, while it is catching up with an offset that outweighed the sound.
    #[inline(always)]
    pub fn missed(&self) -> Option<f32> {
        (self.hurry > 0.0).then_some(self.mean.abs() as f32)
    }

    /// The sample without the offset.
    #[inline(always)]
    pub fn tick(&mut self, sample: f32) -> f32 {
        let centred = f64::from(sample) - self.offset;
        self.mean += self.quick_rate * (centred - self.mean);
        self.power += self.quick_rate * (centred * centred - self.power);
        self.hurry = if self.mean * self.mean > DOMINANT * self.power {
            HURRY_MEMORIES
        } else {
            (self.hurry - self.quick_rate).max(0.0)
        };
        let rate = if self.hurry > 0.0 {
            self.quick_rate
        } else {
            self.slow_rate
        };
        self.offset += rate * centred;
        centred as f32
    }
}
