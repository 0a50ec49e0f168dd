//! One peak of the correlation, followed over time, and which microphone its sound is nearer to.

use super::{COINCIDENT_LAGS, reflections};
use crate::room::sources::correlation::{Correlation, LATELY_SHARE};
use crate::room::sources::lags::Lags;
use crate::room::sources::lingering::{Lingering, View};

/// Peaks this many lags apart belong to one source.
pub const SAME_SOURCE_LAGS: isize = 2;
/// A source that leads is near the reference once its balance has risen by this many doublings in all. Any other
/// place takes the second many, and a change of place twice as many.
const PLACING: f32 = 18.0;
pub const SURE: f32 = 40.0;
/// A source and its echoes differ in balance by fewer doublings than this (6 dB). At twice as many, one is the talker.
pub const AKIN: f32 = 2.0;
/// A source is judged once it has stood out for this many hops, of the most that are counted.
pub const CONFIRMING_HOPS: f32 = 10.0;
pub const MOST_HOPS: f32 = 120.0;

/// The microphone that a source is nearer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Primary,
    Reference,
}

#[derive(Clone, Copy)]
pub struct Source {
    pub lag: isize,
    /// The hops in which it has been heard, and those in which it was the strongest.
    pub count: f32,
    pub strongest: f32,
    pub lingering: Lingering,
    /// Of the onsets, while it is in question as a late interferer.
    correlation: Correlation,
    /// It reached the primary first, and its reflections do not say otherwise.
    may_be_talker: bool,
    pub place: Option<Place>,
}

impl Source {
    pub const NONE: Self = Self {
        lag: 0,
        count: 0.0,
        strongest: 0.0,
        lingering: Lingering::NONE,
        correlation: Correlation::NONE,
        may_be_talker: true,
        place: None,
    };

    pub fn is_at(&self, lag: isize) -> bool {
        (self.lag - lag).abs() <= SAME_SOURCE_LAGS
    }

    pub fn is_coincident(&self) -> bool {
        (-1..COINCIDENT_LAGS).contains(&self.lag)
    }

    /// Takes a hop in whose `view` it is at `lag`, and has a `sign` if it is heard.
    pub fn follow(&mut self, view: &View<'_>, lag: isize, sign: Option<f32>, lags: &mut Lags) {
        self.lingering.update(view, lag, sign);
        if sign.is_none() || self.place == Some(Place::Reference) {
            return;
        }
        // A talker lingers in the primary too if that has a reverb on it, or a noise suppressor cuts the reference's tails.
        self.may_be_talker = lag + view.delay_lags < -1;
        if self.may_be_talker && self.lingering.fall < 0.0 {
            self.correlation
                .update(view.onsets[0], view.onsets[1], LATELY_SHARE);
            self.may_be_talker = self.count < 2.0 * CONFIRMING_HOPS
                || !reflections::are_at_primary(&self.correlation, lag, lags);
        }
    }

    /// The reference has been delayed by these `lags` more.
    pub fn shift(&mut self, lags: isize) {
        (self.lag, self.correlation) = (self.lag - lags, Correlation::NONE);
        self.lingering.interrupt();
    }

    /// By how many doublings its balance is over the `other`'s.
    pub fn over(&self, other: &Self) -> f32 {
        self.lingering.balance() - other.lingering.balance()
    }

    /// Where it is, by how it and the other `known` sources have lingered.
    pub fn place_among(&self, known: &[Self]) -> Option<Place> {
        let Lingering {
            fall, came_late, ..
        } = self.lingering;
        // An echo is late in one input, which can make it seem to linger in the other. So all of a sound's peaks must agree.
        let akin = |other: &&Self| self.over(other).abs() < AKIN;
        let together = known
            .iter()
            .filter(akin)
            .map(|other| other.lingering.fall)
            .sum();
        let apart = |place: Place, sign: f32| {
            let far =
                |other: &Self| other.place == Some(place) && sign * self.over(other) > 2.0 * AKIN;
            f32::from(known.iter().any(far))
        };
        // The talker's own echo can be far under them too, but comes late.
        let odds = SURE
            * (apart(Place::Reference, 1.0) - apart(Place::Primary, -1.0) * f32::from(!came_late));
        let doubt = if self.place.is_some() { 2.0 } else { 1.0 };
        let least_rise = if came_late { SURE } else { PLACING };
        if fall.min(together) + odds > doubt * SURE {
            Some(Place::Primary)
        } else if fall.max(together) + odds < -doubt * least_rise && !self.may_be_talker {
            Some(Place::Reference)
        } else {
            // An echo may have been placed before the sound that it belongs to.
            self.place
                .filter(|&place| place == Place::Primary || together - fall < doubt * SURE)
        }
    }
}
