//! Cancelling holds up in the set-ups that people have.

use super::*;
use crate::Mode;

#[test]
fn each_kind_of_interferer_is_cancelled() {
    for (seed, source) in [Source::White, Source::Fan, Source::Music, Source::Talker]
        .into_iter()
        .enumerate()
    {
        let take = synth::scene(seed as u64, RATE, 8.0, source, 0.0);
        at_least(
            18.0,
            Run::of(&mut engine(&plain()), &take).ser_db(5.0, 8.0),
            source,
        );
    }
}

#[test]
fn noise_mixed_in_with_no_delay_is_cancelled() {
    let (voice, fan) = (synth::voice(RATE, 6.0), synth::fan(1, RATE, 6.0));
    let take = synth::mix(1, &[voice, vec![0.0; fan.len()]], &[fan.clone(), fan], 0.0);
    at_least(
        24.0,
        Run::default_settings(&take).ser_db(3.0, 6.0),
        "digital",
    );
}

#[test]
fn an_interferer_with_no_echoes_is_not_taken_for_the_talker() {
    for (seed, delay_s) in [(1, 0.003), (2, 0.003), (3, 0.0007), (4, 0.008)] {
        let (voice, noise) = (synth::voice(RATE, 4.0), synth::white(seed, RATE, 4.0));
        let silence = vec![0.0; voice.len()];
        let take = synth::mix(
            seed,
            &[voice, silence],
            &[delayed(&noise, |_| delay_s), noise],
            0.0,
        );
        at_least(
            18.0,
            Run::of(&mut engine(&plain()), &take).ser_db(2.0, 4.0),
            seed,
        );
    }
}

#[test]
fn levels_and_polarity_change_nothing() {
    let take = noisy(4.0);
    let usual_db = Run::default_settings(&take).ser_db(2.0, 4.0);
    for (overall, reference) in [
        (0.006, 1.0),
        (15.0, 1.0),
        (1.0, 0.03),
        (1.0, 10.0),
        (1.0, -1.0),
        (0.006, 0.03),
    ] {
        let scaled = |signal: &[f32], gain: f32| changed(signal, |_, sample| gain * sample);
        let run = Run::default_settings(&Take {
            primary: scaled(&take.primary, overall),
            reference: scaled(&take.reference, overall * reference),
            wanted: scaled(&take.wanted, overall),
        });
        let db = run.ser_db(2.0, 4.0);
        assert!(
            (db - usual_db).abs() < 0.3,
            "{overall} and {reference}: {db} against {usual_db}"
        );
    }
}

#[test]
fn every_rate_cancels_within_5_ms() {
    for rate_hz in [8_000.0, 11_025.0, 44_100.0, 192_000.0] {
        let take = synth::scene(1, rate_hz, 4.0, Source::Fan, 0.0);
        let mut engine = Engine::new(rate_hz, &Settings::default()).unwrap();
        let (mut output, latency) = (take.primary.clone(), engine.latency_samples());
        engine.process(&take.primary, &take.reference, &mut output);
        at_least(
            17.0,
            take.ser_db(&output, latency, 2 * rate_hz as usize),
            rate_hz,
        );
        assert!(latency as f32 <= 0.005 * rate_hz);
    }
    for rate_hz in [7_999.0, 192_001.0, f32::NAN] {
        assert!(Engine::new(rate_hz, &Settings::default()).is_err());
    }
}

#[test]
fn two_clocks_are_followed() {
    let take = noisy(10.0);
    let usual_db = Run::default_settings(&take).ser_db(7.0, 10.0);
    for ppm in [-200.0, 30.0, 200.0] {
        let reference = delayed(&take.reference, |time| -time * f64::from(ppm) * 1e-6);
        let run = Run::default_settings(&with_reference(&take, reference));
        at_least(usual_db - 3.0, run.ser_db(7.0, 10.0), ppm);
        assert!((run.status.drift_ppm - ppm).abs() < 8.0, "{:?}", run.status);
    }
}

#[test]
fn a_dropped_buffer_is_followed_within_a_second() {
    let take = noisy(8.0);
    let usual_db = Run::default_settings(&take).ser_db(6.0, 8.0);
    for jump_s in [-0.00533, 0.00133] {
        let reference = delayed(
            &take.reference,
            |time| if time < 5.0 { 0.0 } else { jump_s },
        );
        let run = Run::default_settings(&with_reference(&take, reference));
        at_least(usual_db - 3.0, run.ser_db(6.0, 8.0), jump_s);
    }
}

#[test]
fn an_early_reference_is_found() {
    let take = noisy(8.0);
    let usual_db = Run::default_settings(&take).ser_db(5.0, 7.0);
    for early_ms in [25.0, 500.0] {
        let reference = delayed(&take.reference, |_| -f64::from(early_ms) / 1000.0);
        let run = Run::default_settings(&with_reference(&take, reference));
        at_least(usual_db - 3.0, run.ser_db(5.0, 7.0), early_ms);
        let missed_ms = run.status.delay_ms.unwrap() - early_ms - Space::new(1, RATE).delay_ms();
        assert!(missed_ms.abs() < 0.3, "{:?}", run.status);
    }
}

#[test]
fn an_interferer_that_starts_late_is_learnt() {
    let run = Run::default_settings(&with_fan(&synth::voice(RATE, 9.0), |time| {
        f32::from(time > 5.0)
    }));
    at_least(40.0, run.ser_db(0.0, 4.9), "before");
    at_least(16.0, run.ser_db(7.0, 9.0), "after");
}

#[test]
fn an_interferer_that_moves_is_learnt_again() {
    let space = Space::new(1, RATE);
    let fan = synth::fan(1, RATE, 9.0);
    let [mut noise, after] = [&space, &space.with_interferer_moved(2)]
        .map(|space| synth::heard(&fan, &space.interferer_paths()));
    for (noise, after) in noise.iter_mut().zip(after) {
        noise[at(5.0)..].copy_from_slice(&after[at(5.0)..]);
    }
    let voice = synth::heard(&synth::voice(RATE, 9.0), &space.talker_paths());
    let run = Run::of(&mut engine(&plain()), &synth::mix(1, &voice, &noise, 0.0));
    at_least(15.0, run.ser_db(7.0, 9.0), "moved");
}

#[test]
fn dereverb_takes_out_late_echoes_and_leaves_a_dry_voice() {
    let settings = Settings {
        mode: Mode::Dereverb,
        ..Settings::default()
    };
    let voice = synth::voice(RATE, 10.0);
    // The interferer's paths to the primary are those of a distant talker.
    let paths = [1, 2].map(|seed| {
        let space = Space::new(3, RATE)
            .with_reverberation(0.6)
            .with_interferer_moved(seed);
        space.interferer_paths()[0].clone()
    });
    let [primary, reference] = synth::heard(&voice, &paths);
    let wanted = synth::convolve(&voice, &paths[0][..at(0.04)]);
    let before_db = synth::ser_db(&wanted, &primary);
    let run = Run::of(
        &mut engine(&settings),
        &Take {
            primary,
            reference,
            wanted,
        },
    );
    at_least(before_db + 3.0, run.ser_db(5.0, 10.0), "reverberant");

    let near = [voice.clone(), delayed(&voice, |_| 0.0005)];
    let run = Run::of(
        &mut engine(&settings),
        &synth::mix(1, &near, &near, f32::INFINITY),
    );
    at_least(25.0, run.ser_db(0.0, 10.0), "dry");
}

/// A far talker, played 120 ms late through a loudspeaker that changes each sample by `distort`.
fn far_end_alone(distort: impl Fn(f32, f32) -> f32) -> Take {
    let feed = changed(&Source::Talker.play(2, RATE, 4.0), |_, sample| {
        0.05 * sample
    });
    let played = delayed(&changed(&feed, distort), |_| 0.12);
    let [echo, _] = synth::heard(&played, &Space::new(2, RATE).interferer_paths());
    let hiss = synth::white(3, RATE, 4.0);
    Take {
        wanted: vec![0.0; feed.len()],
        primary: echo
            .iter()
            .zip(hiss)
            .map(|(echo, hiss)| echo + 1e-5 * hiss)
            .collect(),
        reference: feed,
    }
}

fn reduction_db(take: &Take, settings: &Settings, from_s: f32, to_s: f32) -> f32 {
    let (output, span) = (
        Run::of(&mut engine(settings), take).output,
        at(from_s)..at(to_s),
    );
    20.0 * (synth::rms(&take.primary[span.clone()]) / synth::rms(&output[span])).log10()
}

#[test]
fn an_echo_that_no_path_explains_is_taken_out() {
    let take =
        far_end_alone(|time, sample| (sample * (1.5 + (9.0 * time).sin())).clamp(-0.02, 0.03));
    let [cancelled, cleaned] =
        [plain(), Settings::default()].map(|settings| reduction_db(&take, &settings, 1.0, 3.9));
    at_least(cancelled + 8.0, cleaned, "distorted");
}

#[test]
fn a_breath_does_not_make_a_guests_first_word_a_burst() {
    for seed in [3, 4] {
        let (space, air) = (Space::new(seed, RATE), synth::white(seed, RATE, 4.0));
        let voice = changed(&synth::voice(RATE, 4.0), |time, sample| {
            f32::from(time < 1.0) * sample
        });
        let voice = synth::heard(&voice, &space.talker_paths());
        let guest = changed(
            &Source::Talker.play(seed, RATE, 4.0),
            |time, sample| match time {
                ..1.2 => 0.0,
                ..1.5 => 0.003 * air[at(time)],
                _ => sample,
            },
        );
        let guest = synth::heard(&guest, &space.interferer_paths());
        let take = synth::mix(seed, &voice, &guest, 0.0);
        at_least(6.0, reduction_db(&take, &plain(), 1.6, 2.8), seed);
    }
}
