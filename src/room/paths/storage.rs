//! Copies the paths to a stored room and back.

use super::Paths;
use super::path::{PRIOR_DECAY, Path};
use super::stored::StoredReference;

impl Paths {
    pub fn store(&self, reference: usize, hop_s: f32, stored: &mut StoredReference) {
        let (noise, voice) = (&self.noise_path, &self.sides[reference].voice_path);
        stored
            .noise_path
            .copy_from(&noise.learner, noise.kept.taps(), Some(reference), hop_s);
        stored
            .voice_path
            .copy_from(&voice.learner, voice.kept.taps(), Some(0), hop_s);
    }

    /// Replaces the paths with those `stored` for each reference.
    pub fn load(&mut self, hop_s: f32, stored: &[StoredReference]) {
        self.relearn();
        for (index, (stored, side)) in stored.iter().zip(&mut self.sides).enumerate() {
            for (stored, path, input) in [
                (&stored.noise_path, &mut self.noise_path, index),
                (&stored.voice_path, &mut side.voice_path, 0),
            ] {
                if stored.copy_to(&mut path.learner, Some(input), hop_s, |tap| tap) {
                    path.learner
                        .open(input, stored.priors[0], PRIOR_DECAY, stored.unlearnt);
                }
            }
        }
        self.each_path().for_each(Path::trust_learner);
    }

    /// Adds the energy of each hop of the noise path to `energies`, and returns how many there are.
    #[cfg(any(feature = "cli", feature = "plugin"))]
    pub fn draw(&self, energies: &mut [f32]) -> usize {
        super::bank::draw(self.noise_path.kept.taps(), self.sides.len(), energies);
        self.noise_path.learner.length()[0]
    }
}
