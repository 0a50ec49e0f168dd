//! How much of the prediction is worth subtracting.
//!
//! Part of it is only the voice, by way of a reference that it was not wholly blocked from. That part
//! is not in the primary, and under a loud voice no correlation shows it in time. Its levels and its
//! look do, and a small learnt network weighs those.

mod signs;

use std::sync::LazyLock;

use super::Paths;
use super::path::LEAST_LEVEL;
use crate::dsp::cells::sigmoid;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::vectorised;
use crate::room::Evidence;
use crate::room::grid::{LOW_GROUPS, TINY};
use crate::room::network::{Network, Weights};
use crate::room::power::total_power;
use signs::{Hop, SIGNS, Signs};

/// A prediction of which this share is worth subtracting is subtracted whole, so that an interferer
/// that is being cancelled does not flutter.
const MOSTLY_WORTH: f32 = 0.9;
/// Until the talker's leak is known, so is one that leaves less than this share of a steady interferer.
/// The network takes a sound that has long been alone for the voice.
const PLAINLY_WORTH: f32 = 0.25;
/// And so is one that leaves under this share just after a break, when nothing has been heard yet, nor learnt.
const SURELY_WORTH: f32 = 0.01;
/// By chance, a band of a blocked reference may have this many times the power that it came with.
const MOST_SWELL: f32 = 1.2;

/// Lets the network's share reach one, which a sigmoid never does.
const HEADROOM: f32 = 1.05;

static WEIGHTS: LazyLock<Weights<SIGNS, 1>> =
    LazyLock::new(|| Weights::read(include_bytes!("weights.bin")));

pub struct Worth {
    pub share: f32,
    /// The level is too low to learn at.
    muted: bool,
    signs: Signs,
    network: Network<SIGNS, 1>,
}

impl Worth {
    pub fn new() -> Self {
        Self {
            share: 1.0,
            muted: false,
            signs: Signs::NONE,
            network: Network::new(&WEIGHTS),
        }
    }
}

impl Paths {
    /// Decides how much of this hop's prediction is worth subtracting.
    pub fn appraise(&mut self, evidence: &[Evidence]) {
        let (path, low) = (&self.noise_path, self.primary.len().min(LOW_GROUPS));
        let level = path.level();
        let muted = level.abs() < LEAST_LEVEL;
        if self.worth.muted && !muted {
            // A mute says nothing of what will follow it.
            *self.worth = Worth::new();
        }
        self.worth.muted = muted;
        let on_primary = |frames: &[Vec<Complexes>]| -> f32 {
            let sides = self.sides.iter().zip(frames);
            sides
                .map(|(side, frame)| side.gain * level * level * total_power(&frame[..low]))
                .sum()
        };
        let trips = self.sides.iter().map(|side| side.gain * side.talker_gain);
        let hop = Hop {
            error: &path.error,
            predicted: &path.predicted,
            level,
            evidence,
            reference_power: on_primary(&self.references),
            blocked_power: on_primary(&self.blocked),
            round_trip: trips
                .filter(|trip| trip.is_normal())
                .reduce(|sum, trip| sum + trip),
            fits: path.fits(),
            broken: path.is_broken(),
            unlearnt: path.learner.unlearnt(),
        };
        let left = total_power(hop.error) / (level * level * total_power(hop.predicted));
        let steady = |evidence: &Evidence| evidence.interferer_sounds && evidence.is_steady;
        let plainly =
            hop.round_trip.is_none() && evidence.iter().any(steady) && left < PLAINLY_WORTH
                || hop.broken && left < SURELY_WORTH;
        let (sound, worth) = (vectorised!(|_simd| self.sound_share()), &mut *self.worth);
        vectorised!(|simd| {
            worth.signs.update(&hop);
            let [odds] = worth.network.weigh(simd, &mut worth.signs.values);
            let share = (HEADROOM * sigmoid(odds)).min(1.0);
            worth.share = (sound * share.max(plainly.into()) / MOSTLY_WORTH).min(1.0);
        });
    }

    /// The share of the prediction that the references can account for. To block the voice makes
    /// a reference quieter, so what it adds to one comes from a voice path that is wrong.
    #[inline(always)]
    fn sound_share(&self) -> f32 {
        let (mut sound, mut whole) = (Reals::splat(TINY), Reals::splat(TINY));
        let predicted = self.noise_path.predicted.iter().take(LOW_GROUPS);
        for (group, predicted) in predicted.enumerate() {
            let (mut heard, mut blocked) = (Reals::splat(TINY), Reals::splat(TINY));
            for (side, frame) in self.sides.iter().zip(&self.references) {
                heard += side.power.value[group].max(frame[group].power()) * side.gain;
                blocked += side.blocked_power.value[group] * side.gain;
            }
            sound += predicted.power() * (heard * MOST_SWELL / blocked).min(Reals::splat(1.0));
            whole += predicted.power();
        }
        sound.sum() / whole.sum()
    }

    /// What that was decided on. From now on all of the prediction is subtracted, until the next hop.
    #[cfg(feature = "lab")]
    pub fn overrule_worth(&mut self) -> &[f32] {
        self.worth.share = 1.0;
        &self.worth.signs.values
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_network_gives_what_pytorch_gave() {
        super::WEIGHTS.assert_gives(include_bytes!("trial.bin"));
    }
}
