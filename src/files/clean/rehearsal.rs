//! The first of two passes, which learns the room and keeps no audio.
//!
//! What is known by the end may not fit the start, if something moved or the clocks drifted. So the
//! room is also stored along the way, and the one that best cleans the opening is used.

use super::pass::Pass;
use super::rig::{Rig, process};
use crate::files::failure::Outcome;
use crate::files::progress::Progress;
use crate::{Engine, Mode, Room, Settings};

/// The rooms are tried on this much. The first is stored after it, and then at each doubling.
const OPENING_SECONDS: usize = 3;
/// Levels are taken over 20 ms, so that the pauses of speech, where the noise shows, count fully.
const LEVELS_PER_SECOND: usize = 50;
/// A room that has learnt from less must be this much quieter to be chosen.
const CLEARLY_BETTER_DB: f32 = 0.5;

/// Leaves `engines` knowing the room, and ready for the start of the recording.
pub fn rehearse(
    rig: &Rig,
    engines: &mut [Engine],
    settings: &Settings,
    progress: &mut dyn Progress,
) -> Outcome {
    let rate_hz = rig.primary.format.rate_hz as usize;
    let mut opening = vec![Vec::new(); 1 + rig.references.len()];
    let mut stored = vec![Vec::new(); engines.len()];
    let (mut frames, mut next_store) = (0, OPENING_SECONDS * rate_hz);
    Pass::new("Learning", rig, progress)?.run(engines, progress, |step| {
        if frames < OPENING_SECONDS * rate_hz {
            opening
                .iter_mut()
                .zip(step.inputs)
                .for_each(|(kept, input)| kept.extend(*input));
        }
        frames += step.inputs[0].len();
        if frames >= next_store {
            next_store *= 2;
            stored
                .iter_mut()
                .zip(step.engines)
                .for_each(|(rooms, engine)| rooms.push(room_of(engine)));
        }
        Ok(())
    })?;

    let frozen = Settings {
        freeze: true,
        denoise_percent: 0.0,
        room_length_ms: settings.room_length_ms,
        latency: settings.latency,
        ..Settings::default()
    };
    for (index, (engine, rooms)) in engines.iter_mut().zip(stored).enumerate() {
        let left_db = |room: &Room| -> Outcome<f32> {
            let mut trial = rig.engine(&frozen)?;
            trial.load_room(room);
            trial.reset();
            let mut output = vec![0.0; opening[0].len()];
            process(&mut trial, &opening, index, &mut output);
            Ok(mean_level_db(&output, rate_hz / LEVELS_PER_SECOND))
        };
        if settings.mode == Mode::TwoMic {
            let mut best_db = left_db(&room_of(engine))?;
            for room in rooms.iter().rev() {
                let level_db = left_db(room)?;
                if level_db < best_db - CLEARLY_BETTER_DB {
                    best_db = level_db;
                    engine.load_room(room);
                }
            }
        }
        engine.reset();
    }
    Ok(())
}

pub fn room_of(engine: &Engine) -> Room {
    let mut room = Room::new();
    engine.store_room(&mut room);
    room
}

fn mean_level_db(signal: &[f32], frame: usize) -> f32 {
    let energies = signal
        .chunks(frame)
        .map(|frame| frame.iter().map(|sample| sample * sample).sum());
    let levels = energies.map(|energy: f32| 10.0 * energy.max(f32::MIN_POSITIVE).log10());
    levels.sum::<f32>() / signal.len().div_ceil(frame) as f32
}
