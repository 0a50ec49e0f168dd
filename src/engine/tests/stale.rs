//! What was learnt of a sound that is gone does no harm.

use super::rooms::room_of;
use super::*;
use crate::Mode;

/// A new engine that has loaded what another learnt from `take`.
fn reopened(settings: &Settings, take: &Take) -> Engine {
    let (mut before, mut after) = (engine(settings), engine(settings));
    Run::of(&mut before, take);
    after.load_room(&room_of(&before));
    after.reset();
    after
}

/// A fan with nobody talking.
fn empty_room(seed: u64) -> Take {
    let paths = Space::new(seed, RATE).interferer_paths();
    let fan = synth::heard(&synth::fan(seed, RATE, 3.0), &paths);
    synth::mix(seed, &fan, &fan, f32::INFINITY)
}

/// An instrument, and a singer.
fn musicians(seed: u64) -> [Take; 2] {
    let note = synth::held_note(RATE, 3.0, 110.0 * seed as f32);
    [synth::music(seed, RATE, 3.0), note].map(|sound| alone(seed, &sound))
}

#[test]
fn a_voice_passes_the_path_of_another_room() {
    for seed in 1..7 {
        let mut engine = reopened(&plain(), &empty_room(seed));
        let run = Run::of(&mut engine, &alone(seed + 1, &synth::voice(RATE, 4.0)));
        at_least(45.0, run.ser_db(1.0, 4.0), seed);
    }
}

#[test]
fn music_passes_the_floor_of_another_day() {
    let settings = Settings {
        mode: Mode::OneMic,
        ..Settings::default()
    };
    for seed in 1..3 {
        let mut loud = empty_room(seed);
        loud.primary = changed(&loud.primary, |_, sample| 4.0 * sample);
        for take in musicians(seed) {
            let run = Run::of(&mut reopened(&settings, &loud), &take);
            at_least(45.0, run.ser_db(0.0, 3.0), seed);
        }
    }
}

#[test]
fn music_that_follows_a_fan_is_not_taken_for_its_echo() {
    for seed in 1..3 {
        for take in musicians(seed) {
            let mut engine = engine(&Settings::default());
            Run::of(&mut engine, &empty_room(seed));
            at_least(35.0, Run::of(&mut engine, &take).ser_db(0.2, 1.5), seed);
        }
    }
}

#[test]
fn music_is_not_taken_for_the_echo_of_another_days_feed() {
    let paths = Space::new(1, RATE).interferer_paths();
    let programme = synth::voice_at_speed(RATE, 4.0, 1.2, 2.0);
    let echo = delayed(&synth::heard(&programme, &paths)[0], |_| 0.1);
    let pair = [echo, programme];
    let fed = synth::mix(1, &pair, &pair, f32::INFINITY);
    for seed in 1..3 {
        for take in musicians(seed) {
            let run = Run::of(&mut reopened(&Settings::default(), &fed), &take);
            at_least(30.0, run.ser_db(0.1, 3.0), seed);
        }
    }
}

#[test]
fn a_talker_who_leaks_more_than_in_the_last_room_is_not_taken_for_its_interferer() {
    for seed in [2, 3] {
        let (mut engine, space) = (engine(&plain()), Space::new(seed, RATE));
        let [near, far] = synth::heard(&synth::voice(RATE, 5.0), &space.talker_paths());
        let voice = [near, changed(&far, |_, sample| 0.05 * sample)];
        let guest = changed(&Source::Talker.play(seed, RATE, 5.0), |time, sample| {
            f32::from(time > 2.0) * sample
        });
        let guest = synth::heard(&guest, &space.interferer_paths());
        Run::of(&mut engine, &synth::mix(seed, &voice, &guest, 0.0));
        let paths = Space::new(seed + 10, RATE)
            .with_reverberation(0.5)
            .talker_paths();
        let voice = synth::heard(&synth::voice(RATE, 4.0), &paths);
        let take = synth::mix(seed, &voice, &voice, f32::INFINITY);
        let take = with_reference(&take, changed(&take.reference, |_, sample| 0.3 * sample));
        at_least(34.0, Run::of(&mut engine, &take).ser_db(0.7, 3.9), seed);
    }
}
