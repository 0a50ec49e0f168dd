//! Click-free changes of a gain.

/// Moves in a straight line to each new target, arriving exactly.
pub struct Ramp {
    value: f32,
    target: f32,
    step: f32,
    left: usize,
    length: usize,
}

impl Ramp {
    pub fn new(value: f32, length_samples: usize) -> Self {
        Self {
            value,
            target: value,
            step: 0.0,
            left: 0,
            length: length_samples.max(1),
        }
    }

    pub fn aim(&mut self, target: f32) {
        if target != self.target {
            self.target = target;
            self.left = self.length;
            self.step = (target - self.value) / self.length as f32;
        }
    }

    /// Jumps to the target.
    pub fn settle(&mut self) {
        self.left = 0;
        self.value = self.target;
    }

    pub fn samples_left(&self) -> usize {
        self.left
    }

    /// Whether it has come to rest at `value`.
    #[cfg(feature = "plugin")]
    pub fn rests_at(&self, value: f32) -> bool {
        self.left == 0 && self.value == value
    }

    #[inline]
    pub fn tick(&mut self) -> f32 {
        if self.left > 0 {
            self.left -= 1;
            self.value = self.target - self.step * self.left as f32;
        }
        self.value
    }
}
