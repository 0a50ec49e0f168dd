//! Finds a reference's delay, and reports it.

use super::Listener;
use super::wish::{Cause, LEAD_LAGS, Standing, TRAIL_LAGS, Wish};
use crate::dsp::lanes::Complexes;
use crate::room::grid::NO_BANDS;
use crate::room::sources::identity::Place;
use crate::room::sources::lags::{LAG_REACH, Lags, in_hops, in_lags};
use crate::room::sources::onsets::Onsets;
use crate::room::sources::recency::REPORTED_HOPS;
use crate::room::terms::{Findings, Kind};

/// A source's strong echoes come within this many (24 ms).
const ECHO_LAGS: isize = 384;
/// In a room, no strong echo comes to the primary this many lags (20 ms) after a sound reached the reference.
const FEED_LAGS: isize = 320;
/// A peak that is sooner, and smaller than this, may be an echo with earlier ones as large. The path reaches them all as it is.
const PLAIN_PEAK: f32 = 12.0;

impl Listener {
    /// Whether the talker has lately been heard in the reference, which shows that the inputs are in step.
    fn is_in_step(&self) -> bool {
        self.heard.talker_prevailed.within(2 * REPORTED_HOPS)
    }

    /// A loudspeaker's feed is earlier than a room should make it, and has no sound that reaches the
    /// primary first. A microphone that is lined up on a late reflection has such sounds.
    pub fn kind(&self) -> Kind {
        let trails = self.heard.talker_lag.is_some() && self.heard.talker.within(2 * REPORTED_HOPS);
        let early = self.delay_hops > in_hops(FEED_LAGS as f32);
        match (early, trails) {
            _ if self
                .identities
                .foremost(Place::Primary)
                .is_some_and(|lag| lag < -1) =>
            {
                Kind::Microphone
            }
            _ if self.lead.is_none() && self.floors.primary_stands_out() => Kind::Microphone,
            (true, _) if !self.heard.seconded => Kind::Microphone,
            (true, false) if self.heard.borne_out => Kind::Feed,
            (false, true) => Kind::Microphone,
            _ if self.delay_hops <= 0.0 && self.hears_interferer() => Kind::Microphone,
            _ => Kind::Unknown,
        }
    }

    /// Takes a little less than another reference's delay, if it knows nothing of its own. The
    /// channels of one feed are equally early.
    pub fn guess_delay(&mut self, other_hops: f64) {
        let hops = other_hops - in_hops(TRAIL_LAGS as f32);
        if hops > 0.0 && self.delay_hops == 0.0 && self.lead.is_none() && !self.is_in_step() {
            (self.delay_hops, self.gains) = (hops, Default::default());
            self.forget_lags();
        }
    }

    pub fn feed_search(&mut self, primary: &Onsets, reference: &[Complexes]) {
        // A talker who is in step has nothing to add but reflections.
        let talks = self.is_in_step() && self.balance.is_talkers();
        self.finder
            .update(if talks { &NO_BANDS } else { &primary.phases }, reference);
    }

    /// Whether an interferer is heard at this delay, and the search has had time to find a far better one.
    pub fn is_settled(&self) -> bool {
        self.hears_interferer() && !self.finder.doubts() && self.heard.searched_hops > REPORTED_HOPS
    }

    /// The delay at which the scout listens, while it is out, and where its frame goes.
    pub fn scout(&mut self) -> Option<(f64, &mut [Complexes])> {
        let hops = self.delay_hops + in_hops(self.scout.further_lags as f32);
        self.scout.is_out().then(|| (hops, self.scout.frame()))
    }

    /// Goes on with the search for the delay. The search sees the reference at the least delay.
    pub fn search(&mut self, standing: &Standing, lags: &mut Lags) -> Option<Wish> {
        self.heard.searched_hops = self.heard.searched_hops.saturating_add(1);
        let works = standing.works;
        let present = in_lags(self.delay_hops - standing.least_hops);
        let nothing_to_lose = !(works || self.hears_interferer() || self.is_in_step());
        let found = self.finder.search(present.max(0), nothing_to_lose, lags);
        let lag = if self.scout.is_out() && self.identities.place_at(self.scout.lag).is_some() {
            self.scout.recall();
            self.scout.lag
        } else {
            // The sweep may have begun at another delay.
            Some(found? - present).filter(|lag| lag.abs() >= LAG_REACH)?
        };
        // What follows a known source closely is its echo, which the path reaches as it is.
        // One that works loses nothing by a much later one, if a source bears its delay out. A hum works at any.
        let in_place = self.lead.or(self.heard.talker_lag).is_some();
        let reach = ECHO_LAGS * if works && in_place { 4 } else { 1 };
        let echo_of = |lead: &isize| (0..reach).contains(&(lag - lead));
        // A path that works has a source, though it may have no onsets to give its lag.
        if let Some(lead) = self.lead.or(works.then_some(0)).filter(echo_of) {
            return (!works && lead > 2 * LEAD_LAGS).then(|| self.wish(lead, Cause::Stranger));
        }
        if standing.alone
            && self.hunch.suspects()
            && (0..FEED_LAGS + LEAD_LAGS).contains(&lag)
            && self.finder.last_sweep.early.size < PLAIN_PEAK
        {
            return None;
        }
        let Some(place) = self.identities.place_at(lag) else {
            if nothing_to_lose && self.identities.is_blank() && lag + present >= 0 {
                return Some(self.wish(lag, Cause::Stranger));
            }
            if !self.scout.is_out() {
                (self.scout).send(lag, lag.max(-present), self.grid.groups());
            }
            return None;
        };
        self.reach_for(lag, place, standing)
    }

    /// Wishes for a source that is out of reach at `lag`, if it is worth more than what is known at this delay.
    fn reach_for(&self, lag: isize, place: Place, standing: &Standing) -> Option<Wish> {
        let plain = in_lags(standing.plain_hops - self.delay_hops);
        match (place, self.lead) {
            (Place::Reference, Some(known))
                if lag < known && self.identities.are_akin([lag, known]) =>
            {
                Some(self.wish(lag, Cause::Interferer))
            }
            // What comes late to the reference in an interferer's pause is most often the talker's echo.
            (Place::Reference, Some(known))
                if lag < plain && self.identities.place_at(known).is_some() =>
            {
                None
            }
            (Place::Reference, _) => Some(self.wish(lag, Cause::Stranger)),
            // No room puts the talker after an interferer, or far before one. So the delay is another set-up's.
            (Place::Primary, _) => {
                let idle = standing.alone && !(standing.works || self.hears_interferer());
                let mut wish = self.wish(lag, Cause::Mistake);
                wish.lags = wish.lags.max(plain);
                (idle && !(-2 * ECHO_LAGS..0).contains(&lag) && wish.lags.abs() > LAG_REACH)
                    .then_some(wish)
            }
        }
    }

    pub fn findings(&self, standing: &Standing) -> Findings {
        let heard = &self.heard;
        let in_ms = |lags: isize, hops: f64| {
            (in_hops(lags as f32) + hops - standing.plain_hops) as f32
                * (1000.0 * self.grid.hop_s())
        };
        let sounds = self.hears_interferer()
            || standing.works && (standing.alone || heard.hum.within(REPORTED_HOPS));
        let near = (heard.late.within(REPORTED_HOPS) && !sounds)
            .then(|| in_ms(heard.late_lag, self.delay_hops));
        let late = self
            .finder
            .late
            .map(|lag| in_ms(lag, standing.least_hops))
            .or(near);
        // Two clocks can drift until the lead is gone, and the look-ahead too.
        let spare_hops = self.delay_hops - standing.least_hops;
        let overtaken = self
            .lead
            .is_some_and(|lag| in_hops((lag + LAG_REACH / 4) as f32) + spare_hops < 0.0);
        Findings {
            delay_ms: late.or(self.lead.map(|lag| in_ms(lag, self.delay_hops))),
            interferer_sounds: sounds,
            talker_sounds: heard.talker.within(REPORTED_HOPS),
            same_signal: heard.coincident.within(REPORTED_HOPS) && !sounds,
            late: late.is_some() || overtaken,
            ..Findings::default()
        }
    }
}
