//! The vector loops that the per-sample filters and the model are made of.

use super::Vectors;

use std::ops::{Deref, DerefMut};

/// Floats in the widest vector. States and rows are whole multiples of it, so loops have no tail.
pub const LANES: usize = 16;

/// An amplitude 300 dB under full scale counts as zero, so that no product of two is denormal.
pub const NEGLIGIBLE: f32 = 1e-15;

/// Zeros that start on a cache line, which halves the cost of a full-width store.
pub struct Aligned {
    storage: Vec<f32>,
    start: usize,
}

impl Aligned {
    pub fn new(length: usize) -> Self {
        let mut storage = vec![0.0; length + LANES];
        let start = storage.as_ptr().align_offset(4 * LANES).min(LANES);
        storage.truncate(start + length);
        Self { storage, start }
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.storage[self.start..]
    }
}

#[inline(always)]
pub fn vectors<S: Vectors>(values: &[f32]) -> &[S::f32s] {
    S::as_simd_f32s(values).0
}

#[inline(always)]
pub fn vectors_mut<S: Vectors>(values: &mut [f32]) -> &mut [S::f32s] {
    S::as_mut_simd_f32s(values).0
}

/// Zero in each lane whose size is under `least`.
#[inline(always)]
pub fn flushed<S: Vectors>(simd: S, values: S::f32s, least: f32) -> S::f32s {
    let sizes = simd.and_f32s(values, simd.splat_f32s(f32::from_bits(u32::MAX >> 1)));
    let small = simd.less_than_f32s(sizes, simd.splat_f32s(least));
    simd.select_f32s(small, simd.splat_f32s(0.0), values)
}

/// `Σ weights[k]·values[k]`, over the length of `weights`.
#[inline(always)]
pub fn dot<S: Vectors>(simd: S, weights: &[f32], values: &[f32]) -> f32 {
    dot_in(simd.narrow(), weights, values)
}

#[inline(always)]
fn dot_in<S: Vectors>(simd: S, weights: &[f32], values: &[f32]) -> f32 {
    let (length, values) = (weights.len(), &values[..weights.len()]);
    if length < S::F32_LANES {
        return weights
            .iter()
            .zip(values)
            .fold(0.0, |sum, (a, b)| sum + a * b);
    }
    let mut sum = simd.splat_f32s(0.0);
    for (&weight, &value) in vectors::<S>(weights).iter().zip(vectors::<S>(values)) {
        sum = simd.mul_add_e_f32s(weight, value, sum);
    }
    let (tail, last) = (length % S::F32_LANES, length - S::F32_LANES);
    if tail > 0 {
        // The last vector overlaps the one before.
        let fresh = vectors::<S>(&STEP[LANES + tail - S::F32_LANES..])[0];
        let weights = simd.mul_f32s(fresh, vectors::<S>(&weights[last..])[0]);
        sum = simd.mul_add_e_f32s(weights, vectors::<S>(&values[last..])[0], sum);
    }
    simd.reduce_sum_f32s(sum)
}

/// [`LANES`] zeros, and as many ones.
static STEP: [f32; 2 * LANES] = {
    let (mut step, mut at) = ([0.0; 2 * LANES], LANES);
    while at < 2 * LANES {
        step[at] = 1.0;
        at += 1;
    }
    step
};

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

/// `sums[t] = Σ weights[k]·values[t + k]`. No sum depends on how many there are.
#[inline(always)]
pub fn convolve<S: Vectors>(simd: S, weights: &[f32], values: &[f32], sums: &mut [f32]) {
    if sums.len() < S::F32_LANES {
        for (at, sum) in sums.iter_mut().enumerate() {
            let mut total = simd.splat_f32s(0.0);
            for (&weight, &value) in weights.iter().zip(&values[at..]) {
                let (weight, value) = (simd.splat_f32s(weight), simd.splat_f32s(value));
                total = simd.mul_add_e_f32s(weight, value, total);
            }
            *sum = pulp::bytemuck::cast_slice(&[total])[0];
        }
        return;
    }
    let mut done = 0;
    while done < sums.len() {
        // The last vector may overlap the one before.
        done = done.min(sums.len() - S::F32_LANES);
        let (values, sums) = (&values[done..], &mut sums[done..]);
        done += match sums.len() / S::F32_LANES {
            1 => convolve_strip::<S, 1>(simd, weights, values, sums),
            2 | 3 => convolve_strip::<S, 2>(simd, weights, values, sums),
            4 | 5 => convolve_strip::<S, 4>(simd, weights, values, sums),
            _ => convolve_strip::<S, 6>(simd, weights, values, sums),
        };
    }
}

/// [`convolve`] for `WIDTH` vectors, whose sums stay in registers.
#[inline(always)]
fn convolve_strip<S: Vectors, const WIDTH: usize>(
    simd: S,
    weights: &[f32],
    values: &[f32],
    sums: &mut [f32],
) -> usize {
    let mut strip = [simd.splat_f32s(0.0); WIDTH];
    for (&weight, values) in weights.iter().zip(values.windows(WIDTH * S::F32_LANES)) {
        let weight = simd.splat_f32s(weight);
        for (total, &value) in strip.iter_mut().zip(vectors::<S>(values)) {
            *total = simd.mul_add_e_f32s(weight, value, *total);
        }
    }
    vectors_mut::<S>(sums)[..WIDTH].copy_from_slice(&strip);
    WIDTH * S::F32_LANES
}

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
        let (row, weight) = (&row[start..][..WIDTH], simd.splat_f32s(weight));
        for (total, &value) in strip.iter_mut().zip(row) {
            *total = simd.mul_add_e_f32s(weight, value, *total);
        }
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
    let add = |strip: &mut [S::f32s; WIDTH], row: &[S::f32s], weight: f32| {
        for (total, &value) in strip.iter_mut().zip(&row[start..][..WIDTH]) {
            *total = simd.mul_add_e_f32s(simd.splat_f32s(weight), value, *total);
        }
    };
    let mut strips = [[simd.splat_f32s(0.0); WIDTH]; 2];
    let pairs = weights[0].iter().zip(weights[1]);
    for (row, (&first, &second)) in rows.chunks_exact(length).zip(pairs) {
        add(&mut strips[0], row, first);
        add(&mut strips[1], row, second);
    }
    for ((sum, mut strip), weights) in sums.iter_mut().zip(strips).zip(weights) {
        // Two sums, so that neither waits for the other.
        let (mut odd, (pairs, last)) =
            ([simd.splat_f32s(0.0); WIDTH], weights[shared..].as_chunks());
        for (rows, &[first, second]) in rows[shared * length..].chunks_exact(2 * length).zip(pairs)
        {
            add(&mut strip, rows, first);
            add(&mut odd, &rows[length..], second);
        }
        if let &[last] = last {
            add(&mut strip, &rows[(weights.len() - 1) * length..], last);
        }
        for ((sum, even), odd) in sum[start..start + WIDTH].iter_mut().zip(strip).zip(odd) {
            *sum = simd.add_f32s(even, odd);
        }
    }
    WIDTH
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
    for row in (1..size).rev() {
        let old = rows[row - 1];
        let mut sums = [
            simd.moved_on(simd.splat_f32s(new[0][..size][row]), old[0]),
            simd.moved_on(old[0], old[1]),
            simd.moved_on(simd.splat_f32s(new[1][..size][row]), old[2]),
            simd.moved_on(old[2], old[3]),
        ];
        for rank in 0..RANK {
            let down = simd.splat_f32s(directions[rank][..size][row]);
            for (sum, &across) in sums.iter_mut().zip(&across[rank]) {
                *sum = simd.negate_mul_add_e_f32s(down, across, *sum);
            }
        }
        rows[row] = sums;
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
            let down = simd.splat_f32s(direction[..size][row]);
            for (sum, &across) in sums.iter_mut().zip(across) {
                *sum = simd.negate_mul_add_e_f32s(down, across, *sum);
            }
        }
        vectors_mut::<S>(&mut rows[size + 1..]).copy_from_slice(&sums);
    }
    width
}
