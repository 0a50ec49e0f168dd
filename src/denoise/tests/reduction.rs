//! What is taken out, and what is left alone.

use std::f32::consts::TAU;

use super::*;

#[test]
fn steady_noise_is_reduced_with_no_lead_in() {
    let wanted = speech(6.0);
    for source in [Source::White, Source::Fan] {
        let noisy = sum(&wanted, &sound(source, 6.0, -5.0));
        let output = Rig::alone(&USUAL).clean(&noisy, None);
        let first_db = improvement_db(&wanted, &noisy, &output[..SECOND], 0);
        let later_db = improvement_db(&wanted, &noisy, &output, 2 * SECOND);
        assert!(
            first_db > 0.0 && later_db > 3.0,
            "{source:?}: {first_db} {later_db}"
        );
    }
}

#[test]
fn what_is_left_of_a_noise_neither_rings_nor_pumps() {
    let noise = sound(Source::White, 5.0, 0.0);
    let output = Rig::alone(&USUAL).clean(&noise, None);
    for tenth in 20..49 {
        let from_s = 0.1 * tenth as f32;
        let down_db = reduction_db(&noise, &output, from_s, from_s + 0.1);
        assert!(
            (16.0..19.5).contains(&down_db),
            "{down_db} dB at {from_s} s"
        );
    }
    // Tones that come and go would not be a quieter copy of the noise.
    let (noise, output) = (&noise[2 * SECOND..], &output[2 * SECOND..]);
    let likeness_db = ser_db(&scaled(noise, rms(output) / rms(noise)), output);
    assert!(likeness_db > 10.0, "{likeness_db}");
}

#[test]
fn the_start_of_a_sound_is_not_clipped() {
    let mut wanted = vec![0.0; 7 * SECOND];
    wanted.extend(sound(Source::HeldNote, 0.1, 0.0));
    let removed = sound(Source::Fan, 7.1, 0.0);
    let noisy = sum(&wanted, &scaled(&removed, gain(-25.0)));
    for output in [
        Rig::alone(&USUAL).clean(&noisy, None),
        Rig::after_room(&USUAL).clean(&noisy, Some(&removed)),
    ] {
        assert!(reduction_db(&noisy, &output, 6.8, 6.99) > 1.0);
        let onset_db = ser_db(&wanted[at(7.0)..at(7.01)], &output[at(7.0)..]);
        assert!(onset_db > 18.0, "{onset_db}");
    }
}

#[test]
fn held_notes_music_and_clean_speech_pass() {
    let hiss = sound(Source::White, 7.0, -50.0);
    for (case, wanted, least_alone_db) in [
        ("note", sound(Source::HeldNote, 7.0, 0.0), 40.0),
        ("music", sound(Source::Music, 7.0, 0.0), 22.0),
        ("speech", speech(7.0), 30.0),
    ] {
        let signal = sum(&wanted, &hiss);
        let alone_db = ser_db(&signal, &Rig::alone(&USUAL).clean(&signal, None));
        let nothing = vec![0.0; signal.len()];
        let after_db = ser_db(
            &signal,
            &Rig::after_room(&USUAL).clean(&signal, Some(&nothing)),
        );
        assert!(
            alone_db > least_alone_db && after_db > 60.0,
            "{case}: {alone_db} {after_db}"
        );
    }
}

#[test]
fn a_tone_that_outlasts_any_note_is_hum() {
    let tone = |index: usize| 0.02 * (TAU * (index % 160) as f32 / 160.0).sin();
    let hum: Vec<f32> = (0..11 * SECOND).map(tone).collect();
    let noisy = sum(&hum, &sound(Source::White, 11.0, -40.0));
    let output = Rig::alone(&USUAL).clean(&noisy, None);
    assert!(reduction_db(&noisy, &output, 1.0, 7.0) < 0.5);
    assert!(reduction_db(&noisy, &output, 9.5, 10.9) > 12.0);
}

#[test]
fn what_the_canceller_left_is_reduced_though_it_comes_and_goes() {
    // Another talker, whom the model would keep if it were not told, and the late echo of that.
    let (wanted, removed) = (speech(12.0), sound(Source::Talker, 12.0, 10.0));
    let left = scaled(
        &[&vec![0.0; at(0.01)], &removed[..at(11.99)]].concat(),
        gain(-18.0),
    );
    let noisy = sum(&wanted, &left);
    let improvement = |removed: &[f32]| {
        let output = Rig::after_room(&USUAL).clean(&noisy, Some(removed));
        improvement_db(&wanted, &noisy, &output, 7 * SECOND)
    };
    let (told_db, untold_db) = (improvement(&removed), improvement(&scaled(&removed, 0.0)));
    assert!(
        told_db > untold_db + 0.3 && untold_db > -0.1,
        "{told_db} {untold_db}"
    );
}

#[test]
fn after_the_room_steady_noise_is_reduced_once_it_has_been_heard_in_a_pause() {
    let wanted = speech(10.0);
    let noisy = sum(&wanted, &sound(Source::White, 10.0, -10.0));
    let output = Rig::after_room(&USUAL).clean(&noisy, Some(&scaled(&noisy, 0.0)));
    let gained_db = improvement_db(&wanted, &noisy, &output, 6 * SECOND);
    assert!(gained_db > 3.0, "{gained_db}");
}
