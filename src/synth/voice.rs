//! The built-in voice, which is synthetic: see `assets/README.md`.

use std::sync::LazyLock;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::samples;
use super::signal::at_unit_rms;

const WAV: &[u8] = include_bytes!("../../assets/synthetic-voice.wav");
const WAV_HEADER_BYTES: usize = 44;
const WAV_RATE_HZ: f32 = 22_050.0;
/// The recording and a breath. Whole seconds give transforms of quick sizes at the usual rates.
const PERIOD_SECONDS: f32 = 12.0;

/// The voice repeats, so one spectrum gives it at any rate.
static SPECTRUM: LazyLock<Vec<Complex32>> = LazyLock::new(|| {
    let forward = RealFftPlanner::new().plan_fft_forward(samples(WAV_RATE_HZ, PERIOD_SECONDS));
    let (mut period, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
    for (sample, bytes) in period.iter_mut().zip(WAV[WAV_HEADER_BYTES..].as_chunks().0) {
        *sample = f32::from(i16::from_le_bytes(*bytes));
    }
    forward
        .process(&mut period, &mut spectrum)
        .expect("sized by the plan");
    spectrum
});

/// Speech with pauses, repeating every 12 s, at an RMS of 1 over that time.
pub fn voice(rate_hz: f32, seconds: f32) -> Vec<f32> {
    voice_at_speed(rate_hz, seconds, 1.0, 0.0)
}

/// Another talker: the voice at about `speed` times its pace and pitch, from `start_seconds` in.
pub fn voice_at_speed(rate_hz: f32, seconds: f32, speed: f32, start_seconds: f32) -> Vec<f32> {
    let period_seconds = (PERIOD_SECONDS / speed).round();
    let inverse = RealFftPlanner::new().plan_fft_inverse(samples(rate_hz, period_seconds));
    let (mut spectrum, mut period) = (inverse.make_input_vec(), inverse.make_output_vec());
    let shared = 1..spectrum.len().min(SPECTRUM.len()) - 1;
    spectrum[shared.clone()].copy_from_slice(&SPECTRUM[shared]);
    inverse
        .process(&mut spectrum, &mut period)
        .expect("a real signal's spectrum");
    let repeating = at_unit_rms(period).into_iter().cycle();
    let from_start = repeating.skip(samples(rate_hz, start_seconds));
    from_start.take(samples(rate_hz, seconds)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::ser_db;

    #[test]
    fn the_asset_has_the_header_that_is_assumed() {
        assert_eq!(WAV[20..24], [1, 0, 1, 0], "integer samples, one channel");
        assert_eq!(WAV[24..28], (WAV_RATE_HZ as u32).to_le_bytes());
        assert_eq!(&WAV[34..WAV_HEADER_BYTES - 4], b"\x10\0data");
        assert!(WAV.len() / 2 < samples(WAV_RATE_HZ, PERIOD_SECONDS));
    }

    #[test]
    fn it_is_the_same_sound_at_another_rate() {
        let halved: Vec<f32> = voice(48_000.0, 2.0).into_iter().step_by(2).collect();
        assert!(ser_db(&voice(24_000.0, 2.0), &halved) > 80.0);
    }
}
