//! A change of level is followed at once, adds nothing to the voice, and leaves the room as it is.

use super::*;
use crate::synth::rms;

/// A fan's loudspeaker and its feed, with the voice.
fn with_feed(seconds: f32) -> Take {
    let (space, fan) = (Space::new(1, RATE), synth::fan(1, RATE, seconds));
    let [echo, _] = synth::heard(&fan, &space.interferer_paths());
    let voice = synth::voice(RATE, seconds);
    synth::mix(1, &[voice, vec![0.0; fan.len()]], &[echo, fan], 0.0)
}

fn scaled(signal: &[f32], gain: impl Fn(f32) -> f32) -> Vec<f32> {
    changed(signal, |time, sample| gain(time) * sample)
}

fn with_primary_at(take: &Take, gain: impl Fn(f32) -> f32) -> Take {
    Take {
        primary: scaled(&take.primary, &gain),
        wanted: scaled(&take.wanted, &gain),
        ..take.clone()
    }
}

/// How much nearer the voice the output is than the primary.
fn gained_db(run: &Run, take: &Take, from_s: f32, to_s: f32) -> f32 {
    let span = at(from_s)..at(to_s);
    run.ser_db(from_s, to_s) - synth::ser_db(&take.wanted[span.clone()], &take.primary[span])
}

#[test]
fn a_fader_on_either_input_or_on_the_loudspeaker_is_followed() {
    for factor in [0.1, 0.25, 0.7, 4.0] {
        let (gain, room, feed) = (
            |time: f32| if time < 4.0 { 1.0 } else { factor },
            noisy(6.0),
            with_feed(6.0),
        );
        let echo: Vec<f32> = feed
            .primary
            .iter()
            .zip(&feed.wanted)
            .map(|(all, voice)| all - voice)
            .collect();
        let turned = scaled(&echo, gain)
            .into_iter()
            .zip(&feed.wanted)
            .map(|(echo, voice)| echo + voice);
        for (name, take) in [
            ("primary", with_primary_at(&room, gain)),
            (
                "reference",
                with_reference(&room, scaled(&room.reference, gain)),
            ),
            (
                "loudspeaker",
                Take {
                    primary: turned.collect(),
                    ..feed.clone()
                },
            ),
        ] {
            let run = Run::of(&mut engine(&plain()), &take);
            // Under a loud voice, it takes some frames to see that a loudspeaker has been turned down.
            let first = at(4.0)..at(4.1);
            let error: Vec<f32> = (first.clone())
                .map(|index| run.output[index] - take.wanted[index])
                .collect();
            assert!(
                rms(&error) < factor.max(1.0) * rms(&echo[first]),
                "{name} {factor}"
            );
            at_least(
                0.0,
                gained_db(&run, &take, 4.1, 4.5),
                (name, factor, "at first"),
            );
            at_least(10.0, gained_db(&run, &take, 4.5, 5.5), (name, factor));
        }
    }
}

#[test]
fn a_mute_or_a_gate_lets_nothing_out_and_costs_no_learning() {
    let take = noisy(9.0);
    let usual_db = Run::of(&mut engine(&plain()), &take).ser_db(7.1, 8.0);
    let mutes: [fn(f32) -> bool; 2] = [
        |time| (4.0..7.0).contains(&time),
        |time| (4.0..7.0).contains(&time) && time % 0.5 < 0.25,
    ];
    for muted in mutes {
        let run = Run::of(
            &mut engine(&plain()),
            &with_primary_at(&take, |time| f32::from(!muted(time))),
        );
        assert!(rms(&run.output[at(4.01)..at(4.24)]) < 1e-5);
        at_least(usual_db - 4.0, run.ser_db(7.1, 8.0), "released");
    }
}

#[test]
fn an_automatic_gain_is_followed() {
    let take = with_primary_at(&noisy(8.0), |time| {
        synth::gain(6.0 * (time - 3.0).max(0.0).sin())
    });
    let run = Run::of(&mut engine(&plain()), &take);
    at_least(12.0, gained_db(&run, &take, 3.0, 7.9), "automatic gain");
}

#[test]
fn a_path_that_is_not_heard_stays_so_as_it_is_replaced() {
    let mut take = noisy(5.0);
    take.primary[at(3.0)..].copy_from_slice(&take.wanted[at(3.0)..]);
    let part = |span: std::ops::Range<usize>| Take {
        primary: take.primary[span.clone()].to_vec(),
        reference: take.reference[span.clone()].to_vec(),
        wanted: take.wanted[span].to_vec(),
    };
    let mut engine = engine(&plain());
    Run::of(&mut engine, &part(0..at(3.5)));
    engine.load_room(&crate::Room::default());
    let (after, mut output) = (part(at(3.5)..at(3.8)), vec![0.0; at(3.8) - at(3.5)]);
    engine.process(&after.primary, &after.reference, &mut output);
    let late = &output[engine.latency_samples()..];
    let ser_db = synth::ser_db(&after.wanted[..late.len()], late);
    at_least(50.0, ser_db, "after the load");
}

#[test]
fn the_room_is_kept_when_a_loud_sound_follows_a_loudspeaker_being_turned_down() {
    for seed in 1..4 {
        let (space, fed) = (Space::new(seed, RATE), synth::white(seed, RATE, 6.0));
        let [echo, _] = synth::heard(&fed, &space.interferer_paths());
        let echo = scaled(&echo, |time| if time < 3.0 { 1.0 } else { 0.25 });
        let hush = scaled(&synth::white(seed + 10, RATE, 6.0), |time| {
            f32::from((3.2..4.5).contains(&time))
        });
        let take = synth::mix(seed, &[hush, vec![0.0; fed.len()]], &[echo, fed], -3.0);
        let run = Run::of(&mut engine(&plain()), &take);
        at_least(15.0, gained_db(&run, &take, 3.8, 4.5), seed);
    }
}
