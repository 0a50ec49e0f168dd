//! How much of a path's prediction is there now: 1 while all is as learnt, a quarter when the
//! loudspeaker has been turned down 12 dB, and 0 when anything is muted.
//!
//! A level that moved in small steps would chase the voice. So it holds until another is far likelier:
//!
//! ```text
//! misfit = Σ Re(error·conj(prediction)) / variance      say = Σ |prediction|² / variance
//! level += misfit / say,  once misfit² / say is large
//! ```

use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::room::grid::{LOW_GROUPS, TINY};
use crate::room::power::PEAK_KEPT;

/// Share of both sums that is kept each hop: about 30 ms.
const LEVEL_KEPT: f32 = 0.75;
/// The level jumps once that would gain this much in log likelihood.
const STRONG: f32 = 24.0;
/// And this share of what a level of its own would gain each group of bands. A path that is only
/// wrong in some of them is the learner's to mend.
const AGREED: f32 = 0.6;
/// A return to the level that was learnt need gain only this.
const RETURN: f32 = 2.0;
/// Only a polarity switch inverts the prediction, and that leaves its size. One that is less inverted than this fits the voice.
const INVERTED: f32 = -0.75;
/// The say of the level that holds. A prediction that is only the voice's leak has less.
const INERTIA: f32 = 20.0;
/// An error this far under the prediction's peaks is no sign of anything, so that a pause changes nothing.
const NEGLIGIBLE: f32 = 3e-3;
/// After a steep fall that is no mute, and which may have stopped short, only this share of that is.
const UNSETTLED: f32 = 0.2;
/// One this far under them (20 dB) may be only a faint second source.
const DWARFED: f32 = 0.01;

pub struct Level {
    pub value: f32,
    /// Both sums, for each group of bands.
    sums: [[f32; 2]; LOW_GROUPS],
    /// The prediction's highest power lately, in the mean band.
    peak: f32,
}

impl Level {
    pub const AS_LEARNT: Self = Self {
        value: 1.0,
        sums: [[0.0; 2]; LOW_GROUPS],
        peak: 0.0,
    };

    /// Takes a hop's error at the present level, its variance, and the prediction as it was learnt.
    #[inline(always)]
    pub fn update(&mut self, error: &[Complexes], variance: &[Reals], predicted: &[Complexes]) {
        let negligible = NEGLIGIBLE
            * if (0.1..0.6).contains(&self.value) {
                UNSETTLED
            } else {
                1.0
            };
        let (mut whole, mut newest) = (Reals::ZERO, [[0.0; 2]; LOW_GROUPS]);
        for ((sums, &predicted), (error, &variance)) in newest
            .iter_mut()
            .zip(predicted)
            .zip(error.iter().zip(variance))
        {
            let power = predicted.power();
            let weight = Reals::splat(1.0)
                / (variance + power * (NEGLIGIBLE * NEGLIGIBLE) + negligible * self.peak);
            *sums = [
                (error.in_phase(predicted) * weight).sum(),
                (power * weight).sum(),
            ];
            whole += power;
        }
        // A good fit has far more say than a bad one, and must not outvote the hops that end it.
        let newest_say: f32 = newest.iter().map(|[_, say]| say).sum();
        let kept = LEVEL_KEPT.min(newest_say / (1.0 - LEVEL_KEPT) / self.totals()[1]);
        let mut apart = 0.0;
        for (sums, newest) in self.sums.iter_mut().zip(newest) {
            *sums = [0, 1].map(|sum: usize| kept * sums[sum] + newest[sum]);
            apart += sums[0] * sums[0] / (sums[1] + TINY);
        }
        self.peak = (self.value * self.value * whole.sum() / (LOW_GROUPS * LANES) as f32)
            .max(PEAK_KEPT * self.peak);
        let [misfit, say] = self.totals();
        let (jump, back) = (misfit / (say + INERTIA), 1.0 - self.value);
        let returns = back * (2.0 * misfit - back * say) > RETURN;
        if returns
            || jump * misfit > STRONG && misfit * misfit > AGREED * apart * (say + 0.3 * INERTIA)
        {
            self.value = match self.value + jump {
                _ if returns => 1.0,
                INVERTED..0.0 => 0.0,
                value => value,
            };
            self.sums.iter_mut().for_each(|[misfit, _]| *misfit = 0.0);
        }
    }

    fn totals(&self) -> [f32; 2] {
        [0, 1].map(|sum: usize| self.sums.iter().map(|sums| sums[sum]).sum())
    }

    /// Whether the prediction is loud enough that the level would have fallen if half of it were missing.
    pub fn is_borne_out(&self) -> bool {
        self.value * self.value * self.totals()[1] > 4.0 * STRONG && self.value.abs() > NEGLIGIBLE
    }

    /// Whether it would be loud enough to tell, if it were there as it was learnt.
    pub fn is_tested(&self) -> bool {
        self.totals()[1] > 2.0 * STRONG
    }

    /// Whether an error of this `power` in all bands together is faint beside the peaks.
    pub fn dwarfs(&self, power: f32) -> bool {
        power < DWARFED * self.peak * (LOW_GROUPS * LANES) as f32
    }

    /// No peak of the room's own has more than this power in all bands together.
    pub fn limit_peak(&mut self, power: f32) {
        self.peak = self.peak.min(power / (LOW_GROUPS * LANES) as f32);
    }

    /// The path has been scaled by `factor`, and now has this level in it.
    pub fn absorbed(&mut self, factor: f32) {
        self.value = 1.0;
        self.sums = self
            .sums
            .map(|[misfit, say]| [misfit * factor, say * factor * factor]);
    }
}
