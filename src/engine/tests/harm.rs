//! The voice is never made worse.

use super::*;
use crate::synth::{Rng, rms};

#[test]
fn a_voice_or_an_instrument_alone_passes_at_any_reference_gain() {
    let whistle = changed(&vec![0.0; at(5.0)], |time, _| {
        (9000.0 * time + 3.0 * (30.0 * time).sin()).sin()
    });
    let sounds = [
        ("voice", synth::voice(RATE, 5.0), 1.0),
        ("voice", synth::voice(RATE, 5.0), 30.0),
        ("low note", synth::held_note(RATE, 5.0, 98.0), 0.1),
        ("high note", synth::held_note(RATE, 5.0, 440.0), 10.0),
        ("whistle", whistle, 1.0),
        ("instrument", synth::music(2, RATE, 5.0), 3.0),
        ("rough drone", synth::fan(1, RATE, 5.0), 1.0),
    ];
    for (seed, (name, sound, gain)) in sounds.into_iter().enumerate() {
        let take = alone(seed as u64, &sound);
        let take = with_reference(&take, changed(&take.reference, |_, sample| gain * sample));
        at_least(40.0, Run::default_settings(&take).ser_db(0.0, 5.0), name);
    }
}

#[test]
fn a_voice_passes_when_its_echo_reaches_the_primary_last() {
    let take = alone(1, &synth::voice(RATE, 8.0));
    let echo = delayed(&take.primary, |_| 0.008);
    let primary: Vec<_> = take
        .primary
        .iter()
        .zip(echo)
        .map(|(direct, echo)| direct + 0.4 * echo)
        .collect();
    let run = Run::default_settings(&Take {
        wanted: primary.clone(),
        primary,
        ..take
    });
    at_least(40.0, run.ser_db(0.0, 8.0), "desk");
}

#[test]
fn a_voice_passes_when_its_reference_is_dead_dither_or_itself() {
    let (take, mut rng) = (alone(1, &synth::voice(RATE, 5.0)), Rng::new(1));
    for (gain, dither) in [
        (0.0, 0.0),
        (0.0, 3e-5),
        (1.0, 0.0),
        (0.2, 3e-5),
        (-4.0, 3e-5),
    ] {
        let reference = changed(&take.primary, |_, sample| {
            gain * sample + dither * rng.normal()
        });
        let run = Run::default_settings(&with_reference(&take, reference));
        at_least(40.0, run.ser_db(0.0, 5.0), (gain, dither));
    }
}

#[test]
fn a_voice_passes_when_its_reference_has_less_latency() {
    let take = alone(2, &synth::voice(RATE, 6.0));
    for early_s in [0.012, 0.06] {
        let take = with_reference(&take, delayed(&take.reference, |_| -early_s));
        at_least(30.0, Run::default_settings(&take).ser_db(3.0, 6.0), early_s);
    }
}

#[test]
fn a_voice_passes_when_only_its_echoes_reach_an_early_reference_within_a_frame() {
    for seed in 1..5 {
        let paths = Space::new(seed, RATE)
            .with_reverberation(0.5)
            .talker_paths();
        let voice = synth::heard(&synth::voice(RATE, 5.0), &paths);
        let take = synth::mix(seed, &voice, &voice, f32::INFINITY);
        let take = with_reference(&take, delayed(&take.reference, |_| -0.02));
        at_least(45.0, Run::default_settings(&take).ser_db(2.0, 5.0), seed);
    }
}

#[test]
fn nothing_is_added_once_the_interferer_has_stopped() {
    for (name, sound) in [
        ("voice", synth::voice(RATE, 10.0)),
        ("note", synth::held_note(RATE, 10.0, 196.0)),
    ] {
        let run = Run::default_settings(&with_fan(&sound, |time| f32::from(time < 4.0)));
        at_least(15.0, run.ser_db(2.0, 4.0), name);
        at_least(22.0, run.ser_db(5.0, 7.0), name);
        at_least(38.0, run.ser_db(8.0, 10.0), name);
    }
}

#[test]
fn a_bad_reference_adds_nothing_and_costs_no_learning() {
    let (take, mut rng) = (noisy(8.0), Rng::new(1));
    let usual_db = Run::default_settings(&take).ser_db(6.5, 8.0);
    let faults: [(&str, &mut dyn FnMut(f32) -> f32); 3] = [
        ("unplugged", &mut |_| 0.0),
        ("bumped", &mut |_| rng.uniform(-1.0..1.0)),
        ("clipped", &mut |sample| (30.0 * sample).clamp(-1.0, 1.0)),
    ];
    for (name, fault) in faults {
        let spoil = |time: f32, sample: f32| {
            if (5.0..5.5).contains(&time) {
                fault(sample)
            } else {
                sample
            }
        };
        let run = Run::default_settings(&with_reference(&take, changed(&take.reference, spoil)));
        for start in (at(5.0)..at(6.5)).step_by(at(0.1)) {
            let [output, primary] =
                [&run.output, &take.primary].map(|signal| rms(&signal[start..][..at(0.1)]));
            assert!(
                output < 1.15 * primary,
                "{name}: {output} against {primary} at {start}"
            );
        }
        at_least(usual_db - 2.0, run.ser_db(6.5, 8.0), name);
    }
}

#[test]
fn a_frozen_room_that_no_longer_fits_fades_out() {
    let (take, mut engine) = (noisy(4.0), engine(&plain()));
    Run::of(&mut engine, &take);
    engine.set_settings(&Settings {
        freeze: true,
        ..plain()
    });
    let inverted = with_reference(&take, changed(&take.reference, |_, sample| -sample));
    let output = Run::of(&mut engine, &inverted).output;
    assert!(rms(&output) < 1.06 * rms(&take.primary));
}

#[test]
fn bad_samples_give_finite_output_and_cancelling_is_back_within_a_second() {
    let (take, mut rng) = (noisy(8.0), Rng::new(1));
    let usual_db = Run::default_settings(&take).ser_db(6.5, 8.0);
    let faults: [(&str, &mut dyn FnMut(f32) -> f32); 6] = [
        ("NaN", &mut |_| f32::NAN),
        ("infinity", &mut |sample| sample * f32::INFINITY),
        ("offset", &mut |sample| sample + 0.9),
        ("burst", &mut |_| rng.pick(&[-1.0, 1.0])),
        ("huge", &mut |sample| sample * 1e30),
        ("denormal", &mut |sample| sample * 1e-39),
    ];
    for (name, fault) in faults {
        let mut spoil = |time: f32, sample: f32| {
            if (5.0..5.5).contains(&time) {
                fault(sample)
            } else {
                sample
            }
        };
        let run = Run::default_settings(&Take {
            primary: changed(&take.primary, &mut spoil),
            reference: changed(&take.reference, &mut spoil),
            wanted: take.wanted.clone(),
        });
        assert!(run.output.iter().all(|sample| sample.is_finite()), "{name}");
        at_least(usual_db - 3.0, run.ser_db(6.5, 8.0), name);
    }
}

#[test]
fn the_room_outlasts_a_long_silence() {
    let (take, mut engine) = (noisy(5.0), engine(&Settings::default()));
    Run::of(&mut engine, &take);
    let learnt_db = Run::of(&mut engine, &take).ser_db(0.5, 2.0);
    let mut silence = vec![1.0; at(30.0)];
    engine.process(&[], &[], &mut silence);
    assert!(silence[at(2.0)..].iter().all(|sample| sample.abs() < 1e-9));
    at_least(
        learnt_db - 2.0,
        Run::of(&mut engine, &take).ser_db(0.5, 2.0),
        "after silence",
    );
}

#[test]
fn a_leak_that_has_changed_is_not_put_into_a_lone_voice() {
    // The fan stops, and the talker moves away from where the voice's path was learnt.
    let sound = synth::voice(RATE, 9.0);
    let mut take = with_fan(&sound, |time| f32::from(time < 4.0));
    let moved = delayed(&take.reference, |time| 4e-4 * (3.0 * time).sin());
    take.reference[at(4.5)..].copy_from_slice(&moved[at(4.5)..]);
    let run = Run::of(&mut engine(&plain()), &take);
    at_least(35.0, run.ser_db(5.0, 9.0), "alone");
}

#[test]
fn a_singer_is_not_cancelled_by_their_leak_into_a_close_microphone() {
    let notes = [196.0, 247.0, 330.0, 262.0].map(|hz| synth::held_note(RATE, 2.0, hz));
    for seed in 1..4 {
        let (sung, played) = (notes.concat(), synth::music(seed, RATE, 8.0));
        let late = |sound: &[f32]| changed(&delayed(sound, |_| 0.001), |_, sample| 0.4 * sample);
        let take = synth::mix(
            seed,
            &[sung.clone(), late(&sung)],
            &[late(&played), played],
            14.0,
        );
        let run = Run::of(&mut engine(&plain()), &take);
        for second in 2..7 {
            let span = at(second as f32)..at(second as f32 + 1.0);
            let given_db = synth::ser_db(&take.wanted[span.clone()], &take.primary[span]);
            at_least(
                given_db + 2.0,
                run.ser_db(second as f32, second as f32 + 1.0),
                (seed, second),
            );
        }
    }
}

#[test]
fn a_loud_note_in_a_null_of_the_reference_does_not_hide_the_singers_leak() {
    let notes = [196.0, 247.0, 330.0, 262.0].map(|hz| synth::held_note(RATE, 1.0, hz));
    let sung = [synth::voice(RATE, 4.0), notes.concat()].concat();
    let near = changed(&sung, |time, sample| {
        let note = 10.0 * (std::f32::consts::TAU * 440.0 * time).sin();
        sample + f32::from((3.0..4.0).contains(&time)) * note
    });
    let late = |sound: &[f32]| changed(&delayed(sound, |_| 0.001), |_, sample| 0.4 * sample);
    for seed in 1..4 {
        let played = changed(&synth::music(seed, RATE, 8.0), |time, sample| {
            sample
                * if (2.5..4.0).contains(&time) {
                    0.02
                } else {
                    1.0
                }
        });
        let take = synth::mix(
            seed,
            &[near.clone(), late(&sung)],
            &[late(&played), played],
            22.6,
        );
        at_least(
            25.0,
            Run::of(&mut engine(&plain()), &take).ser_db(6.0, 8.0),
            seed,
        );
    }
}

#[test]
fn a_singer_is_not_cancelled_before_their_leak_is_known() {
    let late = |sound: &[f32]| changed(&delayed(sound, |_| 0.0007), |_, sample| 0.6 * sample);
    for (seed, hz) in [(1, 196.0), (2, 330.0), (3, 196.0), (4, 330.0)] {
        let sung = changed(&synth::held_note(RATE, 3.0, hz), |time, sample| {
            sample * (4.0 * (time - 0.6)).clamp(0.0, 1.0)
        });
        let played = synth::music(seed, RATE, 3.0);
        let given_db = 14.0;
        let take = synth::mix(
            seed,
            &[sung.clone(), late(&sung)],
            &[late(&played), played],
            given_db,
        );
        let run = Run::of(&mut engine(&plain()), &take);
        at_least(given_db, run.ser_db(0.8, 2.0), seed);
    }
}

#[test]
fn a_breath_passes_just_after_a_guest_has_spoken() {
    let (space, guest) = (
        Space::new(1, RATE),
        synth::voice_at_speed(RATE, 7.0, 1.2, 2.0),
    );
    let breath = synth::white(1, RATE, 7.0);
    let own = changed(&synth::voice(RATE, 7.0), |time, sample| match time {
        4.0..5.3 => sample,
        5.3..6.3 => 0.06 * breath[at(time)],
        _ => 0.0,
    });
    let guest = changed(&guest, |time, sample| f32::from(time < 5.0) * sample);
    let take = synth::mix(
        1,
        &synth::heard(&own, &space.talker_paths()),
        &synth::heard(&guest, &space.interferer_paths()),
        3.0,
    );
    at_least(
        24.0,
        Run::default_settings(&take).ser_db(5.7, 6.3),
        "breath",
    );
}
