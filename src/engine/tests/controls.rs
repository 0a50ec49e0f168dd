//! Each control does what it says.

use super::*;
use crate::synth::rms;
use crate::{Listen, Mode};

#[test]
fn the_noise_path_step_sets_how_fast_the_room_is_learnt_and_followed() {
    let take = noisy(9.0);
    // Too small a change to be noticed as one, and more than one of level.
    let mut echo = delayed(&take.reference, |_| 0.002).into_iter();
    let nudged = changed(&take.reference, |time, sample| {
        sample + f32::from(time >= 6.0) * 0.2 * echo.next().unwrap()
    });
    let take = with_reference(&take, nudged);
    let [slow, usual, fast] = [0.1, 1.0, 10.0].map(|noise_path_step| {
        Run::of(
            &mut engine(&Settings {
                noise_path_step,
                ..plain()
            }),
            &take,
        )
    });
    at_least(
        slow.ser_db(0.5, 1.5) + 1.0,
        usual.ser_db(0.5, 1.5),
        "learning",
    );
    at_least(
        slow.ser_db(6.5, 8.0) + 0.5,
        usual.ser_db(6.5, 8.0),
        "following",
    );
    at_least(
        usual.ser_db(6.5, 8.0) + 0.5,
        fast.ser_db(6.5, 8.0),
        "following fast",
    );
}

#[test]
fn the_voice_path_step_sets_how_fast_the_leak_is_learnt() {
    // With the room of the interferer known and the interferer gone, only the leak is in error.
    let take = with_fan(
        &synth::voice(RATE, 6.0),
        |time| if time < 2.0 { 1.0 } else { 0.1 },
    );
    let [slow, usual, fast] = [0.1, 1.0, 10.0].map(|voice_path_step| {
        Run::of(
            &mut engine(&Settings {
                voice_path_step,
                ..plain()
            }),
            &take,
        )
        .ser_db(2.5, 4.0)
    });
    at_least(slow + 0.5, usual, "learning");
    at_least(usual + 0.1, fast, "learning fast");
}

#[test]
fn freeze_keeps_the_room_and_relearn_forgets_it() {
    let (take, frozen) = (
        noisy(4.0),
        Settings {
            freeze: true,
            ..plain()
        },
    );
    let mut engine = engine(&plain());
    Run::of(&mut engine, &take);
    engine.set_settings(&frozen);
    let before = rooms::room_of(&engine);
    at_least(18.0, Run::of(&mut engine, &take).ser_db(0.5, 4.0), "frozen");
    assert_eq!(rooms::room_of(&engine), before);

    engine.relearn();
    let output = Run::of(&mut engine, &take).output;
    assert_eq!(output[at(0.5)..], take.primary[at(0.5)..output.len()]);
}

#[test]
fn a_longer_room_cancels_more_of_a_live_one() {
    let space = Space::new(1, RATE).with_reverberation(0.6);
    let voice = synth::heard(&synth::voice(RATE, 8.0), &space.talker_paths());
    let noise = synth::heard(&synth::fan(1, RATE, 8.0), &space.interferer_paths());
    let take = synth::mix(1, &voice, &noise, -10.0);
    let [short, long] = [64.0, 512.0].map(|room_length_ms| {
        Run::of(
            &mut engine(&Settings {
                room_length_ms,
                ..plain()
            }),
            &take,
        )
        .ser_db(5.0, 8.0)
    });
    at_least(short + 5.0, long, "room length");
}

#[test]
fn amount_bounds_what_is_taken_out_in_every_mode() {
    let take = noisy(3.0);
    for mode in [Mode::TwoMic, Mode::Direct, Mode::OneMic, Mode::Dereverb] {
        let [none, half, all] = [0.0, 50.0, 100.0].map(|amount_percent| {
            let settings = Settings {
                mode,
                amount_percent,
                listen: Listen::Removed,
                ..Settings::default()
            };
            rms(&Run::of(&mut engine(&settings), &take).output)
        });
        assert!(
            none == 0.0 && (half / all - 0.75).abs() < 1e-3,
            "{mode:?}: {none}, {half}, {all}"
        );
    }
}

#[test]
fn no_change_of_setting_clicks() {
    let tone = |hertz: f32| {
        changed(&vec![0.0; at(0.3)], |time, _| {
            0.5 * (std::f32::consts::TAU * hertz * time).sin()
        })
    };
    let (primary, reference) = (tone(100.0), tone(130.0));
    let changes: [fn(&mut Settings); 9] = [
        |settings| settings.mode = Mode::Direct,
        |settings| settings.mode = Mode::OneMic,
        |settings| settings.mode = Mode::Dereverb,
        |settings| settings.swap = true,
        |settings| settings.listen = Listen::Reference,
        |settings| settings.bypass = true,
        |settings| settings.bypass = false,
        |settings| settings.output_gain_db = -24.0,
        |settings| *settings = Settings::default(),
    ];
    let (mut settings, mut output) = (Settings::default(), Vec::new());
    let mut engine = engine(&settings);
    for change in changes {
        let mut block = primary.clone();
        change(&mut settings);
        engine.set_settings(&settings);
        engine.process(&primary, &reference, &mut block);
        output.extend(block);
    }
    // The tones' own steps are at most 0.026.
    let largest = output
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .fold(0.0, f32::max);
    assert!(
        (0.02..0.04).contains(&largest),
        "{largest} at {:?}",
        output
            .windows(2)
            .position(|pair| (pair[1] - pair[0]).abs() > 0.04)
    );
}
