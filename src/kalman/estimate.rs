//! The half of the E-step that follows the data: the best guess of the recent samples.

use pulp::Simd;

use super::covariance::Gain;
use super::model::{Layout, Model};
use crate::dsp::kernels::{Aligned, LANES, NEGLIGIBLE, dot, flushed, vectors, vectors_mut};

/// The mean of the state. Signals that follow one model can share a
/// [`Covariance`](super::Covariance), each with an estimate of its own.
pub struct Estimate {
    layout: Layout,
    /// The state starts one vector in, so that it can be read from one place before its start.
    padded: Aligned,
    spare: Aligned,
    innovations: [f32; 2],
}

impl Estimate {
    /// A silent past. `layout` is also the largest that it can be given later.
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            padded: Aligned::new(LANES + layout.size()),
            spare: Aligned::new(LANES + layout.size()),
            innovations: [0.0; 2],
        }
    }

    pub fn clear(&mut self) {
        self.padded.fill(0.0);
    }

    /// Keeps as much of each source's past as fits.
    pub fn reshape(&mut self, layout: Layout) {
        let (old, new) = (&self.padded[LANES..], &mut self.spare[LANES..]);
        let voice = layout.voice.min(self.layout.voice);
        let noise = layout.noise.min(self.layout.noise);
        new.fill(0.0);
        new[..voice].copy_from_slice(&old[..voice]);
        new[layout.voice..][..noise].copy_from_slice(&old[self.layout.voice..][..noise]);
        std::mem::swap(&mut self.padded, &mut self.spare);
        self.layout = layout;
    }

    #[inline(always)]
    pub fn state(&self) -> &[f32] {
        &self.padded[LANES..][..self.layout.size()]
    }

    /// The voice `lag` samples ago, in the light of all that has been heard since.
    #[inline(always)]
    pub fn voice(&self, lag: usize) -> f32 {
        self.padded[LANES + lag]
    }

    /// The noise `lag` samples ago, likewise.
    #[inline(always)]
    pub fn noise(&self, lag: usize) -> f32 {
        self.padded[LANES + self.layout.voice + lag]
    }

    /// What was new in the last samples, whitened: of unit variance where the model is right.
    #[inline(always)]
    pub fn innovations(&self) -> [f32; 2] {
        self.innovations
    }

    /// Takes in one sample of each sensor. With one sensor the second is ignored.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, model: &Model, gain: &Gain, heard: [f32; 2]) {
        let (noise_at, size) = (self.layout.voice, self.layout.size());
        let old = &self.padded[LANES..][..size];
        let voice = dot(simd, &model.voice.weights, old);
        let noise = dot(simd, &model.noise.weights, &old[noise_at..]);

        let (newest, older) = model.primary.split();
        let coupled = newest * noise + dot(simd, older, &old[noise_at..]);
        let mut errors = [heard[0] - voice - coupled, 0.0];
        if let Some(reference) = &model.reference {
            let (newest, older) = reference.split();
            errors[1] = heard[1] - noise - newest * voice - dot(simd, older, old);
        }
        let [first, second] = gain.whiten(errors);
        self.innovations = [first, second];

        let [along_first, along_second] = &gain.directions;
        let new = &mut self.spare[LANES..][..size];
        let shifted = vectors::<S>(&self.padded[LANES - 1..]);
        let directions = vectors::<S>(along_first)
            .iter()
            .zip(vectors::<S>(along_second));
        for ((new, &old), (&u, &v)) in vectors_mut::<S>(new)
            .iter_mut()
            .zip(shifted)
            .zip(directions)
        {
            let moved = simd.mul_add_e_f32s(simd.splat_f32s(first), u, old);
            let moved = simd.mul_add_e_f32s(simd.splat_f32s(second), v, moved);
            *new = flushed(simd, moved, NEGLIGIBLE);
        }
        for (at, predicted) in [(0, voice), (noise_at, noise)] {
            let value = predicted + first * along_first[at] + second * along_second[at];
            new[at] = if value.abs() < NEGLIGIBLE { 0.0 } else { value };
        }
        std::mem::swap(&mut self.padded, &mut self.spare);

        if !(first + second).is_finite() {
            self.clear();
            self.innovations = [0.0; 2];
        }
    }
}
