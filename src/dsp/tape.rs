//! The latest samples of a signal.

/// A ring in which each sample is written twice, so that any run is one slice.
pub struct Tape {
    ring: Vec<f32>,
    next: usize,
}

impl Tape {
    pub fn new(length: usize) -> Self {
        Self {
            ring: vec![0.0; 2 * length],
            next: 0,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, sample: f32) {
        let length = self.ring.len() / 2;
        self.ring[self.next] = sample;
        self.ring[self.next + length] = sample;
        self.next = if self.next + 1 == length {
            0
        } else {
            self.next + 1
        };
    }

    /// Pushes all of the `samples`, which are no more than it holds.
    #[inline(always)]
    pub fn extend(&mut self, samples: &[f32]) {
        let length = self.ring.len() / 2;
        let (first, wrapped) = samples.split_at(samples.len().min(length - self.next));
        self.ring[self.next..][..samples.len()].copy_from_slice(samples);
        self.ring[self.next + length..][..first.len()].copy_from_slice(first);
        self.next += samples.len();
        if self.next >= length {
            self.ring[..wrapped.len()].copy_from_slice(wrapped);
            self.next -= length;
        }
    }

    /// `count` samples, oldest first, the last of them `age` samples old.
    #[inline(always)]
    pub fn run(&self, count: usize, age: usize) -> &[f32] {
        let end = self.next + self.ring.len() / 2 - age;
        &self.ring[end - count..end]
    }

    pub fn clear(&mut self) {
        self.ring.fill(0.0);
        self.next = 0;
    }
}
