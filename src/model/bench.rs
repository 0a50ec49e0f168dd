//! The network's hot kernel, for `benches/`.

use std::hint::black_box;

use super::layer::Layer;
use crate::dsp::cells::Unread;
use crate::dsp::simd::widest;

/// The weights that [`layers`] reads, a byte each: as many as the network's.
pub const WEIGHTS: usize = COUNT * INPUTS * OUTPUTS;
const COUNT: usize = 6;
const INPUTS: usize = 128;
const OUTPUTS: usize = 512;

/// One pass through them all.
pub fn layers() -> impl FnMut() {
    static FILE: [u8; (8 + INPUTS) * OUTPUTS] = [0; _];
    let layers = [(); COUNT].map(|()| Layer::<INPUTS, OUTPUTS>::read(&mut Unread(&FILE)));
    move || {
        widest!(|simd| for layer in black_box(&layers) {
            black_box(layer.added(simd, black_box(&[0.5; INPUTS]), &layer.biases));
        })
    }
}
