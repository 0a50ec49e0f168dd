//! Changes the sample rate of a stream, by any ratio and with no delay.
//!
//! The output is in time with the input to a small fraction of a sample, even for the ratio between
//! two clocks of one nominal rate. It allocates, so it is for files and not for the audio thread.

use std::f64::consts::PI;

/// Half the filter's length, in samples of the lower rate.
const REACH: f64 = 48.0;
/// As a share of the lower rate's Nyquist frequency: flat to 0.87, and 90 dB down from 1.
const CUTOFF: f64 = 0.935;
/// Kaiser's β for 90 dB.
const WINDOW_SHAPE: f64 = 9.0;
/// Filters for each sample of the lower rate. Blending the nearest two errs by under −90 dB.
const PHASES: f64 = 256.0;
/// Sums are split this many ways, so that they compile to vector instructions.
const LANES: usize = 8;

pub struct Resampler {
    /// Input samples for each output sample.
    step: f64,
    taps: usize,
    phases: usize,
    /// `phases + 1` filters of `taps` each; none if the rates are equal.
    filters: Vec<f32>,
    /// Input that is still needed, of which the first is `held_from` samples into the padded stream.
    held: Vec<f32>,
    held_from: u64,
    taken: u64,
    given: u64,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64) -> Self {
        let step = from_hz / to_hz;
        let stretch = step.max(1.0);
        let reach = ((REACH * stretch) as usize).next_multiple_of(LANES);
        let phases = (PHASES / stretch).ceil() as usize;
        let filter = |phase: usize| {
            let centre = (reach - 1) as f64 + phase as f64 / phases as f64;
            (0..2 * reach).map(move |tap| kernel((tap as f64 - centre) / stretch) / stretch as f32)
        };
        Self {
            step,
            taps: 2 * reach,
            phases,
            filters: (0..=phases)
                .filter(|_| step != 1.0)
                .flat_map(filter)
                .collect(),
            held: vec![0.0; reach - 1],
            held_from: 0,
            taken: 0,
            given: 0,
        }
    }

    /// Appends to `output` all that the input so far settles.
    pub fn push(&mut self, input: &[f32], output: &mut Vec<f32>) {
        if self.filters.is_empty() {
            return output.extend_from_slice(input);
        }
        self.taken += input.len() as u64;
        self.held.extend_from_slice(input);
        self.give(u64::MAX, output);
    }

    /// Appends the rest, which makes the output last as long as the input.
    pub fn finish(&mut self, output: &mut Vec<f32>) {
        self.held.resize(self.held.len() + self.taps, 0.0);
        self.give((self.taken as f64 / self.step).round() as u64, output);
    }

    fn give(&mut self, most: u64, output: &mut Vec<f32>) {
        let mut first = 0;
        while self.given < most {
            let position = self.given as f64 * self.step;
            first = (position as u64 - self.held_from) as usize;
            let Some(window) = self.held.get(first..first + self.taps) else {
                break;
            };
            let phase = position.fract() * self.phases as f64;
            let (early, late) = self.filters[phase as usize * self.taps..].split_at(self.taps);
            let (early, late) = (dot(window, early), dot(window, late));
            output.push(early + (late - early) * phase.fract() as f32);
            self.given += 1;
        }
        self.held.drain(..first);
        self.held_from += first as u64;
    }
}

/// A whole signal at another rate.
pub fn resample(signal: &[f32], from_hz: f64, to_hz: f64) -> Vec<f32> {
    let (mut resampler, mut output) = (Resampler::new(from_hz, to_hz), Vec::new());
    resampler.push(signal, &mut output);
    resampler.finish(&mut output);
    output
}

/// The windowed sinc, `offset` samples of the lower rate from its centre.
fn kernel(offset: f64) -> f32 {
    let bessel = |x: f64| {
        let terms = (1..30).scan(1.0, |term, k| {
            *term *= (x / f64::from(2 * k)).powi(2);
            Some(*term)
        });
        1.0 + terms.sum::<f64>()
    };
    let inside = 1.0 - (offset / REACH).powi(2);
    if inside <= 0.0 {
        return 0.0;
    }
    let sinc = match offset {
        0.0 => CUTOFF,
        _ => (PI * CUTOFF * offset).sin() / (PI * offset),
    };
    (sinc * bessel(WINDOW_SHAPE * inside.sqrt()) / bessel(WINDOW_SHAPE)) as f32
}

fn dot(window: &[f32], filter: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    let groups = window.as_chunks::<LANES>().0.iter();
    for (samples, taps) in groups.zip(filter.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += samples[lane] * taps[lane];
        }
    }
    sums.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{rms, ser_db, white};

    fn tone(pitch_hz: f64, rate_hz: f64) -> Vec<f32> {
        let sample = |n| (2.0 * PI * pitch_hz * n as f64 / rate_hz).sin() as f32;
        (0..rate_hz.round() as usize).map(sample).collect()
    }

    #[test]
    fn a_tone_keeps_its_level_timing_and_length() {
        for (from_hz, to_hz) in [
            (44_100.0, 48e3),
            (192e3, 8e3),
            (8e3, 96e3),
            (48_004.0, 48e3),
        ] {
            let output = resample(&tone(3000.0, from_hz), from_hz, to_hz);
            let wanted = tone(3000.0, to_hz);
            assert_eq!(output.len(), wanted.len());
            let middle = wanted.len() / 10..wanted.len() * 9 / 10;
            let ser_db = ser_db(&wanted[middle.clone()], &output[middle]);
            assert!(ser_db > 80.0, "{from_hz} to {to_hz}: {ser_db}");
        }
    }

    #[test]
    fn what_the_new_rate_cannot_hold_is_removed() {
        let output = resample(&tone(4050.0, 48e3), 48e3, 8e3);
        assert!(rms(&output[500..7500]) < 1e-4);
    }

    #[test]
    fn pieces_give_the_same_as_the_whole_and_equal_rates_change_nothing() {
        let signal = white(1, 8000.0, 0.5);
        let (mut resampler, mut output) = (Resampler::new(44_100.0, 10e3), Vec::new());
        for piece in signal.chunks(37) {
            resampler.push(piece, &mut output);
        }
        resampler.finish(&mut output);
        assert!(output == resample(&signal, 44_100.0, 10e3));
        assert!(signal == resample(&signal, 8e3, 8e3));
    }
}
