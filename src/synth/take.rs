//! What two microphones record, and how near an output comes to the voice in it.

use super::signal::{gain_to, scaled};
use super::{Pair, Rng, Source, Space, heard, voice};

/// The voice's level at the primary, −26 dBFS: where a careful engineer would put it.
pub const VOICE_RMS: f32 = 0.05;
/// Each microphone's own hiss, relative to the voice: that of a good microphone in a quiet room.
const HISS_DB: f32 = -50.0;

#[derive(Clone, Debug)]
pub struct Take {
    pub primary: Vec<f32>,
    pub reference: Vec<f32>,
    /// The voice alone, as the primary hears it.
    pub wanted: Vec<f32>,
}

/// The built-in voice and an interferer in a random room.
pub fn scene(seed: u64, rate_hz: f32, seconds: f32, interferer: Source, snr_db: f32) -> Take {
    let space = Space::new(seed, rate_hz);
    let voice = heard(&voice(rate_hz, seconds), &space.talker_paths());
    let noise = heard(
        &interferer.play(seed, rate_hz, seconds),
        &space.interferer_paths(),
    );
    mix(seed, &voice, &noise, snr_db)
}

/// Puts the voice at [`VOICE_RMS`] and the noise `snr_db` below it at the primary, sets the
/// reference's gain for the same level, and adds hiss. An infinite `snr_db` leaves the noise out.
pub fn mix(seed: u64, voice: &Pair, noise: &Pair, snr_db: f32) -> Take {
    let voice_gain = gain_to(VOICE_RMS, &voice[0]);
    let noise_gain = gain_to(VOICE_RMS * gain(-snr_db), &noise[0]);
    let [primary, reference] = [0, 1].map(|microphone| -> Vec<f32> {
        let sources = voice[microphone].iter().zip(&noise[microphone]);
        sources
            .map(|(voice, noise)| voice_gain * voice + noise_gain * noise)
            .collect()
    });
    let reference_gain = gain_to(VOICE_RMS, &reference);
    let take = Take {
        primary,
        reference: scaled(reference, reference_gain),
        wanted: scaled(voice[0].clone(), voice_gain),
    };
    take.with_hiss(seed)
}

impl Take {
    /// Adds each microphone's own hiss.
    pub fn with_hiss(mut self, seed: u64) -> Self {
        // Inverted, so that the hiss is unrelated to a source with the same seed.
        let mut rng = Rng::new(!seed);
        let level = VOICE_RMS * gain(HISS_DB);
        for sample in self.primary.iter_mut().chain(&mut self.reference) {
            *sample += level * rng.normal();
        }
        self
    }

    /// The SER of an `output` that is `latency` samples late, from sample `start` of the take on.
    pub fn ser_db(&self, output: &[f32], latency: usize, start: usize) -> f32 {
        ser_db(&self.wanted[start..], &output[start + latency..])
    }
}

/// Signal-to-error ratio, over the length that both have.
pub fn ser_db(wanted: &[f32], output: &[f32]) -> f32 {
    let (mut signal, mut error) = (0.0, 0.0);
    for (&wanted, &output) in wanted.iter().zip(output) {
        signal += f64::from(wanted).powi(2);
        error += f64::from(output - wanted).powi(2);
    }
    (10.0 * (signal / error).log10()) as f32
}

/// The factor for a gain in dB.
pub fn gain(db: f32) -> f32 {
    10_f32.powf(db / 20.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::rms;

    #[test]
    fn a_scene_has_the_levels_asked_for() {
        for (rate_hz, snr_db, expected_db) in
            [(8000.0, -5.0, -5.0), (44_100.0, f32::INFINITY, -HISS_DB)]
        {
            let take = scene(3, rate_hz, 2.0, Source::Music, snr_db);
            assert_eq!(take.primary.len(), 2 * rate_hz as usize);
            assert!((take.ser_db(&take.primary, 0, 0) - expected_db).abs() < 0.1);
            assert!((rms(&take.wanted) / VOICE_RMS - 1.0).abs() < 0.01);
            assert!((rms(&take.reference) / VOICE_RMS - 1.0).abs() < 0.01);
        }
    }
}
