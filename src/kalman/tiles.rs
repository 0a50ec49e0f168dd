//! The upper triangle of a symmetric matrix, in square tiles that are a vector wide.
//!
//! The tiles stand column after column, so a smaller matrix is the start of a larger one. Entries
//! that only fill up the last tiles may hold any finite number.

use pulp::bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use crate::dsp::Vectors;
use crate::dsp::lanes::LANES;

/// One row of a tile, and one cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Doubles(pub [f64; LANES]);

// SAFETY: it is eight doubles, which fill its 64 bytes, and any bits are a double.
unsafe impl Zeroable for Doubles {}
// SAFETY: likewise.
unsafe impl Pod for Doubles {}

#[inline(always)]
pub fn flattened(rows: &[Doubles]) -> &[f64] {
    cast_slice(rows)
}

#[inline(always)]
pub fn flattened_mut(rows: &mut [Doubles]) -> &mut [f64] {
    cast_slice_mut(rows)
}

pub type Tile = [Doubles; LANES];

/// Where a column of tiles starts, which is also how many a matrix of that many columns has.
#[inline(always)]
pub fn tiles_before(column: usize) -> usize {
    column * (column + 1) / 2
}

impl Doubles {
    pub const ZERO: Self = Self([0.0; LANES]);

    /// `self − a·b`
    #[inline(always)]
    pub fn less<S: Vectors>(mut self, simd: S, a: Self, b: Self) -> Self {
        let factors = S::as_simd_f64s(&a.0).0.iter().zip(S::as_simd_f64s(&b.0).0);
        for (sum, (&a, &b)) in S::as_mut_simd_f64s(&mut self.0).0.iter_mut().zip(factors) {
            *sum = simd.negate_mul_add_e_f64s(a, b, *sum);
        }
        self
    }

    #[inline(always)]
    pub fn times<S: Vectors>(mut self, simd: S, factor: f64) -> Self {
        for value in S::as_mut_simd_f64s(&mut self.0).0 {
            *value = simd.mul_f64s(*value, simd.splat_f64s(factor));
        }
        self
    }

    /// `self − share·row`
    #[inline(always)]
    pub fn less_share<S: Vectors>(self, simd: S, share: f64, row: Self) -> Self {
        self.less(simd, Self([share; LANES]), row)
    }

    #[inline(always)]
    pub fn sum<S: Vectors>(self, simd: S) -> f64 {
        let vectors = S::as_simd_f64s(&self.0).0;
        let mut sum = vectors[0];
        for &vector in &vectors[1..] {
            sum = simd.add_f64s(sum, vector);
        }
        simd.reduce_sum_f64s(sum)
    }
}

/// `sums ← sums − matrix·values`
#[inline(always)]
pub fn subtract_product<S: Vectors>(
    simd: S,
    sums: &mut [Doubles],
    matrix: &[Tile],
    values: &[Doubles],
) {
    for (column, &across) in values.iter().enumerate() {
        let tiles = &matrix[tiles_before(column)..][..=column];
        for (first, (tile, down)) in tiles.iter().zip(values).enumerate() {
            let mut sum = sums[column];
            for (&row, share) in tile.iter().zip(down.0) {
                sum = sum.less_share(simd, share, row);
            }
            sums[column] = sum;
            if first < column {
                for (sum, &row) in sums[first].0.iter_mut().zip(tile) {
                    *sum += Doubles::ZERO.less(simd, row, across).sum(simd);
                }
            }
        }
    }
}
