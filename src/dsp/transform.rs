//! Fourier transforms between real samples and groups of bands, with their buffers.
//!
//! `rustfft` transforms the samples as half as many complex ones, `z`. With `c = conj(z[half − k])`:
//!
//! ```text
//! band[k] = c + twiddle[k]·(z[k] − c)        twiddle[k] = (1 − i·exp(−iπk / half)) / 2
//! ```
//!
//! `realfft` does that step one band at a time, which takes as long as the transform itself.

use std::array::from_fn;
use std::sync::Arc;

use pulp::bytemuck::cast_slice_mut;
use rustfft::num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use super::Vectors;
use super::lanes::{Complexes, LANES, Reals};
use super::simd::vectorised;
use super::wide::Wide;

/// Shares tables among transforms.
pub type Planner = FftPlanner<f32>;

/// A transform of one even size, both ways. Neither way divides by that size.
pub struct Transform {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    pub samples: Vec<f32>,
    twiddles: Vec<Complexes>,
    /// `z`, padded to whole groups.
    halved: Vec<Complex32>,
    /// The real and the imaginary parts of whichever side is read, after a group of zeros.
    parts: [Vec<f32>; 2],
    scratch: Vec<Complex32>,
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
            samples: vec![0.0; size],
            twiddles,
            halved: vec![Complex32::ZERO; groups * LANES],
            parts: [(); 2].map(|()| vec![0.0; (1 + groups) * LANES]),
            scratch: vec![Complex32::ZERO; scratch[0].max(scratch[1])],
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
        let half = self.samples.len() / 2;
        self.forward.process_outofplace_with_scratch(
            cast_slice_mut(&mut self.samples),
            &mut self.halved[..half],
            &mut self.scratch,
        );
        self.halved[half] = self.halved[0];
        vectorised!(|simd| {
            let [re, im] = self.parts.each_mut().map(|part| &mut part[LANES..]);
            for ((re, im), value) in re.iter_mut().zip(im).zip(&self.halved[..=half]) {
                (*re, *im) = (value.re, value.im);
            }
            let (wide, pairs) = (Wide(simd), mirrored_pairs(&self.parts, half));
            for ((out, &twiddle), (own, mirrored)) in
                groups.iter_mut().zip(&self.twiddles).zip(pairs)
            {
                let (mirrored, apart) = differences(wide, own, mirrored);
                *out = wide.add_product(apart, twiddle, mirrored);
            }
        });
    }

    /// The samples whose lowest bands are `groups`, and whose others are zero.
    pub fn inverse(&mut self, groups: &[Complexes]) -> &[f32] {
        let half = self.samples.len() / 2;
        vectorised!(|simd| {
            let (wide, two) = (Wide(simd), Reals::splat(2.0));
            let [re, im] = self.parts.each_mut().map(|part| &mut part[LANES..]);
            let places = (re.as_chunks_mut().0.iter_mut()).zip(im.as_chunks_mut().0);
            for ((re, im), group) in places.zip(groups) {
                (*re, *im) = (wide.mul(group.re, two).0, wide.mul(group.im, two).0);
            }
            let filled = (groups.len() * LANES).min(half + 1);
            re[filled..].fill(0.0);
            im[filled..].fill(0.0);
            (im[0], im[half]) = (0.0, 0.0);
            let places = self.halved.as_chunks_mut::<LANES>().0.iter_mut();
            for ((out, &twiddle), (own, mirrored)) in places
                .zip(&self.twiddles)
                .zip(mirrored_pairs(&self.parts, half))
            {
                let (mirrored, apart) = differences(wide, own, mirrored);
                let group = wide.add_conjugate_product(apart, twiddle, mirrored);
                *out = from_fn(|lane| group.lane(lane));
            }
        });
        self.inverse.process_outofplace_with_scratch(
            &mut self.halved[..half],
            cast_slice_mut(&mut self.samples),
            &mut self.scratch,
        );
        &self.samples
    }
}

/// Each group of the `parts`, beside the values at `half − k`.
#[inline(always)]
fn mirrored_pairs(
    [re, im]: &[Vec<f32>; 2],
    half: usize,
) -> impl Iterator<Item = (Complexes, Complexes)> {
    let up = |part| <[f32]>::as_chunks::<LANES>(part).0[1..].iter();
    let down = |part| <[f32]>::as_rchunks::<LANES>(part).1.iter().rev();
    let reversed = |values: &[f32; LANES]| Reals(from_fn(|lane| values[LANES - 1 - lane]));
    let mirrors = down(&re[..=LANES + half]).zip(down(&im[..=LANES + half]));
    (up(re).zip(up(im)).zip(mirrors)).map(move |((re, im), (mirror_re, mirror_im))| {
        (
            Complexes::new(Reals(*re), Reals(*im)),
            Complexes::new(reversed(mirror_re), reversed(mirror_im)),
        )
    })
}

/// The conjugate of `mirrored`, and `own` less that.
#[inline(always)]
fn differences<S: Vectors>(
    wide: Wide<S>,
    own: Complexes,
    mirrored: Complexes,
) -> (Complexes, Complexes) {
    (
        Complexes::new(mirrored.re, wide.sub(Reals::ZERO, mirrored.im)),
        Complexes::new(wide.sub(own.re, mirrored.re), wide.add(own.im, mirrored.im)),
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
