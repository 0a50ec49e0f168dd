//! Listens to one reference beside the primary.

use super::arrival::{Arrival, Heard};
use super::balance::Balance;
use super::clock::Clock;
use super::correlation::{Correlation, NOW_SHARE};
use super::finder::Finder;
use super::gain::Gain;
use super::identity::{Identities, TRAIL_LAGS, Verdict};
use super::lags::{LAG_REACH, LAGS_PER_HOP, Lags, LowBands, NO_BANDS, in_hops};
use super::onsets::Onsets;
use super::recency::{REPORTED_HOPS, Recency};
use super::steady::Steady;
use crate::dsp::lanes::Complexes;
use crate::room::grid::Grid;
use crate::room::terms::{Alignment, Evidence, Findings, Timing};

/// The interferer counts as sounding for this many hops after it was last heard.
const HEARD_HOPS: usize = 100;
/// The talker is known after this many hops, which gives an interferer time to show first.
const TALKER_HOPS: usize = 40;
/// A sound whose lag does not stand out is an interferer once it has been foreign for this many.
const FOREIGN_HOPS: usize = 8;
/// A reference is lined up so that the interferer leads by this many lags (3 ms).
const LEAD_LAGS: isize = 48;
/// Its strong echoes come within this many (24 ms).
const ECHO_LAGS: isize = 384;
/// In a room, no strong echo comes to the primary this many lags (20 ms) after a sound reached the reference.
const FEED_LAGS: isize = 320;
/// For this many hops after another reference has heard a sound sooner, the sound is that one's.
const OVERHEARD_HOPS: usize = 12;

/// Two sources differ in their balance by this factor at least. The echoes of one do not.
const ROUND_TRIP: f32 = 0.1;

/// A change of a reference's delay.
#[derive(Clone, Copy)]
pub struct Wish {
    pub lags: isize,
    outcome: Alignment,
}

/// All that was heard at the present delay.
struct Impressions {
    /// The primary against the blocked reference, which shows a faint interferer, and against the whole one.
    arrivals: [Arrival; 2],
    /// The source that leads was made to, and may be a talker whose reference is late.
    on_trial: bool,
    /// The voice against the blocked reference, which shows what is left of the interferer.
    left: Correlation,
    steady: Steady,
    talker_hops: usize,
    talker_lag: Option<isize>,
    late_lag: isize,
    interferer: Recency,
    hum: Recency,
    talker: Recency,
    talker_prevailed: Recency,
    /// How many hops in a row the reference has held a foreign sound.
    foreign_hops: usize,
    coincident: Recency,
    late: Recency,
    /// When another reference last heard the same sound sooner.
    overheard: Recency,
}

const NO_IMPRESSIONS: Impressions = Impressions {
    arrivals: [Arrival::SILENT; 2],
    on_trial: false,
    left: Correlation::NONE,
    steady: Steady::NONE,
    talker_hops: 0,
    talker_lag: None,
    late_lag: 0,
    interferer: Recency::NEVER,
    hum: Recency::NEVER,
    talker: Recency::NEVER,
    talker_prevailed: Recency::NEVER,
    foreign_hops: 0,
    coincident: Recency::NEVER,
    late: Recency::NEVER,
    overheard: Recency::NEVER,
};

pub struct Listener {
    hop_ms: f32,
    /// Its delay, beyond the clock's.
    delay_hops: f64,
    /// The interferer's lag at that delay.
    lead: Option<isize>,
    /// Of the reference, and of the blocked one.
    onsets: Box<[Onsets; 2]>,
    /// From the reference to the primary for the interferer, and the other way for the talker.
    gains: [Gain; 2],
    heard: Box<Impressions>,
    identities: Identities,
    balance: Balance,
    finder: Finder,
}

impl Listener {
    pub fn new(grid: Grid) -> Self {
        Self {
            hop_ms: 1000.0 * grid.hop_s(),
            delay_hops: 0.0,
            lead: None,
            onsets: Box::new([Onsets::SILENT; 2]),
            gains: Default::default(),
            heard: Box::new(NO_IMPRESSIONS),
            identities: Identities::new(),
            balance: Balance::default(),
            finder: Finder::new(),
        }
    }

    /// Clears the audio history and keeps the delay.
    pub fn reset(&mut self) {
        self.finder.clear();
        self.balance = Balance::default();
        (*self.onsets, self.gains) = ([Onsets::SILENT; 2], Default::default());
        self.forget_lags();
    }

    fn forget_lags(&mut self) {
        self.identities.forget_lags();
        *self.heard = NO_IMPRESSIONS;
    }

    /// The sources are where they were, but the last frames showed them elsewhere.
    pub fn jumped(&mut self) {
        (self.heard.arrivals, self.heard.left) = ([Arrival::SILENT; 2], Correlation::NONE);
    }

    pub fn delay_hops(&self) -> f64 {
        self.delay_hops
    }

    pub fn onsets(&self) -> &LowBands {
        &self.onsets[1].phases
    }

    pub fn overhears(&mut self, later: bool) {
        self.heard.overheard.note(later);
    }

    pub fn timing(&self) -> Timing {
        Timing {
            delay_hops: self.delay_hops,
            lead_hops: in_hops(self.lead.unwrap_or(0) as f32) as f32,
            own_sound: self.identities.own_sound,
            ..Timing::default()
        }
    }

    pub fn set_timing(&mut self, timing: &Timing) {
        let lead = (timing.lead_hops * LAGS_PER_HOP as f32) as isize;
        (self.delay_hops, self.lead) = (timing.delay_hops, (lead != 0).then_some(lead));
        self.identities.own_sound = timing.own_sound;
        self.forget_lags();
    }

    pub fn hears_interferer(&self) -> bool {
        self.heard.interferer.within(REPORTED_HOPS)
    }

    /// The lag at which the voice that leaks into the prediction fits the primary.
    pub fn leak_lag(&self) -> Option<isize> {
        Some(self.heard.talker_lag? - self.lead?)
    }

    /// Takes a hop of the primary, the voice, the reference and the blocked reference, and writes what they show.
    pub fn listen(
        &mut self,
        [primary, voice, reference, blocked]: [&[Complexes]; 4],
        own: &Onsets,
        frozen: bool,
        lags: &mut Lags,
        evidence: &mut Evidence,
    ) -> Option<Wish> {
        let (heard, onsets) = (&mut *self.heard, &mut *self.onsets);
        for ((arrival, onsets), frame) in heard
            .arrivals
            .iter_mut()
            .zip(&mut *onsets)
            .zip([blocked, reference])
        {
            onsets.update(frame);
            arrival.update(&own.phases, &onsets.phases);
        }
        heard
            .left
            .update(&own.left_in(voice), &onsets[0].phases, NOW_SHARE);
        let [mut unmasked, whole] = heard.arrivals.each_mut().map(|arrival| arrival.read(lags));
        // What only the blocked reference shows was put there by the voice path.
        for (side, rival) in [
            (&mut unmasked.primary_first, None),
            (&mut unmasked.reference_first, heard.talker_lag),
        ] {
            side.source
                .take_if(|source| !heard.arrivals[1].confirms(source, &heard.arrivals[0], rival));
        }
        let borrowed = heard.overheard.within(OVERHEARD_HOPS);
        if borrowed {
            unmasked.reference_first.source = None;
        }
        let ends = [
            (primary, own),
            (blocked, &onsets[0]),
            (reference, &onsets[1]),
        ];
        match unmasked.reference_first.source {
            Some(Heard { peak, .. }) => {
                self.gains[0].update(ends[0], ends[1], peak.lag, heard.arrivals[0].sign(peak.lag))
            }
            None => self.gains[0].fade(),
        }
        heard.talker.note(whole.primary_first.source.is_some());
        if let Some(Heard { peak, .. }) = whole.primary_first.source {
            self.gains[1].update(
                ends[2],
                ends[0],
                -peak.lag,
                heard.arrivals[1].sign(peak.lag),
            );
            heard.talker_hops = heard.talker_hops.saturating_add(1);
            heard.talker_lag = (heard.talker_hops > TALKER_HOPS).then_some(peak.lag);
        }
        let talker_gain = heard.talker_lag.and(self.gains[1].power());
        let hums = heard
            .steady
            .update([primary, reference], &mut evidence.steady);
        heard.hum.note(hums);
        if heard.on_trial {
            evidence.steady = Evidence::NONE.steady;
        }

        let in_step = self.identities.knows_a_source();
        self.balance
            .update([primary, reference], in_step, heard.talker.within(0));
        self.identities
            .begin_hop([primary, blocked], self.balance.is_loud() && !frozen);
        let two_sources = talker_gain
            .zip(self.gains[0].power())
            .is_some_and(|(there, back)| there * back < ROUND_TRIP);
        let (mut wish, [mut interferer, mut coincident, mut late]) = (None, [false; 3]);
        for source in [
            unmasked.primary_first.source,
            unmasked.reference_first.source,
        ]
        .into_iter()
        .flatten()
        {
            let lag = source.peak.lag;
            match self.identities.hear(
                source,
                [primary, blocked],
                heard.talker_lag,
                &self.balance,
                lags,
            ) {
                Verdict::Interferer { surely: false } if heard.on_trial && !two_sources => {}
                Verdict::Interferer { .. } => {
                    (interferer, heard.on_trial) = (true, false);
                    self.lead = if frozen { self.lead } else { Some(lag) };
                }
                Verdict::EarlyTalker => {
                    let mistaken = self
                        .lead
                        .is_some_and(|lead| (lead - lag).abs() < TRAIL_LAGS / 4);
                    let outcome = if mistaken {
                        Alignment::Mistaken
                    } else {
                        Alignment::Moved
                    };
                    wish = Some(Wish {
                        lags: lag + TRAIL_LAGS,
                        outcome,
                    });
                }
                // A pitch's period can put a ghost of a known interferer there.
                Verdict::LateInterferer { outshone }
                    if !heard.interferer.within(HEARD_HOPS)
                        && (outshone || self.lead.is_none()) =>
                {
                    (late, heard.late_lag, wish) = (true, lag, Some(Wish::to_lead(lag)))
                }
                Verdict::Talker if (lag - heard.late_lag).abs() <= 2 => heard.late = Recency::NEVER,
                Verdict::Coincident => coincident = true,
                _ => {}
            }
        }
        // The voice path learns a late interferer, which hides it from the blocked reference.
        let still_late = |source: Heard| {
            heard.late.within(REPORTED_HOPS) && (source.peak.lag - heard.late_lag).abs() <= 2
        };
        heard
            .late
            .note(late || whole.primary_first.source.is_some_and(still_late));
        heard.interferer.note(interferer);
        heard.coincident.note(coincident);

        if interferer && unmasked.reference_first.prevails {
            self.balance.hear_interferer();
        }
        evidence.interferer_heard = interferer;
        let sudden = unmasked
            .reference_first
            .source
            .filter(|source| interferer && source.sudden);
        evidence.left = sudden.map(|source| {
            heard.arrivals[0]
                .share_in(&heard.left, source.peak.lag)
                .abs()
        });
        let foreign = self.balance.is_foreign()
            && !whole.primary_first.prevails
            && !heard.on_trial
            && !borrowed;
        heard.foreign_hops = usize::from(foreign) * heard.foreign_hops.saturating_add(1);
        let lately = heard.interferer.within(HEARD_HOPS);
        evidence.interferer_sounds = foreign || lately && !unmasked.primary_first.prevails;
        evidence.talker_heard = heard.talker.within(0) && heard.talker_lag.is_some();
        evidence.talker_prevails = evidence.talker_heard && whole.primary_first.prevails;
        evidence.talker_gain = talker_gain
            .filter(|_| evidence.talker_prevails)
            .map(|gain| gain.min(self.balance.most_leak()));
        evidence.under_talker = self.balance.under_talker();
        heard.talker_prevailed.note(evidence.talker_prevails);
        evidence.gain = match lately {
            true => self.gains[0].whole_power().filter(|_| interferer),
            // The voice may be half of what the primary holds.
            false => (heard.foreign_hops > FOREIGN_HOPS).then(|| 0.5 * self.balance.now().exp()),
        };
        wish
    }

    /// Changes the delay as wished, if that leaves the source a lead at a delay of `least_hops` or more.
    pub fn grant(&mut self, wish: Wish, least_hops: f64) -> Alignment {
        let wished = self.delay_hops + in_hops(wish.lags as f32);
        if wished + in_hops(LEAD_LAGS as f32) <= least_hops {
            return Alignment::Kept;
        }
        let on_trial = wished < 0.0 && (wish.lags < 0 || self.heard.on_trial);
        (self.delay_hops, self.lead) = (wished.max(least_hops), None);
        self.forget_lags();
        (self.gains, self.heard.on_trial) = (Default::default(), on_trial);
        wish.outcome
    }

    /// Whether the talker has lately been heard in the reference, which shows that the inputs are in step.
    fn is_in_step(&self) -> bool {
        self.heard.talker_prevailed.within(2 * REPORTED_HOPS)
    }

    /// Whether it is a loudspeaker's feed: earlier than a room could make it, and without the talker.
    pub fn is_feed(&self) -> bool {
        self.delay_hops > in_hops(FEED_LAGS as f32) && !self.is_in_step()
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

    /// Whether an interferer is heard at this delay, and none far better at one that is too late.
    pub fn is_settled(&self) -> bool {
        self.hears_interferer() && self.finder.late.is_none()
    }

    /// Goes on with the search for the delay. The search sees the reference at a delay of `least_hops`.
    /// `works` says that the prediction has fitted lately, and `alone` that there is no other reference.
    pub fn search(
        &mut self,
        least_hops: f64,
        [works, alone]: [bool; 2],
        lags: &mut Lags,
    ) -> Option<Wish> {
        let present = ((self.delay_hops - least_hops).max(0.0) * LAGS_PER_HOP as f64) as isize;
        let nothing_to_lose = !(works || self.hears_interferer() || self.is_in_step());
        let lag = self.finder.search(present, nothing_to_lose, lags)?;
        let beyond = ((least_hops - self.delay_hops) * LAGS_PER_HOP as f64) as isize;
        // What follows a known source closely is its echo, which the path reaches as it is.
        let echo_of = |lead: &isize| (0..ECHO_LAGS).contains(&(lag + beyond - lead));
        match self.lead.filter(echo_of) {
            Some(lead) => (!works && lead > 2 * LEAD_LAGS).then(|| Wish::to_lead(lead)),
            None => {
                let wish = Wish::to_lead(lag + beyond);
                (!self.follows_talker(wish, alone)).then(|| {
                    self.balance.found_interferer();
                    wish
                })
            }
        }
    }

    /// Whether the search has most likely found the talker: their echo, or words like the reference's.
    fn follows_talker(&self, wish: Wish, alone: bool) -> bool {
        let late = wish.lags < 0 && self.delay_hops + in_hops(wish.lags as f32) < 0.0;
        // One that is alone and late can show a ghost of the talker.
        self.balance.outshines_interferer(!late) || late && !alone && self.is_in_step()
    }

    /// `works` says that the prediction has fitted lately, and `alone` that there is no other reference.
    pub fn findings(&self, [works, alone]: [bool; 2], clock: &Clock) -> Findings {
        let heard = &self.heard;
        let in_ms = |lags: isize, hops: f64| {
            (in_hops(lags as f32) + hops + clock.hops) as f32 * self.hop_ms
        };
        let sounds = self.hears_interferer() || works && (alone || heard.hum.within(REPORTED_HOPS));
        let near = (heard.late.within(REPORTED_HOPS) && !sounds)
            .then(|| in_ms(heard.late_lag, self.delay_hops));
        let late = self
            .finder
            .late
            .map(|lag| in_ms(lag, clock.least_delay_hops()))
            .or(near);
        // Two clocks can drift until the lead is gone, and the look-ahead too.
        let spare_hops = self.delay_hops - clock.least_delay_hops();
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

impl Wish {
    /// Gives the interferer at `lag` its lead.
    fn to_lead(lag: isize) -> Self {
        Self {
            lags: lag - LEAD_LAGS,
            outcome: Alignment::Moved,
        }
    }
}
