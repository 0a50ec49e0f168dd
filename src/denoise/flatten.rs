//! Divides the voice's and the noise's spectra by the root of their sum, which halves its peaks in decibels.
//!
//! What the filter removes depends only on their ratio. But a model with few weights spends them on its
//! spectrum's highest peaks, and fills in the valleys between harmonics, which is where the noise can be had.

use crate::model::bands::{self, Spectrum};

/// A band that is further under the mean than this is raised no more: 60 dB.
const DEEPEST: f32 = 1e-6;

pub struct Flattener {
    /// Each band's share of the frequencies that the models reach.
    widths: Spectrum,
}

impl Flattener {
    /// For models at this sample rate.
    pub fn new(rate_hz: f32) -> Self {
        let top_hz = 0.5 * rate_hz;
        let widths = bands::each(|band| {
            let span = bands::span_hz(band);
            (span.end.min(top_hz) - span.start.min(top_hz)) / top_hz
        });
        Self { widths }
    }

    /// The results are scaled so that the true signal's innovations still have the power that their models expect.
    #[inline(always)]
    pub fn of(&self, [noise, voice]: [&Spectrum; 2]) -> [Spectrum; 2] {
        let total: Spectrum = bands::each(|band| noise[band] + voice[band]);
        let mean = self.mean(&total) + f32::MIN_POSITIVE;
        let relief: Spectrum =
            bands::each(|band| (total[band] / mean + DEEPEST).min(f32::MAX).sqrt());
        let usual = self.mean(&relief);
        let factors: Spectrum = bands::each(|band| usual / relief[band]);
        [
            bands::each(|band| noise[band] * factors[band]),
            bands::each(|band| voice[band] * factors[band]),
        ]
    }

    #[inline(always)]
    fn mean(&self, spectrum: &Spectrum) -> f32 {
        let parts: Spectrum = bands::each(|band| spectrum[band] * self.widths[band]);
        bands::sum(&parts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::bands::BANDS;

    #[test]
    fn peaks_are_halved_in_decibels_and_the_ratio_and_the_innovations_are_kept() {
        let flattener = Flattener::new(3200.0);
        let noise: Spectrum = bands::each(|band| 1.0 + (band % 3) as f32);
        let voice: Spectrum = bands::each(|band| if band % 6 == 0 { 9999.0 } else { 0.5 });
        let [flat_noise, flat_voice] = flattener.of([&noise, &voice]);
        let near = |a: f32, b: f32| (a / b - 1.0).abs() < 1e-2;
        assert!((0..BANDS).all(|at| near(flat_noise[at] / flat_voice[at], noise[at] / voice[at])));
        let flat = |at: usize| flat_noise[at] + flat_voice[at];
        assert!(near(flat(6) / flat(3), (1e4_f32 / 1.5).sqrt()));
        let whitened = bands::each(|at| (noise[at] + voice[at]) / flat(at));
        assert!(near(flattener.mean(&whitened), 1.0));
    }

    #[test]
    fn silence_under_the_models_top_stays_silence() {
        let high: Spectrum = bands::each(|band| if band == BANDS - 1 { 1e6 } else { 0.0 });
        for voice in [[0.0; BANDS], high] {
            let flat = Flattener::new(3200.0).of([&[0.0; BANDS], &voice]);
            assert!(flat.as_flattened().iter().all(|power| power.is_finite()));
            assert!(
                flat.as_flattened()[..2 * BANDS - 1]
                    .iter()
                    .all(|&power| power == 0.0)
            );
        }
    }
}
