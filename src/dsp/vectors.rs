//! The moves within and between vectors that `pulp` has no common form of.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use pulp::bytemuck::cast;
use pulp::{Scalar, Simd};

use super::lanes::{Complexes, Reals};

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
}
