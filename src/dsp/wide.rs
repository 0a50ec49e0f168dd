//! The hot loops' arithmetic on a group of bands, in the processor's own vector instructions.

use pulp::Simd;

use super::lanes::{Complexes, Reals};

/// Proof that an instruction set is there, with arithmetic that uses it.
#[derive(Clone, Copy)]
pub struct Wide<S>(pub S);

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident = $instruction:ident($($operand:ident),*);)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, $($operand: Reals),*) -> Reals {
            let mut result = Reals::ZERO;
            for (at, vector) in S::as_mut_simd_f32s(&mut result.0).0.iter_mut().enumerate() {
                *vector = self.0.$instruction($(S::as_simd_f32s(&$operand.0).0[at]),*);
            }
            result
        }
    )*};
}

impl<S: Simd> Wide<S> {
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
        let vectors = S::as_simd_f32s(&a.0).0;
        let mut sum = vectors[0];
        for &vector in &vectors[1..] {
            sum = self.0.add_f32s(sum, vector);
        }
        self.0.reduce_sum_f32s(sum)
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

    /// `c − a·conj(b)`
    #[inline(always)]
    pub fn sub_conjugate_product(self, a: Complexes, b: Complexes, c: Complexes) -> Complexes {
        Complexes::new(
            self.mul_sub(a.im, b.im, self.mul_sub(a.re, b.re, c.re)),
            self.mul_add(a.re, b.im, self.mul_sub(a.im, b.re, c.im)),
        )
    }

    /// `Σ a·b`, over the length that both have.
    #[inline(always)]
    pub fn sum_of_products(self, a: &[Complexes], b: &[Complexes]) -> Complexes {
        // Four sums, so that none waits for another.
        let [mut re_re, mut im_im, mut re_im, mut im_re] = [Reals::ZERO; 4];
        for (a, b) in a.iter().zip(b) {
            re_re = self.mul_add(a.re, b.re, re_re);
            im_im = self.mul_add(a.im, b.im, im_im);
            re_im = self.mul_add(a.re, b.im, re_im);
            im_re = self.mul_add(a.im, b.re, im_re);
        }
        Complexes::new(self.sub(re_re, im_im), self.add(re_im, im_re))
    }
}
