//! One microphone, cleaned of several references.

use kalm::synth::{Source, Space, heard, mix, ser_db, voice, white};
use serde_json::Value;

use crate::folder::{Folder, RATE_HZ, SECOND, later, sum, take};

/// A voice and two interferers, each of which has a microphone of its own.
struct Scene {
    wanted: Vec<f32>,
    primary: Vec<f32>,
    references: [Vec<f32>; 2],
}

impl Scene {
    fn new(seconds: f32) -> Self {
        let rate_hz = RATE_HZ as f32;
        let talker = heard(
            &voice(rate_hz, seconds),
            &Space::new(1, rate_hz).talker_paths(),
        );
        let [first, second] = [(1, Source::Fan), (2, Source::Music)].map(|(seed, source)| {
            let paths = Space::new(seed, rate_hz).interferer_paths();
            mix(
                seed,
                &talker,
                &heard(&source.play(seed, rate_hz, seconds), &paths),
                0.0,
            )
        });
        Self {
            primary: sum(&[
                (1.0, &first.primary),
                (1.0, &second.primary),
                (-1.0, &first.wanted),
            ]),
            wanted: first.wanted,
            references: [first.reference, second.reference],
        }
    }

    /// With all three in `in.wav`, and apart as `voice.wav`, `fan.wav` and `music.wav`.
    fn folder(&self) -> Folder {
        let (folder, [fan, music]) = (Folder::new(), &self.references);
        folder.put_audio("in.wav", &[&self.primary, fan, music]);
        folder.put_audio("voice.wav", &[&self.primary]);
        folder.put_audio("fan.wav", &[fan]);
        folder.put_audio("music.wav", &[music]);
        folder
    }

    fn last_half_db(&self, output: &[f32]) -> f32 {
        let half = self.wanted.len() / 2;
        ser_db(&self.wanted[half..], &output[half..])
    }
}

/// What each reference has for `key`.
fn each(results: &Value, key: &str) -> Vec<Value> {
    let references = results["references"].as_array().unwrap();
    references.iter().map(|it| it[key].clone()).collect()
}

#[test]
fn two_references_cancel_what_one_cannot() {
    let scene = Scene::new(10.0);
    let folder = scene.folder();
    let [(one, _), (two, results)] =
        ["", "--channels 1,2,3"].map(|flags| folder.clean("in.wav", flags));
    let [one_db, two_db] = [one, two].map(|output| scene.last_half_db(&output));
    assert!(two_db > one_db + 6.0, "{one_db} to {two_db} dB");
    assert_eq!(each(&results, "state"), ["in-use", "in-use"], "{results}");
}

#[test]
fn references_may_be_channels_or_files_or_a_files_channels() {
    let scene = Scene::new(2.0);
    let (folder, [fan, music]) = (scene.folder(), &scene.references);
    folder.put_audio("feed.wav", &[fan, music]);
    let (expected, results) = folder.clean("in.wav", "--channels 1,2,3");
    assert_eq!(each(&results, "channel"), [2, 3]);
    assert!(expected != folder.clean("in.wav", "").0);
    for flags in [
        "--reference feed.wav",
        "--reference fan.wav --reference music.wav",
        "--reference in.wav --channels 1,2,3",
        "--reference in.wav --reference feed.wav --channels 1,2,2",
    ] {
        assert!(folder.clean("voice.wav", flags).0 == expected, "{flags}");
    }
    let (_, results) = folder.clean("voice.wav", "--reference feed.wav --channels 1,2");
    assert_eq!(each(&results, "channel"), [2]);
    let (_, results) = folder.clean("voice.wav", "--reference feed.wav --both");
    assert_eq!(each(&results, "channel"), [1]);
}

#[test]
fn each_reference_file_is_lined_up_by_itself() {
    let scene = Scene::new(12.0);
    let (folder, [fan, music]) = (scene.folder(), &scene.references);
    folder.put_audio("fan.wav", &[&later(fan, SECOND / 2)]);
    folder.put_audio("music.wav", &[&music[SECOND / 4..]]);
    let (_, results) = folder.clean(
        "voice.wav",
        "--reference fan.wav --reference music.wav --align auto",
    );
    let moved = each(&results, "align_ms");
    for (moved, expected_ms) in moved.iter().zip([500.0, -250.0]) {
        assert!(
            (moved.as_f64().unwrap() - expected_ms).abs() < 8.0,
            "{results}"
        );
    }
    assert_eq!((moved.len(), &results["align_ms"]), (2, &moved[0]));
}

#[test]
fn a_reference_that_is_silent_a_copy_or_unrelated_is_named() {
    let (folder, take) = (Folder::new(), take(8.0));
    let (silent, unrelated) = (
        vec![0.0; 8 * SECOND],
        Source::Music.play(9, RATE_HZ as f32, 8.0),
    );
    let unrelated = sum(&[(0.05, &unrelated)]);
    folder.put_audio(
        "in.wav",
        &[
            &take.primary,
            &take.reference,
            &silent,
            &take.reference,
            &unrelated,
        ],
    );
    let (_, results) = folder.clean("in.wav", "--channels 1,2,3,4,5");
    assert_eq!(
        each(&results, "state"),
        ["in-use", "silent", "copy", "unrelated"],
        "{results}"
    );
    assert_eq!(results["advice"].as_array().unwrap().len(), 3, "{results}");

    let said = folder
        .run("clean in.wav a.wav --channels 1,2,3,4,5 --report five.png")
        .out;
    for (channel, words) in (2..).zip(["was in use", "is silent", "is a copy", "is unrelated"]) {
        assert!(
            said.contains(&format!("(channel {channel} of in.wav) {words}")),
            "{said}"
        );
    }
    folder.run("clean in.wav b.wav --report two.png");
    let height = |name| {
        let png = std::io::Cursor::new(folder.get(name));
        png::Decoder::new(png).read_info().unwrap().info().height
    };
    assert!(
        height("five.png") > height("two.png") + 60,
        "the heading has a line for each"
    );
}

#[test]
fn seven_references_are_taken_and_an_eighth_is_refused() {
    let folder = Folder::new();
    let channels =
        Vec::from_iter((0..9).map(|seed| sum(&[(0.01, &white(seed, RATE_HZ as f32, 0.2))])));
    let channels = Vec::from_iter(channels.iter().map(Vec::as_slice));
    folder.put_audio("in.wav", &channels);
    folder.put_audio("four.wav", &channels[..4]);
    let (_, results) = folder.clean("in.wav", "--channels 1,2,3,4,5,6,7,8");
    assert_eq!(each(&results, "channel"), [2, 3, 4, 5, 6, 7, 8]);
    for (flags, words) in [
        (
            "--channels 1,2,3,4,5,6,7,8,9",
            "8 references, and Kalm takes at most 7",
        ),
        ("--reference four.wav --reference four.wav", "8 references"),
        ("--all", "9 microphones, and --all takes at most 8"),
        ("--channels 1,2,3,2", "channel 2 twice"),
        ("--channels 1,2,3 --both", "use --all"),
        (
            "--reference four.wav --reference in.wav --channels 1,2,3,4",
            "too many",
        ),
        ("--reference four.wav --tracks 1,1,1", "too many"),
    ] {
        folder.refuses(&format!("clean in.wav a.wav {flags}"), &[words]);
    }
}

#[test]
fn a_room_with_another_number_of_references_gives_what_it_can_and_says_so() {
    let take = take(6.0);
    let folder = Folder::new();
    folder.put_audio(
        "in.wav",
        &[&take.primary, &take.reference, &vec![0.0; 6 * SECOND]],
    );
    let opening_db = |output: &[f32]| ser_db(&take.wanted[..SECOND], output);
    let afresh_db = opening_db(&folder.clean("in.wav", "--save-room one.room").0);
    folder.clean("in.wav", "--channels 1,2,3 --save-room two.room");
    let (_, results) = folder.clean("in.wav", "--channels 1,2,3 --room two.room");
    assert_eq!(results["warnings"].to_string(), "[]");
    folder.refuses(
        "clean in.wav a.wav --room two.room --save-room two.room",
        &["more references", "--force"],
    );
    for (flags, words) in [
        ("--room two.room", "2 references, and this recording has 1"),
        (
            "--room one.room --channels 1,2,3",
            "1 reference, and this recording has 2",
        ),
    ] {
        let (output, results) = folder.clean("in.wav", flags);
        assert!(results["warnings"].to_string().contains(words), "{results}");
        let saved_db = opening_db(&output);
        assert!(
            saved_db > afresh_db + 6.0,
            "{flags}: {afresh_db} to {saved_db} dB"
        );
    }
}
