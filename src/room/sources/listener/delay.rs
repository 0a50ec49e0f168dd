//! Finds a reference's delay, and reports it.

use super::Listener;
use super::hearing::HEARD_HOPS;
use super::wish::{LEAD_LAGS, Standing, Wish};
use crate::dsp::lanes::Complexes;
use crate::room::grid::NO_BANDS;
use crate::room::sources::identity::{APART_LAGS, COINCIDENT_LAGS, TRAIL_LAGS};
use crate::room::sources::lags::{LAG_REACH, LAGS_PER_HOP, Lags, in_hops};
use crate::room::sources::onsets::Onsets;
use crate::room::sources::recency::REPORTED_HOPS;
use crate::room::sources::response::Echoes;
use crate::room::terms::{Findings, Kind};

/// A path that has been opened reaches a sound that trails by this many (4 ms).
const LOOK_AHEAD_LAGS: isize = 64;
/// A source's strong echoes come within this many (24 ms).
const ECHO_LAGS: isize = 384;
/// In a room, no strong echo comes to the primary this many lags (20 ms) after a sound reached the reference.
const FEED_LAGS: isize = 320;
/// The late echoes are looked at for this many sweeps of the search (1.6 s), unless they decide sooner.
const CHECKED_SWEEPS: usize = 8;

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
            _ if self.lead.is_none() && self.floors.primary_stands_out() => Kind::Microphone,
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

    /// Whether an interferer is heard at this delay, its echoes have been looked at, and none is far better at one that is too late.
    pub fn is_settled(&self) -> bool {
        self.hears_interferer()
            && !self.finder.may_be_late()
            && self.heard.checked_sweeps >= CHECKED_SWEEPS
    }

    /// Goes on with the search for the delay. The search sees the reference at the least delay.
    pub fn search(&mut self, standing: &Standing, lags: &mut Lags) -> Option<Wish> {
        let (least_hops, works) = (standing.least_hops, standing.works);
        let present = ((self.delay_hops - least_hops).max(0.0) * LAGS_PER_HOP as f64) as isize;
        let nothing_to_lose = !(works || self.hears_interferer() || self.is_in_step());
        let found = self.finder.search(present, nothing_to_lose, lags);
        let beyond = ((least_hops - self.delay_hops) * LAGS_PER_HOP as f64) as isize;
        if let Some(wish) = self
            .weigh_late_echoes(beyond, nothing_to_lose)
            .filter(|_| standing.alone)
        {
            return Some(wish);
        }
        let lag = found?;
        // What follows a known source closely is its echo, which the path reaches as it is.
        // One that works loses nothing by a much later one.
        let reach = ECHO_LAGS * if works && self.lead.is_some() { 4 } else { 1 };
        let echo_of = |lead: &isize| (0..reach).contains(&(lag + beyond - lead));
        // A path that works has a source, though it may have no onsets to give its lag.
        match self.lead.or(works.then_some(0)).filter(echo_of) {
            Some(lead) => (!works && lead > 2 * LEAD_LAGS).then(|| Wish::to_lead(lead)),
            None => {
                let wish = Wish::to_lead(lag + beyond);
                (!self.follows_talker(wish, standing)).then(|| {
                    self.balance.found_interferer();
                    wish
                })
            }
        }
    }

    /// Wishes for the talker's delay, where the strongest source's late echoes show that this one is wrong
    /// for them. The search's lags are `beyond` short of the present ones.
    fn weigh_late_echoes(&mut self, beyond: isize, nothing_to_lose: bool) -> Option<Wish> {
        let (lag, echoes) = self.finder.strongest?;
        let (lag, heard) = (lag + beyond, &mut *self.heard);
        heard.echoing_lag = (echoes == Echoes::AtPrimary).then_some(lag);
        // Only the first source at a delay is in doubt. Later on, the talker's echoes could pass for any source's.
        let first = heard.checked_sweeps < CHECKED_SWEEPS;
        heard.checked_sweeps = match lag < -1 || echoes == Echoes::AtPrimary {
            true => CHECKED_SWEEPS,
            false => CHECKED_SWEEPS.min(heard.checked_sweeps + 1),
        };
        let Echoes::AtReference { direct, clear } = echoes else {
            return None;
        };
        let (direct, delay) = (
            direct + beyond,
            (self.delay_hops * LAGS_PER_HOP as f64) as isize,
        );
        // The edge of a first sound can look the same for one sweep, so it takes two, and one that is clear.
        let before = heard.echoed_at_reference;
        heard.echoed_at_reference = Some(clear || before == Some(true));
        let again = before.is_some_and(|before| before || clear);
        // No room puts the talker that far before an interferer, so the delay is another set-up's.
        let stale = nothing_to_lose && (-delay - LAG_REACH..-2 * ECHO_LAGS).contains(&direct);
        // Reverberant music from a loudspeaker beside the primary looks the same too, but a feed is earlier.
        let early = first && again && lag >= APART_LAGS && direct + delay < ECHO_LAGS;
        (stale || early).then(|| Wish::afresh((direct + TRAIL_LAGS).max(-delay.max(0))))
    }

    /// Wishes for a lead for a source that trails at `lag`, if it is an interferer that only the delay holds behind.
    /// A talker on an early reference trails so too, but has another balance and other echoes.
    pub(super) fn weigh_earlier_arrival(&self, lag: isize, standing: &Standing) -> Option<Wish> {
        let delay_hops = self.delay_hops - standing.plain_hops;
        let leads_by_itself = delay_hops + in_hops((lag - COINCIDENT_LAGS) as f32) > 0.0;
        let other = self.hears_two_sources() || self.balance.outshines_interferer(false);
        if self.behind_talker || other || !(leads_by_itself && self.identities.seems_far(lag)) {
            return None;
        }
        let movable = standing.works && standing.alone;
        let wish = Wish::to_reach(lag, if movable { delay_hops } else { 0.0 });
        // It is not worth learning afresh for.
        let reached =
            standing.works && self.heard.interferer.within(HEARD_HOPS) && lag > -LOOK_AHEAD_LAGS;
        (wish.keeps_paths() || !reached).then_some(wish)
    }

    /// Whether the search has most likely found the talker: their echo, or words like the reference's.
    fn follows_talker(&self, wish: Wish, standing: &Standing) -> bool {
        let late = wish.lags < 0 && self.delay_hops + in_hops(wish.lags as f32) < 0.0;
        // One that is alone and late can show a ghost of the talker.
        self.balance.outshines_interferer(!late)
            || late && (standing.works || standing.holds || !standing.alone && self.is_in_step())
    }

    pub fn findings(&self, standing: &Standing) -> Findings {
        let heard = &self.heard;
        let in_ms = |lags: isize, hops: f64| {
            (in_hops(lags as f32) + hops - standing.plain_hops) as f32 * self.hop_ms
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
