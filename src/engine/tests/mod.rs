//! The engine on made-up rooms: one test for each kind of fault.

mod controls;
mod delays;
mod diffuse;
mod early;
mod harm;
mod holding;
mod hunch;
mod latency;
mod lending;
mod levels;
mod references;
mod rooms;
mod setups;
mod stale;
mod status;

use crate::synth::{self, Source, Space, Take};
use crate::{Engine, Settings, Status};

/// Enough for every band that the decisions use, at half the cost of 48 kHz.
const RATE: f32 = 16_000.0;

fn at(seconds: f32) -> usize {
    synth::samples(RATE, seconds)
}

/// The room stage alone.
fn plain() -> Settings {
    Settings {
        denoise_percent: 0.0,
        ..Settings::default()
    }
}

fn engine(settings: &Settings) -> Engine {
    Engine::new(RATE, settings).unwrap()
}

fn noisy(seconds: f32) -> Take {
    synth::scene(1, RATE, seconds, Source::Fan, 0.0)
}

fn alone(seed: u64, sound: &[f32]) -> Take {
    let voice = synth::heard(sound, &Space::new(seed, RATE).talker_paths());
    synth::mix(seed, &voice, &voice, f32::INFINITY)
}

/// The voice, with a fan whose level at each moment is `level(seconds)`.
fn with_fan(sound: &[f32], level: impl Fn(f32) -> f32) -> Take {
    let space = Space::new(1, RATE);
    let fan = synth::fan(1, RATE, sound.len() as f32 / RATE);
    let fan = changed(&fan, |seconds, sample| level(seconds) * sample);
    let voice = synth::heard(sound, &space.talker_paths());
    synth::mix(
        1,
        &voice,
        &synth::heard(&fan, &space.interferer_paths()),
        0.0,
    )
}

fn changed(signal: &[f32], mut change: impl FnMut(f32, f32) -> f32) -> Vec<f32> {
    let timed = signal.iter().enumerate();
    timed
        .map(|(index, &sample)| change(index as f32 / RATE, sample))
        .collect()
}

/// `signal`, late by `delay_s(seconds)` at each moment, by a windowed sinc.
fn delayed(signal: &[f32], delay_s: impl Fn(f64) -> f64) -> Vec<f32> {
    use std::f64::consts::PI;
    let rate = f64::from(RATE);
    let read = |index: usize| {
        let place = index as f64 - rate * delay_s(index as f64 / rate);
        let near = place as isize - 15..=place as isize + 16;
        near.map(|from| {
            let angle = PI * (from as f64 - place) + 1e-9;
            let weight = angle.sin() / angle * (0.5 + 0.5 * (angle / 16.5).cos());
            weight as f32 * signal.get(from as usize).unwrap_or(&0.0)
        })
        .sum()
    };
    (0..signal.len()).map(read).collect()
}

fn with_reference(take: &Take, reference: Vec<f32>) -> Take {
    Take {
        reference,
        ..take.clone()
    }
}

/// An output, in time with its take.
struct Run {
    output: Vec<f32>,
    wanted: Vec<f32>,
    status: Status,
}

impl Run {
    fn of(engine: &mut Engine, take: &Take) -> Self {
        let mut output = vec![0.0; take.primary.len()];
        engine.process(&take.primary, &take.reference, &mut output);
        Self {
            output: output.split_off(engine.latency_samples()),
            wanted: take.wanted.clone(),
            status: engine.status(),
        }
    }

    fn default_settings(take: &Take) -> Self {
        Self::of(&mut engine(&Settings::default()), take)
    }

    fn ser_db(&self, from_s: f32, to_s: f32) -> f32 {
        let span = at(from_s)..at(to_s).min(self.output.len());
        synth::ser_db(&self.wanted[span.clone()], &self.output[span])
    }
}

#[track_caller]
fn at_least(floor_db: f32, db: f32, what: impl std::fmt::Debug) {
    assert!(db >= floor_db, "{what:?}: {db:.1} dB, under {floor_db:.1}");
}
