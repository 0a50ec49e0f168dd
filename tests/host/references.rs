//! Several references: a stereo sidechain, and tracks of three to eight channels.

use std::ffi::CStr;

use kalm::synth::{Source, Take, samples, scene};

use crate::host::{KALM, Plugin, SIDECHAIN, built};
use crate::{RATE_HZ, by_engine, take};

fn started(id: &CStr, layout: u32) -> Plugin {
    let mut plugin = Plugin::new(&built(), id);
    assert!(plugin.select_layout(layout));
    plugin.activate(RATE_HZ);
    plugin
}

/// A voice and two noises, with the second noise's own reference.
fn two_noises(seconds: f32) -> (Take, Vec<f32>) {
    let (mut take, other) = (
        take(RATE_HZ, seconds),
        scene(2, RATE_HZ, seconds, Source::White, 0.0),
    );
    let noise = other.primary.iter().zip(&other.wanted);
    for (sample, (all, voice)) in take.primary.iter_mut().zip(noise) {
        *sample += all - voice;
    }
    (take, other.reference)
}

fn score_db(take: &Take, output: &[f32], from_s: f32) -> f32 {
    take.ser_db(output, samples(RATE_HZ, 0.005), samples(RATE_HZ, from_s))
}

#[test]
fn a_stereo_sidechain_is_two_references() {
    let (take, right) = two_noises(2.0);
    let output = started(SIDECHAIN, 3).run(&[&[&take.primary], &[&take.reference, &right]]);
    assert!(output == [by_engine(&take.primary, &[&take.reference, &right])]);
}

#[test]
fn a_mono_send_on_either_or_both_channels_does_as_well_as_one_reference() {
    let take = take(RATE_HZ, 8.0);
    let (send, silence) = (&take.reference[..], &vec![0.0; take.primary.len()][..]);
    let one_db = score_db(&take, &by_engine(&take.primary, &[send]), 5.0);
    for sidechain in [[send, send], [send, silence], [silence, send]] {
        let output = started(SIDECHAIN, 3).run(&[&[&take.primary], &sidechain]);
        let db = score_db(&take, &output[0], 5.0);
        assert!(db > one_db - 1.0, "{db} dB, and {one_db} dB with one");
    }
}

#[test]
fn a_wide_track_has_the_primary_first_and_the_voice_on_every_output() {
    let (take, other) = two_noises(1.0);
    for width in 3..=8 {
        let mut channels = vec![&other[..]; width];
        (channels[0], channels[width - 1]) = (&take.primary, &take.reference);
        let output = started(KALM, width as u32 - 1).run(&[&channels]);
        assert!(output == vec![by_engine(channels[0], &channels[1..]); width]);
    }
}

#[test]
fn a_frozen_project_keeps_its_sidechain_as_two_references() {
    let (take, right) = two_noises(4.0);
    let inputs: [&[&[f32]]; 2] = [&[&take.primary], &[&take.reference, &right]];
    let mut plugin = started(SIDECHAIN, 3);
    plugin.set_at(samples(RATE_HZ, 3.5), "Freeze", "On");
    plugin.run(&inputs);
    let state = plugin.save();
    let [mut sidechain, mut wide] = [started(SIDECHAIN, 3), started(KALM, 2)];
    assert!(sidechain.load(&state) && wide.load(&state));
    assert!(sidechain.run(&inputs)[0] == wide.run(&[&inputs.concat()])[0]);
}

#[test]
fn a_room_saved_with_another_number_of_references_gives_what_it_can() {
    let take = take(RATE_HZ, 6.0);
    let other = scene(2, RATE_HZ, 6.0, Source::White, 0.0).reference;
    let channels = [&take.primary[..], &take.reference, &other];
    for [(saved, saved_width), (opened, opened_width)] in [[(0, 2), (2, 3)], [(2, 3), (0, 2)]] {
        let mut teacher = started(KALM, saved);
        teacher.set("Denoise", "0");
        teacher.set_at(samples(RATE_HZ, 5.5), "Freeze", "On");
        teacher.run(&[&channels[..saved_width]]);
        let mut plugin = started(KALM, opened);
        assert!(plugin.load(&teacher.save()));
        let db = score_db(&take, &plugin.run(&[&channels[..opened_width]])[0], 0.5);
        assert!(db > 10.0, "{db} dB, from 0");
    }
}
