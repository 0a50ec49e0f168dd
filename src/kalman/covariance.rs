//! The half of the E-step that needs no data: the state's covariance `P`, and the gain.
//!
//! The transition only moves each sample one place along and predicts two new ones. So `ΦPΦᵀ` is
//! `P` moved one place down its diagonal with two new rows, and the move costs nothing: the update
//! writes each entry where it is next needed. A step is `O(size²)` where a dense one is `O(size³)`.

use pulp::Simd;

use super::model::{Layout, Model};
use crate::dsp::kernels::{
    Aligned, LANES, NEGLIGIBLE, add_scaled, combine_rows, dot, flushed, shift_down, vectors,
    vectors_mut,
};
use crate::dsp::simd::vectorised;

/// Share of a new sample's prior variance that it always keeps. It is ten times the rounding
/// error of the update, which would otherwise turn a well-measured sample's variance negative.
const ROUNDING_MARGIN: f32 = 1e-6;

/// Direct's default. The steps are compiled once more for it, with their loops laid out.
pub const USUAL_TAPS: usize = 32;
const USUAL: Layout = Layout {
    voice: USUAL_TAPS,
    noise: USUAL_TAPS,
};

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
    /// It starts one vector in, so that a row can be read from one place before its start.
    matrix: Aligned,
    gain: Gain,
    /// Prior covariance of the state with the new voice sample, and with the new noise sample.
    new_rows: [Aligned; 2],
    scratch: Aligned,
}

impl Covariance {
    /// A past that is known exactly. `layout` is also the largest that it can be given later.
    pub fn new(layout: Layout) -> Self {
        let row = || Aligned::new(layout.size());
        Self {
            layout,
            matrix: Aligned::new(LANES + layout.size().pow(2)),
            gain: Gain {
                directions: [row(), row()],
                inverse_deviations: [0.0; 2],
                overlap: 0.0,
            },
            new_rows: [row(), row()],
            scratch: row(),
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

    /// The rows from this one on, end to end.
    #[inline(always)]
    pub fn rows_from(&self, index: usize) -> &[f32] {
        let size = self.layout.size();
        &self.matrix[LANES..][index * size..size * size]
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn row(&self, index: usize) -> &[f32] {
        &self.rows_from(index)[..self.layout.size()]
    }

    /// Moves on by one sample.
    pub fn step(&mut self, model: &Model) {
        if self.layout == USUAL {
            vectorised!(|simd| self.step_in(simd, model, USUAL));
        } else {
            vectorised!(|simd| self.step_in(simd, model, self.layout));
        }
    }

    /// The same in a given instruction set. `layout` is its own, as a constant where that is known.
    #[inline(always)]
    pub(super) fn step_in<S: Simd>(&mut self, simd: S, model: &Model, layout: Layout) {
        // A covariance that rounding has spoilt is dropped; it builds up again within `size` steps.
        for _ in 0..2 {
            self.predict(simd, model, layout);
            if self.find_gain(simd, model, layout) {
                break;
            }
            self.restart(self.layout);
        }
        if model.reference.is_some() {
            self.update::<S, 2>(simd, layout);
        } else {
            self.update::<S, 1>(simd, layout);
        }
    }

    /// Fills `new_rows`, and leaves `P·Hᵀ` in the gain's directions.
    #[inline(always)]
    fn predict<S: Simd>(&mut self, simd: S, model: &Model, layout: Layout) {
        let (noise_at, size) = (layout.voice, layout.size());
        let (voice_rows, noise_rows) =
            self.matrix[LANES..][..size * size].split_at(noise_at * size);
        let scratch = &mut self.scratch[..size];
        let [voice, noise] = &mut self.new_rows;
        let (voice, noise) = (&mut voice[..size], &mut noise[..size]);

        combine_rows(simd, scratch, voice_rows, &model.voice.weights);
        advance(simd, voice, scratch, model, noise_at);
        combine_rows(simd, scratch, noise_rows, &model.noise.weights);
        advance(simd, noise, scratch, model, noise_at);
        voice[0] += model.voice.variance;
        noise[noise_at] += model.noise.variance;
        noise[0] = voice[noise_at];

        let sensors = [
            (Some(&model.primary), noise_rows, &*voice, &*noise),
            (model.reference.as_ref(), voice_rows, &*noise, &*voice),
        ];
        for ((sensor, rows, own, other), product) in
            sensors.into_iter().zip(&mut self.gain.directions)
        {
            let Some(sensor) = sensor else { continue };
            let (product, (newest, older)) = (&mut product[..size], sensor.split());
            if older.is_empty() {
                add_scaled(simd, product, own, [newest], [other]);
            } else {
                combine_rows(simd, product, rows, older);
                advance(simd, scratch, product, model, noise_at);
                add_scaled(simd, product, scratch, [1.0, newest], [own, other]);
            }
        }
    }

    /// Turns `P·Hᵀ` into `U`. False if an innovation seems surer than its sensor, which cannot be.
    #[inline(always)]
    fn find_gain<S: Simd>(&mut self, simd: S, model: &Model, layout: Layout) -> bool {
        let (noise_at, size) = (layout.voice, layout.size());
        let [first, second] = &mut self.gain.directions;
        let (first, second) = (&mut first[..size], &mut second[..size]);
        let primary = &model.primary;

        let unknown = first[0] + dot(simd, &primary.weights, &first[noise_at..]);
        let mut sound = unknown > -primary.variance && unknown.is_finite();
        let inverse = (unknown.max(0.0) + primary.variance).sqrt().recip();
        for value in vectors_mut::<S>(first) {
            let scaled = simd.mul_f32s(*value, simd.splat_f32s(inverse));
            *value = flushed(simd, scaled, NEGLIGIBLE);
        }
        self.gain.inverse_deviations = [inverse, 0.0];

        if let Some(reference) = &model.reference {
            let overlap = inverse * (second[0] + dot(simd, &primary.weights, &second[noise_at..]));
            let unknown =
                second[noise_at] + dot(simd, &reference.weights, second) - overlap * overlap;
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
    fn update<S: Simd, const RANK: usize>(&mut self, simd: S, layout: Layout) {
        let (noise_at, size) = (layout.voice, layout.size());
        let directions: [&[f32]; RANK] =
            std::array::from_fn(|rank| &self.gain.directions[rank][..size]);
        let scales = |row: usize| std::array::from_fn(|rank| -directions[rank][row]);
        let matrix = &mut self.matrix[LANES - 1..][..1 + size * size];

        let scratch = &mut self.scratch[..size];
        for (at, row) in [0, noise_at].into_iter().zip(&mut self.new_rows) {
            add_scaled(simd, scratch, row, scales(at), directions);
            scratch[at] = scratch[at].max(0.0) + ROUNDING_MARGIN * row[at].abs();
            for (kept, &value) in vectors_mut::<S>(row).iter_mut().zip(vectors::<S>(scratch)) {
                *kept = flushed(simd, value, NEGLIGIBLE * NEGLIGIBLE);
            }
        }
        let [voice, noise] = [&self.new_rows[0][..size], &self.new_rows[1][..size]];
        shift_down(simd, matrix, directions);
        let matrix = &mut matrix[1..];
        for (row, (&voice, &noise)) in matrix.chunks_exact_mut(size).zip(voice.iter().zip(noise)) {
            (row[0], row[noise_at]) = (voice, noise);
        }
        matrix[..size].copy_from_slice(voice);
        matrix[noise_at * size..][..size].copy_from_slice(noise);
    }
}

/// `to = Φ·from`: every sample one place older, and the two newest predicted.
#[inline(always)]
fn advance<S: Simd>(simd: S, to: &mut [f32], from: &[f32], model: &Model, noise_at: usize) {
    let size = to.len();
    to[1..].copy_from_slice(&from[..size - 1]);
    to[0] = dot(simd, &model.voice.weights, from);
    to[noise_at] = dot(simd, &model.noise.weights, &from[noise_at..]);
}
