//! The spectra of primary and output, as the level in each sixth of an octave.

use std::collections::VecDeque;
use std::f32::consts::PI;

use realfft::RealFftPlanner;

pub const POINTS: usize = 180;
const LOWEST_HZ: f32 = 40.0;
const HIGHEST_HZ: f32 = 20_000.0;
const BAND_OCTAVES: f32 = 1.0 / 6.0;
/// Long enough to tell mains hum from its harmonics.
const WINDOW_S: f32 = 0.08;
/// Steadies noise, and still shows words.
const MEMORY_S: f32 = 0.22;
/// At rates beyond the engine's there is nothing to show, and the window would be huge.
const LONGEST_WINDOW: usize = 16_384;

#[derive(Default)]
pub struct Spectra {
    rate_hz: f32,
    window: Vec<f32>,
    recent: VecDeque<[f32; 2]>,
    /// For primary and output. A full-scale sine has a power of 1.
    powers: [Vec<f32>; 2],
    planner: Planner,
}

struct Planner(RealFftPlanner<f32>);

impl Default for Planner {
    fn default() -> Self {
        Self(RealFftPlanner::new())
    }
}

/// Where a frequency lies on the plot, from 0 to 1.
pub fn position(frequency_hz: f32) -> f32 {
    (frequency_hz / LOWEST_HZ).log(HIGHEST_HZ / LOWEST_HZ)
}

impl Spectra {
    pub fn set_rate(&mut self, rate_hz: f32) {
        if rate_hz != self.rate_hz {
            let wanted = (rate_hz * WINDOW_S) as usize;
            let length = wanted.clamp(2, LONGEST_WINDOW).next_power_of_two();
            let hann = |index| (PI * index as f32 / length as f32).sin().powi(2);
            self.rate_hz = rate_hz;
            self.window = (0..length).map(hann).collect();
            self.recent = vec![[0.0; 2]; length].into();
            self.powers = [vec![0.0; POINTS], vec![0.0; POINTS]];
        }
    }

    pub fn push(&mut self, samples: &[[f32; 2]]) {
        // Also turns NaN and infinity to silence, which would otherwise stay in the averages.
        let tame = |sample: f32| if sample.abs() < 1e3 { sample } else { 0.0 };
        self.recent
            .extend(samples.iter().map(|pair| pair.map(tame)));
        self.recent.drain(..samples.len());
    }

    pub fn silence(&mut self) {
        self.recent.iter_mut().for_each(|pair| *pair = [0.0; 2]);
    }

    pub fn analyse(&mut self, elapsed_s: f32) {
        let length = self.window.len();
        if length == 0 {
            return;
        }
        let transform = self.planner.0.plan_fft_forward(length);
        let mut bins = transform.make_output_vec();
        // By Parseval, a unit sine under a Hann window sums to 3/32 of the length squared.
        let scale = 32.0 / 3.0 / (length as f32).powi(2);
        let share = 1.0 - (-elapsed_s / MEMORY_S).exp();
        let half_band = (BAND_OCTAVES / 2.0).exp2();
        for (signal, powers) in self.powers.iter_mut().enumerate() {
            let weighted = self.recent.iter().zip(&self.window);
            let mut frame: Vec<f32> = weighted.map(|(pair, gain)| pair[signal] * gain).collect();
            if transform.process(&mut frame, &mut bins).is_err() {
                return;
            }
            let density: Vec<f32> = bins.iter().map(|bin| bin.norm_sqr() * scale).collect();
            for (point, power) in powers.iter_mut().enumerate() {
                let along = point as f32 / (POINTS - 1) as f32;
                let frequency_hz = LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ).powf(along);
                let centre = frequency_hz * length as f32 / self.rate_hz;
                let band = integral(&density, centre / half_band, centre * half_band);
                *power += share * (band - *power);
            }
        }
    }

    /// The primary's levels, then the output's, from the lowest frequency up.
    pub fn levels_db(&self) -> [Vec<f32>; 2] {
        let in_db = |powers: &Vec<f32>| powers.iter().map(|power| 10.0 * power.log10()).collect();
        self.powers.each_ref().map(in_db)
    }
}

/// The area from `low` to `high` under the line through `values`, so that narrow bands are smooth.
fn integral(values: &[f32], low: f32, high: f32) -> f32 {
    let spans = values.windows(2).enumerate();
    let inside = spans.take(high.ceil() as usize).skip(low as usize);
    inside
        .map(|(index, ends)| {
            let [from, to] = [low, high].map(|edge| (edge - index as f32).clamp(0.0, 1.0));
            (to - from) * (ends[0] + (ends[1] - ends[0]) * (from + to) / 2.0)
        })
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_shows_at_its_frequency_and_level_at_any_rate() {
        for rate_hz in [8000.0, 44_100.0, 192_000.0] {
            let mut spectra = Spectra::default();
            spectra.set_rate(rate_hz);
            spectra.push(&[[f32::NAN, f32::INFINITY]]);
            spectra.analyse(0.1);
            let tone = |index| (2.0 * PI * 1000.0 * index as f32 / rate_hz).sin();
            let samples: Vec<_> = (0..20_000).map(|at| [tone(at), 0.1 * tone(at)]).collect();
            spectra.push(&samples);
            spectra.analyse(10.0);
            let [before, after] = spectra.levels_db();
            let point = |hz| (position(hz) * (POINTS - 1) as f32).round() as usize;
            assert!(before[point(1000.0)].abs() < 0.2);
            assert!((after[point(1000.0)] + 20.0).abs() < 0.2);
            assert!(before[point(2000.0)] < -60.0);
        }
    }
}
