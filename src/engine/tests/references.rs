//! Several references are learnt together, and a useless one costs nothing.

use super::*;
use crate::allocations::allocations_in;
use crate::{ReferenceState, Room, Unsupported};

/// Two loudspeakers whose feeds share half of their power.
fn stereo() -> (Take, Vec<f32>) {
    let [middle, left, right] = [1, 2, 3].map(|seed| synth::fan(seed, RATE, 6.0));
    let feeds = [left, right].map(|side| -> Vec<f32> {
        middle
            .iter()
            .zip(side)
            .map(|(middle, side)| 0.03 * (middle + side))
            .collect()
    });
    let [first, second] = [0, 1].map(|side: usize| {
        let space = Space::new(1, RATE).with_interferer_moved(side as u64);
        synth::convolve(&feeds[side], &space.interferer_paths()[0])
    });
    let echo = first
        .iter()
        .zip(second)
        .map(|(first, second)| first + second)
        .collect();
    let [left, right] = feeds;
    (
        synth::mix(
            1,
            &[synth::voice(RATE, 6.0), vec![0.0; left.len()]],
            &[echo, left],
            0.0,
        ),
        right,
    )
}

fn several(count: usize) -> Engine {
    Engine::with_references(RATE, count, &plain()).unwrap()
}

fn ser_db(engine: &mut Engine, take: &Take, others: &[&[f32]], from_s: f32) -> f32 {
    let (references, mut output) = (
        [&[take.reference.as_slice()], others].concat(),
        take.primary.clone(),
    );
    assert_eq!(
        allocations_in(|| engine.process_several(&take.primary, &references, &mut output)),
        0
    );
    take.ser_db(&output, engine.latency_samples(), at(from_s))
}

#[test]
fn both_loudspeakers_of_a_pair_are_cancelled_and_their_room_is_kept() {
    let ((take, right), mut both) = (stereo(), several(2));
    let (one_db, both_db) = (
        ser_db(&mut several(1), &take, &[], 3.0),
        ser_db(&mut both, &take, &[&right], 3.0),
    );
    at_least((one_db + 10.0).max(18.0), both_db, "both feeds");

    let mut room = Room::new();
    room.read_bytes(&rooms::room_of(&both).to_bytes()).unwrap();
    assert_eq!(room.references(), 2);
    for (count, least_db) in [(2, both_db - 2.0), (3, both_db - 2.0), (1, 1.0)] {
        let mut engine = Engine::with_references(
            RATE,
            count,
            &Settings {
                freeze: true,
                ..plain()
            },
        )
        .unwrap();
        engine.load_room(&room);
        at_least(least_db, ser_db(&mut engine, &take, &[&right], 0.2), count);
    }
}

#[test]
fn a_silent_copied_or_unrelated_reference_costs_little_and_is_named() {
    let take = noisy(6.0);
    let usual_db = ser_db(&mut several(1), &take, &[], 3.0);
    for (other, state) in [
        (Vec::new(), ReferenceState::Silent),
        (take.reference.clone(), ReferenceState::Copy),
        (
            changed(&synth::music(9, RATE, 6.0), |_, sample| 0.05 * sample),
            ReferenceState::Unrelated,
        ),
    ] {
        let mut engine = several(2);
        at_least(
            usual_db - 1.0,
            ser_db(&mut engine, &take, &[&other], 3.0),
            state,
        );
        let states: Vec<_> = engine
            .reference_statuses()
            .map(|status| status.state)
            .collect();
        assert_eq!(states, [ReferenceState::InUse, state]);
    }
}

#[test]
fn the_seventh_reference_works_and_an_eighth_is_refused() {
    let take = noisy(4.0);
    let last = [&[][..], &[], &[], &[], &[], &take.reference];
    at_least(
        15.0,
        ser_db(
            &mut several(7),
            &with_reference(&take, Vec::new()),
            &last,
            2.0,
        ),
        "seventh",
    );
    for count in [0, 8] {
        assert_eq!(
            Engine::with_references(RATE, count, &plain()).err(),
            Some(Unsupported::References(count))
        );
    }
}
