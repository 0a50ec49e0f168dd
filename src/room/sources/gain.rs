//! The power gain of a path's direct sound, from the onsets that agree with its lag.
//!
//! Another sound in a band is as likely to agree as to disagree, so its part averages out.

use super::lags::LAGS;
use super::onsets::Onsets;
use crate::dsp::doublings;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::transform::delay_spectrum;
use crate::room::grid::TINY;
use crate::room::power::total_power;

/// Share of the estimate kept each hop: about half a second.
const GAIN_KEPT: f32 = 0.985;
/// There is no estimate with less agreement than this, in whole bands.
const LEAST_AGREEMENT: f32 = 30.0;

/// In a live room onsets show little of the path, so its gain is at least this share of the ratio of
/// whole powers. The voice swells that ratio, so it raises the gain by the second factor at most.
const WHOLE_SHARE: f32 = 0.23;
const MOST_ECHO: f32 = 5.0;

/// One side of a path: a frame, and its onsets.
pub type End<'a> = (&'a [Complexes], &'a Onsets);

#[derive(Clone, Copy, Default)]
pub struct Gain {
    weighted_octaves: f32,
    agreement: f32,
    /// The whole power of the output, and of the input.
    totals: [f32; 2],
}

impl Gain {
    /// Takes a hop in which `output` is `lag` behind `input`, and upside down if `sign` is negative.
    pub fn update(&mut self, output: End<'_>, input: End<'_>, lag: isize, sign: f32) {
        let mut delayed = input.1.phases;
        delay_spectrum(&mut delayed, lag as f32 / LAGS as f32);
        let [mut octaves, mut agreement] = [Reals::ZERO; 2];
        let (onsets, frames) = (
            output.1.phases.iter().zip(&delayed),
            output.0.iter().zip(input.0),
        );
        vectorised!(
            |_simd| for ((onset, delayed), (output, input)) in onsets.zip(frames) {
                let agrees = onset.in_phase(*delayed) * sign;
                octaves +=
                    agrees * ((output.power() + TINY) / (input.power() + TINY)).map(doublings);
                agreement += agrees;
            }
        );
        self.weighted_octaves = GAIN_KEPT * self.weighted_octaves + octaves.sum();
        for (total, end) in self.totals.iter_mut().zip([output, input]) {
            *total = GAIN_KEPT * *total + total_power(end.0);
        }
        self.agreement = GAIN_KEPT * self.agreement + agreement.sum();
    }

    /// Takes a hop without the source. When it returns, it may be from somewhere else.
    pub fn fade(&mut self) {
        let [output, input] = &mut self.totals;
        for sum in [
            &mut self.weighted_octaves,
            &mut self.agreement,
            output,
            input,
        ] {
            *sum *= GAIN_KEPT;
        }
    }

    /// The same with the echoes, which onsets do not show.
    pub fn whole_power(&self) -> Option<f32> {
        let whole = WHOLE_SHARE * self.totals[0] / self.totals[1];
        self.power()
            .map(|power| whole.min(MOST_ECHO * power).max(power))
    }

    pub fn power(&self) -> Option<f32> {
        (self.agreement > LEAST_AGREEMENT).then(|| (self.weighted_octaves / self.agreement).exp2())
    }
}
