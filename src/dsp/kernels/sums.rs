//! Sums of products along a signal.

use super::rows::add_row;
use super::storage::{LANES, STEP, vectors, vectors_mut};
use crate::dsp::Vectors;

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

/// `sums[t] = Σ weights[k]·values[t + k]`. No sum depends on how many there are.
#[inline(always)]
pub fn convolve<S: Vectors>(simd: S, weights: &[f32], values: &[f32], sums: &mut [f32]) {
    if sums.len() < S::F32_LANES {
        for (at, sum) in sums.iter_mut().enumerate() {
            let mut totals = [simd.splat_f32s(0.0); 2];
            for (&weight, &value) in weights.iter().zip(&values[at..]) {
                let (weight, value) = (simd.splat_f32s(weight), simd.splat_f32s(value));
                totals = [totals[1], simd.mul_add_e_f32s(weight, value, totals[0])];
            }
            *sum = pulp::bytemuck::cast_slice(&[simd.add_f32s(totals[0], totals[1])])[0];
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
            _ => convolve_strip::<S, 4>(simd, weights, values, sums),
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
    // Two sums, so that neither waits for the other.
    let [mut even, mut odd] = [[simd.splat_f32s(0.0); WIDTH]; 2];
    let ((pairs, last), width) = (weights.as_chunks(), WIDTH * S::F32_LANES);
    let values = &values[..weights.len() + width - 1];
    for (index, &[first, second]) in pairs.iter().enumerate() {
        let values = &values[2 * index..][..width + 1];
        add_row(simd, &mut even, vectors::<S>(values), first);
        add_row(simd, &mut odd, vectors::<S>(&values[1..]), second);
    }
    if let &[last] = last {
        add_row(
            simd,
            &mut even,
            vectors::<S>(&values[weights.len() - 1..]),
            last,
        );
    }
    for ((sum, even), odd) in vectors_mut::<S>(sums)[..WIDTH]
        .iter_mut()
        .zip(even)
        .zip(odd)
    {
        *sum = simd.add_f32s(even, odd);
    }
    WIDTH * S::F32_LANES
}
