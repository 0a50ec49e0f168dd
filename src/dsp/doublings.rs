//! A quick logarithm, and its inverse.

/// The logarithm to base 2, within 0.001: a float's bits are its exponent, then nearly a straight line.
#[inline(always)]
pub fn doublings(ratio: f32) -> f32 {
    let bits = ratio.to_bits().cast_signed() - 1_f32.to_bits().cast_signed();
    let rough = bits as f32 / (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    let part = (bits & 0x7f_ffff) as f32 / (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    rough + part * (1.0 - part) * (0.4229 - 0.1593 * part)
}

/// One, doubled so many `times`, within 0.1%. It goes no further than a float can.
#[inline(always)]
pub fn doubled(times: f32) -> f32 {
    let times = times.clamp(-126.0, 127.0);
    // Beside this number a float has no room for a fraction, so its last bits are the nearest whole.
    let rounded = times + 12_582_912.0;
    let part = times - (rounded - 12_582_912.0);
    let whole = f32::from_bits(rounded.to_bits().wrapping_add(127) << (f32::MANTISSA_DIGITS - 1));
    whole * (1.0 + part * (0.6933 + part * (0.2422 + part * 0.055)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_are_near_the_exact_ones() {
        for times in (-4000..4000).map(|step| step as f32 * 0.031) {
            assert!((doublings(times.exp2()) - times).abs() < 1e-3, "{times}");
            assert!(
                (doubled(times) / times.exp2() - 1.0).abs() < 1e-3,
                "{times}"
            );
        }
    }
}
