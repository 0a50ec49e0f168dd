//! Das's tuned filter: `R` from the flat frames, `Q` from two metrics, the order from the
//! partial autocorrelation, and a second pass with the model of the first one's output.

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use realfft::RealFftPlanner;

use super::filter::Filter;
use super::lpc::{LEAST_VARIANCE, around, autocorrelation, frames, levinson, power};
use super::noise::Noise;
use crate::kalman::Equation;

/// Frames are 80 ms long and overlap by 10.
const HOP_S: f32 = 0.07;
const MARGIN_S: f32 = 0.005;
/// Flatness is measured where speech has its harmonics.
const FLATNESS_HZ: Range<f32> = 100.0..2000.0;
/// A frame with this share of the flattest one's flatness is silent.
const SILENT_FLATNESS: f32 = FRAC_1_SQRT_2;
/// Not in the thesis: a flat frame 6 dB over the pauses is a consonant, and must not set `R`.
const LOUDEST_SILENCE: f32 = 4.0;
pub const MOST_ORDER: usize = 100;
/// The order is the lag at which the summed partial autocorrelation has this share of its range.
const SATURATION: f64 = 0.7;
/// Steps of `Q` from the balance of the metrics to either end of the robustness metric.
const QUARTERS: f32 = 4.0;
/// The choice of `Q` at which the metrics balance; the thesis tries 0 to 6.
pub const BALANCED: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Tuned {
    /// `None` estimates it for each frame.
    pub order: Option<usize>,
    /// Lower trusts the model more, and higher the microphone.
    pub q_index: usize,
}

impl Tuned {
    pub fn clean(&self, noisy: &[f32], rate_hz: f32) -> Vec<f32> {
        let (spans, margin) = framing(noisy.len(), rate_hz);
        let orders = self.orders(noisy, rate_hz);
        let mut noise = Equation::new(0);
        noise.variance = noise_variance(noisy, rate_hz);
        let pass = |guide: &[f32], tune: bool| {
            let longest = orders.iter().copied().max().unwrap_or(1);
            let mut filter = Filter::in_noise(noise.clone(), longest);
            let mut voice = Vec::with_capacity(noisy.len());
            for (span, &order) in spans.iter().zip(&orders) {
                let correlation = autocorrelation(around(guide, span, margin), order);
                filter.model.voice = levinson(&correlation).0;
                if tune {
                    let weights = &filter.model.voice.weights;
                    let inherited = match span.start {
                        // The thesis starts from `P = R·I`.
                        0 => noise.variance * weights.iter().map(|w| w * w).sum::<f32>(),
                        _ => filter.inherited_doubt(),
                    };
                    filter.model.voice.variance = self.process_variance(inherited, noise.variance);
                }
                for &sample in &noisy[span.clone()] {
                    filter.step([sample, 0.0]);
                    voice.push(filter.estimate.voice(0));
                }
            }
            voice
        };
        pass(&pass(noisy, true), false)
    }

    /// The order for each frame.
    pub fn orders(&self, noisy: &[f32], rate_hz: f32) -> Vec<usize> {
        let (spans, margin) = framing(noisy.len(), rate_hz);
        let estimate = |span| saturating_order(around(noisy, span, margin));
        let order = |span| self.order.unwrap_or_else(|| estimate(span));
        spans.iter().map(order).collect()
    }

    /// `Q`, given the inherited doubt `A` and the noise `R`.
    ///
    /// ```text
    /// sensitivity J1 = R / (A + Q + R)      robustness J2 = Q / (A + Q)
    /// ```
    ///
    /// They cross where `Q² + A·Q = A·R`, so the curves need not be drawn and searched.
    fn process_variance(&self, inherited: f32, noise: f32) -> f32 {
        /// With no doubt at all `Q` would be zero, and stay so.
        const LEAST_DOUBT_SHARE: f32 = 1e-6;
        let inherited = inherited.max(LEAST_DOUBT_SHARE * noise);
        let balanced = 2.0 * noise / (1.0 + (1.0 + 4.0 * noise / inherited).sqrt());
        let crossing = balanced / (inherited + balanced);
        let offset = (self.q_index as f32 - BALANCED as f32) / QUARTERS;
        let room = if offset < 0.0 {
            crossing
        } else {
            1.0 - crossing
        };
        let robustness = crossing + offset * room;
        inherited * robustness / (1.0 - robustness)
    }
}

/// The samples that each frame's model filters, and how many more on each side it is fitted to.
fn framing(length: usize, rate_hz: f32) -> (Vec<Range<usize>>, usize) {
    let spans = frames(length, (HOP_S * rate_hz).round() as usize);
    (spans.collect(), (MARGIN_S * rate_hz).round() as usize)
}

/// `R`: the power of the loudest silent frame.
pub fn noise_variance(noisy: &[f32], rate_hz: f32) -> f32 {
    let (spans, margin) = framing(noisy.len(), rate_hz);
    let mut planner = RealFftPlanner::new();
    let frames = spans.iter().map(|span| around(noisy, span, margin));
    let measured: Vec<(f32, f32)> = frames
        .map(|frame| (power(frame), frame))
        .filter(|&(level, _)| level > 0.0)
        .map(|(level, frame)| (level, flatness(frame, rate_hz, &mut planner)))
        .collect();
    let flattest = measured.iter().map(|frame| frame.1).fold(0.0, f32::max);
    let silent = measured
        .iter()
        .filter(|frame| frame.1 >= SILENT_FLATNESS * flattest);
    let loudest = silent.map(|frame| frame.0).fold(0.0, f32::max);
    let pauses = Noise::under(noisy, rate_hz).0.power();
    loudest.min(LOUDEST_SILENCE * pauses).max(LEAST_VARIANCE)
}

/// The geometric mean of the power spectrum over its arithmetic mean.
fn flatness(frame: &[f32], rate_hz: f32, planner: &mut RealFftPlanner<f32>) -> f32 {
    let transform = planner.plan_fft_forward(frame.len());
    let mut spectrum = transform.make_output_vec();
    let done = transform.process(&mut frame.to_vec(), &mut spectrum);
    done.expect("sized by the plan");
    let bins = spectrum.iter().enumerate();
    let powers: Vec<f32> = bins
        .filter(|&(bin, _)| FLATNESS_HZ.contains(&(bin as f32 * rate_hz / frame.len() as f32)))
        .map(|(_, value)| value.norm_sqr() + LEAST_VARIANCE)
        .collect();
    let count = powers.len().max(1) as f32;
    let geometric = (powers.iter().map(|power| power.ln()).sum::<f32>() / count).exp();
    geometric * count / powers.iter().sum::<f32>().max(LEAST_VARIANCE)
}

fn saturating_order(frame: &[f32]) -> usize {
    let (_, partials) = levinson(&autocorrelation(frame, MOST_ORDER));
    let range: f64 = partials[1..].iter().map(|partial| partial.abs()).sum();
    let mut sum = 0.0;
    let saturated = partials.iter().position(|partial| {
        sum += partial.abs();
        sum >= SATURATION * range
    });
    saturated.map_or(MOST_ORDER, |lag| lag + 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::lpc::colour;
    use crate::synth::{voice, white};

    #[test]
    fn the_middle_choice_balances_the_metrics_and_the_others_lie_either_side() {
        let (inherited, noise) = (0.3, 2.0);
        let choices: Vec<f32> = (0..=6)
            .map(|q_index| {
                Tuned {
                    order: None,
                    q_index,
                }
                .process_variance(inherited, noise)
            })
            .collect();
        let q = choices[BALANCED];
        assert!((noise / (inherited + q + noise) - q / (inherited + q)).abs() < 1e-6);
        assert!(choices.is_sorted_by(|low, high| low < high), "{choices:?}");
    }

    #[test]
    fn the_flat_frames_give_the_noise() {
        let mix = voice(8000.0, 6.0).into_iter().zip(white(1, 8000.0, 6.0));
        let noisy: Vec<f32> = mix.map(|(voice, noise)| voice + noise).collect();
        let variance = noise_variance(&noisy, 8000.0);
        assert!((1.0..2.0).contains(&variance), "{variance}");
    }

    #[test]
    fn a_resonant_frame_saturates_sooner_than_a_white_one() {
        let flat = white(1, 8000.0, 0.08);
        let resonant = colour(flat.clone(), &[1.6, -0.95]);
        assert!((55..80).contains(&saturating_order(&flat)));
        assert!(saturating_order(&resonant) < 50);
    }
}
