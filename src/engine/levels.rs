//! The levels going in and out, block by block.

use crate::dsp::{Delay, PIECE};
use crate::room::MOST_REFERENCES;

/// Levels are taken over this long: short enough to see into the pauses of speech.
const BLOCK_S: f32 = 0.05;
/// Lengths in blocks: what is kept, and what a fault must last.
pub const KEPT_BLOCKS: usize = 160;
pub const FAULT_BLOCKS: usize = 20;
/// Three equal samples at this level are a flat top.
const CLIPPING_LEVEL: f32 = 0.95;
/// Stands for digital silence.
pub const SILENCE_DB: f32 = -200.0;

/// The signals, in order. The other references follow the first.
pub const OUTPUT: usize = 0;
pub const REMOVED: usize = 1;
pub const PRIMARY: usize = 2;
pub const REFERENCE: usize = 3;
const SIGNALS: usize = REFERENCE + MOST_REFERENCES;

/// The level of each in dB.
pub type Block = [f32; SIGNALS];

#[derive(Clone, Copy, Default)]
struct Signal {
    /// Over this block: of its samples, and of their products with each input's up to its own.
    sum: f32,
    products: [f32; SIGNALS],
    /// The same products over the last second, without the means.
    moments: [f64; SIGNALS],
    last: [f32; 2],
    clipping_blocks: usize,
}

pub struct Levels {
    block_samples: usize,
    /// Bring the inputs into step with the output.
    delays: Vec<Delay>,
    pieces: Vec<[f32; PIECE]>,
    signals: Vec<Signal>,
    samples: usize,
    kept: Box<[Block; KEPT_BLOCKS]>,
    blocks: usize,
}

/// The signals that one is compared with: an input with the inputs up to itself, and any other with itself.
fn compared(signal: usize) -> std::ops::RangeInclusive<usize> {
    signal.min(PRIMARY)..=signal
}

impl Levels {
    pub fn new(rate_hz: f32, references: usize, most_latency_samples: usize) -> Self {
        Self {
            block_samples: (BLOCK_S * rate_hz) as usize,
            delays: (0..=references)
                .map(|_| Delay::new(most_latency_samples))
                .collect(),
            pieces: vec![[0.0; PIECE]; REFERENCE + references],
            signals: vec![Signal::default(); REFERENCE + references],
            samples: 0,
            kept: Box::new([[SILENCE_DB; SIGNALS]; KEPT_BLOCKS]),
            blocks: 0,
        }
    }

    pub fn reset(&mut self, latency_samples: usize) {
        self.delays
            .iter_mut()
            .for_each(|delay| delay.restart(latency_samples));
        self.signals.fill(Signal::default());
        (self.samples, self.blocks) = (0, 0);
    }

    /// How many blocks have ended.
    pub fn blocks(&self) -> usize {
        self.blocks
    }

    /// How many samples are still to come in this block. [`Self::end_block`] must follow them.
    pub fn samples_left(&self) -> usize {
        self.block_samples - self.samples
    }

    /// Takes a piece of the primary and of each reference, and of the output.
    pub fn hear(&mut self, inputs: &[&[f32]], output: &[f32]) {
        let count = output.len();
        let own = self.pieces[PRIMARY..]
            .iter_mut()
            .zip(&mut self.signals[PRIMARY..]);
        for ((piece, signal), (delay, input)) in own.zip(self.delays.iter_mut().zip(inputs)) {
            if input
                .iter()
                .fold(false, |any, sample| any | (sample.abs() >= CLIPPING_LEVEL))
            {
                for &sample in *input {
                    if sample.abs() >= CLIPPING_LEVEL && signal.last == [sample; 2] {
                        signal.clipping_blocks = FAULT_BLOCKS + 1;
                    }
                    signal.last = [sample, signal.last[0]];
                }
            } else {
                signal.last = [0.0; 2];
            }
            piece[..count].copy_from_slice(input);
            delay.run(&mut piece[..count]);
        }
        self.pieces[OUTPUT][..count].copy_from_slice(output);
        self.pieces[REMOVED] =
            std::array::from_fn(|at| self.pieces[PRIMARY][at] - self.pieces[OUTPUT][at]);
        for (index, signal) in self.signals.iter_mut().enumerate() {
            let own = &self.pieces[index][..count];
            signal.sum += sum_of_products(own, &[1.0; PIECE]);
            for other in compared(index) {
                signal.products[other] += sum_of_products(own, &self.pieces[other]);
            }
        }
        self.samples += count;
    }

    pub fn end_block(&mut self) {
        let (count, mut means) = (std::mem::take(&mut self.samples) as f32, [0.0; SIGNALS]);
        for (index, signal) in self.signals.iter_mut().enumerate() {
            means[index] = std::mem::take(&mut signal.sum) / count;
            let (products, mut power) = (std::mem::take(&mut signal.products), 0.0);
            for other in compared(index) {
                power = products[other] / count - means[index] * means[other];
                signal.moments[other] +=
                    (f64::from(power) - signal.moments[other]) / FAULT_BLOCKS as f64;
            }
            self.kept[self.blocks % KEPT_BLOCKS][index] = (10.0 * power.log10()).max(SILENCE_DB);
            signal.clipping_blocks = signal.clipping_blocks.saturating_sub(1);
        }
        self.blocks += 1;
    }

    pub fn clips(&self, input: usize) -> bool {
        self.signals[input].clipping_blocks > 0
    }

    /// The share of their power that an input and an `earlier` one have in common, sample for sample.
    pub fn shared(&self, input: usize, earlier: usize) -> f64 {
        let [own, other] = [input, earlier].map(|index| &self.signals[index].moments);
        own[earlier].powi(2) / (own[input] * other[earlier] + f64::MIN_POSITIVE)
    }

    /// The values of `measure` at `ranks`, from 0 for the least to 1, among the latest `blocks`.
    pub fn ranked<const COUNT: usize>(
        &self,
        blocks: usize,
        measure: impl Fn(&Block) -> f32,
        ranks: [f32; COUNT],
    ) -> [f32; COUNT] {
        let mut values = [0.0; KEPT_BLOCKS];
        let values = &mut values[..blocks.min(self.blocks)];
        for (age, value) in values.iter_mut().enumerate() {
            *value = measure(&self.kept[(self.blocks - 1 - age) % KEPT_BLOCKS]);
        }
        ranks.map(|rank| {
            let place = (rank * (values.len() - 1) as f32) as usize;
            *values.select_nth_unstable_by(place, f32::total_cmp).1
        })
    }
}

fn sum_of_products(first: &[f32], second: &[f32]) -> f32 {
    crate::dsp::simd::vectorised!(|simd| crate::dsp::kernels::dot(simd, first, second))
}
