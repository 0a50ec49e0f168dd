//! Each latency is what it says, and does what it is for.

use super::*;
use crate::engine::labels::Choice;
use crate::{Latency, Mode, State};

fn at_latency(latency: Latency) -> Settings {
    Settings { latency, ..plain() }
}

#[test]
fn the_latency_is_the_one_reported_in_every_mode() {
    // With no room, so that Dereverb has nothing to take.
    let voice = synth::voice(RATE, 1.0);
    let near = [voice.clone(), delayed(&voice, |_| 0.0005)];
    let take = synth::mix(1, &near, &near, f32::INFINITY);
    for (latency, seconds) in [
        (Latency::Zero, 0.0),
        (Latency::Live, 0.005),
        (Latency::Studio, 0.05),
    ] {
        for &(mode, name) in Mode::ALL {
            let mut engine = engine(&Settings {
                mode,
                latency,
                ..Settings::default()
            });
            assert_eq!(engine.latency_samples(), at(seconds));
            at_least(
                15.0,
                Run::of(&mut engine, &take).ser_db(0.0, 1.0),
                (name, latency),
            );
        }
    }
}

#[test]
fn a_room_carries_over_between_latencies() {
    let (take, mut engine) = (noisy(4.0), engine(&plain()));
    let take = with_reference(&take, delayed(&take.reference, |_| -0.002));
    Run::of(&mut engine, &take);
    for (latency, least_db) in [
        (Latency::Studio, 20.0),
        (Latency::Zero, 12.0),
        (Latency::Live, 20.0),
    ] {
        engine.set_settings(&Settings {
            freeze: true,
            ..at_latency(latency)
        });
        at_least(
            least_db,
            Run::of(&mut engine, &take).ser_db(0.5, 3.0),
            latency,
        );
    }
}

#[test]
fn studio_follows_a_late_reference_and_never_takes_a_late_talker_for_it() {
    let (take, talker) = (noisy(8.0), alone(1, &synth::voice(RATE, 8.0)));
    for late_s in [0.012, 0.03] {
        let [take, talker] =
            [&take, &talker].map(|take| with_reference(take, delayed(&take.reference, |_| late_s)));
        let run = Run::of(&mut engine(&at_latency(Latency::Studio)), &take);
        at_least(18.0, run.ser_db(5.0, 7.9), late_s);
        assert_eq!(run.status.state, State::Cancelling);
        at_least(
            40.0,
            Run::of(&mut engine(&at_latency(Latency::Studio)), &talker).ser_db(0.0, 7.9),
            late_s,
        );
    }
}

#[test]
fn a_talker_does_not_draw_the_delay_from_an_interferer_that_is_far_away() {
    // They take turns, and each is 14 ms from the other's microphone.
    let turn = |sound: &[f32], first: bool| {
        changed(sound, |time, sample| {
            f32::from((time % 6.0 < 3.0) == first) * sample
        })
    };
    let own = turn(&synth::voice(RATE, 14.0), false);
    let guest = turn(&synth::voice_at_speed(RATE, 14.0, 1.2, 2.0), true);
    let far = |sound: &[f32]| changed(&delayed(sound, |_| 0.014), |_, sample| 0.1 * sample);
    let take = synth::mix(1, &[own.clone(), far(&own)], &[far(&guest), guest], 18.0);
    let output = Run::of(&mut engine(&at_latency(Latency::Studio)), &take).output;
    for from_s in [6.2, 12.2] {
        let [left, given] =
            [&output, &take.primary].map(|signal| synth::rms(&signal[at(from_s)..][..at(0.5)]));
        at_least(15.0, 20.0 * (given / left).log10(), from_s);
    }
}

#[test]
fn a_hum_is_cancelled_after_the_talkers_echo_has_passed_for_a_late_reference() {
    for seed in 1..3 {
        let space = Space::new(seed, RATE);
        let hum = synth::heard(
            &synth::held_note(RATE, 7.0, 100.0),
            &space.interferer_paths(),
        );
        let paths = space.talker_paths();
        let [near, _] = synth::heard(&synth::voice(RATE, 7.0), &paths);
        let [echo, _] = synth::heard(&delayed(&near, |_| 0.02), &paths);
        let far = changed(&echo, |_, sample| 0.003 * sample);
        let run = Run::of(
            &mut engine(&at_latency(Latency::Studio)),
            &synth::mix(seed, &[near, far], &hum, 10.0),
        );
        at_least(30.0, run.ser_db(5.0, 6.9), seed);
    }
}

#[test]
fn a_talkers_echo_does_not_draw_the_delay_in_the_interferers_pause() {
    for seed in [1, 2, 3, 4, 6] {
        let space = Space::new(seed, RATE);
        let paused = |time: f32, sample: f32| f32::from(!(3.0..8.0).contains(&time)) * sample;
        let sound = changed(&synth::white(seed, RATE, 9.0), paused);
        let noise = synth::heard(&sound, &space.interferer_paths());
        let [near, _] = synth::heard(&synth::voice(RATE, 9.0), &space.talker_paths());
        let far = changed(&delayed(&near, |_| 0.02), |time, sample| {
            f32::from((4.0..7.5).contains(&time)) * sample
        });
        let take = synth::mix(seed, &[near, far], &noise, 0.0);
        at_least(
            12.0,
            Run::of(&mut engine(&at_latency(Latency::Studio)), &take).ser_db(8.0, 8.9),
            seed,
        );
    }
}

#[test]
fn studio_finds_a_late_reference_in_any_room_within_two_seconds() {
    for seed in 1..5 {
        for late_s in [0.012, 0.025] {
            let take = synth::scene(seed, RATE, 4.0, Source::Fan, 0.0);
            let take = with_reference(&take, delayed(&take.reference, |_| late_s));
            let run = Run::of(&mut engine(&at_latency(Latency::Studio)), &take);
            at_least(14.0, run.ser_db(2.0, 3.9), (seed, late_s));
        }
    }
}

#[test]
fn a_voice_with_a_reverb_on_it_is_not_taken_for_a_late_interferer() {
    for seed in 1..5 {
        let paths = Space::new(seed, RATE).talker_paths();
        let [near, far] = synth::heard(&synth::voice(RATE, 5.0), &paths);
        let mut reverb = changed(&synth::white(seed, RATE, 0.3), |time, tap| {
            f32::from(time > 0.02) * 0.12 * (-15.0 * time).exp() * tap
        });
        reverb[0] = 1.0;
        let voice = [synth::convolve(&near, &reverb), far];
        let take = synth::mix(seed, &voice, &voice, f32::INFINITY);
        let run = Run::of(&mut engine(&at_latency(Latency::Studio)), &take);
        at_least(40.0, run.ser_db(0.0, 4.9), seed);
    }
}
