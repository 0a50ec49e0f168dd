//! The exact M-step for one equation's weights, solved a little on each sample.
//!
//! It keeps `R = Σ λⁿ·E[x·xᵀ]` and `r = Σ λⁿ·E[x·d]`, with `d` measured at the present weights.
//! The weights that fit the past best are `R⁻¹·r` away. A solve works on a copy of both, one row
//! of the Cholesky factor a sample, so no sample costs more than `O(length²)`.

use std::ops::Range;

use pulp::Simd;

use super::expectation::Expectation;
use crate::dsp::kernels::Aligned;
use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::wide::Wide;

/// Share of the diagonal added for the solve. It slows the directions that the signal hardly
/// excites, 60 dB down, and does not move the answer: what one solve leaves, the next takes up.
const DAMPING: f64 = 1e-6;

/// The normal equations, upper triangles only. Doubles, since they sum up to millions of samples.
/// Each row is worked on in whole vectors, so it has the entries under the diagonal that share one.
pub struct NormalEquations {
    length: usize,
    stride: usize,
    moments: Vec<f64>,
    /// What the samples of this solve have added to them. Those are few, so single precision is enough.
    recent: Aligned,
    slopes: Vec<f64>,
    recent_slopes: Vec<f32>,
    /// Share of the sums that is left after the forgetting since the last solve began.
    kept: f64,
    /// It has the inverses of its diagonal there.
    factor: Vec<f64>,
    solution: Vec<f64>,
    /// The next row to factor, once a copy has been taken.
    row: Option<usize>,
    change: Vec<f64>,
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
            slopes: vec![0.0; stride],
            recent_slopes: vec![0.0; length],
            kept: 1.0,
            factor: vec![0.0; length * stride],
            solution: vec![0.0; stride],
            row: None,
            change: vec![0.0; stride],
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
            let entries = &mut self.moments[row * self.stride..][..self.stride];
            if row < self.length {
                entries[self.length.min(length)..].fill(0.0);
            } else {
                entries.fill(0.0);
                entries[row] = confidence / self.kept;
                self.slopes[row] = 0.0;
            }
        }
        (self.length, self.row) = (length, None);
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
        let weight = (weight / self.kept) as f32;
        for (sum, slope) in self.recent_slopes.iter_mut().zip(expectation.slopes()) {
            *sum += weight * slope;
        }
        for (kept, &sample) in self.samples.iter_mut().zip(expectation.samples) {
            *kept = weight * sample;
        }
        let (wide, end) = (Wide(simd), self.length.next_multiple_of(LANES));
        for first in (0..self.length).step_by(LANES) {
            let mut column = first;
            while column < end {
                let corner = [first, column];
                column += match (end - column) / LANES {
                    1 => self.add_tile::<S, 1>(wide, expectation, weight, corner),
                    2 => self.add_tile::<S, 2>(wide, expectation, weight, corner),
                    3 => self.add_tile::<S, 3>(wide, expectation, weight, corner),
                    _ => self.add_tile::<S, 4>(wide, expectation, weight, corner),
                };
            }
        }
    }

    /// Adds to a vector's count of rows, from a row and a column on. Returns how many columns that took.
    #[inline(always)]
    fn add_tile<S: Simd, const WIDTH: usize>(
        &mut self,
        wide: Wide<S>,
        expectation: &Expectation<'_>,
        weight: f32,
        [first, column]: [usize; 2],
    ) -> usize {
        let mut others = [[0.0; LANES]; WIDTH];
        others.copy_from_slice(self.samples[column..][..WIDTH * LANES].as_chunks().0);
        let ((doubts, size), recent) = (expectation.covariance(), &mut self.recent[..]);
        let (weight, stride) = (Reals::splat(weight), self.stride);
        for (row, &own) in (first..first + LANES).zip(&expectation.samples[first..]) {
            let sums = recent[row * stride + column..][..WIDTH * LANES]
                .as_chunks_mut()
                .0;
            let doubts = doubts[row * size + column..][..WIDTH * LANES].as_chunks().0;
            for (sum, (&other, &doubt)) in sums.iter_mut().zip(others.iter().zip(doubts)) {
                let doubted = wide.mul_add(weight, Reals(doubt), Reals(*sum));
                *sum = wide.mul_add(Reals::splat(own), Reals(other), doubted).0;
            }
        }
        WIDTH * LANES
    }

    /// Does one sample's share of the solve. When it ends, gives the change of the weights.
    #[inline(always)]
    pub fn solve_some<S: Simd>(&mut self, simd: S) -> Option<&[f64]> {
        let row = self.row.take().unwrap_or_else(
            #[inline(always)]
            || {
                self.gather(self.kept);
                self.begin_solve();
                0
            },
        );
        if row < self.length {
            self.row = self.factor_row(simd, row).then_some(row + 1);
            return None;
        }
        for column in (0..self.length).rev() {
            let known = self.solution[column] * self.factor[column * self.stride + column];
            self.solution[column] = known;
            let rows = self.factor.chunks_exact(self.stride);
            for (unknown, row) in self.solution[..column].iter_mut().zip(rows) {
                *unknown -= known * row[column];
            }
        }
        Some(&self.solution[..self.length])
    }

    /// Measures the past from weights that have moved from `old` to `new`, `r ← r − R·change`, and
    /// begins the next solve.
    #[inline(always)]
    pub fn shift<S: Simd>(&mut self, simd: S, old: &[f32], new: &[f32]) {
        self.gather(self.kept);
        self.change[self.length..].fill(0.0);
        for (change, (&new, &old)) in self.change.iter_mut().zip(new.iter().zip(old)) {
            *change = f64::from(new) - f64::from(old);
        }
        for row in 0..self.length {
            let (columns, own) = (self.columns(row), simd.splat_f64s(-self.change[row]));
            let entries = &self.moments[row * self.stride..][columns.clone()];
            let changes = doubles::<S>(&self.change[columns.clone()]);
            let mut moved = simd.splat_f64s(0.0);
            for (&entry, &change) in doubles::<S>(entries).iter().zip(changes) {
                moved = simd.mul_add_e_f64s(entry, change, moved);
            }
            self.slopes[row] -= simd.reduce_sum_f64s(moved);
            let later = S::as_mut_simd_f64s(&mut self.slopes[columns.start + LANES..]).0;
            for (slope, &entry) in later.iter_mut().zip(doubles::<S>(&entries[LANES..])) {
                *slope = simd.mul_add_e_f64s(own, entry, *slope);
            }
        }
        self.begin_solve();
        self.row = Some(0);
    }

    /// Moves the recent samples into the sums, keeps a `share` of those, and copies the moments for a solve.
    #[inline(always)]
    fn gather(&mut self, share: f64) {
        let merged = |sum: f64, recent: f32| settled((sum + f64::from(recent)) * share);
        for row in 0..self.length {
            let (start, columns) = (row * self.stride, self.columns(row));
            let recent = self.recent[start..][columns.clone()]
                .as_chunks_mut::<LANES>()
                .0;
            let sums = self.moments[start..][columns].as_chunks_mut::<LANES>().0;
            let copies = self.factor[start + row / LANES * LANES..]
                .as_chunks_mut::<LANES>()
                .0;
            for ((sums, recent), copy) in sums.iter_mut().zip(recent).zip(copies) {
                let (before, recent) = (*sums, std::mem::take(recent));
                *sums = std::array::from_fn(|lane| merged(before[lane], recent[lane]));
                *copy = *sums;
            }
        }
        for (sum, recent) in self.slopes.iter_mut().zip(&mut self.recent_slopes) {
            *sum = merged(*sum, std::mem::take(recent));
        }
    }

    #[inline(always)]
    fn begin_solve(&mut self) {
        self.solution.copy_from_slice(&self.slopes);
        self.kept = 1.0;
    }

    /// One row of `R = FᵀF`, and of the forward substitution. False where `R` is singular.
    #[inline(always)]
    fn factor_row<S: Simd>(&mut self, simd: S, row: usize) -> bool {
        let columns = self.columns(row);
        let (above, own) = self.factor.split_at_mut(row * self.stride);
        let (damping, own) = (DAMPING * own[row], &mut own[..self.stride]);
        let mut column = columns.start;
        while column < columns.end {
            let places = [row, column];
            column += match (columns.end - column) / S::F64_LANES {
                1 => take_rows_above::<S, 1>(simd, above, own, places),
                2 | 3 => take_rows_above::<S, 2>(simd, above, own, places),
                4 | 5 => take_rows_above::<S, 4>(simd, above, own, places),
                _ => take_rows_above::<S, 6>(simd, above, own, places),
            };
        }
        let pivot = own[row] + damping;
        if !pivot.is_normal() || pivot < 0.0 {
            return false;
        }
        let inverse = pivot.sqrt().recip();
        for entries in S::as_mut_simd_f64s(&mut own[columns]).0 {
            *entries = simd.mul_f64s(*entries, simd.splat_f64s(inverse));
        }
        let known = self.solution[row] * inverse;
        for (unknown, entry) in self.solution[..self.length]
            .iter_mut()
            .zip(&*own)
            .skip(row + 1)
        {
            *unknown -= known * entry;
        }
        (own[row], self.solution[row]) = (inverse, known);
        true
    }
}

#[inline(always)]
fn doubles<S: Simd>(values: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(values).0
}

/// Takes the factor's rows `above` from `WIDTH` vectors of its `own`. Returns how many columns that is.
#[inline(always)]
fn take_rows_above<S: Simd, const WIDTH: usize>(
    simd: S,
    above: &[f64],
    own: &mut [f64],
    [row, column]: [usize; 2],
) -> usize {
    let (columns, mut sums) = (
        column..column + WIDTH * S::F64_LANES,
        [simd.splat_f64s(0.0); WIDTH],
    );
    sums.copy_from_slice(doubles::<S>(&own[columns.clone()]));
    let mut above = above;
    while let Some((earlier, rest)) = above.split_at_checked(own.len()) {
        let share = simd.splat_f64s(earlier[row]);
        for (sum, &entry) in sums.iter_mut().zip(doubles::<S>(&earlier[columns.clone()])) {
            *sum = simd.negate_mul_add_e_f64s(share, entry, *sum);
        }
        above = rest;
    }
    S::as_mut_simd_f64s(&mut own[columns.clone()])
        .0
        .copy_from_slice(&sums);
    columns.len()
}

/// Sums that only decay would end as denormals, and one that has overflowed would stay so.
#[inline(always)]
fn settled(sum: f64) -> f64 {
    if (sum.abs() >= 1e-100) & (sum.abs() < f64::MAX) {
        sum
    } else {
        0.0
    }
}
