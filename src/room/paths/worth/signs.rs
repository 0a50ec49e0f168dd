//! What the network is told of each hop. All are ratios, so no gain matters.

use crate::dsp::doublings;
use crate::dsp::lanes::{Complexes, Reals};
use crate::room::Evidence;
use crate::room::grid::{LOW_GROUPS, TINY};
use crate::room::power::PEAK_KEPT;

pub const SIGNS: usize = 24;
/// The leak trails the voice as a room's echo does. A hop replaces this share of that: about 60 ms.
const TRAIL_SHARE: f32 = 0.13;

/// One hop of the canceller. Powers of references are summed on the primary's scale.
pub struct Hop<'a> {
    pub error: &'a [Complexes],
    pub predicted: &'a [Complexes],
    pub level: f32,
    pub evidence: &'a [Evidence],
    pub reference_power: f32,
    pub blocked_power: f32,
    /// The share of its power that the voice keeps on its way to the references and back, if known.
    pub round_trip: Option<f32>,
    pub fits: bool,
    /// The inputs have just had a break or a burst.
    pub broken: bool,
    pub unlearnt: f32,
}

pub struct Signs {
    pub values: [f32; SIGNS],
    /// Of the error and of the prediction: in each band lately, and the highest in all bands.
    trails: [[Reals; LOW_GROUPS]; 2],
    peaks: [f32; 2],
}

impl Signs {
    pub const NONE: Self = Self {
        values: [0.0; SIGNS],
        trails: [[Reals::ZERO; LOW_GROUPS]; 2],
        peaks: [0.0; 2],
    };

    #[inline(always)]
    pub fn update(&mut self, hop: &Hop<'_>) {
        let (groups, level) = (hop.error.len().min(LOW_GROUPS), Reals::splat(hop.level));
        let mut sums = [Reals::ZERO; 8];
        for group in 0..groups {
            let (error, predicted) = (hop.error[group], hop.predicted[group] * level);
            let (left, removed, shared) =
                (error.power(), predicted.power(), error.in_phase(predicted));
            let [voice, trail] = self.trails.each_mut().map(|trails| &mut trails[group]);
            *voice += (left - *voice) * TRAIL_SHARE;
            *trail += (removed - *trail) * TRAIL_SHARE;
            let weight = Reals::splat(1.0) / (*voice + *trail + TINY);
            let newest = [
                left,
                removed,
                *voice,
                *trail,
                shared,
                shared * weight,
                removed * weight,
                left * weight,
            ];
            for (sum, newest) in sums.iter_mut().zip(newest) {
                *sum += newest;
            }
        }
        let [
            left,
            removed,
            voice,
            trail,
            shared,
            even_shared,
            even_removed,
            even_left,
        ] = sums.map(|sum| sum.sum() + TINY);
        // How much of the prediction a copy of the voice would cover: now, and lately.
        let mut covered = [Reals::ZERO; 4];
        for group in 0..groups {
            let now = (hop.predicted[group] * level).power();
            let (copy, lately) = (self.trails[0][group] / voice, self.trails[1][group]);
            covered[0] += now.min(copy * removed);
            covered[1] += now.min(copy * (5.0 * removed));
            covered[2] += now.min(hop.error[group].power() * (2.0 * removed / left));
            covered[3] += lately.min(copy * trail);
        }
        let kept = PEAK_KEPT * f32::from(!hop.broken);
        self.peaks = [
            voice.max(kept * self.peaks[0]),
            trail.max(kept * self.peaks[1]),
        ];

        let ratio = |first: f32, second: f32| doublings(first + TINY) - doublings(second + TINY);
        let any = |has: fn(&Evidence) -> bool| f32::from(hop.evidence.iter().any(has));
        let foreign = hop
            .evidence
            .iter()
            .filter_map(|evidence| evidence.under_talker)
            .reduce(f32::max);
        self.values = [
            0.2 * ratio(removed, left) + 0.5,
            0.2 * ratio(removed, voice) + 0.5,
            0.2 * ratio(trail, voice) + 0.5,
            0.2 * ratio(voice, self.peaks[0]) + 1.0,
            0.2 * ratio(trail, self.peaks[1]) + 1.0,
            0.3 * ratio(even_removed, even_left),
            2.0 * shared / (left.sqrt() * removed.sqrt()),
            5.0 * even_shared / (even_left.sqrt() * even_removed.sqrt()),
            4.0 * covered[0].sum() / removed - 2.0,
            4.0 * covered[1].sum() / removed - 2.0,
            4.0 * covered[2].sum() / removed - 2.0,
            4.0 * covered[3].sum() / trail - 2.0,
            0.5 * ratio(hop.blocked_power, hop.reference_power),
            0.3 * ratio(removed, hop.blocked_power),
            hop.round_trip
                .map_or(0.0, |share| 0.3 * ratio(removed, share * voice)),
            hop.round_trip
                .map_or(-2.0, |share| 0.2 * ratio(share, 1.0) + 2.0),
            foreign.map_or(0.0, |under| 0.5 * under - 1.5),
            f32::from(foreign.is_some()),
            any(|evidence| evidence.interferer_heard),
            any(|evidence| evidence.interferer_sounds),
            any(|evidence| evidence.talker_heard),
            any(|evidence| evidence.talker_prevails),
            f32::from(hop.fits),
            0.3 * ratio(hop.unlearnt, 0.01),
        ];
    }
}
