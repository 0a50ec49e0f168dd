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
        copy_run(&mut self.ring[self.next..][..samples.len()], samples);
        copy_run(&mut self.ring[self.next + length..][..first.len()], first);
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

    /// Takes back the last `count` samples, which are no more than it holds.
    pub fn rewind(&mut self, count: usize) {
        let length = self.ring.len() / 2;
        self.next = (self.next + length - count) % length;
    }

    pub fn clear(&mut self) {
        self.ring.fill(0.0);
        self.next = 0;
    }
}

/// Runs are short, and the library's copy takes longer to call than these take.
#[inline(always)]
pub fn copy_run(to: &mut [f32], from: &[f32]) {
    const VECTOR: usize = 16;
    let count = to.len();
    if count == from.len() && (VECTOR..=2 * VECTOR).contains(&count) {
        to[..VECTOR].copy_from_slice(&from[..VECTOR]);
        to[count - VECTOR..][..VECTOR].copy_from_slice(&from[count - VECTOR..][..VECTOR]);
    } else {
        to.copy_from_slice(from);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_any_length_are_kept_in_order() {
        let (mut tape, mut all) = (Tape::new(50), vec![0.0; 50]);
        for count in (0..=50).chain(10..40) {
            let samples = Vec::from_iter((0..count).map(|at| (all.len() + at) as f32));
            tape.extend(&samples);
            all.extend(samples);
            assert_eq!(tape.run(50, 0), &all[all.len() - 50..]);
        }
    }
}
