//! `--align` mends what is out of line, and leaves the rest alone.

use kalm::synth::{Source, Space, Take, heard, scene, ser_db, white};

use crate::folder::{Folder, RATE_HZ, SECOND, later, take};

/// For tests of the shift alone, which need little of the engine.
const QUICK: &str = "--align auto --room-length 64 --denoise 0";

#[test]
fn a_late_reference_is_mended_by_a_figure_or_by_itself() {
    let mut take = take(8.0);
    take.reference = later(&take.reference, SECOND / 25);
    let folder = Folder::with(&take);
    let [left, by_hand, auto] = ["", "--align 40", "--align auto"].map(|flags| {
        take.ser_db(
            &folder.clean("in.wav", flags).0[..7 * SECOND],
            0,
            4 * SECOND,
        )
    });
    assert!(
        by_hand > left + 8.0 && auto > by_hand - 2.0,
        "{left}, {by_hand}, {auto}"
    );
}

#[test]
fn what_is_in_line_or_has_no_interferer_stays_where_it_is() {
    let folder = Folder::new();
    for (seed, interferer, snr_db) in [
        (1, Source::Music, 0.0),
        (2, Source::Talker, 10.0),
        (3, Source::Fan, 20.0),
        (4, Source::Fan, f32::INFINITY),
        (5, Source::Fan, f32::INFINITY),
    ] {
        let take = scene(seed, RATE_HZ as f32, 8.0, interferer, snr_db);
        folder.put_audio("in.wav", &[&take.primary, &take.reference]);
        let (_, results) = folder.clean("in.wav", QUICK);
        assert_eq!(results["align_ms"], 0.0, "seed {seed}");
        assert_eq!(results["warnings"].to_string(), "[]", "seed {seed}");
    }
}

#[test]
fn with_no_shared_sound_it_says_so_and_moves_nothing() {
    let (folder, take) = (Folder::new(), take(8.0));
    for reference in [
        vec![0.0; 8 * SECOND],
        white(9, RATE_HZ as f32, 8.0),
        Source::Music.play(9, RATE_HZ as f32, 8.0),
    ] {
        folder.put_audio("in.wav", &[&take.primary, &reference]);
        let (_, results) = folder.clean("in.wav", QUICK);
        assert_eq!(results["align_ms"], 0.0);
        assert!(
            results["warnings"][0]
                .to_string()
                .contains("no sound that both microphones share")
        );
    }
}

#[test]
fn a_voice_that_the_reference_has_first_is_put_back_behind_the_primary() {
    let take = scene(6, RATE_HZ as f32, 8.0, Source::Fan, f32::INFINITY);
    let folder = Folder::new();
    folder.put_audio(
        "in.wav",
        &[&later(&take.primary, SECOND / 10), &take.reference],
    );
    let (output, results) = folder.clean("in.wav", "--align auto");
    assert!(
        (-101.0..-88.0).contains(&results["align_ms"].as_f64().unwrap()),
        "{results}"
    );
    assert!(take.ser_db(&output, SECOND / 10, 0) > 25.0);
}

#[test]
fn two_recorders_may_start_a_minute_apart_either_way() {
    let (
        Take {
            primary, reference, ..
        },
        folder,
    ) = (take(70.0), Folder::new());
    for (skipped, expected_ms) in [([60, 0], 60_000.0), ([0, 60], -60_000.0)] {
        folder.put_audio("voice.wav", &[&primary[skipped[0] * SECOND..]]);
        folder.put_audio("fan.wav", &[&reference[skipped[1] * SECOND..]]);
        let (_, results) = folder.clean("voice.wav", &format!("--reference fan.wav {QUICK}"));
        assert!(
            (results["align_ms"].as_f64().unwrap() - expected_ms).abs() < 8.0,
            "{results}"
        );
    }
}

#[test]
fn a_clock_that_drifts_out_of_reach_is_matched() {
    let take = take(90.0);
    // One sample in 8000 comes twice, so the reference falls behind by 125 ppm.
    let slow: Vec<f32> = take
        .reference
        .chunks(SECOND)
        .flat_map(|second| second.iter().chain(second.last()))
        .copied()
        .collect();
    let folder = Folder::new();
    folder.put_audio("voice.wav", &[&take.primary]);
    folder.put_audio("fan.wav", &[&slow]);
    let (_, results) = folder.clean("voice.wav", &format!("--reference fan.wav {QUICK}"));
    assert!(
        (results["align_ppm"].as_f64().unwrap() - 125.0).abs() < 4.0,
        "{results}"
    );
}

#[test]
fn a_recorder_that_dropped_a_buffer_or_was_paused_is_followed() {
    let folder = Folder::new();
    let without = |signal: &[f32], lost: usize| {
        [&signal[..8 * SECOND], &signal[8 * SECOND + lost..]].concat()
    };
    for (interferer, primary_lost, reference_lost) in [
        (Source::Music, 85, 0),
        (Source::Talker, 0, 340),
        (Source::Fan, 3 * SECOND, 0),
        (Source::Music, 0, 3 * SECOND),
    ] {
        let take = scene(7, RATE_HZ as f32, 18.0, interferer, 0.0);
        folder.put_audio("voice.wav", &[&without(&take.primary, primary_lost)]);
        folder.put_audio("other.wav", &[&without(&take.reference, reference_lost)]);
        let (output, results) = folder.clean("voice.wav", "--reference other.wav --align auto");
        let jumps = results["align_jumps"].as_array().unwrap();
        let expected_ms = (primary_lost as f64 - reference_lost as f64) / 8.0;
        let near = |key: &str, expected: f64, slack| {
            (jumps[0][key].as_f64().unwrap() - expected).abs() < slack
        };
        assert!(
            jumps.len() == 1 && near("ms", expected_ms, 0.05) && near("at_s", 8.0, 0.5),
            "{results}"
        );
        let from = 12 * SECOND;
        let ser = ser_db(
            &without(&take.wanted, primary_lost)[from..],
            &output[from..],
        );
        assert!(ser > 12.0, "{expected_ms} ms: {ser} dB");
    }
}

#[test]
fn a_change_of_talker_or_a_move_is_no_jump() {
    let (folder, rate_hz) = (Folder::new(), RATE_HZ as f32);
    for seed in 1..=2 {
        let space = Space::new(seed, rate_hz);
        let moved = space.with_interferer_moved(seed);
        let turns = [
            space.talker_paths(),
            space.interferer_paths(),
            moved.interferer_paths(),
        ]
        .map(|paths| heard(&Source::Talker.play(seed, rate_hz, 5.0), &paths));
        let [primary, reference] =
            [0, 1].map(|side| turns.each_ref().map(|turn| &turn[side][..]).concat());
        folder.put_audio("in.wav", &[&primary, &reference]);
        assert_eq!(
            folder.clean("in.wav", QUICK).1["align_jumps"].to_string(),
            "[]",
            "seed {seed}"
        );
    }
}
