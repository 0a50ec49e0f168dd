//! Weighs the signs. `lab/worth.py` defines the same network.

use std::array::from_fn;
use std::sync::LazyLock;

use super::signs::SIGNS;
use crate::dsp::Vectors;
use crate::dsp::cells::{Unread, cell_step, sigmoid, tanh};
use crate::dsp::kernels::{combine_rows, dot};

const WIDTH: usize = 32;
/// Lets the share reach one, which a sigmoid never does.
const HEADROOM: f32 = 1.05;

#[repr(align(64))]
struct Dense<const INPUTS: usize, const OUTPUTS: usize> {
    /// For each input, its weight in each output.
    weights: [[f32; OUTPUTS]; INPUTS],
    biases: [f32; OUTPUTS],
}

impl<const INPUTS: usize, const OUTPUTS: usize> Dense<INPUTS, OUTPUTS> {
    fn read(file: &mut Unread) -> Self {
        let rows: [([f32; INPUTS], [f32; 1]); OUTPUTS] =
            from_fn(|_| (file.numbers(), file.numbers()));
        Self {
            weights: from_fn(|input| from_fn(|output| rows[output].0[input])),
            biases: from_fn(|output| rows[output].1[0]),
        }
    }

    #[inline(always)]
    fn apply<S: Vectors>(&self, simd: S, inputs: &[f32]) -> [f32; OUTPUTS] {
        let mut outputs = [0.0; OUTPUTS];
        combine_rows(simd, &mut outputs, self.weights.as_flattened(), inputs);
        for (output, bias) in outputs.iter_mut().zip(&self.biases) {
            *output += bias;
        }
        outputs
    }
}

struct Weights {
    encoder: Dense<SIGNS, WIDTH>,
    /// From the encoder's output and then the cells' own last one, as is `says`.
    gates: Dense<{ 2 * WIDTH }, { 4 * WIDTH }>,
    says: ([f32; 2 * WIDTH], [f32; 1]),
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let file = &mut Unread(include_bytes!("worth.bin"));
    Weights {
        encoder: Dense::read(file),
        gates: Dense::read(file),
        says: (file.numbers(), file.numbers()),
    }
});

pub struct Network {
    weights: &'static Weights,
    /// Of the encoder, and of the cells.
    outputs: [[f32; WIDTH]; 2],
    states: [f32; WIDTH],
}

impl Network {
    /// Only the first that is ever made reads the weights.
    pub fn new() -> Self {
        Self {
            weights: &WEIGHTS,
            outputs: [[0.0; WIDTH]; 2],
            states: [0.0; WIDTH],
        }
    }

    #[inline(always)]
    pub fn share<S: Vectors>(&mut self, simd: S, signs: &[f32; SIGNS]) -> f32 {
        let encoded = self.weights.encoder.apply(simd, signs);
        for (output, encoded) in self.outputs[0].iter_mut().zip(encoded) {
            *output = tanh(encoded);
        }
        let gates = self.weights.gates.apply(simd, self.outputs.as_flattened());
        cell_step(&gates, &mut self.states, &mut self.outputs[1]);
        let (says, [bias]) = &self.weights.says;
        let odds = dot(simd, says, self.outputs.as_flattened()) + bias;
        (HEADROOM * sigmoid(odds)).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::vectorised;

    #[test]
    fn the_network_gives_what_pytorch_gave() {
        let trial = include_bytes!("worth-trial.bin").as_chunks().0;
        let expected: Vec<f32> = trial.iter().copied().map(f32::from_le_bytes).collect();
        assert!(expected.iter().any(|&share| share < 0.9));
        let mut network = Network::new();
        for (hop, expected) in expected.iter().enumerate() {
            let signs = from_fn(|index| ((index * 37 + hop * 11) % 101) as f32 / 25.0 - 2.0);
            let share = vectorised!(|simd| network.share(simd, &signs));
            assert!((share - expected).abs() < 2e-3, "hop {hop}");
        }
    }
}
