//! The half of the E-step that needs no data: the state's covariance `P`, and the gain.
//!
//! The transition only moves each sample one place along and predicts two new ones. So `ΦPΦᵀ` is
//! `P` moved one place down its diagonal with two new rows, and the move costs nothing: the update
//! writes each entry where it is next needed. A step is `O(size²)` where a dense one is `O(size³)`.

use super::model::{Layout, Model, Shape, split};
use crate::dsp::Vectors;
use crate::dsp::kernels::{
    Aligned, LANES, NEGLIGIBLE, add_scaled, advance, combine_rows_twice, dot, flushed, shift_down,
    vectors, vectors_mut, with_lane,
};

/// Share of a new sample's prior variance that it always keeps. It is ten times the rounding
/// error of the update, which would otherwise turn a well-measured sample's variance negative.
const ROUNDING_MARGIN: f32 = 1e-6;

/// The Kalman gain `K = U·L⁻¹`, where `L·Lᵀ` is the covariance of the innovations.
pub struct Gain {
    /// The columns of `U`: how far the state moves for each whitened innovation.
    pub directions: [Aligned; 2],
    inverse_deviations: [f32; 2],
    /// `L₂₁`: how much of the first innovation the second repeats.
    overlap: f32,
}

impl Gain {
    /// `L⁻¹·errors`. With one sensor the second is zero.
    #[inline(always)]
    pub fn whiten(&self, errors: [f32; 2]) -> [f32; 2] {
        let first = errors[0] * self.inverse_deviations[0];
        let second = (errors[1] - self.overlap * first) * self.inverse_deviations[1];
        [first, second]
    }
}

/// The covariance of the state's error, kept symmetric to the last bit.
pub struct Covariance {
    layout: Layout,
    /// It and its rows have a vector to spare at the end, and it has one at the start, so that whole
    /// vectors can be read from any place.
    matrix: Aligned,
    gain: Gain,
    /// Prior covariance of the state with the new voice sample, and with the new noise sample.
    new_rows: [Aligned; 2],
    scratch: [Aligned; 2],
}

impl Covariance {
    /// A past that is known exactly. `layout` is also the largest that it can be given later.
    pub fn new(layout: Layout) -> Self {
        let row = || Aligned::new(layout.size() + LANES);
        Self {
            layout,
            matrix: Aligned::new(2 * LANES + layout.size().pow(2)),
            gain: Gain {
                directions: [row(), row()],
                inverse_deviations: [0.0; 2],
                overlap: 0.0,
            },
            new_rows: [row(), row()],
            scratch: [row(), row()],
        }
    }

    /// Takes the past as known exactly, in a state of this shape.
    pub fn restart(&mut self, layout: Layout) {
        self.layout = layout;
        self.matrix[LANES..][..layout.size().pow(2)].fill(0.0);
    }

    #[inline(always)]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    #[inline(always)]
    pub fn gain(&self) -> &Gain {
        &self.gain
    }

    /// The rows, end to end.
    #[inline(always)]
    pub fn entries(&self) -> &[f32] {
        &self.matrix[LANES..]
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn row(&self, index: usize) -> &[f32] {
        &self.entries()[index * self.layout.size()..][..self.layout.size()]
    }

    /// Moves on by one sample.
    #[cfg(any(test, feature = "cli", feature = "bench"))]
    pub fn step(&mut self, model: &Model) {
        let shape = model.shape(self.layout);
        crate::dsp::simd::widest!(|simd| self.step_in(simd, model, shape));
    }

    /// The same in a given instruction set.
    #[inline(always)]
    pub(super) fn step_in<S: Vectors>(&mut self, simd: S, model: &Model, shape: Shape) {
        // A covariance that rounding has spoilt is dropped; it builds up again within `size` steps.
        for _ in 0..2 {
            self.predict(simd, model, shape);
            if self.find_gain(simd, model, shape) {
                break;
            }
            self.restart(self.layout);
        }
        if shape.lengths[3] > 0 {
            self.update::<S, 2>(simd, shape.layout);
        } else {
            self.update::<S, 1>(simd, shape.layout);
        }
    }

    /// Fills `new_rows`, and leaves `P·Hᵀ` in the gain's directions.
    #[inline(always)]
    fn predict<S: Vectors>(&mut self, simd: S, model: &Model, shape: Shape) {
        let (noise_at, size) = (shape.layout.voice, shape.layout.size());
        let [voice_weights, noise_weights, primary, reference] = model.weights(shape);
        let ((near, older_near), (leak, older_leak)) = (split(primary), split(reference));
        let (voice_rows, noise_rows) =
            self.matrix[LANES..][..size * size].split_at(noise_at * size);
        let ([voice, noise], [first, second]) = (&mut self.new_rows, &mut self.scratch);
        let (voice, noise) = (&mut voice[..size], &mut noise[..size]);
        let (first, second) = (&mut first[..size], &mut second[..size]);
        combine_rows_twice(
            simd,
            [voice, second],
            voice_rows,
            [voice_weights, older_leak],
        );
        combine_rows_twice(
            simd,
            [noise, first],
            noise_rows,
            [noise_weights, older_near],
        );

        // Each is multiplied by `Φ`: every sample one place older, and the two newest predicted.
        let weights = [voice_weights, noise_weights];
        let [own, shared] = predicted(simd, weights, voice, noise_at);
        advance(simd, voice, noise_at, [own + model.voice.variance, shared]);
        let own = dot(simd, noise_weights, &noise[noise_at..]);
        advance(simd, noise, noise_at, [shared, own + model.noise.variance]);
        let [primary, reference] = &mut self.gain.directions;
        advance(
            simd,
            first,
            noise_at,
            predicted(simd, weights, first, noise_at),
        );
        add_scaled(
            simd,
            &mut primary[..size],
            first,
            [1.0, near],
            [voice, noise],
        );
        if shape.lengths[3] > 0 {
            advance(
                simd,
                second,
                noise_at,
                predicted(simd, weights, second, noise_at),
            );
            add_scaled(
                simd,
                &mut reference[..size],
                second,
                [1.0, leak],
                [noise, voice],
            );
        }
    }

    /// Turns `P·Hᵀ` into `U`. False if an innovation seems surer than its sensor, which cannot be.
    #[inline(always)]
    fn find_gain<S: Vectors>(&mut self, simd: S, model: &Model, shape: Shape) -> bool {
        let (noise_at, size) = (shape.layout.voice, shape.layout.size());
        let [first, second] = &mut self.gain.directions;
        let (first, second) = (&mut first[..size], &mut second[..size]);
        let ([_, _, near, leak], primary) = (model.weights(shape), &model.primary);

        let unknown = first[0] + dot(simd, near, &first[noise_at..]);
        let mut sound = unknown > -primary.variance && unknown.is_finite();
        let inverse = (unknown.max(0.0) + primary.variance).sqrt().recip();
        for value in vectors_mut::<S>(first) {
            let scaled = simd.mul_f32s(*value, simd.splat_f32s(inverse));
            *value = flushed(simd, scaled, NEGLIGIBLE);
        }
        self.gain.inverse_deviations = [inverse, 0.0];

        if let Some(reference) = &model.reference {
            let overlap = inverse * (second[0] + dot(simd, near, &second[noise_at..]));
            let unknown = second[noise_at] + dot(simd, leak, second) - overlap * overlap;
            sound &= unknown > -reference.variance && unknown.is_finite();
            let inverse = (unknown.max(0.0) + reference.variance).sqrt().recip();
            for (value, &first) in vectors_mut::<S>(second).iter_mut().zip(vectors::<S>(first)) {
                let fresh = simd.mul_add_e_f32s(simd.splat_f32s(-overlap), first, *value);
                let scaled = simd.mul_f32s(fresh, simd.splat_f32s(inverse));
                *value = flushed(simd, scaled, NEGLIGIBLE);
            }
            self.gain.inverse_deviations[1] = inverse;
            self.gain.overlap = overlap;
        }
        sound
    }

    /// `P ← ΦPΦᵀ + Q − U·Uᵀ`, in one pass.
    #[inline(always)]
    fn update<S: Vectors, const RANK: usize>(&mut self, simd: S, layout: Layout) {
        let (noise_at, size) = (layout.voice, layout.size());
        // `from_fn` is not always inlined, and then the lengths are no longer constants.
        let mut directions = [&self.gain.directions[0][..size]; RANK];
        directions[RANK - 1] = &self.gain.directions[RANK - 1][..size];

        let scratch = &mut self.scratch[0][..size];
        for (at, row) in [0, noise_at].into_iter().zip(&mut self.new_rows) {
            let mut scales = [-directions[0][at]; RANK];
            scales[RANK - 1] = -directions[RANK - 1][at];
            add_scaled(simd, scratch, row, scales, directions);
            let variance = simd.splat_f32s(scratch[at].max(0.0) + ROUNDING_MARGIN * row[at].abs());
            let own = &mut vectors_mut::<S>(scratch)[at / S::F32_LANES];
            *own = with_lane(simd, *own, at % S::F32_LANES, variance);
            for (kept, &value) in vectors_mut::<S>(row).iter_mut().zip(vectors::<S>(scratch)) {
                *kept = flushed(simd, value, NEGLIGIBLE * NEGLIGIBLE);
            }
        }
        let new = [&self.new_rows[0][..size], &self.new_rows[1][..size]];
        shift_down(simd, &mut self.matrix, directions, noise_at, new);
    }
}

/// What the sources' `weights` predict from a `state`, or from anything that is laid out as one.
#[inline(always)]
pub(super) fn predicted<S: Vectors>(
    simd: S,
    [voice, noise]: [&[f32]; 2],
    state: &[f32],
    noise_at: usize,
) -> [f32; 2] {
    [
        dot(simd, voice, state),
        dot(simd, noise, &state[noise_at..]),
    ]
}
