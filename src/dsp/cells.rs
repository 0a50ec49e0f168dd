//! What the learnt networks are made of.

use std::array::from_fn;

/// A file of weights, as far as it has not been read. `lab/` writes them.
pub struct Unread(pub &'static [u8]);

impl Unread {
    pub fn bytes(&mut self, count: usize) -> &'static [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(count);
        taken
    }

    pub fn numbers<const COUNT: usize>(&mut self) -> [f32; COUNT] {
        let numbers = self.bytes(4 * COUNT).as_chunks().0;
        from_fn(|index| f32::from_le_bytes(numbers[index]))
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
