//! The power gain of a path's direct sound, from the onsets that agree with its lag.
//!
//! Another sound in a band is as likely to agree as to disagree, so its part averages out.

use super::grid::TINY;
use super::lags::{LAGS, LowBands};
use super::lanes::{Complexes, Reals};
use super::power::total_power;
use super::transform::delay_spectrum;

/// Share of the estimate kept each hop: about a second.
const GAIN_KEPT: f32 = 0.99;
/// There is no estimate with less agreement than this, in whole bands.
const LEAST_AGREEMENT: f32 = 30.0;

/// The variance of the first taps, as a share of the gain at onsets and of the direct sound's own.
const PRIOR: f32 = 0.26;
const BURIED_PRIOR: f32 = 1.5;

/// In a live room onsets show little of the path, so its prior is at least this share of the ratio
/// of whole powers. The voice swells that ratio, so it raises the prior by the second factor at most.
const WHOLE_PRIOR: f32 = 0.06;
const MOST_ECHO: f32 = 5.0;

/// One side of a path: a frame, and its onsets.
pub type End<'a> = (&'a [Complexes], &'a LowBands);

#[derive(Clone, Copy, Default)]
pub struct Gain {
    weighted_octaves: f32,
    agreement: f32,
    /// What the agreement would be if the output held nothing else.
    most_agreement: f32,
    /// The whole power of the output, and of the input.
    totals: [f32; 2],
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
        let [mut octaves, mut agreement, mut most] = [Reals::ZERO; 3];
        for ((onset, delayed), (output, input)) in output
            .1
            .iter()
            .zip(delayed)
            .zip(output.0.iter().zip(input.0))
        {
            let agrees = onset.dot(delayed) * sign;
            octaves += agrees * ((output.power() + TINY) / (input.power() + TINY)).map(rough_log2);
            agreement += agrees;
            most += (onset.power() * delayed.power()).map(f32::sqrt);
        }
        self.weighted_octaves = GAIN_KEPT * self.weighted_octaves + octaves.sum();
        for (total, end) in self.totals.iter_mut().zip([output, input]) {
            *total = GAIN_KEPT * *total + total_power(end.0);
        }
        self.agreement = GAIN_KEPT * self.agreement + agreement.sum();
        self.most_agreement = GAIN_KEPT * self.most_agreement + most.sum();
    }

    /// Takes a hop without the source. When it returns, it may be from somewhere else.
    pub fn fade(&mut self) {
        let [output, input] = &mut self.totals;
        for sum in [
            &mut self.weighted_octaves,
            &mut self.agreement,
            &mut self.most_agreement,
            output,
            input,
        ] {
            *sum *= GAIN_KEPT;
        }
    }

    /// The variance to expect of the path's first taps.
    pub fn prior(&self) -> Option<f32> {
        self.power().map(|power| PRIOR * power)
    }

    /// By how much to raise `prior` for the echoes that onsets do not show.
    pub fn echo_factor(&self, prior: f32) -> f32 {
        (WHOLE_PRIOR * self.totals[0] / (self.totals[1] * prior + f32::MIN_POSITIVE))
            .clamp(1.0, MOST_ECHO)
    }

    /// The variance to expect where the output is mostly other sound in every band, and only part of it counts.
    pub fn buried_prior(&self) -> Option<f32> {
        let share = (self.agreement / self.most_agreement).powi(2);
        self.power().map(|power| BURIED_PRIOR * share * power)
    }

    fn power(&self) -> Option<f32> {
        (self.agreement > LEAST_AGREEMENT).then(|| (self.weighted_octaves / self.agreement).exp2())
    }
}
