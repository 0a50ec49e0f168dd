//! What the lags alone get wrong, and the learnt hunch does not.

use super::*;

/// An `interferer` under a voice, which reaches the primary only by its echoes.
fn unseen(seed: u64, interferer: Source) -> Take {
    let space = Space::new(seed, RATE).with_reverberation(0.4);
    let mut paths = space.interferer_paths();
    paths[0][..at(0.025)].fill(0.0);
    let noise = synth::heard(&interferer.play(seed, RATE, 4.0), &paths);
    let voice = synth::heard(&synth::voice(RATE, 4.0), &space.talker_paths());
    synth::mix(seed, &voice, &noise, 12.0)
}

#[test]
fn an_interferer_that_the_primary_hears_only_by_its_echoes_is_cancelled() {
    for interferer in [Source::Fan, Source::Music] {
        let each_db = [1, 2, 3, 4, 5, 6]
            .map(|seed| Run::of(&mut engine(&plain()), &unseen(seed, interferer)).ser_db(2.5, 3.9));
        let mean_db = each_db.iter().sum::<f32>() / each_db.len() as f32;
        at_least(20.5, mean_db, (interferer, each_db));
    }
}

/// The talker alone, on a reference that is both quicker and drier. They then lead, and linger in the primary, just as an
/// interferer does.
fn quicker_and_drier(seed: u64) -> Run {
    let space = Space::new(seed, RATE);
    let [near, _] = space.talker_paths();
    let [_, far] = space.with_reverberation(0.1).talker_paths();
    let voice = synth::heard(&synth::voice(RATE, 4.0), &[near, far]);
    let take = synth::mix(seed, &voice, &voice, f32::INFINITY);
    let take = with_reference(&take, delayed(&take.reference, |_| -0.02));
    Run::of(&mut engine(&plain()), &take)
}

/// The lags alone spare one of these takes.
#[test]
fn half_of_the_lone_talkers_pass_on_a_reference_that_is_both_quicker_and_drier() {
    let passes = |&seed: &u64| quicker_and_drier(seed).ser_db(0.0, 3.9) > 38.0;
    let passed: Vec<u64> = (1..=8).filter(passes).collect();
    assert!(passed.len() >= 4, "{passed:?}");
}

#[test]
fn a_young_path_that_has_begun_to_cancel_such_a_talker_is_forgotten() {
    for seed in [1, 4, 11, 14] {
        at_least(40.0, quicker_and_drier(seed).ser_db(3.0, 3.9), seed);
    }
}

#[test]
fn a_players_first_notes_on_an_early_reference_are_not_taken_for_a_feeds_echo() {
    for seed in 1..=10 {
        let take = alone(seed, &synth::music(seed, RATE, 3.0));
        let take = with_reference(&take, delayed(&take.reference, |_| -0.045));
        at_least(45.0, Run::default_settings(&take).ser_db(0.0, 2.0), seed);
    }
}
