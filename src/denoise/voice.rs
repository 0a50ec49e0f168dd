//! The voice's spectrum: what stands above the noise, steadied so that chance peaks do not ring.

use pulp::Simd;

use super::analysis::Analysis;
use super::bands::{self, BANDS, Blur, LEAST_DENSITY, Spectrum};
use super::presence::Presence;

/// Memory of the decision-directed estimate. Longer rings less, and blurs syllables more.
const MEMORY_S: f32 = 0.008;

/// How far the evidence of neighbouring bands reaches: about a formant's width.
const FORMANT_HZ: f32 = 250.0;
const FORMANT_SHARE: f32 = 0.2;

/// Share of each band's estimate that comes from those neighbours.
const BORROWED: f32 = 0.2;

/// Half the width of what the short window can resolve.
const SHORT_REACH_HZ: f32 = 130.0;

/// The short window counts once it is this many times the noise, in a word and in a pause...
const ONSET_IN_WORD: f32 = 2.0;
const ONSET_IN_PAUSE: f32 = 4.5;
/// ...and then for this share, as it cannot see between harmonics.
const ONSET_SHARE: f32 = 0.2;

/// The voice is never taken to be further under the noise than this.
const LEAST_RATIO: f32 = 0.01;

/// Under this, a rise is more often rumble than a voice...
const RUMBLE_HZ: f32 = 85.0;
/// ...and has to be this many times higher to be let through.
const RUMBLE_DOUBT: f32 = 9.0;

/// How many times over the noise counts, in a word and in a pause.
#[derive(Clone, Copy)]
pub struct Margins {
    pub in_word: f32,
    pub in_pause: f32,
}

pub struct Voice {
    formant: Blur,
    short_reach: Blur,
    slope_gains: Spectrum,
    /// How far a rise in each band is believed.
    credence: Spectrum,
    presence: Presence,
    /// The power that the last estimate let through.
    cleaned: Spectrum,
}

impl Voice {
    pub fn new(rate_hz: f32) -> Self {
        let count = bands::count_at(rate_hz);
        Self {
            formant: Blur::new(count, FORMANT_HZ, FORMANT_SHARE),
            short_reach: Blur::new(count, SHORT_REACH_HZ, 0.0),
            slope_gains: Analysis::slope_gains(rate_hz),
            credence: bands::each(|b| {
                let above = (bands::centre_hz(b) / RUMBLE_HZ).powi(6);
                (1.0 + above) / (RUMBLE_DOUBT + above)
            }),
            presence: Presence::new(count),
            cleaned: [0.0; BANDS],
        }
    }

    pub fn clear(&mut self) {
        self.presence.level = 0.0;
        self.cleaned = [0.0; BANDS];
    }

    /// From the spectra of a long window and of a short one's slope, `elapsed_s` after the last,
    /// gives the voice's spectrum and how many times over the noise counts against it.
    #[inline(always)]
    pub fn update<S: Simd>(
        &mut self,
        simd: S,
        [long, short]: [&Spectrum; 2],
        noise: &Spectrum,
        margins: Margins,
        elapsed_s: f32,
    ) -> (Spectrum, f32) {
        let short_noise = (self.short_reach).of(&bands::each(|b| noise[b] * self.slope_gains[b]));
        let sudden = bands::each(|b| short[b] / (short_noise[b] + LEAST_DENSITY));
        let sudden = self.formant.of(&sudden);
        let steady = self.formant.of(&bands::each(|b| long[b] / noise[b]));
        let either = bands::each(|b| sudden[b].max(steady[b]));
        self.presence.update(simd, &either, elapsed_s);
        let between = |pause: f32, word: f32| pause + self.presence.level * (word - pause);
        let weight = between(margins.in_pause, margins.in_word);
        let onset = between(ONSET_IN_PAUSE, ONSET_IN_WORD);

        // Ephraim and Malah's rule: ξ = keep·|last estimate|²/N + (1 − keep)·max(|Z|²/N − 1, 0).
        let keep = (-elapsed_s / MEMORY_S).exp();
        let ratios = bands::each(|b| {
            let excess = (long[b] - weight * noise[b]).max(0.0);
            (keep * self.cleaned[b] + (1.0 - keep) * excess) / (weight * noise[b])
        });
        self.cleaned = bands::each(|b| (ratios[b] / (1.0 + ratios[b])).powi(2) * long[b]);
        let around = self.formant.of(&ratios);
        let voice = bands::each(|b| {
            let ratio = ratios[b] + BORROWED * (around[b] - ratios[b]);
            let ratio = ratio.max(ONSET_SHARE * (sudden[b] - onset));
            let ratio = (self.credence[b] * ratio).max(LEAST_RATIO);
            // A neighbour's ratio may be vast where it has no noise at all.
            (ratio * weight * noise[b]).min(LOUDEST_DENSITY)
        });
        (voice, weight)
    }
}

/// More power per hertz than the loudest input has.
const LOUDEST_DENSITY: f32 = 1e6;
