//! Gibson, Koo and Gray's filter: one sensor that hears an AR voice in AR noise.
//!
//! The sensor hears the plain sum, so the error in each voice sample is minus that in the noise
//! sample beside it. One quarter of the covariance therefore says everything:
//!
//! ```text
//! innovation  e = z − α·ŝ − β·ŵ          variance  F = cᵀPc + gs + gw,  with c = β − α
//! gain        K = [βᵀPc + gw, Pc] / F    update    ŵ ← [β·ŵ, ŵ] + K·e,  ŝ = z − ŵ
//! ```
//!
//! The models may step over several samples at a time, which gives them a finer view of the low
//! frequencies. The signal is then that many interleaved ones, which share a [`Gain`].

use crate::dsp::Vectors;

mod abreast;
mod gain;
mod in_turn;

pub use abreast::Abreast;
pub use gain::{Autoregression, Gain};
pub use in_turn::InTurn;

/// The half of the filter that follows the data: the best guess of both sources' recent samples.
pub trait Coloured<const ORDER: usize> {
    /// Forgets the past.
    fn clear(&mut self);

    /// Replaces each sample with the noise `lag` strides before it, for a `lag` under `ORDER`.
    fn run<S: Vectors>(&mut self, simd: S, gain: &mut Gain<ORDER>, samples: &mut [f32], lag: usize);
}
