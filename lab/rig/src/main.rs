//! Reads a take on standard input, and writes the model's lessons from it on standard output.
//!
//! `kalm-rig RATE MODE LATENCY INPUTS` takes that many inputs and then the two wanted signals, one
//! after another. All numbers are little-endian `f32`. The mode `worth` gives the lessons of the
//! canceller's own network instead.

use std::error::Error;
use std::io::{Read, Write, stdin, stdout};

use kalm::{Latency, Mode, Settings};

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let [rate, mode, latency, inputs] = words.as_slice() else {
        return Err("usage: kalm-rig RATE MODE LATENCY INPUTS".into());
    };
    let mut settings = Settings::default();
    settings.mode = match mode.as_str() {
        "two-mic" | "worth" => Mode::TwoMic,
        "one-mic" => Mode::OneMic,
        "dereverb" => Mode::Dereverb,
        _ => return Err(format!("the model has no part in mode {mode}").into()),
    };
    settings.latency = match latency.as_str() {
        "zero" => Latency::Zero,
        "live" => Latency::Live,
        "studio" => Latency::Studio,
        _ => return Err(format!("there is no latency called {latency}").into()),
    };
    let (inputs, mut bytes) = (inputs.parse::<usize>()?, Vec::new());
    stdin().read_to_end(&mut bytes)?;
    let samples: Vec<f32> = bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect();
    if inputs == 0 || samples.is_empty() || !samples.len().is_multiple_of(inputs + 2) {
        return Err("the signals are not all of one length".into());
    }
    let signals: Vec<&[f32]> = samples.chunks(samples.len() / (inputs + 2)).collect();
    let (inputs, wanted) = signals.split_at(inputs);
    let rows = match mode.as_str() {
        "worth" => kalm::lab::worth_lessons(rate.parse()?, &settings, inputs, wanted[1]),
        _ => kalm::lab::lessons(rate.parse()?, &settings, inputs, wanted),
    };
    let bytes: Vec<u8> = rows.into_iter().flat_map(f32::to_le_bytes).collect();
    Ok(stdout().write_all(&bytes)?)
}
