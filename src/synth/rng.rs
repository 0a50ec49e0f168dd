//! Random numbers that are the same on every run and every machine.

use std::ops::Range;

/// Steele, Lea and Flood's SplitMix64, for which every seed is a good one.
#[derive(Clone, Debug)]
pub struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// Sixty-four random bits, which also serve as another generator's seed.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub fn uniform(&mut self, range: Range<f32>) -> f32 {
        let digits = f32::MANTISSA_DIGITS;
        let fraction = (self.bits() >> (64 - digits)) as f32 / (1 << digits) as f32;
        range.start + fraction * (range.end - range.start)
    }

    /// As likely in each octave of `range`.
    pub fn log_uniform(&mut self, range: Range<f32>) -> f32 {
        self.uniform(range.start.ln()..range.end.ln()).exp()
    }

    /// Nearly Gaussian with unit variance: the sum of four uniform numbers, cut from one draw.
    pub fn normal(&mut self) -> f32 {
        let bits = self.bits();
        let sum: u64 = (0..4).map(|part| bits >> (16 * part) & 0xffff).sum();
        (sum as f32 / f32::from(u16::MAX) - 2.0) * 3_f32.sqrt()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.bits() % bound as u64) as usize
    }

    pub fn chance(&mut self, probability: f32) -> bool {
        self.uniform(0.0..1.0) < probability
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}
