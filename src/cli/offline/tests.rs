//! The command, from file to file.

use std::fs;

use tempfile::{TempDir, tempdir};

use super::*;
use crate::files::whole::Recording;
use crate::papers::long_path::add;
use crate::synth::{Source, convolve, fan, rms, scene, ser_db, voice, white};

const ONE_MICROPHONE: [&str; 4] = ["iterative", "tuned", "dual", "unscented"];
const TWO_MICROPHONES: [&str; 2] = ["smoother-em", "lms"];

fn put(folder: &TempDir, name: &str, rate_hz: u32, channels: &[&[f32]]) {
    let recording = Recording::new(rate_hz, channels.iter().map(|all| all.to_vec()).collect());
    recording.write(&folder.path().join(name)).unwrap();
}

/// Runs `kalm offline` with `words`, in which a file's name stands for one in `folder`.
fn offline(folder: &TempDir, words: &str) -> Result<(), String> {
    let word = |word: &str| match word.ends_with(".wav") {
        true => folder.path().join(word),
        false => word.into(),
    };
    let arguments = command()
        .no_binary_name(true)
        .try_get_matches_from(words.split(' ').map(word));
    run(&arguments.map_err(|cause| cause.to_string())?).map_err(|failure| failure.0)
}

fn cleaned(method: &str, rate_hz: u32, channels: &[&[f32]]) -> Vec<f32> {
    let folder = tempdir().unwrap();
    put(&folder, "in.wav", rate_hz, channels);
    offline(&folder, &format!("{method} in.wav out.wav")).unwrap();
    let mut output = Recording::read(&folder.path().join("out.wav")).unwrap();
    assert_eq!((output.format.rate_hz, output.channels.len()), (rate_hz, 1));
    assert_eq!(output.channels[0].len(), channels[0].len(), "{method}");
    output.channels.remove(0)
}

fn mixed(signal: &[f32], gain: f32, noise: &[f32]) -> Vec<f32> {
    let mut sum = signal.to_vec();
    add(&mut sum, gain, noise);
    sum
}

#[test]
fn one_microphone_gains_the_same_at_any_level() {
    let wanted = voice(22_050.0, 3.0);
    let noisy = mixed(&wanted, 0.6, &white(1, 22_050.0, 3.0));
    for method in ONE_MICROPHONE {
        let [quiet, loud] = [1e-6, 1e4].map(|gain| {
            let at_gain = |signal: &[f32]| signal.iter().map(|x| gain * x).collect::<Vec<_>>();
            ser_db(
                &at_gain(&wanted),
                &cleaned(method, 22_050, &[&at_gain(&noisy)]),
            )
        });
        assert!(quiet > ser_db(&wanted, &noisy) + 5.0, "{method}: {quiet}");
        assert!((quiet - loud).abs() < 0.1, "{method}: {quiet} {loud}");
    }
}

#[test]
fn two_microphones_cancel_through_a_room() {
    let take = scene(1, 16_000.0, 6.0, Source::Fan, 0.0);
    let unrelated = white(9, 16_000.0, 6.0);
    for (method, least_db) in [
        ("smoother-em", 17.0),
        ("smoother-em --update gradient", 17.0),
        ("lms", 9.5),
    ] {
        // Merely turning the noise down would do as well with a reference that never heard it.
        let [ser, unaided] = [&take.reference, &unrelated].map(|reference| {
            take.ser_db(&cleaned(method, 16_000, &[&take.primary, reference]), 0, 0)
        });
        assert!(
            ser > least_db && ser > unaided + 5.0,
            "{method}: {ser}, {unaided}"
        );
    }
}

#[test]
fn singing_with_no_pause_is_not_taken_for_noise() {
    let notes = [247.0, 262.0, 233.0, 277.0, 247.0, 220.0, 262.0, 233.0];
    let mut phase = 0.0_f64;
    let sample = |at: usize| {
        phase += std::f64::consts::TAU * notes[at / 4000] / 8000.0;
        let level = [1.0, 0.5, 0.8, 0.7][at / 4000 % 4];
        (level * (0.3 * phase.sin() + 0.03 * (2.0 * phase).sin() + 0.02 * (3.0 * phase).sin()))
            as f32
    };
    let song = mixed(
        &(0..32_000).map(sample).collect::<Vec<_>>(),
        1e-3,
        &white(1, 8000.0, 4.0),
    );
    for method in ONE_MICROPHONE {
        let ser = ser_db(&song, &cleaned(method, 8000, &[&song]));
        assert!(ser > 25.0, "{method}: {ser}");
    }
}

#[test]
fn two_microphones_on_one_voice_undo_short_paths() {
    let wanted = voice(8000.0, 3.0);
    let [first, second] = [(1, [1.0, 0.5, 0.25]), (2, [0.7, -0.6, 0.4])]
        .map(|(seed, path)| mixed(&convolve(&wanted, &path), 0.01, &white(seed, 8000.0, 3.0)));
    let ser = ser_db(&wanted, &cleaned("unscented", 8000, &[&first, &second]));
    assert!(ser_db(&wanted, &first) < 6.0 && ser > 20.0, "{ser}");
}

#[test]
fn two_microphones_that_do_not_show_the_paths_do_not_colour_the_voice() {
    let room = scene(3, 8000.0, 3.0, Source::Fan, f32::INFINITY);
    let hiss = |seed, gain: f32| mixed(&white(seed, 8000.0, 3.0), 200.0 * gain, &room.wanted);
    let wanted: Vec<f32> = room.wanted.iter().map(|sample| 200.0 * sample).collect();
    for second in [hiss(2, 0.6), room.reference.clone()] {
        let ser = ser_db(
            &wanted,
            &cleaned("unscented --mics 2", 8000, &[&hiss(1, 1.0), &second]),
        );
        assert!(ser > ser_db(&wanted, &hiss(1, 1.0)), "{ser}");
    }
}

#[test]
fn a_lone_voice_comes_through_whole_across_the_joins() {
    let take = scene(2, 32_000.0, 7.0, Source::Fan, f32::INFINITY);
    for method in ["smoother-em", "lms", "iterative", "dual"] {
        for reference in [&take.reference, &take.primary] {
            let output = cleaned(
                &format!("{method} --passage 2"),
                32_000,
                &[&take.primary, reference],
            );
            let ser = take.ser_db(&output, 0, 0);
            assert!(ser > 25.0, "{method}: {ser}");
        }
    }
}

#[test]
fn a_recording_of_the_noise_is_used() {
    let (folder, hum) = (tempdir().unwrap(), fan(1, 8000.0, 2.0));
    put(&folder, "hum.wav", 16_000, &[&fan(1, 16_000.0, 2.0)]);
    let told = format!(
        "iterative --noise {}",
        folder.path().join("hum.wav").display()
    );
    assert!(rms(&cleaned("iterative", 8000, &[&hum])) > 0.8);
    assert!(rms(&cleaned(&told, 8000, &[&hum])) < 0.4);
}

#[test]
fn odd_recordings_keep_their_length_and_stay_in_bounds() {
    let click: Vec<f32> = (0..4000).map(|at| f32::from(at == 2000)).collect();
    let burst = [vec![0.0; 6000], white(1, 1000.0, 1.0)].concat();
    let recordings = [
        vec![0.5],
        white(1, 1000.0, 0.02),
        vec![0.0; 3000],
        vec![0.25; 6000],
        click,
        burst,
    ];
    for method in ONE_MICROPHONE
        .into_iter()
        .chain(TWO_MICROPHONES)
        .chain(["unscented --mics 2"])
    {
        for (primary, rate_hz) in recordings
            .iter()
            .flat_map(|all| [(all, 8000), (all, 44_100)])
        {
            for gain in [0.0, 1.0] {
                let reference: Vec<f32> = primary
                    .iter()
                    .zip(white(2, 1000.0, 7.0))
                    .map(|(_, x)| gain * x)
                    .collect();
                let output = cleaned(method, rate_hz, &[primary, &reference]);
                assert!(
                    rms(&output) <= 1.5 * rms(primary),
                    "{method} {rate_hz} {}",
                    primary.len()
                );
            }
        }
    }
}

#[test]
fn what_cannot_be_done_is_refused_and_nothing_is_lost() {
    let folder = tempdir().unwrap();
    put(&folder, "mono.wav", 8000, &[&voice(8000.0, 1.0)]);
    put(&folder, "silent.wav", 8000, &[&[0.0; 8000]]);
    put(&folder, "slow.wav", 1000, &[&[0.1; 100]]);
    let contents = || {
        let files = fs::read_dir(folder.path())
            .unwrap()
            .map(|entry| entry.unwrap().path());
        files
            .map(|path| (path.clone(), fs::read(path).unwrap()))
            .collect::<BTreeMap<_, _>>()
    };
    let before = contents();
    for (words, reason) in [
        ("lms mono.wav out.wav", "needs two microphones"),
        (
            "unscented mono.wav out.wav --mics 2",
            "needs two microphones",
        ),
        ("tuned mono.wav mono.wav --force", "it is an input"),
        (
            "dual mono.wav silent.wav --noise silent.wav --force",
            "it is an input",
        ),
        ("tuned mono.wav silent.wav", "add --force"),
        ("dual mono.wav out.wav --noise silent.wav", "it is silent"),
        ("dual slow.wav out.wav", "the sample rate is 1000 Hz"),
        ("dual absent.wav out.wav", "cannot read"),
        ("tuned mono.wav out.wav --order 0", "from 1 to 100, or auto"),
        ("lms mono.wav out.wav --step nan", "from 0.0001 to 1"),
    ] {
        let message = offline(&folder, words).unwrap_err();
        assert!(message.contains(reason), "{words}: {message}");
    }
    assert!(contents() == before);
}
