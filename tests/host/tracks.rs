//! What is on the track: stereo sound, one microphone twice or on one side, and live input.

use kalm::synth::{Source, Take, rms, samples, scene, ser_db, white};

use crate::host::{KALM, Plugin, built};
use crate::{MODES, RATE_HZ, delayed, take};

fn one_mic() -> Plugin {
    let mut plugin = Plugin::stereo(RATE_HZ);
    plugin.set("Mode", "One mic");
    plugin
}

fn on_a_mono_track(signal: &[f32]) -> Vec<f32> {
    let mut plugin = Plugin::new(&built(), KALM);
    assert!(plugin.select_layout(1));
    plugin.activate(RATE_HZ);
    plugin.run(&[&[signal]]).remove(0)
}

fn noisy_voice(seed: u64) -> Vec<f32> {
    scene(seed, RATE_HZ, 3.0, Source::Fan, 10.0).primary
}

#[test]
fn one_mic_cleans_each_side_of_a_stereo_track_as_it_would_alone() {
    let (left, right) = (noisy_voice(1), noisy_voice(2));
    let output = one_mic().run(&[&[&left, &right]]);
    let start = samples(RATE_HZ, 0.1);
    for (output, input) in output.iter().zip([left, right]) {
        assert!(output[start..] == on_a_mono_track(&input)[start..]);
    }
}

#[test]
fn a_microphone_on_one_side_reaches_both_ears() {
    let voice = noisy_voice(1);
    let hiss: Vec<f32> = white(3, RATE_HZ, 3.0)
        .iter()
        .map(|sample| 1e-4 * sample)
        .collect();
    let (expected, start) = (on_a_mono_track(&voice), samples(RATE_HZ, 0.5));
    for empty in [vec![0.0; voice.len()], hiss] {
        for channels in [[&voice[..], &empty], [&empty, &voice]] {
            for output in one_mic().run(&[&channels]) {
                assert!(output[start..] == expected[start..]);
            }
        }
    }
}

#[test]
fn talkers_who_take_turns_keep_their_sides_once_both_have_spoken() {
    let (voice, silence) = (noisy_voice(1), vec![0.0; samples(RATE_HZ, 3.0)]);
    let mut plugin = one_mic();
    plugin.run(&[&[&voice, &silence]]);
    let start = samples(RATE_HZ, 0.5);
    for (side, channels) in [(1, [&silence[..], &voice]), (0, [&voice, &silence])] {
        let output = plugin.run(&[&channels]);
        assert!(rms(&output[side]) > 0.7 * rms(&voice));
        assert!(rms(&output[1 - side][start..]) < 0.001 * rms(&voice));
    }
}

#[test]
fn a_frozen_project_keeps_the_noise_of_both_sides() {
    let noises = [(1, 0.01), (2, 0.03)].map(|(seed, gain)| -> Vec<f32> {
        white(seed, RATE_HZ, 4.0)
            .iter()
            .map(|sample| gain * sample)
            .collect()
    });
    let mut plugin = one_mic();
    plugin.set_at(samples(RATE_HZ, 3.5), "Freeze", "On");
    plugin.run(&[&[&noises[0], &noises[1]]]);
    let mut reopened = Plugin::stereo(RATE_HZ);
    assert!(reopened.load(&plugin.save()));
    for (output, noise) in reopened
        .run(&[&[&noises[0], &noises[1]]])
        .iter()
        .zip(&noises)
    {
        assert!(
            rms(output) < 0.5 * rms(noise),
            "{}",
            rms(output) / rms(noise)
        );
    }
}

#[test]
fn a_clean_voice_fed_to_both_inputs_passes() {
    let voice = scene(1, RATE_HZ, 3.0, Source::Fan, 50.0).primary;
    let mut plugin = Plugin::stereo(RATE_HZ);
    let expected = delayed(&voice, plugin.latency());
    for output in plugin.run(&[&[&voice, &voice]]) {
        let same_db = ser_db(&expected, &output);
        assert!(same_db > 43.0, "{same_db} dB");
    }
}

#[test]
fn a_mono_track_fed_to_both_inputs_uses_one_mic_at_any_block_size() {
    let voice = noisy_voice(1);
    let outputs = [256, 77].map(|block_samples| {
        let mut plugin = Plugin::stereo(RATE_HZ);
        plugin.block_samples = block_samples;
        plugin.run(&[&[&voice, &voice]])
    });
    assert!(outputs[0] == outputs[1] && outputs[0][0] == outputs[0][1]);
    let (expected, start) = (on_a_mono_track(&voice), samples(RATE_HZ, 2.0));
    let match_db = |signal: &[f32]| ser_db(&expected[start..], &signal[start..]);
    let untouched = delayed(&voice, Plugin::stereo(RATE_HZ).latency());
    let (cleaned_db, untouched_db) = (match_db(&outputs[0][0]), match_db(&untouched));
    assert!(
        cleaned_db > untouched_db + 10.0,
        "{cleaned_db} dB, untouched {untouched_db} dB"
    );
}

#[test]
fn a_reference_that_arrives_on_a_doubled_track_is_used() {
    let take = take(RATE_HZ, 8.0);
    let mut plugin = Plugin::stereo(RATE_HZ);
    plugin.run(&[&[&take.primary[..8000]; 2]]);
    let output = plugin.clean(&take);
    let ser_db = take.ser_db(&output, plugin.latency(), samples(RATE_HZ, 5.0));
    assert!(ser_db > 12.0, "{ser_db} dB, from 0");
}

#[test]
fn bypass_passes_each_channel_as_it_came_whatever_else_is_set() {
    let take = take(RATE_HZ, 0.5);
    let silence = vec![0.0; take.primary.len()];
    for mode in MODES {
        for channels in [
            [&take.primary[..], &take.reference],
            [&silence, &take.primary],
        ] {
            let mut plugin = Plugin::stereo(RATE_HZ);
            plugin.set("Mode", mode);
            plugin.set("Output gain", "6 dB");
            plugin.set("Listen", "Removed");
            plugin.set("Bypass", "On");
            let expected = channels.map(|channel| delayed(channel, plugin.latency()));
            assert!(plugin.run(&[&channels]) == expected, "{mode}");
        }
    }
}

fn part(take: &Take, from_s: f32, to_s: f32) -> Take {
    let cut = |signal: &[f32]| signal[samples(RATE_HZ, from_s)..samples(RATE_HZ, to_s)].to_vec();
    Take {
        primary: cut(&take.primary),
        reference: cut(&take.reference),
        wanted: cut(&take.wanted),
    }
}

#[test]
fn the_transport_makes_no_difference_to_live_microphones() {
    let take = scene(1, RATE_HZ, 4.0, Source::Music, 0.0);
    let mut plugin = Plugin::stereo(RATE_HZ);
    let mut output = Vec::new();
    // Stopped, Record, round a loop, and stopped again.
    for (second, playhead) in (0..4_u8).map(f32::from).zip([None, Some(0), Some(0), None]) {
        plugin.playhead = playhead;
        output.extend(plugin.clean(&part(&take, second, second + 1.0)));
    }
    assert!(output == Plugin::stereo(RATE_HZ).clean(&take));
}

#[test]
fn after_a_jump_in_a_recording_nothing_of_the_old_passage_is_heard() {
    let take = scene(1, RATE_HZ, 4.0, Source::Music, 0.0);
    let [jumped, reset] = [false, true].map(|reset| {
        let mut plugin = Plugin::stereo(RATE_HZ);
        plugin.playhead = Some(0);
        plugin.clean(&take);
        plugin.playhead = Some(samples(RATE_HZ, 1.0));
        if reset {
            plugin.reset();
        }
        plugin.clean(&part(&take, 1.0, 2.0))
    });
    assert!(jumped == reset);
}
