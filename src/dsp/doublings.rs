//! A quick logarithm.

/// The logarithm to base 2, within 0.001: a float's bits are its exponent, then nearly a straight line.
#[inline(always)]
pub fn doublings(ratio: f32) -> f32 {
    let bits = ratio.to_bits().cast_signed() - 1_f32.to_bits().cast_signed();
    let rough = bits as f32 / (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    let part = (bits & 0x7f_ffff) as f32 / (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    rough + part * (1.0 - part) * (0.4229 - 0.1563 * part)
}
