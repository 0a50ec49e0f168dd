//! Hears held notes, so that they are not learnt as noise.
//!
//! The power of noise in a narrow band flickers by as much as its mean. That of a note hardly moves.

use crate::model::bands::{self, BANDS, Spectrum};

/// Memories of each band's power, and of how far it strays from that.
const POWER_S: f32 = 0.04;
const FLICKER_S: f32 = 0.1;

/// The flicker of noise in one bin, and the most that a note has.
const NOISY: f32 = 0.3;
const STEADY: f32 = 0.17;

/// A steady band within this factor of the noise is a hum that is already known.
const KNOWN: f32 = 2.0;

/// Music is playing when steady bands hold this share of the power...
const MUSICAL_SHARE: f32 = 0.4;
/// ...and afterwards for this many times as long as they did, so that one vowel counts for little...
const EARNED: f32 = 6.0;
/// ...up to this: a bar of quick notes.
const HOLD_S: f32 = 3.0;

pub struct Sustain {
    power: Spectrum,
    flicker: Spectrum,
    /// Of each band: a wider one flickers less.
    steady: Spectrum,
    hold_s: f32,
}

impl Sustain {
    pub fn new() -> Self {
        Self {
            power: [0.0; BANDS],
            flicker: [NOISY; BANDS],
            steady: bands::each(|b| STEADY / (bands::steps(b).len() as f32).sqrt()),
            hold_s: 0.0,
        }
    }

    pub fn clear(&mut self) {
        (self.power, self.flicker, self.hold_s) = ([0.0; BANDS], [NOISY; BANDS], 0.0);
    }

    pub fn playing(&self) -> bool {
        self.hold_s > 0.0
    }

    /// Takes the signal's spectrum and the noise's, `elapsed_s` after the last. A `lull` ends the
    /// music at once.
    #[inline(always)]
    pub fn update(&mut self, density: &Spectrum, noise: &Spectrum, lull: bool, elapsed_s: f32) {
        let (power, flicker) = (self.power, self.flicker);
        self.power = bands::each(|b| power[b] + elapsed_s / POWER_S * (density[b] - power[b]));
        self.flicker = bands::each(|b| {
            let stray = (density[b] - power[b]).abs() / (density[b] + power[b]);
            flicker[b] + elapsed_s / FLICKER_S * (stray - flicker[b])
        });
        let held = bands::each(|b| {
            let is_note = (flicker[b] < self.steady[b]) & (power[b] > KNOWN * noise[b]);
            f32::from(is_note) * power[b]
        });
        self.hold_s = if bands::total(&held) > MUSICAL_SHARE * bands::total(&power) {
            (self.hold_s + EARNED * elapsed_s).min(HOLD_S)
        } else if lull {
            0.0
        } else {
            (self.hold_s - elapsed_s).max(0.0)
        };
    }
}
