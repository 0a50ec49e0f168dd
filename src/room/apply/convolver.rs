//! Applies a filter to each input and adds them up, with no delay of its own.
//!
//! The first hop of each filter is applied sample by sample, and the rest by overlap-save in
//! partitions of one hop. New filters fade in over [`HOPS_PER_FILTER`], so they never click, and a
//! drifting delay moves smoothly.

use std::ops::Range;

use pulp::Simd;
use realfft::RealFftPlanner;

use super::render::RESPONSE_HOPS;
use crate::dsp::Tape;
use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;
use crate::room::grid::{Grid, MOST_DELAY_HOPS};
use crate::room::transform::Transform;

/// Filters change this often.
pub const HOPS_PER_FILTER: usize = 4;
const MOST_PARTITIONS: usize = RESPONSE_HOPS + 1;

/// How many blocks of an input are kept. Only the references are ever delayed.
fn remembered_hops(input: usize) -> usize {
    MOST_PARTITIONS + input.min(1) * MOST_DELAY_HOPS
}

struct Partitioned {
    /// The first hop, reversed.
    head: Vec<f32>,
    has_head: bool,
    partitions: Vec<Complexes>,
    /// The delays, in hops, of the partitions in use.
    delays: Range<usize>,
}

/// A filter for each input, and their output for this hop without the heads.
struct FilterPair {
    filters: Vec<Partitioned>,
    later: Vec<f32>,
}

pub struct Convolver {
    hop: usize,
    transform: Transform,
    /// The pair that is fading out, the one fading in, and the one being made.
    pairs: [FilterPair; 3],
    /// For each input, a ring of the spectra of its latest blocks.
    spectra: Vec<Vec<Complexes>>,
    /// Blocks taken in since it was cleared. The rings hold nothing from before that.
    blocks: u64,
    in_hop: usize,
    faded: f32,
    sum: Vec<Complexes>,
}

impl Convolver {
    pub fn new(grid: Grid, references: usize, planner: &mut RealFftPlanner<f32>) -> Self {
        let hop = grid.hop;
        let zeros = |blocks: usize| vec![Complexes::ZERO; blocks * (hop + 1).div_ceil(LANES)];
        Self {
            hop,
            transform: Transform::new(2 * hop, planner),
            pairs: std::array::from_fn(|_| FilterPair {
                filters: (0..=references)
                    .map(|_| Partitioned {
                        has_head: false,
                        head: vec![0.0; hop.next_multiple_of(2 * LANES)],
                        partitions: zeros(MOST_PARTITIONS),
                        delays: 1..1,
                    })
                    .collect(),
                later: vec![0.0; hop],
            }),
            spectra: (0..=references).map(remembered_hops).map(zeros).collect(),
            blocks: 0,
            in_hop: 0,
            faded: 0.0,
            sum: zeros(1),
        }
    }

    /// Forgets the inputs.
    pub fn clear(&mut self) {
        self.blocks = 0;
    }

    /// Makes the next filter for one input: a response whose first sample is at `start`. Whatever
    /// lies before time zero is cut off.
    pub fn prepare(&mut self, input: usize, response: &[f32], start: isize) {
        let hop = self.hop as isize;
        let cut = |delay: usize, gain: f32, block: &mut [f32]| {
            block.fill(0.0);
            let from = delay as isize * hop - start;
            let samples = response.get(from.max(0) as usize..).unwrap_or_default();
            let places = block.get_mut((-from).max(0) as usize..hop as usize);
            for (out, sample) in places.unwrap_or_default().iter_mut().zip(samples) {
                *out = gain * sample;
            }
        };
        let first = (start / hop).max(1) as usize;
        let end = ((start + response.len() as isize + hop - 1) / hop).max(0) as usize;
        let filter = &mut self.pairs[2].filters[input];
        filter.delays = first..end.min(remembered_hops(input)).max(first);
        let partitions = filter.partitions.chunks_exact_mut(self.sum.len());
        for (delay, partition) in filter.delays.clone().zip(partitions) {
            cut(delay, 0.5 / hop as f32, &mut self.transform.samples);
            self.transform.forward(partition);
        }
        cut(0, 1.0, &mut filter.head);
        filter.head.reverse();
        filter.has_head = start < hop;
    }

    pub fn prepare_nothing(&mut self, input: usize) {
        let filter = &mut self.pairs[2].filters[input];
        filter.head.fill(0.0);
        (filter.has_head, filter.delays) = (false, 1..1);
    }

    /// Scales every filter, and what is known of this hop's output.
    pub fn scale(&mut self, factor: f32) {
        for pair in &mut self.pairs {
            pair.later.iter_mut().for_each(|sample| *sample *= factor);
            for filter in &mut pair.filters {
                filter.head.iter_mut().for_each(|sample| *sample *= factor);
                filter
                    .partitions
                    .iter_mut()
                    .for_each(|bands| *bands = *bands * Reals::splat(factor));
            }
        }
    }

    /// Starts to fade to the prepared filters. Call it just before [`Self::start_hop`].
    pub fn switch(&mut self) {
        self.pairs.rotate_left(1);
        self.faded = 0.0;
    }

    /// Takes in the hop that has just ended, and works out its part in the next.
    pub fn start_hop(&mut self, inputs: &[Tape]) {
        let groups = self.sum.len();
        let place =
            |block: u64, input: usize| (block % remembered_hops(input) as u64) as usize * groups;
        for (input, tape) in inputs.iter().enumerate() {
            self.transform
                .samples
                .copy_from_slice(tape.run(2 * self.hop, 0));
            self.transform
                .forward(&mut self.spectra[input][place(self.blocks, input)..][..groups]);
        }
        (self.blocks, self.in_hop) = (self.blocks + 1, 0);
        for pair in &mut self.pairs[..2] {
            if pair.filters.iter().all(|filter| filter.delays.is_empty()) {
                pair.later.fill(0.0);
                continue;
            }
            self.sum.fill(Complexes::ZERO);
            for (input, filter) in pair.filters.iter().enumerate() {
                for (delay, partition) in
                    filter.delays.clone().zip(filter.partitions.chunks(groups))
                {
                    if let Some(block) = self.blocks.checked_sub(delay as u64) {
                        let spectrum = &self.spectra[input][place(block, input)..];
                        add_products(&mut self.sum, partition, spectrum);
                    }
                }
            }
            pair.later
                .copy_from_slice(&self.transform.inverse(&self.sum)[self.hop..]);
        }
    }

    /// The output for the sample that is `age` samples old on the tapes: the one after the last.
    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, wide: Wide<S>, inputs: &[Tape], age: usize) -> f32 {
        let [old, new, _] = &self.pairs;
        // Even and odd vectors have a sum each, so that neither waits for the other.
        let (mut old_sums, mut new_sums) = ([Reals::ZERO; 2], [Reals::ZERO; 2]);
        for ((old, new), tape) in old.filters.iter().zip(&new.filters).zip(inputs) {
            if !(old.has_head || new.has_head) {
                continue;
            }
            let (old, new) = (&old.head, &new.head);
            let samples = in_twos(tape.run(old.len(), age));
            for ((samples, old), new) in samples.iter().zip(in_twos(old)).zip(in_twos(new)) {
                for half in 0..2 {
                    let samples = Reals(samples[half]);
                    old_sums[half] = wide.mul_add(samples, Reals(old[half]), old_sums[half]);
                    new_sums[half] = wide.mul_add(samples, Reals(new[half]), new_sums[half]);
                }
            }
        }
        self.faded += 1.0;
        let share = self.faded / (HOPS_PER_FILTER * self.hop) as f32;
        let (old_sum, new_sum) = (
            wide.add(old_sums[0], old_sums[1]),
            wide.add(new_sums[0], new_sums[1]),
        );
        let head = wide.mul_add(wide.sub(new_sum, old_sum), Reals::splat(share), old_sum);
        let (old, new) = (old.later[self.in_hop], new.later[self.in_hop]);
        self.in_hop += 1;
        head.sum() + old + (new - old) * share
    }
}

#[inline(always)]
fn in_twos(samples: &[f32]) -> &[[[f32; LANES]; 2]] {
    samples.as_chunks().0.as_chunks().0
}

fn add_products(sums: &mut [Complexes], first: &[Complexes], second: &[Complexes]) {
    vectorised!(|simd| {
        for ((sum, &first), &second) in sums.iter_mut().zip(first).zip(second) {
            *sum = Wide(simd).add_product(first, second, *sum);
        }
    });
}
