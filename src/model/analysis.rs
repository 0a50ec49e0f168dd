//! The spectrum of a signal's newest samples.

use std::f32::consts::{FRAC_PI_2, PI};
use std::ops::Range;
use std::sync::Arc;

use pulp::Simd;
use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::bands::{self, BANDS, LEAST_DENSITY, PAIRS, Pairs, Spectrum};
use super::tape::Tape;
use crate::dsp::kernels::dot;

/// A periodogram whose window rises slowly and falls quickly, so that it leans on the present.
pub struct Analysis {
    transform: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    /// Whether it is of the signal's slope, in which rumble cannot leak over the higher bands.
    of_slope: bool,
    /// The bins of each band, up to the highest frequency.
    bins: Vec<Range<usize>>,
    frame: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Analysis {
    pub fn new(rate_hz: f32, length_s: f32, fall_s: f32, of_slope: bool) -> Self {
        let length = (length_s * rate_hz).round() as usize;
        let (size, fall) = (quick_size(length), fall_s * rate_hz);
        let mut window: Vec<f32> = (0..length)
            .map(|index| {
                let (since, until) = (index as f32 + 0.5, (length - index) as f32 - 0.5);
                let rising = (FRAC_PI_2 * since / (length as f32 - fall)).min(FRAC_PI_2);
                rising.sin().powi(2) * (FRAC_PI_2 * (until / fall).min(1.0)).sin()
            })
            .collect();
        let energy: f32 = window.iter().map(|weight| weight * weight).sum();
        let scale = (2.0 / (energy * rate_hz)).sqrt();
        window.iter_mut().for_each(|weight| *weight *= scale);

        let bin = |hz: f32| (hz * size as f32 / rate_hz).min((size / 2) as f32);
        let bins = (0..bands::count_at(rate_hz))
            .map(|band| {
                let span = bands::span_hz(band);
                let within = bin(span.start).ceil() as usize..bin(span.end).ceil() as usize;
                let nearest = bin(bands::centre_hz(band)).round() as usize;
                if within.is_empty() {
                    nearest..nearest + 1
                } else {
                    within
                }
            })
            .collect();
        let transform = RealFftPlanner::new().plan_fft_forward(size);
        Self {
            window,
            of_slope,
            bins,
            frame: transform.make_input_vec(),
            spectrum: transform.make_output_vec(),
            scratch: transform.make_scratch_vec(),
            transform,
        }
    }

    /// How much of a tape it reads.
    pub fn samples(&self) -> usize {
        self.window.len() + 1
    }

    /// What taking the slope does to the power in each band.
    pub fn slope_gains(rate_hz: f32) -> Spectrum {
        bands::each(|band| {
            let hz = bands::centre_hz(band).clamp(bands::STEP_HZ, 0.5 * rate_hz);
            (2.0 * (PI * hz / rate_hz).sin()).powi(2)
        })
    }

    #[inline(always)]
    pub fn measure<S: Simd>(&mut self, simd: S, tape: &Tape) -> Spectrum {
        let (samples, lean) = (tape.newest(self.samples()), f32::from(self.of_slope));
        let (frame, padding) = self.frame.split_at_mut(self.window.len());
        let pairs = samples[1..].iter().zip(samples);
        for ((out, weight), (sample, before)) in frame.iter_mut().zip(&self.window).zip(pairs) {
            *out = weight * (sample - lean * before);
        }
        padding.fill(0.0);
        // The lengths are the plan's own, which is all that can fail.
        let _ = (self.transform).process_with_scratch(
            &mut self.frame,
            &mut self.spectrum,
            &mut self.scratch,
        );
        let mut density = [LEAST_DENSITY; BANDS];
        for (density, bins) in density.iter_mut().zip(&self.bins) {
            let mean = match &self.spectrum[bins.clone()] {
                [only] => only.norm_sqr(),
                several => {
                    let parts: &[f32] = pulp::bytemuck::cast_slice(several);
                    dot(simd, parts, parts) / several.len() as f32
                }
            };
            *density = mean + LEAST_DENSITY;
        }
        density
    }

    /// Both parts of the cross-spectrum of the frames that this and `other` measured last.
    #[inline(always)]
    pub fn cross(&self, other: &Self) -> [Pairs; 2] {
        let mut parts = [[0.0; PAIRS]; 2];
        for (pair, bins) in self.bins.chunks(2).enumerate() {
            let bins = bins[0].start..bins[bins.len() - 1].end;
            let products = self.spectrum[bins.clone()]
                .iter()
                .zip(&other.spectrum[bins.clone()]);
            let sum: Complex32 = products.map(|(own, other)| own * other.conj()).sum();
            (parts[0][pair], parts[1][pair]) =
                (sum.re / bins.len() as f32, sum.im / bins.len() as f32);
        }
        parts
    }
}

/// The first length from `least` up whose transform is quick.
fn quick_size(least: usize) -> usize {
    let sizes = [1, 3, 9, 45].map(|odd| odd * least.div_ceil(odd).next_power_of_two().max(8));
    sizes.into_iter().min().unwrap_or(least)
}
