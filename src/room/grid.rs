//! The grid of hops and bands on which the room is learnt. It is nearly the same at every rate.

use crate::dsp::lanes::{Complexes, LANES};

/// A quarter of the 32 ms frame, which keeps the aliasing between bands about 33 dB down.
pub const HOP_S: f32 = 0.008;
pub const HOPS_PER_FRAME: usize = 4;
/// The filters' first hop is applied in this many turns.
pub const TURNS_PER_HOP: usize = 8;
/// Bands reach 24 kHz. Whatever is above that passes untouched.
pub const MOST_BANDS: usize = 768;
pub const MOST_GROUPS: usize = MOST_BANDS / LANES;
/// Evidence is taken from the bands up to 8 kHz, which every voice and most rates have.
pub const LOW_GROUPS: usize = 32;
/// The taps whose frames overlap the present one. Later taps can be applied to whole frames in time.
pub const HEAD_TAPS: usize = HOPS_PER_FRAME;
/// The longest room, in hops.
pub const MOST_TAPS: usize = 64;
/// The furthest that the reference can be early, in hops: half a second, the slack, and room to drift.
pub const MOST_DELAY_HOPS: usize = 80;
/// Stands for zero in a power that is divided by. Far below any recording.
pub const TINY: f32 = 1e-22;

/// The part of a frame that evidence is taken from.
pub type LowBands = [Complexes; LOW_GROUPS];
pub const NO_BANDS: LowBands = [Complexes::ZERO; LOW_GROUPS];

/// Sizes in samples at one sample rate.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub rate_hz: f32,
    pub hop: usize,
    pub bands: usize,
}

impl Grid {
    pub fn new(rate_hz: f32) -> Self {
        let hop = (HOP_S * rate_hz / TURNS_PER_HOP as f32).round() as usize * TURNS_PER_HOP;
        Self {
            rate_hz,
            hop,
            bands: (2 * hop).min(MOST_BANDS),
        }
    }

    pub fn frame(&self) -> usize {
        HOPS_PER_FRAME * self.hop
    }

    pub fn groups(&self) -> usize {
        self.bands / LANES
    }

    pub fn hop_s(&self) -> f32 {
        self.hop as f32 / self.rate_hz
    }

    pub fn silent_frame(&self) -> Vec<Complexes> {
        vec![Complexes::ZERO; self.groups()]
    }

    /// A periodic Hann window of one frame, times `gain`.
    pub fn window(&self, gain: f32) -> Vec<f32> {
        let angle = std::f32::consts::PI / self.frame() as f32;
        (0..self.frame())
            .map(|at| gain * (angle * at as f32).sin().powi(2))
            .collect()
    }
}

/// The autocorrelation of a Hann window at a lag given in frames, as a share of that at no lag.
pub fn window_overlap(lag_frames: f32) -> f32 {
    let (lag, angle) = (lag_frames.abs(), std::f32::consts::TAU * lag_frames.abs());
    (1.0 - lag) * (2.0 + angle.cos()) / 3.0 + angle.sin() / std::f32::consts::TAU
}
