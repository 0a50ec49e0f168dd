//! Turns a spectrum into the autoregressive model that has it.

use std::f64::consts::TAU;

use pulp::Simd;

use crate::dsp::kernels::dot;
use crate::kalman::coloured::Autoregression;
use crate::model::bands::{self, Spectrum};

/// White noise 50 dB down is added to every spectrum, which keeps the model stable and its filter
/// inside single precision.
const WHITE_SHARE: f64 = 1e-5;

/// Fits models at one sample rate, to the part of the spectrum under half of it.
pub struct Fit<const ORDER: usize> {
    /// What each band adds to the autocorrelation at each lag from 0 to `ORDER`.
    cosines: Vec<Spectrum>,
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
        }
    }

    /// By Levinson's recursion, which stops early where rounding would make the model unstable.
    #[inline(always)]
    pub fn of<S: Simd>(&self, simd: S, density: &Spectrum) -> Autoregression<ORDER> {
        let mut error = f64::from(dot(simd, &self.cosines[0], density)) * (1.0 + WHITE_SHARE);
        let mut correlation = [0.0; ORDER];
        for (value, cosines) in correlation.iter_mut().zip(&self.cosines[1..]) {
            *value = f64::from(dot(simd, cosines, density));
        }
        let mut weights = [0.0; ORDER];
        for order in 0..ORDER {
            let earlier = correlation[..order].iter().rev();
            let predicted: f64 = weights.iter().zip(earlier).map(|(a, b)| a * b).sum();
            let reflection = (correlation[order] - predicted) / error;
            if reflection.is_nan() || reflection.abs() >= 1.0 {
                break;
            }
            let before = weights;
            for (weight, mirrored) in weights.iter_mut().zip(before[..order].iter().rev()) {
                *weight -= reflection * mirrored;
            }
            weights[order] = reflection;
            error *= 1.0 - reflection * reflection;
        }
        Autoregression {
            weights: weights.map(|weight| weight as f32),
            variance: error as f32,
        }
    }
}
