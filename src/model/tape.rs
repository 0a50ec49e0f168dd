//! The recent past of a signal, readable as one slice.

use crate::dsp;

/// Keeps the newest samples, each the mean of `stride` that were pushed.
pub struct Tape {
    means: dsp::Tape,
    stride: usize,
    pending: usize,
    sum: f32,
}

impl Tape {
    pub fn new(length: usize, stride: usize) -> Self {
        Self {
            means: dsp::Tape::new(length),
            stride,
            pending: 0,
            sum: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.means.clear();
        (self.pending, self.sum) = (0, 0.0);
    }

    #[inline(always)]
    pub fn extend(&mut self, samples: &[f32]) {
        if self.stride == 1 {
            return self.means.extend(samples);
        }
        for sample in samples {
            self.sum += sample;
            self.pending += 1;
            if self.pending == self.stride {
                self.means.push(self.sum / self.stride as f32);
                (self.pending, self.sum) = (0, 0.0);
            }
        }
    }

    /// The last `count` samples, oldest first.
    #[inline(always)]
    pub fn newest(&self, count: usize) -> &[f32] {
        self.means.run(count, 0)
    }
}
