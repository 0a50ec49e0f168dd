//! The spectrum of a signal's newest samples.

use std::f32::consts::{FRAC_PI_2, PI};
use std::ops::Range;

use super::bands::{self, BANDS, LEAST_DENSITY, Pairs, Spectrum};
use super::means::Means;
use super::tape::Tape;
use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, LANES};
use crate::dsp::transform::{Planner, Transform};
use crate::dsp::wide::Wide;

/// A periodogram whose window rises slowly and falls quickly, so that it leans on the present.
pub struct Analysis {
    transform: Transform,
    window: Vec<f32>,
    /// Whether it is of the signal's slope, in which rumble cannot leak over the higher bands.
    of_slope: bool,
    bands: Means,
    pairs: Means,
    spectrum: Vec<Complexes>,
    /// A value for each bin, and a vector more.
    values: Vec<f32>,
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
        let bins: Vec<_> = (0..bands::count_at(rate_hz))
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
        let transform = Transform::new(size, &mut Planner::new());
        let paired = |bins: &[Range<usize>]| bins[0].start..bins[bins.len() - 1].end;
        Self {
            window,
            of_slope,
            pairs: Means::new(bins.chunks(2).map(paired)),
            bands: Means::new(bins.into_iter()),
            spectrum: vec![Complexes::ZERO; transform.groups()],
            values: vec![0.0; (transform.groups() + 1) * LANES],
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
    pub fn measure<S: Vectors>(&mut self, simd: S, tape: &Tape) -> Spectrum {
        let (samples, lean) = (tape.newest(self.samples()), f32::from(self.of_slope));
        let (frame, padding) = self.transform.samples.split_at_mut(self.window.len());
        let pairs = samples[1..].iter().zip(samples);
        for ((out, weight), (sample, before)) in frame.iter_mut().zip(&self.window).zip(pairs) {
            *out = weight * (sample - lean * before);
        }
        padding.fill(0.0);
        self.transform.forward(&mut self.spectrum);
        for (power, &group) in self.values.as_chunks_mut().0.iter_mut().zip(&self.spectrum) {
            *power = Wide(simd).power(group).0;
        }
        let means: [f32; BANDS] = self.bands.of(simd, &self.values);
        bands::each(|band| means[band] + LEAST_DENSITY)
    }

    /// Both parts of the cross-spectrum of the frames that this and `other` measured last.
    #[inline(always)]
    pub fn cross<S: Vectors>(&mut self, simd: S, other: &mut Self) -> [Pairs; 2] {
        let places = (self.values.as_chunks_mut().0.iter_mut()).zip(other.values.as_chunks_mut().0);
        for ((re, im), (&own, &other)) in places.zip(self.spectrum.iter().zip(&other.spectrum)) {
            let product = Wide(simd).add_conjugate_product(own, other, Complexes::ZERO);
            (*re, *im) = (product.re.0, product.im.0);
        }
        [
            self.pairs.of(simd, &self.values),
            self.pairs.of(simd, &other.values),
        ]
    }
}

/// The first length from `least` up whose transform is quick.
fn quick_size(least: usize) -> usize {
    let sizes = [1, 3, 9, 45].map(|odd| odd * least.div_ceil(odd).next_power_of_two().max(8));
    sizes.into_iter().min().unwrap_or(least)
}
