//! Two microphones, however they were saved; passes and saved rooms.

use kalm::synth::{Source, Space, Take, heard, mix, scene, ser_db, voice, white};

use crate::folder::{Folder, RATE_HZ, SECOND, take};
use crate::wav::{FLOAT, Wav};

fn opening_db(take: &Take, output: &[f32]) -> f32 {
    ser_db(&take.wanted[..SECOND], output)
}

#[test]
fn any_channels_of_one_file_or_two_give_the_same() {
    let take = take(2.0);
    let (
        folder,
        Take {
            primary,
            reference,
            wanted: other,
        },
    ) = (Folder::with(&take), &take);
    folder.put_audio("many.wav", &[reference, other, primary]);
    folder.put_audio("swapped.wav", &[reference, primary]);
    folder.put_audio("voice.wav", &[primary]);
    folder.put_audio("fan.wav", &[&[&reference[..], other].concat()]);
    let (expected, _) = folder.clean("in.wav", "");
    for (input, flags) in [
        ("many.wav", "--channels 3,1"),
        ("swapped.wav", "--swap"),
        ("voice.wav", "--reference fan.wav"),
        ("many.wav", "--reference in.wav --channels 3,2"),
    ] {
        assert!(folder.clean(input, flags).0 == expected, "{flags}");
    }
    assert!(
        folder
            .run("clean many.wav a.wav")
            .out
            .contains("3 channels: channel 2 is the reference")
    );
    folder.refuses(
        "clean many.wav b.wav --channels 4,1",
        &["many.wav", "no channel 4"],
    );
    folder.refuses("clean many.wav b.wav --channels 2,2", &["twice"]);
    folder.refuses(
        "clean voice.wav b.wav --both",
        &["voice.wav", "second microphone"],
    );
}

#[test]
fn a_reference_may_have_another_rate_and_end_early() {
    let take = scene(2, 32_000.0, 9.0, Source::Fan, 0.0);
    // Both come from one take at a high rate, whose sound lies mostly below either's limit.
    let thinned = |signal: &[f32], by: usize| -> Vec<f32> {
        let smooth = kalm::synth::convolve(
            signal,
            &[1., 8., 28., 56., 70., 56., 28., 8., 1.].map(|tap| tap / 256.0),
        );
        smooth.into_iter().step_by(by).collect()
    };
    let folder = Folder::new();
    folder.put(
        "voice.wav",
        &Wav::new(16_000, FLOAT, &[&thinned(&take.primary, 2)]).bytes(),
    );
    folder.put(
        "fan.wav",
        &Wav::new(32_000, FLOAT, &[&take.reference[..7 * 32_000]]).bytes(),
    );
    let (output, results) = folder.clean("voice.wav", "--reference fan.wav");
    assert_eq!(
        (output.len(), &results["sample_rate_hz"]),
        (9 * 16_000, &16_000.into())
    );
    let covered = 4 * 16_000..7 * 16_000;
    assert!(ser_db(&thinned(&take.wanted, 2)[covered.clone()], &output[covered]) > 12.0);
    assert!(
        results["warnings"][0]
            .to_string()
            .contains("no reference for the last 2.0 s")
    );
}

#[test]
fn a_mono_file_uses_one_mic_and_says_so() {
    let take = take(8.0);
    let folder = Folder::with(&take);
    folder.put_audio("mono.wav", &[&take.primary]);
    assert!(
        folder
            .run("clean mono.wav a.wav")
            .out
            .contains("mono, with no reference, so Kalm uses One mic")
    );
    let (output, results) = folder.clean("mono.wav", "");
    assert_eq!(results["mode"], "one-mic");
    assert!(output == folder.clean("in.wav", "--mode one-mic").0);
    assert!(take.ser_db(&output, 0, SECOND) > take.ser_db(&take.primary, 0, SECOND) + 1.0);
}

#[test]
fn both_cleans_each_talker_of_the_other() {
    let (rate_hz, space) = (RATE_HZ as f32, Space::new(3, RATE_HZ as f32));
    let first = heard(&voice(rate_hz, 12.0), &space.talker_paths());
    let second = heard(
        &Source::Talker.play(3, rate_hz, 12.0),
        &space.interferer_paths(),
    );
    let sum = |side: usize| -> Vec<f32> {
        first[side]
            .iter()
            .zip(&second[side])
            .map(|(a, b)| a + b)
            .collect()
    };
    let (folder, inputs) = (Folder::new(), [sum(0), sum(1)]);
    folder.put_audio("in.wav", &[&inputs[0], &inputs[1]]);
    assert!(folder.clean("in.wav", "--both").1["second"].is_object());
    let outputs = folder.audio("out.wav").channels;
    for (side, wanted) in [&first[0], &second[1]].into_iter().enumerate() {
        let [before, after] = [&inputs[side], &outputs[side]]
            .map(|heard| ser_db(&wanted[6 * SECOND..], &heard[6 * SECOND..]));
        assert!(
            after > before + 8.0,
            "channel {side}: {before} to {after} dB"
        );
    }
}

#[test]
fn two_passes_make_the_first_second_as_clean_as_the_rest() {
    let take = take(12.0);
    let folder = Folder::with(&take);
    let [once, twice] = ["", "--passes 2"].map(|flags| folder.clean("in.wav", flags).0);
    let [once_db, twice_db, rest_db] = [
        opening_db(&take, &once),
        opening_db(&take, &twice),
        take.ser_db(&once, 0, 6 * SECOND),
    ];
    assert!(
        twice_db > once_db + 6.0 && twice_db > rest_db - 3.0,
        "{once_db}, {twice_db}, {rest_db}"
    );
}

#[test]
fn two_passes_help_the_start_even_if_the_room_has_changed_by_the_end() {
    let (rate_hz, space) = (RATE_HZ as f32, Space::new(1, RATE_HZ as f32));
    let part = |space: &Space| {
        let fan = heard(
            &Source::Fan.play(1, rate_hz, 8.0),
            &space.interferer_paths(),
        );
        mix(
            1,
            &heard(&voice(rate_hz, 8.0), &space.talker_paths()),
            &fan,
            0.0,
        )
    };
    let (first, last, folder) = (part(&space), part(&Space::new(2, rate_hz)), Folder::new());
    folder.put_audio(
        "in.wav",
        &[
            &[&first.primary[..], &last.primary].concat(),
            &[&first.reference[..], &last.reference].concat(),
        ],
    );
    let [once_db, twice_db] =
        ["", "--passes 2"].map(|flags| opening_db(&first, &folder.clean("in.wav", flags).0));
    assert!(twice_db > once_db + 6.0, "{once_db} to {twice_db} dB");
}

#[test]
fn a_saved_room_cancels_from_the_first_second_and_a_damaged_one_does_no_harm() {
    let take = take(8.0);
    let folder = Folder::with(&take);
    let afresh_db = opening_db(&take, &folder.clean("in.wav", "--save-room studio.room").0);
    for flags in ["--room studio.room", "--room studio.room --freeze"] {
        let saved_db = opening_db(&take, &folder.clean("in.wav", flags).0);
        assert!(
            saved_db > afresh_db + 6.0,
            "{flags}: {afresh_db} to {saved_db} dB"
        );
    }

    let room = folder.get("studio.room");
    folder.put("half.room", &room[..room.len() / 2]);
    let (output, results) = folder.clean("in.wav", "--room half.room");
    assert!(results["warnings"][0].to_string().contains("half.room"));
    assert!(take.ser_db(&output, 0, 4 * SECOND) > 12.0);
    folder.refuses(
        "clean in.wav a.wav --room out.wav",
        &["out.wav", "not a Kalm room"],
    );
}

#[test]
fn a_voice_on_the_right_only_is_used_and_a_quiet_primary_is_not_passed_over() {
    let (folder, take) = (Folder::new(), take(2.0));
    let scaled = |signal: &[f32], gain: f32| {
        signal
            .iter()
            .map(|sample| gain * sample)
            .collect::<Vec<_>>()
    };
    folder.put_audio("mono.wav", &[&take.wanted]);
    let (expected, _) = folder.clean("mono.wav", "");
    for hiss in [0.0, 1e-4] {
        folder.put_audio(
            "in.wav",
            &[&scaled(&white(1, RATE_HZ as f32, 2.0), hiss), &take.wanted],
        );
        let said = folder.run("clean in.wav out.wav --force").out;
        assert!(
            said.contains("Channel 1 of in.wav is silent, so channel 2 is the primary"),
            "{said}"
        );
        assert!(folder.audio("out.wav").channels[0] == expected);
        assert!(
            folder
                .run("clean in.wav out.wav --force --channels 1,2")
                .err
                .contains("is silent")
        );
    }
    folder.put_audio("in.wav", &[&scaled(&take.wanted, 1e-4), &take.reference]);
    let (_, results) = folder.clean("in.wav", "");
    assert_eq!(
        (&results["mode"], results["warnings"].to_string()),
        (&"two-mic".into(), "[]".into())
    );
}

#[test]
fn a_room_is_updated_in_place_unless_part_of_it_would_be_lost() {
    let take = take(4.0);
    let (folder, update) = (Folder::with(&take), "--room a.room --save-room ./a.room");
    folder.run(&format!("clean in.wav first.wav {update}"));
    let first = folder.get("a.room");
    folder.run(&format!("clean in.wav second.wav {update}"));
    let [first_db, second_db] =
        ["first.wav", "second.wav"].map(|name| opening_db(&take, &folder.audio(name).channels[0]));
    assert!(
        folder.get("a.room") != first && second_db > first_db + 6.0,
        "{first_db} to {second_db} dB"
    );
    folder.put("a.room", &first[..first.len() / 2]);
    folder.refuses(
        &format!("clean in.wav third.wav {update}"),
        &["a.room", "--force"],
    );
}
