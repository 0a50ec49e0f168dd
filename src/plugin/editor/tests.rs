//! Works the editor as a user does, and checks what the host is told.

use std::sync::Mutex;
use std::sync::atomic::Ordering;

use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, Role, TouchPhase, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use nice_plug::prelude::*;

use super::view::LEAST_SIZE;
use super::view::View;
use super::{keys, theme};
use crate::plugin::{Kalm, Routing};
use crate::{Keep, Latency, Listen, Mode, Settings, Update};

/// Applies each change at once, and notes the calls.
#[derive(Default)]
struct Host(Mutex<Vec<&'static str>>);

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {
        self.0.lock().unwrap().push("begin");
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, position: f32) {
        self.0.lock().unwrap().push("set");
        // SAFETY: the caller vouches for the pointer.
        unsafe { param._internal_set_normalized_value(position) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {
        self.0.lock().unwrap().push("end");
    }

    fn get_state(&self) -> PluginState {
        unreachable!("the editor leaves state to the host")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("the editor leaves state to the host")
    }

    fn request_restart(&self) {
        unreachable!("the audio thread reports the latency")
    }
}

struct Session {
    plugin: Kalm<false>,
    harness: Harness<'static, Host>,
}

impl Session {
    fn new(rate_hz: f32, routing: Routing) -> Self {
        let mut plugin = Kalm::<false>::default();
        let track = match routing {
            Routing::Mono => 1,
            Routing::Stereo | Routing::Sidechain => 2,
            Routing::Several => 4,
        };
        plugin.processor.activate(rate_hz, routing, [track, 0]);
        let mut view = View::new(plugin.stored.clone(), plugin.feed.clone());
        let harness = Harness::builder()
            .with_size(LEAST_SIZE + vec2(16.0, 16.0))
            .with_step_dt(0.03)
            .with_context_setup(theme::install)
            .build_ui_state(
                move |ui, host: &mut Host| {
                    let strokes = keys::for_host(ui.ctx());
                    if strokes.iter().any(|stroke| {
                        matches!(
                            stroke,
                            egui::Event::Key {
                                key: Key::Space,
                                pressed: true,
                                ..
                            }
                        )
                    }) {
                        host.0.lock().unwrap().push("key");
                    }
                    view.show(ui, &ParamSetter::new(host));
                },
                Host::default(),
            );
        Self { plugin, harness }
    }

    fn stereo() -> Self {
        Self::new(16_000.0, Routing::Stereo)
    }

    fn settings(&self) -> Settings {
        self.plugin.stored.controls.settings(Routing::Stereo)
    }

    /// The calls to the host since the last look, with repeated changes counted as one.
    fn calls(&self) -> Vec<&'static str> {
        let mut calls = std::mem::take(&mut *self.harness.state().0.lock().unwrap());
        calls.dedup_by(|a, b| [*a, *b] == ["set"; 2]);
        calls
    }

    fn shows(&self, words: &str) -> bool {
        self.harness.query_by_label_contains(words).is_some()
    }

    fn click(&mut self, label: &str) {
        self.harness.get_by_label(label).click();
        self.harness.run_steps(3);
    }

    fn knob(&self, name: &str) -> Pos2 {
        let knob = self.harness.get_by_role_and_label(Role::Slider, name);
        knob.rect().center()
    }

    fn press(&mut self, pos: Pos2, pressed: bool) {
        self.harness.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.harness.step();
    }

    fn enter(&mut self, value: &str, text: &str, key: Key) {
        self.click(value);
        self.harness.event(Event::Text(text.into()));
        self.harness.key_press(key);
        self.harness.run_steps(3);
    }

    /// Plays a second in which both inputs are noise, at these gains.
    fn play(&mut self, gains: [f32; 2]) {
        let noise = crate::synth::white(1, 16_000.0, 1.0);
        for block in noise.chunks(1600) {
            let scaled = |gain| block.iter().map(|sample| gain * sample.signum()).collect();
            let [mut left, mut right]: [Vec<f32>; 2] = gains.map(scaled);
            let processor = &mut self.plugin.processor;
            processor.process(&mut [&mut left, &mut right], &[], None, true);
            self.harness.step();
        }
    }
}

const GESTURE: [&str; 3] = ["begin", "set", "end"];

#[test]
fn each_button_changes_its_own_setting_in_one_gesture() {
    let mut session = Session::stereo();
    session.click("Advanced");
    assert!(session.calls().is_empty());
    type Change = fn(&mut Settings);
    let buttons: [(&str, Change); 10] = [
        ("Speech", |settings| settings.keep = Keep::Speech),
        ("Studio", |settings| settings.latency = Latency::Studio),
        ("Dereverb", |settings| settings.mode = Mode::Dereverb),
        ("Direct", |settings| settings.mode = Mode::Direct),
        ("Removed", |settings| settings.listen = Listen::Removed),
        ("Gradient", |settings| settings.update = Update::Gradient),
        ("Freeze", |settings| settings.freeze = true),
        ("Swap", |settings| settings.swap = true),
        ("Bypass", |settings| settings.bypass = true),
        ("Freeze", |settings| settings.freeze = false),
    ];
    let mut expected = Settings::default();
    for (label, change) in buttons {
        session.click(label);
        change(&mut expected);
        assert_eq!(session.settings(), expected, "{label}");
        assert_eq!(session.calls(), GESTURE, "{label}");
    }
}

#[test]
fn a_drag_is_one_gesture_and_a_double_click_resets() {
    let mut session = Session::stereo();
    let knob = session.knob("Amount");
    session.harness.hover_at(knob);
    session.press(knob, true);
    for down in [20.0, 40.0, 60.0] {
        session.harness.hover_at(knob + vec2(0.0, down));
        session.harness.step();
    }
    session.press(knob + vec2(0.0, 60.0), false);
    assert_eq!(session.settings().amount_percent, 70.0);
    assert_eq!(session.calls(), GESTURE);

    session.harness.hover_at(knob);
    for pressed in [true, false, true, false] {
        session.press(knob, pressed);
    }
    assert_eq!(session.settings().amount_percent, 100.0);
    assert_eq!(session.calls(), GESTURE);
}

#[test]
fn the_wheel_and_the_arrow_keys_turn_a_knob() {
    let mut session = Session::stereo();
    session.harness.hover_at(session.knob("Denoise"));
    session.harness.step();
    session.harness.event(Event::MouseWheel {
        unit: MouseWheelUnit::Line,
        delta: vec2(0.0, 1.0),
        phase: TouchPhase::Move,
        source: egui::MouseWheelSource::Wheel,
        modifiers: Modifiers::NONE,
    });
    session.harness.step();
    assert!(session.settings().denoise_percent > Settings::default().denoise_percent);
    assert_eq!(session.calls(), GESTURE);

    session.harness.get_by_label("Amount").focus();
    session.harness.run_steps(3);
    session.harness.key_press(Key::ArrowDown);
    session.harness.step();
    assert!(session.settings().amount_percent < 100.0);
    assert_eq!(session.calls(), GESTURE);
}

#[test]
fn a_typed_value_is_taken_unless_it_is_nonsense_or_escaped() {
    let mut session = Session::stereo();
    session.click("Advanced");
    session.enter("Output gain: 0.0 dB", "-3,5", Key::Enter);
    assert_eq!(session.settings().output_gain_db, -3.5);
    assert_eq!(session.calls(), GESTURE);
    session.enter("Output gain: -3.5 dB", "loud", Key::Enter);
    session.enter("Output gain: -3.5 dB", "6", Key::Escape);
    assert!(session.calls().is_empty());
    session.enter("Output gain: -3.5 dB", "900 dB", Key::Enter);
    assert_eq!(session.settings().output_gain_db, 24.0);
}

#[test]
fn relearn_springs_back() {
    let mut session = Session::stereo();
    session.click("Relearn");
    let stored = session.plugin.stored.clone();
    assert!(stored.controls.relearn.param.value());
    session.harness.run_steps(12);
    assert!(!stored.controls.relearn.param.value());
    assert!(stored.controls.relearn_pressed.load(Ordering::Relaxed));
    assert_eq!(session.calls(), GESTURE);
}

#[test]
fn every_number_has_a_knob_with_a_tooltip_and_the_rare_ones_are_tucked_away() {
    let mut session = Session::stereo();
    let knobs = |session: &Session| session.harness.query_all_by_role(Role::Slider).count();
    assert_eq!(knobs(&session), 2);
    session.click("Advanced");
    assert_eq!(knobs(&session), 9);
    let help = crate::engine::labels::NOISE_PATH_STEP.label.help;
    assert!(!session.shows(help));
    session.harness.hover_at(session.knob("Noise path step"));
    session.harness.run_steps(40);
    assert!(session.shows(help));
}

#[test]
fn the_status_and_the_meters_follow_the_audio() {
    let mut session = Session::stereo();
    assert!(session.shows("Waiting for audio"));
    session.play([0.1, 0.01]);
    assert!(!session.shows("Waiting for audio"));
    assert!(session.shows("Primary: −20 dBFS") && session.shows("Reference: −40 dBFS"));
    session.harness.run_steps(30);
    assert!(session.shows("Waiting for audio"));
}

#[test]
fn each_reference_has_its_own_level_and_state() {
    let mut session = Session::new(16_000.0, Routing::Several);
    let [voice, noise] = [1, 2].map(|seed| crate::synth::white(seed, 16_000.0, 4.0));
    for (voice, noise) in voice.chunks(1600).zip(noise.chunks(1600)) {
        let mut channels = [(voice, 0.1), (noise, 0.05), (noise, 0.0), (noise, 0.01)].map(
            |(block, gain)| -> Vec<f32> {
                block.iter().map(|sample| gain * sample.signum()).collect()
            },
        );
        let mut channels = channels.each_mut().map(Vec::as_mut_slice);
        session
            .plugin
            .processor
            .process(&mut channels, &[], None, true);
        session.harness.step();
    }
    for words in [
        "Reference 1: −26 dBFS, idle",
        "Reference 2: no signal, silent",
        "Reference 3: −40 dBFS, a copy",
    ] {
        assert!(session.shows(words), "{words}");
    }
    assert!(!session.shows("Reference 4"));
}

#[test]
fn a_mono_track_says_that_it_uses_one_mic() {
    let mut session = Session::new(16_000.0, Routing::Mono);
    session.play([0.1, 0.0]);
    assert!(session.shows("mono track, so Kalm uses One mic"));
    session.click("Direct");
    assert!(session.calls().is_empty());
}

#[test]
fn a_track_that_is_fed_to_both_inputs_says_so_too_until_they_differ() {
    let mut session = Session::stereo();
    session.play([0.1, 0.1]);
    assert!(session.shows("mono track, so Kalm uses One mic"));
    session.play([0.1, 0.01]);
    assert!(!session.shows("mono track, so Kalm uses One mic"));
}

#[test]
fn keys_are_the_hosts_unless_a_value_is_being_typed() {
    let mut session = Session::stereo();
    session.harness.get_by_label("Freeze").focus();
    session.harness.run_steps(3);
    session.harness.key_press(Key::Space);
    session.harness.run_steps(3);
    assert_eq!(session.calls(), ["key"]);
    assert!(!session.settings().freeze);

    session.click("Amount: 100 %");
    assert!(keys::typing(&session.harness.ctx));
    session.harness.event(Event::Text("80".into()));
    for key in [Key::Space, Key::Enter] {
        session.harness.key_press(key);
        session.harness.run_steps(3);
    }
    assert_eq!(session.calls(), GESTURE);
    assert!(!keys::typing(&session.harness.ctx));
}

#[test]
fn an_unsupported_rate_is_explained() {
    assert!(Session::new(384_000.0, Routing::Stereo).shows("Sample rate not supported"));
}
