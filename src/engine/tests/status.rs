//! The status names what is happening.

use super::*;
use crate::State;
use crate::synth::Rng;

fn state(take: &Take) -> State {
    Run::default_settings(take).status.state
}

#[test]
fn it_learns_and_then_says_by_how_much_it_cancels() {
    assert_eq!(state(&noisy(0.1)), State::Learning);
    let status = Run::default_settings(&noisy(6.0)).status;
    assert_eq!((status.state, status.drift_ppm), (State::Cancelling, 0.0));
    assert!((15.0..50.0).contains(&status.reduction_db), "{status:?}");
    assert!((status.delay_ms.unwrap() - Space::new(1, RATE).delay_ms()).abs() < 0.2);

    let half = Settings {
        amount_percent: 50.0,
        ..Settings::default()
    };
    let bounded_db = Run::of(&mut engine(&half), &noisy(6.0)).status.reduction_db;
    assert!((bounded_db - 12.0).abs() < 0.1, "{bounded_db}");
}

#[test]
fn it_says_why_a_voice_passes() {
    let (take, mut rng) = (alone(1, &synth::voice(RATE, 4.0)), Rng::new(1));
    assert_eq!(state(&take), State::NothingToCancel);
    for (gain, dither, expected) in [
        (0.0, 0.0, State::NoReference),
        (0.0, 3e-5, State::NoReference),
        (1.0, 0.0, State::SameSignal),
        (0.3, 3e-5, State::SameSignal),
    ] {
        let reference = changed(&take.primary, |_, sample| {
            gain * sample + dither * rng.normal()
        });
        assert_eq!(
            state(&with_reference(&take, reference)),
            expected,
            "{gain} and {dither}"
        );
    }
}

#[test]
fn it_notices_swapped_inputs_and_swap_mends_them() {
    for take in [noisy(9.0), alone(1, &synth::voice(RATE, 9.0))] {
        let swapped = Take {
            primary: take.reference,
            reference: take.primary,
            ..take
        };
        assert_eq!(state(&swapped), State::Swapped);
        let run = Run::of(
            &mut engine(&Settings {
                swap: true,
                ..Settings::default()
            }),
            &swapped,
        );
        assert_ne!(run.status.state, State::Swapped);
        at_least(18.0, run.ser_db(5.0, 9.0), "swapped back");
    }
    let two_talkers = synth::scene(1, RATE, 9.0, Source::Talker, 0.0);
    assert_eq!(state(&two_talkers), State::Cancelling);
}

#[test]
fn it_notices_a_late_reference() {
    let take = noisy(5.0);
    for late_ms in [40.0, 400.0] {
        let reference = delayed(&take.reference, |_| f64::from(late_ms) / 1000.0);
        let status = Run::default_settings(&with_reference(&take, reference)).status;
        assert_eq!(status.state, State::ReferenceLate, "{late_ms}");
        assert!(
            (status.delay_ms.unwrap() + late_ms - Space::new(1, RATE).delay_ms()).abs() < 0.3,
            "{status:?}"
        );
    }
}

#[test]
fn it_notices_clipping_but_not_mere_loudness() {
    let take = noisy(2.0);
    let loud = changed(&take.reference, |_, sample| 30.0 * sample);
    let clipped = changed(&loud, |_, sample| sample.clamp(-1.0, 1.0));
    assert_eq!(state(&with_reference(&take, clipped)), State::Clipping);
    assert_ne!(state(&with_reference(&take, loud)), State::Clipping);
}
