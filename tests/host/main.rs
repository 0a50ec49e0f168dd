//! Loads the built plugin in CLAP and VST3 hosts, and uses it as a DAW does.

#[path = "../../src/allocations.rs"]
mod allocations;
mod audio;
mod automation;
mod host;
mod state;
mod tracks;
mod vst3;
mod vst3_host;

use kalm::synth::{Source, Take, scene};

/// Low, so that the tests are quick.
const RATE_HZ: f32 = 16_000.0;
const MODES: [&str; 4] = ["Two mic", "Direct", "One mic", "Dereverb"];

/// A voice and equally loud noise, in the same room at every rate.
fn take(rate_hz: f32, seconds: f32) -> Take {
    scene(1, rate_hz, seconds, Source::White, 0.0)
}

/// `signal`, late by `samples` and no longer.
fn delayed(signal: &[f32], samples: usize) -> Vec<f32> {
    [&vec![0.0; samples], &signal[..signal.len() - samples]].concat()
}
