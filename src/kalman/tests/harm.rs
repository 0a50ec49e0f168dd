//! Direct mode leaves a voice alone, and gets over bad input.

use super::*;
use crate::synth::{Rng, Source, gain, held_note, music, rms};

fn for_both_updates(check: impl Fn(&mut Direct)) {
    for exact in [true, false] {
        check(&mut direct(&controls(exact)));
    }
}

fn assert_untouched(take: &Take, case: &str) {
    for_both_updates(|direct| {
        let changed_db = crate::synth::ser_db(&take.primary, &clean(direct, take));
        assert!(changed_db > 45.0, "{case}: {changed_db} dB");
    });
}

fn alone(sound: &[f32]) -> Take {
    headset(sound, sound, f32::INFINITY)
}

#[test]
fn a_lone_sound_is_untouched_at_any_reference_gain() {
    let whistle = (0..3 * SECOND).map(|at| (at as f32 * 0.61).sin()).collect();
    for (case, sound) in [
        ("voice", voice(RATE_HZ, 4.0)),
        ("note", held_note(RATE_HZ, 3.0, 220.0)),
        ("whistle", whistle),
        ("instrument", music(1, RATE_HZ, 3.0)),
    ] {
        for reference_gain in [0.03, -10.0] {
            let mut take = alone(&sound);
            take.reference.iter_mut().for_each(|x| *x *= reference_gain);
            assert_untouched(&take, case);
        }
    }
}

#[test]
fn a_reference_that_is_dead_or_the_same_microphone_changes_nothing() {
    let mut take = alone(&voice(RATE_HZ, 4.0));
    let mut rng = Rng::new(1);
    for (case, share, dither) in [
        ("dead", 0.0, 0.0),
        ("dither", 0.0, 3e-5),
        ("centred", 1.0, 0.0),
        ("panned", 0.3, 3e-5),
    ] {
        let copy = take
            .primary
            .iter()
            .map(|x| share * x + dither * rng.normal());
        take.reference = copy.collect();
        assert_untouched(&take, case);
    }
}

#[test]
fn noise_mixed_in_with_no_delay_is_cancelled() {
    let (talk, noise) = (voice(RATE_HZ, 5.0), white(1, RATE_HZ, 5.0));
    let take = mix(
        1,
        &[talk, vec![0.0; 5 * SECOND]],
        &[noise.clone(), noise],
        0.0,
    );
    for_both_updates(|direct| {
        let depth_db = ser_db(&take, &clean(direct, &take), 3.0);
        assert!(depth_db > 25.0, "{depth_db}");
    });
}

#[test]
fn nothing_is_added_when_the_interferer_stops() {
    let mut noise = white(2, RATE_HZ, 7.0);
    noise[3 * SECOND..].fill(0.0);
    let take = headset(&voice(RATE_HZ, 7.0), &noise, 0.0);
    for_both_updates(|direct| {
        let output = clean(direct, &take);
        let (soon_db, later_db) = (ser_db(&take, &output, 3.0), ser_db(&take, &output, 5.5));
        assert!(soon_db > 30.0 && later_db > 45.0, "{soon_db} {later_db}");
    });
}

#[test]
fn the_output_is_no_louder_than_the_primary_when_the_reference_goes_wrong() {
    type Fault = fn(usize, f32) -> f32;
    let faults: [(&str, Fault); 4] = [
        ("unplugged", |_, _| 0.0),
        ("bumped", |at, x| x + (at as f32 * 0.03).sin()),
        ("clipped", |_, x| (30.0 * x).clamp(-1.0, 1.0)),
        ("inverted", |_, x| -x),
    ];
    for (case, fault) in faults {
        let mut take = noisy(3.0);
        for (at, sample) in take.reference.iter_mut().enumerate().skip(2 * SECOND) {
            *sample = fault(at, *sample);
        }
        for_both_updates(|direct| {
            let output = clean(direct, &take);
            let tenths = output
                .chunks_exact(1600)
                .zip(take.primary.chunks_exact(1600));
            for (output, primary) in tenths {
                let louder = rms(output) / rms(primary);
                assert!(louder < gain(1.5), "{case}: {louder}");
            }
        });
    }
}

#[test]
fn cancelling_is_back_within_a_second_of_bad_input() {
    type Fault = fn(&mut Rng, f32) -> f32;
    let faults: [(&str, Fault); 5] = [
        ("silence", |_, _| 0.0),
        ("denormals", |rng, _| 1e-40 * rng.normal()),
        ("offset", |_, x| x + 0.5),
        ("burst", |rng, _| rng.pick(&[-1.0, 1.0])),
        ("overload", |rng, _| rng.pick(&[-1000.0, 1000.0])),
    ];
    for (case, fault) in faults {
        let (mut take, mut rng) = (noisy(5.0), Rng::new(1));
        for input in [&mut take.primary, &mut take.reference] {
            for sample in &mut input[2 * SECOND..3 * SECOND] {
                *sample = fault(&mut rng, *sample);
            }
        }
        for_both_updates(|direct| {
            let output = clean(direct, &take);
            assert!(output.iter().all(|sample| sample.is_finite()), "{case}");
            let depth_db = ser_db(&take, &output, 4.0);
            assert!(depth_db > 22.0, "{case}: {depth_db} dB");
        });
    }
}

#[test]
fn a_quiet_talker_in_the_background_never_makes_the_voice_worse() {
    let talk = voice(RATE_HZ, 8.0);
    for (seed, snr_db) in [
        (1, 12.0),
        (2, 20.0),
        (3, 28.0),
        (4, 20.0),
        (5, 24.0),
        (6, 16.0),
        (7, 24.0),
    ] {
        let take = headset(&talk, &Source::Talker.play(seed, RATE_HZ, 8.0), snr_db);
        let floor = 1e-3 * rms(&take.wanted).powi(2);
        for_both_updates(|direct| {
            let output = clean(direct, &take);
            let harm_db = |half: usize| {
                let span = half * SECOND / 2..(half + 1) * SECOND / 2;
                let [after, before] = [&output, &take.primary].map(|signal| {
                    let error: Vec<_> = span
                        .clone()
                        .map(|at| signal[at] - take.wanted[at])
                        .collect();
                    rms(&error).powi(2) + floor
                });
                10.0 * (after / before).log10()
            };
            let harms_db: Vec<_> = (0..15).map(harm_db).collect();
            assert!(
                harms_db.iter().all(|&harm| harm < 2.0),
                "{seed}: {harms_db:?}"
            );
        });
    }
}

#[test]
fn a_new_solve_of_a_path_never_clicks() {
    for (taps, pitches_hz) in [
        (32, [100.0, 130.0]),
        (128, [100.0, 130.0]),
        (256, [100.0, 130.0]),
        (128, [150.0, 110.0]),
    ] {
        let [primary, reference] = pitches_hz.map(|hz: f32| -> Vec<f32> {
            let turn = std::f32::consts::TAU * hz / RATE_HZ;
            (320..SECOND / 2)
                .map(|at| 0.5 * (turn * at as f32).sin())
                .collect()
        });
        let mut output = primary.clone();
        direct(&DirectControls {
            taps,
            ..controls(true)
        })
        .process(&primary, &reference, &mut output);
        let [largest, own] = [&output[2 * LATENCY..], &primary].map(|signal| {
            let steps = signal.windows(2).map(|pair| (pair[1] - pair[0]).abs());
            steps.fold(0.0, f32::max)
        });
        assert!(largest < 1.35 * own, "{taps} taps: {largest}, for {own}");
    }
}
