//! The room stage's hot kernels, and the work that they cannot do without, for `benches/`.

use std::hint::black_box;

use super::filter::Filter;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::widest;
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
        widest!(|simd| for filter in &mut filters {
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
        widest!(|simd| {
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

/// One prediction from this many `taps`, each a cache line beside one of the input.
pub fn prediction(taps: usize) -> impl FnMut() {
    let tap = Complexes::new(Reals::splat(0.3), Reals::splat(0.1));
    let [taps, frames] = [(); 2].map(|()| vec![tap; taps]);
    move || {
        widest!(
            |simd| for (taps, frames) in taps.chunks(25).zip(frames.chunks(25)) {
                black_box(Wide(simd).sum_of_products(black_box(taps), frames));
            }
        )
    }
}

/// Only reads this many `bytes`.
pub fn bare_reading(bytes: usize) -> impl FnMut() {
    let lines = vec![[Reals::splat(1.0); 8]; bytes / size_of::<[Reals; 8]>()];
    move || {
        widest!(|simd| {
            let mut sums = [Reals::ZERO; 8];
            for values in black_box(&lines) {
                for (sum, &value) in sums.iter_mut().zip(values) {
                    *sum = Wide(simd).add(*sum, value);
                }
            }
            black_box(sums);
        })
    }
}
