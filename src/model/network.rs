//! The network, as `lab/network.py` defines it, in steps that fit the turns of a hop.
//!
//! ```text
//! inputs ─> dense ─> LSTM ─> LSTM ─> dense ─> a guess and two hints for each band, and what is heard
//!    └────────── each band's own inputs ─────> a small network that all bands share ─> wanted shares
//! ```

use std::sync::LazyLock;

use pulp::Simd;

use super::bands::{PAIRS, Pairs, each};
use super::features::{INPUTS, PLANES};
use super::layer::{Layer, Unread};

const WIDTH: usize = 128;
/// Of the recurrent part's outputs for each band, the first two are its guesses at the odds.
const HINTS: usize = 4;
/// The width of the network that the bands share.
const LOCAL: usize = 12;

struct Weights {
    encoder: Layer<INPUTS, WIDTH>,
    /// For each LSTM: from its input, and from its last output.
    recurrent: [[Layer<WIDTH, { 4 * WIDTH }>; 2]; 2],
    hints: Layer<WIDTH, { HINTS * PAIRS }>,
    /// For each kind of sound, its weights and its bias.
    kinds: [([f32; WIDTH], [f32; 1]); 3],
    /// For each unit: its weights, its bias in each band, and its say in the two odds.
    local: [([f32; PLANES + HINTS], Pairs, [f32; 2]); LOCAL],
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let file = &mut Unread(include_bytes!("weights.bin"));
    Weights {
        encoder: Layer::read(file),
        recurrent: [(); 2].map(|()| [Layer::read(file), Layer::read(file)]),
        hints: Layer::read(file),
        kinds: [(); 3].map(|()| (file.numbers(), file.numbers())),
        local: [(); LOCAL].map(|()| (file.numbers(), file.numbers(), file.numbers())),
    }
});

/// What the network makes of one hop.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    /// The share of each band that is a voice, and the share that is anything but a steady noise
    /// or what the reference accounts for.
    pub voice: Pairs,
    pub sound: Pairs,
    /// The chances that someone is talking, and that someone is singing or playing.
    pub talk: f32,
    pub music: f32,
}

#[derive(Clone, Copy)]
struct Cell {
    state: [f32; WIDTH],
    output: [f32; WIDTH],
    /// The part of the gates that the last output decides, which is worked out ahead of time.
    gates: [f32; 4 * WIDTH],
}

pub struct Network {
    weights: &'static Weights,
    cells: Box<[Cell; 2]>,
}

/// Within 1e-4, by a continued fraction that vectorises.
#[inline(always)]
fn tanh(value: f32) -> f32 {
    let value = value.clamp(-4.97, 4.97);
    let square = value * value;
    value * (135_135.0 + square * (17_325.0 + square * (378.0 + square)))
        / (135_135.0 + square * (62_370.0 + square * (3150.0 + square * 28.0)))
}

#[inline(always)]
fn sigmoid(value: f32) -> f32 {
    0.5 + 0.5 * tanh(0.5 * value)
}

impl Network {
    pub fn new() -> Self {
        let cell = Cell {
            state: [0.0; WIDTH],
            output: [0.0; WIDTH],
            gates: [0.0; 4 * WIDTH],
        };
        let mut network = Self {
            weights: &WEIGHTS,
            cells: Box::new([cell; 2]),
        };
        network.restart();
        network
    }

    pub fn restart(&mut self) {
        for (cell, [_, from_output]) in self.cells.iter_mut().zip(&self.weights.recurrent) {
            (cell.state, cell.output, cell.gates) =
                ([0.0; WIDTH], [0.0; WIDTH], from_output.biases);
        }
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, index: usize, input: &[f32; WIDTH]) {
        let cell = &mut self.cells[index];
        let gates = self.weights.recurrent[index][0].added(simd, input, &cell.gates);
        for unit in 0..WIDTH {
            let gate = |which: usize| gates[which * WIDTH + unit];
            cell.state[unit] =
                sigmoid(gate(1)) * cell.state[unit] + sigmoid(gate(0)) * tanh(gate(2));
            cell.output[unit] = sigmoid(gate(3)) * tanh(cell.state[unit]);
        }
    }

    /// The first step of a hop.
    #[inline(always)]
    pub fn take_in<S: Simd>(&mut self, simd: S, inputs: &[f32; INPUTS]) {
        let encoded = self
            .weights
            .encoder
            .added(simd, inputs, &self.weights.encoder.biases);
        self.step(simd, 0, &each(|unit| tanh(encoded[unit])));
    }

    /// The second, with the same inputs.
    #[inline(always)]
    pub fn judge<S: Simd>(&mut self, simd: S, inputs: &[f32; INPUTS]) -> Verdict {
        let (weights, first) = (self.weights, self.cells[0].output);
        self.step(simd, 1, &first);
        let both = each(|unit| first[unit] + self.cells[1].output[unit]);
        let hints = weights.hints.added(simd, &both, &weights.hints.biases);
        let (planes, hints) = (inputs.as_chunks::<PAIRS>().0, hints.as_chunks::<PAIRS>().0);
        let mut odds = [hints[0], hints[1]];
        for (from, biases, says) in &weights.local {
            let mut unit = *biases;
            for (plane, weight) in planes.iter().chain(hints).zip(from) {
                unit = each(|b| unit[b] + weight * plane[b]);
            }
            for (odds, say) in odds.iter_mut().zip(says) {
                *odds = each(|b| odds[b] + say * unit[b].max(0.0));
            }
        }
        let mut kinds = [0.0; 3];
        for (kind, (from, [bias])) in kinds.iter_mut().zip(&weights.kinds) {
            *kind = (crate::kalman::dot(simd, from, &both) + bias)
                .clamp(-30.0, 30.0)
                .exp();
        }
        let whole: f32 = kinds.iter().sum();
        Verdict {
            voice: each(|b| sigmoid(odds[0][b])),
            sound: each(|b| sigmoid(odds[1][b])),
            talk: kinds[1] / whole,
            music: kinds[2] / whole,
        }
    }

    /// The last, which is in no hurry.
    #[inline(always)]
    pub fn remember<S: Simd>(&mut self, simd: S) {
        for (cell, [_, from_output]) in self.cells.iter_mut().zip(&self.weights.recurrent) {
            cell.gates = from_output.added(simd, &cell.output, &from_output.biases);
        }
    }
}
