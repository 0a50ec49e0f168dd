//! Correlation over the lags within one frame, from a cross-spectrum.
//!
//! A lag counts sixteenths of a millisecond by which a first signal is behind a second.

use std::ops::Range;

use crate::dsp::lanes::{Complexes, LANES};
use crate::dsp::simd::vectorised;
use crate::dsp::transform::{Planner, Transform};
use crate::room::grid::{HOPS_PER_FRAME, LOW_GROUPS, TINY};
use crate::room::power::around;

pub const LAGS: usize = 2 * LOW_GROUPS * LANES;
pub const LAGS_PER_HOP: isize = (LAGS / HOPS_PER_FRAME) as isize;
/// Beyond 12 ms, two frames share too little.
pub const LAG_REACH: isize = 3 * LAGS_PER_HOP / 2;

pub fn in_hops(lags: f32) -> f64 {
    f64::from(lags) / LAGS_PER_HOP as f64
}

pub fn in_lags(hops: f64) -> isize {
    (hops * LAGS_PER_HOP as f64).round() as isize
}

/// The mean power of the bands in and beside each low group.
pub fn envelope(frame: &[Complexes]) -> [f32; LOW_GROUPS] {
    vectorised!(|_simd| {
        let mut powers = [0.0; LOW_GROUPS];
        for (power, group) in powers.iter_mut().zip(frame) {
            *power = group.power().sum() / LANES as f32;
        }
        std::array::from_fn(|group| around(&powers, group, 1) + TINY)
    })
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Peak {
    pub lag: isize,
    /// The magnitude of the correlation there.
    pub size: f32,
}

pub struct Lags {
    transform: Transform,
    scale: f32,
}

impl Lags {
    pub fn new(planner: &mut Planner) -> Self {
        Self {
            transform: Transform::new(LAGS, planner),
            scale: 0.0,
        }
    }

    /// Takes the cross-spectrum of a first signal with the conjugate of a second. Each lag becomes
    /// `scale` times the sum of its bands' real parts, once they are turned to that lag.
    pub fn correlate(&mut self, cross: &[Complexes], scale: f32) {
        self.transform.inverse(cross);
        self.scale = 0.5 * scale;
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
