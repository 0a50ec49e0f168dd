//! Brings every part of a joined file to the rate and channels of the first.

use std::ops::RangeInclusive;

use crate::dsp::resample::Resampler;
use crate::files::format::Format;

/// Wider than any recorder's range. It bounds what a damaged header can make a resampler cost.
pub const RATES_HZ: RangeInclusive<u32> = 1000..=768_000;

pub struct Conform {
    format: Format,
    from_hz: u32,
    /// One for each channel, or none while the rates are equal.
    resamplers: Vec<Resampler>,
}

impl Conform {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            from_hz: format.rate_hz,
            resamplers: Vec::new(),
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Appends `samples`, which are in the format `from`, to `output`.
    pub fn push(&mut self, from: Format, samples: &[f32], output: &mut Vec<f32>) {
        let Format {
            rate_hz, channels, ..
        } = self.format;
        if from.rate_hz != self.from_hz {
            self.finish(output);
            self.from_hz = from.rate_hz;
            let resampler = |_| Resampler::new(from.rate_hz.into(), rate_hz.into());
            let needed = if from.rate_hz == rate_hz { 0 } else { channels };
            self.resamplers = (0..needed).map(resampler).collect();
        }
        if (from.rate_hz, from.channels) == (rate_hz, channels) {
            return output.extend_from_slice(samples);
        }
        let plane = |channel: usize| {
            let sample = |frame: &[f32]| match channels {
                1 => frame.iter().sum::<f32>() / frame.len() as f32,
                _ => frame[channel % frame.len()],
            };
            let plane: Vec<f32> = samples.chunks(from.channels).map(sample).collect();
            let Some(resampler) = self.resamplers.get_mut(channel) else {
                return plane;
            };
            let mut resampled = Vec::new();
            resampler.push(&plane, &mut resampled);
            resampled
        };
        interleave(&(0..channels).map(plane).collect::<Vec<_>>(), output);
    }

    /// Appends what the resamplers still hold.
    pub fn finish(&mut self, output: &mut Vec<f32>) {
        let rest = |mut resampler: Resampler| {
            let mut plane = Vec::new();
            resampler.finish(&mut plane);
            plane
        };
        interleave(
            &self.resamplers.drain(..).map(rest).collect::<Vec<_>>(),
            output,
        );
    }
}

fn interleave(planes: &[Vec<f32>], output: &mut Vec<f32>) {
    for frame in 0..planes.first().map_or(0, Vec::len) {
        output.extend(planes.iter().map(|plane| plane[frame]));
    }
}
