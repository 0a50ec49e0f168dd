//! What the network is made of. A dense layer has its weights in eight bits, so that they stay in the core's own cache.

use pulp::Simd;

use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::wide::Wide;

/// Outputs are worked out this many at a time, which keeps their sums in registers.
const BLOCK: usize = 8 * LANES;

/// The weights' file, as far as it has not been read. `lab/export.py` writes it.
pub struct Unread(pub &'static [u8]);

impl Unread {
    fn bytes(&mut self, count: usize) -> &'static [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(count);
        taken
    }

    pub fn numbers<const COUNT: usize>(&mut self) -> [f32; COUNT] {
        let numbers = self.bytes(4 * COUNT).as_chunks().0;
        std::array::from_fn(|index| f32::from_le_bytes(numbers[index]))
    }
}

pub struct Layer<const INPUTS: usize, const OUTPUTS: usize> {
    /// What one step of each output's weights is worth.
    scales: [f32; OUTPUTS],
    pub biases: [f32; OUTPUTS],
    /// For each block of outputs, for each input.
    weights: &'static [[u8; BLOCK]],
}

impl<const INPUTS: usize, const OUTPUTS: usize> Layer<INPUTS, OUTPUTS> {
    pub fn read(file: &mut Unread) -> Self {
        const { assert!(OUTPUTS.is_multiple_of(BLOCK)) };
        Self {
            scales: file.numbers(),
            biases: file.numbers(),
            weights: file.bytes(INPUTS * OUTPUTS).as_chunks().0,
        }
    }

    /// `start`, plus the weights times `inputs`.
    #[inline(always)]
    pub fn added<S: Simd>(
        &self,
        simd: S,
        inputs: &[f32; INPUTS],
        start: &[f32; OUTPUTS],
    ) -> [f32; OUTPUTS] {
        let mut outputs = *start;
        let blocks = outputs
            .as_chunks_mut::<BLOCK>()
            .0
            .iter_mut()
            .zip(self.scales.as_chunks::<BLOCK>().0);
        for ((outputs, scales), weights) in blocks.zip(self.weights.as_chunks::<INPUTS>().0) {
            let mut sums = [Reals::ZERO; BLOCK / LANES];
            for (weights, &input) in weights.iter().zip(inputs) {
                for (sum, weights) in sums.iter_mut().zip(weights.as_chunks::<LANES>().0) {
                    let mut wide = Reals::ZERO;
                    for (wide, weight) in wide.0.iter_mut().zip(weights) {
                        *wide = weight.cast_signed().into();
                    }
                    *sum = Wide(simd).mul_add(wide, Reals::splat(input), *sum);
                }
            }
            for (index, (output, scale)) in outputs.iter_mut().zip(scales).enumerate() {
                *output += scale * sums[index / LANES].0[index % LANES];
            }
        }
        outputs
    }
}

/// Within 1e-4, by a continued fraction that vectorises.
#[inline(always)]
pub fn tanh(value: f32) -> f32 {
    let value = value.clamp(-4.97, 4.97);
    let square = value * value;
    value * (135_135.0 + square * (17_325.0 + square * (378.0 + square)))
        / (135_135.0 + square * (62_370.0 + square * (3150.0 + square * 28.0)))
}

#[inline(always)]
pub fn sigmoid(value: f32) -> f32 {
    0.5 + 0.5 * tanh(0.5 * value)
}

/// One step of LSTM cells. The `gates` are all the input gates, then the forget, the new and the output ones.
#[inline(always)]
pub fn cell_step(gates: &[f32], states: &mut [f32], outputs: &mut [f32]) {
    let count = states.len();
    let [admit, keep, new, show] = [0, 1, 2, 3].map(|gate: usize| &gates[gate * count..][..count]);
    for (unit, (state, output)) in states.iter_mut().zip(outputs).enumerate() {
        *state = sigmoid(keep[unit]) * *state + sigmoid(admit[unit]) * tanh(new[unit]);
        *output = sigmoid(show[unit]) * tanh(*state);
    }
}
