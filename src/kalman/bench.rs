//! The E-step and its yardsticks, each as a closure that does one sample's work.

use std::hint::black_box;

use super::dense::Dense;
use super::{Covariance, Estimate, Layout, Model};
use crate::dsp::Vectors;
use crate::dsp::kernels::{Aligned, vectors, vectors_mut};
use crate::dsp::simd::widest;

fn model(taps: usize) -> (Model, Layout) {
    let mut model = Model::two_sensors(15, 8, taps);
    let sensors = std::iter::once(&mut model.primary).chain(&mut model.reference);
    for equation in sensors.chain([&mut model.voice, &mut model.noise]) {
        let weight = 0.5 / equation.weights.len() as f32;
        equation.weights.fill(weight);
        equation.variance = 1.0;
    }
    (model, Layout::holding(taps, taps))
}

/// With `taps` on both paths, at least 16.
pub fn fast_step(taps: usize) -> impl FnMut() {
    let (model, layout) = model(taps);
    let mut filter = (Covariance::new(layout), Estimate::new(layout));
    move || {
        let (covariance, estimate) = &mut filter;
        covariance.step(&model);
        estimate.step(&model, covariance.gain(), black_box([1.0, -1.0]));
    }
}

/// The same on nalgebra's full matrices, also in single precision.
pub fn dense_step(taps: usize) -> impl FnMut() {
    let (model, layout) = model(taps);
    let mut dense = Dense::<f32>::new(&model, layout);
    move || dense.step(black_box([1.0, -1.0]))
}

/// Only the step's memory traffic: the covariance is read once, then read and written.
pub fn bare_traffic(taps: usize) -> impl FnMut() {
    #[inline(always)]
    fn pass<S: Vectors>(simd: S, matrix: &mut [f32]) {
        let mut sums = [simd.splat_f32s(0.0); 8];
        for values in vectors::<S>(matrix).as_chunks::<8>().0 {
            for (sum, &value) in sums.iter_mut().zip(values) {
                *sum = simd.add_f32s(*sum, value);
            }
        }
        let [step, ..] = black_box(sums);
        for value in vectors_mut::<S>(matrix).iter_mut().rev() {
            *value = simd.add_f32s(*value, step);
        }
    }
    let mut matrix = Aligned::new(model(taps).1.size().pow(2));
    move || widest!(|simd| pass(simd, &mut matrix[..]))
}
