//! Tells the sounds that the microphones share apart, and says which may be cancelled.
//!
//! A source is known by its lag. One that reaches the reference first is an interferer, with two
//! exceptions. The inputs may have different latencies, so a source whose echoes are all on the
//! reference's side, or that stands far further over the primary's floor, is the talker, whatever its
//! lag. And a source with next to no lag may be one microphone on both inputs, so it is left alone
//! until the primary has shown a sound of its own.

use super::arrival::Heard;
use super::balance::Balance;
use super::floors::Nearer;
use super::lags::{LAGS_PER_HOP, Lags, envelope};
use crate::dsp::lanes::{Complexes, Reals};
use crate::room::grid::{HOPS_PER_FRAME, LOW_GROUPS, LowBands, NO_BANDS, window_overlap};

/// A talker that would lead is lined up to trail by this many lags (2 ms).
pub const TRAIL_LAGS: isize = 32;
/// How many sources are followed at once.
const MOST_SOURCES: usize = 4;
/// Peaks this many lags apart belong to one source.
const SAME_SOURCE_LAGS: isize = 2;
/// Sources with less lag than this (0.4 ms) could be one microphone, or one stereo pair.
pub const COINCIDENT_LAGS: isize = 6;
/// A source is judged once it has stood out for this many hops.
const CONFIRMING_HOPS: f32 = 10.0;
/// And has been the strongest for this many.
const LEAST_RECORDED: f32 = 3.0;
/// A reference is seldom late, so to seem so it takes this many.
const LATE_RECORDED: f32 = 50.0;
/// Its record reaches back over this many such hops.
const RECORD_HOPS: f32 = 120.0;
/// A hop in which it shows only in the slow estimate may be mostly another source.
const FAINT_WEIGHT: f32 = 0.2;
/// Share of that count kept each hop, so that chance peaks never add up: about four seconds.
const COUNT_KEPT: f32 = 0.998;
/// Echoes are compared from 1 to 8 ms on each side of a source's lag.
const ECHO_LAGS: std::ops::Range<isize> = 16..128;
/// Echoes with less than this share of the direct sound's energy could be chance.
const FAINTEST_ECHO: f32 = 0.06;
/// Their ratio swings with each sound. A hop replaces this share of it.
const ECHO_SHARE: f32 = 0.05;
/// Microphones with less lag than this (1.5 ms) hear much the same echoes.
pub const APART_LAGS: isize = 24;
/// One microphone is clearly the nearer when it has this many times less echo.
const NEARER: f32 = 1.7;
/// The talker is given the benefit of a smaller doubt.
const TALKER_NEARER: f32 = 1.35;
/// A group holds the primary's own sound when it is this many times stronger than the source's.
const OWN_EXCESS: f32 = 4.0;
/// A frame holds it when such groups have this share of its power.
const OWN_SHARE: f32 = 0.4;
/// A rise in the balance of a source that leads counts for this much.
const SWELL: f32 = 0.15;
/// Hops of its own sound that the primary must show.
const OWN_HOPS: f32 = 15.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Not heard for long enough to say.
    Unsure,
    /// It is one `surely` if its echoes say so as well as its lag, and `outshone` once a source
    /// far nearer the primary has been heard.
    Interferer {
        surely: bool,
        outshone: bool,
    },
    Talker,
    /// The talker, but heard at the reference no later: that input has less latency.
    EarlyTalker,
    /// Near the reference, but heard there last: that input has more latency.
    LateInterferer {
        outshone: bool,
    },
    /// The same in both inputs, with nothing else in the primary.
    Coincident,
}

#[derive(Clone, Copy)]
struct Source {
    lag: isize,
    count: f32,
    recorded: f32,
    /// Its cross-spectrum, flattened but with the fine detail that echoes give.
    cross: LowBands,
    /// Echo energy at the primary, over that at the reference.
    echo_ratio: f32,
    /// In how many more hops the floors have put it at the primary than at the reference.
    lean: f32,
    /// The log of its whole power at the primary over that at the reference.
    whole_balance: f32,
    /// For each group, the log of its power at the primary over that at the reference.
    balance: [f32; LOW_GROUPS],
}

const NO_SOURCE: Source = Source {
    lag: 0,
    count: 0.0,
    recorded: 0.0,
    cross: NO_BANDS,
    echo_ratio: 1.0,
    lean: 0.0,
    whole_balance: 0.0,
    balance: [0.0; LOW_GROUPS],
};

impl Source {
    fn is_at(&self, lag: isize) -> bool {
        (self.lag - lag).abs() <= SAME_SOURCE_LAGS
    }

    fn record(&mut self, primary: &[Complexes], reference: &[Complexes], weight: f32) {
        self.recorded = (self.recorded + weight).min(RECORD_HOPS);
        let (share, levels) = (
            weight / self.recorded,
            [envelope(primary), envelope(reference)],
        );
        for (group, (cross, balance)) in self
            .cross
            .iter_mut()
            .zip(&mut self.balance)
            .take(primary.len())
            .enumerate()
        {
            let [first, second] = levels.map(|level| level[group].sqrt());
            let flatten = Reals::splat((first * second).recip());
            cross.approach(
                primary[group].times_conjugate(reference[group]) * flatten,
                share,
            );
            *balance += share * (2.0 * (first / second).ln() - *balance);
        }
    }

    /// Where it is, given where the floors put it now. They drown in a long note, and a fader
    /// misleads them, so what they have said for a second stands.
    fn place(&mut self, nearer: Option<Nearer>) -> Option<Nearer> {
        if self.lean.abs() >= RECORD_HOPS {
            return Some(match self.lean {
                0.0.. => Nearer::Primary,
                _ => Nearer::Reference,
            });
        }
        let [primary, reference] =
            [Nearer::Primary, Nearer::Reference].map(|end| nearer == Some(end));
        self.lean += f32::from(primary) - f32::from(reference);
        nearer
    }

    fn weigh_echoes(&mut self, lags: &mut Lags, overlaps: &[f32]) {
        lags.correlate(&self.cross, 1.0);
        // As many lags on each side, and none where the frames share too little.
        let end = ECHO_LAGS.end.min(overlaps.len() as isize - self.lag.abs());
        // Sums of roots, which another source's one peak cannot sway.
        let [after, before] = [1, -1].map(|side: isize| -> f32 {
            let echoes = (ECHO_LAGS.start..end).map(|away| self.lag + side * away);
            echoes
                .map(|lag| (lags.at(lag) / overlaps[lag.unsigned_abs()]).abs().sqrt())
                .sum()
        });
        let count = (end - ECHO_LAGS.start).max(1) as f32;
        let direct = lags.at(self.lag) / overlaps[self.lag.unsigned_abs()];
        let [after, before] = [after, before].map(|roots| count * (roots / count).powi(4));
        let least = FAINTEST_ECHO * direct * direct + f32::MIN_POSITIVE;
        let (newest, share) = (
            (after + least) / (before + least),
            self.recorded.recip().clamp(ECHO_SHARE, 1.0),
        );
        self.echo_ratio *= (newest / self.echo_ratio).powf(share);
    }
}

pub struct Identities {
    known: Box<[Source; MOST_SOURCES]>,
    /// How much two frames share at each lag.
    overlaps: Vec<f32>,
    own_hops: f32,
    /// It shows one in this hop.
    has_own: bool,
    /// The primary has shown a sound that the reference lacks.
    pub own_sound: bool,
}

impl Identities {
    pub fn new() -> Self {
        let frame = HOPS_PER_FRAME as isize * LAGS_PER_HOP;
        Self {
            known: Box::new([NO_SOURCE; MOST_SOURCES]),
            overlaps: (0..frame / 2 - LAGS_PER_HOP / 4)
                .map(|lag| window_overlap(lag as f32 / frame as f32))
                .collect(),
            own_hops: 0.0,
            has_own: false,
            own_sound: false,
        }
    }

    pub fn forget_lags(&mut self) {
        self.known.fill(NO_SOURCE);
        self.own_hops = 0.0;
    }

    /// Takes each hop's frames. The primary may be `loud` enough to show a sound of its own.
    pub fn begin_hop(&mut self, [primary, blocked]: [&[Complexes]; 2], loud: bool) {
        for source in self.known.iter_mut() {
            source.count *= COUNT_KEPT;
        }
        self.has_own = !self.own_sound && loud && self.listen_for_own_sound(primary, blocked);
    }

    pub fn knows_a_source(&self) -> bool {
        self.confirmed().next().is_some()
    }

    /// Whether the source at `lag` has been the strongest for some time, has more of its echoes at the
    /// primary, and has not stood out over its floor.
    pub fn seems_far(&self, lag: isize) -> bool {
        self.known.iter().any(|source| {
            let far = source.echo_ratio > 1.0 && source.lean <= 0.0;
            source.is_at(lag) && source.recorded > 2.0 * CONFIRMING_HOPS && far
        })
    }

    /// Judges a source that is heard in those frames, given the lag of a talker who has been heard at the primary first,
    /// and which microphone the floors say that it is `nearer`.
    pub fn hear(
        &mut self,
        heard: Heard,
        [primary, reference]: [&[Complexes]; 2],
        talker_lag: Option<isize>,
        (balance, nearer): (&Balance, Option<Nearer>),
        lags: &mut Lags,
    ) -> Verdict {
        let index = self.place_for(heard.peak.lag);
        let source = &mut self.known[index];
        source.count = (source.count + 1.0).min(RECORD_HOPS);
        if heard.strongest && !self.has_own {
            source.record(
                primary,
                reference,
                if heard.sudden { 1.0 } else { FAINT_WEIGHT },
            );
            let step = (balance.now() - source.whole_balance) / source.recorded.max(1.0);
            // The talker can only swell an interferer's.
            let swollen = step > 0.0 && source.recorded > LEAST_RECORDED && source.lag >= -1;
            source.whole_balance += step * if swollen { SWELL } else { 1.0 };
            source.weigh_echoes(lags, &self.overlaps);
        }
        let nearer = source.place(nearer);
        // One that is never the strongest may be only an echo of the one that is.
        if source.count < CONFIRMING_HOPS || source.recorded < LEAST_RECORDED {
            return Verdict::Unsure;
        }
        let outshone = balance.outshines(source.whole_balance);
        self.judge(&self.known[index], talker_lag, outshone, nearer)
    }

    /// The source at `lag`, or a new one in place of the least heard.
    fn place_for(&mut self, lag: isize) -> usize {
        let near = |source: &Source| source.is_at(lag);
        self.known.iter().position(near).unwrap_or_else(|| {
            let counts = self.known.iter().map(|source| source.count).enumerate();
            let least = counts.min_by(|a, b| a.1.total_cmp(&b.1));
            let index = least.map_or(0, |(index, _)| index);
            self.known[index] = Source { lag, ..NO_SOURCE };
            index
        })
    }

    fn confirmed(&self) -> impl Iterator<Item = &Source> {
        self.known
            .iter()
            .filter(|source| source.count >= CONFIRMING_HOPS)
    }

    fn judge(
        &self,
        source: &Source,
        talker_lag: Option<isize>,
        outshone: bool,
        place: Option<Nearer>,
    ) -> Verdict {
        let talker_before = talker_lag.is_some_and(|lag| lag < source.lag - SAME_SOURCE_LAGS);
        // Between microphones that are close together, or for a source long taken otherwise, it takes more to convince.
        let open_minded = source.lag >= APART_LAGS && source.recorded < 0.5 * RECORD_HOPS;
        let margin = if open_minded { TALKER_NEARER } else { NEARER };
        // Beside a source on the other side whose balance is as its lag would have it, the lags hold.
        let in_order = self.confirmed().any(|other| {
            other.recorded >= LEAST_RECORDED
                && (other.lag < -1) != (source.lag < -1)
                && (other.lag > source.lag) == (other.whole_balance < source.whole_balance)
        });
        // A bump on the primary's stand outshines the talker too, so the echoes must agree.
        let nearer = source.echo_ratio > if outshone { 1.0 } else { NEARER };
        let stands_out = place == Some(Nearer::Primary) && source.echo_ratio < NEARER;
        let floors_object = place == Some(Nearer::Reference) || source.lean <= -LATE_RECORDED;
        let echoes_lean = source.echo_ratio * margin < 1.0 && !floors_object;
        // Whatever trails the talker's strongest arrival is their own echo.
        let foremost = stands_out
            && source.recorded > 0.25 * RECORD_HOPS
            && self
                .known
                .iter()
                .all(|other| other.recorded <= source.recorded);
        if source.lag < -1 {
            let put_there = source.is_at(-TRAIL_LAGS);
            let far = nearer || put_there && (outshone || source.lean <= -RECORD_HOPS);
            if far && source.lean < LATE_RECORDED && !in_order && source.recorded > LATE_RECORDED {
                Verdict::LateInterferer { outshone }
            } else {
                Verdict::Talker
            }
        } else if foremost
            || (stands_out || echoes_lean) && !(talker_before || outshone || in_order)
        {
            Verdict::EarlyTalker
        } else if stands_out {
            // One of the talker's echoes.
            Verdict::Unsure
        } else if source.lag >= COINCIDENT_LAGS
            || self.own_sound
            || (source.lag > 1 && talker_before)
        {
            Verdict::Interferer {
                surely: nearer
                    && source.echo_ratio > TALKER_NEARER
                    && source.recorded > 0.25 * RECORD_HOPS,
                outshone,
            }
        } else {
            Verdict::Coincident
        }
    }

    /// Whether most of this frame of the primary is more than a coincident source explains.
    fn listen_for_own_sound(&mut self, primary: &[Complexes], reference: &[Complexes]) -> bool {
        let levels = envelope(primary);
        let whole: f32 = levels.iter().sum();
        self.own_hops *= COUNT_KEPT;
        let coincident = self
            .confirmed()
            .find(|source| (-1..COINCIDENT_LAGS).contains(&source.lag));
        let Some(source) = coincident else {
            return false;
        };
        let explained = envelope(reference).into_iter().zip(source.balance);
        let own: f32 = (levels.iter().zip(explained))
            .filter(|&(&level, (other, balance))| level > OWN_EXCESS * other * balance.exp())
            .map(|(level, _)| level)
            .sum();
        let has_own = own > OWN_SHARE * whole;
        self.own_hops += f32::from(u8::from(has_own));
        self.own_sound = self.own_hops > OWN_HOPS;
        has_own
    }
}
