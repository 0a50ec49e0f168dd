//! The settings and the learnt room in a project, and what resets and jumps do to them.

use std::fs;
use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use kalm::synth::{Take, rms, samples, white};
use kalm::{Engine, Room, Settings};
use serde_json::{Value, json};

use crate::host::{KALM, Plugin, SIDECHAIN, built};
use crate::{RATE_HZ, delayed};

/// Saved by Kalm 0.1. Every later version must load it.
const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/state-0.1.bin");
const FIXTURE_RATE_HZ: f32 = 8000.0;
const CANCELLING_DB: f32 = 15.0;
const UNTOUCHED_DB: f32 = 3.0;

/// Noise in a room of forty echoes. The fixture learnt this room, so it must not change.
fn noise(seed: u64, rate_hz: f32, seconds: f32) -> Take {
    let source = white(seed, rate_hz, seconds);
    let reference: Vec<f32> = source.iter().map(|sample| 0.05 * sample).collect();
    let mut primary = vec![0.0; reference.len()];
    for later_ms in (0..40_u8).map(f32::from) {
        let gain = 0.5 * (-later_ms / 10.0).exp() * (later_ms * later_ms).cos();
        let echo = delayed(&reference, samples(rate_hz, (3.0 + later_ms) / 1000.0));
        let sums = primary.iter_mut().zip(echo);
        sums.for_each(|(sum, echo)| *sum += gain * echo);
    }
    Take {
        wanted: vec![0.0; primary.len()],
        primary,
        reference,
    }
    .with_hiss(seed)
}

/// How much quieter the next second of that noise comes out, below 1 kHz, which every rate has.
fn reduction_db(plugin: &mut Plugin, rate_hz: f32) -> f32 {
    let take = noise(2, rate_hz, 1.0);
    let low = |signal: &[f32]| {
        let smooth = |signal: &[f32]| -> Vec<f32> {
            let spans = signal.windows(samples(rate_hz, 0.0005));
            spans.map(|span| span.iter().sum()).collect()
        };
        rms(&smooth(&smooth(signal)))
    };
    20.0 * (low(&take.primary) / low(&plugin.clean(&take))).log10()
}

/// Has learnt the room and is frozen, with Denoise off: whatever it takes out, it has remembered.
fn taught(rate_hz: f32) -> Plugin {
    let mut plugin = Plugin::stereo(rate_hz);
    plugin.set("Denoise", "0");
    plugin.set("Room length", "96 ms");
    plugin.set_at(samples(rate_hz, 5.0), "Freeze", "On");
    plugin.clean(&noise(1, rate_hz, 5.5));
    plugin
}

static SAVED: LazyLock<Vec<u8>> = LazyLock::new(|| taught(RATE_HZ).save());

fn reopened(state: &[u8], rate_hz: f32) -> Plugin {
    let mut plugin = Plugin::new(&built(), KALM);
    assert!(plugin.load(state));
    plugin.activate(rate_hz);
    plugin
}

#[track_caller]
fn assert_cancels(plugin: &mut Plugin, rate_hz: f32) {
    let reduction_db = reduction_db(plugin, rate_hz);
    assert!(
        reduction_db > CANCELLING_DB,
        "{reduction_db} dB at {rate_hz} Hz"
    );
}

/// A CLAP state is its own length in eight bytes, then JSON.
fn unpacked(state: &[u8]) -> Value {
    serde_json::from_slice(&state[8..]).unwrap()
}

fn packed(state: &Value) -> Vec<u8> {
    let text = state.to_string();
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
}

#[test]
fn a_reopened_project_has_its_settings_and_cancels_from_its_first_second() {
    for rate_hz in [RATE_HZ, 8000.0, 48_000.0] {
        let mut plugin = reopened(&SAVED, rate_hz);
        assert_eq!(plugin.shown("Room length"), "96 ms");
        assert_eq!(plugin.shown("Freeze"), "On");
        assert_cancels(&mut plugin, rate_hz);
    }
}

#[test]
fn state_loads_while_audio_runs_and_a_state_without_a_room_clears_it() {
    let mut plugin = Plugin::stereo(RATE_HZ);
    plugin.clean(&crate::take(RATE_HZ, 0.5));
    assert!(plugin.load(&SAVED));
    assert_cancels(&mut plugin, RATE_HZ);
    let mut roomless = unpacked(&SAVED);
    roomless["fields"] = json!({});
    assert!(plugin.load(&packed(&roomless)));
    assert!(reduction_db(&mut plugin, RATE_HZ) < UNTOUCHED_DB);
}

#[test]
fn opening_playing_and_saving_a_frozen_project_changes_nothing() {
    let mut sidechain = Plugin::new(&built(), SIDECHAIN);
    assert!(sidechain.load(&SAVED) && sidechain.save() == *SAVED);
    let mut plugin = reopened(&SAVED, 8000.0);
    plugin.clean(&noise(3, 8000.0, 2.0));
    assert!(plugin.save() == *SAVED);
}

#[test]
fn a_project_saved_while_it_learns_has_the_room_too() {
    let mut plugin = Plugin::stereo(RATE_HZ);
    plugin.set("Denoise", "0");
    plugin.clean(&noise(1, RATE_HZ, 6.0));
    let mut plugin = reopened(&plugin.save(), RATE_HZ);
    plugin.set("Freeze", "On");
    assert_cancels(&mut plugin, RATE_HZ);
}

#[test]
fn the_room_outlasts_changes_of_sample_rate() {
    let mut plugin = taught(RATE_HZ);
    plugin.activate(384_000.0);
    for rate_hz in [48_000.0, 8000.0] {
        plugin.activate(rate_hz);
        assert_eq!(plugin.latency(), samples(rate_hz, 0.005));
        assert_cancels(&mut plugin, rate_hz);
    }
}

#[test]
fn a_reset_or_a_jump_clears_the_audio_and_keeps_the_room_and_relearn_forgets_it() {
    let mut plugin = reopened(&SAVED, RATE_HZ);
    plugin.playhead = Some(0);
    let interruptions: [fn(&mut Plugin); 2] = [Plugin::reset, |plugin| plugin.playhead = Some(0)];
    for interrupt in interruptions {
        plugin.clean(&noise(3, RATE_HZ, 0.5));
        interrupt(&mut plugin);
        let after = plugin.run(&[&[&[0.0; 2000][..]; 2]]);
        assert_eq!(rms(&after[0]), 0.0);
        assert_cancels(&mut plugin, RATE_HZ);
    }
    plugin.set("Relearn", "On");
    assert!(reduction_db(&mut plugin, RATE_HZ) < UNTOUCHED_DB);
    assert!(reduction_db(&mut reopened(&plugin.save(), RATE_HZ), RATE_HZ) < UNTOUCHED_DB);
}

#[test]
fn with_freeze_on_a_bounce_equals_playback() {
    let take = crate::take(RATE_HZ, 2.0);
    for mode in crate::MODES {
        let mut plugin = Plugin::stereo(RATE_HZ);
        plugin.set("Mode", mode);
        plugin.set_at(samples(RATE_HZ, 3.5), "Freeze", "On");
        plugin.clean(&crate::take(RATE_HZ, 4.0));
        plugin.playhead = Some(0);
        let playback = plugin.clean(&take);
        plugin.activate(RATE_HZ);
        (plugin.playhead, plugin.block_samples) = (Some(0), 8192);
        assert!(plugin.clean(&take) == playback, "{mode}");
    }
}

#[test]
fn the_longest_room_at_the_highest_rate_takes_under_a_megabyte() {
    let mut plugin = Plugin::stereo(192_000.0);
    plugin.set("Room length", "512 ms");
    plugin.clean(&noise(1, 192_000.0, 2.0));
    plugin.set("Mode", "Dereverb");
    plugin.clean(&noise(1, 192_000.0, 1.0));
    plugin.deactivate();
    let state = plugin.save();
    assert!(unpacked(&state)["fields"]["room"].is_string());
    assert!(state.len() < 1_000_000, "{} bytes", state.len());
}

#[test]
fn the_room_in_the_state_is_in_the_format_of_a_room_file() {
    let text = unpacked(&SAVED)["fields"]["room"].take();
    let bytes = BASE64_STANDARD.decode(text.as_str().unwrap()).unwrap();
    let mut room = Room::new();
    assert_eq!(room.read_bytes(&bytes), Ok(()));
    let mut settings = Settings::default();
    (settings.freeze, settings.denoise_percent) = (true, 0.0);
    let mut engine = Engine::new(RATE_HZ, &settings).unwrap();
    engine.load_room(&room);
    let take = noise(2, RATE_HZ, 1.0);
    let mut output = vec![0.0; take.primary.len()];
    engine.process(&take.primary, &take.reference, &mut output);
    assert!(20.0 * (rms(&take.primary) / rms(&output)).log10() > CANCELLING_DB);
}

#[test]
fn state_that_cannot_be_parsed_is_refused_and_nothing_is_lost() {
    let mut plugin = reopened(&SAVED, RATE_HZ);
    for length in [0, 5, 8, 100, SAVED.len() / 2, SAVED.len() - 1] {
        assert!(!plugin.load(&SAVED[..length]));
    }
    assert!(!plugin.load(&[0xff; 64]));
    assert_cancels(&mut plugin, RATE_HZ);
}

#[test]
fn with_a_damaged_or_newer_room_the_settings_are_kept_and_it_learns_afresh() {
    let mut state = unpacked(&SAVED);
    let room = state["fields"]["room"].as_str().unwrap().to_owned();
    let replaced = |at: usize, with: &str| [&room[..at], with, &room[at + with.len()..]].concat();
    for damaged in [
        String::new(),
        "not Base64 at all ✓".into(),
        room[..room.len() / 3].into(),
        // The version.
        replaced(12, "////"),
        replaced(room.len() / 8, "?!?!////"),
    ] {
        state["fields"]["room"] = damaged.into();
        let mut plugin = reopened(&packed(&state), RATE_HZ);
        assert_eq!(plugin.shown("Room length"), "96 ms");
        assert!(reduction_db(&mut plugin, RATE_HZ) > -0.5);
        plugin.set("Freeze", "Off");
        plugin.clean(&noise(1, RATE_HZ, 4.0));
        assert_cancels(&mut plugin, RATE_HZ);
    }
}

#[test]
fn settings_from_a_newer_kalm_fall_back_one_by_one() {
    let mut state = unpacked(&SAVED);
    state["version"] = "9.0.0".into();
    state["fields"]["skin"] = "walnut".into();
    state["params"]["sparkle"] = json!({"f32": 1.0});
    state["params"]["mode"] = json!({"i32": 7});
    state["params"]["amount"] = json!({"bool": true});
    state["params"]["output-gain"] = json!({"f32": 1e30});
    let mut plugin = reopened(&packed(&state), RATE_HZ);
    let shown = ["Mode", "Amount", "Output gain", "Room length"].map(|name| plugin.shown(name));
    assert_eq!(shown, ["Two mic", "100 %", "0.0 dB", "96 ms"]);
    assert_cancels(&mut plugin, RATE_HZ);
}

#[test]
fn a_project_from_the_first_release_still_cancels_from_its_first_second() {
    let state = fs::read(FIXTURE).unwrap();
    for rate_hz in [FIXTURE_RATE_HZ, 48_000.0] {
        let mut plugin = reopened(&state, rate_hz);
        let shown = ["Freeze", "Keep", "Latency"].map(|name| plugin.shown(name));
        assert_eq!(shown, ["On", "Auto", "Live"]);
        assert_cancels(&mut plugin, rate_hz);
    }
}

#[test]
#[ignore = "writes the fixture, which must stay as it is once its version is released"]
fn write_the_fixture() {
    fs::write(FIXTURE, taught(FIXTURE_RATE_HZ).save()).unwrap();
    a_project_from_the_first_release_still_cancels_from_its_first_second();
}
