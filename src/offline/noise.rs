//! The steady noise of a recording, measured in its pauses.

use super::lpc::{self, autocorrelation, levinson, power, tapered};
use crate::kalman::Equation;

/// Fits between words, and is long enough for a steady noise's level to vary little.
const FRAME_S: f32 = 0.04;
/// Speech is taken to pause for at least this share of the time.
const PAUSE_SHARE: f32 = 0.1;
/// A frame within this factor of the floor, 2 dB, is noise that happens to be louder.
const PAUSE_SPREAD: f32 = 1.6;
/// The highest order of model that can be asked for.
pub const MOST_ORDER: usize = 32;

/// A noise's autocorrelation.
#[derive(Clone, Debug)]
pub struct Noise(Vec<f64>);

impl Noise {
    /// From a recording of the noise alone.
    pub fn of(alone: &[f32]) -> Self {
        Self(autocorrelation(&tapered(alone), MOST_ORDER))
    }

    /// From the quietest frames. A recording too short to have pauses is taken to have no noise.
    pub fn in_pauses(signal: &[f32], rate_hz: f32) -> Self {
        let frames = signal.chunks_exact((FRAME_S * rate_hz) as usize);
        // Digital silence is an edit or a mute, and says nothing of the noise.
        let mut frames: Vec<_> = frames.map(|frame| (power(frame), frame)).collect();
        frames.retain(|&(level, _)| level > 0.0);
        frames.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut mean = vec![0.0; MOST_ORDER + 1];
        if let rank @ 1.. = (PAUSE_SHARE * frames.len() as f32) as usize {
            let most = PAUSE_SPREAD * frames[rank - 1].0;
            frames.retain(|&(level, _)| level <= most);
            for (_, frame) in &frames {
                for (mean, term) in mean.iter_mut().zip(Self::of(frame).0) {
                    *mean += term / frames.len() as f64;
                }
            }
        }
        Self(mean)
    }

    pub fn power(&self) -> f32 {
        self.0[0] as f32
    }

    /// Of order 0, it is white noise of the same power.
    pub fn model(&self, order: usize) -> Equation {
        levinson(&self.0[..=order]).0
    }

    /// The same noise after its recording is multiplied by `gain`.
    pub fn scaled(&self, gain: f64) -> Self {
        Self(self.0.iter().map(|term| term * gain * gain).collect())
    }

    /// Lets a method made for white noise work in this one. `clean` is given `noisy` with the
    /// noise whitened, and that noise's variance; its result gets the colour back.
    pub fn whitened(
        &self,
        order: usize,
        noisy: &[f32],
        clean: impl FnOnce(&[f32], f32) -> Vec<f32>,
    ) -> Vec<f32> {
        let model = self.model(order);
        let voice = clean(&lpc::whiten(noisy, &model.weights), model.variance);
        lpc::colour(voice, &model.weights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{voice, white};

    #[test]
    fn it_finds_the_noise_under_speech_whatever_silence_is_around() {
        let noise = lpc::colour(white(1, 8000.0, 12.0), &[0.6]);
        let mix = voice(8000.0, 12.0).into_iter().zip(&noise);
        let mut noisy: Vec<f32> = mix.map(|(voice, noise)| voice + 0.2 * noise).collect();
        noisy.extend([0.0; 40_000]);
        let model = Noise::in_pauses(&noisy, 8000.0).model(1);
        assert!((model.weights[0] - 0.6).abs() < 0.05, "{model:?}");
        assert!((model.variance / 0.04 - 1.0).abs() < 0.2, "{model:?}");
    }
}
