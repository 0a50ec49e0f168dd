//! Layouts, latency, sample rates, and several instances.

use std::path::Path;
use std::{fs, thread};

use kalm::synth::{Source, samples, scene};

use crate::host::{KALM, Plugin, SIDECHAIN, built, library, load};
use crate::{MODES, RATE_HZ, by_engine, take};

fn sidechain() -> Plugin {
    let mut plugin = Plugin::new(&built(), SIDECHAIN);
    plugin.activate(RATE_HZ);
    plugin
}

#[test]
fn the_bundle_holds_two_plugins_with_these_layouts() {
    let entry = built();
    let mut found = Vec::new();
    for descriptor in entry.get_plugin_factory().unwrap().plugin_descriptors() {
        let name = descriptor.name().unwrap().to_string_lossy();
        let mut plugin = Plugin::new(&entry, descriptor.id().unwrap());
        let mut index = 0;
        while plugin.select_layout(index) {
            let (inputs, outputs) = (plugin.ports(true), plugin.ports(false));
            found.push(format!("{name}: {inputs:?} to {outputs:?}"));
            index += 1;
        }
    }
    let expected = [
        "Kalm: [2] to [2]",
        "Kalm: [1] to [1]",
        "Kalm: [3] to [3]",
        "Kalm: [4] to [4]",
        "Kalm: [5] to [5]",
        "Kalm: [6] to [6]",
        "Kalm: [7] to [7]",
        "Kalm: [8] to [8]",
        "Kalm Sidechain: [2, 2] to [2]",
        "Kalm Sidechain: [1, 1] to [1]",
        "Kalm Sidechain: [2, 1] to [2]",
        "Kalm Sidechain: [1, 2] to [1]",
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_stereo_track_gets_the_cleaned_voice_on_both_channels() {
    let take = take(RATE_HZ, 8.0);
    let mut plugin = Plugin::stereo(RATE_HZ);
    let output = plugin.run(&[&[&take.primary, &take.reference]]);
    assert!(output[0] == output[1]);
    let ser_db = take.ser_db(&output[0], plugin.latency(), samples(RATE_HZ, 5.0));
    assert!(ser_db > 12.0, "{ser_db} dB, from 0");
}

#[test]
fn a_mono_track_uses_one_mic_whatever_mode_and_swap_say() {
    let take = take(RATE_HZ, 2.0);
    let mut mono = Plugin::new(&built(), KALM);
    assert!(mono.select_layout(1));
    mono.activate(RATE_HZ);
    mono.set("Swap", "On");
    let mut stereo = Plugin::stereo(RATE_HZ);
    stereo.set("Mode", "One mic");
    assert!(mono.run(&[&[&take.primary]]) == [stereo.clean(&take)]);
}

#[test]
fn the_sidechain_is_the_reference_and_the_right_channel_is_not() {
    let take = take(RATE_HZ, 2.0);
    for (layout, [track, sidechain]) in (0..).zip([[2, 2], [1, 1], [2, 1], [1, 2]]) {
        let expected = by_engine(&take.primary, &[&take.reference[..], &[]][..sidechain]);
        let mut plugin = Plugin::new(&built(), SIDECHAIN);
        assert!(plugin.select_layout(layout));
        plugin.activate(RATE_HZ);
        // Longer than the pieces that the plugin cuts a block into.
        plugin.block_samples = 1000;
        let output = plugin.run(&[
            &vec![&take.primary[..]; track],
            &vec![&take.reference[..]; sidechain],
        ]);
        assert!(output == vec![expected; track]);
    }
}

#[test]
fn an_absent_sidechain_counts_as_silence() {
    let take = take(RATE_HZ, 1.0);
    let (main, silence) = ([&take.primary[..]; 2], vec![0.0; take.primary.len()]);
    let expected = sidechain().run(&[&main, &[&silence, &silence]]);
    for block_samples in [1, 300, 8192] {
        let mut plugin = sidechain();
        plugin.block_samples = block_samples;
        assert!(plugin.run(&[&main, &[]]) == expected, "{block_samples}");
    }
}

/// The delay at which `output` is most like `input`, comparing slopes for a sharp peak.
pub fn measured_latency(input: &[f32], output: &[f32]) -> usize {
    let slopes = |signal: &[f32]| signal.windows(2).map(|two| two[1] - two[0]).collect();
    let [input, output]: [Vec<f32>; 2] = [input, output].map(slopes);
    let likeness =
        |lag: usize| -> f32 { input.iter().zip(&output[lag..]).map(|(a, b)| a * b).sum() };
    let scores = (0..1000).map(|lag| (lag, likeness(lag)));
    scores.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

#[test]
fn the_measured_latency_is_the_reported_one_in_every_mode() {
    for rate_hz in [RATE_HZ, 44_100.0] {
        let take = scene(2, rate_hz, 1.5, Source::Fan, 15.0);
        for mode in MODES {
            let mut plugin = Plugin::stereo(rate_hz);
            let reported = plugin.latency();
            assert!(reported <= samples(rate_hz, 0.005));
            plugin.set("Mode", mode);
            let measured = measured_latency(&take.wanted, &plugin.clean(&take));
            assert_eq!([measured, plugin.latency()], [reported; 2], "{mode}");
        }
    }
}

#[test]
fn at_an_unsupported_rate_audio_passes_through_until_the_rate_changes() {
    let take = take(RATE_HZ, 0.5);
    let mut plugin = Plugin::stereo(RATE_HZ);
    for rate_hz in [4000.0, 384_000.0] {
        plugin.activate(rate_hz);
        assert_eq!(plugin.latency(), 0);
        assert!(
            plugin.run(&[&[&take.primary, &take.reference]])
                == [&take.primary[..], &take.reference]
        );
    }
    plugin.activate(RATE_HZ);
    assert!(plugin.clean(&take) == Plugin::stereo(RATE_HZ).clean(&take));
}

#[test]
fn instances_that_run_at_once_do_not_touch_each_other() {
    let clean = |index: usize| {
        let mut plugin = Plugin::stereo(RATE_HZ);
        plugin.set("Mode", MODES[index % MODES.len()]);
        plugin.clean(&scene(index as u64, RATE_HZ, 1.0, Source::Music, 0.0))
    };
    let alone: Vec<_> = (0..6).map(clean).collect();
    let together: Vec<_> = thread::scope(|scope| {
        let running: Vec<_> = (0..6).map(|at| scope.spawn(move || clean(at))).collect();
        running.into_iter().map(|one| one.join().unwrap()).collect()
    });
    assert!(together == alone);
}

#[test]
fn a_thread_that_used_the_plugin_can_end_after_the_host_has_closed_the_library() {
    // A copy, so that no other test holds it open.
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("closed.clap");
    fs::copy(library(), &copy).unwrap();
    let scan = thread::spawn(move || Plugin::new(&load(&copy), KALM).ports(true));
    assert_eq!(scan.join().unwrap(), [2]);
}
