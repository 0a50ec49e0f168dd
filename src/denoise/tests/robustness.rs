//! The result does not depend on blocks, level or rate, and outlives bad input.

use super::*;
use crate::synth::Rng;

#[test]
fn blocks_and_the_past_before_a_relearn_do_not_matter() {
    let removed = sound(Source::Fan, 4.0, 5.0);
    let noisy = sum(&speech(4.0), &scaled(&removed, 0.2));
    for removed in [None, Some(&removed[..])] {
        let after = removed.map_or(After::Nothing, |_| After::Canceller);
        let (mut rig, mut rng) = (Rig::new(RATE_HZ, after, &USUAL), Rng::new(1));
        let whole = rig.clean(&noisy, removed);
        rig.denoiser.relearn();
        rig.reset();
        assert!(whole == rig.clean_in_blocks(&noisy, removed, || rng.below(100)));
    }
}

#[test]
fn the_level_does_not_matter() {
    let removed = sound(Source::Fan, 5.0, 5.0);
    let noisy = sum(&speech(5.0), &scaled(&removed, 0.2));
    for after in [After::Nothing, After::Canceller] {
        let clean = |level_db: f32| {
            let [noisy, removed] = [&noisy, &removed].map(|signal| scaled(signal, gain(level_db)));
            let output = Rig::new(RATE_HZ, after, &USUAL)
                .clean(&noisy, (after != After::Nothing).then_some(&removed));
            scaled(&output, gain(-level_db))
        };
        let usual = clean(0.0);
        assert!(ser_db(&noisy, &usual) < 30.0);
        for level_db in [-44.0, 26.0] {
            let same_db = ser_db(&usual, &clean(level_db));
            assert!(same_db > 50.0, "{level_db} dB: {same_db}");
        }
    }
}

#[test]
fn the_rate_hardly_matters() {
    // The same noise at every rate: tones at random frequencies, closer than any band can tell.
    let noise = |rate_hz: f32, count: usize| {
        let (mut rng, mut noise) = (Rng::new(1), vec![0.0; count]);
        for _ in 0..300 {
            let turn = f64::from(std::f32::consts::TAU * rng.log_uniform(200.0..3000.0) / rate_hz);
            let (pull, mut now, mut before) = (2.0 * turn.cos(), 0.0, 0.002 * turn.sin());
            for sample in &mut noise {
                (now, before) = (pull * now - before, now);
                *sample += now as f32;
            }
        }
        noise
    };
    let rates = [48_000.0, 8000.0, 11_025.0, 44_100.0, 96_000.0, 192_000.0];
    let gained_db = rates.map(|rate_hz| {
        let wanted = scaled(&voice(rate_hz, 5.0), VOICE_RMS);
        let noisy = sum(&wanted, &noise(rate_hz, wanted.len()));
        let output = Rig::new(rate_hz, After::Nothing, &USUAL).clean(&noisy, None);
        improvement_db(&wanted, &noisy, &output, 2 * rate_hz as usize)
    });
    let near = |db: &f32| (db - gained_db[0]).abs() < 0.5;
    assert!(
        gained_db[0] > 2.0 && gained_db.iter().all(near),
        "{gained_db:?}"
    );
}

#[test]
fn reduction_is_back_within_a_second_of_bad_input() {
    type Fault = fn(&mut Rng, f32) -> f32;
    let faults: [(&str, Fault); 5] = [
        ("silence", |_, _| 0.0),
        ("denormals", |rng, _| 1e-40 * rng.normal()),
        ("offset", |_, sample| sample + 0.5),
        ("burst", |rng, _| rng.pick(&[-1.0, 1.0])),
        ("overload", |rng, _| rng.pick(&[-1000.0, 1000.0])),
    ];
    let wanted = speech(7.0);
    let noisy = sum(&wanted, &sound(Source::White, 7.0, -5.0));
    let gained_db = |signal: &[f32]| {
        let output = Rig::alone(&USUAL).clean(signal, None);
        let after_room = Rig::after_room(&USUAL).clean(signal, Some(signal));
        assert!(
            output
                .iter()
                .chain(&after_room)
                .all(|sample| sample.is_finite())
        );
        improvement_db(&wanted, &noisy, &output, 5 * SECOND)
    };
    let usual_db = gained_db(&noisy);
    for (case, fault) in faults {
        let (mut spoilt, mut rng) = (noisy.clone(), Rng::new(1));
        for sample in &mut spoilt[2 * SECOND..4 * SECOND] {
            *sample = fault(&mut rng, *sample);
        }
        let after_db = gained_db(&spoilt);
        assert!(after_db > usual_db - 1.0, "{case}: {after_db} {usual_db}");
    }
}
