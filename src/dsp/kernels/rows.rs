//! Weighted sums of rows.

use super::storage::{vectors, vectors_mut};
use crate::dsp::Vectors;

/// `sum = Σ weights[k]·rows[k]`, for rows as long as `sum`, laid end to end.
#[inline(always)]
pub fn combine_rows<S: Vectors>(simd: S, sum: &mut [f32], rows: &[f32], weights: &[f32]) {
    let (sum, rows) = (vectors_mut::<S>(sum), vectors::<S>(rows));
    let mut done = 0;
    while done < sum.len() {
        done += match sum.len() - done {
            1 => combine_strip::<S, 1>(simd, sum, rows, weights, done),
            2 => combine_strip::<S, 2>(simd, sum, rows, weights, done),
            3 => combine_strip::<S, 3>(simd, sum, rows, weights, done),
            4 | 5 => combine_strip::<S, 4>(simd, sum, rows, weights, done),
            6 | 7 => combine_strip::<S, 6>(simd, sum, rows, weights, done),
            _ => combine_strip::<S, 8>(simd, sum, rows, weights, done),
        };
    }
}

/// [`combine_rows`] for `WIDTH` vectors, whose sums stay in registers.
#[inline(always)]
fn combine_strip<S: Vectors, const WIDTH: usize>(
    simd: S,
    sum: &mut [S::f32s],
    rows: &[S::f32s],
    weights: &[f32],
    start: usize,
) -> usize {
    let mut strip = [simd.splat_f32s(0.0); WIDTH];
    for (row, &weight) in rows.chunks_exact(sum.len()).zip(weights) {
        add_row(simd, &mut strip, &row[start..], weight);
    }
    sum[start..start + WIDTH].copy_from_slice(&strip);
    WIDTH
}

/// [`combine_rows`] for two sets of weights, which reads each row once.
#[inline(always)]
pub fn combine_rows_twice<S: Vectors>(
    simd: S,
    sums: [&mut [f32]; 2],
    rows: &[f32],
    weights: [&[f32]; 2],
) {
    let [first, second] = sums;
    let (mut sums, rows) = (
        [vectors_mut::<S>(first), vectors_mut::<S>(second)],
        vectors::<S>(rows),
    );
    let (length, mut done) = (sums[0].len(), 0);
    while done < length {
        done += match length - done {
            1 => combine_strips::<S, 1>(simd, &mut sums, rows, weights, done),
            2 | 3 => combine_strips::<S, 2>(simd, &mut sums, rows, weights, done),
            _ => combine_strips::<S, 4>(simd, &mut sums, rows, weights, done),
        };
    }
}

/// [`combine_rows_twice`] for `WIDTH` vectors.
#[inline(always)]
fn combine_strips<S: Vectors, const WIDTH: usize>(
    simd: S,
    sums: &mut [&mut [S::f32s]; 2],
    rows: &[S::f32s],
    weights: [&[f32]; 2],
    start: usize,
) -> usize {
    let (length, shared) = (sums[0].len(), weights[0].len().min(weights[1].len()));
    let mut strips = [[simd.splat_f32s(0.0); WIDTH]; 2];
    let pairs = weights[0].iter().zip(weights[1]);
    for (row, (&first, &second)) in rows.chunks_exact(length).zip(pairs) {
        add_row(simd, &mut strips[0], &row[start..], first);
        add_row(simd, &mut strips[1], &row[start..], second);
    }
    for ((sum, mut strip), weights) in sums.iter_mut().zip(strips).zip(weights) {
        // Two sums, so that neither waits for the other.
        let (mut odd, (pairs, last)) =
            ([simd.splat_f32s(0.0); WIDTH], weights[shared..].as_chunks());
        for (rows, &[first, second]) in rows[shared * length..].chunks_exact(2 * length).zip(pairs)
        {
            add_row(simd, &mut strip, &rows[start..], first);
            add_row(simd, &mut odd, &rows[length + start..], second);
        }
        if let &[last] = last {
            add_row(
                simd,
                &mut strip,
                &rows[(weights.len() - 1) * length + start..],
                last,
            );
        }
        for ((sum, even), odd) in sum[start..start + WIDTH].iter_mut().zip(strip).zip(odd) {
            *sum = simd.add_f32s(even, odd);
        }
    }
    WIDTH
}

/// `strip += weight·row`. A closure here is not always inlined, and then loses the instruction set.
#[inline(always)]
pub(super) fn add_row<S: Vectors, const WIDTH: usize>(
    simd: S,
    strip: &mut [S::f32s; WIDTH],
    row: &[S::f32s],
    weight: f32,
) {
    for (total, &value) in strip.iter_mut().zip(&row[..WIDTH]) {
        *total = simd.mul_add_e_f32s(simd.splat_f32s(weight), value, *total);
    }
}

/// `to = from + Σ scales[r]·directions[r]`.
#[inline(always)]
pub fn add_scaled<S: Vectors, const RANK: usize>(
    simd: S,
    to: &mut [f32],
    from: &[f32],
    scales: [f32; RANK],
    directions: [&[f32]; RANK],
) {
    let length = to.len();
    let (to, from) = (vectors_mut::<S>(to), vectors::<S>(&from[..length]));
    for (index, (to, &from)) in to.iter_mut().zip(from).enumerate() {
        let mut sum = from;
        for rank in 0..RANK {
            let direction = vectors::<S>(&directions[rank][..length])[index];
            sum = simd.mul_add_e_f32s(simd.splat_f32s(scales[rank]), direction, sum);
        }
        *to = sum;
    }
}
