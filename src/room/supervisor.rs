//! Decides, hop by hop, which path may learn and where the reference is lined up.
//!
//! Learning both paths blindly fails, and a held note is as easy to cancel as a hum. So each path
//! learns only on evidence that its own source is sounding.

use realfft::RealFftPlanner;

use super::Findings;
use super::arrival::Heard;
use super::canceller::Canceller;
use super::clock::Clock;
use super::finder::Finder;
use super::grid::Grid;
use super::hearing::Hearing;
use super::jump::Jump;
use super::lags::{LAGS_PER_HOP, in_hops};
use super::lanes::Complexes;
use super::recency::Recency;
use super::sources::{Sources, Verdict};
use super::stored::Timing;
use super::upset::Upset;

/// The noise path goes on learning for this many hops after the interferer was last heard.
const HEARD_HOPS: usize = 100;
/// After this many hops (3 s) with no sign of the interferer, nothing is taken out.
const IDLE_HOPS: usize = 375;
/// A prediction that fits the primary this well is such a sign.
const FITTING: f32 = 5.5;
/// A delay at which it has fitted within this many hops is not given up for another.
const WORKING_HOPS: usize = 60;
/// The talker is known after this many hops, which gives an interferer time to show first.
const TALKER_HOPS: usize = 40;
/// The product of the variances expected of the two paths' first taps: a sound loses much on its
/// way to the other microphone and back. Expecting more of the voice path than is there fills it
/// with noise, so the second figure needs the talker to be heard in the reference.
const ROUND_TRIP: f32 = 5e-6;
const HEARD_ROUND_TRIP: f32 = 1e-3;
/// A voice path that adds this much (0.2 dB) to a reference that is alive belongs to another place.
const MOST_EXCESS: f32 = 0.04;
/// Share of that figure that each hop replaces: about half a second.
const EXCESS_SHARE: f32 = 0.015;
/// A loudspeaker's feed has no leak. So each such path leaves this share of the expectation, which
/// comes back by the second share a hop.
const LEAK_DOUBT: f32 = 0.1;
const LEAK_RECOVERY: f32 = 1e-5;
/// An early reference is delayed until the interferer leads by this many lags (3 ms).
const LEAD_LAGS: isize = 48;
/// Or until the talker trails by this many (2 ms).
const TRAIL_LAGS: isize = 32;
/// A reference that is later than this is beyond the look-ahead.
const LATEST_MS: f32 = -3.0;
/// What reaches the primary first by more than this (7 m) is no talker, whatever else is heard.
const FURTHEST_TALKER_MS: f32 = -20.0;
/// A finding is reported for this many hops (2 s) after it was last made.
const REPORTED_HOPS: usize = 250;

pub struct Supervisor {
    pub clock: Clock,
    hop_s: f32,
    hearing: Hearing,
    sources: Sources,
    finder: Finder,
    jump: Jump,
    upset: Upset,
    /// The interferer's lag once the reference is lined up.
    lead: Option<isize>,
    late_lag: isize,
    talker_hops: usize,
    /// What the voice path has lately added to the reference.
    excess: f32,
    /// How much of the usual leak is expected, with no sign of the talker in the reference.
    leak_share: f32,
    interferer: Recency,
    talker: Recency,
    coincident: Recency,
    late: Recency,
    /// Any sign that the noise path is of use.
    fit: Recency,
}

impl Supervisor {
    pub fn new(grid: Grid, planner: &mut RealFftPlanner<f32>) -> Self {
        Self {
            clock: Clock::new(grid),
            hop_s: grid.hop_s(),
            hearing: Hearing::new(planner),
            sources: Sources::new(),
            finder: Finder::new(planner),
            jump: Jump::default(),
            upset: Upset::default(),
            lead: None,
            late_lag: 0,
            talker_hops: 0,
            excess: 0.0,
            leak_share: 1.0,
            interferer: Recency::NEVER,
            talker: Recency::NEVER,
            coincident: Recency::NEVER,
            late: Recency::NEVER,
            fit: Recency::NOW,
        }
    }

    /// Clears the audio history and keeps the delay.
    pub fn reset(&mut self) {
        self.finder.clear();
        self.hearing.reset();
        self.clock.coast();
        self.forget_lags();
        // A known room is trusted from the first sample.
        (self.upset, self.fit) = (Upset::default(), Recency::NOW);
    }

    pub fn relearn(&mut self) {
        self.clock.set(0.0, 0.0);
        self.leak_share = 1.0;
        (self.lead, self.sources.own_sound) = (None, false);
    }

    pub fn timing(&self) -> Timing {
        Timing {
            delay_hops: self.clock.hops,
            hop_s: self.hop_s,
            drift: self.clock.drift() as f32,
            lead_hops: in_hops(self.lead.unwrap_or(0) as f32) as f32,
            own_sound: self.sources.own_sound,
        }
    }

    pub fn set_timing(&mut self, timing: &Timing) {
        let stretch = f64::from(timing.hop_s) / f64::from(self.hop_s);
        self.clock
            .set(timing.delay_hops * stretch, timing.drift.into());
        let lead = (timing.lead_hops * LAGS_PER_HOP as f32) as isize;
        (self.lead, self.sources.own_sound) = ((lead != 0).then_some(lead), timing.own_sound);
        self.forget_lags();
        self.fit = Recency::NOW;
    }

    fn forget_lags(&mut self) {
        self.sources.clear();
        self.hearing.realigned();
        (self.jump, self.talker_hops, self.excess) = (Jump::default(), 0, 0.0);
        [self.interferer, self.talker, self.coincident, self.late] = [Recency::NEVER; 4];
    }

    /// Whether to take nothing out: the reference has gone, or the interferer has.
    pub fn stands_aside(&self) -> bool {
        self.upset.reference_gone() || !self.fit.within(IDLE_HOPS)
    }

    fn may_learn(&self, canceller: &Canceller) -> bool {
        !canceller.controls.freeze && !self.upset.holds_learning()
    }

    fn works(&self, canceller: &Canceller, hops: usize) -> bool {
        canceller.noise_path.bank.is_open() && self.fit.within(hops)
    }

    /// Listens to a hop that the canceller has separated, and sets its noise path learning or not.
    pub fn watch_interferer(&mut self, canceller: &mut Canceller) {
        let Self {
            interferer,
            talker,
            coincident,
            late,
            fit,
            ..
        } = self;
        [interferer, talker, coincident, late, fit]
            .into_iter()
            .for_each(Recency::age);
        self.upset.update(canceller);
        let (now, fit) = self.hearing.interferer(canceller, self.sources.talker_lag);
        if fit > FITTING {
            self.fit = Recency::NOW;
        }
        if !canceller.controls.freeze {
            self.follow_jump(canceller);
        }
        self.sources
            .begin_hop(canceller.compared(), canceller.controls.freeze);
        for heard in [now.primary_first.source, now.reference_first.source]
            .into_iter()
            .flatten()
        {
            let verdict = self
                .sources
                .hear(heard, canceller.compared(), &mut self.hearing.lags);
            self.act(verdict, heard, fit, canceller);
        }
        let alive = now.reference_first.source.is_some() || self.talker.within(1);
        if alive && !canceller.controls.freeze {
            self.leak_share += LEAK_RECOVERY * (1.0 - self.leak_share);
            self.excess += EXCESS_SHARE * (canceller.blocking_excess() - self.excess);
            if self.excess > MOST_EXCESS {
                (self.excess, self.leak_share) = (0.0, self.leak_share * LEAK_DOUBT);
                canceller.voice_path.forget();
            }
        }
        let sounds = self.interferer.within(HEARD_HOPS) && !now.primary_first.prevails;
        if sounds && self.may_learn(canceller) {
            let step = canceller.controls.noise_path_step;
            canceller
                .noise_path
                .begin_lesson(step, self.interferer.within(0));
        }
    }

    fn follow_jump(&mut self, canceller: &mut Canceller) {
        let talker = self.sources.talker_lag.zip(self.lead);
        let leak_lag = talker.map(|(talker, lead)| talker - lead);
        if let Some(lags) = self
            .jump
            .update(canceller, leak_lag, &mut self.hearing.lags)
        {
            self.clock.shift(in_hops(lags));
            self.hearing.realigned();
            self.upset.realigned();
            canceller.realigned();
        }
    }

    fn act(&mut self, verdict: Verdict, heard: Heard, fit: f32, canceller: &mut Canceller) {
        let (lag, may_learn) = (heard.peak.lag, self.may_learn(canceller));
        match verdict {
            Verdict::Interferer if may_learn => {
                (self.interferer, self.fit, self.lead) = (Recency::NOW, Recency::NOW, Some(lag));
                let (path, step) = (
                    &mut canceller.noise_path,
                    canceller.controls.noise_path_step,
                );
                if let Some(expected) = path.gain.prior() {
                    let expected = [expected, path.gain.echo_factor(expected)];
                    if path.hear_source(expected, heard.relative(fit), step) {
                        // It was wrong, so the voice that the other path learnt from held interferer.
                        canceller.voice_path.forget();
                    }
                }
            }
            Verdict::EarlyTalker if may_learn => {
                if self
                    .lead
                    .is_some_and(|lead| (lead - lag).abs() < TRAIL_LAGS / 4)
                {
                    // It was taken for the interferer.
                    canceller.relearn();
                }
                self.move_by(lag + TRAIL_LAGS, canceller);
            }
            Verdict::LateInterferer => {
                let delayed = self.clock.hops + in_hops(lag as f32) > 0.0;
                if delayed && may_learn && !self.works(canceller, REPORTED_HOPS) {
                    // The search settled on one of its echoes.
                    self.move_by(lag - LEAD_LAGS, canceller);
                } else {
                    (self.late, self.late_lag) = (Recency::NOW, lag);
                }
            }
            Verdict::Talker if (lag - self.late_lag).abs() <= 2 => self.late = Recency::NEVER,
            Verdict::Coincident => self.coincident = Recency::NOW,
            _ => {}
        }
    }

    fn move_by(&mut self, lags: isize, canceller: &mut Canceller) {
        self.clock
            .shift(in_hops(lags as f32).max(-self.clock.hops.max(0.0)));
        self.lead = None;
        self.forget_lags();
        canceller.realigned();
    }

    /// Listens for the talker in the reference, and sets the voice path learning or not.
    pub fn watch_talker(&mut self, canceller: &mut Canceller) {
        let (now, fit) = self.hearing.talker(canceller);
        let heard = now.primary_first.source;
        if let Some(Heard { peak, .. }) = heard {
            (self.talker, self.talker_hops) = (Recency::NOW, self.talker_hops.saturating_add(1));
            if self.late.within(REPORTED_HOPS) && (peak.lag - self.late_lag).abs() <= 2 {
                // The voice path has learnt it, which hides it from the blocked reference.
                self.late = Recency::NOW;
            }
            self.sources.talker_lag = (self.talker_hops > TALKER_HOPS).then_some(peak.lag);
        }
        if now.reference_first.prevails || !self.may_learn(canceller) {
            return;
        }
        let (path, step) = (
            &mut canceller.voice_path,
            canceller.controls.voice_path_step,
        );
        let (noise_path, measured) = (
            &canceller.noise_path.bank,
            heard.zip(path.gain.buried_prior()),
        );
        if noise_path.is_open() {
            let [usual, most] = [ROUND_TRIP * self.leak_share, HEARD_ROUND_TRIP]
                .map(|trip| trip / noise_path.priors()[0]);
            // Until the noise path has settled, the voice is too full of interferer to expect more.
            match measured.filter(|_| canceller.noise_path.has_settled()) {
                Some((heard, expected)) => {
                    path.hear_source([expected.min(most), 1.0], heard.relative(fit), step)
                }
                None => path.hear_source([usual, 1.0], None, step),
            };
        } else if !now.primary_first.prevails {
            // With no noise path, nothing but the order of arrival tells the voice from an interferer.
            return;
        } else if let Some((heard, expected)) = measured.filter(|_| self.talker_hops > TALKER_HOPS)
        {
            path.hear_source([expected, 1.0], heard.relative(fit), step);
        }
        canceller.begin_voice_lesson(heard.is_some());
    }

    /// Gives the search for the delay a frame of the reference as it came in.
    pub fn feed_search(&mut self, reference: &[Complexes]) {
        self.finder
            .update(&self.hearing.onsets.primary.phases, reference);
    }

    /// Ends the hop: follows the clocks, and goes on with the search for the delay.
    pub fn keep_time(&mut self, canceller: &mut Canceller) {
        let present = (self.clock.hops * LAGS_PER_HOP as f64) as isize;
        let found = self.finder.search(present);
        if canceller.controls.freeze {
            return;
        }
        self.clock.advance(canceller.slip());
        if let Some(lag) = found.filter(|_| !self.works(canceller, WORKING_HOPS)) {
            self.move_by(lag - LEAD_LAGS - present, canceller);
        }
    }

    pub fn findings(&self, canceller: &Canceller) -> Findings {
        let in_ms =
            |lags: isize, hops: f64| (in_hops(lags as f32) + hops) as f32 * self.hop_s * 1000.0;
        let sounds = self.interferer.within(REPORTED_HOPS) || self.works(canceller, REPORTED_HOPS);
        let near = (self.late.within(REPORTED_HOPS)).then(|| in_ms(self.late_lag, self.clock.hops));
        let far = self.finder.late.map(|lag| in_ms(lag, 0.0));
        let late = far
            .or(near)
            .filter(|&ms| !sounds || ms < FURTHEST_TALKER_MS);
        let lead = self.lead.map(|lag| in_ms(lag, self.clock.hops));
        Findings {
            delay_ms: late.or(lead),
            drift_ppm: (self.clock.drift() * 1e6) as f32,
            interferer_sounds: sounds,
            talker_sounds: self.talker.within(REPORTED_HOPS),
            same_signal: self.coincident.within(REPORTED_HOPS) && !sounds,
            late: late.is_some() || lead.is_some_and(|ms| ms < LATEST_MS),
        }
    }
}
