//! The room stage's hot kernel, and the arithmetic that it cannot do without, for `benches/`.

use std::hint::black_box;

use super::filter::Filter;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;
use crate::room::grid::MOST_TAPS;

/// Each entry of a covariance takes four multiply-adds to update, and eight to multiply by the frames.
const OPERATIONS_PER_ENTRY: usize = 12;

/// One lesson for each of `groups` filters.
pub fn lesson(groups: usize, taps: usize) -> impl FnMut() {
    let mut filters: Vec<_> = (0..groups).map(|_| Filter::new(taps, MOST_TAPS)).collect();
    for filter in &mut filters {
        filter.variances.fill(Reals::splat(1.0));
    }
    let frame = Complexes::new(Reals::splat(0.3), Reals::splat(0.1));
    let (frames, mut directions) = ([frame; MOST_TAPS], [Complexes::ZERO; MOST_TAPS]);
    move || {
        vectorised!(|simd| for filter in &mut filters {
            let noise = Reals::splat(1e3);
            black_box(filter.learn(
                Wide(simd),
                black_box(&frames),
                frame,
                noise,
                &mut directions,
            ));
        })
    }
}

/// As many multiply-adds as that lesson's covariances take, with nothing to load or wait for.
pub fn bare_arithmetic(groups: usize, taps: usize) -> impl FnMut() {
    move || {
        vectorised!(|simd| {
            let (mut sums, half) =
                black_box(([Reals::ZERO; OPERATIONS_PER_ENTRY], Reals::splat(0.5)));
            for _ in 0..groups * taps * (taps - 1) / 2 {
                for sum in &mut sums {
                    *sum = Wide(simd).mul_add(*sum, half, half);
                }
            }
            black_box(sums);
        })
    }
}
