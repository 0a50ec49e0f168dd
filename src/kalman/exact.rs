//! The exact M-step for one equation's weights, solved a little on each sample.
//!
//! It keeps `R = Σ λⁿ·E[x·xᵀ]` and `r = Σ λⁿ·E[x·d]`, with `d` measured at the present weights.
//! The weights that fit the past best are `R⁻¹·r` away. A solve works on a copy of both, and takes
//! a sample for each weight at least, so no sample costs more than `O(length²)`.

use std::array::from_fn;

use super::cholesky::Cholesky;
use super::expectation::Expectation;
use super::tiles::{Doubles, Tile, flattened, flattened_mut, subtract_product, tiles_before};
use crate::dsp::Vectors;
use crate::dsp::kernels::{Aligned, LANES as STRIP, vectors, vectors_mut};
use crate::dsp::lanes::LANES;
use crate::dsp::simd::within;

/// The normal equations. Doubles, since they sum up to millions of samples.
pub struct NormalEquations {
    length: usize,
    moments: Vec<Tile>,
    /// What the samples of this solve have added to them. Those are few, so single precision is enough.
    /// It stands in strips of columns that are the widest vector across, each down to the diagonal.
    recent: Aligned,
    slopes: Vec<Doubles>,
    recent_slopes: Aligned,
    /// Share of the sums that is left after the forgetting since the last solve began.
    kept: f64,
    solver: Cholesky,
    /// The samples that it has had, once a copy has been taken.
    solving: Option<usize>,
    change: Vec<Doubles>,
}

/// Where a strip starts.
#[inline(always)]
fn strips_before(strip: usize) -> usize {
    tiles_before(strip) * STRIP * STRIP
}

impl NormalEquations {
    /// For up to `length` weights.
    pub fn new(length: usize) -> Self {
        let columns = length.div_ceil(LANES);
        Self {
            length,
            moments: vec![[Doubles::ZERO; LANES]; tiles_before(columns)],
            recent: Aligned::new(strips_before(length.div_ceil(STRIP))),
            slopes: vec![Doubles::ZERO; columns],
            recent_slopes: Aligned::new(length.next_multiple_of(STRIP)),
            kept: 1.0,
            solver: Cholesky::new(columns),
            solving: None,
            change: vec![Doubles::ZERO; columns],
        }
    }

    #[inline(always)]
    fn columns(&self) -> usize {
        self.length.div_ceil(LANES)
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
        for new in self.length..length {
            let (column, lane) = (new / LANES, new % LANES);
            let tiles = &mut self.moments[tiles_before(column)..][..=column];
            (tiles.as_flattened_mut().iter_mut()).for_each(|row| row.0[lane] = 0.0);
            tiles[column][lane] = Doubles::ZERO;
            tiles[column][lane].0[lane] = confidence / self.kept;
            self.slopes[column].0[lane] = 0.0;
        }
        (self.length, self.solving) = (length, None);
    }

    /// Forgets a share of the past, and adds one sample that counts `weight` times.
    #[inline(always)]
    pub fn add<S: Vectors>(
        &mut self,
        simd: S,
        expectation: &Expectation<'_>,
        weight: f64,
        forgetting: f64,
    ) {
        // Counting new samples for more spares a pass over the sums.
        self.kept *= 1.0 - forgetting;
        let weight = simd.splat_f32s((weight / self.kept) as f32);
        let (samples, length) = (expectation.samples, expectation.plain_samples.len());
        let sums = vectors_mut::<S>(&mut self.recent_slopes[..samples.len()]);
        for (vector, sum) in sums.iter_mut().enumerate() {
            *sum = simd.mul_add_e_f32s(weight, expectation.slopes(simd, vector), *sum);
        }
        for (strip, &others) in samples.as_chunks::<STRIP>().0.iter().enumerate() {
            let rows = length.min((strip + 1) * STRIP);
            let sums = self.recent[strips_before(strip)..][..rows * STRIP].as_chunks_mut::<STRIP>();
            let rows = (samples[..rows].iter()).zip(expectation.covariance(strip * STRIP, rows));
            for (sums, (&own, doubts)) in sums.0.iter_mut().zip(rows) {
                let terms = vectors::<S>(&others).iter().zip(vectors::<S>(doubts));
                for (sum, (&other, &doubt)) in vectors_mut::<S>(sums).iter_mut().zip(terms) {
                    let moment = simd.mul_add_e_f32s(simd.splat_f32s(own), other, doubt);
                    *sum = simd.mul_add_e_f32s(weight, moment, *sum);
                }
            }
        }
    }

    /// Does one sample's share of a solve that takes so many `samples`. When it ends, gives the change of the weights.
    #[inline(always)]
    pub fn solve_some<S: Vectors>(&mut self, simd: S, samples: usize) -> Option<&[f64]> {
        let done = self.solving.take().unwrap_or_else(|| {
            self.begin_solve(simd, false);
            0
        });
        let (length, tiles, solver) = (self.length, tiles_before(self.columns()), &mut self.solver);
        if done >= samples {
            apart(
                simd,
                #[inline(always)]
                || solver.substitute_back(simd, length),
            );
            return Some(&flattened(&solver.solution)[..length]);
        }
        while solver.tiles_done() * samples < tiles * (done + 1) {
            if !apart(
                simd,
                #[inline(always)]
                || solver.factor_tile(simd, length),
            ) {
                return None;
            }
        }
        self.solving = Some(done + 1);
        None
    }

    /// Measures the past from weights that have moved from `old` to `new`, `r ← r − R·change`, and
    /// begins the next solve.
    #[inline(always)]
    pub fn shift<S: Vectors>(&mut self, simd: S, old: &[f32], new: &[f32]) {
        let columns = self.columns();
        self.change[columns - 1] = Doubles::ZERO;
        let change = flattened_mut(&mut self.change);
        for (change, (&new, &old)) in change.iter_mut().zip(new.iter().zip(old)) {
            *change = f64::from(new) - f64::from(old);
        }
        self.begin_solve(simd, true);
        self.solving = Some(0);
    }

    /// Copies the sums for a solve, once the weights have `moved` by the change or not.
    #[inline(always)]
    fn begin_solve<S: Vectors>(&mut self, simd: S, moved: bool) {
        apart(
            simd,
            #[inline(always)]
            || {
                self.gather(self.kept);
                let columns = self.columns();
                if moved {
                    subtract_product(
                        simd,
                        &mut self.slopes,
                        &self.moments,
                        &self.change[..columns],
                    );
                }
                self.solver.solution[..columns].copy_from_slice(&self.slopes[..columns]);
                self.solver.begin();
                self.kept = 1.0;
            },
        );
    }

    /// Moves the recent samples into the sums, keeps a `share` of those, and copies the moments for a solve.
    #[inline(always)]
    fn gather(&mut self, share: f64) {
        for column in 0..self.columns() {
            let (tiles, at) = (
                tiles_before(column)..tiles_before(column + 1),
                column * LANES,
            );
            let sums = self.moments[tiles.clone()].as_flattened_mut().iter_mut();
            let copies = self.solver.matrix[tiles].as_flattened_mut();
            let recent = self.recent[strips_before(at / STRIP)..]
                .as_chunks::<STRIP>()
                .0;
            for ((sums, copy), recent) in sums.zip(copies).zip(recent) {
                *copy = merge(sums, &recent[at % STRIP..], share);
            }
            merge(&mut self.slopes[column], &self.recent_slopes[at..], share);
        }
        let strips = self.length.div_ceil(STRIP);
        self.recent[..strips_before(strips)].fill(0.0);
        self.recent_slopes[..strips * STRIP].fill(0.0);
    }
}

/// Runs rare `work` as a function of its own, which keeps the loop over the samples short.
#[inline(never)]
fn apart<S: Vectors, Output>(simd: S, work: impl FnOnce() -> Output) -> Output {
    within(simd, work)
}

#[inline(always)]
fn merge(sums: &mut Doubles, recent: &[f32], share: f64) -> Doubles {
    let (before, recent) = (sums.0, &recent[..LANES]);
    *sums = Doubles(from_fn(|lane| {
        settled((before[lane] + f64::from(recent[lane])) * share)
    }));
    *sums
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::on_each_set;
    use crate::kalman::model::Part;
    use crate::kalman::{Covariance, Estimate, Layout, Model};
    use crate::synth::Rng;

    #[inline(always)]
    fn sums_as_a_plain_loop_does<S: Vectors>(simd: S, taps: usize) {
        let (rng, layout) = (&mut Rng::new(1), Layout::holding(taps, taps));
        let mut model = Model::two_sensors(0, 0, taps);
        (model.primary.weights).fill_with(|| rng.uniform(-0.2..0.2));
        for part in crate::kalman::model::PARTS {
            model.equation_mut(part).unwrap().variance = 1.0;
        }
        let (mut covariance, mut estimate) = (Covariance::new(layout), Estimate::new(layout));
        let (mut equations, mut plain) = (NormalEquations::new(taps), vec![0.0; taps * taps]);
        for _ in 0..2 * taps {
            covariance.step(&model);
            estimate.step(&model, covariance.gain(), [rng.normal(), rng.normal()]);
            let (shape, weight) = (model.shape(layout), rng.uniform(0.5..2.0));
            let expectation = Expectation::of(Part::Primary, &model, shape, &covariance, &estimate);
            equations.add(simd, &expectation.unwrap(), weight.into(), 0.1);
            for (at, sum) in plain.iter_mut().enumerate() {
                let ([row, column], x) =
                    ([at / taps, at % taps].map(|at| taps + at), estimate.state());
                *sum = 0.9 * *sum + weight * (x[row] * x[column] + covariance.row(row)[column]);
            }
        }
        equations.begin_solve(simd, false);
        for (row, column) in (0..taps).flat_map(|column| (0..=column).map(move |row| (row, column)))
        {
            let tile = equations.moments[tiles_before(column / LANES) + row / LANES];
            let off = tile[row % LANES].0[column % LANES] as f32 - plain[row * taps + column];
            assert!(off.abs() < 1e-4, "{taps} taps, {row} {column}");
        }
    }

    #[test]
    fn the_moments_are_the_plain_sums() {
        for taps in [5, 16, 32, 43] {
            on_each_set!(|simd| sums_as_a_plain_loop_does(simd, taps));
        }
    }
}
