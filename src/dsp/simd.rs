//! Chooses the instruction set at run time.

/// Compiles a body for AVX2 with FMA, for NEON and for plain code, and runs the best that this
/// processor has. Whatever the body calls must be inlined to gain from it.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let best = pulp::x86::V3::try_new();
        #[cfg(target_arch = "aarch64")]
        let best = pulp::aarch64::Neon::try_new();
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let best = None::<pulp::Scalar>;
        match best {
            Some($simd) => $crate::dsp::simd::within(
                $simd,
                #[inline(always)]
                || $body,
            ),
            None => {
                let $simd = pulp::Scalar::new();
                $body
            }
        }
    }};
}
pub(crate) use vectorised;

/// The same with AVX-512 as well, for a body that is written in vectors. Plain loops over groups of
/// bands come out slower in it. No sum's order depends on the vectors' length, so the samples are AVX2's.
macro_rules! widest {
    (|$simd:ident| $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let best = $crate::dsp::simd::avx512();
        #[cfg(not(target_arch = "x86_64"))]
        let best = None::<pulp::Scalar>;
        match best {
            Some($simd) => $crate::dsp::simd::within(
                $simd,
                #[inline(always)]
                || $body,
            ),
            None => $crate::dsp::simd::vectorised!(|$simd| $body),
        }
    }};
}
pub(crate) use widest;

/// Runs a body on each instruction set that this processor has.
#[cfg(test)]
macro_rules! on_each_set {
    (|$simd:ident| $body:expr) => {{
        $crate::dsp::simd::widest!(|$simd| $body);
        $crate::dsp::simd::vectorised!(|$simd| $body);
        let $simd = pulp::Scalar::new();
        $body
    }};
}
#[cfg(test)]
pub(crate) use on_each_set;

/// Runs a `body` that is compiled for an instruction set. It must be a closure that is called once: any
/// other kind is called through a shim without those instructions, and then runs ten times slower.
#[inline(always)]
pub fn within<S: pulp::Simd, Output>(simd: S, body: impl FnOnce() -> Output) -> Output {
    simd.vectorize(body)
}

/// AVX-512, where there is one and `KALM_NO_AVX512` is not set. The first call reads the environment,
/// so an engine makes it as it is built.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn avx512() -> Option<pulp::x86::V4> {
    static FOUND: std::sync::LazyLock<Option<pulp::x86::V4>> = std::sync::LazyLock::new(|| {
        pulp::x86::V4::try_new().filter(|_| std::env::var_os("KALM_NO_AVX512").is_none())
    });
    *FOUND
}

/// Starts to fetch a cache line, which need not exist.
#[inline(always)]
pub fn prefetch<T>(line: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch of any address neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(line.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = line;
}

/// The same for each of these `lines`.
#[inline(always)]
pub fn prefetch_all<T>(lines: &[T]) {
    lines.iter().for_each(|line| prefetch(line));
}
