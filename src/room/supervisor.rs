//! Decides, hop by hop, which path may learn and where the reference is lined up.
//!
//! Learning both paths blindly fails, and a held note is as easy to cancel as a hum. So each path
//! learns only on evidence that its own source is sounding.

use realfft::RealFftPlanner;

use super::Findings;
use super::arrival::{Arrival, Reading, Span};
use super::canceller::Canceller;
use super::clock::Clock;
use super::finder::Finder;
use super::grid::Grid;
use super::jump::Jump;
use super::lags::{LAGS_PER_HOP, Lags, LowBands, NO_BANDS, Peak, envelope, take_phases};
use super::lanes::Complexes;
use super::sources::{Sources, Verdict};
use super::upset::Upset;

/// The noise path goes on learning for this many hops after the interferer last stood out.
const HEARD_HOPS: f32 = 100.0;
/// After this many hops (3 s) with no sign of the interferer, nothing is taken out.
const IDLE_HOPS: usize = 375;
/// A prediction that fits the primary this well is a sign of it.
const FITTING: f32 = 0.15;
/// With no interferer known, the voice path waits this many hops of sound for one to show.
const WAITING_HOPS: usize = 40;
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

pub struct Supervisor {
    pub clock: Clock,
    pub sources: Sources,
    /// The interferer's lag once the reference is lined up.
    pub lead: Option<isize>,
    /// Whether the voice path learns from this hop.
    pub talker_sounds: bool,
    hop_ms: f32,
    lags: Lags,
    finder: Finder,
    jump: Jump,
    upset: Upset,
    /// The primary against the blocked reference.
    blocked_now: Arrival,
    blocked_lately: Arrival,
    /// The voice against the reference.
    voice_now: Arrival,
    primary_phases: LowBands,
    since: Since,
    late_lag: isize,
    talker_hops: usize,
}

fn phases(frame: &[Complexes]) -> LowBands {
    let mut phases = NO_BANDS;
    take_phases(frame, &mut phases);
    phases
}

/// The power gain from `input` to `output`, in the bands where `cross` shows them to be related.
fn gain(output: &[Complexes], input: &[Complexes], cross: &LowBands) -> f32 {
    let (mut sum, mut weights) = (0.0, f32::MIN_POSITIVE);
    for ((output, input), cross) in envelope(output).into_iter().zip(envelope(input)).zip(cross) {
        let weight = cross.power().sum().powi(2);
        sum += weight * (output / input).ln();
        weights += weight;
    }
    (sum / weights).exp()
}

impl Supervisor {
    pub fn new(grid: Grid, planner: &mut RealFftPlanner<f32>) -> Self {
        Self {
            clock: Clock::new(grid),
            sources: Sources::new(),
            lead: None,
            talker_sounds: false,
            hop_ms: 1000.0 * grid.hop_s(),
            lags: Lags::new(grid.groups(), planner),
            finder: Finder::new(grid, planner),
            jump: Jump::default(),
            upset: Upset::default(),
            blocked_now: Arrival::new(Span::now()),
            blocked_lately: Arrival::new(Span::lately()),
            voice_now: Arrival::new(Span::now()),
            primary_phases: NO_BANDS,
            since: AT_START,
            late_lag: 0,
            talker_hops: 0,
        }
    }

    /// Clears the audio history and keeps the delay.
    pub fn reset(&mut self) {
        self.finder.clear();
        self.forget_lags();
        (self.upset, self.since, self.talker_hops) = (Upset::default(), AT_START, 0);
    }

    pub fn relearn(&mut self) {
        self.clock.set(0.0, 0.0);
        (self.lead, self.sources.own_sound) = (None, false);
    }

    fn forget_lags(&mut self) {
        self.sources.clear();
        self.clear_arrivals();
        (self.jump, self.since.interferer) = (Jump::default(), NEVER);
    }

    fn clear_arrivals(&mut self) {
        for arrival in [&mut self.blocked_now, &mut self.blocked_lately, &mut self.voice_now] {
            arrival.clear();
        }
    }

    /// Whether to take nothing out: the reference has gone, or the interferer has.
    pub fn stands_aside(&self) -> bool {
        self.upset.reference_gone() || self.since.fit > IDLE_HOPS
    }

    /// Listens to a hop that the canceller has separated, and sets its noise path learning or not.
    pub fn watch_interferer(&mut self, canceller: &mut Canceller) {
        let since = &mut self.since;
        for hops in [&mut since.interferer, &mut since.talker, &mut since.coincident, &mut since.late, &mut since.fit] {
            *hops = hops.saturating_add(1);
        }
        self.upset.update(canceller);
        self.primary_phases = phases(&canceller.primary);
        let blocked = phases(&canceller.blocked);
        self.blocked_now.update(&self.primary_phases, &blocked);
        self.blocked_lately.update(&self.primary_phases, &blocked);
        let fit = (canceller.noise_path).follow_fit(&self.primary_phases, &self.lags);
        if fit > FITTING {
            self.since.fit = 0;
        }
        let now = self.blocked_now.read(&mut self.lags);
        if !canceller.controls.freeze && canceller.noise_path.bank.is_open() {
            self.follow_jump(canceller);
        }
        self.identify(canceller, now, fit);
        let heard = (self.since.interferer as f32) < HEARD_HOPS;
        if heard && !now.primary_first && self.may_learn(canceller) && canceller.noise_path.bank.is_open() {
            let step = canceller.controls.noise_path_step;
            canceller.noise_path.begin_lesson(step);
        }
    }

    fn may_learn(&self, canceller: &Canceller) -> bool {
        !canceller.controls.freeze && !self.upset.holds_learning()
    }

    fn follow_jump(&mut self, canceller: &mut Canceller) {
        if let Some(lags) = self.jump.update(&canceller.noise_path.fit, &mut self.lags) {
            self.clock.shift(f64::from(lags) / LAGS_PER_HOP as f64);
            self.clear_arrivals();
            self.upset.realigned();
            canceller.noise_path.realigned();
            canceller.voice_path.realigned();
        }
    }

    /// Judges the source that stands out, and acts on the verdict.
    fn identify(&mut self, canceller: &mut Canceller, now: Reading, fit: f32) {
        let source = now
            .source
            .or_else(|| self.blocked_lately.read(&mut self.lags).source.filter(|peak| peak.lag >= -1));
        let frames = [canceller.primary.as_slice(), &canceller.blocked];
        let own_sound = self.sources.own_sound;
        let verdict = (self.sources).update(source.map(|peak| peak.lag), frames, &mut self.lags);
        if canceller.controls.freeze {
            self.sources.own_sound = own_sound;
        }
        let Peak { lag, size } = source.unwrap_or_default();
        match verdict {
            Verdict::Interferer if self.may_learn(canceller) => {
                (self.since.interferer, self.lead) = (0, Some(lag));
                let gain = gain(&canceller.primary, &canceller.blocked, &self.blocked_now.cross);
                let step = canceller.controls.noise_path_step;
                canceller.noise_path.hear_source(gain, fit / size, step);
            }
            Verdict::EarlyTalker if self.may_learn(canceller) => {
                if self.lead.is_some_and(|lead| (lead - lag).abs() < TRAIL_LAGS / 4) {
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
        self.clock.shift(lags as f64 / LAGS_PER_HOP as f64);
        self.lead = None;
        self.forget_lags();
        canceller.noise_path.realigned();
        canceller.voice_path.realigned();
    }

    /// Listens for the talker in the reference, and says in [`Self::talker_sounds`] whether to learn.
    pub fn watch_talker(&mut self, canceller: &mut Canceller) {
        let (voice, reference) = (&canceller.noise_path.error, phases(&canceller.reference));
        self.voice_now.update(&phases(voice), &reference);
        let fit = canceller.voice_path.follow_fit(&reference, &self.lags);
        let now = self.voice_now.read(&mut self.lags);
        let may_learn = now.primary_first && self.may_learn(canceller);
        if let Some(Peak { size, .. }) = now.source.filter(|_| now.primary_first) {
            self.since.talker = 0;
            self.talker_hops = self.talker_hops.saturating_add(1);
            if may_learn && (canceller.noise_path.bank.is_open() || self.talker_hops > WAITING_HOPS) {
                let gain = gain(&canceller.reference, voice, &self.voice_now.cross);
                let step = canceller.controls.voice_path_step;
                canceller.voice_path.hear_source(gain, fit / size, step);
            }
        }
        self.talker_sounds = may_learn && canceller.voice_path.bank.is_open();
    }

    /// Gives the search for the delay a frame of the reference as it came in.
    pub fn feed_search(&mut self, reference: &[Complexes]) {
        self.finder.update(&self.primary_phases, &phases(reference));
    }

    /// Ends the hop: follows the clocks, and goes on with the search for the delay.
    pub fn keep_time(&mut self, canceller: &mut Canceller) {
        let present = (self.clock.hops * LAGS_PER_HOP as f64) as isize;
        let found = self.finder.search(present);
        if canceller.controls.freeze {
            return;
        }
        self.clock.advance(canceller.slip());
        if let Some(lag) = found {
            self.move_by((lag - LEAD_LAGS).max(0) - present, canceller);
        }
    }

    pub fn findings(&self, canceller: &Canceller) -> Findings {
        let in_ms = |lags: isize, hops: f64| (lags as f32 / LAGS_PER_HOP as f32 + hops as f32) * self.hop_ms;
        let known = canceller.noise_path.bank.is_open();
        let sounding = self.since.interferer.min(if known { self.since.fit } else { NEVER }) < REPORTED_HOPS;
        let near_late = (self.since.late < REPORTED_HOPS).then(|| in_ms(self.late_lag, self.clock.hops));
        let late = (self.finder.late.map(|lag| in_ms(lag, 0.0)).or(near_late)).filter(|_| !sounding);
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
