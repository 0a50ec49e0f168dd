//! The vector kernels against their plain forms.

use nalgebra::{Complex, DMatrix, DVector};

use super::filter::Filter;
use super::{Paths, Side};
use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::simd::on_each_set;
use crate::dsp::wide::Wide;
use crate::room::RoomControls;
use crate::room::grid::{Grid, HEAD_TAPS, MOST_TAPS};
use crate::synth::Rng;

fn random(rng: &mut Rng) -> Complexes {
    let [re, im] = [(); 2].map(|()| Reals([(); LANES].map(|()| rng.normal())));
    Complexes::new(re, im)
}

fn exact(value: Complexes, lane: usize) -> Complex<f64> {
    Complex::new(value.re.0[lane].into(), value.im.0[lane].into())
}

#[inline(always)]
fn is_a_dense_kalman_filter<S: Vectors>(simd: S, taps: usize, block: usize) {
    const LANE: usize = 5;
    let (mut rng, mut filter) = (Rng::new(1), Filter::new(taps, block));
    let mut scratch = [Complexes::ZERO; MOST_TAPS];
    filter.variances.fill(Reals::splat(0.5));
    let mut state = DVector::<Complex<f64>>::zeros(taps);
    let mut covariance = DMatrix::identity(taps, taps) * Complex::from(0.5);
    for _ in 0..30 {
        let frames: Vec<_> = (0..taps).map(|_| random(&mut rng)).collect();
        let (error, noise) = (random(&mut rng), Reals::splat(2.0));
        let doubt = filter.learn(Wide(simd), &frames, error, noise, &mut scratch);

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

#[test]
fn the_band_filter_is_a_dense_kalman_filter_on_every_instruction_set() {
    for (taps, block) in [(12, MOST_TAPS), (10, 4)] {
        on_each_set!(|simd| is_a_dense_kalman_filter(simd, taps, block));
    }
}

#[test]
fn wander_grows_each_variance_up_to_its_bound() {
    let (mut rng, mut filter) = (Rng::new(2), Filter::new(3, 4));
    filter.taps.fill_with(|| random(&mut rng));
    let power = filter.taps[1].power().0[0];
    for (share, expected) in [(0.01, 0.1 + 0.01 * (power + 0.1)), (50.0, 1.0 + power)] {
        on_each_set!(|simd| {
            filter.variances.fill(Reals::splat(0.1));
            filter.wander(Wide(simd), share, &[1.0; 3]);
            assert!((filter.variances[1].0[0] / expected - 1.0).abs() < 1e-5);
        });
    }
}

#[test]
fn the_head_and_the_tail_add_up_to_the_whole_prediction() {
    let controls = RoomControls {
        length_ms: 200.0,
        freeze: true,
        noise_path_step: 1.0,
        voice_path_step: 1.0,
    };
    let (mut rng, grid) = (Rng::new(3), Grid::new(8000.0));
    let mut paths = Paths::new(grid, 2, &controls);
    for path in paths.each_path() {
        for group in 0..grid.groups() {
            path.learner.taps_mut(group).fill_with(|| random(&mut rng));
        }
        path.learner.open(0, 1.0, 1.0, 0.0);
        path.trust_learner();
    }
    let (mut heard, mut tails) = (Vec::new(), Vec::new());
    for _ in 0..40 {
        let (primary, references) = paths.inputs();
        references
            .iter_mut()
            .flatten()
            .chain(&mut *primary)
            .for_each(|bands| *bands = random(&mut rng));
        heard.push([primary[3], references[0][3], references[1][3]]);
        paths.block();
        paths.separate();
        assert!(
            paths
                .sides
                .iter()
                .all(|Side { voice_path, .. }| voice_path.level() == 1.0)
        );
        tails.push(paths.tail()[3]);
    }
    let mut sum = tails[tails.len() - 1 - HEAD_TAPS];
    for (tap, [primary, first, second]) in heard.iter().rev().take(HEAD_TAPS).enumerate() {
        let gains = [0, 1].map(|reference| paths.reference_tap(reference, 3, tap));
        sum = sum + paths.primary_tap(3, tap) * *primary + gains[0] * *first + gains[1] * *second;
    }
    let whole = paths.noise_path.predicted[3];
    assert!((sum - whole).power().sum() < 1e-9 * whole.power().sum());
}
