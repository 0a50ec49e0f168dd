//! The Kalman filters of one group of bands. The state of each is that band's taps of a path.
//!
//! With x the band's latest frames, h its taps and P their covariance:
//!
//! ```text
//! direction = P·conj(x)        doubt = xᵀ·direction        S = doubt + observation noise
//! h += direction·error / S     P −= direction·directionᴴ / S
//! ```

use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::{prefetch, prefetch_all};
use crate::dsp::wide::{CONJUGATE, TURN, Wide};
use crate::room::grid::TINY;

/// Errors count as no smaller than this share of the signal: an exact fit would cost a 32-bit
/// covariance its positive definiteness.
pub const FLOOR: f32 = 1e-4;
/// No single frame can remove more of a tap's variance than this leaves.
const LEAST_KEPT: f32 = 1e-4;

/// About the entries that are worked through while one is fetched. The covariances outgrow the
/// core's own caches, and its prefetcher stops at each page.
const PREFETCH_ENTRIES: usize = 48;

/// The three lists are as long as each other, and never outgrow the space that they start with.
pub struct Filter {
    pub taps: Vec<Complexes>,
    /// The diagonal of P.
    pub variances: Vec<Reals>,
    /// The last update, not yet taken from `below`. It waits for the next pass, so there is only one.
    pending: Vec<Complexes>,
    /// Taps are correlated only within blocks this long.
    pub block: usize,
    /// P below its diagonal, row by row, within each block.
    below: Vec<Complexes>,
    /// The rows from this one on count as zero. The next pass clears them, which spreads that work.
    stale_from: usize,
}

impl Filter {
    pub fn new(most_taps: usize, block: usize) -> Self {
        Self {
            taps: vec![Complexes::ZERO; most_taps],
            variances: vec![Reals::ZERO; most_taps],
            pending: vec![Complexes::ZERO; most_taps],
            block,
            below: vec![Complexes::ZERO; (0..most_taps).map(|row| row % block).sum()],
            stale_from: most_taps,
        }
    }

    /// Uses `count` taps, no more than it was made for. Those added are zero, with no variance.
    pub fn resize(&mut self, count: usize) {
        self.stale_from = self.stale_from.min(count);
        self.taps.resize(count, Complexes::ZERO);
        self.variances.resize(count, Reals::ZERO);
        self.pending.resize(count, Complexes::ZERO);
    }

    /// Starts to fetch all that a lesson needs first.
    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_all(&self.taps);
        prefetch_all(&self.pending);
        prefetch_all(&self.variances);
        prefetch_all(&self.below[..self.below.len().min(PREFETCH_ENTRIES)]);
    }

    /// Makes every tap zero, with no variance.
    pub fn forget(&mut self) {
        let count = self.taps.len();
        self.resize(0);
        self.resize(count);
    }

    /// Scales the taps, and their variances `as_well`, which then count as unrelated.
    pub fn scale(&mut self, factor: f32, as_well: bool) {
        self.taps
            .iter_mut()
            .for_each(|tap| *tap = *tap * Reals::splat(factor));
        if as_well {
            self.variances
                .iter_mut()
                .for_each(|variance| *variance = *variance * (factor * factor));
            self.drop_correlations();
        }
    }

    fn drop_correlations(&mut self) {
        self.stale_from = 0;
        self.pending.fill(Complexes::ZERO);
    }

    /// Learns from the `error` of a prediction from `frames`, observed with a variance of `noise`.
    /// Returns the doubt: the variance of that error that came from not knowing the taps.
    #[inline(always)]
    pub fn learn<S: Vectors>(
        &mut self,
        wide: Wide<S>,
        frames: &[Complexes],
        error: Complexes,
        noise: Reals,
        directions: &mut [Complexes],
    ) -> Reals {
        let count = self.taps.len();
        let (frames, directions) = (&frames[..count], &mut directions[..count]);
        self.pass(wide, frames, directions);
        let mut doubt = Complexes::ZERO;
        for (&frame, &direction) in frames.iter().zip(&*directions) {
            doubt = wide.mul_add_parts(frame, direction, doubt);
        }
        let doubt = wide.add(doubt.re, doubt.im);
        // Rounding can cost the covariance its positive definiteness. Its diagonal still holds.
        if !doubt.0.iter().all(|doubt| (0.0..f32::MAX).contains(doubt)) {
            self.drop_correlations();
            return Reals::ZERO;
        }
        let weight = (doubt + noise + TINY).map(|variance| variance.sqrt().recip());
        let error = wide.scaled(error, weight);
        let (weight, turned) = (
            wide.mul_parts(wide.0.twice(&weight), CONJUGATE),
            wide.mul_parts(wide.0.twice(&error.im), TURN),
        );
        let (straight, updates) = (
            wide.0.twice(&error.re),
            self.pending.iter_mut().zip(&*directions),
        );
        for (tap, (pending, &direction)) in self.taps.iter_mut().zip(updates) {
            *pending = wide.mul_parts(direction, weight);
            *tap = wide.mul_add_parts(
                wide.0.swapped(*pending),
                turned,
                wide.mul_add_parts(*pending, straight, *tap),
            );
        }
        for (variance, &pending) in self.variances.iter_mut().zip(&self.pending) {
            let least = wide.mul(*variance, Reals::splat(LEAST_KEPT));
            *variance = wide.max(wide.sub(*variance, wide.power(pending)), least);
        }
        doubt
    }

    /// Takes the pending update from P and multiplies by the frames, reading P once. The `directions` come out conjugated.
    #[inline(always)]
    fn pass<S: Vectors>(
        &mut self,
        wide: Wide<S>,
        frames: &[Complexes],
        directions: &mut [Complexes],
    ) {
        let (mut rows, mut first) = (self.below.as_mut_slice(), 0);
        for (tap, frame) in frames.iter().enumerate() {
            if tap - first == self.block {
                first = tap;
            }
            let row;
            (row, rows) = rows.split_at_mut(tap - first);
            if tap >= self.stale_from {
                row.fill(Complexes::ZERO);
            }
            let (simd, pending) = (wide.0, self.pending[tap]);
            let turned_pending = wide.mul_parts(simd.swapped(pending), TURN);
            let (straight, turned) = (
                simd.twice(&frame.re),
                wide.mul_parts(simd.twice(&frame.im), TURN),
            );
            // Two sums, so that neither waits for the other.
            let own = wide.mul_parts(*frame, simd.twice(&self.variances[tap]));
            let (mut sum, mut rest) = (wide.mul_parts(own, CONJUGATE), Complexes::ZERO);
            let others = self.pending[first..tap].iter().zip(&frames[first..tap]);
            for ((entry, direction), (other_pending, other)) in
                row.iter_mut().zip(&mut directions[first..tap]).zip(others)
            {
                prefetch(std::ptr::from_ref(entry).wrapping_add(PREFETCH_ENTRIES));
                let value = wide.mul_sub_parts(pending, simd.twice(&other_pending.re), *entry);
                let value =
                    wide.mul_add_parts(turned_pending, simd.twice(&other_pending.im), value);
                *entry = value;
                sum = wide.mul_add_parts(value, simd.twice(&other.re), sum);
                rest = wide.mul_add_parts(value, simd.twice(&other.im), rest);
                *direction = wide.mul_add_parts(
                    simd.swapped(value),
                    turned,
                    wide.mul_add_parts(value, straight, *direction),
                );
            }
            directions[tap] = wide.mul_add_parts(sum, CONJUGATE, simd.swapped(rest));
        }
        self.stale_from = frames.len();
    }

    /// Lets each tap have changed by `share` of its power and variance. No variance grows past its
    /// prior, unless the tap is larger.
    #[inline(always)]
    pub fn wander<S: Vectors>(&mut self, wide: Wide<S>, share: f32, priors: &[f32]) {
        for ((variance, &tap), &prior) in self.variances.iter_mut().zip(&self.taps).zip(priors) {
            let power = wide.power(tap);
            let grown = wide.mul_add(wide.add(power, *variance), Reals::splat(share), *variance);
            *variance = wide.max(
                wide.min(grown, wide.add(Reals::splat(prior), power)),
                *variance,
            );
        }
    }
}
