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
