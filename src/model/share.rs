//! How much of a known sound is usually left in the signal, band by band.

use super::bands::{self, PAIRS, Pairs, doublings};
use super::likeness::ALIKE;
use crate::dsp::doubled;

/// What is left is mostly a room's late echo, so it trails the known sound. A hop replaces this
/// share of that: about 80 ms.
const TRAIL_SHARE: f32 = 0.065;
/// And this share of the sound's usual power: about two seconds.
const USUAL_SHARE: f32 = 0.003;
/// Under this share of the usual, the sound is too quiet to learn from.
const QUIET: f32 = 0.2;
/// The estimate falls in a fifth of a second. It rises ten times slower, as a rise is mostly voice,
const FALL_SHARE: f32 = 0.025;
const RISE_SHARE: f32 = 0.0025;
/// and by no more than it would for this many doublings.
const MOST_RISE: f32 = 3.0;
/// The first estimate may be of a word, so it counts in full only after this many hops.
const SURE_HOPS: f32 = 150.0;
/// A density under this is digital silence.
const SILENT: f32 = 1e-21;

pub struct Share {
    trailing: Pairs,
    usual: Pairs,
    /// In doublings of power.
    share: Pairs,
    /// Hops that each band has learnt from.
    heard: Pairs,
}

impl Share {
    pub const UNKNOWN: Self = Self {
        trailing: [0.0; PAIRS],
        usual: [0.0; PAIRS],
        share: [0.0; PAIRS],
        heard: [0.0; PAIRS],
    };

    /// The density that is usually left of the sound as it is now, and no more than the sound's own.
    #[inline(always)]
    pub fn left(&self) -> Pairs {
        bands::each(|b| self.sure(b) * self.trailing[b] * doubled(self.share[b].min(0.0)))
    }

    /// The density that is usually left of the sound, whatever its gain, when it is as loud as `now` or as it
    /// was just before. In a band that is not yet known, that could be anything.
    #[inline(always)]
    pub fn expected(&self, now: &Pairs) -> Pairs {
        bands::each(|b| match self.heard[b] < SURE_HOPS {
            true => f32::INFINITY,
            false => self.trailing[b].max(now[b]) * doubled(self.share[b]),
        })
    }

    /// The sound's own power, as what is left trails it.
    #[inline(always)]
    pub fn trailing_power(&self) -> f32 {
        bands::sum(&self.trailing)
    }

    /// The share of the sound's power that is left, which is all of it until that is known.
    #[inline(always)]
    pub fn whole(&self) -> f32 {
        let unsure: Pairs = bands::each(|b| (1.0 - self.sure(b)) * self.trailing[b]);
        let [left, unsure, all] =
            [self.left(), unsure, self.trailing].map(|density| bands::sum(&density));
        (left + unsure + SILENT) / (all + SILENT)
    }

    #[inline(always)]
    fn sure(&self, band: usize) -> f32 {
        (self.heard[band] / SURE_HOPS).min(1.0).powi(4)
    }

    /// Takes a hop's densities of the `known` sound, and the signal's `levels` in doublings.
    /// Returns by how many doublings the signal is over what is usually left. The more `alike`
    /// the two look, the less a rise can be voice.
    #[inline(always)]
    pub fn excess(&mut self, known: &Pairs, levels: &Pairs, alike: f32, step: f32) -> Pairs {
        let rise = RISE_SHARE + FALL_SHARE * (alike / ALIKE - 1.0).clamp(0.0, 2.0);
        bands::each(
            #[inline(always)]
            |b| {
                self.trailing[b] += TRAIL_SHARE * (known[b] - self.trailing[b]);
                self.usual[b] += USUAL_SHARE * (known[b] - self.usual[b]);
                let excess = levels[b] - doublings(self.trailing[b]) - self.share[b];
                let open = f32::from(
                    (self.trailing[b] > QUIET * self.usual[b] + SILENT)
                        & (levels[b] > doublings(SILENT)),
                );
                self.heard[b] += open;
                let drift = (FALL_SHARE * excess).min(rise * excess.clamp(0.0, MOST_RISE));
                // The first hops set it outright, since a reference can have any gain.
                let first = f32::from(self.heard[b] * FALL_SHARE < 1.0) / self.heard[b].max(1.0);
                self.share[b] += open
                    * if first > 0.0 {
                        first * excess
                    } else {
                        step * drift
                    };
                if self.heard[b] > 0.0 {
                    excess
                } else {
                    f32::MAX
                }
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_expected_follows_the_sound_once_its_share_is_known() {
        let mut share = Share::UNKNOWN;
        let mut play = |density: f32, hops: usize| {
            for _ in 0..hops {
                let left = [doublings(8.0 * share.trailing[0].max(density)); PAIRS];
                share.excess(&[density; PAIRS], &left, 0.0, 1.0);
            }
            share.expected(&[density; PAIRS])[0] / density
        };
        assert_eq!(play(1.0, 50), f32::INFINITY);
        assert!((7.0..9.0).contains(&play(1.0, 400)));
        assert!((7.0..9.0).contains(&play(1e-3, 300)));
    }
}
