//! The exact M-step for one equation's weights, solved a little on each sample.
//!
//! It keeps `R = Σ λⁿ·E[x·xᵀ]` and `r = Σ λⁿ·E[x·d]`, with `d` measured at the present weights.
//! The weights that fit the past best are `R⁻¹·r` away. A solve works on a copy of both, one row
//! of the Cholesky factor a sample, so no sample costs more than `O(length²)`.

use std::ops::Range;

use pulp::Simd;

use super::expectation::Expectation;
use crate::dsp::kernels::{Aligned, vectors, vectors_mut};
use crate::dsp::lanes::LANES;

/// Share of the diagonal added for the solve. It slows the directions that the signal hardly
/// excites, 60 dB down, and does not move the answer: what one solve leaves, the next takes up.
const DAMPING: f64 = 1e-6;

/// The normal equations, upper triangles only. Doubles, since they sum up to millions of samples.
/// Each row is worked on in whole vectors, so the entries beside it mean nothing.
pub struct NormalEquations {
    length: usize,
    stride: usize,
    moments: Vec<f64>,
    /// What the samples of this solve have added to them. Those are few, so single precision is enough.
    recent: Aligned,
    slopes: Vec<f64>,
    /// Share of the sums that is left after the forgetting since the last solve began.
    kept: f64,
    factor: Vec<f64>,
    solution: Vec<f64>,
    /// The next row to factor.
    row: usize,
    samples: Aligned,
}

impl NormalEquations {
    /// For up to `length` weights.
    pub fn new(length: usize) -> Self {
        // An odd number of cache lines, so that a column does not fall in a few cache sets.
        let stride = (length.div_ceil(LANES) | 1) * LANES;
        Self {
            length,
            stride,
            moments: vec![0.0; length * stride],
            recent: Aligned::new(length * stride),
            slopes: vec![0.0; length],
            kept: 1.0,
            factor: vec![0.0; length * stride],
            solution: vec![0.0; length],
            row: 0,
            samples: Aligned::new(stride),
        }
    }

    /// The whole vectors that hold the upper triangle's part of a row.
    #[inline(always)]
    fn columns(&self, row: usize) -> Range<usize> {
        row / LANES * LANES..self.length.next_multiple_of(LANES)
    }

    /// Forgets the past, and trusts each present weight to a variance of `1 / confidence`.
    pub fn restart(&mut self, length: usize, confidence: f64) {
        self.gather(1.0);
        (self.length, self.kept) = (0, 1.0);
        self.resize(length, confidence);
    }

    /// Keeps what is known of the weights that remain, and trusts new ones as `restart` does.
    pub fn resize(&mut self, length: usize, confidence: f64) {
        self.gather(1.0);
        for row in 0..length {
            let entries = &mut self.moments[row * self.stride..][..length];
            if row < self.length {
                entries[self.length.min(length)..].fill(0.0);
            } else {
                entries.fill(0.0);
                entries[row] = confidence / self.kept;
                self.slopes[row] = 0.0;
            }
        }
        (self.length, self.row) = (length, 0);
    }

    /// Forgets a share of the past, and adds one sample that counts `weight` times.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        expectation: &Expectation<'_>,
        weight: f64,
        forgetting: f64,
    ) {
        // Counting new samples for more spares a pass over the sums.
        self.kept *= 1.0 - forgetting;
        let weight = weight / self.kept;
        for (sum, slope) in self.slopes.iter_mut().zip(expectation.slopes()) {
            *sum += weight * f64::from(slope);
        }
        self.samples[..self.length].copy_from_slice(expectation.samples);
        let weight = simd.splat_f32s(weight as f32);
        for (row, &own) in expectation.samples.iter().enumerate() {
            let (columns, own) = (self.columns(row), simd.splat_f32s(own));
            let sums = vectors_mut::<S>(&mut self.recent[row * self.stride..][columns.clone()]);
            let doubts = vectors::<S>(&expectation.covariance_row(row)[columns.clone()]);
            let others = vectors::<S>(&self.samples[columns]);
            for (sum, (&other, &doubt)) in sums.iter_mut().zip(others.iter().zip(doubts)) {
                *sum = simd.mul_add_e_f32s(weight, simd.mul_add_e_f32s(own, other, doubt), *sum);
            }
        }
    }

    /// Does one sample's share of the solve. When it ends, gives the change of the weights.
    #[inline(always)]
    pub fn solve_some<S: Simd>(&mut self, simd: S) -> Option<&[f64]> {
        if self.row == 0 {
            self.take_copy();
        }
        if self.row < self.length {
            self.row = if self.factor_row(simd) {
                self.row + 1
            } else {
                0
            };
            return None;
        }
        self.row = 0;
        for column in (0..self.length).rev() {
            let known = self.solution[column] / self.factor[column * self.stride + column];
            self.solution[column] = known;
            for (row, unknown) in self.solution[..column].iter_mut().enumerate() {
                *unknown -= known * self.factor[row * self.stride + column];
            }
        }
        Some(&self.solution[..self.length])
    }

    /// Measures the past from weights that have moved by `change`: `r ← r − R·change`.
    #[inline(always)]
    pub fn shift(&mut self, change: &[f64]) {
        self.gather(1.0);
        for (row, &own) in change.iter().enumerate() {
            let entries = &self.moments[row * self.stride..][row..self.length];
            let mut moved = entries[0] * own;
            let later = self.slopes[row + 1..].iter_mut().zip(&change[row + 1..]);
            for ((slope, other), entry) in later.zip(&entries[1..]) {
                *slope -= own * entry;
                moved += other * entry;
            }
            self.slopes[row] -= moved;
        }
    }

    /// Moves the recent samples into the moments, and keeps a `share` of those.
    #[inline(always)]
    fn gather(&mut self, share: f64) {
        for row in 0..self.length {
            let (start, columns) = (row * self.stride, self.columns(row));
            let recent = &mut self.recent[start..][columns.clone()];
            for (sum, recent) in self.moments[start..][columns].iter_mut().zip(recent) {
                *sum = settled((*sum + f64::from(std::mem::take(recent))) * share);
            }
        }
    }

    #[inline(always)]
    fn take_copy(&mut self) {
        self.gather(self.kept);
        for row in 0..self.length {
            let (start, columns) = (row * self.stride, self.columns(row));
            self.factor[start..][columns.clone()].copy_from_slice(&self.moments[start..][columns]);
            self.factor[start + row] *= 1.0 + DAMPING;
            self.slopes[row] = settled(self.slopes[row] * self.kept);
            self.solution[row] = self.slopes[row];
        }
        self.kept = 1.0;
    }

    /// One row of `R = FᵀF`, and of the forward substitution. False where `R` is singular.
    #[inline(always)]
    fn factor_row<S: Simd>(&mut self, simd: S) -> bool {
        let (row, columns) = (self.row, self.columns(self.row));
        let (own, below) = self.factor[row * self.stride..].split_at_mut(self.stride);
        if !own[row].is_normal() || own[row] < 0.0 {
            return false;
        }
        let inverse = own[row].sqrt().recip();
        for entries in S::as_mut_simd_f64s(&mut own[columns.clone()]).0 {
            *entries = simd.mul_f64s(*entries, simd.splat_f64s(inverse));
        }
        self.solution[row] *= inverse;
        for (later, entries) in (row + 1..self.length).zip(below.chunks_mut(self.stride)) {
            self.solution[later] -= own[later] * self.solution[row];
            let (columns, share) = (
                later / LANES * LANES..columns.end,
                simd.splat_f64s(-own[later]),
            );
            let entries = S::as_mut_simd_f64s(&mut entries[columns.clone()]).0;
            for (entries, &own) in entries.iter_mut().zip(S::as_simd_f64s(&own[columns]).0) {
                *entries = simd.mul_add_e_f64s(share, own, *entries);
            }
        }
        true
    }
}

/// Sums that only decay would end as denormals, and one that has overflowed would stay so.
#[inline(always)]
fn settled(sum: f64) -> f64 {
    if (1e-100..f64::MAX).contains(&sum.abs()) {
        sum
    } else {
        0.0
    }
}
