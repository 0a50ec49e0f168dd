//! A fixed delay.

/// Delays a signal by a whole number of samples.
pub struct Delay {
    ring: Vec<f32>,
    at: usize,
}

impl Delay {
    pub fn new(samples: usize) -> Self {
        Self {
            ring: vec![0.0; samples],
            at: 0,
        }
    }

    #[inline]
    pub fn tick(&mut self, sample: f32) -> f32 {
        let Some(oldest) = self.ring.get_mut(self.at) else {
            return sample;
        };
        let oldest = std::mem::replace(oldest, sample);
        self.at = if self.at + 1 == self.ring.len() {
            0
        } else {
            self.at + 1
        };
        oldest
    }

    /// The same for a run, in place.
    #[inline]
    pub fn run(&mut self, mut samples: &mut [f32]) {
        while !samples.is_empty() && !self.ring.is_empty() {
            let (part, count) = (&mut self.ring[self.at..], samples.len());
            let (count, wraps) = (part.len().min(count), part.len() <= count);
            let first;
            (first, samples) = samples.split_at_mut(count);
            first.swap_with_slice(&mut part[..count]);
            self.at = if wraps { 0 } else { self.at + count };
        }
    }

    /// Forgets the past, and takes up a length that is no longer than the one it was made with.
    pub fn restart(&mut self, samples: usize) {
        self.ring.clear();
        self.ring.resize(samples, 0.0);
        self.at = 0;
    }

    pub fn clear(&mut self) {
        self.ring.fill(0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_and_single_samples_are_equally_late() {
        for (length, run) in [(0, 4), (1, 3), (5, 3), (5, 5), (5, 13)] {
            let (mut delay, given) = (
                Delay::new(length),
                Vec::from_iter((1..60).map(|at| at as f32)),
            );
            let mut late = given.clone();
            for samples in late.chunks_mut(run) {
                samples[0] = delay.tick(samples[0]);
                delay.run(&mut samples[1..]);
            }
            assert_eq!(
                late,
                [&vec![0.0; length], &given[..given.len() - length]].concat()
            );
        }
    }
}
