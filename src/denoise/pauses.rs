//! Steady noise that there is evidence for: it has been heard alone, between louder sounds.
//!
//! Sustained music never gives that evidence, and so is never taken for noise.

use super::bands::{self, BANDS, Spectrum};
use super::steady::Heard;

/// A lull counts as a pause after this long.
const PAUSE_S: f32 = 0.15;

/// Memory of the signal's power, a syllable, and of its peaks, which outlast any breath.
const SYLLABLE_S: f32 = 0.1;
const PEAK_S: f32 = 15.0;

/// Until the peaks stand this far over the noise, there may be nothing else to keep...
const LEAST_PEAK_DB: f32 = 3.0;
/// ...and once they stand this far over it at middling strength, it is too faint to touch.
const FAINT_DB: f32 = 33.0;
/// The noise counts in full from this far inside either limit.
const EASING_DB: f32 = 6.0;

/// What seemed a pause may have been a quiet passage, so music undoes it in about this time.
const MUSIC_FADE_S: f32 = 0.3;

pub struct Pauses {
    lull_s: f32,
    /// The steady noise at the last pause, or since if that is less.
    confirmed: Spectrum,
    power: f32,
    peak: f32,
}

impl Pauses {
    pub fn new() -> Self {
        Self {
            lull_s: 0.0,
            confirmed: [0.0; BANDS],
            power: 0.0,
            peak: 0.0,
        }
    }

    pub fn clear(&mut self) {
        (self.lull_s, self.power, self.peak) = (0.0, 0.0, 0.0);
        self.confirmed = [0.0; BANDS];
    }

    /// Takes the signal's spectrum and the steady noise's, `elapsed_s` after the last.
    #[inline(always)]
    pub fn update(&mut self, density: &Spectrum, steady: &Spectrum, heard: Heard, elapsed_s: f32) {
        self.lull_s = if heard == Heard::Lull {
            self.lull_s + elapsed_s
        } else {
            0.0
        };
        self.confirmed = if self.lull_s > PAUSE_S {
            *steady
        } else {
            let kept = 1.0 - f32::from(heard == Heard::Music) * elapsed_s / MUSIC_FADE_S;
            bands::each(|b| (kept * self.confirmed[b]).min(steady[b]))
        };
        self.power += elapsed_s / SYLLABLE_S * (bands::total(density) - self.power);
        self.peak = self.power.max(self.peak * (1.0 - elapsed_s / PEAK_S));
    }

    /// More `strength`, from 0 to 1, reaches fainter noise.
    #[inline(always)]
    pub fn density(&self, strength: f32) -> Spectrum {
        let peak_db = 10.0 * (self.peak / bands::total(&self.confirmed)).log10();
        let inside_db = (peak_db - LEAST_PEAK_DB).min(FAINT_DB * (0.5 + strength) - peak_db);
        let share = if inside_db > 0.0 {
            (inside_db / EASING_DB).min(1.0)
        } else {
            0.0
        };
        bands::each(|b| share * share * self.confirmed[b])
    }
}
