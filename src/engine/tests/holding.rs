//! What has been learnt is not let go of, and what is wrong is.

use std::f32::consts::TAU;

use super::*;

fn hum(seconds: f32) -> Vec<f32> {
    let harmonics = |time: f32| {
        (1..9_u8)
            .map(f32::from)
            .map(move |order| (TAU * (50.0 * order * time).fract() + order).sin() / order)
    };
    changed(&vec![0.0; at(seconds)], |time, _| harmonics(time).sum())
}

fn beside_the_voice(interferer: &[f32], snr_db: f32) -> Take {
    let space = Space::new(1, RATE);
    let voice = synth::voice(RATE, interferer.len() as f32 / RATE + 1.0);
    // The first second is cut off, so that nothing starts.
    let [voice, noise] = [
        (voice.as_slice(), space.talker_paths()),
        (interferer, space.interferer_paths()),
    ]
    .map(|(sound, paths)| {
        synth::heard(sound, &paths).map(|heard| heard[at(1.0)..interferer.len()].to_vec())
    });
    synth::mix(1, &voice, &noise, snr_db)
}

#[test]
fn a_hum_is_cancelled_and_stays_so() {
    let run = Run::of(&mut engine(&plain()), &beside_the_voice(&hum(13.0), 10.0));
    for second in 3..11_u8 {
        at_least(
            20.0,
            run.ser_db(second.into(), f32::from(second) + 1.0),
            second,
        );
    }
}

#[test]
fn an_interferer_is_not_let_go_of_when_its_onsets_end() {
    let (fan, hum) = (synth::fan(1, RATE, 13.0), hum(13.0));
    let fading = changed(&fan, |time, sample| f32::from(time < 4.0) * sample);
    let both: Vec<f32> = fading.iter().zip(hum).map(|(fan, hum)| fan + hum).collect();
    let run = Run::of(&mut engine(&plain()), &beside_the_voice(&both, 5.0));
    at_least(20.0, run.ser_db(7.0, 11.9), "the hum alone");
}

#[test]
fn a_hum_is_cancelled_live_by_a_path_that_a_rattle_opened() {
    let space = Space::new(4, RATE).with_reverberation(0.4);
    let rattle = changed(&synth::white(1, RATE, 9.0), |time, sample| {
        0.1 * f32::from(time < 0.4) * sample
    });
    let hum = synth::held_note(RATE, 9.0, 60.0);
    let both: Vec<f32> = rattle
        .iter()
        .zip(hum)
        .map(|(one, other)| one + other)
        .collect();
    let voice = synth::heard(&synth::voice(RATE, 9.0), &space.talker_paths());
    let noise = synth::heard(&both, &space.interferer_paths());
    let take = synth::mix(4, &voice, &noise, 3.0);
    at_least(
        26.0,
        Run::of(&mut engine(&plain()), &take).ser_db(5.0, 8.9),
        "hum",
    );
}

#[test]
fn a_sung_hum_passes_beside_a_talker() {
    let sung = [synth::voice(RATE, 3.0), hum(5.0)].concat();
    at_least(
        40.0,
        Run::of(&mut engine(&plain()), &alone(1, &sung)).ser_db(0.0, 7.9),
        "sung",
    );
}

#[test]
fn every_new_room_is_learnt_as_well_as_from_nothing() {
    let mut travelled = engine(&plain());
    for (seed, source) in (1..).zip([
        Source::Music,
        Source::Fan,
        Source::Talker,
        Source::White,
        Source::Music,
    ]) {
        let mut take = synth::scene(seed, RATE, 6.0, source, 0.0);
        take.reference = changed(&take.reference, |_, sample| {
            sample * [1.0, 0.05, 4.0][seed as usize % 3]
        });
        let fresh_db = Run::of(&mut engine(&plain()), &take).ser_db(4.0, 6.0);
        at_least(
            fresh_db - 5.0,
            Run::of(&mut travelled, &take).ser_db(4.0, 6.0),
            seed,
        );
    }
}

#[test]
fn a_loop_does_not_wear_the_room_out() {
    let (take, mut engine) = (
        synth::scene(1, RATE, 12.0, Source::Talker, 5.0),
        engine(&plain()),
    );
    let mut play = |from_s: f32, to_s: f32| {
        let [primary, reference, wanted] = [&take.primary, &take.reference, &take.wanted]
            .map(|signal| signal[at(from_s)..at(to_s)].to_vec());
        engine.reset();
        Run::of(
            &mut engine,
            &Take {
                primary,
                reference,
                wanted,
            },
        )
        .ser_db(0.5, to_s - from_s)
    };
    play(0.0, 10.0);
    let passes_db: Vec<f32> = (0..15).map(|_| play(10.0, 12.0)).collect();
    at_least(passes_db[0] - 3.0, passes_db[14], "the last pass");
}

#[test]
fn the_reduction_is_stated_under_a_note_that_never_ends() {
    let take = with_fan(&synth::held_note(RATE, 8.0, 196.0), |_| 1.0);
    let run = Run::default_settings(&take);
    let real_db =
        run.ser_db(4.0, 8.0) - synth::ser_db(&take.wanted[at(4.0)..], &take.primary[at(4.0)..]);
    assert!(
        real_db > 12.0 && (run.status.reduction_db - real_db).abs() < 8.0,
        "{real_db}: {:?}",
        run.status
    );
}

#[test]
fn a_faint_second_source_in_a_pause_does_not_take_the_path() {
    let paused = |time: f32, sample: f32| f32::from(!(5.0..7.0).contains(&time)) * sample;
    for seed in 1..4 {
        let [here, there] = [seed, seed + 10].map(|seed| Space::new(seed, RATE));
        let loud = changed(&synth::white(seed, RATE, 8.0), paused);
        let first = synth::heard(&loud, &here.interferer_paths());
        let second = synth::heard(
            &synth::white(seed + 10, RATE, 8.0),
            &there.interferer_paths(),
        );
        let both = [(0, 0.02), (1, 0.008)].map(|(input, gain)| {
            changed(&first[input], |time, sample| {
                sample + gain * second[input][at(time)]
            })
        });
        let voice = synth::heard(
            &changed(&synth::voice(RATE, 8.0), paused),
            &here.talker_paths(),
        );
        let run = Run::of(&mut engine(&plain()), &synth::mix(seed, &voice, &both, 0.0));
        at_least(run.ser_db(3.0, 4.0) - 3.0, run.ser_db(7.0, 7.9), seed);
    }
}

/// A hum beside the voice, to which a sound is added from 4 s on: at each input, late by a delay and at a gain.
fn hum_and_then(sound: &[f32], ends: [(f64, f32); 2]) -> Take {
    let mut take = beside_the_voice(&hum(11.0), 10.0);
    let inputs = [&mut take.primary, &mut take.reference];
    for (input, (delay_s, gain)) in inputs.into_iter().zip(ends) {
        let (late, gain) = (
            delayed(sound, |_| delay_s),
            gain * synth::rms(input) / synth::rms(sound),
        );
        *input = changed(input, |time, sample| {
            sample + f32::from(time > 4.0) * gain * late[at(time)]
        });
    }
    take
}

#[test]
fn a_path_that_works_is_not_moved_to_the_talkers_echo() {
    let voice = beside_the_voice(&hum(11.0), 10.0).wanted;
    let studio = Settings {
        latency: crate::Latency::Studio,
        ..plain()
    };
    let take = hum_and_then(&voice, [(0.0, 0.0), (0.022, 0.3)]);
    at_least(
        15.0,
        Run::of(&mut engine(&studio), &take).ser_db(6.0, 9.0),
        "hum",
    );
}

#[test]
fn a_path_that_works_is_not_moved_to_its_sources_echo() {
    let take = hum_and_then(&synth::white(5, RATE, 10.0), [(0.02, 0.03), (0.0, 0.09)]);
    at_least(
        21.0,
        Run::of(&mut engine(&plain()), &take).ser_db(4.0, 9.0),
        "hum",
    );
}

#[test]
fn a_fan_stays_cancelled_while_nobody_talks() {
    for seed in [3, 5, 8] {
        let take = synth::scene(seed, RATE, 9.0, Source::Fan, -80.0);
        let output = Run::of(&mut engine(&plain()), &take).output;
        let [before, after] = [&take.primary, &output].map(|signal| synth::rms(&signal[at(2.0)..]));
        at_least(16.0, 20.0 * (before / after).log10(), seed);
    }
}

#[test]
fn a_ghost_of_the_talker_does_not_give_a_hum_its_gain() {
    for seed in [2, 4] {
        let (space, voice) = (Space::new(seed, RATE), synth::voice(RATE, 6.0));
        let voice = changed(&voice, |time, sample| f32::from(time > 0.3) * sample);
        let [voice, noise] = [
            (voice, space.talker_paths()),
            (hum(6.0), space.interferer_paths()),
        ]
        .map(|(sound, paths)| synth::heard(&sound, &paths).map(|heard| heard[..at(5.0)].to_vec()));
        let run = Run::of(
            &mut engine(&plain()),
            &synth::mix(seed, &voice, &noise, 10.0),
        );
        at_least(18.0, run.ser_db(2.0, 4.5), seed);
    }
}

#[test]
fn a_hum_is_found_after_a_source_that_was_far_louder_in_the_reference() {
    let mut engine = engine(&plain());
    let talk = synth::scene(1, RATE, 4.0, Source::Talker, 0.0);
    Run::of(
        &mut engine,
        &with_reference(&talk, changed(&talk.reference, |_, sample| 10.0 * sample)),
    );
    let run = Run::of(&mut engine, &beside_the_voice(&hum(18.0), 10.0));
    at_least(20.0, run.ser_db(13.0, 16.9), "the hum");
}

#[test]
fn a_note_that_the_room_makes_loud_at_the_primary_is_not_left_to_the_voice_path() {
    // This room has a mode at one of the bass notes, which the reference hardly hears.
    let take = synth::scene(0, RATE, 30.0, Source::Music, 0.0);
    for start_s in [10.0, 14.0] {
        let [primary, reference, wanted] = [&take.primary, &take.reference, &take.wanted]
            .map(|signal| [&signal[at(start_s)..], &signal[..at(start_s)]].concat());
        let run = Run::of(
            &mut engine(&plain()),
            &Take {
                primary,
                reference,
                wanted,
            },
        );
        at_least(18.0, run.ser_db(15.0, 29.9), start_s);
    }
}

#[test]
fn a_feeds_delay_is_given_up_when_the_reference_has_become_a_microphone() {
    let (mut engine, fed) = (engine(&plain()), noisy(4.0));
    let fed = with_reference(&fed, delayed(&fed.reference, |_| -0.12));
    let delay_ms = |engine: &Engine| {
        let timing = rooms::room_of(engine).long.references[0].timing;
        1000.0 * timing.delay_hops as f32 * timing.hop_s
    };
    Run::of(&mut engine, &fed);
    assert!(delay_ms(&engine) > 100.0);
    Run::of(&mut engine, &alone(1, &synth::voice(RATE, 6.0)));
    assert!(delay_ms(&engine).abs() < 1.0, "{} ms", delay_ms(&engine));
}

#[test]
fn a_faint_second_loudspeaker_is_not_taken_for_a_dropped_buffer() {
    let paths = Space::new(1, RATE).interferer_paths();
    let loud = changed(&synth::white(1, RATE, 6.0), |time, sample| {
        f32::from(!(4.0..5.0).contains(&time)) * sample
    });
    let [first, second] =
        [loud, synth::white(2, RATE, 6.0)].map(|sound| synth::heard(&sound, &paths));
    let second = [delayed(&second[0], |_| 0.001), second[1].clone()];
    let both = [0, 1].map(|input| {
        changed(&first[input], |time, sample| {
            sample + 0.02 * second[input][at(time)]
        })
    });
    let voice = changed(&synth::voice(RATE, 6.0), |time, sample| {
        f32::from(time < 3.0) * sample
    });
    let take = synth::mix(1, &[voice, vec![0.0; at(6.0)]], &both, 0.0);
    let run = Run::of(&mut engine(&plain()), &take);
    let span = at(5.0)..at(5.2);
    let ratio = synth::rms(&take.primary[span.clone()]) / synth::rms(&run.output[span]);
    at_least(10.0, 20.0 * ratio.log10(), "as the first resumes");
}
