//! The power gain of a path's direct sound, from the onsets that agree with its lag.
//!
//! Another sound in a band is as likely to agree as to disagree, so its part averages out.

use super::grid::TINY;
use super::lags::{LAGS, LowBands};
use super::lanes::{Complexes, Reals};
use super::transform::delay_spectrum;

/// Share of the estimate kept for each hop in which the source is heard.
const GAIN_KEPT: f32 = 0.99;
/// There is no estimate with less agreement than this, in whole bands.
const LEAST_AGREEMENT: f32 = 30.0;

/// One side of a path: a frame, and its onsets.
pub type End<'a> = (&'a [Complexes], &'a LowBands);

#[derive(Clone, Copy, Default)]
pub struct Gain {
    weighted_octaves: f32,
    agreement: f32,
}

/// Within a tenth of the logarithm to base two.
fn rough_log2(value: f32) -> f32 {
    value.to_bits() as f32 / (1 << 23) as f32 - 126.94
}

impl Gain {
    /// Takes a hop in which `output` is `lag` behind `input`, and upside down if `sign` is negative.
    pub fn update(&mut self, output: End<'_>, input: End<'_>, lag: isize, sign: f32) {
        let mut delayed = *input.1;
        delay_spectrum(&mut delayed, lag as f32 / LAGS as f32);
        let (mut octaves, mut agreement) = (Reals::ZERO, Reals::ZERO);
        for ((onset, delayed), (output, input)) in output
            .1
            .iter()
            .zip(delayed)
            .zip(output.0.iter().zip(input.0))
        {
            let agrees = onset.dot(delayed) * sign;
            octaves += agrees * ((output.power() + TINY) / (input.power() + TINY)).map(rough_log2);
            agreement += agrees;
        }
        self.weighted_octaves = GAIN_KEPT * self.weighted_octaves + octaves.sum();
        self.agreement = GAIN_KEPT * self.agreement + agreement.sum();
    }

    pub fn power(&self) -> Option<f32> {
        (self.agreement > LEAST_AGREEMENT).then(|| (self.weighted_octaves / self.agreement).exp2())
    }
}
