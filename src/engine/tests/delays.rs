//! The reference's delay follows the interferer, and nothing else.

use super::*;

#[test]
fn a_talker_who_leans_in_the_interferers_pause_does_not_move_its_path() {
    for seed in 1..7 {
        let space = Space::new(seed, RATE);
        let paused = |time: f32, sample: f32| f32::from(!(4.0..9.0).contains(&time)) * sample;
        let sound = changed(&synth::white(seed, RATE, 10.0), paused);
        let noise = synth::heard(&sound, &space.interferer_paths());
        let [near, far] = synth::heard(&synth::voice(RATE, 10.0), &space.talker_paths());
        let [still_db, leaning_db] = [0.0, 25e-6].map(|slope| {
            let far = delayed(&far, |time| slope * (time - 4.0).clamp(0.0, 5.0));
            let take = synth::mix(seed, &[near.clone(), far], &noise, 5.0);
            Run::of(&mut engine(&plain()), &take).ser_db(9.0, 9.5)
        });
        at_least(still_db - 3.0, leaning_db, seed);
    }
}

/// A feed whose echo comes `echo_s` after it, and whose direct sound is added from `from_s` on. Each has its gain.
fn echo_first(seed: u64, seconds: f32, echo_s: f64, from_s: f32, gains: [f32; 2]) -> Take {
    let (space, fed) = (Space::new(seed, RATE), synth::music(seed, RATE, seconds));
    let [heard, _] = synth::heard(&fed, &space.interferer_paths());
    let [direct, echo] = [0.1, echo_s].map(|late_s| delayed(&heard, |_| late_s));
    let played = changed(&direct, |time, sample| {
        f32::from(time > from_s) * gains[0] * sample + gains[1] * echo[at(time)]
    });
    let [voice, _] = synth::heard(&synth::voice(RATE, seconds), &space.talker_paths());
    synth::mix(seed, &[voice, vec![0.0; fed.len()]], &[played, fed], 0.0)
}

#[test]
fn a_feed_that_was_lined_up_on_an_echo_is_moved_to_its_direct_sound() {
    for seed in 1..7 {
        let take = echo_first(seed, 8.0, 0.108, 1.0, [1.0, 0.7]);
        let run = Run::of(&mut engine(&plain()), &take);
        at_least(22.0, run.ser_db(5.0, 7.5), seed);
    }
}

#[test]
fn a_path_on_an_echo_is_kept_as_it_is_moved_to_the_direct_sound() {
    for seed in [1, 2, 3, 4, 6] {
        let take = echo_first(seed, 6.0, 0.11, 3.0, [0.7, 1.0]);
        let run = Run::of(&mut engine(&plain()), &take);
        at_least(10.0, run.ser_db(4.0, 5.9), seed);
    }
}

#[test]
fn a_delay_that_a_jump_left_does_not_hide_the_next_rooms_interferer() {
    let first = noisy(6.0);
    let jumped = delayed(&first.reference, |time| -0.0065 * f64::from(time > 3.0));
    let first = with_reference(&first, jumped);
    for seed in [2, 3, 4, 5, 7, 8, 12, 20] {
        let (mut engine, next) = (
            engine(&plain()),
            synth::scene(seed, RATE, 8.0, Source::Music, 0.0),
        );
        Run::of(&mut engine, &first);
        at_least(20.0, Run::of(&mut engine, &next).ser_db(5.0, 7.9), seed);
    }
}

#[test]
fn a_machine_whose_first_echoes_are_at_the_reference_is_not_taken_for_the_talker() {
    for seed in 1..7 {
        let fan = synth::white(seed, RATE, 7.0);
        let [far, near] = [0.012, 0.006].map(|late_s| delayed(&fan, |_| late_s));
        let surfaces = changed(&synth::white(seed + 10, RATE, 0.008), |time, tap| {
            f32::from(time > 0.001) * 0.05 * tap
        });
        let [echoes, _] = synth::heard(&near, &[surfaces, vec![0.0]]);
        let near = changed(&near, |time, sample| {
            sample + (time - 2.0).clamp(0.0, 1.0) * echoes[at(time)]
        });
        let voice = changed(&synth::voice(RATE, 7.0), |time, sample| {
            f32::from(time > 5.0) * sample
        });
        let take = synth::mix(seed, &[voice, vec![0.0; far.len()]], &[far, near], 0.0);
        at_least(
            20.0,
            Run::of(&mut engine(&plain()), &take).ser_db(5.5, 6.9),
            seed,
        );
    }
}
