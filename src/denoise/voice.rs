//! The voice's spectrum: what stands above the noise, steadied so that chance peaks do not ring.

use super::analysis::Analysis;
use super::bands::{self, BANDS, Blur, LEAST_DENSITY, Spectrum};

/// Memory of the decision-directed estimate. Longer rings less, and blurs syllables more.
const MEMORY_S: f32 = 0.009;

/// The estimate rises at once, and falls with no less memory than this: a pitch period.
const FALL_S: f32 = 0.004;

/// How far the evidence of neighbouring bands reaches: about a formant's width.
const FORMANT_HZ: f32 = 300.0;
const FORMANT_SHARE: f32 = 0.2;

/// Share of each band's estimate that comes from those neighbours.
const BORROWED: f32 = 0.2;

/// Half the width of what the short window can resolve.
const SHORT_REACH_HZ: f32 = 130.0;

/// The short window counts once it is this many times the noise...
const ONSET: f32 = 1.1;
/// ...and then for this share, as it cannot see between harmonics.
const ONSET_SHARE: f32 = 0.35;

/// The voice is never taken to be further under the noise than this.
const LEAST_RATIO: f32 = 0.01;

/// Under this, a rise is more often rumble than a voice...
const RUMBLE_HZ: f32 = 85.0;
/// ...and has to be this many times higher to be let through.
const RUMBLE_DOUBT: f32 = 9.0;

/// Its neighbours cannot lift a band's voice over this many times what the band itself holds.
const MOST_LIFT: f32 = 8.0;

pub struct Voice {
    formant: Blur,
    short_reach: Blur,
    slope_gains: Spectrum,
    /// How far a rise in each band is believed.
    credence: Spectrum,
    /// The power that the last estimate let through.
    cleaned: Spectrum,
    density: Spectrum,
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
            cleaned: [0.0; BANDS],
            density: [0.0; BANDS],
        }
    }

    pub fn clear(&mut self) {
        [self.cleaned, self.density] = [[0.0; BANDS]; 2];
    }

    /// From the spectra of a long window and of a short one's slope, `elapsed_s` after the last.
    #[inline(always)]
    pub fn update(
        &mut self,
        [long, short]: [&Spectrum; 2],
        noise: &Spectrum,
        elapsed_s: f32,
    ) -> Spectrum {
        let short_noise = (self.short_reach).of(&bands::each(|b| noise[b] * self.slope_gains[b]));
        let own = bands::each(|b| short[b] / (short_noise[b] + LEAST_DENSITY));
        let sudden = self.formant.of(&own);

        // Ephraim and Malah's rule: ξ = keep·|last estimate|²/N + (1 − keep)·max(|Z|²/N − 1, 0).
        let keep = (-elapsed_s / MEMORY_S).exp();
        let ratios = bands::each(|b| {
            (keep * self.cleaned[b] + (1.0 - keep) * (long[b] - noise[b]).max(0.0)) / noise[b]
        });
        self.cleaned = bands::each(|b| (ratios[b] / (1.0 + ratios[b])).powi(2) * long[b]);
        let around = self.formant.of(&ratios);
        let lingers = (-elapsed_s / FALL_S).exp();
        self.density = bands::each(|b| {
            let ratio = ratios[b] + BORROWED * (around[b] - ratios[b]);
            let ratio = ratio.max(ONSET_SHARE * (sudden[b] - ONSET));
            let most = MOST_LIFT * (long[b] + (1.0 + own[b]) * noise[b]);
            ((self.credence[b] * ratio).max(LEAST_RATIO) * noise[b])
                .min(most)
                .max(lingers * self.density[b])
        });
        self.density
    }
}
