//! A learnt room is kept, stored and taken up again.

use super::*;
use crate::allocations::allocations_in;
use crate::synth::Rng;
use crate::{Mode, Room, RoomError};

pub fn room_of(engine: &Engine) -> Room {
    let mut room = Room::new();
    engine.store_room(&mut room);
    room
}

/// An engine that has learnt in every mode, and ends in the default one.
fn experienced(rate_hz: f32, settings: &Settings, seconds: f32) -> Engine {
    let take = synth::scene(1, rate_hz, seconds, Source::Fan, 0.0);
    let mut engine = Engine::new(rate_hz, settings).unwrap();
    for mode in [Mode::Direct, Mode::OneMic, Mode::Dereverb, Mode::TwoMic] {
        engine.set_settings(&Settings { mode, ..*settings });
        engine.reset();
        let samples = if mode == Mode::TwoMic {
            take.primary.len()
        } else {
            rate_hz as usize
        };
        engine.process(&take.primary, &take.reference, &mut vec![0.0; samples]);
    }
    engine
}

#[test]
fn a_stored_room_cancels_from_the_first_second_at_any_rate() {
    let take = noisy(6.0);
    let mut learner = engine(&plain());
    let learnt_db = Run::of(&mut learner, &take).ser_db(4.0, 6.0);
    let mut room = Room::new();
    room.read_bytes(&room_of(&learner).to_bytes()).unwrap();
    for (rate_hz, freeze) in [
        (RATE, false),
        (RATE, true),
        (22_050.0, true),
        (44_100.0, true),
        (48_000.0, false),
    ] {
        let resampled = |signal: &[f32]| {
            let padded = [&signal[at(4.0)..], &vec![0.0; at(4.0)]].concat();
            let mut signal = delayed(&padded, |time| {
                time * (1.0 - f64::from(RATE) / f64::from(rate_hz))
            });
            signal.truncate(synth::samples(rate_hz, 1.9));
            signal
        };
        let [primary, reference, wanted] =
            [&take.primary, &take.reference, &take.wanted].map(|signal| resampled(signal));
        let mut engine = Engine::new(rate_hz, &Settings { freeze, ..plain() }).unwrap();
        engine.load_room(&room);
        let run = Run::of(
            &mut engine,
            &Take {
                primary,
                reference,
                wanted,
            },
        );
        let start = synth::samples(rate_hz, 0.2);
        at_least(
            learnt_db - 3.0,
            synth::ser_db(&run.wanted[start..], &run.output[start..]),
            rate_hz,
        );
    }
}

#[test]
fn with_freeze_every_pass_and_every_copy_is_the_same() {
    let (take, mut original) = (noisy(2.0), experienced(RATE, &Settings::default(), 3.0));
    for mode in [Mode::TwoMic, Mode::Dereverb, Mode::OneMic, Mode::Direct] {
        let frozen = Settings {
            mode,
            freeze: true,
            ..Settings::default()
        };
        original.set_settings(&frozen);
        let mut copy = engine(&frozen);
        copy.load_room(&room_of(&original));
        let pass = |engine: &mut Engine| {
            engine.reset();
            Run::of(engine, &take).output
        };
        let first = pass(&mut original);
        assert!(first == pass(&mut original), "{mode:?}");
        at_least(60.0, synth::ser_db(&first, &pass(&mut copy)), mode);
    }
}

#[test]
fn the_largest_room_is_small_whole_and_moved_without_allocating() {
    let largest = Settings {
        room_length_ms: 512.0,
        ..Settings::default()
    };
    let mut engine = experienced(48_000.0, &largest, 2.0);
    let (mut room, mut other) = (
        Room::new().clone(),
        Engine::new(44_100.0, &largest).unwrap(),
    );
    let calls = allocations_in(|| {
        engine.store_room(&mut room);
        other.load_room(&room);
        engine.load_room(&room);
    });
    let (bytes, mut read) = (room.to_bytes(), Room::new());
    assert_eq!((calls, read.read_bytes(&bytes)), (0, Ok(())));
    assert!((400_000..500_000).contains(&bytes.len()), "{}", bytes.len());
    assert_eq!(read, room);
    assert_eq!(room_of(&engine).long, room.long);
}

#[test]
fn damaged_cut_and_newer_rooms_keep_what_can_be_read() {
    let room = room_of(&experienced(RATE, &plain(), 2.0));
    let (bytes, mut read, mut rng) = (room.to_bytes(), Room::new(), Rng::new(1));
    assert_eq!(read.read_bytes(b"RIFF and so on"), Err(RoomError::NotARoom));
    assert_eq!(read, Room::new());

    assert_eq!(
        read.read_bytes(&bytes[..bytes.len() * 3 / 4]),
        Err(RoomError::Damaged)
    );
    assert!(
        read.long.references[0].noise_path == room.long.references[0].noise_path
            && read.long.reverberation.bands == 0
    );

    let mut newer = bytes.clone();
    newer[8] = 2;
    assert_eq!(read.read_bytes(&newer), Err(RoomError::Newer));
    assert_eq!(read, room);

    let (mut engine, take) = (engine(&plain()), noisy(0.1));
    for place in (12..120).chain((0..30).map(|_| 12 + rng.below(bytes.len() - 12))) {
        let mut damaged = bytes.clone();
        damaged[place] ^= 0x41;
        assert_eq!(
            read.read_bytes(&damaged),
            Err(RoomError::Damaged),
            "{place}"
        );
        engine.load_room(&read);
        assert!(
            Run::of(&mut engine, &take)
                .output
                .iter()
                .all(|sample| sample.is_finite())
        );
    }
}
