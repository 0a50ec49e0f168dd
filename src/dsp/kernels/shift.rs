//! Moves a state, or its covariance, on by one sample.

use super::storage::{LANES, STEP, vectors, vectors_mut};
use crate::dsp::Vectors;

/// Rows that are moved in one turn of a loop.
const RUN: usize = 4;

/// `vector`, with `value` in one of its lanes.
#[inline(always)]
pub fn with_lane<S: Vectors>(simd: S, vector: S::f32s, lane: usize, value: S::f32s) -> S::f32s {
    let before = vectors::<S>(&STEP[LANES - 1 - lane..])[0];
    let from = vectors::<S>(&STEP[LANES - lane..])[0];
    simd.select_f32s(simd.less_than_f32s(before, from), value, vector)
}

/// Moves every value one place on, and then puts the `new` ones first and `at` a second place. It
/// writes only whole vectors, since a vector that is read soon after a part of it was written must wait.
#[inline(always)]
pub fn advance<S: Vectors>(simd: S, values: &mut [f32], at: usize, new: [f32; 2]) {
    let (values, mut carried) = (vectors_mut::<S>(values), simd.splat_f32s(new[0]));
    for value in &mut *values {
        (*value, carried) = (simd.moved_on(carried, *value), *value);
    }
    let second = &mut values[at / S::F32_LANES];
    *second = with_lane(simd, *second, at % S::F32_LANES, simd.splat_f32s(new[1]));
}

/// Moves a square `matrix` one place down its diagonal, less `Σ direction·directionᵀ`. The `new` rows then
/// become its first row and column, and those `at` a second place. It starts one vector before its first row.
#[inline(always)]
pub fn shift_down<S: Vectors, const RANK: usize>(
    simd: S,
    matrix: &mut [f32],
    directions: [&[f32]; RANK],
    at: usize,
    new: [&[f32]; 2],
) {
    // From the last column and the last row, so that each entry is read before it is overwritten.
    let (size, strip) = (directions[0].len(), 4 * S::F32_LANES);
    if size == strip && 2 * at == size {
        shift_rows(simd, &mut matrix[LANES..], directions, new);
    } else if size == 2 * strip && 2 * at == size {
        shift_half(simd, matrix, directions, strip, new[1]);
        shift_half(simd, matrix, directions, 0, new[0]);
    } else {
        let (from_before, mut end) = (&mut matrix[LANES - 1..], size);
        for _ in 0..size / strip {
            end -= shift_strip::<S, RANK, 4>(simd, from_before, directions, end);
        }
        if end >= strip / 2 {
            end -= shift_strip::<S, RANK, 2>(simd, from_before, directions, end);
        }
        if end > 0 {
            shift_strip::<S, RANK, 1>(simd, from_before, directions, end);
        }
        let rows = &mut matrix[LANES..][..size * size];
        for row in 0..size {
            (rows[row * size], rows[row * size + at]) = (new[0][row], new[1][row]);
        }
    }
    matrix[LANES..][..size].copy_from_slice(new[0]);
    matrix[LANES + at * size..][..size].copy_from_slice(new[1]);
}

/// [`shift_down`] for rows of twice two vectors, which are moved in registers.
#[inline(always)]
fn shift_rows<S: Vectors, const RANK: usize>(
    simd: S,
    matrix: &mut [f32],
    directions: [&[f32]; RANK],
    new: [&[f32]; 2],
) {
    let (size, zero) = (4 * S::F32_LANES, simd.splat_f32s(0.0));
    let mut across = [[zero; 4]; RANK];
    for (across, direction) in across.iter_mut().zip(directions) {
        across.copy_from_slice(vectors::<S>(&direction[..size]));
        across[0] = with_lane(simd, across[0], 0, zero);
        across[2] = with_lane(simd, across[2], 0, zero);
    }
    let rows = &mut vectors_mut::<S>(matrix).as_chunks_mut::<4>().0[..size];
    let mut old = [zero; 4];
    for (run, rows) in rows.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
        let new = [in_run(new[0], size, run), in_run(new[1], size, run)];
        for (index, row) in rows.iter_mut().enumerate() {
            let mut sums = [
                simd.moved_on(simd.splat_f32s(new[0][index]), old[0]),
                simd.moved_on(old[0], old[1]),
                simd.moved_on(simd.splat_f32s(new[1][index]), old[2]),
                simd.moved_on(old[2], old[3]),
            ];
            for rank in 0..RANK {
                take_row(
                    simd,
                    &mut sums,
                    &across[rank],
                    in_run(directions[rank], size, run)[index],
                );
            }
            old = std::mem::replace(row, sums);
        }
    }
}

/// [`shift_down`] for the half of each row that begins at `start` with the `new` column, and is four vectors.
#[inline(always)]
fn shift_half<S: Vectors, const RANK: usize>(
    simd: S,
    matrix: &mut [f32],
    directions: [&[f32]; RANK],
    start: usize,
    new: &[f32],
) {
    let (size, width, zero) = (8 * S::F32_LANES, 4 * S::F32_LANES, simd.splat_f32s(0.0));
    let mut across = [[zero; 4]; RANK];
    for (across, direction) in across.iter_mut().zip(directions) {
        across.copy_from_slice(vectors::<S>(&direction[start..][..width]));
        across[0] = with_lane(simd, across[0], 0, zero);
    }
    let matrix = &mut matrix[LANES - 1 + start..][..size * size + 1 - start];
    for row in (1..size).rev() {
        let rows = &mut matrix[(row - 1) * size..][..size + 1 + width];
        let mut sums = [zero; 4];
        sums.copy_from_slice(vectors::<S>(&rows[..width]));
        sums[0] = with_lane(simd, sums[0], 0, simd.splat_f32s(new[..size][row]));
        for rank in 0..RANK {
            take_row(
                simd,
                &mut sums,
                &across[rank],
                directions[rank][..size][row],
            );
        }
        vectors_mut::<S>(&mut rows[size + 1..]).copy_from_slice(&sums);
    }
}

/// The entries for one `run` of rows.
#[inline(always)]
fn in_run(column: &[f32], size: usize, run: usize) -> &[f32; RUN] {
    &column[..size].as_chunks().0[run]
}

/// `sums −= share·row`
#[inline(always)]
fn take_row<S: Vectors, const WIDTH: usize>(
    simd: S,
    sums: &mut [S::f32s; WIDTH],
    row: &[S::f32s; WIDTH],
    share: f32,
) {
    for (sum, &value) in sums.iter_mut().zip(row) {
        *sum = simd.negate_mul_add_e_f32s(simd.splat_f32s(share), value, *sum);
    }
}

/// [`shift_down`] for the `WIDTH` vectors before the column `end`, whose directions stay in registers.
#[inline(always)]
fn shift_strip<S: Vectors, const RANK: usize, const WIDTH: usize>(
    simd: S,
    matrix: &mut [f32],
    directions: [&[f32]; RANK],
    end: usize,
) -> usize {
    let (size, width) = (directions[0].len(), WIDTH * S::F32_LANES);
    let mut across = [[simd.splat_f32s(0.0); WIDTH]; RANK];
    for (across, direction) in across.iter_mut().zip(directions) {
        across.copy_from_slice(vectors::<S>(&direction[end - width..end]));
    }
    let matrix = &mut matrix[end - width..][..(size - 1) * size + 1 + width];
    for row in (1..size).rev() {
        let rows = &mut matrix[(row - 1) * size..][..size + 1 + width];
        let mut sums = [simd.splat_f32s(0.0); WIDTH];
        sums.copy_from_slice(vectors::<S>(&rows[..width]));
        for (across, direction) in across.iter().zip(directions) {
            take_row(simd, &mut sums, across, direction[..size][row]);
        }
        vectors_mut::<S>(&mut rows[size + 1..]).copy_from_slice(&sums);
    }
    width
}
