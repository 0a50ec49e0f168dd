//! Follows the level that a spectrum keeps coming back to, under whatever else comes and goes.

use super::presence::Presence;
use crate::dsp::Vectors;
use crate::model::bands::{self, BANDS, Blur, Spectrum};

/// Short enough to follow traffic and the swell of a crowd.
const MEMORY_S: f32 = 0.11;

/// A broad rise that has lasted one to two times this is the floor's. No syllable lasts so long.
const RISE_S: f32 = 0.75;

/// A band this many times over the floor is as likely to hold voice as not.
const EVEN_ODDS: f32 = 5.0;

/// How far a voice in one band makes its neighbours suspect.
const SUSPECT_HZ: f32 = 100.0;
const SUSPECT_SHARE: f32 = 0.15;

/// The minima are those of the power smoothed over this long.
const SMOOTHING_S: f32 = 0.05;

/// They start from no more than this times the present power, so that a burst is soon forgotten.
const PLUNGE: f32 = 1e4;

/// A rise is broad if it covers this many bands on each side: the gap between two harmonics.
const BROAD_BANDS: usize = 3;

/// A floor this many times the smoothed power is of a noise that has stopped.
const STOPPED: f32 = 8.0;
/// Under music, where this is the only way down, less is enough.
const STOPPED_UNDER_MUSIC: f32 = 2.0;
/// The whole noise has stopped once the floor is this many times that power in most of the spectrum.
const GONE: f32 = 4.0;

/// Ratios are limited to this, 60 dB, which also stands for any ratio to nothing.
const MOST_RATIO: f32 = 1e6;

/// The least value in each band over the last one to two spans.
struct Minimum {
    spans: [Spectrum; 2],
    age_s: f32,
}

impl Minimum {
    /// Until a span has passed, `before` stands for the past.
    fn new(before: f32) -> Self {
        Self {
            spans: [[f32::INFINITY; BANDS], [before; BANDS]],
            age_s: 0.0,
        }
    }

    /// Zero in a band that has had no finite value.
    #[inline(always)]
    fn update(&mut self, values: &Spectrum, elapsed_s: f32, span_s: f32) -> Spectrum {
        let [newer, older] = &mut self.spans;
        self.age_s += elapsed_s;
        if self.age_s > span_s {
            (*older, *newer, self.age_s) = (*newer, [f32::INFINITY; BANDS], 0.0);
        }
        *newer = bands::each(|b| newer[b].min(values[b]));
        bands::each(|b| {
            let least = newer[b].min(older[b]);
            if least < f32::INFINITY { least } else { 0.0 }
        })
    }
}

/// A mean of the moments that are likely to be noise (after Gerkmann and Hendriks), held up by
/// recent minima (after Martin) so that it cannot be left behind by a noise that starts.
pub struct Floor {
    pub level: Spectrum,
    pub presence: Presence,
    suspects: Blur,
    pub smoothed: Spectrum,
    fresh: bool,
    broad: Minimum,
}

impl Floor {
    /// For a signal that reaches `count` bands.
    pub fn new(count: usize) -> Self {
        Self {
            level: [0.0; BANDS],
            presence: Presence::new(count),
            suspects: Blur::new(count, SUSPECT_HZ, SUSPECT_SHARE),
            smoothed: [0.0; BANDS],
            fresh: true,
            broad: Minimum::new(0.0),
        }
    }

    /// Forgets the recent past and keeps the level. If that is not `known`, the first moments set it.
    pub fn restart(&mut self, known: bool) {
        self.presence.level = 0.0;
        self.fresh = true;
        self.broad = Minimum::new(if known { 0.0 } else { f32::INFINITY });
    }

    /// Learns from the `values`, `elapsed_s` after the last. While
    /// there is `music`, the floor does not rise. Returns whether the noise that it was of has stopped.
    #[inline(always)]
    pub fn update<S: Vectors>(
        &mut self,
        simd: S,
        values: &Spectrum,
        music: bool,
        elapsed_s: f32,
    ) -> bool {
        let fresh = std::mem::take(&mut self.fresh);
        let smoothing = if fresh {
            1.0
        } else {
            1.0 - (-elapsed_s / SMOOTHING_S).exp()
        };
        let old = self.smoothed;
        self.smoothed = bands::each(|b| {
            old[b].min(PLUNGE * values[b]) * (1.0 - smoothing) + smoothing * values[b]
        });
        let seen = self.smoothed;
        let unmusical = if music { &[0.0; BANDS] } else { &seen };
        let broad = without_peaks(&self.broad.update(unmusical, elapsed_s, RISE_S));

        let ratios = bands::each(|b| (values[b] / self.level[b]).min(MOST_RATIO));
        let around = self.suspects.of(&ratios);
        self.presence.update(simd, &around, elapsed_s);
        let presence = self.presence.level;
        let stopped = if music { STOPPED_UNDER_MUSIC } else { STOPPED };
        let rate = f32::from(!music) * (1.0 - (-elapsed_s / MEMORY_S).exp());
        let gone = bands::each(|b| f32::from(self.level[b] > GONE * seen[b]));
        self.level = bands::each(|b| {
            let odds = (ratios[b].max(presence * around[b]) / EVEN_ODDS).powi(4);
            let moved = self.level[b] + rate / (1.0 + odds) * (values[b] - self.level[b]);
            moved.min(stopped * seen[b]).max(broad[b])
        });
        self.presence.mean(simd, &gone) > 0.5
    }
}

/// The spectrum with every peak cut off that is not broad, which leaves the valleys between tones.
#[inline(always)]
fn without_peaks(values: &Spectrum) -> Spectrum {
    among_neighbours(&among_neighbours(values, f32::min), f32::max)
}

#[inline(always)]
fn among_neighbours(values: &Spectrum, choose: impl Fn(f32, f32) -> f32) -> Spectrum {
    let mut padded = [values[0]; BANDS + 2 * BROAD_BANDS];
    padded[BROAD_BANDS..][..BANDS].copy_from_slice(values);
    padded[BROAD_BANDS + BANDS..].fill(values[BANDS - 1]);
    let mut chosen = *values;
    for neighbours in padded.array_windows::<BANDS>() {
        chosen = bands::each(|b| choose(chosen[b], neighbours[b]));
    }
    chosen
}
