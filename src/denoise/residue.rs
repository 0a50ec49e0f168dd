//! What the room stage left behind: a share, in each band, of what it took out.

use pulp::Simd;

use super::bands::{self, BANDS, Spectrum};
use super::floor::{Floor, Pace};

/// What is left is mostly the room's late echo, so it trails what was removed by about this.
const TAIL_S: f32 = 0.08;

/// The share changes only as fast as the room is learnt.
const SHARE_MEMORY_S: f32 = 1.0;

/// Long enough to hold a moment with the interferer and no voice.
const SHARE_RISE_S: f32 = 3.0;

/// Memory of how much is usually removed in each band.
const USUAL_S: f32 = 2.0;

/// Under this share of the usual, the interferer is too quiet to learn from.
const QUIET: f32 = 0.2;

/// The most that can be left, as a share of what was removed. It is what spares a voice from
/// which nothing is being removed.
const MOST_SHARE: f32 = 1.0;
/// Music has no gaps to learn in, so no more is assumed than a good canceller leaves.
const MOST_UNDER_MUSIC: f32 = 0.02;

/// What is heard is limited to this many times the most, so that a loud word is soon forgotten.
const SURELY_VOICE: f32 = 20.0;

pub struct Residue {
    share: Floor,
    trailing: Spectrum,
    usual: Spectrum,
}

impl Residue {
    /// For a signal that reaches `count` bands.
    pub fn new(count: usize) -> Self {
        Self {
            share: Floor::new(
                count,
                Pace {
                    memory_s: SHARE_MEMORY_S,
                    rise_s: SHARE_RISE_S,
                },
            ),
            trailing: [0.0; BANDS],
            usual: [0.0; BANDS],
        }
    }

    pub fn clear(&mut self) {
        self.share.restart(true);
        [self.share.level, self.trailing, self.usual] = [[0.0; BANDS]; 3];
    }

    /// Takes the spectrum of what was removed, `elapsed_s` after the last.
    #[inline(always)]
    pub fn follow(&mut self, removed: &Spectrum, elapsed_s: f32) {
        for (mean, memory_s) in [(&mut self.trailing, TAIL_S), (&mut self.usual, USUAL_S)] {
            *mean = bands::each(|b| mean[b] + elapsed_s / memory_s * (removed[b] - mean[b]));
        }
    }

    /// Learns from the spectrum of the room stage's output.
    #[inline(always)]
    pub fn learn<S: Simd>(&mut self, simd: S, density: &Spectrum, music: bool, elapsed_s: f32) {
        let shares =
            bands::each(|b| (density[b] / self.trailing[b]).min(SURELY_VOICE * MOST_SHARE));
        let open = |b: usize| self.trailing[b] > QUIET * self.usual[b];
        self.share.update(simd, &shares, open, false, elapsed_s);
        let most = if music { MOST_UNDER_MUSIC } else { MOST_SHARE };
        self.share.level = bands::each(|b| self.share.level[b].min(most));
    }

    #[inline(always)]
    pub fn density(&self) -> Spectrum {
        bands::each(|b| self.share.level[b] * self.trailing[b])
    }
}
