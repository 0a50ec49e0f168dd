//! `max` and `min` in one instruction each. The library's take three, to pass over a NaN on either side.

/// The `second`, if either is NaN.
#[inline(always)]
pub fn larger(first: f32, second: f32) -> f32 {
    if first > second { first } else { second }
}

/// Likewise.
#[inline(always)]
pub fn smaller(first: f32, second: f32) -> f32 {
    if first < second { first } else { second }
}
