//! `--all`: a table of guests, each of whom is heard on every microphone.

use kalm::synth::{VOICE_RMS, ser_db, voice_at_speed};

use crate::folder::{Folder, RATE_HZ, SECOND, later, sum};
use crate::wav::{FLOAT, Wav};

const NAMES: [&str; 3] = ["ann.wav", "bob.wav", "cy.wav"];

/// Each guest alone and each microphone, which are also in `in.wav`, and apart under [`NAMES`].
fn table(seconds: f32) -> (Folder, [Vec<f32>; 3], [Vec<f32>; 3]) {
    // Two at one speed would be one recording, and so each the other's echo.
    let guests = [(0.75, 0.0), (1.0, 4.0), (1.2, 7.0)].map(|(speed, start)| {
        sum(&[(
            VOICE_RMS,
            &voice_at_speed(RATE_HZ as f32, seconds, speed, start),
        )])
    });
    let microphones = [0, 1, 2].map(|own| {
        let [near, far] =
            [(1, 24), (2, 37)].map(|(on, delay)| later(&guests[(own + on) % 3], delay));
        sum(&[(1.0, &guests[own]), (0.3, &near), (0.2, &far)])
    });
    let folder = Folder::new();
    folder.put_audio("in.wav", &microphones.each_ref().map(Vec::as_slice));
    for (name, microphone) in NAMES.iter().zip(&microphones) {
        folder.put_audio(name, &[microphone]);
    }
    (folder, guests, microphones)
}

#[test]
fn every_microphone_loses_the_other_guests() {
    let (folder, guests, microphones) = table(12.0);
    folder.clean("in.wav", "--all");
    let outputs = folder.audio("out.wav").channels;
    let gains_db = [0, 1, 2].map(|own| {
        let [before, after] = [&microphones[own], &outputs[own]]
            .map(|heard| ser_db(&guests[own][6 * SECOND..], &heard[6 * SECOND..]));
        after - before
    });
    assert!(gains_db.iter().all(|&db| db > 6.0), "{gains_db:?}");
}

#[test]
fn one_file_or_one_each_and_into_either_give_what_each_microphone_gives_alone() {
    let (folder, ..) = table(2.0);
    let alone = ["1,2,3", "2,1,3", "3,1,2"]
        .map(|channels| folder.clean("in.wav", &format!("--channels {channels}")).0);
    let apart = NAMES.join(" ");
    for input in ["in.wav", &apart] {
        let (_, results) = folder.clean(input, "--all");
        assert!(folder.audio("out.wav").channels == alone, "{input}");
        assert!(
            results["second"].is_null() && results["microphones"][2]["references"][1].is_object()
        );
    }
    for (input, names) in [
        ("in.wav", ["in-1.wav", "in-2.wav", "in-3.wav"]),
        (&apart, NAMES),
    ] {
        let said = folder.run(&format!("clean {input} new/ --all")).out;
        assert!(said.contains("Microphone 3: "), "{said}");
        for (name, alone) in names.iter().zip(&alone) {
            assert!(
                folder.audio(&format!("new/{name}")).channels == [&alone[..]],
                "{name}"
            );
        }
    }
    folder.run("clean in.wav new --all --channels 3,1 --format flac");
    assert!(folder.get("new/in-2.flac").starts_with(b"fLaC"));
}

#[test]
fn a_guest_who_outlasts_the_first_is_kept_to_the_end() {
    let (folder, _, microphones) = table(3.0);
    folder.put_audio(NAMES[0], &[&microphones[0][..SECOND]]);
    folder.put(
        NAMES[2],
        &Wav::new(2 * RATE_HZ, FLOAT, &[&microphones[2]]).bytes(),
    );
    folder.clean(&NAMES.join(" "), "--all --amount 0");
    let outputs = folder.audio("out.wav").channels;
    assert!(outputs[1] == microphones[1] && outputs[0][..SECOND] == microphones[0][..SECOND]);
    assert!(outputs[0][SECOND..].iter().all(|&sample| sample == 0.0));
}

#[test]
fn no_recording_is_replaced_and_no_microphones_are_mixed() {
    let (folder, ..) = table(0.1);
    let apart = NAMES.join(" ");
    for (words, cause) in [
        (format!("{apart} . --force"), "it is an input"),
        (format!("{apart} bob.wav --force"), "it is an input"),
        // The output has been forgotten.
        (apart.clone(), "--force"),
        ("in.wav out.mp3".into(), "only WAV and FLAC"),
        ("ann.wav new/".into(), "second microphone"),
    ] {
        folder.refuses(&format!("clean {words} --all"), &[cause]);
    }
}
