//! The exact M-step for one equation's weights, solved a little on each sample.
//!
//! It keeps `R = Σ λⁿ·E[x·xᵀ]` and `r = Σ λⁿ·E[x·d]`, with `d` measured at the present weights.
//! The weights that fit the past best are `R⁻¹·r` away. A solve works on a copy of both, one row
//! of the Cholesky factor a sample, so no sample costs more than `O(length²)`.

use super::expectation::Expectation;

/// Rows are worked on from a multiple of this many entries, the widest vector of doubles.
const LANES: usize = 8;

/// Share of the diagonal added for the solve. It slows the directions that the signal hardly
/// excites, 60 dB down, and does not move the answer: what one solve leaves, the next takes up.
const DAMPING: f64 = 1e-6;

/// The normal equations, upper triangles only. Doubles, since they sum up to millions of samples.
pub struct NormalEquations {
    length: usize,
    stride: usize,
    moments: Vec<f64>,
    slopes: Vec<f64>,
    /// Share of the sums that is left after the forgetting since the last solve began.
    kept: f64,
    factor: Vec<f64>,
    solution: Vec<f64>,
    /// The next row to factor.
    row: usize,
    samples: Vec<f64>,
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
            slopes: vec![0.0; length],
            kept: 1.0,
            factor: vec![0.0; length * stride],
            solution: vec![0.0; length],
            row: 0,
            samples: vec![0.0; length],
        }
    }

    /// Forgets the past, and trusts each present weight to a variance of `1 / confidence`.
    pub fn restart(&mut self, length: usize, confidence: f64) {
        (self.length, self.kept) = (0, 1.0);
        self.resize(length, confidence);
    }

    /// Keeps what is known of the weights that remain, and trusts new ones as `restart` does.
    pub fn resize(&mut self, length: usize, confidence: f64) {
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
    pub fn add(&mut self, expectation: &Expectation<'_>, weight: f64, forgetting: f64) {
        // Counting new samples for more spares a pass over the sums.
        self.kept *= 1.0 - forgetting;
        let weight = weight / self.kept;
        let samples = &mut self.samples[..self.length];
        for (wide, &sample) in samples.iter_mut().zip(expectation.samples) {
            *wide = f64::from(sample);
        }
        for (sum, slope) in self.slopes.iter_mut().zip(expectation.slopes()) {
            *sum += weight * f64::from(slope);
        }
        for (row, &sample) in samples.iter().enumerate() {
            let from = row / LANES * LANES;
            let sums = &mut self.moments[row * self.stride..][from..self.length];
            let doubts = &expectation.covariance_row(row)[from..];
            for ((sum, &other), &doubt) in sums.iter_mut().zip(&samples[from..]).zip(doubts) {
                *sum += weight * (sample * other + f64::from(doubt));
            }
        }
    }

    /// Does one sample's share of the solve. When it ends, gives the change of the weights.
    #[inline(always)]
    pub fn solve_some(&mut self) -> Option<&[f64]> {
        if self.row == 0 {
            self.take_copy();
        }
        if self.row < self.length {
            self.row = if self.factor_row() { self.row + 1 } else { 0 };
            return None;
        }
        self.row = 0;
        for row in (0..self.length).rev() {
            let entries = &self.factor[row * self.stride..][row..self.length];
            let known = dot(&entries[1..], &self.solution[row + 1..]);
            self.solution[row] = (self.solution[row] - known) / entries[0];
        }
        Some(&self.solution[..self.length])
    }

    /// Measures the past from weights that have moved by `change`: `r ← r − R·change`.
    #[inline(always)]
    pub fn shift(&mut self, change: &[f64]) {
        for (row, &own) in change.iter().enumerate() {
            let entries = &self.moments[row * self.stride..][row..self.length];
            self.slopes[row] -= dot(entries, &change[row..]);
            for (slope, entry) in self.slopes[row + 1..].iter_mut().zip(&entries[1..]) {
                *slope -= own * entry;
            }
        }
    }

    #[inline(always)]
    fn take_copy(&mut self) {
        // Sums that only decay would end as denormals; this is far under any that matter.
        let settle = |sum: f64| if sum.abs() < 1e-100 { 0.0 } else { sum };
        for row in 0..self.length {
            let span = row * self.stride + row / LANES * LANES..row * self.stride + self.length;
            let sums = &mut self.moments[span.clone()];
            for (sum, copy) in sums.iter_mut().zip(&mut self.factor[span]) {
                *sum = settle(*sum * self.kept);
                *copy = *sum;
            }
            self.factor[row * self.stride + row] *= 1.0 + DAMPING;
            self.slopes[row] = settle(self.slopes[row] * self.kept);
            self.solution[row] = self.slopes[row];
        }
        self.kept = 1.0;
    }

    /// One row of `R = FᵀF`, and of the forward substitution. False where `R` is singular.
    #[inline(always)]
    fn factor_row(&mut self) -> bool {
        let (row, from) = (self.row, self.row / LANES * LANES);
        let (above, below) = self.factor.split_at_mut(row * self.stride);
        let entries = &mut below[from..self.length];
        let mut solved = self.solution[row];
        for (earlier, known) in above.chunks_exact(self.stride).zip(&self.solution) {
            let share = earlier[row];
            solved -= share * known;
            for (entry, other) in entries.iter_mut().zip(&earlier[from..]) {
                *entry -= share * other;
            }
        }
        let pivot = entries[row - from];
        if !pivot.is_normal() || pivot < 0.0 {
            return false;
        }
        let inverse = pivot.sqrt().recip();
        entries.iter_mut().for_each(|entry| *entry *= inverse);
        self.solution[row] = solved * inverse;
        true
    }
}

/// Over the length of `left`, in separate sums that fit the lanes of a vector.
#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (right, right_tail) = right[..left.len()].as_chunks::<LANES>();
    let (left, left_tail) = left.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let tail: f64 = left_tail.iter().zip(right_tail).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + tail
}
