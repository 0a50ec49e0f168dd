//! The phases of a signal's low bands, each weighted by how much of it has only just begun.
//!
//! An onset is direct sound, before its echoes. A held note has none, so it can neither hide a
//! source nor, by repeating with its period, pass for one.

use super::lags::envelope;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::vectorised;
use crate::room::grid::{HOPS_PER_FRAME, LOW_GROUPS, LowBands, NO_BANDS, TINY};

/// A band is compared with itself this many frames ago, which share little with the present one.
const ONSET_FRAMES: usize = 3;
/// It has a say once its power is this many times what it was.
const ONSET_RISE: f32 = 1.5;
/// Bands this far under their neighbours lose their say: they may be only the skirts of a tone.
const SKIRT: f32 = 1e-3;

pub struct Onsets {
    pub phases: LowBands,
    /// The newest frame's [`envelope`].
    pub envelope: [f32; LOW_GROUPS],
    /// What each band was multiplied by to give those.
    weights: [Reals; LOW_GROUPS],
    /// Smoothed powers, in a ring.
    powers: [[Reals; LOW_GROUPS]; ONSET_FRAMES],
    newest: usize,
    /// Frames so far. The first hold the edge of the recording, which both inputs share.
    frames: usize,
}

impl Onsets {
    pub const SILENT: Self = Self {
        phases: NO_BANDS,
        envelope: [0.0; LOW_GROUPS],
        weights: [Reals::ZERO; LOW_GROUPS],
        powers: [[Reals::ZERO; LOW_GROUPS]; ONSET_FRAMES],
        newest: 0,
        frames: 0,
    };

    /// A frame of what is left of the signal, weighted as the signal's own was.
    pub fn left_in(&self, frame: &[Complexes]) -> LowBands {
        std::array::from_fn(|group| {
            frame
                .get(group)
                .map_or(Complexes::ZERO, |&bands| bands * self.weights[group])
        })
    }

    pub fn update(&mut self, frame: &[Complexes]) {
        self.envelope = envelope(frame);
        vectorised!(|_simd| {
            let (last, oldest) = (self.newest, (self.newest + 1) % ONSET_FRAMES);
            self.frames = self.frames.saturating_add(1);
            let begun = f32::from(self.frames > HOPS_PER_FRAME);
            for (group, (&bands, near)) in frame.iter().zip(self.envelope).enumerate() {
                let power = bands.power();
                let new = (power - self.powers[oldest][group] * ONSET_RISE).max(Reals::ZERO);
                self.weights[group] = new.map(f32::sqrt) * begun / (power + (SKIRT * near + TINY));
                self.phases[group] = bands * self.weights[group];
                self.powers[oldest][group] = (self.powers[last][group] + power) * 0.5;
            }
            self.newest = oldest;
        })
    }
}
