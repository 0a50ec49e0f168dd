//! Dry sounds, each at an RMS of about 1.

use std::f32::consts::TAU;

use realfft::num_complex::Complex64;

use super::signal::at_unit_rms;
use super::{Rng, samples, voice_at_speed};

/// Partials above this share of the sample rate are left out, so that none aliases.
const HIGHEST_PARTIAL: f32 = 0.45;
/// A note is cut off after this many time constants, 60 dB down.
const NOTE_TIME_CONSTANTS: f32 = 7.0;
/// Semitones of a minor pentatonic scale, in which any notes go together.
const SCALE: [f32; 5] = [0.0, 3.0, 5.0, 7.0, 10.0];

/// A kind of sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    White,
    Fan,
    Music,
    HeldNote,
    /// The built-in voice, lower or higher than its own pitch.
    Talker,
}

impl Source {
    pub fn play(self, seed: u64, rate_hz: f32, seconds: f32) -> Vec<f32> {
        let mut rng = Rng::new(seed);
        match self {
            Self::White => white(seed, rate_hz, seconds),
            Self::Fan => fan(seed, rate_hz, seconds),
            Self::Music => music(seed, rate_hz, seconds),
            Self::HeldNote => held_note(rate_hz, seconds, rng.log_uniform(110.0..660.0)),
            Self::Talker => {
                let speed = rng.pick(&[0.67, 0.75, 0.8, 1.2]);
                voice_at_speed(rate_hz, seconds, speed, rng.uniform(0.0..10.0))
            }
        }
    }
}

pub fn white(seed: u64, rate_hz: f32, seconds: f32) -> Vec<f32> {
    let mut rng = Rng::new(seed);
    (0..samples(rate_hz, seconds))
        .map(|_| rng.normal())
        .collect()
}

/// Steady rushing air, with the hum of the blades.
pub fn fan(seed: u64, rate_hz: f32, seconds: f32) -> Vec<f32> {
    let mut rng = Rng::new(seed);
    let (corner_hz, blade_hz) = (rng.uniform(300.0..900.0), rng.uniform(70.0..160.0));
    let smoothing = 1.0 - (-TAU * corner_hz / rate_hz).exp();
    let mut air = 0.0;
    let rush = white(rng.bits(), rate_hz, seconds)
        .into_iter()
        .map(|sample| {
            air += smoothing * (sample - air);
            air
        });
    let mut sound = at_unit_rms(rush.collect());
    let hum = Tone {
        pitch_hz: blade_hz,
        level: 0.5,
        partials: 4,
        decay_seconds: f32::INFINITY,
    };
    hum.add_to(&mut sound, rate_hz);
    at_unit_rms(sound)
}

/// Plucked notes over a bass and drums, which never repeat.
pub fn music(seed: u64, rate_hz: f32, seconds: f32) -> Vec<f32> {
    let mut rng = Rng::new(seed);
    let mut sound = vec![0.0; samples(rate_hz, seconds)];
    let (key_hz, step_seconds) = (rng.uniform(55.0..80.0), rng.uniform(0.2..0.3));
    for (step, start) in (0..sound.len())
        .step_by(samples(rate_hz, step_seconds))
        .enumerate()
    {
        let rest = &mut sound[start..];
        let mut pluck = |octave: f32, level, partials, decay_seconds| {
            let pitch_hz = key_hz * (octave + rng.pick(&SCALE) / 12.0).exp2();
            Tone {
                pitch_hz,
                level,
                partials,
                decay_seconds,
            }
            .add_to(rest, rate_hz);
        };
        pluck(2.0 + (step % 2) as f32, 0.7, 8, 0.15);
        if step % 4 == 0 {
            pluck(0.0, 0.8, 6, 0.4);
            pluck(1.0, 0.5, 8, 0.4);
        }
        let (snare, hi_hat) = ((0.6, 0.06), (0.2, 0.03));
        let (mut level, decay_seconds) = if step % 4 == 2 { snare } else { hi_hat };
        let decay = (-1.0 / (decay_seconds * rate_hz)).exp();
        for sample in rest
            .iter_mut()
            .take(samples(rate_hz, NOTE_TIME_CONSTANTS * decay_seconds))
        {
            *sample += level * rng.normal();
            level *= decay;
        }
    }
    at_unit_rms(sound)
}

/// One perfectly steady note: the hardest voice to tell from an interferer.
pub fn held_note(rate_hz: f32, seconds: f32, pitch_hz: f32) -> Vec<f32> {
    let mut sound = vec![0.0; samples(rate_hz, seconds)];
    let note = Tone {
        pitch_hz,
        level: 1.0,
        partials: 8,
        decay_seconds: f32::INFINITY,
    };
    note.add_to(&mut sound, rate_hz);
    at_unit_rms(sound)
}

/// Harmonics that fall by 6 dB an octave, the higher ones dying sooner, as on a string.
struct Tone {
    pitch_hz: f32,
    level: f32,
    partials: u16,
    decay_seconds: f32,
}

impl Tone {
    fn add_to(&self, sound: &mut [f32], rate_hz: f32) {
        let numbers = (1..=self.partials).map(f32::from);
        for number in numbers.take_while(|n| n * self.pitch_hz < HIGHEST_PARTIAL * rate_hz) {
            let decay_samples = self.decay_seconds * rate_hz / number.sqrt();
            let turn = TAU * number * self.pitch_hz / rate_hz;
            let step = Complex64::new((-1.0 / decay_samples).into(), turn.into()).exp();
            let mut phasor = Complex64::from(f64::from(self.level / number));
            for sample in sound
                .iter_mut()
                .take((NOTE_TIME_CONSTANTS * decay_samples) as usize)
            {
                *sample += phasor.im as f32;
                phasor *= step;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::rms;

    #[test]
    fn every_source_follows_its_seed_and_has_its_length_and_level() {
        use Source::*;
        for source in [White, Fan, Music, HeldNote, Talker] {
            let sound = source.play(1, 8000.0, 10.0);
            assert_eq!(sound.len(), 80_000);
            assert!((rms(&sound) - 1.0).abs() < 0.2, "{source:?}");
            assert!(sound == source.play(1, 8000.0, 10.0), "{source:?}");
            assert!(sound != source.play(2, 8000.0, 10.0), "{source:?}");
        }
    }
}
