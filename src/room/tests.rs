//! The vector kernels against their plain forms.

use nalgebra::{Complex, DMatrix, DVector};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::clock::Delay;
use super::convolver::{Convolver, HOPS_PER_FILTER};
use super::filter::{Filter, Wander};
use super::grid::{Grid, MOST_TAPS};
use super::lanes::{Complexes, LANES, Reals};
use super::render::{RESPONSE_HOPS, Renderer};
use super::wide::Wide;
use crate::dsp::Tape;
use crate::dsp::simd::vectorised;
use crate::synth::{Rng, convolve, ser_db, white};

fn random(rng: &mut Rng) -> Complexes {
    let [re, im] = [(); 2].map(|()| Reals([(); LANES].map(|()| rng.normal())));
    Complexes::new(re, im)
}

fn exact(value: Complexes, lane: usize) -> Complex<f64> {
    Complex::new(value.re.0[lane].into(), value.im.0[lane].into())
}

#[test]
fn the_band_filter_is_a_dense_kalman_filter_on_every_instruction_set() {
    const LANE: usize = 5;
    for (taps, block, best) in [(12, MOST_TAPS, true), (12, MOST_TAPS, false), (10, 4, true)] {
        let (mut rng, mut filter) = (Rng::new(1), Filter::new(taps, block));
        let mut scratch = [Complexes::ZERO; MOST_TAPS];
        filter.variances.fill(Reals::splat(0.5));
        let mut state = DVector::<Complex<f64>>::zeros(taps);
        let mut covariance = DMatrix::identity(taps, taps) * Complex::from(0.5);
        for _ in 0..30 {
            let frames: Vec<_> = (0..taps).map(|_| random(&mut rng)).collect();
            let (error, noise) = (random(&mut rng), Reals::splat(2.0));
            let doubt = match best {
                true => vectorised!(|simd| filter.learn(
                    Wide(simd),
                    &frames,
                    error,
                    noise,
                    &mut scratch
                )),
                false => filter.learn(
                    Wide(pulp::Scalar::new()),
                    &frames,
                    error,
                    noise,
                    &mut scratch,
                ),
            };

            let input = DVector::from_fn(taps, |tap, _| exact(frames[tap], LANE));
            let direction = &covariance * input.conjugate();
            let variance = input.dot(&direction) + 2.0;
            state += &direction * (exact(error, LANE) / variance);
            covariance -= &direction * direction.adjoint() / variance;
            covariance = covariance.map_with_location(|row, column, entry| {
                entry * f64::from(row / block == column / block)
            });
            assert!((f64::from(doubt.0[LANE]) + 2.0 - variance.re).abs() < 1e-3);
        }
        for tap in 0..taps {
            assert!((exact(filter.taps[tap], LANE) - state[tap]).norm_sqr() < 1e-8);
            assert!(
                (f64::from(filter.variances[tap].0[LANE]) - covariance[(tap, tap)].re).abs() < 1e-5
            );
        }
    }
}

#[test]
fn wander_grows_each_variance_up_to_its_bound() {
    let (mut rng, mut filter) = (Rng::new(2), Filter::new(3, 4));
    filter.taps.fill_with(|| random(&mut rng));
    let powers: Vec<_> = filter.taps.iter().map(|tap| tap.power().0[0]).collect();
    let around = powers.iter().sum::<f32>() / 3.0;
    for (moved, expected) in [
        (0.2, 0.1 + 0.01 * (powers[1] + 0.1) + 0.2 * around),
        (50.0, 1.0 + around),
    ] {
        filter.variances.fill(Reals::splat(0.1));
        vectorised!(|simd| filter.wander(
            Wide(simd),
            Wander {
                steady: 0.01,
                moved
            },
            &[1.0; 3]
        ));
        assert!((filter.variances[1].0[0] / expected - 1.0).abs() < 1e-5);
    }
}

#[test]
fn the_convolver_is_plain_convolution() {
    let grid = Grid::new(9_000.0);
    let mut convolver = Convolver::new(grid, &mut RealFftPlanner::new());
    let (inputs, starts) = (
        [1, 2].map(|seed| white(seed, grid.rate_hz, 1.0)),
        [-100_isize, 3001],
    );
    let responses =
        [3, 4].map(|seed| white(seed, grid.rate_hz, 1.0)[..RESPONSE_HOPS * grid.hop].to_vec());
    for _ in 0..3 {
        (0..2).for_each(|input| convolver.prepare(input, &responses[input], starts[input]));
        convolver.switch();
    }
    let (mut tapes, mut output) = ([(); 2].map(|()| Tape::new(4 * grid.hop)), Vec::new());
    for (index, (&primary, &reference)) in inputs[0].iter().zip(&inputs[1]).enumerate() {
        if index % (HOPS_PER_FILTER * grid.hop) == 0 {
            convolver.switch();
        }
        if index % grid.hop == 0 {
            convolver.start_hop(&tapes);
        }
        tapes[0].push(primary);
        tapes[1].push(reference);
        output.push(vectorised!(|simd| convolver.tick(Wide(simd), &tapes, 0)));
    }
    let first = convolve(&inputs[0], &responses[0][100..]);
    let second = convolve(
        &inputs[1],
        &[&vec![0.0; 3001], responses[1].as_slice()].concat(),
    );
    let expected: Vec<_> = first
        .iter()
        .zip(second)
        .map(|(first, second)| first + second)
        .collect();
    assert!(ser_db(&expected, &output) > 100.0);
}

#[test]
fn one_flat_tap_renders_as_a_delay() {
    let grid = Grid::new(48_000.0);
    let mut renderer = Renderer::new(grid, &mut RealFftPlanner::new());
    let flat = |_, tap: usize| Complexes::splat(Complex32::from(f32::from(tap == 2)));
    let (response, start) = renderer.render(
        flat,
        Delay {
            whole: 50,
            rest: -3.0,
        },
    );
    let peak = (2 * grid.hop as isize + 47 - start) as usize;
    let energy: f32 = response.iter().map(|sample| sample * sample).sum();
    assert!((response[peak] - 1.0).abs() < 1e-2 && (energy - 1.0).abs() < 1e-2);
}
