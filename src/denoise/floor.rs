//! Follows the level that a spectrum keeps coming back to, under whatever else comes and goes.

use pulp::Simd;

use super::bands::{self, BANDS, Blur, Spectrum};
use super::presence::Presence;

/// Memory of the floor in a pause, and under a voice.
const PAUSE_MEMORY_S: f32 = 0.1;
const WORD_MEMORY_S: f32 = 0.15;

/// A band this many times over the floor is as likely to hold voice as not.
const EVEN_ODDS: f32 = 3.4;

/// How far a voice in one band makes its neighbours suspect.
const SUSPECT_HZ: f32 = 100.0;
const SUSPECT_SHARE: f32 = 0.15;

/// The minima are those of the power smoothed over this long.
const SMOOTHING_S: f32 = 0.05;

/// A broad rise that has lasted one to two times this is noise: no syllable is so long.
const BROAD_RISE_S: f32 = 0.75;
/// A tone has to last one to two times this: longer than a breath.
const TONE_RISE_S: f32 = 8.0;

/// A rise is broad if it covers this many bands on each side: the gap between two harmonics.
const BROAD_BANDS: usize = 3;

/// One bin's minimum is under its mean by about one plus this; a wider band's by less.
const MINIMUM_BIAS: f32 = 1.2;

/// A floor this many times the smoothed power is of a noise that has stopped.
const STOPPED: f32 = 8.0;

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
    bias: Spectrum,
    smoothed: Spectrum,
    fresh: bool,
    broad: Minimum,
    tones: Minimum,
}

impl Floor {
    /// For a signal that reaches `count` bands.
    pub fn new(count: usize) -> Self {
        Self {
            level: [0.0; BANDS],
            presence: Presence::new(count),
            suspects: Blur::new(count, SUSPECT_HZ, SUSPECT_SHARE),
            bias: bands::each(|b| 1.0 + MINIMUM_BIAS / (bands::steps(b).len() as f32).sqrt()),
            smoothed: [0.0; BANDS],
            fresh: true,
            broad: Minimum::new(0.0),
            tones: Minimum::new(0.0),
        }
    }

    /// Forgets the recent past and keeps the level. If that is not `known`, the first moments set it.
    pub fn restart(&mut self, known: bool) {
        self.presence.level = 0.0;
        self.fresh = true;
        self.broad = Minimum::new(if known { 0.0 } else { f32::INFINITY });
        self.tones = Minimum::new(0.0);
    }

    /// Learns from the `values` of the bands that are `open`, `elapsed_s` after the last.
    #[inline(always)]
    pub fn update<S: Simd>(
        &mut self,
        simd: S,
        values: &Spectrum,
        open: impl Fn(usize) -> bool,
        elapsed_s: f32,
    ) {
        let fresh = std::mem::take(&mut self.fresh);
        let smoothing = if fresh {
            1.0
        } else {
            1.0 - (-elapsed_s / SMOOTHING_S).exp()
        };
        let gate = bands::each(|b| f32::from(open(b)));
        let old = self.smoothed;
        self.smoothed = bands::each(|b| old[b] * (1.0 - smoothing) + smoothing * values[b]);
        let seen = bands::each(|b| {
            if open(b) {
                self.smoothed[b]
            } else {
                f32::INFINITY
            }
        });
        let broad = eroded(&self.broad.update(&seen, elapsed_s, BROAD_RISE_S));
        let tones = self.tones.update(&seen, elapsed_s, TONE_RISE_S);

        let ratios = bands::each(|b| gate[b] * (values[b] / self.level[b]).min(MOST_RATIO));
        let around = self.suspects.of(&ratios);
        self.presence.update(simd, &around, elapsed_s);
        let presence = self.presence.level;
        let speed = presence / WORD_MEMORY_S + (1.0 - presence) / PAUSE_MEMORY_S;
        let rate = 1.0 - (-elapsed_s * speed).exp();
        self.level = bands::each(|b| {
            let odds = (ratios[b].max(presence * around[b]) / EVEN_ODDS).powi(4);
            let moved = self.level[b] + gate[b] * rate / (1.0 + odds) * (values[b] - self.level[b]);
            let least = (self.bias[b] * broad[b]).max(tones[b]);
            moved.min(STOPPED * seen[b]).max(least)
        });
    }
}

/// Ratios are limited to this, 60 dB, which also stands for any ratio to nothing.
const MOST_RATIO: f32 = 1e6;

/// The least of each band and its neighbours, which leaves the valleys between tones.
#[inline(always)]
fn eroded(values: &Spectrum) -> Spectrum {
    let mut padded = [f32::INFINITY; BANDS + 2 * BROAD_BANDS];
    padded[BROAD_BANDS..][..BANDS].copy_from_slice(values);
    let mut least = *values;
    for neighbours in padded.array_windows::<BANDS>() {
        least = bands::each(|b| least[b].min(neighbours[b]));
    }
    least
}
