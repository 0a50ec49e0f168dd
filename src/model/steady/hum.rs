//! Tones that keep one level for longer than any note is held.

use crate::model::bands::{self, BANDS, Spectrum};

/// Longer than a breath.
const LASTS_S: f32 = 8.0;

/// A band is at a level while it is within this factor of it.
const NEAR: f32 = 1.8;

/// Time spent above the level, as under a voice, counts against it by this share.
const COVERED: f32 = 0.2;

/// The level follows a hum that drifts with this memory.
const DRIFT_S: f32 = 2.0;

pub struct Hum {
    level: Spectrum,
    lasted_s: Spectrum,
}

impl Hum {
    pub const UNHEARD: Self = Self {
        level: [0.0; BANDS],
        lasted_s: [0.0; BANDS],
    };

    /// Takes the smoothed spectrum, `elapsed_s` after the last. Returns the part of it that is hum.
    #[inline(always)]
    pub fn update(&mut self, power: &Spectrum, elapsed_s: f32) -> Spectrum {
        bands::each(
            #[inline(always)]
            |b| {
                let (level, lasted_s) = (self.level[b], self.lasted_s[b]);
                let (level, lasted_s) = if power[b] > NEAR * level {
                    (level, lasted_s - COVERED * elapsed_s)
                } else {
                    let drifted = level + elapsed_s / DRIFT_S * (power[b] - level);
                    (drifted, (lasted_s + elapsed_s).min(2.0 * LASTS_S))
                };
                let ended = (lasted_s < 0.0) | (NEAR * power[b] < level);
                self.level[b] = if ended { power[b] } else { level };
                self.lasted_s[b] = if ended { 0.0 } else { lasted_s };
                f32::from(self.lasted_s[b] > LASTS_S) * level
            },
        )
    }
}
