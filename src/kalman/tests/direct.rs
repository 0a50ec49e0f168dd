//! Direct mode cancels, whatever the level, the blocks and the controls.

use super::*;
use crate::allocations::allocations_in;
use crate::kalman::ShortPaths;
use crate::synth::{Source, convolve, gain};

/// The error that a learnt path makes of the voice, as a share of the power that the true one gives.
fn path_error(learnt: &[f32], path: &[f32], scale: f32) -> f32 {
    let talk = voice(RATE_HZ, 2.0);
    let truth: Vec<f32> = convolve(&talk, path).iter().map(|x| scale * x).collect();
    gain(-2.0 * crate::synth::ser_db(&truth, &convolve(&talk, learnt)))
}

fn stored(direct: &Direct) -> ShortPaths {
    let mut paths = ShortPaths::default();
    direct.store(&mut paths);
    paths
}

/// With neither microphone's gain changed, so that the true paths are known.
fn unscaled(seconds: f32) -> Take {
    let talk = heard(&voice(RATE_HZ, seconds), &talker_paths());
    let noise = heard(&white(2, RATE_HZ, seconds), &interferer_paths());
    let [primary, reference] = [0, 1].map(|at| {
        talk[at]
            .iter()
            .zip(&noise[at])
            .map(|(s, w)| 0.05 * s + 0.02 * w)
            .collect()
    });
    let wanted = talk[0].iter().map(|s| 0.05 * s).collect();
    Take {
        primary,
        reference,
        wanted,
    }
    .with_hiss(1)
}

#[test]
fn both_updates_cancel_each_kind_of_interferer() {
    for source in [Source::White, Source::Fan, Source::Music, Source::Talker] {
        let take = headset(&voice(RATE_HZ, 6.0), &source.play(3, RATE_HZ, 6.0), 0.0);
        for (exact, least_db) in [(true, 28.0), (false, 22.0)] {
            let depth_db = ser_db(&take, &clean(&mut direct(&controls(exact)), &take), 3.0);
            assert!(
                depth_db > least_db,
                "{source:?}, exact {exact}: {depth_db} dB"
            );
        }
    }
}

#[test]
fn levels_do_not_matter() {
    for exact in [true, false] {
        let depth_db = |overall_db: f32, reference_gain: f32| {
            let mut take = noisy(3.0);
            let scale = |signal: &mut [f32], by: f32| signal.iter_mut().for_each(|x| *x *= by);
            scale(&mut take.primary, gain(overall_db));
            scale(&mut take.wanted, gain(overall_db));
            scale(&mut take.reference, gain(overall_db) * reference_gain);
            ser_db(&take, &clean(&mut direct(&controls(exact)), &take), 1.0)
        };
        let usual_db = depth_db(0.0, 1.0);
        for (overall_db, reference_gain) in [(-44.0, 1.0), (26.0, 1.0), (0.0, 0.03), (0.0, -10.0)] {
            let depth_db = depth_db(overall_db, reference_gain);
            assert!((depth_db - usual_db).abs() < 1.0, "{depth_db} {usual_db}");
        }
    }
}

#[test]
fn blocks_and_the_past_before_a_relearn_do_not_matter() {
    let take = noisy(1.0);
    let mut direct = direct(&controls(true));
    let whole = clean(&mut direct, &take);
    direct.relearn();
    direct.reset();
    let mut pieces = vec![0.0; SECOND];
    for (index, voice) in pieces.chunks_mut(7).enumerate() {
        direct.process(
            &take.primary[7 * index..],
            &take.reference[7 * index..],
            voice,
        );
    }
    assert!(whole == pieces[LATENCY..]);
}

#[test]
fn each_path_step_sets_how_fast_its_path_is_learnt() {
    let take = unscaled(4.0);
    for exact in [true, false] {
        // Both paths are learnt, and then found turned over.
        let errors = |noise_path_step: f32, voice_path_step: f32, seconds: f32| {
            let mut direct = direct(&controls(exact));
            clean(&mut direct, &take);
            direct.set_controls(&DirectControls {
                noise_path_step,
                voice_path_step,
                ..controls(exact)
            });
            let inverted: Vec<f32> = take.reference.iter().map(|x| -x).collect();
            direct.process(
                &take.primary,
                &inverted,
                &mut vec![0.0; (seconds * RATE_HZ) as usize],
            );
            let paths = stored(&direct);
            [
                path_error(&paths.noise_path, &interferer_paths()[0], -1.0),
                path_error(&paths.voice_path, &talker_paths()[1], -1.0),
            ]
        };
        let noise = [0.1, 0.3, 1.0].map(|step| errors(step, 1.0, 1.0)[0]);
        assert!(
            noise[0] > 1.2 * noise[1] && noise[1] > 1.2 * noise[2],
            "{noise:?}"
        );
        let voice = [0.1, 0.3, 1.0].map(|step| errors(1.0, step, 4.0)[1]);
        assert!(
            voice[0] > 1.2 * voice[1] && voice[1] > 1.2 * voice[2],
            "{voice:?}"
        );
    }
}

#[test]
fn frozen_paths_stay_and_work_at_another_rate() {
    let mut learner = direct(&controls(true));
    clean(&mut learner, &unscaled(4.0));
    let paths = stored(&learner);
    assert!(path_error(&paths.noise_path, &interferer_paths()[0], 1.0) < 1e-3);
    assert!(path_error(&paths.voice_path, &talker_paths()[1], 1.0) < 0.1);

    let frozen = DirectControls {
        freeze: true,
        taps: 48,
        ..controls(true)
    };
    let mut same = direct(&frozen);
    same.load(&paths);
    let take = unscaled(1.0);
    assert!(ser_db(&take, &clean(&mut same, &take), 0.1) > 25.0);
    assert_eq!(stored(&same).noise_path[..16], paths.noise_path);

    let mut faster = Direct::new(2.0 * RATE_HZ, LATENCY, &frozen);
    faster.load(&paths);
    let response = |path: &[f32], turn: f32| -> f32 {
        path.iter()
            .enumerate()
            .map(|(at, tap)| tap * (turn * at as f32).cos())
            .sum()
    };
    for turn in [0.1, 0.8, 1.6] {
        let there = response(&stored(&faster).noise_path, 0.5 * turn);
        assert!((there - response(&paths.noise_path, turn)).abs() < 0.05);
    }
}

#[test]
fn changing_the_controls_allocates_nothing_and_keeps_cancelling() {
    let take = noisy(3.0);
    let (mut direct, mut voice) = (direct(&controls(true)), vec![0.0; 3 * SECOND]);
    let mut paths = ShortPaths {
        sample_rate: 0.0,
        noise_path: Vec::with_capacity(256),
        voice_path: Vec::with_capacity(256),
    };
    let allocations = allocations_in(|| {
        for (index, voice) in voice.chunks_mut(SECOND / 10).enumerate() {
            let taps = if index == 12 {
                256
            } else {
                [16, 40, 9][index % 3]
            };
            direct.set_controls(&DirectControls {
                taps,
                ..controls(index % 4 < 2)
            });
            let at = index * SECOND / 10;
            direct.process(&take.primary[at..], &take.reference[at..], voice);
        }
        direct.store(&mut paths);
        direct.load(&paths);
        direct.reset();
        direct.relearn();
    });
    assert_eq!(allocations, 0);
    let depth_db = ser_db(&take, &voice[LATENCY..], 1.0);
    assert!(depth_db > 20.0, "{depth_db}");
}

#[test]
fn long_paths_at_a_high_rate_cancel_with_the_gain_thinned_out() {
    let rate_hz = 48_000.0;
    let talk = heard(&voice(rate_hz, 2.0), &talker_paths());
    let take = mix(
        1,
        &talk,
        &heard(&white(2, rate_hz, 2.0), &interferer_paths()),
        0.0,
    );
    for exact in [true, false] {
        let mut direct = Direct::new(
            rate_hz,
            LATENCY,
            &DirectControls {
                taps: 128,
                ..controls(exact)
            },
        );
        let depth_db = take.ser_db(&clean(&mut direct, &take), 0, 48_000);
        assert!(depth_db > 18.0, "exact {exact}: {depth_db} dB");
    }
}
