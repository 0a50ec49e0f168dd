//! Keeps the denoiser from making a sound louder.
//!
//! When its models change at the start of a word, the filter's estimate of the noise can ring for a
//! moment, and taking that out would add it.

use crate::dsp::kernels::NEGLIGIBLE;

/// Both powers are averaged over this long.
const MEMORY_S: f32 = 0.005;
/// Taking out a true noise can add this share to the power by chance.
const CHANCE: f32 = 0.2;

pub struct Ceiling {
    share: f32,
    /// The power that the noise may have, and the power that it has.
    powers: [f32; 2],
}

impl Ceiling {
    pub fn new(rate_hz: f32) -> Self {
        Self {
            share: 1.0 / (MEMORY_S * rate_hz),
            powers: [0.0; 2],
        }
    }

    pub fn clear(&mut self) {
        self.powers = [0.0; 2];
    }

    /// As much of the `noise` as can be taken out of the `dry` sample.
    #[inline(always)]
    pub fn limit(&mut self, dry: f32, noise: f32) -> f32 {
        let newest = [dry * (2.0 * noise + CHANCE * dry), noise * noise];
        for (power, newest) in self.powers.iter_mut().zip(newest) {
            *power += self.share * (newest + NEGLIGIBLE * NEGLIGIBLE - *power);
        }
        match self.powers {
            [allowed, power] if power > allowed => noise * (allowed.max(0.0) / power).powi(2),
            _ => noise,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{rms, voice, white};

    const RATE: f32 = 16_000.0;

    fn hiss(seed: u64, level: f32) -> Vec<f32> {
        white(seed, RATE, 2.0)
            .iter()
            .map(|sample| level * sample)
            .collect()
    }

    fn limited(dry: &[f32], noise: &[f32]) -> Vec<f32> {
        let (mut ceiling, pairs) = (Ceiling::new(RATE), dry.iter().zip(noise));
        pairs
            .map(|(&dry, &noise)| ceiling.limit(dry, noise))
            .collect()
    }

    #[test]
    fn a_noise_that_is_in_the_sound_is_taken_out_whole() {
        for level in [0.01, 1.0, 100.0] {
            let noise = hiss(1, level);
            let both = voice(RATE, 2.0).into_iter().zip(&noise);
            let dry: Vec<f32> = both.map(|(voice, noise)| voice + noise).collect();
            assert!(rms(&limited(&dry, &noise)) > 0.999 * rms(&noise), "{level}");
        }
    }

    #[test]
    fn one_that_is_not_there_adds_little() {
        let dry = hiss(1, 1.0);
        for ringing in [hiss(2, 1.0), hiss(1, -1.0)] {
            assert!(rms(&limited(&dry, &ringing)) < 0.25 * rms(&dry));
        }
    }
}
