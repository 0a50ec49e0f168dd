//! The E-step against the dense filter, and its kernels against plain loops.

use crate::dsp::Vectors;
use crate::dsp::kernels::{add_scaled, combine_rows, convolve, dot};
use crate::dsp::simd::{vectorised, widest};
use crate::kalman::coloured::{Abreast, Coloured, Gain, InTurn};
use crate::kalman::dense::Dense;
use crate::kalman::{Covariance, Estimate, Layout, Model};
use crate::synth::Rng;

fn normals(rng: &mut Rng, count: usize) -> Vec<f32> {
    (0..count).map(|_| rng.normal()).collect()
}

/// The sizes of each equation's weights sum to under 1, which makes it stable.
fn randomised(mut model: Model, rng: &mut Rng) -> Model {
    let sensors = std::iter::once(&mut model.primary).chain(&mut model.reference);
    for equation in sensors.chain([&mut model.voice, &mut model.noise]) {
        let bound = 0.95 / equation.weights.len() as f32;
        equation.weights.fill_with(|| rng.uniform(-bound..bound));
        equation.variance = rng.log_uniform(0.01..1.0);
    }
    model
}

#[inline(always)]
fn follows_the_dense_filter<S: Vectors>(simd: S, model: &Model, layout: Layout, rng: &mut Rng) {
    let (mut covariance, mut estimate) = (Covariance::new(layout), Estimate::new(layout));
    let (mut chosen, mut dense) = (Covariance::new(layout), Dense::<f64>::new(model, layout));
    let shape = model.shape(layout);
    for _ in 0..3 * layout.size() {
        let heard = [rng.normal(), rng.normal()];
        covariance.step_in(simd, model, shape);
        chosen.step(model);
        estimate.step_in(simd, model, shape, covariance.gain(), heard);
        dense.step(heard);
        for row in 0..layout.size() {
            assert!((f64::from(estimate.state()[row]) - dense.state[row]).abs() < 1e-3);
            for (column, &entry) in covariance.row(row).iter().enumerate() {
                assert!((f64::from(entry) - dense.covariance[(row, column)]).abs() < 1e-4);
                assert_eq!(entry, covariance.row(column)[row]);
                assert!((entry - chosen.row(row)[column]).abs() < 1e-4);
            }
        }
    }
}

#[test]
fn the_fast_filter_is_the_dense_one() {
    let rng = &mut Rng::new(1);
    for (model, voice, noise) in [
        (Model::one_sensor(10, 0), 11, 1),
        (Model::one_sensor(12, 7), 30, 8),
        (Model::two_sensors(4, 0, 1), 5, 1),
        (Model::two_sensors(15, 8, 16), 16, 16),
        (Model::two_sensors(10, 0, 24), 24, 24),
        (Model::two_sensors(15, 8, 32), 32, 32),
        (Model::two_sensors(15, 8, 37), 37, 37),
    ] {
        let (model, layout) = (randomised(model, rng), Layout::holding(voice, noise));
        widest!(|simd| follows_the_dense_filter(simd, &model, layout, rng));
        vectorised!(|simd| follows_the_dense_filter(simd, &model, layout, rng));
        follows_the_dense_filter(pulp::Scalar::new(), &model, layout, rng);
    }
}

#[test]
fn the_covariance_stays_positive_with_a_resonant_voice_and_good_sensors() {
    let mut model = randomised(Model::two_sensors(2, 0, 16), &mut Rng::new(2));
    model.voice.weights = vec![1.98, -0.995];
    model.primary.variance = 1e-4 * model.voice.variance;
    let layout = Layout::holding(16, 16);
    let mut covariance = Covariance::new(layout);
    for _ in 0..50_000 {
        covariance.step(&model);
    }
    let matrix = nalgebra::DMatrix::from_fn(32, 32, |row, at| f64::from(covariance.row(row)[at]));
    let eigenvalues = matrix.symmetric_eigenvalues();
    assert!(eigenvalues.min() > 0.0, "{eigenvalues}");
}

#[test]
fn each_kernel_is_its_plain_loop() {
    let rng = &mut Rng::new(3);
    let close = |fast: f32, plain: f32| assert!((fast - plain).abs() < 1e-4, "{fast} {plain}");
    for count in 0..40 {
        let (weights, values) = (normals(rng, count), normals(rng, 40));
        let plain = weights.iter().zip(&values).map(|(a, b)| a * b).sum();
        close(widest!(|simd| dot(simd, &weights, &values)), plain);
        let (values, mut sums) = (normals(rng, 110), vec![0.0; 70 - count]);
        widest!(|simd| convolve(simd, &weights, &values, &mut sums));
        for (at, &sum) in sums.iter().enumerate() {
            let mut alone = [0.0];
            widest!(|simd| convolve(simd, &weights, &values[at..], &mut alone));
            assert_eq!([sum], alone);
            close(
                sum,
                weights.iter().zip(&values[at..]).map(|(a, b)| a * b).sum(),
            );
        }
    }
    for length in (16..=176).step_by(16) {
        let (weights, rows) = (normals(rng, 3), normals(rng, 3 * length));
        let row = |index: usize| &rows[index * length..][..length];
        let (mut combined, mut added) = (vec![0.0; length], vec![0.0; length]);
        widest!(|simd| {
            combine_rows(simd, &mut combined, &rows, &weights);
            add_scaled(simd, &mut added, row(0), [0.5, -2.0], [row(1), row(2)]);
        });
        for at in 0..length {
            close(combined[at], (0..3).map(|k| weights[k] * row(k)[at]).sum());
            close(added[at], row(0)[at] + 0.5 * row(1)[at] - 2.0 * row(2)[at]);
        }
    }
}

fn follows_the_dense_filter_on_each_signal(mut fast: impl Coloured<16>, stride: usize, lag: usize) {
    const ORDER: usize = 16;
    let rng = &mut Rng::new(4);
    let mut model = randomised(Model::one_sensor(ORDER, ORDER), rng);
    (model.primary.weights[0], model.primary.variance) = (1.0, 1e-9);
    let (heard, mut gain) = (normals(rng, 900), Gain::<ORDER>::new(0.0));
    for (to, from) in [
        (&mut gain.voice, &model.voice),
        (&mut gain.noise, &model.noise),
    ] {
        to.weights.copy_from_slice(&from.weights);
        to.variance = from.variance;
    }
    let mut noise = heard.clone();
    widest!(|simd| for run in noise.chunks_mut(7) {
        fast.run(simd, &mut gain, run, lag);
    });
    let layout = Layout::holding(ORDER, ORDER);
    let mut dense: Vec<_> = (0..stride)
        .map(|_| Dense::<f64>::new(&model, layout))
        .collect();
    for (at, (&sample, &noise)) in heard.iter().zip(&noise).enumerate() {
        dense[at % stride].step([sample, 0.0]);
        assert!((f64::from(noise) - dense[at % stride].state[ORDER + lag]).abs() < 1e-4);
    }
}

#[test]
fn the_coloured_noise_filter_is_the_dense_one_on_each_interleaved_signal() {
    for (stride, lag) in [(1, 5), (3, 5), (11, 0), (15, 15)] {
        follows_the_dense_filter_on_each_signal(InTurn::new(stride, 1), stride, lag);
        follows_the_dense_filter_on_each_signal(Abreast::new(stride), stride, lag);
    }
}
