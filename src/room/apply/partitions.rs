//! Overlap-save convolution in blocks of one size. It applies all of a filter but its first block.

use std::ops::Range;

use crate::dsp::Tape;
use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::simd::widest;
use crate::dsp::transform::{Planner, Transform};
use crate::dsp::wide::Wide;

struct Filter {
    spectra: Vec<Complexes>,
    /// The delays, in blocks, of the partitions in use.
    delays: Range<usize>,
}

/// A filter for each input, and their output for this block.
struct Set {
    filters: Vec<Filter>,
    output: Vec<f32>,
}

pub struct Partitions {
    block: usize,
    transform: Transform,
    /// The set that is fading out, the one fading in, and the one being made.
    sets: [Set; 3],
    /// For each input, a ring of the spectra of its latest blocks.
    rings: Vec<Vec<Complexes>>,
    /// Blocks taken in since it was cleared. The rings hold nothing from before that.
    blocks: u64,
    sum: Vec<Complexes>,
}

/// Writes `gain` times the `length` samples from time `from` of a `response` that begins at time
/// `start`, and zeros after them.
pub fn cut(
    response: &[f32],
    start: isize,
    (from, length): (usize, usize),
    gain: f32,
    out: &mut [f32],
) {
    out.fill(0.0);
    let skipped = from as isize - start;
    let samples = response.get(skipped.max(0) as usize..).unwrap_or_default();
    let places = out.get_mut((-skipped).max(0) as usize..length);
    for (out, sample) in places.unwrap_or_default().iter_mut().zip(samples) {
        *out = gain * sample;
    }
}

impl Partitions {
    /// A filter has `most` partitions, and is cut off at its input's one of the `reaches`, in blocks.
    pub fn new(
        block: usize,
        most: usize,
        reaches: impl Iterator<Item = usize>,
        planner: &mut Planner,
    ) -> Self {
        let zeros = |blocks: usize| vec![Complexes::ZERO; blocks * (block + 1).div_ceil(LANES)];
        let rings: Vec<_> = reaches.map(zeros).collect();
        let filter = |_| Filter {
            spectra: zeros(most),
            delays: 1..1,
        };
        Self {
            block,
            transform: Transform::new(2 * block, planner),
            sets: std::array::from_fn(|_| Set {
                filters: (0..rings.len()).map(filter).collect(),
                output: vec![0.0; block],
            }),
            rings,
            blocks: 0,
            sum: zeros(1),
        }
    }

    /// Forgets the inputs.
    pub fn clear(&mut self) {
        self.blocks = 0;
    }

    /// Makes the next filter for one input, from a `response` whose first sample is at time `start`.
    pub fn prepare(&mut self, input: usize, response: &[f32], start: isize) {
        let (block, groups) = (self.block, self.sum.len());
        let first = (start.max(0) as usize / block).max(1);
        let end = ((start + response.len() as isize).max(0) as usize).div_ceil(block);
        let filter = &mut self.sets[2].filters[input];
        filter.delays = first..end.min(self.rings[input].len() / groups).max(first);
        let spectra = filter.spectra.chunks_exact_mut(groups);
        for (delay, spectrum) in filter.delays.clone().zip(spectra) {
            let (span, gain) = ((delay * block, block), 0.5 / block as f32);
            cut(response, start, span, gain, &mut self.transform.samples);
            self.transform.forward(spectrum);
        }
    }

    /// Scales every filter, and this block's output.
    pub fn scale(&mut self, factor: f32) {
        for set in &mut self.sets {
            set.output.iter_mut().for_each(|sample| *sample *= factor);
            for filter in &mut set.filters {
                let used = &mut filter.spectra[..filter.delays.len() * self.sum.len()];
                used.iter_mut()
                    .for_each(|bands| *bands = *bands * Reals::splat(factor));
            }
        }
    }

    pub fn switch(&mut self) {
        self.sets.rotate_left(1);
    }

    /// Takes in the block that has just ended, and works out the output for the next: by the old filters too, if it `fades`.
    pub fn start_block(&mut self, inputs: &[Tape], fades: bool) {
        let groups = self.sum.len();
        let newest = |ring: &[Complexes], block: u64| {
            (block % (ring.len() / groups) as u64) as usize * groups
        };
        for (ring, tape) in self.rings.iter_mut().zip(inputs) {
            let at = newest(ring, self.blocks);
            self.transform
                .samples
                .copy_from_slice(tape.run(2 * self.block, 0));
            self.transform.forward(&mut ring[at..][..groups]);
        }
        self.blocks += 1;
        for set in &mut self.sets[usize::from(!fades)..2] {
            if set.filters.iter().all(|filter| filter.delays.is_empty()) {
                set.output.fill(0.0);
                continue;
            }
            self.sum.fill(Complexes::ZERO);
            widest!(
                |simd| for (filter, ring) in set.filters.iter().zip(&self.rings) {
                    let Some(block) = self.blocks.checked_sub(filter.delays.start as u64) else {
                        continue;
                    };
                    let known = (filter.delays.len() as u64).min(block + 1) as usize;
                    let mut at = newest(ring, block);
                    for partition in filter.spectra.chunks(groups).take(known) {
                        let pairs = partition.iter().zip(&ring[at..]);
                        at = if at == 0 { ring.len() } else { at } - groups;
                        for (sum, (gain, bands)) in self.sum.iter_mut().zip(pairs) {
                            Wide(simd).accumulate(gain, bands, sum);
                        }
                    }
                }
            );
            set.output
                .copy_from_slice(&self.transform.inverse(&self.sum)[self.block..]);
        }
    }

    /// This block's output by one `set`.
    #[inline(always)]
    pub fn output(&self, set: usize) -> &[f32] {
        &self.sets[set].output
    }
}
