//! A path: one [`Filter`] for each group of bands, with fewer taps where there is less to gain.

use std::ops::Range;

use super::filter::Filter;
use super::lesson::{Lesson, Observer, Taught};
use super::pace::{Pace, Stage};
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::widest;
use crate::dsp::wide::Wide;
use crate::room::grid::MOST_TAPS;
use crate::room::history::History;

/// The groups at which the zones end: 4, 8, 16 and 24 kHz.
const ZONE_ENDS: [usize; 4] = [LOWEST_ZONE, 32, 64, 96];
pub const LOWEST_ZONE: usize = 16;
/// A tap costs about as much as this many entries of a covariance.
const TAP_COST: usize = 6;

/// A lesson tells about this much, where the priors tell one.
const LESSON_WORTH: f32 = 0.5;
/// No room stays the same for longer than it takes to learn all but this share.
const LEAST_UNLEARNT: f32 = 1e-3;

/// With less than this share unlearnt, and less than this wander, a path is settled.
const SETTLED_UNLEARNT: f32 = 0.016;
const SETTLED_WANDER: f32 = 1e-3;
/// With less than this, it may rest.
const RESTING_WANDER: f32 = 1e-4;
/// A settled path passes over frames, so its lessons overlap less, and their noise counts for this much.
const STRIDING_NOISE: f32 = 0.85;
/// The first two zones have the most to learn, and take every frame until only this share is left: ten seconds.
const LOW_ZONES_UNLEARNT: f32 = 0.0015;

/// No two inputs differ by more than this in power: 120 dB.
const LEAST_PRIOR: f32 = 1e-12;

/// A number for each zone of frequency, from the lowest.
pub type ByZone = [usize; ZONE_ENDS.len()];

/// The longest paths, in hops.
pub const MOST_NOISE_TAPS: ByZone = [MOST_TAPS, 48, 24, 12];
pub const MOST_VOICE_TAPS: ByZone = [32, 24, 12, 8];
/// Of reverberation, each hop has a tap on the primary, and one on the reference.
pub const MOST_LATE_HOPS: ByZone = [MOST_TAPS / 2, 24, 8, 4];

pub fn in_group(values: ByZone, group: usize) -> usize {
    values[ZONE_ENDS.iter().filter(|&&end| end <= group).count()]
}

/// With several inputs, the taps of each hop stand together, in the inputs' order.
pub struct Bank {
    filters: Vec<Filter>,
    inputs: usize,
    /// Each tap's variance when nothing is known. All zero until the bank is opened.
    priors: Vec<f32>,
    /// Roughly the share of the priors that the lessons so far have left.
    unlearnt: f32,
    paces: Vec<Pace>,
    /// In hops.
    length: ByZone,
    most: ByZone,
    /// The work of a lesson up to the end of each group.
    costs: Vec<usize>,
    directions: Vec<Complexes>,
    /// A group's frames, where a lesson changes them.
    shaped: Vec<Complexes>,
}

/// What is expected of each hop of a path, given the variance of the first two.
fn decaying(first: f32, decay: f32) -> impl Iterator<Item = f32> {
    let first = first.clamp(LEAST_PRIOR, LEAST_PRIOR.recip());
    std::iter::once(first).chain(std::iter::successors(Some(first), move |variance| {
        Some(variance * decay)
    }))
}

impl Bank {
    /// `most` is in hops, and `block` in taps.
    pub fn new(groups: usize, most: ByZone, inputs: usize, block: impl Fn(usize) -> usize) -> Self {
        let filter = |group: usize| Filter::new(inputs * in_group(most, group), block(group));
        Self {
            filters: (0..groups).map(filter).collect(),
            inputs,
            priors: vec![0.0; inputs * most[0]],
            unlearnt: 0.0,
            paces: (0..groups).map(Pace::new).collect(),
            length: most,
            most,
            costs: vec![0; groups],
            shaped: vec![Complexes::ZERO; inputs * most[0]],
            directions: vec![Complexes::ZERO; inputs * most[0]],
        }
    }

    /// A history long enough for this bank, and for `extra` hops more.
    pub fn history(&self, extra: usize) -> History {
        History::new(
            (0..self.filters.len()).map(|group| self.inputs * (in_group(self.most, group) + extra)),
        )
    }

    /// Uses this many hops, keeping what is known of those that stay.
    pub fn set_length(&mut self, hops: ByZone) {
        self.length = std::array::from_fn(|zone| hops[zone].min(self.most[zone]));
        let mut cost = 0;
        for (group, filter) in self.filters.iter_mut().enumerate() {
            let (before, after) = (
                filter.taps.len(),
                self.inputs * in_group(self.length, group),
            );
            filter.resize(after);
            for (variance, &prior) in filter.variances.iter_mut().zip(&self.priors).skip(before) {
                *variance = Reals::splat(prior);
            }
            cost += after * (filter.block.min(after) / 2 + TAP_COST);
            self.costs[group] = cost;
        }
    }

    pub fn length(&self) -> ByZone {
        self.length
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// Each group's taps.
    pub fn taps(&self) -> impl Iterator<Item = &[Complexes]> {
        self.filters.iter().map(|filter| filter.taps.as_slice())
    }

    pub fn taps_mut(&mut self, group: usize) -> &mut [Complexes] {
        &mut self.filters[group].taps
    }

    pub fn is_open(&self) -> bool {
        self.priors[..self.inputs].iter().any(|&prior| prior > 0.0)
    }

    /// Whether anything is expected of an input, in more than single bands.
    pub fn is_opened(&self, input: usize) -> bool {
        self.priors[input] > LEAST_PRIOR
    }

    /// The variance expected of an input's first tap.
    pub fn prior(&self, input: usize) -> f32 {
        self.priors[input]
    }

    pub fn unlearnt(&self) -> f32 {
        self.unlearnt
    }

    pub fn is_learnt(&self) -> bool {
        self.unlearnt <= SETTLED_UNLEARNT
    }

    /// Whether no tap of the lowest zone has been put in doubt for a long time.
    pub fn may_rest(&self) -> bool {
        self.paces.iter().take(LOWEST_ZONE).all(Pace::may_rest)
    }

    /// Expects a variance of `first` of an input's first taps, and a share `decay` of that for each
    /// hop later. Leaves no tap surer than `share` of what is expected of it.
    pub fn open(&mut self, input: usize, first: f32, decay: f32, share: f32) {
        for (prior, variance) in self.priors[input..]
            .iter_mut()
            .step_by(self.inputs)
            .zip(decaying(first, decay))
        {
            *prior = variance;
        }
        self.unlearnt = self.unlearnt.max(share);
        (0..self.filters.len()).for_each(|group| {
            self.doubt_group(
                group,
                input,
                0,
                Reals::splat(share * first.min(LEAST_PRIOR.recip())),
                decay,
            )
        });
    }

    /// The most power that any tap of an input has or may have, in each band of a group.
    pub fn extent(&self, group: usize, input: usize) -> Reals {
        let filter = &self.filters[group];
        let taps = filter
            .taps
            .iter()
            .zip(&filter.variances)
            .skip(input)
            .step_by(self.inputs);
        taps.fold(Reals::ZERO, |most, (tap, &variance)| {
            most.max(tap.power() + variance)
        })
    }

    /// Leaves one group no surer of an input's taps than that, from the hop `from` on.
    pub fn doubt_group(
        &mut self,
        group: usize,
        input: usize,
        from: usize,
        first: Reals,
        decay: f32,
    ) {
        self.priors[input] = self.priors[input].max(LEAST_PRIOR);
        self.paces[group].wake();
        let variances = self.filters[group]
            .variances
            .iter_mut()
            .skip(input + from * self.inputs);
        for (variance, least) in variances.step_by(self.inputs).zip(decaying(1.0, decay)) {
            *variance = variance.max(first * least);
        }
    }

    /// Scales the taps. What is known and expected of them is scaled `as_well`, or stays.
    pub fn scale(&mut self, factor: f32, as_well: bool) {
        self.filters
            .iter_mut()
            .for_each(|filter| filter.scale(factor, as_well));
        for prior in self
            .priors
            .iter_mut()
            .filter(|prior| as_well && **prior > LEAST_PRIOR)
        {
            *prior = (*prior * factor * factor).clamp(2.0 * LEAST_PRIOR, LEAST_PRIOR.recip());
        }
    }

    pub fn forget(&mut self) {
        self.priors.fill(0.0);
        self.unlearnt = 0.0;
        self.filters.iter_mut().for_each(Filter::forget);
        for (group, pace) in self.paces.iter_mut().enumerate() {
            *pace = Pace::new(group);
        }
    }

    /// Filters `history`, leaving out its `skip` newest frames.
    pub fn predict(&self, history: &History, skip: usize, predicted: &mut [Complexes]) {
        widest!(|simd| {
            for (group, (filter, out)) in self.filters.iter().zip(&mut *predicted).enumerate() {
                *out = Wide(simd).sum_of_products(&filter.taps, &history.frames(group)[skip..]);
            }
        });
    }

    /// The groups that make up one of `parts` equal shares of a lesson's work.
    pub fn share(&self, part: usize, parts: usize) -> Range<usize> {
        let whole = self.costs.last().copied().unwrap_or(0);
        let end = |part: usize| {
            self.costs
                .partition_point(|&cost| cost * parts <= whole * part)
        };
        end(part)..end(part + 1)
    }

    pub fn learn(
        &mut self,
        groups: Range<usize>,
        lesson: &Lesson<'_>,
        observer: &mut impl Observer,
    ) {
        if groups.contains(&0) {
            self.unlearnt = (self.unlearnt.recip() + LESSON_WORTH)
                .recip()
                .max(LEAST_UNLEARNT);
        }
        let first_settled = usize::from(self.unlearnt > LOW_ZONES_UNLEARNT) * ZONE_ENDS[1];
        let learnt = self.is_learnt();
        widest!(|simd| {
            for group in groups.clone() {
                let (filter, wide) = (&mut self.filters[group], Wide(simd));
                let (noise, wander) = (lesson.noise[group], lesson.wanders[group]);
                let pace = &mut self.paces[group];
                let stage = if !learnt || group < first_settled || wander > SETTLED_WANDER {
                    Stage::New
                } else if pace.may_rest() && wander <= RESTING_WANDER {
                    Stage::Resting
                } else {
                    Stage::Settled
                };
                let frames = &lesson.history.frames(group)[lesson.skip..];
                let taken = if group < ZONE_ENDS[1] {
                    pace.take(&frames[..self.inputs], &filter.variances, noise, stage)
                } else {
                    pace.take_plainly(stage)
                };
                let Some(hops) = taken else {
                    continue;
                };
                filter.prefetch();
                let noise = noise
                    * if stage == Stage::New {
                        1.0
                    } else {
                        STRIDING_NOISE
                    };
                let (frames, error) = lesson.shape(
                    wide,
                    group,
                    self.inputs,
                    (&filter.taps, frames),
                    &mut self.shaped,
                );
                let taught = Taught {
                    group,
                    hops,
                    noise,
                    taps: &filter.taps,
                    frames,
                    error,
                };
                observer.observe(wide, &taught);
                filter.learn(wide, frames, error, noise, &mut self.directions);
                filter.wander(wide, hops as f32 * wander, &self.priors);
            }
        });
    }
}

/// Adds the energy of each hop of `taps` under 4 kHz, where a path is longest, to `energies`.
#[cfg(any(feature = "cli", feature = "plugin"))]
pub fn draw<'a>(taps: impl Iterator<Item = &'a [Complexes]>, inputs: usize, energies: &mut [f32]) {
    for taps in taps.take(ZONE_ENDS[0]) {
        for (energy, hop) in energies.iter_mut().zip(taps.chunks(inputs)) {
            *energy += hop.iter().map(|tap| tap.power().sum()).sum::<f32>()
                / (ZONE_ENDS[0] * crate::dsp::lanes::LANES) as f32;
        }
    }
}
