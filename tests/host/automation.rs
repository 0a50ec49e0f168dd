//! Parameters as a host sees them, and what changing them does to the audio thread.

use clack_extensions::params::ParamInfoFlags;
use kalm::synth::{Rng, ser_db};
use kalm::{Engine, Keep, Listen, Mode, Settings, Update};

use crate::allocations::allocations_in;
use crate::host::{KALM, Plugin, SIDECHAIN, linked};
use crate::{MODES, RATE_HZ, take};

/// Each parameter's name and default, something a user may type, and how that is then shown.
const PARAMETERS: [[&str; 4]; 18] = [
    ["Mode", "Two mic", "one-mic", "One mic"],
    ["Amount", "100 %", "80", "80 %"],
    ["Denoise", "50 %", "25%", "25 %"],
    ["Freeze", "Off", "on", "On"],
    ["Relearn", "Off", "On", "On"],
    ["Listen", "Cleaned", "removed", "Removed"],
    ["Swap", "Off", "On", "On"],
    ["Output gain", "0.0 dB", "−3,5 dB", "-3.5 dB"],
    ["Room length", "400 ms", "9999", "512 ms"],
    ["Update", "Exact", "Gradient", "Gradient"],
    ["Taps", "32 taps", "256", "256 taps"],
    ["Noise path step", "1.00 x", "2x", "2.00 x"],
    ["Voice path step", "1.00 x", "0.1", "0.10 x"],
    ["Voice model step", "1.00 x", "10", "10.00 x"],
    ["Noise model step", "1.00 x", ".5", "0.50 x"],
    ["Bypass", "Off", "On", "On"],
    ["Keep", "Auto", "speech", "Speech"],
    ["Latency", "Live", "studio", "Studio"],
];

#[test]
fn every_parameter_but_latency_is_automatable_and_each_shows_its_unit_and_takes_typed_values() {
    let mut plugin = Plugin::stereo(RATE_HZ);
    let parameters = plugin.parameters();
    assert_eq!(parameters.len(), PARAMETERS.len());
    for (parameter, [name, default, typed, shown]) in parameters.iter().zip(PARAMETERS) {
        assert_eq!(parameter.name, name);
        let automatable = parameter.flags.contains(ParamInfoFlags::IS_AUTOMATABLE);
        assert_eq!(automatable, name != "Latency");
        let is_bypass = parameter.flags.contains(ParamInfoFlags::IS_BYPASS);
        assert_eq!(is_bypass, name == "Bypass");
        assert_eq!(plugin.shown(name), default);
        plugin.set(name, typed);
        plugin.run(&[&[&[0.0], &[0.0]]]);
        assert_eq!(plugin.shown(name), shown);
        assert_eq!(plugin.parse(name, shown), plugin.parse(name, typed));
    }
    assert_eq!(plugin.parse("Amount", "lots"), None);
    assert_eq!(plugin.parse("Mode", "Three mic"), None);
}

#[test]
fn automation_reaches_the_engine_on_its_very_sample_at_any_block_size() {
    type Change = fn(&mut Settings);
    const APART_SAMPLES: usize = 3001;
    let changes: [(&str, &str, Change); 17] = [
        ("Noise path step", "10", |to| to.noise_path_step = 10.0),
        ("Voice path step", "0.1", |to| to.voice_path_step = 0.1),
        ("Voice model step", "0.1", |to| to.voice_model_step = 0.1),
        ("Noise model step", "10", |to| to.noise_model_step = 10.0),
        ("Room length", "128", |to| to.room_length_ms = 128.0),
        ("Denoise", "100", |to| to.denoise_percent = 100.0),
        ("Keep", "Everything", |to| to.keep = Keep::Everything),
        ("Output gain", "-6", |to| to.output_gain_db = -6.0),
        ("Amount", "60", |to| to.amount_percent = 60.0),
        ("Relearn", "On", |_| {}),
        ("Mode", "Direct", |to| to.mode = Mode::Direct),
        ("Taps", "8", |to| to.taps = 8),
        ("Update", "Gradient", |to| to.update = Update::Gradient),
        ("Swap", "On", |to| to.swap = true),
        ("Listen", "Removed", |to| to.listen = Listen::Removed),
        ("Freeze", "On", |to| to.freeze = true),
        ("Bypass", "On", |to| to.bypass = true),
    ];
    let take = take(RATE_HZ, 3.5);
    let mut settings = Settings::default();
    let mut engine = Engine::new(RATE_HZ, &settings).unwrap();
    engine.reset();
    let mut expected = vec![0.0; take.primary.len()];
    for (index, piece) in expected.chunks_mut(APART_SAMPLES).enumerate() {
        let start = index * APART_SAMPLES;
        engine.process(&take.primary[start..], &take.reference[start..], piece);
        if let Some((name, _, change)) = changes.get(index) {
            change(&mut settings);
            engine.set_settings(&settings);
            if *name == "Relearn" {
                engine.relearn();
            }
        }
    }
    for block_samples in [1, 441, 8192] {
        let mut plugin = Plugin::stereo(RATE_HZ);
        plugin.block_samples = block_samples;
        for (index, (name, text, _)) in changes.iter().enumerate() {
            plugin.set_at((index + 1) * APART_SAMPLES, name, text);
        }
        // The host's values are normalised, so they differ from these in the last bit.
        let match_db = ser_db(&expected, &plugin.clean(&take));
        assert!(
            match_db > 80.0,
            "{match_db} dB in blocks of {block_samples}"
        );
    }
}

#[test]
fn the_audio_thread_never_allocates() {
    let take = take(RATE_HZ, 1.6);
    let [primary, reference] = [&take.primary[..], &take.reference];
    let layouts: [(_, u32, &[&[&[f32]]]); 4] = [
        (KALM, 2, &[&[primary, reference, reference]]),
        (KALM, 0, &[&[primary, reference]]),
        (KALM, 1, &[&[primary]]),
        (SIDECHAIN, 0, &[&[primary; 2], &[reference, primary]]),
    ];
    let mut rng = Rng::new(5);
    for (id, layout, inputs) in layouts {
        let mut plugin = Plugin::new(&linked(), id);
        assert!(plugin.select_layout(layout));
        plugin.activate(RATE_HZ);
        for mode in MODES {
            plugin.set("Mode", mode);
            plugin.run(inputs);
        }
        let mut state = Vec::new();
        let seen = allocations_in(|| state = plugin.save());
        assert!(seen > 50, "the plugin's own allocations are counted");

        for parameter in plugin.parameters() {
            for _ in 0..8 {
                let sample = rng.below(primary.len());
                let value = f64::from(rng.uniform(0.0..1.0)) * parameter.most;
                plugin.automate(sample, parameter.id, value);
            }
        }
        plugin.playhead = Some(0);
        let output = plugin.run(inputs);
        assert!(output.concat().iter().all(|sample| sample.is_finite()));
        for playhead in [Some(0), None] {
            assert!(plugin.load(&state));
            plugin.playhead = playhead;
            plugin.run(inputs);
            plugin.reset();
        }
        plugin.deactivate();
        assert_eq!(plugin.allocations, 0);
    }
}
