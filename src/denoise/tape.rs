//! The recent past of a signal, readable as one slice.

/// Keeps the newest samples, each the mean of `stride` that were pushed.
pub struct Tape {
    /// Every sample is written twice, one length apart.
    samples: Vec<f32>,
    at: usize,
    stride: usize,
    pending: usize,
    sum: f32,
}

impl Tape {
    pub fn new(length: usize, stride: usize) -> Self {
        Self {
            samples: vec![0.0; 2 * length],
            at: 0,
            stride,
            pending: 0,
            sum: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
        (self.at, self.pending, self.sum) = (0, 0, 0.0);
    }

    #[inline(always)]
    pub fn push(&mut self, mut sample: f32) {
        if self.stride > 1 {
            self.sum += sample;
            self.pending += 1;
            if self.pending < self.stride {
                return;
            }
            sample = self.sum / self.stride as f32;
            (self.pending, self.sum) = (0, 0.0);
        }
        let length = self.samples.len() / 2;
        self.samples[self.at] = sample;
        self.samples[self.at + length] = sample;
        self.at = if self.at + 1 == length {
            0
        } else {
            self.at + 1
        };
    }

    /// The last `count` samples, oldest first.
    #[inline(always)]
    pub fn newest(&self, count: usize) -> &[f32] {
        &self.samples[self.at + self.samples.len() / 2 - count..][..count]
    }
}
