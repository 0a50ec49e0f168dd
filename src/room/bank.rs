//! One Kalman filter for each band. Its state is that band's taps of a path.
//!
//! With x the band's latest frames, h its taps and P their covariance:
//!
//! ```text
//! direction = P·conj(x)        doubt = xᵀ·direction        S = doubt + observation noise
//! h += direction·error / S     P −= direction·directionᴴ / S
//! ```

use realfft::num_complex::Complex32;

use super::grid::{MOST_TAPS, TINY};
use super::history::History;
use super::lanes::{Complexes, LANES, Reals, vectorised};
use super::taps::Taps;

/// Groups under 8 kHz, where nearly all of the energy is, get the long filter and a full covariance.
pub const LOW_GROUPS: usize = 256 / LANES;
/// Above them, only taps within a block this long are correlated: those whose frames overlap.
const HIGH_BLOCK: usize = 4;

/// How many taps a band has, under and over 8 kHz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    pub low: usize,
    pub high: usize,
}

impl Length {
    pub fn of_group(self, group: usize) -> usize {
        if group < LOW_GROUPS {
            self.low
        } else {
            self.high
        }
    }
}

/// What one group of bands does not know about its taps.
struct Covariance {
    block: usize,
    diagonal: [Reals; MOST_TAPS],
    /// Below the diagonal, row by row, within each block.
    below: Vec<Complexes>,
    direction: [Complexes; MOST_TAPS],
    /// The last update, not yet taken from `below`. It waits for the next pass, so there is only one.
    pending: [Complexes; MOST_TAPS],
}

impl Covariance {
    fn new(block: usize, most_taps: usize) -> Self {
        Self {
            block,
            diagonal: [Reals::default(); MOST_TAPS],
            below: vec![Complexes::default(); (0..most_taps).map(|row| row % block).sum()],
            direction: [Complexes::default(); MOST_TAPS],
            pending: [Complexes::default(); MOST_TAPS],
        }
    }

    /// Makes the taps from `first` on independent of all others.
    fn decorrelate(&mut self, first: usize) {
        let kept: usize = (0..first).map(|row| row % self.block).sum();
        self.below[kept..].fill(Complexes::default());
        self.pending[first..].fill(Complexes::default());
    }

    #[inline(always)]
    fn doubt(&mut self, frames: &[Complexes], rescale: f32) -> Reals {
        let rescale = Reals::splat(rescale);
        let mut rows = self.below.as_mut_slice();
        for (tap, &frame) in frames.iter().enumerate() {
            let first = tap - tap % self.block;
            let (row, rest) = rows.split_at_mut(tap - first);
            rows = rest;
            let pending = self.pending[tap];
            self.diagonal[tap] = self.diagonal[tap] * rescale;
            let conjugate = Complexes {
                re: frame.re,
                im: frame.im * -1.0,
            };
            let mut sum = conjugate * self.diagonal[tap];
            let others = self.pending[first..tap].iter().zip(&frames[first..tap]);
            for ((entry, direction), (&other_pending, &other_frame)) in row
                .iter_mut()
                .zip(&mut self.direction[first..tap])
                .zip(others)
            {
                let value = (*entry - pending.times_conjugate(other_pending)) * rescale;
                *entry = value;
                sum += value.times_conjugate(other_frame);
                *direction += conjugate.times_conjugate(value);
            }
            self.direction[tap] = sum;
        }
        let mut doubt = Reals::default();
        for (tap, frame) in frames.iter().enumerate() {
            self.pending[tap] = Complexes::default();
            doubt += frame.re * self.direction[tap].re - frame.im * self.direction[tap].im;
        }
        doubt
    }
}

/// How much a path may change in one hop.
pub struct Wander<'a> {
    /// As a share of each tap's power and variance, in every band.
    pub steady: f32,
    /// As a share of the power of each tap and its neighbours, band by band.
    pub moved: &'a [f32],
}

/// The filters of all bands.
pub struct Bank {
    pub taps: Taps,
    covariances: Vec<Covariance>,
    /// Each tap's variance when nothing is known, at a scale of one.
    prior: [f32; MOST_TAPS],
    scale: f32,
    /// The scale that the covariances have now. They follow `scale` in their next pass.
    scale_applied: f32,
}

impl Bank {
    pub fn new(groups: usize, most: Length, prior: impl Fn(usize) -> f32) -> Self {
        let block = |group: usize| {
            if group < LOW_GROUPS {
                MOST_TAPS
            } else {
                HIGH_BLOCK
            }
        };
        Self {
            taps: Taps::new(groups),
            covariances: (0..groups)
                .map(|group| Covariance::new(block(group), most.of_group(group)))
                .collect(),
            prior: std::array::from_fn(prior),
            scale: 1.0,
            scale_applied: 1.0,
        }
    }

    /// Uses this many taps, keeping what is known of those that stay.
    pub fn set_length(&mut self, length: Length) {
        for group in 0..self.covariances.len() {
            let (before, after) = (self.taps.group(group).len(), length.of_group(group));
            self.taps.resize(group, after);
            if after > before {
                self.forget_from(group, before);
            }
        }
    }

    fn forget_from(&mut self, group: usize, first: usize) {
        let covariance = &mut self.covariances[group];
        covariance.decorrelate(first);
        for (variance, prior) in covariance.diagonal.iter_mut().zip(self.prior).skip(first) {
            *variance = Reals::splat(prior * self.scale_applied);
        }
    }

    pub fn forget(&mut self) {
        self.taps.clear();
        for group in 0..self.covariances.len() {
            self.forget_from(group, 0);
        }
    }

    /// Sets the power gain expected of the path. The covariance follows; the taps stay.
    pub fn set_scale(&mut self, scale: f32) {
        self.scale = scale;
    }

    pub fn scale(&self) -> f32 {
        self.scale_applied
    }

    pub fn variances(&self, group: usize) -> &[Reals] {
        &self.covariances[group].diagonal[..self.taps.group(group).len()]
    }

    /// Starts again from the present taps, each with a `variance(group, tap)` of its own.
    pub fn restart(&mut self, scale: f32, variance: impl Fn(usize, usize) -> Option<Reals>) {
        (self.scale, self.scale_applied) = (scale, scale);
        for group in 0..self.covariances.len() {
            self.forget_from(group, 0);
            for (tap, known) in self.covariances[group].diagonal.iter_mut().enumerate() {
                *known = variance(group, tap).unwrap_or(*known);
            }
        }
    }

    /// The variance of a prediction's error that comes from not knowing the taps.
    pub fn doubt(&mut self, history: &History, skip: usize, doubt: &mut [f32]) {
        let rescale = self.scale / self.scale_applied;
        self.scale_applied = self.scale;
        vectorised(
            #[inline(always)]
            || {
                for (group, covariance) in self.covariances.iter_mut().enumerate() {
                    let frames = &history.frames(group)[skip..][..self.taps.group(group).len()];
                    let mut value = covariance.doubt(frames, rescale);
                    // Rounding can cost the covariance its positive definiteness. Its diagonal still holds.
                    if !value.0.iter().all(|doubt| (0.0..f32::MAX).contains(doubt)) {
                        covariance.decorrelate(0);
                        value = covariance.doubt(frames, 1.0);
                    }
                    value.store(doubt, group);
                }
            },
        );
    }

    /// Learns from the error of a prediction from the frames last given to [`Self::doubt`].
    /// `error_variance` includes that doubt.
    pub fn learn(&mut self, error: &[Complex32], error_variance: &[f32]) {
        /// No single frame can remove more of a tap's variance than this leaves.
        const LEAST_KEPT: f32 = 1e-4;
        vectorised(
            #[inline(always)]
            || {
                for (group, covariance) in self.covariances.iter_mut().enumerate() {
                    let weight = Reals::load(error_variance, group)
                        .map(|variance| (variance + TINY).sqrt().recip());
                    let error = Complexes::load(error, group) * weight;
                    for (index, tap) in self.taps.group_mut(group).iter_mut().enumerate() {
                        let step = covariance.direction[index] * weight;
                        *tap += step * error;
                        covariance.pending[index] = step;
                        let variance = covariance.diagonal[index];
                        covariance.diagonal[index] =
                            (variance - step.power()).max(variance * LEAST_KEPT);
                    }
                }
            },
        );
    }

    /// Lets the taps have changed. No variance grows past its prior, unless the tap itself is larger.
    pub fn wander(&mut self, wander: &Wander<'_>) {
        vectorised(
            #[inline(always)]
            || {
                for (group, covariance) in self.covariances.iter_mut().enumerate() {
                    let (taps, moved) = (self.taps.group(group), Reals::load(wander.moved, group));
                    let mut powers = [Reals::default(); MOST_TAPS + 4];
                    for (power, tap) in powers[2..].iter_mut().zip(taps) {
                        *power = tap.power();
                    }
                    for (tap, near) in powers.windows(5).take(taps.len()).enumerate() {
                        let variance = covariance.diagonal[tap];
                        let around = (near[0] + near[1] + near[2] + near[3] + near[4]) * 0.2;
                        let grown =
                            variance + (near[2] + variance) * wander.steady + around * moved;
                        let most = Reals::splat(self.prior[tap] * self.scale_applied) + around;
                        covariance.diagonal[tap] = grown.min(most).max(variance);
                    }
                }
            },
        );
    }
}
