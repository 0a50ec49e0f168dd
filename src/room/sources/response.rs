//! The outline of the correlation at every delay, whose late echoes tell a talker from an interferer.
//!
//! A room's echoes come after a sound, and mostly in the microphone that is further from it. So the
//! talker's lie on one side of their peak and an interferer's on the other, whatever the inputs' latencies.

use std::ops::Range;

use super::lags::{Lags, Peak};

/// The outline is taken in steps of this many lags (4 ms).
const STEP_LAGS: isize = 64;
/// Steps from a peak: to the echoes that follow it at once, to an interferer's, to those of a talker
/// that no note's ringing reaches, and to none.
const NEXT_STEPS: Range<isize> = 1..6;
const NEAR_STEPS: Range<isize> = 2..14;
const LATE_STEPS: Range<isize> = 4..12;
const FAR_STEPS: Range<isize> = 32..48;
/// Any step may have this power by chance, and this share of a peak's by ringing.
const CHANCE: f32 = 0.05;
const RINGING: f32 = 1e-4;
/// Echoes on the primary's side count from this factor. Those on the reference's can cost the
/// interferer its lead, so they need the second.
const AT_PRIMARY: f32 = 1.3;
const AT_REFERENCE: f32 = 2.5;
/// A microphone that faces away hears an echo better than the direct sound, which has this share of it
/// at least, and this size.
const DIRECT_SHARE: f32 = 0.3;
const LEAST_DIRECT: f32 = 3.5;

/// Which input holds a source's late echoes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Echoes {
    AtPrimary,
    /// With the direct sound's lag. It is `clear` if next to none follow that at the primary.
    AtReference {
        direct: isize,
        clear: bool,
    },
    Unclear,
}

/// The mean power in a step, and its largest peak.
#[derive(Clone, Copy, Default)]
struct Step {
    power: f32,
    peak: Peak,
}

pub struct Response(Vec<Step>);

impl Response {
    /// For lags up to `reach` each way.
    pub fn new(reach: isize) -> Self {
        Self(vec![Step::default(); (2 * reach / STEP_LAGS) as usize])
    }

    fn place(&self, lag: isize) -> usize {
        (lag.div_euclid(STEP_LAGS) + self.0.len() as isize / 2) as usize
    }

    /// Takes the correlation `within` some lags of a `middle` one, and returns its largest peak there.
    pub fn trace(&mut self, lags: &Lags, middle: isize, within: Range<isize>) -> Peak {
        let mut largest = Peak::default();
        for first in within.step_by(STEP_LAGS as usize) {
            let mut peak = lags.peak(first..first + STEP_LAGS);
            peak.lag += middle;
            let power = (first..first + STEP_LAGS).map(|lag| lags.at(lag).powi(2));
            let (power, place) = (power.sum::<f32>() / STEP_LAGS as f32, self.place(peak.lag));
            if let Some(step) = self.0.get_mut(place) {
                *step = Step { power, peak };
            }
            if peak.size > largest.size {
                largest = peak;
            }
        }
        largest
    }

    fn steps(&self, lag: isize, side: isize, away: Range<isize>) -> impl Iterator<Item = &Step> {
        away.filter_map(move |away| self.0.get(self.place(lag + side * away * STEP_LAGS)))
    }

    /// Where those of the source that has this `peak` are.
    pub fn echoes(&self, peak: Peak) -> Echoes {
        let power = |lag: isize, side: isize, away: Range<isize>| {
            let count = away.len() as f32;
            let powers = self.steps(lag, side, away).map(|step| step.power);
            powers.sum::<f32>() / count
        };
        if power(peak.lag, 1, NEAR_STEPS) > AT_PRIMARY * (power(peak.lag, -1, NEAR_STEPS) + CHANCE)
        {
            return Echoes::AtPrimary;
        }
        let later = self
            .steps(peak.lag, 1, 1..LATE_STEPS.start)
            .map(|step| step.peak);
        let least = LEAST_DIRECT.max(DIRECT_SHARE * peak.size);
        let direct = later
            .filter(|later| later.size > least)
            .last()
            .unwrap_or(peak)
            .lag;
        let floor = power(peak.lag, -1, FAR_STEPS) + CHANCE;
        let ringing = RINGING * peak.size * peak.size;
        let least = floor.max(power(peak.lag, 1, LATE_STEPS)) + ringing;
        if power(peak.lag, -1, LATE_STEPS) > AT_REFERENCE * least {
            let clear = power(direct, 1, NEXT_STEPS) < AT_PRIMARY * floor;
            Echoes::AtReference { direct, clear }
        } else {
            Echoes::Unclear
        }
    }
}
