//! A fixed delay.

/// Delays a signal by a whole number of samples.
pub struct Delay {
    ring: Vec<f32>,
    at: usize,
}

impl Delay {
    pub fn new(samples: usize) -> Self {
        Self {
            ring: vec![0.0; samples + 1],
            at: 0,
        }
    }

    #[inline]
    pub fn tick(&mut self, sample: f32) -> f32 {
        self.ring[self.at] = sample;
        self.at = if self.at + 1 == self.ring.len() {
            0
        } else {
            self.at + 1
        };
        self.ring[self.at]
    }

    /// Forgets the past, and takes up a length that is no longer than the one it was made with.
    pub fn restart(&mut self, samples: usize) {
        self.ring.clear();
        self.ring.resize(samples + 1, 0.0);
        self.at = 0;
    }

    pub fn clear(&mut self) {
        self.ring.fill(0.0);
    }
}
