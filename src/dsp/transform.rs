//! Fourier transforms between real samples and groups of bands, with their buffers.
//!
//! `rustfft` transforms the samples as half as many complex ones, `z`. With `c = conj(z[half − k])`:
//!
//! ```text
//! band[k] = c + twiddle[k]·(z[k] − c)        twiddle[k] = (1 − i·exp(−iπk / half)) / 2
//! ```
//!
//! `realfft` does that step one band at a time, which takes as long as the transform itself.

use std::sync::Arc;

use pulp::bytemuck::cast_slice_mut;
use rustfft::num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use super::Vectors;
use super::kernels::Aligned;
use super::lanes::{Complexes, LANES};
use super::simd::{vectorised, widest};
use super::vectors::Paired;
use super::wide::{CONJUGATE, Wide};

/// Shares tables among transforms.
pub type Planner = FftPlanner<f32>;

/// A transform of one even size, both ways. Neither way divides by that size.
pub struct Transform {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    pub samples: Aligned,
    twiddles: Vec<Complexes>,
    /// Whichever side is read, as complex numbers: whole groups, after one of zeros.
    source: Aligned,
    /// `z`, on its way back.
    halved: Aligned,
    scratch: Aligned,
}

impl Transform {
    pub fn new(size: usize, planner: &mut Planner) -> Self {
        let (half, groups) = (size / 2, (size / 2 + 1).div_ceil(LANES));
        let (forward, inverse) = (
            planner.plan_fft_forward(half),
            planner.plan_fft_inverse(half),
        );
        let mut twiddles = vec![Complexes::ZERO; groups];
        for band in 0..=half {
            let turn = Complex64::cis(-std::f64::consts::PI * band as f64 / half as f64);
            let twiddle = Complex32::new((0.5 + 0.5 * turn.im) as f32, (-0.5 * turn.re) as f32);
            twiddles[band / LANES].set_lane(band % LANES, twiddle);
        }
        let scratch = [&forward, &inverse].map(|plan| plan.get_outofplace_scratch_len());
        Self {
            samples: Aligned::new(size),
            twiddles,
            source: Aligned::new(2 * (1 + groups) * LANES),
            halved: Aligned::new(2 * groups * LANES),
            scratch: Aligned::new(2 * scratch[0].max(scratch[1])),
            forward,
            inverse,
        }
    }

    /// How many groups hold every band. Those past the last band are zero.
    pub fn groups(&self) -> usize {
        self.twiddles.len()
    }

    /// Writes the lowest bands of [`Self::samples`], and spoils those.
    pub fn forward(&mut self, groups: &mut [Complexes]) {
        let (half, source) = (self.samples.len() / 2, cast_slice_mut(&mut self.source));
        self.forward.process_outofplace_with_scratch(
            cast_slice_mut(&mut self.samples),
            &mut source[LANES..][..half],
            cast_slice_mut(&mut self.scratch),
        );
        source[LANES + half] = source[LANES];
        widest!(|simd| {
            let pairs = self.twiddles.iter().zip(mirrored_pairs(source, half));
            for (out, (twiddle, pair)) in groups.iter_mut().zip(pairs) {
                let (apart, mirrored) = differences(Wide(simd), pair);
                *out = mirrored;
                Wide(simd).accumulate(&apart, twiddle, out);
            }
        });
    }

    /// The samples whose lowest bands are `groups`, and whose others are zero.
    pub fn inverse(&mut self, groups: &[Complexes]) -> &[f32] {
        let half = self.samples.len() / 2;
        let source: &mut [Complex32] = cast_slice_mut(&mut self.source);
        let halved: &mut [Complex32] = cast_slice_mut(&mut self.halved);
        widest!(|simd| {
            let (wide, bands) = (Wide(simd), &mut source[LANES..]);
            for (out, &group) in bands.as_chunks_mut().0.iter_mut().zip(groups) {
                *out = simd.paired(wide.add_parts(group, group));
            }
            bands[(groups.len() * LANES).min(half + 1)..].fill(Complex32::ZERO);
            (bands[0].im, bands[half].im) = (0.0, 0.0);
            let pairs = self.twiddles.iter().zip(mirrored_pairs(source, half));
            for (out, (twiddle, pair)) in halved.as_chunks_mut().0.iter_mut().zip(pairs) {
                let (apart, mirrored) = differences(wide, pair);
                let turned = wide.mul_parts(simd.swapped(apart), CONJUGATE);
                let straight = wide.mul_add_parts(apart, simd.twice(&twiddle.re), mirrored);
                *out = simd.paired(wide.mul_add_parts(turned, simd.twice(&twiddle.im), straight));
            }
        });
        self.inverse.process_outofplace_with_scratch(
            &mut halved[..half],
            cast_slice_mut(&mut self.samples),
            cast_slice_mut(&mut self.scratch),
        );
        &self.samples
    }
}

/// Each group of the `source`, beside the one that ends at `half − k`.
#[inline(always)]
fn mirrored_pairs(source: &[Complex32], half: usize) -> impl Iterator<Item = (&Paired, &Paired)> {
    let mirrors = source[..=LANES + half].as_rchunks().1.iter().rev();
    source[LANES..].as_chunks().0.iter().zip(mirrors)
}

/// `own` less the conjugate of `mirrored`, and that conjugate.
#[inline(always)]
fn differences<S: Vectors>(
    wide: Wide<S>,
    (own, mirrored): (&Paired, &Paired),
) -> (Complexes, Complexes) {
    let (own, mirrored) = (
        wide.0.grouped::<false>(own),
        wide.0.grouped::<true>(mirrored),
    );
    (
        wide.mul_sub_parts(mirrored, CONJUGATE, own),
        wide.mul_parts(mirrored, CONJUGATE),
    )
}

/// Delays what `spectrum` stands for by a small part of its frame.
pub fn delay_spectrum(spectrum: &mut [Complexes], frames: f32) {
    let per_band = -std::f32::consts::TAU * frames;
    let (mut phases, mut phase, step) = (Complexes::ZERO, Complex32::ONE, Complex32::cis(per_band));
    for lane in 0..LANES {
        phases.set_lane(lane, phase);
        phase *= step;
    }
    let turn = Complexes::splat(phase);
    vectorised!(|simd| for group in spectrum {
        *group = Wide(simd).add_product(*group, phases, Complexes::ZERO);
        phases = Wide(simd).add_product(phases, turn, Complexes::ZERO);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::Rng;

    #[test]
    fn both_ways_are_the_plain_sums() {
        let rng = &mut Rng::new(1);
        for size in [16, 22, 88, 96, 360] {
            let mut transform = Transform::new(size, &mut Planner::new());
            let samples: Vec<f32> = (0..size).map(|_| rng.normal()).collect();
            let mut groups = vec![Complexes::ZERO; transform.groups()];
            for _ in 0..2 {
                transform.samples.copy_from_slice(&samples);
                transform.forward(&mut groups);
                for band in 0..groups.len() * LANES {
                    let turn =
                        |at| -std::f32::consts::TAU * (band * at % size) as f32 / size as f32;
                    let terms = (0..size).map(|at| Complex32::cis(turn(at)) * samples[at]);
                    let plain = terms.sum::<Complex32>() * f32::from(band <= size / 2);
                    assert!((groups[band / LANES].lane(band % LANES) - plain).norm() < 1e-3);
                }
                for (again, sample) in transform.inverse(&groups).iter().zip(&samples) {
                    assert!((again / size as f32 - sample).abs() < 1e-5);
                }
            }
            let low = transform.inverse(&groups[..1]).to_vec();
            groups[1..].fill(Complexes::ZERO);
            assert_eq!(low, transform.inverse(&groups));
        }
    }
}
