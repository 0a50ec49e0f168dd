//! Tells the sounds that the microphones share apart, and says which may be cancelled.
//!
//! A source is known by its lag, and [placed](super::lingering) by the input in which it lingers. Lags alone would
//! not do, since the inputs may have different latencies.

mod own_sound;
mod reflections;
mod source;

use super::arrival::Heard;
use super::lags::{LAG_REACH, Lags};
use super::lingering::{Lingering, View};
use crate::dsp::lanes::Complexes;
use own_sound::OwnSound;
pub use source::Place;
use source::{AKIN, CONFIRMING_HOPS, MOST_HOPS, SAME_SOURCE_LAGS, SURE, Source};

/// How many sources are followed at once.
const MOST_SOURCES: usize = 5;
/// Sources with less lag than this (0.4 ms) could be one microphone, or one stereo pair.
pub const COINCIDENT_LAGS: isize = 6;
/// Share of a source's count of hops that is kept each hop, so that chance peaks never add up: about four seconds.
const COUNT_KEPT: f32 = 0.998;
/// It must have been the strongest for this many, or it may be only an echo of the one that is.
const LEAST_STRONGEST: f32 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Not heard for long enough to say, or only an echo.
    Unsure,
    /// It reached the reference first as the inputs came, and has no place yet.
    Leading,
    Interferer,
    Talker,
    /// The talker, but heard at the reference no later: that input has less latency.
    EarlyTalker,
    /// Near the reference, but heard there last: that input has more latency, or too long a delay.
    LateInterferer,
    /// The same in both inputs, with nothing else in the primary.
    Coincident,
}

pub struct Identities {
    known: Box<[Source; MOST_SOURCES]>,
    pub own_sound: OwnSound,
}

impl Identities {
    pub fn new() -> Self {
        Self {
            known: Box::new([Source::NONE; MOST_SOURCES]),
            own_sound: OwnSound::default(),
        }
    }

    pub fn forget(&mut self) {
        self.known.fill(Source::NONE);
        self.own_sound.forget_source();
    }

    /// The reference has been delayed by these `lags` more.
    pub fn shift(&mut self, lags: isize) {
        self.known.iter_mut().for_each(|source| source.shift(lags));
        self.own_sound.forget_source();
    }

    /// Takes each hop's `frames` of the primary and the blocked reference. The first may be `loud` enough to show
    /// a sound of its own.
    pub fn begin_hop(&mut self, frames: [&[Complexes]; 2], loud: bool) {
        for source in self.known.iter_mut() {
            source.count *= COUNT_KEPT;
            source.place.take_if(|_| source.count < CONFIRMING_HOPS);
            source.lingering.age();
        }
        let beside_one = self.confirmed().any(Source::is_coincident);
        self.own_sound.listen(frames, loud && beside_one);
    }

    /// Follows the sources within reach, of which those at some lags are `heard` now, each with its sign.
    pub fn follow(&mut self, view: &View<'_>, heard: [Option<(isize, f32)>; 2], lags: &mut Lags) {
        let known = self.known.iter_mut();
        for source in known.filter(|source| source.lag.abs() <= LAG_REACH) {
            match heard.iter().flatten().find(|(lag, _)| source.is_at(*lag)) {
                Some(&(lag, sign)) => source.follow(view, lag, Some(sign), lags),
                None => source.follow(view, source.lag, None, lags),
            }
        }
    }

    /// The same for one at `lag` that is out of reach, in a `view` whose reference is delayed by `further_lags`.
    pub fn follow_afar(
        &mut self,
        view: &View<'_>,
        lag: isize,
        further_lags: isize,
        sign: Option<f32>,
        lags: &mut Lags,
    ) {
        let index = self.index_for(lag);
        self.known[index].follow(view, lag - further_lags, sign, lags);
        if sign.is_some() {
            self.count_in(index);
        }
    }

    /// Judges a source that is heard in this hop's `frames`, given the lag of a talker who has been heard at the primary
    /// first, and whether the path `works`.
    pub fn hear(
        &mut self,
        heard: Heard,
        frames: [&[Complexes]; 2],
        talker_lag: Option<isize>,
        works: bool,
    ) -> Verdict {
        let index = self.index_for(heard.peak.lag);
        self.count_in(index);
        let source = &mut self.known[index];
        if heard.strongest && !self.own_sound.shows {
            source.strongest += 1.0;
            if source.is_coincident() {
                self.own_sound.record(frames);
            }
        }
        if source.count < CONFIRMING_HOPS || source.strongest < LEAST_STRONGEST {
            return Verdict::Unsure;
        }
        self.judge(&self.known[index], talker_lag, works)
    }

    pub fn knows_a_source(&self) -> bool {
        self.confirmed().next().is_some()
    }

    /// The two sources that have been heard most: the lag of each, for how many hops, and how it lingers.
    pub fn most_heard(&self) -> [(isize, f32, &Lingering); 2] {
        let mut sources = self.known.each_ref();
        sources.sort_unstable_by(|a, b| b.count.total_cmp(&a.count));
        [sources[0], sources[1]].map(|source| (source.lag, source.count, &source.lingering))
    }

    /// Whether no source has been placed, or leads.
    pub fn is_blank(&self) -> bool {
        (self.confirmed()).all(|source| source.place.is_none() && source.lag < -1)
    }

    pub fn place_at(&self, lag: isize) -> Option<Place> {
        self.at(lag)?.place
    }

    /// Whether the sources at these `lags` are one sound.
    pub fn are_akin(&self, lags: [isize; 2]) -> bool {
        (self.at(lags[0]).zip(self.at(lags[1])))
            .is_some_and(|(one, other)| one.over(other).abs() < AKIN)
    }

    /// Whether the source at `lag` is far more in the primary than any interferer that is known.
    fn stands_apart(&self, lag: isize) -> bool {
        let interferer = self.foremost(Place::Reference).and_then(|lag| self.at(lag));
        (self.at(lag).zip(interferer)).is_none_or(|(one, other)| one.over(other) > 2.0 * AKIN)
    }

    /// Whether the source at `lag` is a stronger arrival of the one at the `other` lag.
    pub fn outweighs(&self, lag: isize, other: isize) -> bool {
        self.are_akin([lag, other])
            && self
                .place_at(lag)
                .and_then(|place| self.foremost(place))
                .is_some_and(|best| (best - lag).abs() <= SAME_SOURCE_LAGS)
    }

    /// The lag of the source that is most surely at this `place`.
    pub fn foremost(&self, place: Place) -> Option<isize> {
        let sureness = |source: &&Source| source.lingering.fall.abs();
        let there = self
            .known
            .iter()
            .filter(|source| source.place == Some(place));
        let best = there.max_by(|a, b| sureness(a).total_cmp(&sureness(b)));
        best.map(|source| source.lag)
    }

    fn at(&self, lag: isize) -> Option<&Source> {
        self.known.iter().find(|source| source.is_at(lag))
    }

    fn confirmed(&self) -> impl Iterator<Item = &Source> {
        (self.known.iter()).filter(|source| source.count >= CONFIRMING_HOPS)
    }

    /// That of the source at `lag`, which is new in place of the least heard if there is none.
    fn index_for(&mut self, lag: isize) -> usize {
        let near = |source: &Source| source.is_at(lag);
        self.known.iter().position(near).unwrap_or_else(|| {
            let counts = self.known.iter().map(|source| source.count).enumerate();
            let least = counts.min_by(|a, b| a.1.total_cmp(&b.1));
            let index = least.map_or(0, |(index, _)| index);
            self.known[index] = Source::NONE;
            self.known[index].lag = lag;
            index
        })
    }

    /// Counts a hop in which a source is heard, and places it if it can be.
    fn count_in(&mut self, index: usize) {
        self.known[index].count = (self.known[index].count + 1.0).min(MOST_HOPS);
        if self.known[index].count >= CONFIRMING_HOPS {
            self.known[index].place = self.known[index].place_among(&*self.known);
        }
    }

    fn judge(&self, source: &Source, talker_lag: Option<isize>, works: bool) -> Verdict {
        let (lag, fall) = (source.lag, source.lingering.fall);
        let talker_before = talker_lag.is_some_and(|talker| talker < lag - SAME_SOURCE_LAGS);
        // The talker has the least lag of all, whatever the latencies.
        let [talker, interferer] =
            [Place::Primary, Place::Reference].map(|place| self.foremost(place));
        let late = fall < -SURE
            && source.count > 2.0 * CONFIRMING_HOPS
            && talker.is_none_or(|talker| talker < lag);
        let early =
            talker == Some(lag) && !interferer.is_some_and(|other| (-1..lag).contains(&other));
        match source.place {
            Some(Place::Reference) if lag < -1 && late => Verdict::LateInterferer,
            _ if lag < -1 => Verdict::Talker,
            // Another arrival of the interferer can seem to linger like a talker who sounds with it.
            Some(Place::Primary) if early && (!works || self.stands_apart(lag)) => {
                Verdict::EarlyTalker
            }
            Some(Place::Primary) => Verdict::Unsure,
            _ if source.is_coincident() && !(self.own_sound.shown || lag > 1 && talker_before) => {
                Verdict::Coincident
            }
            Some(Place::Reference) => Verdict::Interferer,
            None if source.lingering.came_late => Verdict::Unsure,
            None => Verdict::Leading,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::sources::lingering::Lingering;

    #[test]
    fn beside_a_path_that_works_an_early_talker_needs_a_balance_of_their_own() {
        for (balance, works, expected) in [
            (1.0, false, Verdict::EarlyTalker),
            (1.0, true, Verdict::Unsure),
            (6.0, true, Verdict::EarlyTalker),
        ] {
            let mut identities = Identities::new();
            let sources = [(20, Place::Primary, balance), (60, Place::Reference, 0.0)];
            for (source, (lag, place, balance)) in identities.known.iter_mut().zip(sources) {
                (source.lag, source.place) = (lag, Some(place));
                source.lingering = Lingering::with_balance(balance);
            }
            let verdict = identities.judge(&identities.known[0], None, works);
            assert_eq!(verdict, expected, "{balance} {works}");
        }
    }
}
