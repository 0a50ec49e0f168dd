//! What every kind of output does.

use std::io;

pub trait Encoder {
    fn write(&mut self, interleaved: &[f32]) -> io::Result<()>;
    /// Returns any warnings.
    fn finish(self: Box<Self>) -> io::Result<Vec<String>>;
}

/// `sample` as the nearest integer of `bits` bits, limited and never wrapped.
pub fn quantise(sample: f32, bits: u32) -> i32 {
    let full_scale = f64::from(1_u32 << (bits - 1));
    let rounded = (f64::from(sample) * full_scale).round_ties_even();
    rounded.clamp(-full_scale, full_scale - 1.0) as i32
}
