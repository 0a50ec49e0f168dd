//! Turns a spectrum into the autoregressive model that has it.

use std::f64::consts::TAU;

use crate::dsp::Vectors;
use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::wide::Wide;
use crate::kalman::coloured::Autoregression;
use crate::model::bands::{self, BANDS, Spectrum};

/// White noise 50 dB down is added to every spectrum, which keeps the model stable and its filter
/// inside single precision.
const WHITE_SHARE: f64 = 1e-5;

/// Fits models at one sample rate, to the part of the spectrum under half of it.
pub struct Fit<const ORDER: usize> {
    /// What each band adds to the autocorrelation at each lag from 0 to `ORDER`.
    cosines: Vec<Spectrum>,
    /// How many vectors hold the bands that the rate reaches.
    reached: usize,
}

impl<const ORDER: usize> Fit<ORDER> {
    /// `gains` is what happens to the power in each band on its way to the filter.
    pub fn new(rate_hz: f32, gains: &Spectrum) -> Self {
        let integral = |lag: usize, hz: f32| {
            let turn = TAU * lag as f64 / f64::from(rate_hz);
            let hz = f64::from(hz.min(0.5 * rate_hz));
            if lag == 0 {
                hz
            } else {
                (turn * hz).sin() / turn
            }
        };
        let cosines = (0..=ORDER).map(|lag| {
            bands::each(|band| {
                let span = bands::span_hz(band);
                gains[band] * (integral(lag, span.end) - integral(lag, span.start)) as f32
            })
        });
        Self {
            cosines: cosines.collect(),
            reached: (bands::count_at(rate_hz) + 1).min(BANDS).div_ceil(LANES),
        }
    }

    /// Fits two at once, since each step waits for the one before. It is Levinson's recursion, which
    /// stops early where rounding would make a model unstable.
    #[inline(always)]
    pub fn of<S: Vectors>(&self, simd: S, densities: [&Spectrum; 2]) -> [Autoregression<ORDER>; 2] {
        let (mut errors, mut correlation) = ([0.0; 2], [[0.0; 2]; ORDER]);
        let lags = std::iter::once(&mut errors).chain(&mut correlation);
        for (values, cosines) in lags.zip(&self.cosines) {
            let mut sums = [Reals::ZERO; 2];
            for (at, &cosines) in cosines.as_chunks().0[..self.reached].iter().enumerate() {
                for (sum, density) in sums.iter_mut().zip(densities) {
                    *sum =
                        Wide(simd).mul_add(Reals(cosines), Reals(density.as_chunks().0[at]), *sum);
                }
            }
            *values = [Wide(simd).sum(sums[0]), Wide(simd).sum(sums[1])].map(f64::from);
        }
        errors = errors.map(|error| error * (1.0 + WHITE_SHARE));
        let (mut weights, mut stable) = ([[0.0; 2]; ORDER], [true; 2]);
        for order in 0..ORDER {
            let mut unexplained = correlation[order];
            for (weights, earlier) in weights.iter().zip(correlation[..order].iter().rev()) {
                unexplained = both(|fit| unexplained[fit] - weights[fit] * earlier[fit]);
            }
            let reflection = both(|fit| unexplained[fit] / errors[fit]);
            stable = [0, 1].map(|fit: usize| stable[fit] && reflection[fit].abs() < 1.0);
            let reflection = both(|fit| if stable[fit] { reflection[fit] } else { 0.0 });
            for low in 0..order.div_ceil(2) {
                let (own, mirrored) = (weights[low], weights[order - 1 - low]);
                weights[low] = both(|fit| own[fit] - reflection[fit] * mirrored[fit]);
                weights[order - 1 - low] = both(|fit| mirrored[fit] - reflection[fit] * own[fit]);
            }
            weights[order] = reflection;
            errors = both(|fit| errors[fit] * (1.0 - reflection[fit] * reflection[fit]));
        }
        [0, 1].map(|fit: usize| Autoregression {
            weights: bands::each(|age| weights[age][fit] as f32),
            variance: errors[fit] as f32,
        })
    }
}

#[inline(always)]
fn both(value: impl Fn(usize) -> f64) -> [f64; 2] {
    [value(0), value(1)]
}
