//! A reference that comes before the primary: a quicker device, or a feed.

use super::*;

/// A lone sound that begins after a second of quiet, in a live room.
fn after_a_pause(seed: u64, sound: &[f32], early_s: f64) -> Take {
    let paths = Space::new(seed, RATE)
        .with_reverberation(0.5)
        .talker_paths();
    let sound = [&vec![0.0; at(1.0)], sound].concat();
    let voice = synth::heard(&sound, &paths);
    let tone = [1, 2].map(|microphone| synth::white(10 * seed + microphone, RATE, 5.0));
    let take = synth::mix(seed, &voice, &tone, 42.0);
    with_reference(&take, delayed(&take.reference, |_| -early_s))
}

#[test]
fn a_lone_sound_passes_on_a_quicker_reference() {
    for seed in 1..5 {
        for (early_s, from_s) in [(0.012, 1.0), (0.04, 1.7)] {
            for sound in [synth::voice(RATE, 4.0), synth::music(seed, RATE, 4.0)] {
                let run = Run::default_settings(&after_a_pause(seed, &sound, early_s));
                at_least(38.0, run.ser_db(from_s, 4.5), (seed, early_s));
            }
        }
    }
}

#[test]
fn a_lone_sound_passes_on_a_quicker_reference_with_no_pause_before_it() {
    for seed in 1..7 {
        for early_s in [0.008, 0.016] {
            let take = alone(seed, &synth::music(seed, RATE, 3.0));
            let take = with_reference(&take, delayed(&take.reference, |_| -early_s));
            let run = Run::of(&mut engine(&plain()), &take);
            at_least(40.0, run.ser_db(0.0, 2.9), (seed, early_s));
        }
    }
}

#[test]
fn the_room_is_kept_as_a_quicker_reference_is_put_behind_the_talker() {
    for seed in 1..5 {
        let space = Space::new(seed, RATE);
        let paused = |time: f32, sample: f32| f32::from(!(2.0..5.5).contains(&time)) * sample;
        let noise = changed(&synth::white(seed, RATE, 6.5), paused);
        let noise = synth::heard(&noise, &space.interferer_paths());
        let voice = [vec![0.0; at(4.5)], synth::voice(RATE, 2.0)].concat();
        let [near, far] = synth::heard(&voice, &space.talker_paths());
        let early_s = f64::from(space.delay_ms()) / 1000.0 + 0.002;
        let far = delayed(&far, |_| -early_s);
        let take = synth::mix(seed, &[near, far], &noise, 0.0);
        let run = Run::of(&mut engine(&plain()), &take);
        at_least(12.0, run.ser_db(5.5, 5.8), seed);
    }
}
