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
fn a_feed_that_was_lined_up_on_an_echo_is_moved_to_its_direct_sound() {
    for seed in 1..4 {
        let (space, fed) = (Space::new(seed, RATE), synth::music(seed, RATE, 8.0));
        let [heard, _] = synth::heard(&fed, &space.interferer_paths());
        let [direct, echo] = [0.1, 0.108].map(|late_s| delayed(&heard, |_| late_s));
        let played = changed(&direct, |time, sample| {
            f32::from(time > 1.0) * sample + 0.7 * echo[at(time)]
        });
        let [voice, _] = synth::heard(&synth::voice(RATE, 8.0), &space.talker_paths());
        let take = synth::mix(seed, &[voice, vec![0.0; fed.len()]], &[played, fed], 0.0);
        at_least(
            22.0,
            Run::of(&mut engine(&plain()), &take).ser_db(5.0, 7.5),
            seed,
        );
    }
}
