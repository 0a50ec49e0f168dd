//! A path, as a short filter over the frames of each band.

use realfft::num_complex::Complex32;

use super::grid::MOST_TAPS;
use super::history::History;
use super::lanes::{Complexes, vectorised};

/// For each group of bands, up to [`MOST_TAPS`] taps. Those not in use are zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Taps {
    values: Vec<[Complexes; MOST_TAPS]>,
    counts: Vec<usize>,
}

impl Taps {
    pub fn new(groups: usize) -> Self {
        Self {
            values: vec![[Complexes::default(); MOST_TAPS]; groups],
            counts: vec![0; groups],
        }
    }

    pub fn groups(&self) -> usize {
        self.counts.len()
    }

    /// The most taps that any group uses.
    pub fn longest(&self) -> usize {
        self.counts.iter().copied().max().unwrap_or(0)
    }

    #[inline(always)]
    pub fn group(&self, group: usize) -> &[Complexes] {
        &self.values[group][..self.counts[group]]
    }

    #[inline(always)]
    pub fn group_mut(&mut self, group: usize) -> &mut [Complexes] {
        &mut self.values[group][..self.counts[group]]
    }

    #[inline(always)]
    pub fn resize(&mut self, group: usize, count: usize) {
        let count = count.min(MOST_TAPS);
        self.values[group][count..self.counts[group].max(count)].fill(Complexes::default());
        self.counts[group] = count;
    }

    pub fn clear(&mut self) {
        for group in 0..self.groups() {
            self.group_mut(group).fill(Complexes::default());
        }
    }

    /// Becomes every `stride`th tap of `source`, from `first` on.
    pub fn pick(&mut self, source: &Self, first: usize, stride: usize) {
        for group in 0..self.groups() {
            let picked = source.group(group).iter().skip(first).step_by(stride);
            self.resize(group, picked.len());
            self.group_mut(group)
                .iter_mut()
                .zip(picked)
                .for_each(|(tap, value)| *tap = *value);
        }
    }

    /// One tap in every band.
    pub fn spectrum(&self, tap: usize, bands: &mut [Complex32]) {
        for (group, values) in self.values.iter().enumerate() {
            values[tap].store(bands, group);
        }
    }

    /// Filters `history`, leaving out its `skip` newest frames.
    pub fn predict(&self, history: &History, skip: usize, predicted: &mut [Complex32]) {
        vectorised(
            #[inline(always)]
            || {
                for group in 0..self.groups() {
                    let mut sum = Complexes::default();
                    for (&tap, &frame) in
                        self.group(group).iter().zip(&history.frames(group)[skip..])
                    {
                        sum += tap * frame;
                    }
                    sum.store(predicted, group);
                }
            },
        );
    }

    /// Becomes `first` followed by `second`, cut to the length of `first`.
    pub fn chain(&mut self, first: &Self, second: &Self) {
        vectorised(
            #[inline(always)]
            || {
                for group in 0..self.groups() {
                    let (first, second) = (first.group(group), second.group(group));
                    self.resize(group, first.len());
                    for (tap, out) in self.group_mut(group).iter_mut().enumerate() {
                        let mut sum = Complexes::default();
                        for (&one, &other) in first[..=tap].iter().rev().zip(second) {
                            sum += one * other;
                        }
                        *out = sum;
                    }
                }
            },
        );
    }
}
