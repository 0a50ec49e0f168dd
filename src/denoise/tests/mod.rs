mod controls;
mod reduction;
mod robustness;

use super::{DenoiseControls, Denoiser};
use crate::synth::{Source, VOICE_RMS, gain, rms, ser_db, voice};

const RATE_HZ: f32 = 16_000.0;
const SECOND: usize = RATE_HZ as usize;

const USUAL: DenoiseControls = DenoiseControls {
    strength: 0.5,
    freeze: false,
    voice_model_step: 1.0,
    noise_model_step: 1.0,
};

/// A denoiser with the latency that the engine gives it.
struct Rig {
    denoiser: Denoiser,
    latency: usize,
}

impl Rig {
    fn new(rate_hz: f32, latency_s: f32, controls: &DenoiseControls) -> Self {
        let latency = (latency_s * rate_hz) as usize;
        Self {
            denoiser: Denoiser::new(rate_hz, latency, controls),
            latency,
        }
    }

    fn alone(controls: &DenoiseControls) -> Self {
        Self::new(RATE_HZ, 0.005, controls)
    }

    fn after_room(controls: &DenoiseControls) -> Self {
        Self::new(RATE_HZ, 0.001, controls)
    }

    /// The output, in time with the input.
    fn clean(&mut self, signal: &[f32], removed: Option<&[f32]>) -> Vec<f32> {
        let mut output = signal.to_vec();
        self.denoiser.process(&mut output, removed);
        output.split_off(self.latency)
    }
}

fn scaled(signal: &[f32], by: f32) -> Vec<f32> {
    signal.iter().map(|sample| by * sample).collect()
}

fn sum(first: &[f32], second: &[f32]) -> Vec<f32> {
    first.iter().zip(second).map(|(a, b)| a + b).collect()
}

fn speech(seconds: f32) -> Vec<f32> {
    scaled(&voice(RATE_HZ, seconds), VOICE_RMS)
}

/// `level_db` is relative to the speech.
fn sound(source: Source, seconds: f32, level_db: f32) -> Vec<f32> {
    scaled(
        &source.play(1, RATE_HZ, seconds),
        VOICE_RMS * gain(level_db),
    )
}

fn at(seconds: f32) -> usize {
    (seconds * RATE_HZ) as usize
}

/// How much quieter the output is than the input, over a span in seconds.
fn reduction_db(input: &[f32], output: &[f32], from_s: f32, to_s: f32) -> f32 {
    let span = at(from_s)..at(to_s);
    20.0 * (rms(&input[span.clone()]) / rms(&output[span])).log10()
}

/// How much nearer the output is to what is wanted than the input, from a time on.
fn improvement_db(wanted: &[f32], input: &[f32], output: &[f32], from: usize) -> f32 {
    ser_db(&wanted[from..], &output[from..]) - ser_db(&wanted[from..], &input[from..])
}
