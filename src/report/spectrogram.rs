//! The power of a signal over time and pitch.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use super::timeline::Timeline;

/// One for each pixel of a chart's height, spaced evenly in pitch.
pub const ROWS: usize = 230;
/// About this long: enough to part the harmonics of a low voice.
const FRAME_SECONDS: f32 = 0.04;
const HOPS_PER_FRAME: usize = 4;
/// What voices and most interferers cover.
const SHOWN_HZ: Range<f32> = 70.0..16_000.0;

pub struct Spectrogram {
    /// Each row's power, where a full-scale sine is 1, and last the power of the whole signal.
    pub timeline: Timeline,
    pub range_hz: Range<f32>,
    transform: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    /// The edges of the rows, in bins.
    edges: Vec<f32>,
    waiting: Vec<f32>,
}

impl Spectrogram {
    pub fn new(rate_hz: f32) -> Self {
        let frame = ((FRAME_SECONDS * rate_hz) as usize).next_power_of_two();
        let range_hz = SHOWN_HZ.start..SHOWN_HZ.end.min(0.5 * rate_hz);
        let edge = |row: usize| {
            let hz =
                range_hz.start * (range_hz.end / range_hz.start).powf(row as f32 / ROWS as f32);
            hz * frame as f32 / rate_hz
        };
        let hann = |index: usize| (PI * index as f32 / frame as f32).sin().powi(2);
        Self {
            timeline: Timeline::default(),
            transform: RealFftPlanner::new().plan_fft_forward(frame),
            window: (0..frame)
                .map(|index| hann(index) * 4.0 / frame as f32)
                .collect(),
            edges: (0..=ROWS).map(edge).collect(),
            range_hz,
            // So that each frame is centred on its time.
            waiting: vec![0.0; frame / 2],
        }
    }

    pub fn add(&mut self, samples: &[f32]) {
        self.waiting.extend(samples);
        let mut spectrum = self.transform.make_output_vec();
        while self.waiting.len() >= self.window.len() {
            let mut frame: Vec<f32> = self
                .waiting
                .iter()
                .zip(&self.window)
                .map(|(x, w)| x * w)
                .collect();
            self.transform
                .process(&mut frame, &mut spectrum)
                .expect("sized by the plan");
            let power: Vec<f32> = spectrum.iter().map(|bin| bin.norm_sqr()).collect();
            let rows = self
                .edges
                .windows(2)
                .map(|edges| mean_between(&power, edges[0], edges[1]));
            self.timeline
                .push(&rows.chain([power.iter().sum()]).collect::<Vec<_>>());
            self.waiting.drain(..self.window.len() / HOPS_PER_FRAME);
        }
    }
}

/// The mean of the bins from `low` to `high`, or a blend of two where the span is under a bin.
fn mean_between(power: &[f32], low: f32, high: f32) -> f32 {
    if high - low < 1.0 {
        let middle = 0.5 * (low + high);
        let (below, share) = (middle as usize, middle.fract());
        power[below].powf(1.0 - share) * power[below + 1].powf(share)
    } else {
        let bins = &power[low.round() as usize..high.round() as usize];
        bins.iter().sum::<f32>() / bins.len() as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_shows_at_its_pitch_and_level_at_any_rate() {
        for rate_hz in [8000.0, 44_100.0, 192_000.0] {
            let mut spectrogram = Spectrogram::new(rate_hz);
            let sine = |index| 0.1 * (2.0 * PI * 500.0 * index as f32 / rate_hz).sin();
            spectrogram.add(&(0..rate_hz as usize).map(sine).collect::<Vec<_>>());
            let column = &spectrogram.timeline.means(3)[1];
            let row = (0..ROWS)
                .max_by(|&a, &b| column[a].total_cmp(&column[b]))
                .unwrap();
            let Range { start, end } = spectrogram.range_hz;
            let hz = start * (end / start).powf((row as f32 + 0.5) / ROWS as f32);
            assert!((hz - 500.0).abs() < 15.0, "{hz} Hz at {rate_hz}");
            assert!((10.0 * column[row].log10() + 20.0).abs() < 2.0);
        }
    }
}
