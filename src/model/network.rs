//! The network, as `lab/network.py` defines it, in steps that fit the turns of a hop.
//!
//! ```text
//! inputs ─> dense ─> LSTM ─> LSTM ─> dense ─> hints for each band, and what is heard
//!    └────────── each band's own inputs ─────> a small LSTM that all bands share ─> wanted shares
//! ```

use std::sync::LazyLock;

use super::bands::{PAIRS, Pairs, each};
use super::features::INPUTS;
use super::layer::Layer;
use super::local::{HINTS, Local, LocalWeights};
use crate::dsp::Vectors;
use crate::dsp::cells::{Unread, cell_step, sigmoid, tanh};
use crate::dsp::kernels::dot;

const WIDTH: usize = 128;

struct Weights {
    encoder: Layer<INPUTS, WIDTH>,
    /// For each LSTM: from its input, and from its last output.
    recurrent: [[Layer<WIDTH, { 4 * WIDTH }>; 2]; 2],
    hints: Layer<WIDTH, { HINTS * PAIRS }>,
    /// For each kind of sound, its weights and its bias.
    kinds: [([f32; WIDTH], [f32; 1]); 3],
    local: LocalWeights,
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let file = &mut Unread(include_bytes!("weights.bin"));
    Weights {
        encoder: Layer::read(file),
        recurrent: [(); 2].map(|()| [Layer::read(file), Layer::read(file)]),
        hints: Layer::read(file),
        kinds: [(); 3].map(|()| (file.numbers(), file.numbers())),
        local: LocalWeights::read(file),
    }
});

/// What the network makes of one hop.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    /// The log odds that each band is a voice, and that it is anything but a steady noise or what
    /// the reference accounts for.
    pub odds: [Pairs; 2],
    /// The chances that someone is talking, and that someone is singing or playing.
    pub talk: f32,
    pub music: f32,
}

impl Verdict {
    /// The share of a band that is wanted, from all sound at 0 to `voice_only` at 1.
    #[inline(always)]
    pub fn share(&self, band: usize, voice_only: f32) -> f32 {
        let (voice, sound) = (sigmoid(self.odds[0][band]), sigmoid(self.odds[1][band]));
        sound + voice_only * (voice - sound)
    }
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
    local: Box<Local>,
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
            local: Box::new(Local::new(&WEIGHTS.local)),
        };
        network.restart();
        network
    }

    pub fn restart(&mut self) {
        *self.local = Local::new(&self.weights.local);
        for (cell, [_, from_output]) in self.cells.iter_mut().zip(&self.weights.recurrent) {
            (cell.state, cell.output, cell.gates) =
                ([0.0; WIDTH], [0.0; WIDTH], from_output.biases);
        }
    }

    #[inline(always)]
    fn step<S: Vectors>(&mut self, simd: S, index: usize, input: &[f32; WIDTH]) {
        let cell = &mut self.cells[index];
        let gates = self.weights.recurrent[index][0].added(simd, input, &cell.gates);
        cell_step(&gates, &mut cell.state, &mut cell.output);
    }

    /// The first step of a hop.
    #[inline(always)]
    pub fn take_in<S: Vectors>(&mut self, simd: S, inputs: &[f32; INPUTS]) {
        let encoded = self
            .weights
            .encoder
            .added(simd, inputs, &self.weights.encoder.biases);
        self.step(simd, 0, &each(|unit| tanh(encoded[unit])));
        self.step(simd, 1, &{ self.cells[0].output });
        self.local
            .take_in(simd, &self.weights.local, inputs.as_chunks().0);
    }

    /// The second.
    #[inline(always)]
    pub fn judge<S: Vectors>(&mut self, simd: S) -> Verdict {
        let (weights, [first, second]) = (self.weights, &*self.cells);
        let both = each(|unit| first.output[unit] + second.output[unit]);
        let hints = weights.hints.added(simd, &both, &weights.hints.biases);
        let odds = self.local.judge(simd, &weights.local, hints.as_chunks().0);
        let mut kinds = [0.0; 3];
        for (kind, (from, [bias])) in kinds.iter_mut().zip(&weights.kinds) {
            *kind = (dot(simd, from, &both) + bias).clamp(-30.0, 30.0).exp();
        }
        let whole: f32 = kinds.iter().sum();
        Verdict {
            odds,
            talk: kinds[1] / whole,
            music: kinds[2] / whole,
        }
    }

    /// The last, which is in no hurry.
    #[inline(always)]
    pub fn remember<S: Vectors>(&mut self, simd: S) {
        self.local.remember(simd, &self.weights.local);
        for (cell, [_, from_output]) in self.cells.iter_mut().zip(&self.weights.recurrent) {
            cell.gates = from_output.added(simd, &cell.output, &from_output.biases);
        }
    }
}
