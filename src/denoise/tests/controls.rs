//! Strength, Freeze, the step sizes, and the stored noise.

use super::*;
use crate::allocations::allocations_in;
use crate::model::NoiseSpectrum;

fn stored(rig: &Rig) -> NoiseSpectrum {
    let mut noise = NoiseSpectrum::default();
    rig.denoiser.store(rig.after, &mut noise);
    noise
}

#[test]
fn no_strength_is_an_exact_delay_and_more_reduces_more() {
    let noise = sound(Source::Fan, 3.0, 0.0);
    let clean = |strength| Rig::alone(&DenoiseControls { strength, ..USUAL }).clean(&noise, None);
    assert!(noise.starts_with(&clean(0.0)));
    let down_db = [0.2, 0.5, 1.0].map(|strength| reduction_db(&noise, &clean(strength), 2.0, 2.9));
    assert!(
        down_db[0] + 4.0 < down_db[1] && down_db[1] + 4.0 < down_db[2],
        "{down_db:?}"
    );
}

#[test]
fn the_noise_model_step_sets_how_fast_a_louder_noise_is_learnt() {
    let removed = sound(Source::White, 16.0, 10.0);
    let mut noise = scaled(&removed, gain(-20.0));
    noise[..8 * SECOND]
        .iter_mut()
        .for_each(|sample| *sample *= 0.1);
    for (make, removed) in [
        (Rig::alone as fn(&_) -> _, None),
        (Rig::after_room, Some(&removed[..])),
    ] {
        let wait_tenths = [0.3, 1.0, 3.0].map(|noise_model_step| {
            let mut rig = make(&DenoiseControls {
                noise_model_step,
                ..USUAL
            });
            rig.clean(&noise[..at(8.0)], removed);
            let power = |rig: &Rig| stored(rig).density.iter().sum::<f32>();
            let before = power(&rig);
            let is_waiting = |tenth: &&[f32]| {
                rig.clean(tenth, removed.map(|removed| &removed[..at(0.1)]));
                power(&rig) < 30.0 * before
            };
            noise[at(8.0)..]
                .chunks(at(0.1))
                .take_while(is_waiting)
                .count()
        });
        assert!(
            wait_tenths[0] > wait_tenths[1] && wait_tenths[1] > wait_tenths[2],
            "{wait_tenths:?}"
        );
    }
}

#[test]
fn the_voice_model_step_sets_how_fast_the_end_of_a_sound_is_followed() {
    let removed = sound(Source::White, 8.0, 10.0);
    let (wanted, noise) = (speech(8.0), scaled(&removed, gain(-20.0)));
    let noisy = sum(&wanted, &noise);
    for (make, removed) in [
        (Rig::alone as fn(&_) -> _, None),
        (Rig::after_room, Some(&removed[..])),
    ] {
        let down_db = [0.2, 1.0, 5.0].map(|voice_model_step| {
            let output = make(&DenoiseControls {
                voice_model_step,
                ..USUAL
            })
            .clean(&noisy, removed);
            // The share of the noise that is still in the output.
            let with_noise = |signal: &[f32]| -> f32 {
                (at(3.0)..at(7.9))
                    .map(|index| (signal[index] - wanted[index]) * noise[index])
                    .sum()
            };
            20.0 * (with_noise(&noisy) / with_noise(&output)).log10()
        });
        assert!(
            down_db[0] + 0.2 < down_db[1] && down_db[1] + 0.2 < down_db[2],
            "{down_db:?}"
        );
    }
}

#[test]
fn freeze_and_reset_keep_the_noise_and_relearn_forgets_it() {
    let mut rig = Rig::alone(&USUAL);
    rig.clean(&sound(Source::White, 2.0, -20.0), None);
    let learnt = stored(&rig);
    rig.denoiser.set_controls(&DenoiseControls {
        freeze: true,
        ..USUAL
    });
    rig.clean(&sound(Source::Fan, 3.0, 0.0), None);
    rig.reset();
    assert!(!learnt.density.is_empty() && stored(&rig) == learnt);
    rig.denoiser.relearn();
    assert!(stored(&rig).density.is_empty());
}

#[test]
fn a_stored_noise_works_at_once_at_another_rate_and_nothing_allocates() {
    // White noise of the same density has more power at a higher rate.
    let white = |rate_hz: f32| scaled(&Source::White.play(1, rate_hz, 2.0), 1e-4 * rate_hz.sqrt());
    let mut saved = NoiseSpectrum {
        band_hz: 0.0,
        density: Vec::with_capacity(1024),
    };
    for (from_hz, to_hz) in [
        (48_000.0, 16_000.0),
        (44_100.0, 48_000.0),
        (100_000.0, 44_100.0),
    ] {
        let mut from = Rig::new(from_hz, After::Nothing, &USUAL);
        let mut to = Rig::new(
            to_hz,
            After::Nothing,
            &DenoiseControls {
                freeze: true,
                ..USUAL
            },
        );
        let (mut taught, noise) = (white(from_hz), white(to_hz));
        let allocations = allocations_in(|| {
            from.denoiser.process(&mut taught, None);
            from.denoiser.store(After::Nothing, &mut saved);
            to.denoiser.relearn();
            to.reset();
            to.denoiser.load(After::Nothing, &saved);
        });
        assert_eq!(allocations, 0);
        let down_db = reduction_db(&noise, &to.clean(&noise, None), 0.1, 0.5);
        assert!(down_db > 10.0, "{from_hz} to {to_hz} Hz: {down_db} dB");
    }
}

#[test]
fn a_damaged_noise_counts_as_none() {
    for (band_hz, density) in [(31.25, f32::NAN), (31.25, -1.0), (31.25, 1e30), (0.0, 1e-9)] {
        let mut rig = Rig::alone(&USUAL);
        rig.denoiser.load(
            After::Nothing,
            &NoiseSpectrum {
                band_hz,
                density: vec![density; 100],
            },
        );
        assert!(stored(&rig).density.is_empty());
    }
}

#[test]
fn a_change_of_latency_lets_no_noise_through() {
    let (noise, [short, long]) = (sound(Source::Fan, 4.0, 0.0), [at(0.001), at(0.005)]);
    let mut denoiser = Denoiser::new(RATE_HZ, &[short, long], &USUAL);
    let ahead = at(3.0) + long - short;
    let mut parts = [0..at(3.0), ahead..at(3.5), at(3.5) + short - long..at(4.0)]
        .map(|span| noise[span].to_vec());
    denoiser.process(&mut parts[0], None);
    denoiser.change_latency(long, &noise[at(3.0)..ahead]);
    denoiser.process(&mut parts[1], None);
    denoiser.change_latency(short, &[]);
    denoiser.process(&mut parts[2], None);
    let peak = |samples: &[f32]| {
        samples
            .iter()
            .fold(0.0, |peak, sample| sample.abs().max(peak))
    };
    let usual = peak(&parts[0][at(2.5)..]);
    assert!(usual < 0.25 * peak(&noise));
    for part in &parts[1..] {
        assert!(
            peak(&part[..at(0.02)]) < usual,
            "{} over {usual}",
            peak(&part[..at(0.02)])
        );
    }
}
