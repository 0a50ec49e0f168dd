//! Looks closely at the delays around a rough one, for the drift and for each sound's own delay.

use std::f32::consts::PI;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::line::{Line, Profiles, phase};
use super::probes::{RATE_HZ, probe};
use super::sounds::{Agreement, Sounds};
use crate::files::failure::Outcome;
use crate::files::progress::Progress;
use crate::files::source::Source;
use crate::files::track::Shift;

/// 128 ms: short enough that one sound or the other rules most cells of time and frequency.
const FRAME: usize = 1024;
const HOP: usize = FRAME / 2;
const BANDS: usize = FRAME / 2 + 1;
/// Delays of up to 48 ms each way are kept. Longer ones are weakened too much by the window.
const REACH: usize = 384;
/// About two seconds are summed in phase, over which the worst drift moves half a millisecond.
const FRAMES_IN_PHASE: usize = 35;
/// A cell is one microphone's if its power there is this many times that in the other...
const LOUDER: f32 = 2.0;
/// ...and at least this, both relative to the band's mean. Fainter cells hold only hiss.
const AUDIBLE: f32 = 0.1;
/// The rough delay is further than this from a peak only if echoes have drawn it away.
const OUT_OF_STEP_SECONDS: f64 = 0.004;

/// The delay of the strongest sound, and what it is. `None` if the microphones share none.
pub fn search(
    microphones: [&Source; 2],
    rough: Line,
    seconds: f64,
    progress: &mut dyn Progress,
) -> Outcome<Option<(Line, Sounds)>> {
    match look_around(microphones, rough, seconds, progress)? {
        // Where the frames are out of step, a sudden sound is louder in whichever is ahead, which
        // hides whose it is.
        Some((line, Sounds::Unknown)) if (line.start - rough.start).abs() > OUT_OF_STEP_SECONDS => {
            look_around(microphones, line, seconds, progress)
        }
        found => Ok(found),
    }
}

fn look_around(
    microphones: [&Source; 2],
    rough: Line,
    seconds: f64,
    progress: &mut dyn Progress,
) -> Outcome<Option<(Line, Sounds)>> {
    let shift = Shift {
        advance_seconds: -rough.start,
        speed_up: -rough.slope,
    };
    let (probes, _) = probe(progress, "Aligning", microphones, shift, 0, measure)?;
    let step = 1.0 / f64::from(RATE_HZ);
    let [all, primary, reference] = [0, 1, 2].map(|cells| {
        let timed = probes.iter().flat_map(|(start, groups)| {
            groups.iter().enumerate().map(move |(index, group)| {
                let middle = (index as f64 + 0.5) * (FRAMES_IN_PHASE * HOP) as f64 * step;
                ((start + middle).min(seconds), &group[cells][..])
            })
        });
        Profiles {
            timed: timed.collect(),
            step,
        }
    });
    if all.timed.is_empty() {
        return Ok(None);
    }
    let slope = all.best_slope(REACH as f64 * step);
    let agreement = Agreement {
        all: all.sum(slope),
        primary: primary.sum(slope),
        reference: reference.sum(slope),
    };
    Ok(agreement.strongest(all.count()).map(|(index, sounds)| {
        let Line { start, slope } = all.line(slope, index);
        (
            Line {
                start: rough.start + start,
                slope: rough.slope + slope,
            },
            sounds,
        )
    }))
}

/// For each group of frames, the agreement in all cells, the primary's and the reference's.
fn measure(primary: &[f32], reference: &[f32]) -> Vec<[Vec<f32>; 3]> {
    let (primary, reference) = (spectra(primary), spectra(&reference[..primary.len()]));
    let inverse = RealFftPlanner::new().plan_fft_inverse(FRAME);
    let groups = primary
        .chunks(FRAMES_IN_PHASE)
        .zip(reference.chunks(FRAMES_IN_PHASE));
    let agreement = |(primary, reference): (&[Vec<Complex32>], &[Vec<Complex32>])| {
        let mut sums = [[Complex32::ZERO; BANDS]; 3];
        for (primary, reference) in primary.iter().zip(reference) {
            for band in 1..BANDS - 1 {
                let cross = phase(primary[band] * reference[band].conj());
                let (primary, reference) = (primary[band].norm_sqr(), reference[band].norm_sqr());
                sums[0][band] += cross;
                if primary > AUDIBLE.max(LOUDER * reference) {
                    sums[1][band] += cross;
                } else if reference > AUDIBLE.max(LOUDER * primary) {
                    sums[2][band] += cross;
                }
            }
        }
        sums.map(|mut sum| {
            let mut correlation = [0.0; FRAME];
            inverse
                .process(&mut sum, &mut correlation)
                .expect("a real signal's spectrum");
            correlation.rotate_right(REACH);
            correlation[..=2 * REACH]
                .iter()
                .map(|value| value * value)
                .collect()
        })
    };
    groups.map(agreement).collect()
}

/// Each frame's spectrum, with every band scaled to a mean power of 1.
fn spectra(signal: &[f32]) -> Vec<Vec<Complex32>> {
    let forward = RealFftPlanner::new().plan_fft_forward(FRAME);
    let window: [f32; FRAME] =
        std::array::from_fn(|index| (PI * index as f32 / FRAME as f32).sin().powi(2));
    let transform = |frame: &[f32]| {
        let mut frame: [f32; FRAME] = std::array::from_fn(|index| frame[index] * window[index]);
        let mut spectrum = forward.make_output_vec();
        forward
            .process(&mut frame, &mut spectrum)
            .expect("sized by the plan");
        spectrum
    };
    let mut spectra: Vec<_> = signal.windows(FRAME).step_by(HOP).map(transform).collect();
    for band in 0..BANDS {
        let energy: f32 = spectra
            .iter()
            .map(|spectrum| spectrum[band].norm_sqr())
            .sum();
        let gain = if energy.is_normal() {
            (spectra.len() as f32).sqrt() / energy.sqrt()
        } else {
            0.0
        };
        spectra
            .iter_mut()
            .for_each(|spectrum| spectrum[band] *= gain);
    }
    spectra
}
