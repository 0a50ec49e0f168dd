//! Solves `R·x = r` through `R = FᵀF`, one tile of `F` at a time.

use pulp::Simd;

use super::tiles::{Doubles, Tile, tiles_before};
use crate::dsp::lanes::LANES;

/// Share of the diagonal added for the solve. It slows the directions that the signal hardly
/// excites, 60 dB down, and does not move the answer: what one solve leaves, the next takes up.
const DAMPING: f64 = 1e-6;

pub struct Cholesky {
    /// `R`, which becomes `F` with the inverses of its diagonal.
    pub matrix: Vec<Tile>,
    /// `r`, which becomes `x`.
    pub solution: Vec<Doubles>,
    /// The row and the column of the next tile.
    next: [usize; 2],
}

impl Cholesky {
    /// For up to this many columns of tiles.
    pub fn new(columns: usize) -> Self {
        Self {
            matrix: vec![[Doubles::ZERO; LANES]; tiles_before(columns)],
            solution: vec![Doubles::ZERO; columns],
            next: [0; 2],
        }
    }

    pub fn begin(&mut self) {
        self.next = [0; 2];
    }

    #[inline(always)]
    pub fn tiles_done(&self) -> usize {
        tiles_before(self.next[1]) + self.next[0]
    }

    /// One tile of `F`, and of the forward substitution. False where `R` is singular.
    #[inline(always)]
    pub fn factor_tile<S: Simd>(&mut self, simd: S, length: usize) -> bool {
        let ([first, column], done) = (self.next, self.tiles_done());
        let (before, own) = self.matrix.split_at_mut(done);
        let (own, left) = (&mut own[0], &before[tiles_before(first)..]);
        let dampings: [f64; LANES] = std::array::from_fn(|row| DAMPING * own[row].0[row]);
        take_tiles_above(simd, own, left, &before[tiles_before(column)..]);
        let mut unknown = self.solution[column];
        if first < column {
            let (diagonal, known) = (&left[first], self.solution[first]);
            for row in 0..LANES {
                let entries = own[row].0.map(|entry| entry * diagonal[row].0[row]);
                own[row] = Doubles(entries);
                take_row(simd, own, row, diagonal[row]);
                unknown = unknown.less_share(simd, known.0[row], own[row]);
            }
            (self.solution[column], self.next) = (unknown, [first + 1, column]);
            return true;
        }
        let rows = LANES.min(length - column * LANES);
        self.solution[column] = Doubles::ZERO;
        for (row, damping) in dampings.into_iter().enumerate().take(rows) {
            let pivot = own[row].0[row] + damping;
            if !pivot.is_normal() || pivot < 0.0 {
                return false;
            }
            let inverse = pivot.sqrt().recip();
            let (entries, known) = (
                Doubles(own[row].0.map(|entry| entry * inverse)),
                unknown.0[row] * inverse,
            );
            own[row] = entries;
            take_row(simd, own, row, entries);
            unknown = unknown.less_share(simd, known, entries);
            (own[row].0[row], self.solution[column].0[row]) = (inverse, known);
        }
        self.next = [0, column + 1];
        true
    }

    /// Once every tile is factored.
    #[inline(always)]
    pub fn substitute_back<S: Simd>(&mut self, simd: S, length: usize) -> &[Doubles] {
        let solution = &mut self.solution[..length.div_ceil(LANES)];
        for column in (0..solution.len()).rev() {
            let (above, diagonal) = self.matrix[tiles_before(column)..].split_at(column);
            let (diagonal, mut own) = (&diagonal[0], solution[column]);
            for last in (0..LANES.min(length - column * LANES)).rev() {
                own.0[last] *= diagonal[last].0[last];
                for (row, entries) in diagonal.iter().enumerate().take(last) {
                    own.0[row] -= own.0[last] * entries.0[last];
                }
            }
            solution[column] = own;
            for (unknowns, tile) in solution.iter_mut().zip(above) {
                for (unknown, &row) in unknowns.0.iter_mut().zip(tile) {
                    *unknown += Doubles::ZERO.less(simd, row, own).sum(simd);
                }
            }
        }
        solution
    }
}

/// Takes a finished `row` from those under it, by their `shares`.
#[inline(always)]
fn take_row<S: Simd>(simd: S, own: &mut Tile, row: usize, shares: Doubles) {
    let finished = own[row];
    for (later, share) in own.iter_mut().zip(shares.0).skip(row + 1) {
        *later = later.less_share(simd, share, finished);
    }
}

/// `own ← own − Σ leftᵀ·above`, half of the rows at a time, so that they stay in registers.
#[inline(always)]
fn take_tiles_above<S: Simd>(simd: S, own: &mut Tile, left: &[Tile], above: &[Tile]) {
    const HALF: usize = LANES / 2;
    for (half, rows) in own.as_chunks_mut::<HALF>().0.iter_mut().enumerate() {
        let mut sums = *rows;
        for (shares, &row) in left.as_flattened().iter().zip(above.as_flattened()) {
            for (sum, &share) in sums.iter_mut().zip(&shares.0[half * HALF..]) {
                *sum = sum.less_share(simd, share, row);
            }
        }
        *rows = sums;
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::dsp::simd::vectorised;
    use crate::kalman::tiles::subtract_product;
    use crate::synth::Rng;

    #[test]
    fn the_solution_and_the_product_are_the_dense_ones() {
        let rng = &mut Rng::new(1);
        for length in [1, 8, 15, 32, 43_usize] {
            let root = DMatrix::from_fn(length, 3 * length, |_, _| f64::from(rng.normal()));
            let dense = &root * root.transpose();
            let truth = DVector::from_fn(length, |_, _| f64::from(rng.normal()));
            let (given, columns) = (&dense * &truth, length.div_ceil(LANES));
            let mut solver = Cholesky::new(columns);
            for (row, column) in (0..(columns * LANES).pow(2))
                .map(|at| (at % (columns * LANES), at / (columns * LANES)))
            {
                if row / LANES <= column / LANES {
                    let tile = &mut solver.matrix[tiles_before(column / LANES) + row / LANES];
                    tile[row % LANES].0[column % LANES] =
                        *dense.get((row, column)).unwrap_or(&-7.0);
                    solver.solution[row / LANES].0[row % LANES] = *given.get(row).unwrap_or(&5.0);
                }
            }
            let (matrix, mut left) = (solver.matrix.clone(), solver.solution.clone());
            vectorised!(|simd| {
                while solver.tiles_done() < tiles_before(columns) {
                    assert!(solver.factor_tile(simd, length));
                }
                subtract_product(
                    simd,
                    &mut left,
                    &matrix,
                    solver.substitute_back(simd, length),
                );
            });
            for (row, truth) in truth.iter().enumerate() {
                let at = |values: &[Doubles]| values[row / LANES].0[row % LANES];
                assert!((at(&solver.solution) - truth).abs() < 1e-4, "{length}");
                assert!(at(&left).abs() < 1e-3, "{length}");
            }
        }
    }
}
