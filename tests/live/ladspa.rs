//! The LADSPA plugin in the programs that load it.

use std::os::unix::fs::symlink;
use std::{env, fs};

use kalm::synth::ser_db;
use kalm::{Engine, Latency, Mode, Settings};

use crate::desk::{Desk, SOURCE};
use crate::sound::{self, RATE_HZ, heard_db, take};
use crate::stalls::without_stalls;

/// With the library, which Cargo builds beside this test, where `cargo xtask install` puts it.
fn desk() -> Desk {
    let desk = Desk::empty();
    fs::create_dir(desk.path(".ladspa")).unwrap();
    let library = env::current_exe().unwrap().with_file_name("libkalm.so");
    symlink(library, desk.path(".ladspa/kalm.so")).unwrap();
    desk
}

/// Has `program` clean a take's first channels, and compares that with the engine's own work, made
/// up for its latency.
#[track_caller]
fn assert_cleans(channels: usize, settings: &Settings, program: &str, arguments: &str) {
    let (desk, take) = (desk(), take(3.0));
    let inputs = [&take.primary[..], &take.reference, &take.reference];
    sound::write(&desk.path("take.wav"), &inputs[..channels]);
    desk.must(program, &arguments.split(' ').collect::<Vec<_>>());
    let output = sound::read(&desk.path("voice.wav"));
    assert_eq!(
        [output.len(), output[0].len()],
        [channels, take.primary.len()]
    );

    let references = channels.max(2) - 1;
    let mut engine = Engine::with_references(RATE_HZ as f32, references, settings).unwrap();
    engine.reset();
    let mut expected = vec![0.0; take.primary.len()];
    engine.process(&take.primary, &take.reference, &mut expected);
    let expected = &expected[engine.latency_samples()..];
    let [match_db, untouched_db] =
        [&output[0], &take.primary].map(|signal| ser_db(expected, signal));
    assert!(
        match_db > untouched_db + 40.0,
        "{match_db} dB, untouched {untouched_db} dB"
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_cleans_a_take_in_time_with_each_plugin() {
    let ffmpeg = |options| {
        format!("-i take.wav -af ladspa=kalm:{options}:latency=1 -c:a pcm_f32le voice.wav")
    };
    let mut settings = Settings::default();
    assert_cleans(2, &settings, "ffmpeg", &ffmpeg("kalm"));
    let mut studio = settings;
    studio.latency = Latency::Studio;
    assert_cleans(2, &studio, "ffmpeg", &ffmpeg("kalm:controls=c17=2"));
    settings.amount_percent = 60.0;
    assert_cleans(
        3,
        &settings,
        "ffmpeg",
        &ffmpeg("kalm_stereo_reference:controls=c1=60"),
    );
    settings.mode = Mode::OneMic;
    assert_cleans(1, &settings, "ffmpeg", &ffmpeg("kalm_mono:controls=c1=60"));
}

#[test]
#[ignore = "needs sox"]
fn sox_cleans_a_take_in_time() {
    let arguments = "take.wav voice.wav ladspa -l .ladspa/kalm.so kalm";
    assert_cleans(2, &Settings::default(), "sox", arguments);
}

#[test]
#[ignore = "needs PipeWire"]
fn the_manuals_filter_chain_cleans_a_call() {
    without_stalls(|| {
        let mut desk = desk();
        let configuration = include_str!("../../docs/kalm-filter-chain.conf");
        let configuration = configuration.replace("@HOME@/", desk.path("").to_str().unwrap());
        desk.write("pipewire/pipewire.conf.d/kalm.conf", &configuration);
        desk.start_server();
        desk.plug("interface", SOURCE, "FL FR");
        desk.make_default("source", "interface");
        let (call, take) = (desk.call("kalm-chain"), take(9.0));
        let input = ["interface", "kalm-chain-input"];
        desk.wait_for_links(&[input, input, ["kalm-chain", "call"]]);
        desk.play(&[
            (&take.primary, &["interface:input_FL"]),
            (&take.reference, &["interface:input_FR"]),
        ]);
        let heard_db = heard_db(&take.wanted[5 * RATE_HZ..], &call.hang_up()[0]);
        assert!(heard_db > 12.0, "{heard_db} dB, from 0");
    });
}
