//! The part of the network that all bands share. Each band has a memory of its own.
//!
//! It sees the band's inputs, its two neighbours', and the hints from the rest of the network.

use std::array::from_fn;

use super::bands::{PAIRS, Pairs};
use super::features::PLANES;
use crate::dsp::Vectors;
use crate::dsp::cells::{Unread, cell_step};
use crate::dsp::kernels::{LANES, vectors, vectors_mut};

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

/// Adds each of the `planes`, times its weight, to each of the `sums`, whose number is even.
#[inline(always)]
fn mix<S: Vectors, const INPUTS: usize>(
    simd: S,
    sums: &mut [Pairs],
    weights: &[[f32; INPUTS]],
    planes: &[Pairs],
) {
    // As many as stay in registers.
    if S::F32_LANES == LANES {
        mix_in::<S, INPUTS, 2>(simd, sums, weights, planes);
    } else {
        mix_in::<S, INPUTS, 1>(simd, sums, weights, planes);
    }
}

#[inline(always)]
fn mix_in<S: Vectors, const INPUTS: usize, const AT_ONCE: usize>(
    simd: S,
    sums: &mut [Pairs],
    weights: &[[f32; INPUTS]],
    planes: &[Pairs],
) {
    let places = sums.as_chunks_mut::<AT_ONCE>().0.iter_mut();
    for (place, weights) in places.zip(weights.as_chunks::<AT_ONCE>().0) {
        let mut sums = *place;
        for (input, plane) in planes[..INPUTS].iter().enumerate() {
            for (sums, weights) in sums.iter_mut().zip(weights) {
                for (sum, &values) in vectors_mut::<S>(sums).iter_mut().zip(vectors::<S>(plane)) {
                    *sum = simd.mul_add_e_f32s(values, simd.splat_f32s(weights[input]), *sum);
                }
            }
        }
        *place = sums;
    }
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
        self.units = weights.biases;
        mix(simd, &mut self.units, &weights.seen, &seen);
    }

    /// The log odds that each band is voice, and that it is sound.
    #[inline(always)]
    pub fn judge<S: Vectors>(
        &mut self,
        simd: S,
        weights: &LocalWeights,
        hints: &[Pairs],
    ) -> [Pairs; 2] {
        mix(simd, &mut self.units, &weights.hinted, hints);
        (self.units.as_flattened_mut().iter_mut()).for_each(|unit| *unit = unit.max(0.0));
        mix(simd, &mut self.gates, &weights.recurrent[0], &self.units);
        cell_step(
            self.gates.as_flattened(),
            self.states.as_flattened_mut(),
            self.outputs.as_flattened_mut(),
        );
        let mut odds = [hints[0], hints[1]];
        mix(simd, &mut odds, &weights.says, &self.units);
        mix(simd, &mut odds, &weights.says, &self.outputs);
        odds
    }

    #[inline(always)]
    pub fn remember<S: Vectors>(&mut self, simd: S, weights: &LocalWeights) {
        for (gate, &bias) in self.gates.iter_mut().zip(&weights.gate_biases) {
            gate.fill(bias);
        }
        mix(simd, &mut self.gates, &weights.recurrent[1], &self.outputs);
    }
}
