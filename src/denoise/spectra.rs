//! Splits the signal's spectrum into the voice's and the noise's, by the model's verdict.

use super::DenoiseControls;
use crate::model::bands::{self, LEAST_DENSITY, PAIRS, Pairs, Spectrum};
use crate::model::{Features, Talker, Verdict};

const POWER: f32 = 1.0;
const WHOLE: f32 = 1.0;
const SUDDEN: f32 = 0.0;
const FLAT: f32 = 1.0;
const OVER: f32 = 1.0;
pub struct Split {
    pub voice: Spectrum,
    pub noise: Spectrum,
    /// The share of the noise's power that is steady.
    pub steady_share: f32,
}

pub struct Spectra {
    talker: Talker,
    /// The share of each band that is wanted.
    wanted: Pairs,
}

impl Spectra {
    pub fn new() -> Self {
        Self {
            talker: Talker::default(),
            wanted: [1.0; PAIRS],
        }
    }

    #[inline(always)]
    pub fn weigh(&mut self, verdict: &Verdict, hop_s: f32, controls: &DenoiseControls) {
        let talker = self.talker.update(verdict.talk, verdict.music, hop_s);
        let voice_only = controls.voice_only.map_or(talker, f32::from);
        self.wanted = bands::each(|b| {
            let share = verdict.sound[b] + voice_only * (verdict.voice[b] - verdict.sound[b]);
            (share.powf(POWER) / WHOLE).min(1.0)
        });
    }

    #[inline(always)]
    pub fn split(&self, features: &Features, floor: &Spectrum) -> Split {
        let whole: Spectrum = bands::each(|b| features.density[b].max(SUDDEN * features.sudden[b]));
        let mean = bands::total(&whole) / 4000.0;
        let whole: Spectrum = bands::each(|b| OVER * mean * (whole[b] / mean).powf(FLAT));
        let noise = bands::each(|b| (1.0 - self.wanted[b / 2]) * whole[b] + LEAST_DENSITY);
        Split {
            voice: bands::each(|b| self.wanted[b / 2] * whole[b] + LEAST_DENSITY),
            steady_share: (4.0 * OVER * bands::total(floor) / bands::total(&noise)).min(1.0),
            noise,
        }
    }
}
