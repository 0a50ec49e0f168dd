//! The moves within and between vectors that `pulp` has no common form of.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use pulp::bytemuck::cast;
use pulp::{Scalar, Simd};
use rustfft::num_complex::Complex32;

use super::lanes::{Complexes, LANES, Reals};

/// A group of bands as `rustfft` lays it out.
pub type Paired = [Complex32; LANES];

/// An instruction set, whose vectors hold up to sixteen floats.
pub trait Vectors: Simd {
    /// The longest of its vectors that hold no more than eight.
    type Narrow: Vectors;

    fn narrow(self) -> Self::Narrow;

    /// The last lane of the vector `before`, and then all of its `own` but the last.
    fn moved_on(self, before: Self::f32s, own: Self::f32s) -> Self::f32s;

    /// The same `values` as both parts.
    #[inline(always)]
    fn twice(self, values: &Reals) -> Complexes {
        Complexes::new(*values, *values)
    }

    /// Each part in the other's place.
    #[inline(always)]
    fn swapped(self, values: Complexes) -> Complexes {
        Complexes::new(values.im, values.re)
    }

    /// Numbers that each have their two parts together, as a group. They may go in `BACKWARDS`.
    #[inline(always)]
    fn grouped<const BACKWARDS: bool>(self, numbers: &Paired) -> Complexes {
        let mut group = Complexes::ZERO;
        for (at, &number) in numbers.iter().enumerate() {
            group.set_lane(if BACKWARDS { LANES - 1 - at } else { at }, number);
        }
        group
    }

    /// The other way.
    #[inline(always)]
    fn paired(self, group: Complexes) -> Paired {
        std::array::from_fn(|lane| group.lane(lane))
    }
}

impl Vectors for Scalar {
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn moved_on(self, before: f32, _: f32) -> f32 {
        before
    }
}

#[cfg(target_arch = "aarch64")]
impl Vectors for pulp::aarch64::Neon {
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn moved_on(self, before: Self::f32s, own: Self::f32s) -> Self::f32s {
        let [[.., last], [first, second, third, _]]: [[f32; 4]; 2] = [cast(before), cast(own)];
        cast([last, first, second, third])
    }
}

#[cfg(target_arch = "x86_64")]
impl Vectors for pulp::x86::V3 {
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn moved_on(self, before: Self::f32s, own: Self::f32s) -> Self::f32s {
        let middle = (self.avx2)._mm256_permute2x128_si256::<0x21>(cast(before), cast(own));
        cast(self.avx2._mm256_alignr_epi8::<12>(cast(own), middle))
    }

    #[inline(always)]
    fn grouped<const BACKWARDS: bool>(self, numbers: &Paired) -> Complexes {
        let [low, high] = cast(*numbers);
        let re = self.avx._mm256_shuffle_ps::<0x88>(low, high);
        let im = self.avx._mm256_shuffle_ps::<0xdd>(low, high);
        let order = cast(match BACKWARDS {
            true => [7, 6, 3, 2, 5, 4, 1, 0],
            false => [0, 1, 4, 5, 2, 3, 6, 7],
        });
        cast([
            self.avx2._mm256_permutevar8x32_ps(re, order),
            self.avx2._mm256_permutevar8x32_ps(im, order),
        ])
    }

    #[inline(always)]
    fn paired(self, group: Complexes) -> Paired {
        let [re, im] = cast(group);
        let (low, high) = (
            self.avx._mm256_unpacklo_ps(re, im),
            self.avx._mm256_unpackhi_ps(re, im),
        );
        cast([
            self.avx._mm256_permute2f128_ps::<0x20>(low, high),
            self.avx._mm256_permute2f128_ps::<0x31>(low, high),
        ])
    }
}

#[cfg(target_arch = "x86_64")]
impl Vectors for pulp::x86::V4 {
    type Narrow = pulp::x86::V3;

    #[inline(always)]
    fn narrow(self) -> Self::Narrow {
        *self
    }

    #[inline(always)]
    fn moved_on(self, before: Self::f32s, own: Self::f32s) -> Self::f32s {
        cast((self.avx512f)._mm512_alignr_epi32::<15>(cast(own), cast(before)))
    }

    #[inline(always)]
    fn twice(self, values: &Reals) -> Complexes {
        cast(self.avx512f._mm512_broadcast_f64x4(cast(values.0)))
    }

    #[inline(always)]
    fn swapped(self, values: Complexes) -> Complexes {
        cast((self.avx512f)._mm512_shuffle_f32x4::<0x4e>(cast(values), cast(values)))
    }

    #[inline(always)]
    fn grouped<const BACKWARDS: bool>(self, numbers: &Paired) -> Complexes {
        let order = match BACKWARDS {
            true => [14, 12, 10, 8, 6, 4, 2, 0, 15, 13, 11, 9, 7, 5, 3, 1],
            false => [0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15],
        };
        cast((self.avx512f)._mm512_permutexvar_ps(cast(order), cast(*numbers)))
    }

    #[inline(always)]
    fn paired(self, group: Complexes) -> Paired {
        let order = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15];
        cast((self.avx512f)._mm512_permutexvar_ps(cast(order), cast(group)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::on_each_set;

    #[test]
    fn numbers_go_into_a_group_either_way_round_and_come_back() {
        let numbers: Paired = std::array::from_fn(|at| Complex32::new(at as f32, -0.5 - at as f32));
        on_each_set!(|simd| {
            let (forwards, backwards) = (
                simd.grouped::<false>(&numbers),
                simd.grouped::<true>(&numbers),
            );
            for (at, &number) in numbers.iter().enumerate() {
                assert_eq!(
                    [forwards.lane(at), backwards.lane(LANES - 1 - at)],
                    [number; 2]
                );
            }
            assert_eq!(simd.paired(forwards), numbers);
        });
    }
}
