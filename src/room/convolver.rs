//! Applies a long filter to each input and adds the two, with no delay of its own.
//!
//! The first hop of each filter is applied sample by sample, and the rest by overlap-save in
//! partitions of one hop. New filters fade in over [`HOPS_PER_FILTER`], so they never click, and a
//! drifting delay moves smoothly.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::analysis::Tape;
use super::grid::{Grid, MOST_OFFSET_HOPS};
use super::lanes::{Complexes, LANES, Reals, vectorised};
use super::render::Renderer;

/// Filters change this often.
pub const HOPS_PER_FILTER: usize = 4;
const MOST_PARTITIONS: usize = Renderer::MOST_HOPS + 1;
const REMEMBERED_HOPS: usize = MOST_PARTITIONS + MOST_OFFSET_HOPS + 8;

struct Filter {
    /// The first hop, reversed.
    head: Vec<f32>,
    partitions: Vec<Complexes>,
    /// The delays, in hops, of the partitions in use.
    delays: std::ops::Range<usize>,
}

/// A filter for each input, and their output for this hop without the heads.
struct FilterPair {
    filters: [Filter; 2],
    tail: Vec<f32>,
}

pub struct Convolver {
    hop: usize,
    groups: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// The pair that is fading out, the one fading in, and the one being made.
    pairs: [FilterPair; 3],
    /// For each input, a ring of the spectra of its latest blocks.
    spectra: [Vec<Complexes>; 2],
    newest: usize,
    faded: usize,
    block: Vec<f32>,
    spectrum: Vec<Complex32>,
    sum: Vec<Complexes>,
    scratch: Vec<Complex32>,
}

impl Convolver {
    pub fn new(grid: Grid, planner: &mut RealFftPlanner<f32>) -> Self {
        let (hop, groups) = (grid.hop, (grid.hop + 1).div_ceil(LANES));
        let (forward, inverse) = (
            planner.plan_fft_forward(2 * hop),
            planner.plan_fft_inverse(2 * hop),
        );
        let zeros = |blocks: usize| vec![Complexes::default(); blocks * groups];
        let filter = |_| Filter {
            head: vec![0.0; hop.next_multiple_of(LANES)],
            partitions: zeros(MOST_PARTITIONS),
            delays: 1..1,
        };
        Self {
            hop,
            groups,
            pairs: std::array::from_fn(|_| FilterPair {
                filters: std::array::from_fn(filter),
                tail: vec![0.0; hop],
            }),
            spectra: [zeros(REMEMBERED_HOPS), zeros(REMEMBERED_HOPS)],
            newest: 0,
            faded: 0,
            block: vec![0.0; 2 * hop],
            spectrum: vec![Complex32::ZERO; groups * LANES],
            sum: zeros(1),
            scratch: vec![
                Complex32::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    /// Forgets the inputs and the filters.
    pub fn clear(&mut self) {
        self.spectra
            .iter_mut()
            .for_each(|ring| ring.fill(Complexes::default()));
        for pair in &mut self.pairs {
            pair.tail.fill(0.0);
            for filter in &mut pair.filters {
                filter.head.fill(0.0);
                filter.delays = 1..1;
            }
        }
        (self.newest, self.faded) = (0, 0);
    }

    fn transform_block(&mut self) {
        // The only error is a wrong length, and the lengths are the plan's.
        let _ = self.forward.process_with_scratch(
            &mut self.block,
            &mut self.spectrum[..=self.hop],
            &mut self.scratch,
        );
        self.spectrum[self.hop + 1..].fill(Complex32::ZERO);
    }

    /// Makes the next filter for one input: `gain` times a response whose first sample is at `start`.
    /// Whatever lies before time zero is cut off.
    pub fn prepare(&mut self, input: usize, response: &[f32], start: isize, gain: f32) {
        let hop = self.hop as isize;
        let cut = |delay: usize, gain: f32, block: &mut [f32]| {
            block.fill(0.0);
            let from = delay as isize * hop - start;
            let samples = response.iter().skip(from.max(0) as usize);
            for (out, sample) in block[..hop as usize]
                .iter_mut()
                .skip((-from).max(0) as usize)
                .zip(samples)
            {
                *out = gain * sample;
            }
        };
        let first = (start / hop).max(1) as usize;
        let end = ((start + response.len() as isize + hop - 1) / hop).max(0) as usize;
        let delays = first..end.min(REMEMBERED_HOPS).max(first);
        for (index, delay) in delays.clone().enumerate() {
            cut(delay, gain / (2 * hop) as f32, &mut self.block);
            self.transform_block();
            let partition =
                &mut self.pairs[2].filters[input].partitions[index * self.groups..][..self.groups];
            partition
                .iter_mut()
                .enumerate()
                .for_each(|(group, out)| *out = Complexes::load(&self.spectrum, group));
        }
        let filter = &mut self.pairs[2].filters[input];
        cut(0, gain, &mut filter.head);
        filter.head.reverse();
        filter.delays = delays;
    }

    /// Starts to fade to the prepared filters. Call it just before [`Self::start_hop`].
    pub fn switch(&mut self) {
        self.pairs.rotate_left(1);
        self.faded = 0;
    }

    /// Takes in the hop that has just ended, and works out its part in the next.
    pub fn start_hop(&mut self, inputs: &[Tape; 2]) {
        self.newest = (self.newest + 1) % REMEMBERED_HOPS;
        for (input, tape) in inputs.iter().enumerate() {
            self.block.copy_from_slice(tape.run(2 * self.hop, 0));
            self.transform_block();
            let stored = &mut self.spectra[input][self.newest * self.groups..][..self.groups];
            stored
                .iter_mut()
                .enumerate()
                .for_each(|(group, out)| *out = Complexes::load(&self.spectrum, group));
        }
        for pair in &mut self.pairs[..2] {
            vectorised(
                #[inline(always)]
                || {
                    self.sum.fill(Complexes::default());
                    for (filter, ring) in pair.filters.iter().zip(&self.spectra) {
                        for (delay, partition) in filter
                            .delays
                            .clone()
                            .zip(filter.partitions.chunks(self.groups))
                        {
                            let block =
                                (self.newest + REMEMBERED_HOPS + 1 - delay) % REMEMBERED_HOPS;
                            for ((sum, &tap), &input) in self
                                .sum
                                .iter_mut()
                                .zip(partition)
                                .zip(&ring[block * self.groups..])
                            {
                                *sum += tap * input;
                            }
                        }
                    }
                },
            );
            self.sum
                .iter()
                .enumerate()
                .for_each(|(group, sum)| sum.store(&mut self.spectrum, group));
            // Products of real signals' spectra are real at both ends, which is all that it checks.
            let _ = self.inverse.process_with_scratch(
                &mut self.spectrum[..=self.hop],
                &mut self.block,
                &mut self.scratch,
            );
            pair.tail.copy_from_slice(&self.block[self.hop..]);
        }
    }

    /// The output for the sample that the inputs have just been given.
    #[inline(always)]
    pub fn tick(&mut self, inputs: &[Tape; 2]) -> f32 {
        let [old, new, _] = &self.pairs;
        let at = self.faded % self.hop;
        self.faded += 1;
        let share = (self.faded as f32 / (HOPS_PER_FILTER * self.hop) as f32).min(1.0);
        let (mut old_sum, mut new_sum) = (Reals::default(), Reals::default());
        for (input, tape) in inputs.iter().enumerate() {
            let (old, new) = (&old.filters[input].head, &new.filters[input].head);
            let samples = tape.run(old.len(), 0).as_chunks().0;
            for ((&samples, &old), &new) in
                samples.iter().zip(old.as_chunks().0).zip(new.as_chunks().0)
            {
                old_sum += Reals(samples) * Reals(old);
                new_sum += Reals(samples) * Reals(new);
            }
        }
        (old_sum + (new_sum - old_sum) * share).sum()
            + old.tail[at]
            + (new.tail[at] - old.tail[at]) * share
    }
}
