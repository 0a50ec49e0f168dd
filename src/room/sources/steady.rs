//! Finds an interferer that has few onsets or none, such as a hum or a rumble.
//!
//! In its bands the reference keeps one level, and the mean balance of the two inputs leans to the
//! reference far more than the talker's does. A held note has the talker's balance. That is
//! measured on what comes and goes, so nothing is found until the talker has been heard. In a band
//! where the primary lies in a null of the room a note leans the same way, but its pitch wavers.

use crate::dsp::lanes::{Complexes, Reals};
use crate::room::grid::{LOW_GROUPS, LowBands, NO_BANDS, TINY};

/// Share of a band's power that each hop replaces: about 60 ms, which evens out a noise's flicker.
const SMOOTHING: f32 = 0.12;
/// The means are taken over this many hops.
const STEADY_HOPS: usize = 60;
/// A band is steady if its power strays from the mean by less than this share.
const STEADY: f32 = 0.4;
/// A reference is steady if such bands hold this share of its power.
const MOSTLY: f32 = 0.85;
/// What comes and goes is what a band has over this many times its mean.
const SWELL: f32 = 2.0;
/// It gives the talker's balance in the hops where it is this share of the primary, each of which
/// replaces the second share.
const LEAST_SWELL: f32 = 0.1;
const SWELL_SHARE: f32 = 0.005;
/// In one where the reference swells under a tenth as much as usual, it keeps only this share of its past.
const STALE_KEPT: f32 = 0.98;
/// The inputs have at least this share of a steady band in common. Their own hiss is steady too.
const LEAST_COHERENCE: f32 = 0.1;
/// The most of its power that a sound keeps on the way to the other microphone and back.
const ROUND_TRIP: f32 = 0.03;
/// A band with less than this share of the talker's power holds only the room's own tone.
const FAINTEST: f32 = 1e-4;
/// Any tone keeps its pitch over the first of these, a machine's over both, and a noise over neither.
const TONE_HOPS: [usize; 2] = [3, 25];
/// So a band holds a note if its phase turns more evenly over the first by this much.
const WAVERING: f32 = 0.3;

#[derive(Clone, Copy)]
struct Bands {
    /// Of the primary and of the reference: now, and their means.
    powers: [Reals; 2],
    means: [Reals; 2],
    /// By what share the reference's strays.
    flicker: Reals,
    /// The mean of the reference's over the primary's, in which the talker's loud moments count for little.
    balance: Reals,
    /// The mean of their cross-spectrum, weighted likewise.
    cross: Complexes,
    /// The mean turn of the reference's phase over each of the [`TONE_HOPS`]. It is short if they were uneven.
    turns: [Complexes; 2],
}

pub struct Steady {
    groups: [Bands; LOW_GROUPS],
    /// The power that has come and gone in the primary and in the reference, and over how many hops.
    swells: [f32; 3],
    hops: f32,
    /// The reference's latest frames, in a ring.
    past: [LowBands; TONE_HOPS[1]],
    oldest: usize,
    /// The share of the reference's power that keeps one level, and is no note.
    pub share: f32,
    /// 1 in each band that does.
    pub bands: [Reals; LOW_GROUPS],
}

impl Steady {
    pub const NONE: Self = Self {
        groups: [Bands {
            powers: [Reals::ZERO; 2],
            means: [Reals::ZERO; 2],
            flicker: Reals::ZERO,
            balance: Reals::ZERO,
            cross: Complexes::ZERO,
            turns: [Complexes::ZERO; 2],
        }; LOW_GROUPS],
        swells: [0.0; 3],
        hops: 0.0,
        past: [NO_BANDS; TONE_HOPS[1]],
        oldest: 0,
        share: 0.0,
        bands: [Reals::ZERO; LOW_GROUPS],
    };

    pub fn prevails(&self) -> bool {
        self.share > MOSTLY
    }

    /// Takes a hop. For each band that holds a steady interferer, writes its power gain from the
    /// reference to the primary, and zero for the others. Returns whether there are any.
    #[inline(always)]
    pub fn update(&mut self, inputs: [&[Complexes]; 2], found: &mut [Reals; LOW_GROUPS]) -> bool {
        self.hops = (self.hops + 1.0).min(STEADY_HOPS as f32);
        let (share, [own_swell, other_swell, swell_hops]) = (self.hops.recip(), self.swells);
        let least_balance = other_swell / (ROUND_TRIP * own_swell);
        let least_power = if self.hops == STEADY_HOPS as f32 {
            FAINTEST * own_swell / swell_hops
        } else {
            f32::MAX
        };
        let (mut swells, [mut whole, mut any]) = ([Reals::ZERO; 2], [Reals::ZERO; 2]);
        let [mut level, mut heard] = [Reals::splat(TINY); 2];
        for (group, (bands, found)) in self
            .groups
            .iter_mut()
            .zip(&mut *found)
            .take(inputs[0].len())
            .enumerate()
        {
            let usual = bands.means[1];
            for (input, swell) in swells.iter_mut().enumerate() {
                let (power, mean) = (&mut bands.powers[input], &mut bands.means[input]);
                *power += (inputs[input][group].power() + TINY - *power) * SMOOTHING.max(share);
                *mean += (*power - *mean) * share;
                *swell += (*power - *mean * SWELL).max(Reals::ZERO);
            }
            whole += bands.powers[0];
            let swing =
                (bands.powers[1] / bands.means[1]).map(|ratio| (ratio - 1.0).abs().min(1.0));
            bands.flicker += (swing - bands.flicker) * share;
            // A sound that begins is in the reference first, and that balance would outweigh seconds of others.
            let settled = (usual * SWELL - bands.powers[1]).over(0.0) * share;
            bands.balance += (bands.powers[1] / bands.powers[0] - bands.balance) * settled;
            let newest = inputs[1][group];
            let over = Reals::splat(1.0) / bands.powers[0];
            let cross = inputs[0][group].times_conjugate(newest) * over;
            bands.cross = bands.cross + (cross - bands.cross) * settled;
            for (turn, hops) in bands.turns.iter_mut().zip(TONE_HOPS) {
                let earlier = &self.past[(self.oldest + TONE_HOPS[1] - hops) % TONE_HOPS[1]];
                turn.approach(newest.times_conjugate(earlier[group]), share);
            }
            self.past[self.oldest][group] = newest;
            let scale = Reals::splat(1.0) / bands.means[1];
            let [briefly, long] = bands
                .turns
                .map(|turn| (turn * scale).power().map(f32::sqrt));
            let gain = Reals::splat(1.0) / (bands.balance + TINY);
            let steady = (long - briefly).over(-WAVERING)
                * (bands.flicker * -1.0).over(-STEADY)
                * (bands.means[1] / bands.powers[1]).over(1.0 / SWELL);
            *found = gain
                * steady
                * (bands.cross.power() * gain).over(LEAST_COHERENCE)
                * bands.balance.over(least_balance)
                * (gain * bands.means[1]).over(least_power);
            any += *found;
            self.bands[group] = steady;
            level += steady * bands.powers[1];
            heard += bands.powers[1];
        }
        self.share = level.sum() / heard.sum();
        self.oldest = (self.oldest + 1) % TONE_HOPS[1];
        // The balance is remembered through silence, for as long as nothing else swells.
        let newest = [swells[0].sum(), swells[1].sum(), 1.0];
        if newest[0] > LEAST_SWELL * whole.sum() {
            // A source that has stopped must not outweigh the talker for long.
            if newest[1] * own_swell < LEAST_SWELL * other_swell * newest[0] {
                self.swells[1] *= STALE_KEPT;
            }
            self.swells = std::array::from_fn(|index| {
                (1.0 - SWELL_SHARE) * self.swells[index] + newest[index]
            });
        }
        any.sum() > 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a tone that leans to the reference is found beside a talker, if its phase sways this far,
    /// and it turns further by this much at the primary.
    fn is_found(sway: f32, apart: f32) -> bool {
        let (mut steady, mut found) = (Box::new(Steady::NONE), [Reals::ZERO; LOW_GROUPS]);
        let phasor = |size: f32, phase: f32| {
            let [re, im] = [phase.cos(), phase.sin()].map(|part| Reals::splat(size * part));
            Complexes::new(re, im)
        };
        let hops = (0..4 * STEADY_HOPS).map(|hop| {
            let phase = 0.7 * hop as f32 + sway * (0.12 * hop as f32).sin();
            let talk = f32::from(hop % 100 < 10);
            let [primary, reference] =
                [(1.0, 0.05, apart * hop as f32), (0.1, 1.0, 0.0)].map(|(talker, tone, turn)| {
                    [phasor(talker * talk, 0.0), phasor(tone, phase + turn)]
                });
            steady.update([&primary, &reference], &mut found)
        });
        hops.fold(false, |any, found| any | found)
    }

    #[test]
    fn a_hum_is_found_and_a_wavering_note_is_not() {
        assert!(is_found(0.0, 0.0));
        assert!(!is_found(1.2, 0.0));
    }

    #[test]
    fn steady_sounds_that_the_inputs_do_not_share_are_not_found() {
        assert!(!is_found(0.0, 0.5));
    }
}
