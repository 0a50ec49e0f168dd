//! Weighs the signs. `lab/worth.py` defines the same network.

use std::array::from_fn;
use std::sync::LazyLock;

use super::signs::SIGNS;
use crate::dsp::Vectors;
use crate::dsp::cells::{Unread, cell_step, sigmoid, tanh};
use crate::dsp::kernels::dot;

const WIDTH: usize = 32;
/// Lets the share reach one, which a sigmoid never does.
const HEADROOM: f32 = 1.05;

/// For each output, its weights and its bias.
type Dense<const INPUTS: usize, const OUTPUTS: usize> = [([f32; INPUTS], [f32; 1]); OUTPUTS];

struct Weights {
    encoder: Dense<SIGNS, WIDTH>,
    /// From the encoder's output and then the cells' own last one, as is `says`.
    gates: Dense<{ 2 * WIDTH }, { 4 * WIDTH }>,
    says: Dense<{ 2 * WIDTH }, 1>,
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let file = &mut Unread(include_bytes!("worth.bin"));
    Weights {
        encoder: from_fn(|_| (file.numbers(), file.numbers())),
        gates: from_fn(|_| (file.numbers(), file.numbers())),
        says: from_fn(|_| (file.numbers(), file.numbers())),
    }
});

#[inline(always)]
fn apply<S: Vectors, const INPUTS: usize, const OUTPUTS: usize>(
    simd: S,
    layer: &Dense<INPUTS, OUTPUTS>,
    inputs: &[f32],
) -> [f32; OUTPUTS] {
    let mut outputs = [0.0; OUTPUTS];
    for (output, (weights, [bias])) in outputs.iter_mut().zip(layer) {
        *output = dot(simd, weights, inputs) + bias;
    }
    outputs
}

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
        let encoded = apply(simd, &self.weights.encoder, signs);
        for (output, encoded) in self.outputs[0].iter_mut().zip(encoded) {
            *output = tanh(encoded);
        }
        let gates = apply(simd, &self.weights.gates, self.outputs.as_flattened());
        cell_step(&gates, &mut self.states, &mut self.outputs[1]);
        let [odds] = apply(simd, &self.weights.says, self.outputs.as_flattened());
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
