//! Interferers whose direct sound misses the primary, so that no lag stands out.

use super::*;

/// `sound` as echoes alone, which begin after 5 ms and have this share of its power.
fn scattered(seed: u64, sound: &[f32], power: f32) -> Vec<f32> {
    let tail = changed(&synth::white(seed + 20, RATE, 0.25), |time, tap| {
        f32::from(time > 0.005) * (1.0 - (-time / 0.02).exp()) * (-time / 0.05).exp() * tap
    });
    let scale = (power / tail.iter().map(|tap| tap * tap).sum::<f32>()).sqrt();
    let [heard, _] = synth::heard(sound, &[changed(&tail, |_, tap| scale * tap), vec![0.0]]);
    heard
}

/// A talker who leaks 15 dB down, and a `sound` whose echoes have this `power` at the primary.
fn diffuse(seed: u64, voice: &[f32], sound: &[f32], power: f32) -> Take {
    let leak = changed(&delayed(voice, |_| 0.004), |_, sample| 0.18 * sample);
    let noise = [scattered(seed, sound, power), sound.to_vec()];
    synth::mix(seed, &[voice.to_vec(), leak], &noise, 5.0)
}

fn from(start_s: f32, sound: &[f32]) -> Vec<f32> {
    changed(sound, |time, sample| f32::from(time > start_s) * sample)
}

#[test]
fn a_rustle_on_the_reference_does_not_cost_the_room() {
    for seed in 1..7 {
        let sound = changed(&synth::white(seed, RATE, 8.0), |time, sample| {
            f32::from(!(4.0..7.0).contains(&time)) * sample
        });
        let take = diffuse(seed, &synth::voice(RATE, 8.0), &sound, 0.05);
        let rustle = synth::white(seed + 10, RATE, 8.0);
        let size = 4.0 * synth::rms(&take.reference) / synth::rms(&rustle);
        let rustling = changed(&take.reference, |time, sample| {
            let flutter = f32::from((4.5..6.5).contains(&time)) * (5.0 * time).fract();
            sample + size * flutter * rustle[at(time)]
        });
        let [calm_db, rustled_db] = [&take, &with_reference(&take, rustling)]
            .map(|take| Run::of(&mut engine(&plain()), take).ser_db(7.1, 7.6));
        at_least(calm_db - 6.0, rustled_db, seed);
    }
}

#[test]
fn a_guests_first_word_is_reduced_before_any_path_is_learnt() {
    for seed in 1..7 {
        let voice = changed(&synth::voice(RATE, 4.0), |time, sample| {
            f32::from(time < 2.8) * sample
        });
        let guest = synth::voice_at_speed(RATE, 4.0, 1.2, 0.7 * seed as f32);
        let take = diffuse(seed, &voice, &from(3.0, &guest), 0.005);
        let word = at(3.0)..at(3.5);
        let levels = [&take.primary, &Run::default_settings(&take).output]
            .map(|signal| synth::rms(&signal[word.clone()]));
        at_least(4.0, 20.0 * (levels[0] / levels[1]).log10(), seed);
    }
}
