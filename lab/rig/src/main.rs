//! Reads a take on standard input, and writes the model's lessons from it on standard output.
//!
//! `kalm-rig RATE MODE LATENCY INPUTS WANTED` takes that many inputs and then that many wanted signals, one
//! after another. All numbers are little-endian `f32`. The modes `hunch` and `worth` give the lessons of the
//! canceller's own networks instead.

use std::error::Error;
use std::io::{Read, Write, stdin, stdout};

use kalm::{Latency, Mode, Settings};

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let [rate, mode, latency, inputs, wanted] = words.as_slice() else {
        return Err("usage: kalm-rig RATE MODE LATENCY INPUTS WANTED".into());
    };
    let mut settings = Settings::default();
    settings.mode = match mode.as_str() {
        "two-mic" | "hunch" | "worth" => Mode::TwoMic,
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
    let count = inputs + wanted.parse::<usize>()?;
    stdin().read_to_end(&mut bytes)?;
    let samples: Vec<f32> = bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect();
    if inputs == 0 || samples.is_empty() || !samples.len().is_multiple_of(count) {
        return Err("the signals are not all of one length".into());
    }
    let signals: Vec<&[f32]> = samples.chunks(samples.len() / count).collect();
    let (inputs, wanted) = signals.split_at(inputs);
    let rows = match mode.as_str() {
        "hunch" => kalm::lab::hunch_lessons(rate.parse()?, &settings, inputs),
        "worth" => {
            let wanted = wanted
                .first()
                .ok_or("the mode worth needs a wanted signal")?;
            kalm::lab::worth_lessons(rate.parse()?, &settings, inputs, wanted)
        }
        _ => kalm::lab::lessons(rate.parse()?, &settings, inputs, wanted),
    };
    let bytes: Vec<u8> = rows.into_iter().flat_map(f32::to_le_bytes).collect();
    Ok(stdout().write_all(&bytes)?)
}
