//! Chooses the instruction set at run time.

/// Compiles a body for AVX2 with FMA, for NEON and for plain code, and runs the best that this
/// processor has. Whatever the body calls must be inlined to gain from it.
///
/// There is no AVX-512 form: the kernels are bound by the caches, and one form for all x86-64
/// processors of the last ten years gives the same samples on each of them.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {{
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let best = pulp::x86::V3::try_new();
        #[cfg(target_arch = "aarch64")]
        let best = pulp::aarch64::Neon::try_new();
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let best = None::<pulp::Scalar>;
        match best {
            Some($simd) => pulp::Simd::vectorize(
                $simd,
                $crate::dsp::simd::once(
                    #[inline(always)]
                    || $body,
                ),
            ),
            None => {
                let $simd = pulp::Scalar::new();
                $body
            }
        }
    }};
}
pub(crate) use vectorised;

/// Makes a closure one that is called once. Any other kind is called through a shim that is compiled
/// without the vector instructions, and a large body then runs ten times slower.
#[inline(always)]
pub fn once<Output, Body: FnOnce() -> Output>(body: Body) -> Body {
    body
}
