//! A small recurrent network that weighs signs: a dense layer and an LSTM. `lab/small.py` defines the same one.

use std::array::from_fn;

use crate::dsp::Vectors;
use crate::dsp::cells::{Unread, cell_step, tanh};
use crate::dsp::kernels::{combine_rows, dot};

const WIDTH: usize = 32;
/// No sign is further than this from zero.
const MOST_SIGN: f32 = 3.0;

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

pub struct Weights<const SIGNS: usize, const SAYS: usize> {
    encoder: Dense<SIGNS, WIDTH>,
    /// From the encoder's output and then the cells' own last one, as is `says`.
    gates: Dense<{ 2 * WIDTH }, { 4 * WIDTH }>,
    says: [([f32; 2 * WIDTH], [f32; 1]); SAYS],
}

impl<const SIGNS: usize, const SAYS: usize> Weights<SIGNS, SAYS> {
    pub fn read(file: &'static [u8]) -> Self {
        let file = &mut Unread(file);
        Self {
            encoder: Dense::read(file),
            gates: Dense::read(file),
            says: from_fn(|_| (file.numbers(), file.numbers())),
        }
    }

    /// Checks the network against the `trial`, which PyTorch gave for the signs that `lab/small.py` also makes.
    #[cfg(test)]
    pub fn assert_gives(&'static self, trial: &[u8]) {
        let (mut network, rows) = (
            Network::new(self),
            trial.as_chunks().0.as_chunks::<SAYS>().0,
        );
        assert!(rows.len() > 10);
        for (hop, row) in rows.iter().enumerate() {
            let signs = &mut from_fn(|index| ((index * 37 + hop * 11) % 101) as f32 / 25.0 - 2.0);
            let says = crate::dsp::simd::vectorised!(|simd| network.weigh(simd, signs));
            for (found, expected) in says.iter().zip(row.map(f32::from_le_bytes)) {
                assert!(
                    (found - expected).abs() < 8e-3,
                    "hop {hop}: {found} for {expected}"
                );
            }
        }
    }
}

pub struct Network<const SIGNS: usize, const SAYS: usize> {
    weights: &'static Weights<SIGNS, SAYS>,
    /// Of the encoder, and of the cells.
    outputs: [[f32; WIDTH]; 2],
    states: [f32; WIDTH],
}

impl<const SIGNS: usize, const SAYS: usize> Network<SIGNS, SAYS> {
    pub fn new(weights: &'static Weights<SIGNS, SAYS>) -> Self {
        Self {
            weights,
            outputs: [[0.0; WIDTH]; 2],
            states: [0.0; WIDTH],
        }
    }

    /// Brings the `signs` within bounds, and weighs them.
    #[inline(always)]
    pub fn weigh<S: Vectors>(&mut self, simd: S, signs: &mut [f32; SIGNS]) -> [f32; SAYS] {
        for sign in signs.iter_mut() {
            *sign = if sign.is_nan() {
                0.0
            } else {
                sign.clamp(-MOST_SIGN, MOST_SIGN)
            };
        }
        let encoded = self.weights.encoder.apply(simd, signs);
        for (output, encoded) in self.outputs[0].iter_mut().zip(encoded) {
            *output = tanh(encoded);
        }
        let gates = self.weights.gates.apply(simd, self.outputs.as_flattened());
        cell_step(&gates, &mut self.states, &mut self.outputs[1]);
        let mut says = [0.0; SAYS];
        for (says, (weights, [bias])) in says.iter_mut().zip(&self.weights.says) {
            *says = dot(simd, weights, self.outputs.as_flattened()) + bias;
        }
        says
    }
}
