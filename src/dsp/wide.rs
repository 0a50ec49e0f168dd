//! The hot loops' arithmetic on a group of bands, in the processor's own vector instructions.

use pulp::Simd;
use pulp::bytemuck::{cast_mut, cast_ref};

use super::Vectors;
use super::kernels::{vectors, vectors_mut};
use super::lanes::{Complexes, LANES, Reals};

/// Proof that an instruction set is there, with arithmetic that uses it.
#[derive(Clone, Copy)]
pub struct Wide<S>(pub S);

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident = $instruction:ident($($operand:ident),*);)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, $($operand: Reals),*) -> Reals {
            let mut result = Reals::ZERO;
            for (at, vector) in vectors_mut::<S::Narrow>(&mut result.0).iter_mut().enumerate() {
                *vector = self.0.narrow().$instruction($(vectors::<S::Narrow>(&$operand.0)[at]),*);
            }
            result
        }
    )*};
}

/// The same on both parts of complex numbers, each with its like. That fills the longest vectors.
macro_rules! part_by_part {
    ($($(#[$doc:meta])* $name:ident = $instruction:ident($($operand:ident),*);)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, $($operand: Complexes),*) -> Complexes {
            let mut result = Complexes::ZERO;
            for (at, vector) in vectors_mut::<S>(cast_mut::<_, Parts>(&mut result)).iter_mut().enumerate() {
                *vector = self.0.$instruction($(vectors::<S>(cast_ref::<_, Parts>(&$operand))[at]),*);
            }
            result
        }
    )*};
}

type Parts = [f32; 2 * LANES];

/// The signs that make a number its conjugate, and that make it `i` times itself once its parts are swapped.
pub const CONJUGATE: Complexes = Complexes::new(Reals::splat(1.0), Reals::splat(-1.0));
pub const TURN: Complexes = Complexes::new(Reals::splat(-1.0), Reals::splat(1.0));

impl<S: Vectors> Wide<S> {
    part_by_part! {
        add_parts = add_f32s(a, b);
        sub_parts = sub_f32s(a, b);
        mul_parts = mul_f32s(a, b);
        /// `c + a·b`
        mul_add_parts = mul_add_e_f32s(a, b, c);
        /// `c − a·b`
        mul_sub_parts = negate_mul_add_e_f32s(a, b, c);
    }

    operations! {
        add = add_f32s(a, b);
        sub = sub_f32s(a, b);
        mul = mul_f32s(a, b);
        div = div_f32s(a, b);
        max = max_f32s(a, b);
        min = min_f32s(a, b);
        /// `c + a·b`
        mul_add = mul_add_e_f32s(a, b, c);
        /// `c − a·b`
        mul_sub = negate_mul_add_e_f32s(a, b, c);
    }

    #[inline(always)]
    pub fn sum(self, a: Reals) -> f32 {
        let (simd, vectors) = (self.0.narrow(), vectors::<S::Narrow>(&a.0));
        let mut sum = vectors[0];
        for &vector in &vectors[1..] {
            sum = simd.add_f32s(sum, vector);
        }
        simd.reduce_sum_f32s(sum)
    }

    #[inline(always)]
    pub fn power(self, a: Complexes) -> Reals {
        self.mul_add(a.re, a.re, self.mul(a.im, a.im))
    }

    #[inline(always)]
    pub fn scaled(self, a: Complexes, factor: Reals) -> Complexes {
        Complexes::new(self.mul(a.re, factor), self.mul(a.im, factor))
    }

    /// `c + a·b`
    #[inline(always)]
    pub fn add_product(self, a: Complexes, b: Complexes, c: Complexes) -> Complexes {
        Complexes::new(
            self.mul_sub(a.im, b.im, self.mul_add(a.re, b.re, c.re)),
            self.mul_add(a.im, b.re, self.mul_add(a.re, b.im, c.im)),
        )
    }

    /// `c + a·conj(b)`
    #[inline(always)]
    pub fn add_conjugate_product(self, a: Complexes, b: Complexes, c: Complexes) -> Complexes {
        Complexes::new(
            self.mul_add(a.im, b.im, self.mul_add(a.re, b.re, c.re)),
            self.mul_sub(a.re, b.im, self.mul_add(a.im, b.re, c.im)),
        )
    }

    /// [`Self::add_product`] in the longest vectors, for where all three are in memory.
    #[inline(always)]
    pub fn accumulate(self, a: &Complexes, b: &Complexes, c: &mut Complexes) {
        let turned = self.mul_parts(self.0.swapped(*a), TURN);
        let straight = self.mul_add_parts(*a, self.0.twice(&b.re), *c);
        *c = self.mul_add_parts(turned, self.0.twice(&b.im), straight);
    }

    /// Adds `a·b` to a sum that is kept in two parts, which takes no shuffling.
    #[inline(always)]
    pub fn gather(self, a: Complexes, b: &Complexes, [with_re, with_im]: &mut [Complexes; 2]) {
        *with_re = self.mul_add_parts(a, self.0.twice(&b.re), *with_re);
        *with_im = self.mul_add_parts(a, self.0.twice(&b.im), *with_im);
    }

    /// The sum that such parts stand for.
    #[inline(always)]
    pub fn gathered(self, [with_re, with_im]: [Complexes; 2]) -> Complexes {
        self.mul_add_parts(self.0.swapped(with_im), TURN, with_re)
    }

    /// `Σ a·b`, over the length of `a`.
    #[inline(always)]
    pub fn sum_of_products(self, a: &[Complexes], b: &[Complexes]) -> Complexes {
        // Two sums, so that neither waits for the other.
        let [mut even, mut odd] = [[Complexes::ZERO; 2]; 2];
        let ((a, last), b) = (a.as_chunks::<2>(), b[..a.len()].as_chunks::<2>());
        for (a, b) in a.iter().zip(b.0) {
            self.gather(a[0], &b[0], &mut even);
            self.gather(a[1], &b[1], &mut odd);
        }
        if let ([a], [b]) = (last, b.1) {
            self.gather(*a, b, &mut even);
        }
        self.gathered([
            self.add_parts(even[0], odd[0]),
            self.add_parts(even[1], odd[1]),
        ])
    }
}
