//! Listens to one reference beside the primary.

mod delay;
mod hearing;
mod signs;
mod wish;

use super::arrival::Arrival;
use super::balance::Balance;
use super::correlation::Correlation;
use super::finder::Finder;
use super::floors::Floors;
use super::gain::Gain;
use super::hunch::Hunch;
use super::identity::Identities;
use super::lags::{in_hops, in_lags};
use super::lingering::Recent;
use super::onsets::Onsets;
use super::recency::{REPORTED_HOPS, Recency};
use super::scout::Scout;
use super::steady::Steady;
use crate::room::grid::{Grid, LowBands};
use crate::room::terms::{Sounding, Timing};
pub use wish::Standing;

/// All that was heard at the present delay.
struct Impressions {
    /// The primary against the blocked reference, which shows a faint interferer, and against the whole one.
    arrivals: [Arrival; 2],
    /// This delay has been found, or an interferer heard at it. It may be another day's until then.
    borne_out: bool,
    /// Something besides the lags has pointed to an interferer. A talker on an early microphone has a feed's lag.
    seconded: bool,
    /// The voice against the blocked reference, which shows what is left of the interferer.
    left: Correlation,
    steady: Steady,
    talker_hops: usize,
    talker_lag: Option<isize>,
    /// Their last gain that was believed.
    leak: f32,
    late_lag: isize,
    /// The largest peak now of a sound that reaches the primary first.
    trailing_peak: f32,
    /// For how many hops the search has looked for a better delay.
    searched_hops: usize,
    recent: Recent,
    /// The lags show an interferer now, whatever the hunch says.
    seems_interferer: bool,
    interferer: Recency,
    hum: Recency,
    talker: Recency,
    talker_prevailed: Recency,
    /// The reference holds a foreign sound now.
    foreign: bool,
    coincident: Recency,
    late: Recency,
    /// When another reference last heard the same sound sooner.
    overheard: Recency,
}

const NO_IMPRESSIONS: Impressions = Impressions {
    arrivals: [Arrival::SILENT; 2],
    borne_out: false,
    seconded: false,
    left: Correlation::NONE,
    steady: Steady::NONE,
    talker_hops: 0,
    talker_lag: None,
    leak: 0.0,
    late_lag: 0,
    trailing_peak: 0.0,
    searched_hops: 0,
    recent: Recent::SILENT,
    seems_interferer: false,
    interferer: Recency::NEVER,
    hum: Recency::NEVER,
    talker: Recency::NEVER,
    talker_prevailed: Recency::NEVER,
    foreign: false,
    coincident: Recency::NEVER,
    late: Recency::NEVER,
    overheard: Recency::NEVER,
};

pub struct Listener {
    grid: Grid,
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
    floors: Box<Floors>,
    finder: Finder,
    scout: Box<Scout>,
    pub hunch: Box<Hunch>,
}

impl Listener {
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            delay_hops: 0.0,
            lead: None,
            onsets: Box::new([Onsets::SILENT; 2]),
            gains: Default::default(),
            heard: Box::new(NO_IMPRESSIONS),
            identities: Identities::new(),
            balance: Balance::default(),
            floors: Box::new(Floors::NONE),
            finder: Finder::new(),
            scout: Box::new(Scout::IDLE),
            hunch: Box::new(Hunch::new()),
        }
    }

    /// Clears the audio history and keeps the delay.
    pub fn reset(&mut self) {
        self.finder.clear();
        *self.hunch = Hunch::new();
        (self.balance, *self.floors) = (Balance::default(), Floors::NONE);
        (*self.onsets, self.gains) = ([Onsets::SILENT; 2], Default::default());
        self.forget_lags();
    }

    fn forget_lags(&mut self) {
        self.identities.forget();
        self.scout.recall();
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
            own_sound: self.identities.own_sound.shown,
            ..Timing::default()
        }
    }

    pub fn set_timing(&mut self, timing: &Timing) {
        let lead = in_lags(timing.lead_hops.into());
        (self.delay_hops, self.lead) = (timing.delay_hops, (lead != 0).then_some(lead));
        self.identities.own_sound.shown = timing.own_sound;
        self.forget_lags();
    }

    pub fn hears_interferer(&self) -> bool {
        self.heard.interferer.within(REPORTED_HOPS)
    }

    pub fn sounding(&self) -> Sounding {
        if self.heard.foreign {
            Sounding::Interferer
        } else if self.heard.talker_prevailed.within(0) {
            Sounding::Talker
        } else {
            Sounding::Unclear
        }
    }

    /// How well the bare reference fits the primary, where a jump of `lags` would line up a source that
    /// reaches the primary first, as the inputs come.
    pub fn talkers_fit(&self, lags: isize) -> f32 {
        let lead_hops = in_hops((self.lead.unwrap_or(0) + lags) as f32) + self.delay_hops;
        f32::from(lead_hops < 0.0) * self.heard.trailing_peak
    }

    /// The lag at which the voice that leaks into the prediction fits the primary.
    pub fn leak_lag(&self) -> Option<isize> {
        Some(self.heard.talker_lag? - self.lead?)
    }
}
