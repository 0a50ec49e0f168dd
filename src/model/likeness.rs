//! Finds the reference in the signal by the look of their spectra alone.
//!
//! That takes a syllable, where the canceller needs a second to find the delay and learn. It also
//! survives distortion and a path that keeps moving.

use super::bands::{self, PAIRS, Pairs, Spectrum, paired};
use super::looks::{Look, Looks, SEEN, attend};
use crate::dsp::Vectors;
use crate::dsp::kernels::dot;

/// The reference may be this many hops early: half a second.
const LAGS: usize = 96;
/// Share of the scores that each hop keeps: about a second.
const SCORE_KEPT: f32 = 0.995;
/// A lag that fits better by one standard deviation of chance is this many doublings likelier.
const SHARPNESS: f32 = 0.6;
/// The lag at which the canceller has lined the reference up starts this many of them ahead.
const LINED_UP: f32 = 6.0;
/// Share of a likeness that each hop replaces: about 40 ms.
const LIKENESS_SHARE: f32 = 0.13;
/// Unrelated sounds seldom look more alike than this.
pub const ALIKE: f32 = 0.25;
/// A talker is never this many hops earlier in the reference.
const EARLY_HOPS: usize = 2;

/// Share of the reference's mean power and swing that each hop replaces, and the most swing that a steady noise has.
const SWING_SHARE: f32 = 0.02;
const STEADY_SWING: f32 = 0.12;
/// Shares of its peak that each hop keeps: as a room's echoes do, and for many seconds.
const PEAKS_KEPT: [f32; 2] = [0.87, 0.999];
/// It is falling silent once the first is under this share of the second (25 dB).
const SILENT: f32 = 3.3e-3;

pub struct Likeness {
    looks: [Looks; 2],
    /// The reference's last hops, in a ring.
    past: [(Look, Pairs); LAGS],
    newest: usize,
    scores: [f32; LAGS],
    /// The variance that they would have by chance.
    chance: f32,
    /// The reference's density at the likely lags.
    pub density: Pairs,
    /// How far the signal agrees with that in each band, in its harmonics and in its rise and fall.
    pub agreement: [Pairs; 2],
    /// The same over all bands, from −1 to 1, and how far the likeliest lag stands over chance.
    pub whole: f32,
    pub certainty: f32,
    /// The chance that the reference has it clearly earlier, as only a loudspeaker's feed does.
    pub early: f32,
    /// The reference's power lately, and by what share it strays from that.
    swing: [f32; 2],
    peaks: [f32; 2],
}

impl Likeness {
    pub const NONE: Self = Self {
        looks: [Looks::NONE; 2],
        past: [([[0.0; SEEN]; 2], [0.0; PAIRS]); LAGS],
        newest: 0,
        scores: [0.0; LAGS],
        chance: 0.0,
        density: [bands::LEAST_DENSITY; PAIRS],
        agreement: [[0.0; PAIRS]; 2],
        whole: 0.0,
        certainty: 0.0,
        early: 0.0,
        swing: [0.0; 2],
        peaks: [bands::LEAST_DENSITY; 2],
    };

    /// From 0 for a steady noise to 1 for speech.
    pub fn liveliness(&self) -> f32 {
        (self.swing[1] / STEADY_SWING - 1.0).clamp(0.0, 1.0)
    }

    /// From 1 while the reference sounds or is about to, to 0 once its echoes have died away.
    pub fn sounds(&self) -> f32 {
        (self.peaks[0] / (SILENT * self.peaks[1])).min(1.0)
    }

    /// The canceller has lined the reference up afresh.
    pub fn lined_up(&mut self) {
        let best = self.scores.iter().copied().fold(0.0, f32::max);
        self.scores.fill(0.0);
        self.scores[0] = best;
    }

    /// Takes a hop's densities of the primary and of the reference, and the `own` look of the signal.
    #[inline(always)]
    pub fn update<S: Vectors>(&mut self, simd: S, densities: [&Spectrum; 2], own: &Look) {
        let [primary, reference] = [
            self.looks[0].of(densities[0]),
            self.looks[1].of(densities[1]),
        ];
        self.newest = (self.newest + LAGS - 1) % LAGS;
        self.past[self.newest] = (reference, paired(densities[1]));
        let (older, newer) = self.past.split_at(self.newest);
        let together = |a: &Look, b: &Look| dot(simd, a.as_flattened(), b.as_flattened());
        for (score, (look, _)) in self.scores.iter_mut().zip(newer.iter().chain(older)) {
            *score = SCORE_KEPT * *score + together(&primary, look);
        }
        self.chance = SCORE_KEPT * SCORE_KEPT * self.chance
            + together(&primary, &primary) * together(&reference, &reference) / SEEN as f32;
        let scale = (self.chance + SEEN as f32).sqrt().recip();
        let mut odds = bands::each(|lag| self.scores[lag] * scale);
        odds[0] += LINED_UP;
        let (weights, best): ([f32; LAGS], f32) = attend(&odds, SHARPNESS);
        let (mut look, mut density) = ([[0.0; SEEN]; 2], [bands::LEAST_DENSITY; PAIRS]);
        for (&weight, (past_look, past_density)) in weights.iter().zip(newer.iter().chain(older)) {
            if weight > 1e-3 {
                let sums = look
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(past_look.as_flattened());
                sums.for_each(|(sum, value)| *sum += weight * value);
                let sums = density.iter_mut().zip(past_density);
                sums.for_each(|(sum, value)| *sum += weight * value);
            }
        }
        for (agreement, (own, look)) in self.agreement.iter_mut().zip(own.iter().zip(&look)) {
            let products = own.as_chunks::<2>().0.iter().zip(look.as_chunks::<2>().0);
            for (mean, (own, look)) in agreement.iter_mut().zip(products) {
                *mean += LIKENESS_SHARE * (0.5 * (own[0] * look[0] + own[1] * look[1]) - *mean);
            }
        }
        let sizes = together(own, own) * together(&look, &look) + SEEN as f32;
        self.whole += LIKENESS_SHARE * (together(own, &look) / sizes.sqrt() - self.whole);
        (self.density, self.certainty) = (density, best);
        let (power, [mean, swing]) = (bands::sum(&density), &mut self.swing);
        *mean += SWING_SHARE * (power - *mean);
        *swing += SWING_SHARE * ((power - *mean).abs() / (power + *mean) - *swing);
        let coming = bands::sum(&self.past[self.newest].1);
        let loudest = [power.max(coming), power];
        self.peaks = bands::each(|at| loudest[at].max(self.peaks[at] * PEAKS_KEPT[at]));
        let early: [f32; LAGS] = bands::each(|lag| f32::from(lag >= EARLY_HOPS) * weights[lag]);
        self.early = bands::sum(&early) * (self.whole / ALIKE - 1.0).clamp(0.0, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reference_sounds_until_its_echoes_have_died_away() {
        let mut likeness = Box::new(Likeness::NONE);
        let mut after = |hops: usize, density: f32| {
            let (spectrum, look) = ([density; bands::BANDS], [[0.0; SEEN]; 2]);
            for _ in 0..hops {
                likeness.update(pulp::Scalar::new(), [&spectrum; 2], &look);
            }
            likeness.sounds()
        };
        assert_eq!(after(200, 1.0), 1.0);
        assert_eq!(after(30, 1e-6), 1.0);
        assert!(after(170, 1e-6) < 0.01);
        assert_eq!(after(1, 1.0), 1.0);
    }
}
