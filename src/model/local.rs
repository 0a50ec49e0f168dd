//! The part of the network that all bands share. Each band has a memory of its own.
//!
//! It sees the band's inputs, its two neighbours', and the hints from the rest of the network.

use std::array::from_fn;

use super::bands::{PAIRS, Pairs, each};
use super::features::PLANES;
use crate::dsp::Vectors;
use crate::dsp::cells::{Unread, cell_step};
use crate::dsp::kernels::{vectors, vectors_mut};

/// Of the hints for each band, the first two are guesses at the odds.
pub const HINTS: usize = 4;
const UNITS: usize = 16;

/// For each output, the weight of each input.
type Matrix<const INPUTS: usize, const OUTPUTS: usize> = [[f32; INPUTS]; OUTPUTS];

pub struct LocalWeights {
    /// From the band below, the band itself and the one above.
    seen: Matrix<{ 3 * PLANES }, UNITS>,
    hinted: Matrix<HINTS, UNITS>,
    biases: [Pairs; UNITS],
    /// The LSTM's: from its input, and from its last output.
    recurrent: [Matrix<UNITS, { 4 * UNITS }>; 2],
    gate_biases: [f32; 4 * UNITS],
    says: Matrix<UNITS, 2>,
}

impl LocalWeights {
    pub fn read(file: &mut Unread) -> Self {
        Self {
            seen: from_fn(|_| file.numbers()),
            hinted: from_fn(|_| file.numbers()),
            biases: from_fn(|_| file.numbers()),
            recurrent: [(); 2].map(|()| from_fn(|_| file.numbers())),
            gate_biases: file.numbers(),
            says: from_fn(|_| file.numbers()),
        }
    }
}

/// `start`, plus each of the `planes` times its weight.
#[inline(always)]
fn mixed<S: Vectors>(simd: S, start: &Pairs, weights: &[f32], planes: &[Pairs]) -> Pairs {
    let mut sums = *start;
    for (&weight, plane) in weights.iter().zip(planes) {
        for (sum, &values) in vectors_mut::<S>(&mut sums)
            .iter_mut()
            .zip(vectors::<S>(plane))
        {
            *sum = simd.mul_add_e_f32s(values, simd.splat_f32s(weight), *sum);
        }
    }
    sums
}

#[repr(align(64))]
pub struct Local {
    units: [Pairs; UNITS],
    states: [Pairs; UNITS],
    outputs: [Pairs; UNITS],
    /// The part of the gates that the last outputs decide, which is worked out ahead of time.
    gates: [Pairs; 4 * UNITS],
}

impl Local {
    pub fn new(weights: &LocalWeights) -> Self {
        Self {
            units: [[0.0; PAIRS]; UNITS],
            states: [[0.0; PAIRS]; UNITS],
            outputs: [[0.0; PAIRS]; UNITS],
            gates: weights.gate_biases.map(|bias| [bias; PAIRS]),
        }
    }

    #[inline(always)]
    pub fn take_in<S: Vectors>(&mut self, simd: S, weights: &LocalWeights, planes: &[Pairs]) {
        let mut seen = [[0.0; PAIRS]; 3 * PLANES];
        for (index, plane) in planes.iter().enumerate().take(PLANES) {
            seen[index][1..].copy_from_slice(&plane[..PAIRS - 1]);
            seen[PLANES + index] = *plane;
            seen[2 * PLANES + index][..PAIRS - 1].copy_from_slice(&plane[1..]);
        }
        for (index, unit) in self.units.iter_mut().enumerate() {
            *unit = mixed(simd, &weights.biases[index], &weights.seen[index], &seen);
        }
    }

    /// The log odds that each band is voice, and that it is sound.
    #[inline(always)]
    pub fn judge<S: Vectors>(
        &mut self,
        simd: S,
        weights: &LocalWeights,
        hints: &[Pairs],
    ) -> [Pairs; 2] {
        for (unit, from) in self.units.iter_mut().zip(&weights.hinted) {
            let sum = mixed(simd, unit, from, hints);
            *unit = each(|b| sum[b].max(0.0));
        }
        for (gate, from) in self.gates.iter_mut().zip(&weights.recurrent[0]) {
            *gate = mixed(simd, gate, from, &self.units);
        }
        cell_step(
            self.gates.as_flattened(),
            self.states.as_flattened_mut(),
            self.outputs.as_flattened_mut(),
        );
        let mut odds = [hints[0], hints[1]];
        for (odds, says) in odds.iter_mut().zip(&weights.says) {
            *odds = mixed(
                simd,
                &mixed(simd, odds, says, &self.units),
                says,
                &self.outputs,
            );
        }
        odds
    }

    #[inline(always)]
    pub fn remember<S: Vectors>(&mut self, simd: S, weights: &LocalWeights) {
        for (index, gate) in self.gates.iter_mut().enumerate() {
            let start = [weights.gate_biases[index]; PAIRS];
            *gate = mixed(simd, &start, &weights.recurrent[1][index], &self.outputs);
        }
    }
}
