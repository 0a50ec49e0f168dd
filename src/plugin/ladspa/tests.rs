//! Uses the plugins as a LADSPA host does.

use std::slice;

use super::*;
use crate::allocations::allocations_in;
use crate::synth::{Source, Take, scene, ser_db};
use crate::{Engine, Keep, Latency, Listen, Mode, Settings, Update};
use controls::Orders;

const RATE_HZ: u16 = 16_000;

/// What a host makes of a port's hints.
fn default(range: &Range) -> f32 {
    let Range { hints, least, most } = *range;
    let at = |share: f32| match hints & 0x10 {
        0 => least * (1.0 - share) + most * share,
        _ => least.powf(1.0 - share) * most.powf(share),
    };
    match hints & 0x3c0 {
        quarter @ 0x40..=0x140 => at((quarter / 0x40 - 1) as f32 / 4.0),
        // An audio port.
        0 if hints == 0 => f32::NAN,
        0x200 => 0.0,
        0x240 => 1.0,
        none => panic!("{none:#x} names no default"),
    }
}

fn take() -> Take {
    scene(1, RATE_HZ.into(), 2.0, Source::White, 0.0)
}

/// What the right of a stereo reference hears.
fn other_noise() -> Vec<f32> {
    scene(2, RATE_HZ.into(), 2.0, Source::White, 0.0).reference
}

fn by_engine(settings: &Settings, references: usize) -> (Vec<f32>, usize) {
    let take = take();
    let mut engine = Engine::with_references(RATE_HZ.into(), references, settings).unwrap();
    let mut output = vec![0.0; take.primary.len()];
    engine.reset();
    engine.process_several(
        &take.primary,
        &[&take.reference, &other_noise()],
        &mut output,
    );
    (output, engine.latency_samples())
}

/// Cleans in place, with each port found by its name. Returns the latency too.
fn by_plugin(index: c_ulong, latency: Option<f32>) -> (Vec<f32>, usize) {
    let mut right = other_noise();
    let Take {
        mut primary,
        mut reference,
        ..
    } = take();
    // SAFETY: the calls are in LADSPA's order, and every port's values outlive them.
    unsafe {
        let plugin = &*ladspa_descriptor(index);
        let ranges = slice::from_raw_parts(plugin.port_ranges, plugin.port_count as usize);
        let mut values: Vec<f32> = ranges.iter().map(default).collect();
        if let Some(latency) = latency {
            values[ranges.len() - 2] = latency;
        }
        let mut instance = (plugin.instantiate)(plugin, RATE_HZ.into()).unwrap();
        (plugin.activate)(&mut instance);
        let allocations = allocations_in(|| {
            for start in (0..primary.len()).step_by(1000) {
                for port in 0..ranges.len() {
                    let place = match CStr::from_ptr(*plugin.port_names.add(port)).to_bytes() {
                        b"Primary" | b"Voice" | b"Voice 2" | b"Voice 3" => {
                            primary.as_mut_ptr().add(start)
                        }
                        b"Reference right" => right.as_mut_ptr().add(start),
                        name if name.starts_with(b"Reference") => reference.as_mut_ptr().add(start),
                        _ => values.as_mut_ptr().add(port),
                    };
                    (plugin.connect_port)(&mut instance, port as c_ulong, place);
                }
                (plugin.run)(&mut instance, 1000);
            }
        });
        (plugin.cleanup)(Some(instance));
        assert_eq!(allocations, 0);
        (primary, values[ranges.len() - 1] as usize)
    }
}

#[test]
fn each_plugin_is_the_engine_with_its_defaults_and_reports_its_latency() {
    for (index, mode) in (0..).zip([Mode::TwoMic, Mode::OneMic, Mode::TwoMic]) {
        let (expected, latency) = by_engine(
            &Settings {
                mode,
                ..Settings::default()
            },
            index.max(1) as usize,
        );
        let (output, reported) = by_plugin(index, None);
        assert_eq!(reported, latency);
        assert!(ser_db(&expected, &output) > 80.0);
    }
    assert!(ladspa_descriptor(3).is_null());
}

#[test]
fn the_latency_port_follows_the_last_control() {
    for (value, latency, samples) in [(0.0, Latency::Zero, 0), (2.0, Latency::Studio, 800)] {
        let (expected, _) = by_engine(
            &Settings {
                latency,
                ..Settings::default()
            },
            1,
        );
        let (output, reported) = by_plugin(0, Some(value));
        assert_eq!(reported, samples);
        assert!(ser_db(&expected, &output) > 80.0);
    }
}

#[test]
fn an_unsupported_rate_is_refused_and_unconnected_ports_do_no_harm() {
    let plugin = &DESCRIPTORS[0];
    assert!(instantiate(plugin, 384_000).is_none());
    let (mut instance, mut output) = (instantiate(plugin, 48_000).unwrap(), [f32::NAN; 300]);
    connect_port(&mut instance, 2, output.as_mut_ptr());
    connect_port(&mut instance, 999, ptr::null_mut());
    // SAFETY: the only port that is connected holds that many samples.
    unsafe { run(&mut instance, 300) };
    assert_eq!(output, [0.0; 300]);
}

#[test]
fn each_control_keeps_its_place_and_reaches_its_own_setting() {
    let mut orders = Orders::default();
    for control in controls::controls() {
        (control.apply)(&mut orders, default(&control.range));
    }
    assert_eq!(
        (orders.settings, orders.relearn),
        (Settings::default(), false)
    );

    let values = [
        2.0, 40.0, 7.0, 1.0, 1.0, 1.0, 1.0, -6.0, 100.0, 1.0, 9.0, 2.0, 3.0, 4.0, 0.5, 1.0, 1.0,
        2.0,
    ];
    for (control, value) in controls::controls().iter().zip(values) {
        (control.apply)(&mut orders, value);
    }
    let mut expected = Settings::default();
    (expected.mode, expected.listen, expected.update) =
        (Mode::OneMic, Listen::Removed, Update::Gradient);
    (
        expected.amount_percent,
        expected.denoise_percent,
        expected.output_gain_db,
    ) = (40.0, 7.0, -6.0);
    (expected.freeze, expected.swap, expected.bypass) = (true, true, true);
    (expected.keep, expected.latency) = (Keep::Speech, Latency::Studio);
    (expected.room_length_ms, expected.taps) = (100.0, 9);
    (expected.noise_path_step, expected.voice_path_step) = (2.0, 3.0);
    (expected.voice_model_step, expected.noise_model_step) = (4.0, 0.5);
    assert_eq!((orders.settings, orders.relearn), (expected, true));
}
