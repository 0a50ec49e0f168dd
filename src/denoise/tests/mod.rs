mod controls;
mod reduction;
mod robustness;

use super::{After, DenoiseControls, Denoiser};
use crate::model::Beside;
use crate::room::Shown;
use crate::synth::{Source, VOICE_RMS, gain, rms, ser_db, voice};

const RATE_HZ: f32 = 16_000.0;
const SECOND: usize = RATE_HZ as usize;

const USUAL: DenoiseControls = DenoiseControls {
    strength: 0.5,
    voice_only: None,
    freeze: false,
    voice_model_step: 1.0,
    noise_model_step: 1.0,
};

/// A denoiser with the latency that the engine gives it.
struct Rig {
    denoiser: Denoiser,
    after: After,
    latency: usize,
}

impl Rig {
    fn new(rate_hz: f32, after: After, controls: &DenoiseControls) -> Self {
        let latency = (if after == After::Nothing {
            0.005
        } else {
            0.001
        } * rate_hz) as usize;
        let mut rig = Self {
            denoiser: Denoiser::new(rate_hz, &[latency], controls),
            after,
            latency,
        };
        rig.reset();
        rig
    }

    fn alone(controls: &DenoiseControls) -> Self {
        Self::new(RATE_HZ, After::Nothing, controls)
    }

    fn after_room(controls: &DenoiseControls) -> Self {
        Self::new(RATE_HZ, After::Canceller, controls)
    }

    fn reset(&mut self) {
        self.denoiser.reset(self.after, self.latency);
    }

    /// The output, in time with the input.
    fn clean(&mut self, signal: &[f32], removed: Option<&[f32]>) -> Vec<f32> {
        self.clean_in_blocks(signal, removed, || signal.len())
    }

    fn clean_in_blocks(
        &mut self,
        signal: &[f32],
        removed: Option<&[f32]>,
        mut length: impl FnMut() -> usize,
    ) -> Vec<f32> {
        // The room stage knows its inputs 4 ms ahead.
        let ahead = |signal: &[f32]| [&signal[at(0.004)..], &vec![0.0; at(0.004)]].concat();
        let known = removed.map(|removed| (removed, ahead(&sum(signal, removed)), ahead(removed)));
        let shown = vec![Shown::NOTHING; signal.len()];
        let (mut output, mut done) = (signal.to_vec(), 0);
        while done < output.len() {
            let beside = known.as_ref().map(|(removed, primary, reference)| Beside {
                removed: &removed[done..],
                primary: &primary[done..],
                reference: &reference[done..],
                lined_up: None,
                shown: &shown,
            });
            let block = done..output.len().min(done + length());
            done = block.end;
            self.denoiser.process(&mut output[block], beside.as_ref());
        }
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
