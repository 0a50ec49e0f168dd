//! Changes the sample rate of a stream, by any ratio and with no delay.
//!
//! The output is in time with the input to a small fraction of a sample, even for the ratio between
//! two clocks of one nominal rate. It allocates, so it is for files and not for the audio thread.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Adjustable, Async, FixedAsync, Resampler as _, Resizable, SincInterpolationParameters,
    SincInterpolationType, WindowFunction,
};

/// The filter's length, in samples of the lower rate.
const LENGTH: f64 = 128.0;
/// As a share of the lower rate's Nyquist frequency, so that the slope has ended by that.
const CUTOFF: f32 = 0.935;
/// Filters for each sample of the lower rate. Blending the nearest two errs by under −90 dB.
const PHASES: f64 = 256.0;
const CHUNK_FRAMES: usize = 512;

pub struct Resampler {
    /// `None` if the rates are equal.
    filter: Option<Async<f32>>,
    /// Input samples for each output sample.
    step: f64,
    held: Vec<f32>,
    /// How much of the output to come is from before the input began.
    too_early: usize,
    taken: u64,
    given: u64,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64) -> Self {
        let step = from_hz / to_hz;
        let mut resampler = Self {
            filter: None,
            step,
            held: Vec::new(),
            too_early: 0,
            taken: 0,
            given: 0,
        };
        if step == 1.0 {
            return resampler;
        }
        let length = ((LENGTH * step.max(1.0)) as usize).next_multiple_of(8);
        let phases = (PHASES / step.max(1.0)).ceil().max(2.0);
        let parameters = SincInterpolationParameters::new(length, WindowFunction::BlackmanHarris)
            .f_cutoff(CUTOFF)
            .oversampling_factor(phases as usize)
            .interpolation(SincInterpolationType::Linear);
        let made = Async::new_sinc(
            1.0 / step,
            2.5,
            &parameters,
            CHUNK_FRAMES,
            1,
            FixedAsync::Output,
        );
        resampler.filter = Some(made.expect("the ratio is positive"));

        // Rubato's delay is not a whole number of output samples, and a fraction left over would move
        // a reference against its primary. So the first step is made just long enough to take it up.
        let delay = length as f64 / 2.0 - 1.0 / phases;
        let whole_steps = (delay / step - 1.0).round();
        resampler.too_early = whole_steps as usize;
        resampler.set_pace(delay - whole_steps * step, 1);
        resampler
    }

    /// Appends to `output` all that the input so far settles.
    pub fn push(&mut self, input: &[f32], output: &mut Vec<f32>) {
        if self.filter.is_none() {
            return output.extend_from_slice(input);
        }
        self.taken += input.len() as u64;
        self.held.extend_from_slice(input);
        self.give(output);
    }

    /// Appends the rest, which makes the output last as long as the input.
    pub fn finish(&mut self, output: &mut Vec<f32>) {
        let all = (self.taken as f64 / self.step).round() as u64;
        while self.given < all {
            self.held.resize(self.held.len() + CHUNK_FRAMES, 0.0);
            self.give(output);
        }
        output.truncate(output.len() - (self.given - all) as usize);
        self.given = all;
    }

    fn set_pace(&mut self, step: f64, frames: usize) {
        if let Some(filter) = &mut self.filter {
            filter
                .set_resample_ratio(1.0 / step, false)
                .expect("within the range that it was made for");
            filter
                .set_chunk_size(frames)
                .expect("no more than it was made for");
        }
    }

    fn give(&mut self, output: &mut Vec<f32>) {
        let (mut used, mut chunk) = (0, [0.0; CHUNK_FRAMES]);
        while let Some(filter) = &mut self.filter
            && let Some(input) = self.held[used..].get(..filter.input_frames_next())
        {
            let from = InterleavedSlice::new(input, 1, input.len()).expect("sized to fit");
            let mut to =
                InterleavedSlice::new_mut(&mut chunk, 1, CHUNK_FRAMES).expect("sized to fit");
            let (taken, made) = filter
                .process_into_buffer(&from, &mut to, None)
                .expect("sized as it asks");
            let dropped = self.too_early.min(made);
            output.extend(&chunk[dropped..made]);
            self.too_early -= dropped;
            self.given += (made - dropped) as u64;
            used += taken;
            self.set_pace(self.step, CHUNK_FRAMES);
        }
        self.held.drain(..used);
    }
}

/// A whole signal at another rate.
pub fn resample(signal: &[f32], from_hz: f64, to_hz: f64) -> Vec<f32> {
    let (mut resampler, mut output) = (Resampler::new(from_hz, to_hz), Vec::new());
    resampler.push(signal, &mut output);
    resampler.finish(&mut output);
    output
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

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
