mod direct;
mod filter;
mod harm;
mod learning;

use crate::kalman::{Direct, DirectControls};
use crate::synth::{Pair, Take, heard, mix, voice, white};

const RATE_HZ: f32 = 16_000.0;
const SECOND: usize = RATE_HZ as usize;
const LATENCY: usize = 80;

fn controls(exact: bool) -> DirectControls {
    DirectControls {
        taps: 16,
        exact,
        freeze: false,
        noise_path_step: 1.0,
        voice_path_step: 1.0,
        voice_model_step: 1.0,
        noise_model_step: 1.0,
    }
}

fn direct(controls: &DirectControls) -> Direct {
    Direct::new(RATE_HZ, LATENCY, controls)
}

/// The output, in time with the input.
fn clean(direct: &mut Direct, take: &Take) -> Vec<f32> {
    let mut voice = vec![0.0; take.primary.len()];
    direct.process(&take.primary, &take.reference, &mut voice);
    voice.split_off(LATENCY)
}

fn ser_db(take: &Take, output: &[f32], from_s: f32) -> f32 {
    take.ser_db(output, 0, (from_s * RATE_HZ) as usize)
}

fn talker_paths() -> Pair {
    [vec![1.0], vec![0.0, 0.0, 0.0, 0.0, 0.1, 0.04, -0.02]]
}

fn interferer_paths() -> Pair {
    [vec![0.0, 0.0, 0.0, 0.8, -0.4, 0.2, 0.1, -0.1], vec![1.0]]
}

/// A voice and an interferer of the same level, as a headset hears them.
fn headset(talk: &[f32], noise: &[f32], snr_db: f32) -> Take {
    let sources = [
        heard(talk, &talker_paths()),
        heard(noise, &interferer_paths()),
    ];
    mix(1, &sources[0], &sources[1], snr_db)
}

fn noisy(seconds: f32) -> Take {
    headset(&voice(RATE_HZ, seconds), &white(2, RATE_HZ, seconds), 0.0)
}
