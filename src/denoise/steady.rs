//! Noise that is known only by being there all the time.

use pulp::Simd;

use super::bands::{self, BANDS, STEP_HZ, Spectrum};
use super::floor::{Floor, Pace};
use super::hum::Hum;

/// Short enough to follow traffic and the swell of a crowd.
const MEMORY_S: f32 = 0.11;

/// No syllable lasts so long.
const RISE_S: f32 = 0.75;

/// The first estimate may be of a word, so it is trusted little by little over this long.
const SETTLING_S: f32 = 0.7;

/// A presence under this is a lull.
const LULL: f32 = 0.2;

/// A saved density beyond this, 60 dB over full scale in one hertz, can only be damage.
const MOST_DENSITY: f32 = 1e6;

/// The noise spectrum that a [`Denoiser`](super::Denoiser) has learnt.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NoiseSpectrum {
    pub band_hz: f32,
    /// Power per hertz in each band from 0 Hz up, at most 1,024 of them; empty where nothing is known.
    pub density: Vec<f32>,
}

pub struct Steady {
    floor: Floor,
    hum: Hum,
    count: usize,
    /// Rises from 0 to 1 as the floor is first learnt.
    settled: f32,
}

impl Steady {
    /// For a signal that reaches `count` bands.
    pub fn new(count: usize) -> Self {
        Self {
            floor: Floor::new(
                count,
                Pace {
                    memory_s: MEMORY_S,
                    rise_s: RISE_S,
                },
            ),
            hum: Hum::UNHEARD,
            count,
            settled: 0.0,
        }
    }

    pub fn restart(&mut self) {
        self.floor.restart(self.settled > 0.0);
        self.hum = Hum::UNHEARD;
    }

    pub fn forget(&mut self) {
        (self.floor.level, self.settled) = ([0.0; BANDS], 0.0);
        self.restart();
    }

    /// Takes a spectrum `elapsed_s` after the last, or `None` to learn nothing from it. Returns
    /// whether it is a lull, with nothing much above the noise.
    #[inline(always)]
    pub fn learn<S: Simd>(
        &mut self,
        simd: S,
        density: &Spectrum,
        music: bool,
        elapsed_s: Option<f32>,
    ) -> bool {
        // What the user has frozen is noise, with no more evidence needed.
        let Some(elapsed_s) = elapsed_s else {
            return true;
        };
        self.floor.update(simd, density, |_| true, music, elapsed_s);
        let hum = self.hum.update(&self.floor.smoothed, elapsed_s);
        self.floor.level = bands::each(|b| self.floor.level[b].max(hum[b]));
        if music && self.settled < 1.0 {
            // What was taken for a first sight of the noise was a note.
            self.floor.level = [0.0; BANDS];
        }
        self.settled = (self.settled + elapsed_s / SETTLING_S).min(1.0);
        self.floor.presence.level < LULL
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
            let index = (bands::centre_hz(band.min(self.count - 1)) / saved.band_hz).round();
            saved.density.get(index as usize).copied().unwrap_or(0.0)
        });
        self.settled = 1.0;
        self.restart();
    }
}
