//! Decides, hop by hop, which path may learn and where the reference is lined up.
//!
//! Learning both paths blindly fails, and a held note is as easy to cancel as a hum. So each path
//! learns only on evidence that its own source is sounding.

use realfft::RealFftPlanner;

use super::Findings;
use super::arrival::{Arrival, Heard, Reading};
use super::canceller::Canceller;
use super::clock::Clock;
use super::finder::Finder;
use super::grid::Grid;
use super::jump::Jump;
use super::lags::{LAGS_PER_HOP, Lags};
use super::lanes::Complexes;
use super::onsets::Onsets;
use super::power::total_power;
use super::sources::{Sources, Verdict};
use super::stored::Timing;
use super::upset::Upset;

/// The noise path goes on learning for this many hops after the interferer last stood out.
const HEARD_HOPS: f32 = 100.0;
/// After this many hops (3 s) with no sign of the interferer, nothing is taken out.
const IDLE_HOPS: usize = 375;
/// A prediction that fits the primary this well is a sign of it.
const FITTING: f32 = 5.5;
/// With no interferer known, the voice path waits this many hops of sound for one to show.
const WAITING_HOPS: usize = 40;
/// The variances expected of the two paths' first taps have a product of at most this: a sound
/// loses much on its way to the other microphone and back.
const ROUND_TRIP: f32 = 5e-6;
const HEARD_ROUND_TRIP: f32 = 1e-3;
/// A prediction that has jumped has at least this share of the primary's power.
const JUMP_SHARE: f32 = 0.2;
/// An early reference is delayed until the interferer leads by this many lags (3 ms).
const LEAD_LAGS: isize = 48;
/// Or until the talker trails by this many (2 ms).
const TRAIL_LAGS: isize = 32;
/// A finding is reported for this many hops (2 s) after it was last made.
const REPORTED_HOPS: usize = 250;

/// Hops since something was last heard.
#[derive(Clone, Copy)]
struct Since {
    interferer: usize,
    talker: usize,
    coincident: usize,
    late: usize,
    fit: usize,
}

const NEVER: usize = usize::MAX;
/// A known room is trusted from the first sample.
const AT_START: Since = Since {
    interferer: NEVER,
    talker: NEVER,
    coincident: NEVER,
    late: NEVER,
    fit: 0,
};

struct AllOnsets {
    primary: Onsets,
    reference: Onsets,
    blocked: Onsets,
    voice: Onsets,
    /// The reference before it is lined up.
    given: Onsets,
}

const NO_ONSETS: AllOnsets = AllOnsets {
    primary: Onsets::SILENT,
    reference: Onsets::SILENT,
    blocked: Onsets::SILENT,
    voice: Onsets::SILENT,
    given: Onsets::SILENT,
};

pub struct Supervisor {
    pub clock: Clock,
    pub sources: Sources,
    /// The interferer's lag once the reference is lined up.
    pub lead: Option<isize>,
    /// Whether the voice path learns from this hop.
    pub talker_sounds: bool,
    hop_s: f32,
    lags: Lags,
    finder: Finder,
    jump: Jump,
    upset: Upset,
    /// The primary against the blocked reference.
    in_blocked: Arrival,
    /// The primary against the reference.
    in_reference: Arrival,
    /// The voice against the reference.
    of_voice: Arrival,
    onsets: Box<AllOnsets>,
    since: Since,
    late_lag: isize,
    talker_hops: usize,
}

impl Supervisor {
    pub fn new(grid: Grid, planner: &mut RealFftPlanner<f32>) -> Self {
        Self {
            clock: Clock::new(grid),
            sources: Sources::new(),
            lead: None,
            talker_sounds: false,
            hop_s: grid.hop_s(),
            lags: Lags::new(planner),
            finder: Finder::new(planner),
            jump: Jump::default(),
            upset: Upset::default(),
            in_blocked: Arrival::SILENT,
            in_reference: Arrival::SILENT,
            of_voice: Arrival::SILENT,
            onsets: Box::new(NO_ONSETS),
            since: AT_START,
            late_lag: 0,
            talker_hops: 0,
        }
    }

    /// Clears the audio history and keeps the delay.
    pub fn reset(&mut self) {
        self.finder.clear();
        *self.onsets = NO_ONSETS;
        self.forget_lags();
        (self.upset, self.since, self.talker_hops) = (Upset::default(), AT_START, 0);
    }

    pub fn relearn(&mut self) {
        self.clock.set(0.0, 0.0);
        (self.lead, self.sources.own_sound) = (None, false);
    }

    pub fn timing(&self) -> Timing {
        Timing {
            delay_hops: self.clock.hops,
            hop_s: self.hop_s,
            drift: self.clock.drift() as f32,
            lead_hops: self.lead.unwrap_or(0) as f32 / LAGS_PER_HOP as f32,
            own_sound: self.sources.own_sound,
        }
    }

    pub fn set_timing(&mut self, timing: &Timing) {
        let stretch = f64::from(timing.hop_s) / f64::from(self.hop_s);
        self.clock
            .set(timing.delay_hops * stretch, timing.drift.into());
        self.lead =
            Some((timing.lead_hops * LAGS_PER_HOP as f32) as isize).filter(|&lags| lags != 0);
        self.sources.own_sound = timing.own_sound;
        self.forget_lags();
        self.since = AT_START;
    }

    fn forget_lags(&mut self) {
        self.sources.clear();
        self.clear_arrivals();
        (self.jump, self.since.interferer, self.talker_hops) = (Jump::default(), NEVER, 0);
    }

    fn clear_arrivals(&mut self) {
        for arrival in [
            &mut self.in_blocked,
            &mut self.in_reference,
            &mut self.of_voice,
        ] {
            *arrival = Arrival::SILENT;
        }
    }

    /// Whether to take nothing out: the reference has gone, or the interferer has.
    pub fn stands_aside(&self) -> bool {
        self.upset.reference_gone() || self.since.fit > IDLE_HOPS
    }

    /// Listens to a hop that the canceller has separated, and sets its noise path learning or not.
    pub fn watch_interferer(&mut self, canceller: &mut Canceller) {
        let since = &mut self.since;
        for hops in [
            &mut since.interferer,
            &mut since.talker,
            &mut since.coincident,
            &mut since.late,
            &mut since.fit,
        ] {
            *hops = hops.saturating_add(1);
        }
        self.upset.update(canceller);
        let onsets = &mut *self.onsets;
        onsets.primary.update(&canceller.primary);
        onsets.reference.update(&canceller.reference);
        onsets.blocked.update(&canceller.blocked);
        self.in_blocked
            .update(&onsets.primary.phases, &onsets.blocked.phases);
        self.in_reference
            .update(&onsets.primary.phases, &onsets.reference.phases);
        let fit = canceller.noise_path.follow_fit(&onsets.primary.phases);
        if fit > FITTING {
            self.since.fit = 0;
        }
        let now = self.in_blocked.read(&mut self.lags);
        if !canceller.controls.freeze && canceller.noise_path.bank.is_open() {
            self.follow_jump(canceller);
        }
        self.identify(canceller, now, fit);
        let heard = (self.since.interferer as f32) < HEARD_HOPS;
        if heard
            && !now.primary_first.prevails
            && self.may_learn(canceller)
            && canceller.noise_path.bank.is_open()
        {
            let step = canceller.controls.noise_path_step;
            canceller
                .noise_path
                .begin_lesson(step, self.since.interferer == 0);
        }
    }

    fn may_learn(&self, canceller: &Canceller) -> bool {
        !canceller.controls.freeze && !self.upset.holds_learning()
    }

    fn follow_jump(&mut self, canceller: &mut Canceller) {
        // The voice's leak into the prediction also fits the primary at another time, but it is weak.
        let strong = total_power(&canceller.noise_path.predicted)
            > JUMP_SHARE * total_power(&canceller.primary);
        let talker =
            (self.sources.talker_lag.zip(self.lead)).map(|(talker, lead)| (talker - lead) as f32);
        let jump = self.jump.update(&canceller.noise_path.fit, &mut self.lags);
        if let Some(lags) =
            jump.filter(|lags| strong && talker.is_none_or(|talker| (talker - lags).abs() > 2.0))
        {
            //T "JUMP {lags}"
            self.clock.shift(f64::from(lags) / LAGS_PER_HOP as f64);
            self.clear_arrivals();
            self.upset.realigned();
            canceller.noise_path.realigned();
            canceller.voice_path.realigned();
        }
    }

    /// Judges the source that stands out, and acts on the verdict.
    fn identify(&mut self, canceller: &mut Canceller, now: Reading, fit: f32) {
        // What only the blocked reference shows was put there by the voice path.
        let real = |heard: &Heard| self.in_reference.confirms(heard, &self.in_blocked);
        let (ahead, behind) = (
            now.reference_first.source.filter(real),
            now.primary_first.source.filter(real),
        );
        if let Some(Heard { peak, .. }) = ahead {
            let output = (canceller.primary.as_slice(), &self.onsets.primary.phases);
            let input = (canceller.blocked.as_slice(), &self.onsets.blocked.phases);
            let sign = self.in_blocked.now.at(peak.lag).signum();
            canceller
                .noise_path
                .gain
                .update(output, input, peak.lag, sign);
        }
        let frames = [canceller.primary.as_slice(), &canceller.blocked];
        let own_sound = self.sources.own_sound;
        self.sources.begin_hop(frames);
        for heard in [behind, ahead].into_iter().flatten() {
            let frames = [canceller.primary.as_slice(), &canceller.blocked];
            let verdict = self.sources.hear(heard, frames, &mut self.lags);
            self.act(verdict, heard, fit, canceller);
        }
        if canceller.controls.freeze {
            self.sources.own_sound = own_sound;
        }
    }

    fn act(&mut self, verdict: Verdict, heard: Heard, fit: f32, canceller: &mut Canceller) {
        let lag = heard.peak.lag;
        match verdict {
            Verdict::Interferer if self.may_learn(canceller) => {
                (self.since.interferer, self.lead) = (0, Some(lag));
                let Some(expected) = canceller.noise_path.expected() else {
                    return;
                };
                let caution = canceller.controls.noise_path_step.min(1.0);
                (canceller.noise_path).hear_source(
                    expected * caution,
                    heard.sudden.then(|| fit / heard.peak.size),
                );
            }
            Verdict::EarlyTalker if self.may_learn(canceller) => {
                if self
                    .lead
                    .is_some_and(|lead| (lead - lag).abs() < TRAIL_LAGS / 4)
                {
                    // It was taken for the interferer.
                    canceller.relearn();
                }
                self.move_by(lag + TRAIL_LAGS, canceller);
            }
            Verdict::LateInterferer => (self.since.late, self.late_lag) = (0, lag),
            Verdict::Coincident => self.since.coincident = 0,
            _ => {}
        }
    }

    fn move_by(&mut self, lags: isize, canceller: &mut Canceller) {
        //T "MOVE {lags}"
        self.clock.shift(lags as f64 / LAGS_PER_HOP as f64);
        self.lead = None;
        self.forget_lags();
        canceller.noise_path.realigned();
        canceller.voice_path.realigned();
    }

    /// Listens for the talker in the reference, and says in [`Self::talker_sounds`] whether to learn.
    pub fn watch_talker(&mut self, canceller: &mut Canceller) {
        let may_learn = self.may_learn(canceller);
        let (voice, onsets) = (&canceller.noise_path.error, &mut *self.onsets);
        onsets.voice.update(voice);
        self.of_voice
            .update(&onsets.voice.phases, &onsets.reference.phases);
        let fit = canceller.voice_path.follow_fit(&onsets.reference.phases);
        let now = self.of_voice.read(&mut self.lags);
        let may_learn = may_learn && !now.reference_first.prevails;
        let noise_prior = Some(canceller.noise_path.bank.priors()[0]).filter(|&prior| prior > 0.0);
        let (path, caution) = (
            &mut canceller.voice_path,
            canceller.controls.voice_path_step.min(1.0),
        );
        if let Some(heard) = now.primary_first.source {
            self.since.talker = 0;
            self.talker_hops = self.talker_hops.saturating_add(1);
            let output = (canceller.reference.as_slice(), &onsets.reference.phases);
            let (input, lag) = ((voice.as_slice(), &onsets.voice.phases), heard.peak.lag);
            path.gain
                .update(output, input, -lag, self.of_voice.now.at(lag).signum());
            self.sources.talker_lag = Some(lag).filter(|_| self.talker_hops > WAITING_HOPS);
            let ready = may_learn && (noise_prior.is_some() || self.talker_hops > WAITING_HOPS);
            if let Some(expected) = path.expected().filter(|_| ready) {
                let most = noise_prior.map_or(f32::MAX, |prior| HEARD_ROUND_TRIP / prior);
                path.hear_source(
                    expected.min(most) * caution,
                    heard.sudden.then(|| fit / heard.peak.size),
                );
            }
        }
        if let Some(prior) = noise_prior.filter(|_| may_learn && !path.bank.is_open()) {
            path.hear_source(ROUND_TRIP / prior * caution, None);
        }
        // With no noise path, nothing but the order of arrival tells the voice from an interferer.
        let sounds = noise_prior.is_some() || now.primary_first.prevails;
        self.talker_sounds = may_learn && sounds && path.bank.is_open();
    }

    pub fn hears_talker(&self) -> bool {
        self.since.talker == 0
    }

    /// Gives the search for the delay a frame of the reference as it came in.
    pub fn feed_search(&mut self, reference: &[Complexes]) {
        self.onsets.given.update(reference);
        self.finder
            .update(&self.onsets.primary.phases, &self.onsets.given.phases);
    }

    /// Ends the hop: follows the clocks, and goes on with the search for the delay.
    pub fn keep_time(&mut self, canceller: &mut Canceller) {
        let present = (self.clock.hops * LAGS_PER_HOP as f64) as isize;
        let found = self.finder.search(present);
        if canceller.controls.freeze {
            return;
        }
        //T "hop {} {} {} aside={} D={:.3} fitA={:.2} fitB={:.2}", u8::from(canceller.noise_path.learning), u8::from(canceller.voice_path.learning), u8::from(self.upset.holds_learning()), u8::from(self.stands_aside()), self.clock.hops*128.0, canceller.noise_path.fit.at(0), canceller.voice_path.fit.at(0)
        self.clock.advance(canceller.slip());
        let works = canceller.noise_path.bank.is_open() && self.since.fit < REPORTED_HOPS / 4;
        if let Some(lag) = found.filter(|_| !works) {
            self.move_by((lag - LEAD_LAGS).max(0) - present, canceller);
        }
    }

    pub fn findings(&self, canceller: &Canceller) -> Findings {
        let in_ms = |lags: isize, hops: f64| {
            (lags as f32 / LAGS_PER_HOP as f32 + hops as f32) * self.hop_s * 1000.0
        };
        let known = canceller.noise_path.bank.is_open();
        let sounding = self
            .since
            .interferer
            .min(if known { self.since.fit } else { NEVER })
            < REPORTED_HOPS;
        let near_late =
            (self.since.late < REPORTED_HOPS).then(|| in_ms(self.late_lag, self.clock.hops));
        let late =
            (self.finder.late.map(|lag| in_ms(lag, 0.0)).or(near_late)).filter(|_| !sounding);
        Findings {
            delay_ms: late.or(self.lead.map(|lag| in_ms(lag, self.clock.hops))),
            drift_ppm: (self.clock.drift() * 1e6) as f32,
            interferer_sounds: sounding,
            talker_sounds: self.since.talker < REPORTED_HOPS,
            same_signal: self.since.coincident < REPORTED_HOPS && !sounding,
            late: late.is_some(),
        }
    }
}
