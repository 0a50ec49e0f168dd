//! Notices a mono track that the host feeds to both inputs.

/// Two microphones never agree to the last bit for this long.
const PROOF_SECONDS: f32 = 0.02;

#[derive(Default)]
pub struct Doubling {
    /// How many samples have been equal since the last that differed. Silence shows nothing.
    equal_samples: usize,
    proof_samples: usize,
}

impl Doubling {
    pub fn activate(&mut self, sample_rate_hz: f32) {
        self.proof_samples = (PROOF_SECONDS * sample_rate_hz) as usize;
    }

    pub fn found(&self) -> bool {
        self.equal_samples > self.proof_samples
    }

    /// Listens up to the sample that changes the finding, so that the block size does not matter.
    /// Returns how many samples that was.
    pub fn hear(&mut self, left: &[f32], right: &[f32]) -> usize {
        let before = self.found();
        let changes = |(&left, &right): (&f32, &f32)| {
            self.equal_samples = match left == right {
                true => self.equal_samples.saturating_add(usize::from(left != 0.0)),
                false => 0,
            };
            self.found() != before
        };
        let change = left.iter().zip(right).position(changes);
        change.map_or(left.len(), |at| at + 1)
    }
}
