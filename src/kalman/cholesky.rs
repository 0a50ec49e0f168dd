//! Solves `R·x = r` through `R = FᵀF`, one tile of `F` at a time.

use super::tiles::{Doubles, Tile, tiles_before};
use crate::dsp::Vectors;
use crate::dsp::lanes::LANES;

/// Share of the diagonal added for the solve. It slows the directions that the signal hardly
/// excites, 60 dB down, and does not move the answer: what one solve leaves, the next takes up.
const DAMPING: f64 = 1e-6;

/// Lays out a body for each row of a tile. In a loop, the rows would not stay in registers.
macro_rules! each_row {
    (|$row:ident| $body:expr) => {
        each_row!($row, $body, 0 1 2 3 4 5 6 7)
    };
    ($row:ident, $body:expr, $($index:literal)*) => {{
        $({
            let $row: usize = $index;
            $body;
        })*
    }};
}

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
    pub fn factor_tile<S: Vectors>(&mut self, simd: S, length: usize) -> bool {
        let ([first, column], done) = (self.next, self.tiles_done());
        let (before, own) = self.matrix.split_at_mut(done);
        let (mut tile, left) = (own[0], &before[tiles_before(first)..]);
        take_tiles_above(simd, &mut tile, left, &before[tiles_before(column)..]);
        let mut unknown = self.solution[column];
        if first < column {
            let (diagonal, known) = (&left[first], &self.solution[first]);
            each_row!(|row| {
                tile[row] = tile[row].times(simd, diagonal[row].0[row]);
                take_row(simd, &mut tile, row, &diagonal[row]);
                unknown = unknown.less_share(simd, known.0[row], tile[row]);
            });
            (own[0], self.solution[column], self.next) = (tile, unknown, [first + 1, column]);
            return true;
        }
        let (own, known, mut regular) = (&mut own[0], &mut self.solution[column], true);
        let dampings: [f64; LANES] = std::array::from_fn(|row| DAMPING * own[row].0[row]);
        each_row!(|row| {
            if let Some(last) = row.checked_sub(1) {
                unknown = unknown.less_share(simd, known.0[last], tile[last]);
            }
            // Single entries are read from the stored row, or the tile would be taken apart.
            own[row] = tile[row];
            let (pivot, used) = (
                own[row].0[row] + dampings[row],
                column * LANES + row < length,
            );
            regular &= !used || (f64::MIN_POSITIVE..f64::INFINITY).contains(&pivot);
            let inverse = if used { pivot.sqrt().recip() } else { 0.0 };
            tile[row] = tile[row].times(simd, inverse);
            own[row] = tile[row];
            take_row(simd, &mut tile, row, &own[row]);
            (own[row].0[row], known.0[row]) = (inverse, unknown.0[row] * inverse);
        });
        self.next = [0, column + 1];
        regular
    }

    /// Once every tile is factored.
    #[inline(always)]
    pub fn substitute_back<S: Vectors>(&mut self, simd: S, length: usize) {
        let solution = &mut self.solution[..length.div_ceil(LANES)];
        for first in (0..solution.len()).rev() {
            let mut own = solution[first].0;
            if first + 1 < solution.len() {
                let mut sums = [Doubles::ZERO; LANES];
                for (column, &known) in solution.iter().enumerate().skip(first + 1) {
                    let tile = &self.matrix[tiles_before(column) + first];
                    each_row!(|row| sums[row] = sums[row].less(simd, tile[row], known));
                }
                each_row!(|row| own[row] += sums[row].sum(simd));
            }
            let diagonal = &self.matrix[tiles_before(first) + first];
            each_row!(|step| {
                let last = LANES - 1 - step;
                own[last] *= diagonal[last].0[last];
                each_row!(|row| if row < last {
                    own[row] -= own[last] * diagonal[row].0[last];
                });
            });
            solution[first] = Doubles(own);
        }
    }
}

/// Takes a finished `row` from those under it, by their `shares`.
#[inline(always)]
fn take_row<S: Vectors>(simd: S, own: &mut Tile, row: usize, shares: &Doubles) {
    each_row!(|later| if later > row {
        own[later] = own[later].less_share(simd, shares.0[later], own[row]);
    });
}

/// `own ← own − Σ leftᵀ·above`, as many rows at a time as stay in registers.
#[inline(always)]
fn take_tiles_above<S: Vectors>(simd: S, own: &mut Tile, left: &[Tile], above: &[Tile]) {
    let at_once = (LANES / 2).max(S::F64_LANES);
    for part in 0..LANES / at_once {
        for (shares, &above) in left.as_flattened().iter().zip(above.as_flattened()) {
            each_row!(|row| if row / at_once == part {
                own[row] = own[row].less_share(simd, shares.0[row], above);
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::dsp::simd::widest;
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
            widest!(|simd| {
                while solver.tiles_done() < tiles_before(columns) {
                    assert!(solver.factor_tile(simd, length));
                }
                solver.substitute_back(simd, length);
                subtract_product(simd, &mut left, &matrix, &solver.solution);
            });
            for (row, truth) in truth.iter().enumerate() {
                let at = |values: &[Doubles]| values[row / LANES].0[row % LANES];
                assert!((at(&solver.solution) - truth).abs() < 1e-4, "{length}");
                assert!(at(&left).abs() < 1e-3, "{length}");
            }
        }
    }
}
