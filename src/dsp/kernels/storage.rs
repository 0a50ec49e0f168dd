//! Floats as whole vectors.

use std::ops::{Deref, DerefMut};

use crate::dsp::Vectors;

/// Floats in the widest vector. States and rows are whole multiples of it, so loops have no tail.
pub const LANES: usize = 16;

/// An amplitude 300 dB under full scale counts as zero, so that no product of two is denormal.
pub const NEGLIGIBLE: f32 = 1e-15;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([f32; LANES]);

/// Zeros that start on a cache line, which halves the cost of a full-width store.
pub struct Aligned {
    lines: Box<[Line]>,
    length: usize,
}

impl Aligned {
    pub fn new(length: usize) -> Self {
        Self {
            lines: vec![Line([0.0; LANES]); length.div_ceil(LANES)].into(),
            length,
        }
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        // SAFETY: the lines are floats with no gaps, and were made to hold `length`. Neither ever changes.
        unsafe { std::slice::from_raw_parts(self.lines.as_ptr().cast(), self.length) }
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        // SAFETY: likewise.
        unsafe { std::slice::from_raw_parts_mut(self.lines.as_mut_ptr().cast(), self.length) }
    }
}

#[inline(always)]
pub fn vectors<S: Vectors>(values: &[f32]) -> &[S::f32s] {
    S::as_simd_f32s(values).0
}

#[inline(always)]
pub fn vectors_mut<S: Vectors>(values: &mut [f32]) -> &mut [S::f32s] {
    S::as_mut_simd_f32s(values).0
}

/// Zero in each lane whose size is under `least`.
#[inline(always)]
pub fn flushed<S: Vectors>(simd: S, values: S::f32s, least: f32) -> S::f32s {
    let sizes = simd.and_f32s(values, simd.splat_f32s(f32::from_bits(u32::MAX >> 1)));
    let small = simd.less_than_f32s(sizes, simd.splat_f32s(least));
    simd.select_f32s(small, simd.splat_f32s(0.0), values)
}

/// [`LANES`] zeros, and as many ones.
pub static STEP: [f32; 2 * LANES] = {
    let (mut step, mut at) = ([0.0; 2 * LANES], LANES);
    while at < 2 * LANES {
        step[at] = 1.0;
        at += 1;
    }
    step
};
