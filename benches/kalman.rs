//! The per-sample filters, as ratios within one run: `cargo bench --features bench --bench kalman`.
//!
//! Every piece of work is timed several times and its least time is kept, which leaves out what the
//! rest of the machine was doing.

mod timing;

use kalm::bench::kalman::{bare_traffic, dense_step, fast_step};
use kalm::bench::{DenoiseControls, Denoiser, NoiseSpectrum};
use kalm::synth::{Source, scene};
use timing::{least_seconds, seconds};

const RUNS: usize = 7;
const BLOCK: usize = 32;
const SECONDS: f32 = 3.0;

fn e_step() {
    println!("E-step    µs a sample  dense / fast  bare memory traffic / fast");
    for taps in [16, 32, 64, 128, 256] {
        let fast = least_seconds(32, fast_step(taps));
        let dense = least_seconds(1, dense_step(taps));
        let bare = least_seconds(32, bare_traffic(taps));
        println!(
            "{taps:3} taps{:13.2}{:14.0}{:28.2}",
            1e6 * fast,
            dense / fast,
            bare / fast
        );
    }
}

fn denoiser(rate_hz: f32, latency_ms: f32) -> Denoiser {
    let controls = DenoiseControls {
        strength: 0.5,
        freeze: false,
        voice_model_step: 1.0,
        noise_model_step: 1.0,
    };
    Denoiser::new(rate_hz, (0.001 * latency_ms * rate_hz) as usize, &controls)
}

/// Each call's share of the time that its block lasts, sorted. The second half is at `late_gain`.
fn calls(rate_hz: f32, after_room: bool, late_gain: f32) -> Vec<f64> {
    let mut take = scene(1, rate_hz, SECONDS, Source::Fan, 10.0);
    let half = take.primary.len() / 2;
    for input in [&mut take.primary, &mut take.reference] {
        input[half..]
            .iter_mut()
            .for_each(|sample| *sample *= late_gain);
    }
    let mut least = vec![f64::INFINITY; take.primary.len() / BLOCK];
    for _ in 0..RUNS {
        let mut denoiser = denoiser(rate_hz, if after_room { 1.0 } else { 5.0 });
        let mut signal = take.primary.clone();
        let blocks = signal.chunks_mut(BLOCK).zip(take.reference.chunks(BLOCK));
        for (least, (signal, removed)) in least.iter_mut().zip(blocks) {
            let work = || denoiser.process(signal, after_room.then_some(removed));
            // SAFETY: as in the engine, the only effect is that values under 1e-38 become zero.
            let time = unsafe { no_denormals::no_denormals(|| seconds(work)) };
            *least = least.min(time * f64::from(rate_hz) / BLOCK as f64);
        }
    }
    let mut late = least.split_off(half / BLOCK);
    late.sort_by(f64::total_cmp);
    late
}

fn denoise() {
    println!("\nDenoiser, {BLOCK}-sample calls      of a core  / first row  99.9% / mean");
    let mut first = None;
    for (name, rate_hz, after_room, late_gain) in [
        ("after the room, 48 kHz", 48_000.0, true, 1.0),
        ("after the room, silence", 48_000.0, true, 0.0),
        ("after the room, 96 kHz", 96_000.0, true, 1.0),
        ("one mic, 48 kHz", 48_000.0, false, 1.0),
        ("one mic, 96 kHz", 96_000.0, false, 1.0),
    ] {
        let calls = calls(rate_hz, after_room, late_gain);
        let mean = calls.iter().sum::<f64>() / calls.len() as f64;
        let (ratio, slow) = (
            mean / *first.get_or_insert(mean),
            calls[calls.len() * 999 / 1000],
        );
        println!(
            "{name:30}{:8.2}%{ratio:13.2}{:14.2}",
            100.0 * mean,
            slow / mean
        );
    }
    let mut denoiser = denoiser(48_000.0, 5.0);
    let noise = NoiseSpectrum {
        band_hz: 31.25,
        density: vec![1e-9; 768],
    };
    let events = least_seconds(1, || {
        denoiser.reset();
        denoiser.relearn();
        denoiser.load(&noise);
    });
    println!("reset, relearn and load together: {:.1} µs", 1e6 * events);
}

fn main() {
    e_step();
    denoise();
}
