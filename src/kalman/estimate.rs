//! The half of the E-step that follows the data: the best guess of the recent samples.

use super::covariance::{Gain, predicted};
use super::model::{Layout, Model, Shape, split};
use crate::dsp::Vectors;
use crate::dsp::kernels::{
    Aligned, LANES, NEGLIGIBLE, advance, dot, flushed, vectors, vectors_mut,
};

/// The mean of the state. Signals that follow one model can share a
/// [`Covariance`](super::Covariance), each with an estimate of its own.
pub struct Estimate {
    layout: Layout,
    /// The state, and a vector to spare, so that whole vectors can be read from any place.
    padded: Aligned,
    innovations: [f32; 2],
}

impl Estimate {
    /// A silent past. `layout` is also the largest that it can be given later.
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            padded: Aligned::new(LANES + layout.size()),
            innovations: [0.0; 2],
        }
    }

    pub fn clear(&mut self) {
        self.padded.fill(0.0);
    }

    /// Keeps as much of each source's past as fits.
    pub fn reshape(&mut self, layout: Layout) {
        let (old, noise) = (self.layout, layout.noise.min(self.layout.noise));
        (self.padded).copy_within(old.voice..old.voice + noise, layout.voice);
        self.padded[old.voice.min(layout.voice)..layout.voice].fill(0.0);
        self.padded[layout.voice + noise..].fill(0.0);
        self.layout = layout;
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn state(&self) -> &[f32] {
        &self.padded[..self.layout.size()]
    }

    #[inline(always)]
    pub(super) fn padded_state(&self) -> &[f32] {
        &self.padded
    }

    /// The voice `lag` samples ago, in the light of all that has been heard since.
    #[inline(always)]
    pub fn voice(&self, lag: usize) -> f32 {
        self.padded[lag]
    }

    /// The noise `lag` samples ago, likewise.
    #[inline(always)]
    pub fn noise(&self, lag: usize) -> f32 {
        self.padded[self.layout.voice + lag]
    }

    /// What was new in the last samples, whitened: of unit variance where the model is right.
    #[inline(always)]
    pub fn innovations(&self) -> [f32; 2] {
        self.innovations
    }

    /// Takes in one sample of each sensor. With one sensor the second is ignored.
    #[cfg(any(test, feature = "cli", feature = "bench"))]
    pub fn step(&mut self, model: &Model, gain: &Gain, heard: [f32; 2]) {
        let shape = model.shape(self.layout);
        crate::dsp::simd::widest!(|simd| self.step_in(simd, model, shape, gain, heard));
    }

    /// The same in a given instruction set.
    #[inline(always)]
    pub(super) fn step_in<S: Vectors>(
        &mut self,
        simd: S,
        model: &Model,
        shape: Shape,
        gain: &Gain,
        heard: [f32; 2],
    ) {
        let noise_at = shape.layout.voice;
        let state = &mut self.padded[..shape.layout.size()];
        let [voice, noise, primary, reference] = model.weights(shape);
        let [voice, noise] = predicted(simd, [voice, noise], state, noise_at);

        let (newest, older) = split(primary);
        let coupled = newest * noise + dot(simd, older, &state[noise_at..]);
        let mut errors = [heard[0] - voice - coupled, 0.0];
        if let Some((newest, older)) = reference.split_first() {
            errors[1] = heard[1] - noise - newest * voice - dot(simd, older, state);
        }
        let [first, second] = gain.whiten(errors);
        self.innovations = [first, second];

        advance(simd, state, noise_at, [voice, noise]);
        let [along_first, along_second] = &gain.directions;
        let directions = vectors::<S>(along_first)
            .iter()
            .zip(vectors::<S>(along_second));
        for (value, (&u, &v)) in vectors_mut::<S>(state).iter_mut().zip(directions) {
            let moved = simd.mul_add_e_f32s(simd.splat_f32s(first), u, *value);
            let moved = simd.mul_add_e_f32s(simd.splat_f32s(second), v, moved);
            *value = flushed(simd, moved, NEGLIGIBLE);
        }

        if !(first + second).is_finite() {
            self.clear();
            self.innovations = [0.0; 2];
        }
    }
}
