//! Means over ranges of a spectrum's bins.

use std::array::from_fn;
use std::ops::Range;

use crate::dsp::Vectors;
use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::wide::Wide;

pub struct Means {
    /// The first ranges, which are one bin each.
    singles: Vec<usize>,
    /// Of the others: the first bin, and the weights from there on.
    wider: Vec<(usize, Range<usize>)>,
    weights: Vec<Reals>,
}

impl Means {
    pub fn new(ranges: impl Iterator<Item = Range<usize>>) -> Self {
        let (mut singles, mut wider, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for range in ranges {
            if range.len() == 1 && wider.is_empty() {
                singles.push(range.start);
                continue;
            }
            let (first, share) = (weights.len(), (range.len() as f32).recip());
            let from = |bin: usize| Reals(from_fn(|lane| f32::from(bin + lane < range.end)));
            weights.extend(range.clone().step_by(LANES).map(|bin| from(bin) * share));
            wider.push((range.start, first..weights.len()));
        }
        Self {
            singles,
            wider,
            weights,
        }
    }

    /// `values` goes on for a vector after the last range. Means beyond that are zero.
    #[inline(always)]
    pub fn of<S: Vectors, const COUNT: usize>(&self, simd: S, values: &[f32]) -> [f32; COUNT] {
        let mut means = [0.0; COUNT];
        for (mean, &bin) in means.iter_mut().zip(&self.singles) {
            *mean = values[bin];
        }
        for (mean, (start, weights)) in means[self.singles.len()..].iter_mut().zip(&self.wider) {
            let (mut sum, values) = (Reals::ZERO, values[*start..].as_chunks().0);
            for (&weight, &values) in self.weights[weights.clone()].iter().zip(values) {
                sum = Wide(simd).mul_add(weight, Reals(values), sum);
            }
            *mean = Wide(simd).sum(sum);
        }
        means
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::vectorised;

    #[test]
    fn each_mean_is_the_plain_one() {
        let values: [f32; 48] = from_fn(|bin| (bin * bin) as f32);
        let ranges = [1..2, 1..2, 2..5, 5..6, 6..14, 14..40];
        let means = Means::new(ranges.iter().cloned());
        let found: [f32; 7] = vectorised!(|simd| means.of(simd, &values));
        for (found, range) in found.iter().zip(ranges) {
            let plain = values[range.clone()].iter().sum::<f32>() / range.len() as f32;
            assert!((found / plain - 1.0).abs() < 1e-6);
        }
        assert_eq!(found[6], 0.0);
    }
}
