//! The VST3's layouts, odd buffers and state. Its sound is checked against the CLAP's.

use std::ptr;

use kalm::synth::{Take, rms};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::IAudioProcessorTrait;
use nice_plug::wrapper::vst3::vst3::Steinberg::{kInvalidArgument, kNotInitialized, kResultOk};

use crate::vst3_host::{Bus, INWARD, KALM, OUTWARD, Plugin, SIDECHAIN, bus};
use crate::{RATE_HZ, by_engine, host, take};

fn as_clap(take: &Take) -> Vec<f32> {
    host::Plugin::stereo(RATE_HZ).clean(take)
}

#[test]
fn track_and_sidechain_may_each_be_mono_or_stereo() {
    let take = take(RATE_HZ, 1.5);
    for layout @ [track, sidechain] in [[2, 2], [1, 1], [2, 1], [1, 2]] {
        let references = [&take.reference[..], &[]];
        let expected = by_engine(&take.primary, &references[..track.max(sidechain)]);
        let plugin = Plugin::started(SIDECHAIN, &layout);
        assert_eq!(plugin.buses(INWARD), layout);
        assert_eq!(plugin.buses(OUTWARD), [track]);
        let inputs = vec![
            bus(&vec![&take.primary[..]; track]),
            bus(&vec![&take.reference[..]; sidechain]),
        ];
        assert!(
            plugin.run(inputs, expected.len()) == vec![expected.clone(); track],
            "{layout:?}"
        );
    }
}

#[test]
fn kalm_takes_a_stereo_or_a_mono_track() {
    let take = take(RATE_HZ, 1.0);
    let samples = take.primary.len();
    let stereo = Plugin::new(KALM);
    assert_eq!(stereo.start(), host::Plugin::stereo(RATE_HZ).latency());
    let output = stereo.run(vec![bus(&[&take.primary, &take.reference])], samples);
    assert!(output == vec![as_clap(&take); 2]);

    let mut one_mic = host::Plugin::stereo(RATE_HZ);
    one_mic.set("Mode", "One mic");
    let output = Plugin::started(KALM, &[1]).run(vec![bus(&[&take.primary])], samples);
    assert!(output == [one_mic.clean(&take)]);
}

#[test]
fn kalm_takes_three_to_eight_channels_of_which_any_may_be_null() {
    let take = take(RATE_HZ, 1.0);
    for width in [3, 8] {
        let plugin = Plugin::started(KALM, &[width]);
        assert_eq!([plugin.buses(INWARD), plugin.buses(OUTWARD)], [[width]; 2]);
        let (mut channels, mut references) = (vec![None; width], vec![&[][..]; width - 1]);
        channels[0] = Some(take.primary.clone());
        channels[width - 1] = Some(take.reference.clone());
        references[width - 2] = &take.reference;
        let output = plugin.run(vec![Some(channels)], take.primary.len());
        assert!(output == vec![by_engine(&take.primary, &references); width]);
    }
}

#[test]
fn other_layouts_are_refused_and_change_nothing() {
    let refused: [(_, &[usize], _); 9] = [
        (KALM, &[9], 9),
        (SIDECHAIN, &[3, 3], 3),
        (KALM, &[2], 1),
        (KALM, &[0], 0),
        (KALM, &[2, 2], 2),
        (KALM, &[], 2),
        (SIDECHAIN, &[1], 1),
        (SIDECHAIN, &[1, 1], 2),
        (SIDECHAIN, &[1, 6], 1),
    ];
    for (class, inputs, output) in refused {
        let plugin = Plugin::new(class);
        let before = plugin.buses(INWARD);
        assert!(!plugin.arrange(inputs, output), "{inputs:?} to {output}");
        assert_eq!(plugin.buses(INWARD), before);
    }
}

#[test]
fn a_sidechain_that_is_off_null_or_missing_counts_as_silence() {
    let take = take(RATE_HZ, 0.5);
    let samples = take.primary.len();
    for layout @ [track, width] in [[2, 2], [1, 1], [2, 1], [1, 2], [1, 0]] {
        let run = |off: bool, sidechain: Option<Bus>| {
            let plugin = Plugin::started(SIDECHAIN, &layout);
            if off {
                plugin.turn_sidechain_off();
            }
            let main = bus(&vec![&take.primary[..]; track]);
            plugin.run([main].into_iter().chain(sidechain).collect(), samples)
        };
        let expected = run(false, Some(Some(vec![Some(vec![0.0; samples]); width])));
        assert!(rms(&expected[0]) > 0.1 * rms(&take.primary));
        for (name, output) in [
            (
                "off, with null channels",
                run(true, Some(Some(vec![None; width]))),
            ),
            (
                "off, with stale sound",
                run(true, Some(bus(&vec![&take.reference[..]; width]))),
            ),
            (
                "on, with null channels",
                run(false, Some(Some(vec![None; width]))),
            ),
            ("no list of channels", run(false, Some(None))),
            ("left out", run(false, None)),
        ] {
            assert!(output == expected, "{layout:?}, {name}");
        }
    }
}

#[test]
fn a_track_that_is_null_or_missing_gives_silence() {
    for inputs in [vec![], vec![None], vec![Some(vec![None, None])]] {
        let output = Plugin::started(KALM, &[2]).run(inputs, 1000);
        assert!(output == [[0.0; 1000]; 2]);
    }
}

#[test]
fn a_single_channel_on_a_stereo_bus_is_used() {
    let take = take(RATE_HZ, 0.5);
    let (expected, plugin) = (
        by_engine(&take.primary, &[&take.reference, &[]]),
        Plugin::started(SIDECHAIN, &[2, 2]),
    );
    let mut inputs = [
        Some(vec![Some(take.primary), None]),
        Some(vec![None, Some(take.reference)]),
    ];
    let mut outputs = [Some(vec![Some(vec![f32::NAN; expected.len()]), None])];
    for start in (0..expected.len()).step_by(100) {
        assert_eq!(
            plugin.block(&mut inputs, &mut outputs, start, 100),
            kResultOk
        );
    }
    assert!(outputs == [Some(vec![Some(expected), None])]);
}

#[test]
fn empty_blocks_and_blocks_with_no_output_change_nothing() {
    let take = take(RATE_HZ, 0.5);
    let mut inputs = vec![bus(&[&take.primary, &take.reference])];
    let plugin = Plugin::new(KALM);
    assert_eq!(plugin.block(&mut inputs, &mut [], 0, 0), kNotInitialized);
    plugin.start();
    // SAFETY: the plugin must refuse null.
    let result = unsafe { plugin.processor.process(ptr::null_mut()) };
    assert_eq!(result, kInvalidArgument);
    assert_eq!(plugin.block(&mut [], &mut [], 0, 0), kResultOk);
    assert_eq!(
        plugin.block(&mut inputs, &mut [bus(&[&[], &[]])], 0, 0),
        kResultOk
    );
    for mut outputs in [vec![], vec![None], vec![Some(vec![None, None])]] {
        assert_eq!(plugin.block(&mut inputs, &mut outputs, 0, 100), kResultOk);
    }
    assert!(plugin.run(inputs, take.primary.len())[0] == as_clap(&take));
}

#[test]
fn state_is_the_claps_and_damage_is_refused() {
    let take = take(RATE_HZ, 3.0);
    let mut teacher = host::Plugin::stereo(RATE_HZ);
    teacher.set_at(take.primary.len() * 2 / 3, "Freeze", "On");
    teacher.clean(&take);
    let state = teacher.save();
    let mut reopened = host::Plugin::stereo(RATE_HZ);
    assert!(reopened.load(&state));
    // A CLAP state starts with its length.
    let state = &state[8..];

    let plugin = Plugin::new(KALM);
    assert!(plugin.load(state));
    assert!(!plugin.load(&state[..state.len() / 2]) && !plugin.load(&[]));
    plugin.start();
    let output = plugin.run(
        vec![bus(&[&take.primary, &take.reference])],
        take.primary.len(),
    );
    assert!(output[0] == reopened.clean(&take) && output[0] != as_clap(&take));
    assert!(plugin.save() == state);
}
