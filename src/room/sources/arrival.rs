//! Which microphone hears a sound first.

use super::correlation::{Correlation, LATELY_SHARE, NOW_SHARE};
use super::lags::{LAG_REACH, Lags, Peak};
use crate::room::grid::LowBands;

/// Smaller peaks than this could be chance.
const LEAST_PEAK: f32 = 6.5;
/// A peak must also have this share of the largest on the other side, whose ripple it might be.
const RIPPLE: f32 = 0.45;
/// A source heard lately still sounds if its peak is this large now.
pub const STILL_SOUNDS: f32 = 1.0;
/// A microphone is first when the peak on its side is this much the larger.
const FIRST_MARGIN: f32 = 2.0;
/// The slow estimate is read every this many hops.
const LATELY_STRIDE: usize = 4;

/// A source that one microphone hears first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heard {
    pub peak: Peak,
    /// It shows in the quick estimate.
    pub sudden: bool,
    /// No source on the other side is stronger.
    pub strongest: bool,
}

/// One side of no lag.
#[derive(Clone, Copy, Debug, Default)]
pub struct Side {
    /// The size of its largest peak now.
    pub size: f32,
    /// Most of what the signals share now is on this side.
    pub prevails: bool,
    pub source: Option<Heard>,
}

/// What the correlation shows. A source with no lag counts as the reference's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub primary_first: Side,
    pub reference_first: Side,
}

impl Reading {
    pub fn sources(&self) -> [Option<Heard>; 2] {
        [self.primary_first.source, self.reference_first.source]
    }
}

pub struct Arrival {
    now: Correlation,
    lately: Correlation,
    /// The largest that reaches the primary first, and the reference.
    pub lately_peaks: [Peak; 2],
    hops: usize,
}

fn peaks(correlation: &Correlation, lags: &mut Lags) -> [Peak; 2] {
    correlation.spread(lags);
    [lags.peak(-LAG_REACH..-1), lags.peak(-1..LAG_REACH)]
}

fn heard(peaks: [Peak; 2], side: usize, sudden: bool) -> Option<Heard> {
    let (peak, other) = (peaks[side], peaks[1 - side]);
    let strongest = peak.size > other.size;
    // Two peaks that nearly touch are one.
    let apart = strongest || (peak.lag - other.lag).abs() > 3;
    (apart && peak.size > LEAST_PEAK.max(RIPPLE * other.size)).then_some(Heard {
        peak,
        sudden,
        strongest,
    })
}

impl Arrival {
    pub const SILENT: Self = Self {
        now: Correlation::NONE,
        lately: Correlation::NONE,
        lately_peaks: [Peak { lag: 0, size: 0.0 }; 2],
        hops: 0,
    };

    /// Takes the onsets of a frame from each side.
    pub fn update(&mut self, primary: &LowBands, reference: &LowBands) {
        self.now.update(primary, reference, NOW_SHARE);
        self.lately.update(primary, reference, LATELY_SHARE);
    }

    pub fn read(&mut self, lags: &mut Lags) -> Reading {
        self.hops = (self.hops + 1) % LATELY_STRIDE;
        if self.hops == 0 {
            self.lately_peaks = peaks(&self.lately, lags);
        }
        let now = peaks(&self.now, lags);
        let [primary_first, reference_first] = [0, 1].map(|side: usize| {
            let sounds = |Heard { peak, .. }: &Heard| {
                lags.at(peak.lag) * self.lately.at(peak.lag).signum() > STILL_SOUNDS
            };
            Side {
                size: now[side].size,
                prevails: now[side].size > FIRST_MARGIN * now[1 - side].size,
                source: heard(now, side, true)
                    .or_else(|| heard(self.lately_peaks, side, false).filter(sounds)),
            }
        });
        Reading {
            primary_first,
            reference_first,
        }
    }

    /// Negative where a source at `lag` is upside down in one of the signals.
    pub fn sign(&self, lag: isize) -> f32 {
        self.now.at(lag).signum()
    }

    /// The share of a source at `lag` that another quick correlation shows.
    pub fn share_in(&self, other: &Correlation, lag: isize) -> f32 {
        other.sum_at(lag) / self.now.sum_at(lag)
    }

    /// Whether this pair of signals shows half of a peak that `other` has shown, and more than an
    /// echo of the source at `rival_lag` would.
    pub fn confirms(&self, heard: &Heard, other: &Self, rival_lag: Option<isize>) -> bool {
        let [own, other] = [self, other].map(|pair| {
            if heard.sudden {
                &pair.now
            } else {
                &pair.lately
            }
        });
        let (size, rival) = (
            own.at(heard.peak.lag),
            rival_lag.map_or(0.0, |lag| own.at(lag)),
        );
        size / other.at(heard.peak.lag) > 0.5 && size.abs() > LEAST_PEAK.max(RIPPLE * rival.abs())
    }
}
