//! How much of the prediction is only the voice, by way of a reference that it was not blocked from.
//!
//! That part is not in the primary, so subtracting it puts it into the error, upside down. It is a
//! share of the voice's recent power, which is measured in each group of bands:
//!
//! ```text
//! mean of −Re(error·conj(prediction)) = share · voice      worth = 1 − Σ share·voice / Σ |prediction|²
//! ```

use crate::dsp::lanes::{Complexes, Reals};
use crate::room::grid::{LOW_GROUPS, TINY};
use crate::room::power::around;

/// The leak trails the voice as a room's echo does. A hop replaces this share of that: about 60 ms.
const TRAIL_SHARE: f32 = 0.13;
/// Share of the sums that is kept each hop: about two seconds.
const LEAK_KEPT: f32 = 0.996;
/// This many standard deviations of a share could be chance.
const LEAK_CHANCE: f32 = 2.5;
/// A prediction under this share of the voice's power tells no more than one at it.
const FAINTEST_LEAK: f32 = 0.01;
/// The voice that is put back is the greater harm, and the share swings about its mean, so it counts this many times.
const LEAK_WEIGHT: f32 = 2.5;

pub struct Leak {
    /// The share of the prediction that is worth subtracting.
    pub worth: f32,
    voice: [Reals; LOW_GROUPS],
    /// For each group: what has been seen of the share, and how much say that has.
    sums: [[f32; LOW_GROUPS]; 2],
}

impl Leak {
    pub const NONE: Self = Self {
        worth: 1.0,
        voice: [Reals::ZERO; LOW_GROUPS],
        sums: [[0.0; LOW_GROUPS]; 2],
    };

    /// Takes a hop's error and prediction, each with its power, and the `level` of that prediction.
    pub fn update(
        &mut self,
        (error, error_power): (&[Complexes], &[Reals]),
        (predicted, predicted_power): (&[Complexes], &[Reals]),
        level: f32,
    ) {
        let (groups, [seen, says]) = (error.len().min(LOW_GROUPS), &mut self.sums);
        for (group, voice) in self.voice[..groups].iter_mut().enumerate() {
            *voice += (error[group].power() - *voice) * TRAIL_SHARE;
            let power = predicted_power[group] * (level * level) + *voice * FAINTEST_LEAK + TINY;
            let weight = *voice / error_power[group] / power;
            let against = error[group].in_phase(predicted[group]) * -level;
            seen[group] = LEAK_KEPT * seen[group] + (against * weight).sum();
            says[group] = LEAK_KEPT * says[group] + (*voice * weight).sum();
        }
        let [mut leaked, mut whole] = [0.0, TINY];
        for (group, voice) in self.voice[..groups].iter().enumerate() {
            let [seen, say] = [&*seen, &*says].map(|sums| 3.0 * around(&sums[..groups], group, 1));
            let share = (seen - LEAK_CHANCE * say.sqrt()).max(0.0) / (say + TINY);
            let power = predicted_power[group].sum() * level * level;
            leaked += power.min(LEAK_WEIGHT * share * voice.sum());
            whole += power;
        }
        self.worth = 1.0 - leaked / whole;
    }
}
