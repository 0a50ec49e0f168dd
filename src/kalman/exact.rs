//! The exact M-step for one equation's weights, solved a little on each sample.
//!
//! It keeps `R = Σ λⁿ·E[x·xᵀ]` and `r = Σ λⁿ·E[x·d]`, with `d` measured at the present weights.
//! The weights that fit the past best are `R⁻¹·r` away. A solve works on a copy of both, and takes
//! a sample for each weight, so no sample costs more than `O(length²)`.

use std::array::from_fn;

use pulp::Simd;

use super::cholesky::Cholesky;
use super::expectation::Expectation;
use super::tiles::{Doubles, Tile, subtract_product, tiles_before};
use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;

/// The normal equations. Doubles, since they sum up to millions of samples.
pub struct NormalEquations {
    length: usize,
    moments: Vec<Tile>,
    /// What the samples of this solve have added to them. Those are few, so single precision is enough.
    recent: Vec<[Reals; LANES]>,
    slopes: Vec<Doubles>,
    recent_slopes: Vec<Reals>,
    /// Share of the sums that is left after the forgetting since the last solve began.
    kept: f64,
    solver: Cholesky,
    /// The samples that it has had, once a copy has been taken.
    solving: Option<usize>,
    change: Vec<Doubles>,
}

impl NormalEquations {
    /// For up to `length` weights.
    pub fn new(length: usize) -> Self {
        let columns = length.div_ceil(LANES);
        Self {
            length,
            moments: vec![[Doubles::ZERO; LANES]; tiles_before(columns)],
            recent: vec![[Reals::ZERO; LANES]; tiles_before(columns)],
            slopes: vec![Doubles::ZERO; columns],
            recent_slopes: vec![Reals::ZERO; columns],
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
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        expectation: &Expectation<'_>,
        weight: f64,
        forgetting: f64,
    ) {
        // Counting new samples for more spares a pass over the sums.
        self.kept *= 1.0 - forgetting;
        let (wide, weight) = (Wide(simd), Reals::splat((weight / self.kept) as f32));
        for (sum, slope) in self.recent_slopes.iter_mut().zip(expectation.slopes(wide)) {
            *sum = wide.mul_add(weight, slope, *sum);
        }
        let (samples, recent) = (expectation.samples, self.recent.as_mut_slice());
        for (first, own) in samples.iter().enumerate() {
            let (doubts, own) = (expectation.covariance(first), own.map(Reals::splat));
            for column in first..samples.len() {
                let (tile, others) = (
                    &mut recent[tiles_before(column) + first],
                    Reals(samples[column]),
                );
                for row in 0..LANES {
                    let moment = wide.mul_add(own[row], others, Reals(doubts[row][column]));
                    tile[row] = wide.mul_add(weight, moment, tile[row]);
                }
            }
        }
    }

    /// Does one sample's share of the solve. When it ends, gives the change of the weights.
    #[inline(always)]
    pub fn solve_some(&mut self) -> Option<impl Iterator<Item = f64> + Clone> {
        let samples = self.solving.take().unwrap_or_else(|| {
            self.gather(self.kept);
            self.begin_solve();
            0
        });
        let (length, tiles, solver) = (self.length, tiles_before(self.columns()), &mut self.solver);
        if samples == length {
            let change = vectorised!(|simd| solver.substitute_back(simd, length));
            return Some(change.iter().flat_map(|change| change.0).take(length));
        }
        while solver.tiles_done() * length < tiles * (samples + 1) {
            if !vectorised!(|simd| solver.factor_tile(simd, length)) {
                return None;
            }
        }
        self.solving = Some(samples + 1);
        None
    }

    /// Measures the past from weights that have moved from `old` to `new`, `r ← r − R·change`, and
    /// begins the next solve.
    pub fn shift(&mut self, old: &[f32], new: &[f32]) {
        self.gather(self.kept);
        let columns = self.columns();
        let change = &mut self.change[..columns];
        change.fill(Doubles::ZERO);
        for (change, (new, old)) in change
            .iter_mut()
            .zip(new.chunks(LANES).zip(old.chunks(LANES)))
        {
            for (change, (&new, &old)) in change.0.iter_mut().zip(new.iter().zip(old)) {
                *change = f64::from(new) - f64::from(old);
            }
        }
        vectorised!(|simd| subtract_product(simd, &mut self.slopes, &self.moments, change));
        self.begin_solve();
        self.solving = Some(0);
    }

    /// Moves the recent samples into the sums, keeps a `share` of those, and copies the moments for a solve.
    fn gather(&mut self, share: f64) {
        let (columns, tiles) = (self.columns(), tiles_before(self.columns()));
        vectorised!(|_simd| {
            let rows = (self.moments[..tiles].as_flattened_mut().iter_mut())
                .zip(self.recent.as_flattened_mut());
            for ((sums, recent), copy) in rows.zip(self.solver.matrix.as_flattened_mut()) {
                *copy = merge(sums, recent, share);
            }
            for (sums, recent) in self.slopes[..columns]
                .iter_mut()
                .zip(&mut self.recent_slopes)
            {
                merge(sums, recent, share);
            }
        });
    }

    fn begin_solve(&mut self) {
        let columns = self.columns();
        self.solver.solution[..columns].copy_from_slice(&self.slopes[..columns]);
        self.solver.begin();
        self.kept = 1.0;
    }
}

#[inline(always)]
fn merge(sums: &mut Doubles, recent: &mut Reals, share: f64) -> Doubles {
    let (before, recent) = (sums.0, std::mem::replace(recent, Reals::ZERO).0);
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
