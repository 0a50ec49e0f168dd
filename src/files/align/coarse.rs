//! Finds the offset to within a few milliseconds, by phase-transform correlation over two minutes.

use std::f32::consts::PI;

use realfft::RealFftPlanner;

use super::line::{Line, Profiles, median, peak, phase};
use super::probes::{PROBE_SAMPLES, RATE_HZ, probe};
use crate::files::failure::Outcome;
use crate::files::progress::Progress;
use crate::files::source::Source;
use crate::files::track::Shift;

/// The longest delay that the room canceller finds by itself, less a margin.
pub const LONGEST_DELAY_MS: f64 = 450.0;
/// A minute each way, and the time that sound and a slow start add to it.
const REACH_SAMPLES: usize = 61 * RATE_HZ as usize;
const TRANSFORM: usize = (PROBE_SAMPLES + 2 * REACH_SAMPLES).next_power_of_two();
/// Delays are pooled over 5 ms, which gathers a peak that drift or echoes have spread.
const POOL_SAMPLES: usize = 40;
/// A peak is measured against the delays within this many pools, since loud passages raise them all.
const FLOOR_POOLS: usize = 200;
/// Each end of a stretch is faded over 20 ms, or it would match the other file's ends.
const FADE_SAMPLES: usize = 160;
/// Looped music matches itself anywhere, so every peak with this share of the best is in the running.
const CONTENDER: f32 = 0.7;
/// Only at the true one is the voice's peak near too: within this many pools.
const VOICE_POOLS: usize = 6;
/// If that does not settle it, this much favour for a delay that needs no shift does.
const NEAR_ZERO_FAVOUR: f32 = 1.1;

/// The delay of the strongest shared sound, and the primary's length in seconds.
pub fn search(
    microphones: [&Source; 2],
    progress: &mut dyn Progress,
) -> Outcome<Option<(Line, f64)>> {
    let mut planner = RealFftPlanner::new();
    let (forward, inverse) = (
        planner.plan_fft_forward(TRANSFORM),
        planner.plan_fft_inverse(TRANSFORM),
    );
    let mut samples = forward.make_input_vec();
    let mut spectra = [forward.make_output_vec(), forward.make_output_vec()];
    let measure = |primary: &[f32], reference: &[f32]| {
        for (signal, spectrum) in [primary, reference].into_iter().zip(&mut spectra) {
            samples.fill(0.0);
            copy_faded(signal, &mut samples);
            forward
                .process(&mut samples, spectrum)
                .expect("sized by the plan");
        }
        let [cross, of_reference] = &mut spectra;
        for (cross, reference) in cross.iter_mut().zip(of_reference) {
            *cross = phase(*reference) * phase(*cross).conj() / TRANSFORM as f32;
        }
        (cross[0], cross[TRANSFORM / 2]) = Default::default();
        inverse
            .process(cross, &mut samples)
            .expect("a real signal's spectrum");
        // The phase transform makes a last short stretch as loud as a whole one.
        profile(&samples[..2 * REACH_SAMPLES], primary.len() as f32)
    };
    let (probes, seconds) = probe(
        progress,
        "Searching",
        microphones,
        Shift::default(),
        REACH_SAMPLES,
        measure,
    )?;
    if probes.is_empty() {
        return Ok(None);
    }

    let step = POOL_SAMPLES as f64 / f64::from(RATE_HZ);
    let timed = probes
        .iter()
        .map(|(start, profile)| (*start, &profile[..]))
        .collect();
    let profiles = Profiles { timed, step };
    let slope = profiles.best_slope(f64::INFINITY);
    let index = choose(&profiles.sum(slope), step);
    Ok(Some((profiles.line(slope, index), seconds)))
}

/// The index in `sum` of the true delay.
fn choose(sum: &[f32], step: f64) -> usize {
    let (highest, height) = peak(sum);
    let around =
        |index: usize| index.saturating_sub(VOICE_POOLS)..(index + VOICE_POOLS + 1).min(sum.len());
    let is_contender = |&index: &usize| {
        sum[index] >= CONTENDER * height && sum[index] == peak(&sum[around(index)]).1
    };
    let merit = |&index: &usize| {
        let near_zero = 1000.0 * step * index.abs_diff(sum.len() / 2) as f64 <= LONGEST_DELAY_MS;
        sum[around(index)].iter().sum::<f32>() * if near_zero { NEAR_ZERO_FAVOUR } else { 1.0 }
    };
    let contenders = (0..sum.len()).filter(is_contender);
    contenders
        .max_by(|a, b| merit(a).total_cmp(&merit(b)))
        .unwrap_or(highest)
}

/// Fades the ends of the part of `signal` that is not digital silence.
fn copy_faded(signal: &[f32], copy: &mut [f32]) {
    let first = signal.iter().position(|&sample| sample != 0.0).unwrap_or(0);
    let last = signal
        .iter()
        .rposition(|&sample| sample != 0.0)
        .unwrap_or(0);
    for index in first..last {
        copy[index] = match (index - first).min(last - index) {
            FADE_SAMPLES.. => signal[index],
            inside => {
                signal[index] * (0.5 - 0.5 * (PI * inside as f32 / FADE_SAMPLES as f32).cos())
            }
        };
    }
}

/// How far each pool of delays stands above its neighbours. `correlation` starts at the longest.
fn profile(correlation: &[f32], weight: f32) -> Vec<f32> {
    let energy = |pool: &[f32]| weight * pool.iter().map(|value| value * value).sum::<f32>();
    let mut pools: Vec<f32> = correlation.rchunks(POOL_SAMPLES).map(energy).collect();
    for neighbours in pools.chunks_mut(FLOOR_POOLS) {
        let floor = median(neighbours);
        neighbours.iter_mut().for_each(|pool| *pool -= floor);
    }
    // In pairs, so that a peak on the border of two pools is not halved.
    let before = [0.0].iter().chain(&pools);
    before
        .zip(&pools)
        .map(|(before, pool)| before + pool)
        .collect()
}
