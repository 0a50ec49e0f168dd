//! Sums of products along a signal.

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
