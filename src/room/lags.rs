//! Phase-transform correlation over the lags within one frame.
//!
//! A lag counts sixteenths of a millisecond by which a first signal is behind a second. A
//! correlation is 1 where every band agrees on its lag.

use std::ops::Range;

use realfft::RealFftPlanner;

use super::grid::{HOPS_PER_FRAME, TINY};
use super::lanes::{Complexes, LANES, Reals};
use super::power::around;
use super::transform::Transform;

/// Correlation uses the bands up to 8 kHz.
pub const LAG_GROUPS: usize = 32;
const LAGS: usize = 2 * LAG_GROUPS * LANES;
pub const LAGS_PER_HOP: isize = (LAGS / HOPS_PER_FRAME) as isize;
/// Beyond 12 ms, two frames share too little.
pub const LAG_REACH: isize = 3 * LAGS_PER_HOP / 2;
/// Bands this far under their neighbours lose their say: they may be only the skirts of a tone.
const SKIRT: f32 = 1e-3;

/// The lowest bands of a frame, or of a cross-spectrum.
pub type LowBands = [Complexes; LAG_GROUPS];
pub const NO_BANDS: LowBands = [Complexes::ZERO; LAG_GROUPS];

/// The mean power of the bands in and beside each low group.
pub fn envelope(frame: &[Complexes]) -> [f32; LAG_GROUPS] {
    let mut powers = [0.0; LAG_GROUPS];
    for (power, group) in powers.iter_mut().zip(frame) {
        *power = group.power().sum() / LANES as f32;
    }
    std::array::from_fn(|group| around(&powers, group, 1) + TINY)
}

/// Makes each band's magnitude one, so that all have the same say.
pub fn take_phases(frame: &[Complexes], phases: &mut LowBands) {
    for ((phase, &group), near) in phases.iter_mut().zip(frame).zip(envelope(frame)) {
        *phase = group * (group.power() + (SKIRT * near + TINY)).map(|power| power.sqrt().recip());
    }
}

/// Moves `cross` by `share` towards the cross-spectrum of two frames.
pub fn follow_cross(cross: &mut LowBands, first: &LowBands, second: &LowBands, share: f32) {
    for ((cross, first), &second) in cross.iter_mut().zip(first).zip(second) {
        cross.approach(first.times_conjugate(second), share);
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Peak {
    pub lag: isize,
    /// The magnitude of the correlation there.
    pub size: f32,
}

pub struct Lags {
    transform: Transform,
    /// How many of the low groups exist at this sample rate.
    groups: usize,
    scale: f32,
}

impl Lags {
    pub fn new(groups: usize, planner: &mut RealFftPlanner<f32>) -> Self {
        let groups = groups.min(LAG_GROUPS);
        Self {
            transform: Transform::new(LAGS, planner),
            groups,
            scale: 0.5 / (groups * LANES) as f32,
        }
    }

    /// Takes the cross-spectrum of a first signal with the conjugate of a second.
    pub fn correlate(&mut self, cross: &[Complexes]) {
        self.transform.inverse(&cross[..self.groups]);
    }

    /// The correlation of `cross` at no lag, which needs no transform.
    pub fn at_zero(&self, cross: &LowBands) -> f32 {
        let mut sum = Reals::ZERO;
        cross.iter().for_each(|group| sum += group.re);
        2.0 * self.scale * sum.sum()
    }

    pub fn at(&self, lag: isize) -> f32 {
        self.transform.samples[lag as usize % LAGS] * self.scale
    }

    /// The largest correlation, of either sign, among `lags`.
    pub fn peak(&self, lags: Range<isize>) -> Peak {
        let mut best = Peak::default();
        for lag in lags {
            let size = self.at(lag).abs();
            if size > best.size {
                best = Peak { lag, size };
            }
        }
        best
    }

    /// Where between its neighbours the top of a peak lies, by a parabola.
    pub fn top(&self, lag: isize) -> f32 {
        let [before, here, after] = [lag - 1, lag, lag + 1].map(|lag| self.at(lag));
        let offset = 0.5 * (before - after) / (before - 2.0 * here + after);
        lag as f32 + if offset.abs() < 1.0 { offset } else { 0.0 }
    }
}
