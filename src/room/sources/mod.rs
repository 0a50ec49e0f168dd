//! Who is sounding, and how early. That decides what may be learnt, and never what is subtracted.
//!
//! Learning both paths blindly fails, and a held note is as easy to cancel as a hum. So each path
//! learns only on evidence that its own source is sounding.

mod arrival;
mod balance;
mod clock;
mod correlation;
mod finder;
mod floors;
mod gain;
mod hunch;
mod identity;
mod jump;
mod lags;
mod lingering;
mod listener;
mod onsets;
mod recency;
mod rivals;
mod scout;
mod steady;

use super::grid::Grid;
use super::power::{is_silent, total_power};
use super::terms::{
    Alignment, Delay, Evidence, Findings, Frames, Kind, MOST_REFERENCES, Shown, Slip, Timing,
};
use crate::dsp::lanes::Complexes;
use crate::dsp::transform::Planner;
use clock::Clock;
pub use finder::SEARCH_STRIDE;
use jump::Jump;
use lags::{Lags, in_hops, in_lags};
use listener::{Listener, Standing};
use onsets::Onsets;
use recency::{REPORTED_HOPS, Recency};
use rivals::Rivals;

/// A delay at which the prediction has fitted within this many hops is not given up for another.
const WORKING_HOPS: usize = 60;

/// A path that leaves less than this share of a lone talker has learnt to cancel them.
const CANCELLED: f32 = 0.5;

pub struct Sources {
    /// The references share it, and each has a delay of its own besides.
    clock: Clock,
    hop_s: f32,
    listeners: Vec<Listener>,
    rivals: Vec<Rivals>,
    evidence: Vec<Evidence>,
    primary: Box<Onsets>,
    jump: Box<Jump>,
    lags: Lags,
    fitted: Recency,
    /// For how many hops the primary has been silent, until its first sound.
    waited_hops: Option<usize>,
}

/// The one value that all of these have, or the default.
fn agreed<T: Default + PartialEq>(mut values: impl Iterator<Item = T>) -> T {
    let first = values
        .next()
        .filter(|first| values.all(|other| other == *first));
    first.unwrap_or_default()
}

impl Sources {
    pub fn new(grid: Grid, references: usize, planner: &mut Planner) -> Self {
        Self {
            clock: Clock::new(grid),
            hop_s: grid.hop_s(),
            listeners: (0..references).map(|_| Listener::new(grid)).collect(),
            rivals: Rivals::among(references),
            evidence: vec![Evidence::NONE; references],
            primary: Box::new(Onsets::SILENT),
            jump: Box::new(Jump::NONE),
            lags: Lags::new(planner),
            fitted: Recency::NEVER,
            waited_hops: Some(0),
        }
    }

    /// Clears the audio history and keeps the delays. The primary is held back by `slack` samples.
    pub fn reset(&mut self, slack: usize) {
        self.listeners.iter_mut().for_each(Listener::reset);
        self.rivals.iter_mut().for_each(Rivals::clear);
        self.evidence.fill(Evidence::NONE);
        (*self.primary, *self.jump, self.fitted) = (Onsets::SILENT, Jump::NONE, Recency::NEVER);
        self.clock.restart(slack);
        self.waited_hops = Some(0);
    }

    pub fn relearn(&mut self) {
        (0..self.listeners.len()).for_each(|index| self.set_timing(index, &Timing::default()));
    }

    pub fn timing(&self, reference: usize) -> Timing {
        let own = self.listeners[reference].timing();
        Timing {
            delay_hops: own.delay_hops + self.clock.hops,
            hop_s: self.hop_s,
            drift: self.clock.drift() as f32,
            ..own
        }
    }

    /// Takes up a stored timing. That of the first reference sets the clock.
    pub fn set_timing(&mut self, reference: usize, timing: &Timing) {
        if reference == 0 {
            self.clock.set(timing.drift.into());
            *self.jump = Jump::NONE;
        }
        self.listeners[reference].set_timing(&Timing {
            delay_hops: timing.delay_hops * (f64::from(timing.hop_s) / f64::from(self.hop_s)),
            ..*timing
        });
    }

    /// What a reference's delay will be in `hops_ahead`.
    pub fn delay(&self, reference: usize, hops_ahead: usize) -> Delay {
        self.clock
            .delay(self.listeners[reference].delay_hops(), hops_ahead)
    }

    /// What the references all show.
    pub fn shown(&self) -> Shown {
        Shown {
            kind: agreed(self.listeners.iter().map(Listener::kind)),
            sounding: agreed(self.listeners.iter().map(Listener::sounding)),
        }
    }

    /// What the latest hop showed of each reference.
    pub fn evidence(&self) -> &[Evidence] {
        &self.evidence
    }

    /// Tells each listener whether it has just been hearing another reference's source.
    fn compare_references(&mut self) {
        let listeners = &mut self.listeners;
        let mut later = [false; MOST_REFERENCES];
        for rivals in &mut self.rivals {
            let pair = rivals.places.map(|place| &listeners[place]);
            let delayed = in_lags(pair[0].delay_hops() - pair[1].delay_hops());
            let order = rivals.order(pair.map(Listener::onsets), delayed, &mut self.lags);
            if let Some([_, second]) = order {
                later[second] = true;
            }
        }
        for (listener, later) in listeners.iter_mut().zip(later) {
            listener.overhears(later);
        }
    }

    fn standing(&self, frozen: bool) -> Standing {
        Standing {
            least_hops: self.clock.least_delay_hops(),
            plain_hops: -self.clock.hops,
            works: self.fitted.within(REPORTED_HOPS),
            alone: self.listeners.len() == 1,
            frozen,
        }
    }

    /// The lags can open a path on an early talker before the hunch has made up its mind. An older path, or a
    /// feed's, is trusted, since the hunch can come to take a real device's echo for the talker.
    fn cancels_the_talker(&self, frames: &Frames<'_>) -> bool {
        matches!(&self.listeners[..], [only] if only.hunch.is_certainly_alone() && only.kind() != Kind::Feed)
            && frames.young
            && frames.fits
            && total_power(frames.voice) < CANCELLED * total_power(frames.primary)
    }

    /// Listens to a hop. While `frozen`, no delay changes.
    pub fn listen(&mut self, frames: Frames<'_>, frozen: bool) -> Alignment {
        // A wait, such as that for a late reference, would end in an edge that both inputs share,
        // and make a hum that follows it seem to come and go.
        let waited_hops = self.waited_hops.filter(|_| is_silent(frames.primary));
        self.waited_hops = waited_hops.map(|hops| hops.saturating_add(1));
        if waited_hops > Some(0) {
            return Alignment::Kept;
        }
        self.fitted.note(frames.fits);
        self.primary.update(frames.primary);
        let (mut alignment, standing) = (Alignment::Kept, self.standing(frozen));
        self.compare_references();
        let hearing = self
            .listeners
            .iter()
            .filter(|listener| listener.hears_interferer())
            .count();
        for (index, listener) in self.listeners.iter_mut().enumerate() {
            let heard = [
                frames.primary,
                frames.voice,
                &frames.references[index],
                &frames.blocked[index],
            ];
            let wish = listener.listen(
                heard,
                &self.primary,
                &standing,
                &mut self.lags,
                &mut self.evidence[index],
            );
            // A source that belongs to another reference says nothing of this one's latency.
            // Among several, the other sources also pass for its echoes.
            let explained = hearing > usize::from(listener.hears_interferer())
                || !standing.alone && wish.is_some_and(|wish| wish.lags > 0);
            let free = alignment == Alignment::Kept && !(frozen || explained);
            if let Some(wish) = wish.filter(|_| free) {
                alignment = listener.grant(wish, index, &standing);
                if alignment != Alignment::Kept {
                    // It was heard at the delay that has been given up.
                    self.evidence[index] = Evidence::NONE;
                }
            }
        }
        if alignment == Alignment::Kept && !frozen && self.cancels_the_talker(&frames) {
            (alignment, self.fitted) = (Alignment::Mistaken, Recency::NEVER);
            self.evidence.fill(Evidence::NONE);
        }
        let leak_lag = self.listeners[0].leak_lag();
        let talkers_fit = |lags: isize| {
            let fits = self.listeners.iter().map(|own| own.talkers_fit(lags));
            fits.fold(0.0, f32::max)
        };
        if let Some(lags) = self
            .jump
            .update(
                &frames,
                &self.primary,
                leak_lag,
                talkers_fit,
                &mut self.lags,
            )
            .filter(|_| !frozen && alignment == Alignment::Kept)
        {
            self.clock.hops += in_hops(lags);
            self.listeners.iter_mut().for_each(Listener::jumped);
            alignment = Alignment::Jumped;
        }
        alignment
    }

    /// Whether a reference's delay is in doubt. The search for it rests otherwise.
    pub fn searches(&self, reference: usize) -> bool {
        !(self.fitted.within(WORKING_HOPS) && self.listeners[reference].is_settled())
    }

    /// Gives the search for a reference's delay a frame of it as it came in, every [`SEARCH_STRIDE`] hops.
    pub fn feed_search(&mut self, reference: usize, frame: &[Complexes]) {
        self.listeners[reference].feed_search(&self.primary, frame);
    }

    /// The other delay at which a reference is being listened to, if there is one, and where this hop's frame goes.
    pub fn scout(&mut self, reference: usize) -> Option<(Delay, &mut [Complexes])> {
        let (hops, frame) = self.listeners[reference].scout()?;
        Some((self.clock.delay(hops, 0), frame))
    }

    /// Ends the hop: follows the clocks, and goes on with the search for each delay.
    pub fn keep_time(&mut self, slips: [Option<Slip>; 2], frozen: bool) -> Alignment {
        if !frozen {
            self.clock.advance(slips, self.shown().kind == Kind::Feed);
        }
        let (mut alignment, standing) = (Alignment::Kept, self.standing(frozen));
        for index in 0..self.listeners.len() {
            if !self.searches(index) {
                continue;
            }
            if let Some(wish) = self.listeners[index]
                .search(&standing, &mut self.lags)
                .filter(|_| !frozen && alignment == Alignment::Kept)
            {
                alignment = self.listeners[index].grant(wish, index, &standing);
                let found_hops = self.listeners[index].delay_hops();
                self.listeners
                    .iter_mut()
                    .for_each(|other| other.guess_delay(found_hops));
            }
        }
        alignment
    }

    /// The first reference's hunch, if it has just looked, and that reference's delay in seconds.
    #[cfg(feature = "lab")]
    pub fn hunch(&self) -> Option<(&hunch::Hunch, f32)> {
        let (listener, hunch) = (&self.listeners[0], &*self.listeners[0].hunch);
        let delay_s = (listener.delay_hops() + self.clock.hops) as f32 * self.hop_s;
        hunch.has_looked().then_some((hunch, delay_s))
    }

    pub fn findings(&self, reference: usize) -> Findings {
        Findings {
            drift_ppm: (self.clock.drift() * 1e6) as f32,
            ..self.listeners[reference].findings(&self.standing(false))
        }
    }
}
