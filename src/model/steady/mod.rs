//! Noise that is known only by being there all the time.

mod floor;
mod hum;
mod presence;
mod sustain;

use crate::dsp::Vectors;
use crate::model::bands::{self, BANDS, STEP_HZ, Spectrum};
use floor::Floor;
use hum::Hum;
use sustain::Sustain;

/// The first estimate may be of a word, so it is trusted little by little over this long.
const SETTLING_S: f32 = 0.7;

/// A saved density beyond this, 60 dB over full scale in one hertz, can only be damage.
const MOST_DENSITY: f32 = 1e6;

/// A saved spectrum is taken to go on for this factor past its end, as from 44.1 to 48 kHz.
const LEEWAY: f32 = 1.15;

/// The noise spectrum that [`Steady`] has learnt.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NoiseSpectrum {
    /// How far apart the bands are.
    pub band_hz: f32,
    /// Power per hertz in each band from 0 Hz up, at most 1,024 of them; empty where nothing is known.
    pub density: Vec<f32>,
}

pub struct Steady {
    floor: Floor,
    tones: Hum,
    /// The part of the floor that is tones which have outlasted any note.
    pub hum: Spectrum,
    sustain: Sustain,
    count: usize,
    /// Rises from 0 to 1 as the floor is first learnt.
    settled: f32,
}

impl Steady {
    pub fn new(rate_hz: f32) -> Self {
        let count = bands::count_at(rate_hz);
        Self {
            floor: Floor::new(count),
            tones: Hum::UNHEARD,
            hum: [0.0; BANDS],
            sustain: Sustain::new(),
            count,
            settled: 0.0,
        }
    }

    pub fn restart(&mut self) {
        self.floor.restart(self.settled > 0.0);
        (self.tones, self.hum) = (Hum::UNHEARD, [0.0; BANDS]);
        self.sustain.clear();
    }

    /// Whether nothing stands over the noise.
    pub fn is_alone(&self) -> bool {
        self.floor.presence.level == 0.0 && self.settled == 1.0 && !self.sustain.playing()
    }

    pub fn forget(&mut self) {
        (self.floor.level, self.settled) = ([0.0; BANDS], 0.0);
        self.restart();
    }

    /// Learns from a spectrum, `elapsed_s` after the last, at `step` times the usual speed.
    #[inline(always)]
    pub fn learn<S: Vectors>(&mut self, simd: S, density: &Spectrum, elapsed_s: f32, step: f32) {
        let (music, learning_s) = (self.sustain.playing(), step * elapsed_s);
        if self.floor.update(simd, density, music, learning_s) && self.settled == 1.0 {
            // It has come down onto whatever sounds now, which may be a note.
            (self.floor.level, self.settled) = ([0.0; BANDS], 0.0);
            self.floor.restart(false);
        }
        if music && self.settled < 1.0 {
            // What was taken for a first sight of the noise was a note.
            self.floor.level = [0.0; BANDS];
        }
        self.hum = self.tones.update(&self.floor.smoothed, learning_s);
        self.floor.level = bands::each(|b| self.floor.level[b].max(self.hum[b]));
        self.settled = (self.settled + elapsed_s / SETTLING_S).min(1.0);

        let lull = self.floor.presence.level == 0.0 && self.settled == 1.0;
        self.sustain
            .update(density, &self.density(), lull, elapsed_s);
    }

    #[inline(always)]
    pub fn density(&self) -> Spectrum {
        bands::each(|band| self.settled.powi(2) * self.floor.level[band])
    }

    pub fn store(&self, saved: &mut NoiseSpectrum) {
        saved.band_hz = STEP_HZ;
        saved.density.clear();
        if self.settled > 0.0 {
            for (band, &density) in self.density().iter().enumerate().take(self.count) {
                saved.density.resize(bands::steps(band).end, density);
            }
        }
    }

    /// Bands that `saved` does not reach are left to be learnt. A damaged one counts as empty.
    pub fn load(&mut self, saved: &NoiseSpectrum) {
        let sound = |density: &f32| (0.0..MOST_DENSITY).contains(density);
        if saved.density.is_empty()
            || !saved.density.iter().all(sound)
            || !saved.band_hz.is_normal()
        {
            return self.forget();
        }
        self.floor.level = bands::each(|band| {
            let place = bands::centre_hz(band) / saved.band_hz;
            let last = saved.density.len() - 1;
            let reached = band < self.count && place < LEEWAY * saved.density.len() as f32;
            f32::from(reached) * saved.density[(place.round() as usize).min(last)]
        });
        self.settled = 1.0;
        self.restart();
    }
}
