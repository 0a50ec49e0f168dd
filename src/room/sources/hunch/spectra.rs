//! How the spectra of the primary and of a reference go together. All signs are ratios, so no gain matters.
//!
//! With one source the two rise and fall alike, and have one balance. With two, each is loud where the other is not.

use std::array::from_fn;
use std::ops::Range;

use crate::dsp::doublings;
use crate::dsp::lanes::{Complexes, Reals};
use crate::room::grid::TINY;

/// The groups that are looked at, up to 4 kHz, and the zones that they are summed in.
const GROUPS: usize = 16;
const ZONES: [Range<usize>; 4] = [0..2, 2..4, 4..8, 8..GROUPS];
/// The signs of each zone, and those of all together.
const ZONE_SIGNS: usize = 10;
pub const SIGNS: usize = ZONES.len() * ZONE_SIGNS + 8;

/// Share of a band's recent level, and of a zone's usual power, that each look replaces: about 60 ms and two seconds.
const RECENT_SHARE: f32 = 0.25;
const USUAL_SHARE: f32 = 0.008;
/// With each look, a zone's peak falls and its floor rises by this many doublings: 3 dB a second.
const DRIFT: f32 = 0.016;
/// Anything this many doublings under a peak (60 dB) is silence.
const RANGE: f32 = 20.0;

type Bands = [Reals; GROUPS];
type Zones = [f32; ZONES.len()];
const NO_BANDS: Bands = [Reals::ZERO; GROUPS];

#[inline(always)]
fn in_zones(value: impl Fn(usize) -> Reals) -> Zones {
    let mut sums = [0.0; ZONES.len()];
    for (sum, zone) in sums.iter_mut().zip(ZONES) {
        let mut lanes = Reals::ZERO;
        for group in zone {
            lanes += value(group);
        }
        *sum = lanes.sum();
    }
    sums
}

/// One input. Levels are in doublings.
struct Input {
    /// Since the last look.
    powers: Bands,
    levels: Bands,
    recent: Bands,
    /// How far each band has stood over its recent level, newest first.
    rises: [Bands; 3],
    totals: Zones,
    usual: Zones,
    peaks: Zones,
    floors: Zones,
}

impl Input {
    const SILENT: Self = Self {
        powers: NO_BANDS,
        levels: NO_BANDS,
        recent: NO_BANDS,
        rises: [NO_BANDS; 3],
        totals: [0.0; ZONES.len()],
        usual: [0.0; ZONES.len()],
        peaks: [f32::MIN; ZONES.len()],
        floors: [f32::MAX; ZONES.len()],
    };

    /// Takes stock, for the time that is `looks` in number.
    #[inline(always)]
    fn look(&mut self, looks: f32) {
        // An offset would swamp the two lowest bands.
        self.powers[0].0[..2].fill(0.0);
        self.totals = in_zones(|group| self.powers[group] + TINY);
        for (zone, total) in self.totals.iter().enumerate() {
            let level = doublings(*total);
            self.usual[zone] += USUAL_SHARE.max(looks.recip()) * (total - self.usual[zone]);
            self.peaks[zone] = level.max(self.peaks[zone] - DRIFT);
            self.floors[zone] = level
                .min(self.floors[zone] + DRIFT)
                .max(self.peaks[zone] - RANGE);
        }
        let least = Reals::splat(self.peaks.into_iter().fold(f32::MIN, f32::max) - RANGE);
        let share = RECENT_SHARE.max(looks.recip());
        self.rises.copy_within(..2, 1);
        for group in 0..GROUPS {
            let level = (self.powers[group] + TINY).map(doublings).max(least);
            let recent = if looks > 1.0 {
                self.recent[group].max(least)
            } else {
                level
            };
            self.rises[0][group] = (level - recent).map(|rise| rise.clamp(-6.0, 6.0));
            (self.levels[group], self.recent[group]) = (level, recent + (level - recent) * share);
        }
    }
}

pub struct Spectra {
    inputs: [Input; 2],
    looks: f32,
}

impl Spectra {
    pub const NONE: Self = Self {
        inputs: [Input::SILENT; 2],
        looks: 0.0,
    };

    /// Takes a hop of the primary and of the reference.
    #[inline(always)]
    pub fn hear(&mut self, frames: [&[Complexes]; 2]) {
        for (input, frame) in self.inputs.iter_mut().zip(frames) {
            for (power, bands) in input.powers.iter_mut().zip(frame) {
                *power += bands.power();
            }
        }
    }

    /// By how many doublings the primary has usually been over the reference.
    pub fn usual_balance(&self) -> f32 {
        let [primary, reference] =
            (self.inputs.each_ref()).map(|input| doublings(input.usual.iter().sum::<f32>() + TINY));
        primary - reference
    }

    /// The signs of the hops since the last look.
    #[inline(always)]
    pub fn look(&mut self) -> [f32; SIGNS] {
        self.looks += 1.0;
        for input in &mut self.inputs {
            input.look(self.looks);
        }
        let ([primary, reference], usual) = (&self.inputs, self.usual_balance());
        let balance = |group: usize| primary.levels[group] - reference.levels[group];
        let of_primary = in_zones(|group| primary.powers[group] * balance(group));
        let of_reference = in_zones(|group| reference.powers[group] * balance(group));
        let alike = in_zones(|group| primary.rises[0][group] * reference.rises[0][group]);
        let mut signs = [0.0; SIGNS];
        let (of_zones, of_all) = signs.split_at_mut(ZONES.len() * ZONE_SIGNS);
        for (zone, signs) in of_zones
            .as_chunks_mut::<ZONE_SIGNS>()
            .0
            .iter_mut()
            .enumerate()
        {
            let levels = [primary, reference].map(|input| doublings(input.totals[zone]));
            let share = |input: &Input| {
                0.3 * doublings(input.usual[zone] / input.usual.iter().sum::<f32>()) + 1.0
            };
            let now = levels[0] - levels[1];
            *signs = [
                0.25 * (levels[0] - primary.peaks[zone]) + 1.0,
                0.25 * (levels[1] - reference.peaks[zone]) + 1.0,
                0.2 * (levels[0] - primary.floors[zone]) - 1.0,
                0.2 * (levels[1] - reference.floors[zone]) - 1.0,
                0.25 * (now - usual),
                0.6 * (of_primary[zone] / primary.totals[zone] - now) - 0.7,
                0.6 * (of_reference[zone] / reference.totals[zone] - now) + 0.7,
                0.04 * alike[zone] / ZONES[zone].len() as f32,
                share(primary),
                share(reference),
            ];
        }
        let [own, other] = [&primary.rises, &reference.rises];
        let mut sums = [Reals::ZERO; 8];
        for group in 0..GROUPS {
            let [own, other] =
                [own, other].map(|rises| from_fn::<_, 3, _>(|age| rises[age][group]));
            let newest = [
                own[0] * other[1],
                own[0] * other[2],
                own[1] * other[0],
                own[2] * other[0],
                own[0] * own[0] * 0.5,
                other[0] * other[0] * 0.5,
                own[0] * 3.0,
                other[0] * 3.0,
            ];
            for (sum, newest) in sums.iter_mut().zip(newest) {
                *sum += newest;
            }
        }
        of_all.copy_from_slice(&sums.map(|sum| 0.04 * sum.sum() / GROUPS as f32));
        for input in &mut self.inputs {
            input.powers = NO_BANDS;
        }
        signs
    }
}
