//! The E-step against the dense filter.

use crate::dsp::Vectors;
use crate::dsp::simd::on_each_set;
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
        on_each_set!(|simd| follows_the_dense_filter(simd, &model, layout, rng));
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

fn follows_the_dense_filter_on_each_signal<C: Coloured<16>>(
    new: impl Fn() -> C,
    stride: usize,
    lag: usize,
) {
    const ORDER: usize = 16;
    let rng = &mut Rng::new(4);
    let mut model = randomised(Model::one_sensor(ORDER, ORDER), rng);
    (model.primary.weights[0], model.primary.variance) = (1.0, 1e-9);
    let heard = normals(rng, 900);
    let layout = Layout::holding(ORDER, ORDER);
    let mut dense: Vec<_> = (0..stride)
        .map(|_| Dense::<f64>::new(&model, layout))
        .collect();
    let expected = Vec::from_iter(heard.iter().enumerate().map(|(at, &sample)| {
        dense[at % stride].step([sample, 0.0]);
        dense[at % stride].state[ORDER + lag]
    }));
    on_each_set!(|simd| {
        let (mut fast, mut gain, mut noise) = (new(), Gain::<ORDER>::new(0.0), heard.clone());
        for (to, from) in [
            (&mut gain.voice, &model.voice),
            (&mut gain.noise, &model.noise),
        ] {
            to.weights.copy_from_slice(&from.weights);
            to.variance = from.variance;
        }
        for run in noise.chunks_mut(7) {
            fast.run(simd, &mut gain, run, lag);
        }
        for (&noise, expected) in noise.iter().zip(&expected) {
            assert!((f64::from(noise) - expected).abs() < 1e-4);
        }
    });
}

#[test]
fn the_coloured_noise_filter_is_the_dense_one_on_each_interleaved_signal() {
    for (stride, lag) in [(1, 5), (3, 5), (11, 0), (15, 15)] {
        follows_the_dense_filter_on_each_signal(|| InTurn::new(stride, 1), stride, lag);
        follows_the_dense_filter_on_each_signal(|| Abreast::new(stride), stride, lag);
    }
}
