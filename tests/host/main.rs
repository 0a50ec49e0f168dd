//! Loads the built plugin in CLAP and VST3 hosts, and uses it as a DAW does.

#[path = "../../src/allocations.rs"]
mod allocations;
mod audio;
mod automation;
mod host;
mod latency;
mod references;
mod state;
mod tracks;
mod vst3;
mod vst3_host;

use kalm::synth::{Source, Take, scene};
use kalm::{Engine, Settings};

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

/// What an engine with the default settings makes of these inputs.
fn by_engine(primary: &[f32], references: &[&[f32]]) -> Vec<f32> {
    let mut engine =
        Engine::with_references(RATE_HZ, references.len(), &Settings::default()).unwrap();
    let mut output = vec![0.0; primary.len()];
    engine.reset();
    engine.process_several(primary, references, &mut output);
    output
}
