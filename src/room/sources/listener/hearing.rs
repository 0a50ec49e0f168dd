//! What one hop shows: who is sounding, and how loudly at each end.

use super::Listener;
use super::wish::{Cause, Standing, TRAIL_LAGS, Wish};
use crate::dsp::lanes::Complexes;
use crate::dsp::simd::vectorised;
use crate::room::power::is_silent;
use crate::room::sources::arrival::{Heard, Reading};
use crate::room::sources::correlation::NOW_SHARE;
use crate::room::sources::identity::{COINCIDENT_LAGS, Place, Verdict};
use crate::room::sources::lags::{Lags, in_hops, in_lags};
use crate::room::sources::lingering::View;
use crate::room::sources::onsets::Onsets;
use crate::room::sources::recency::{REPORTED_HOPS, Recency};
use crate::room::terms::{Evidence, Kind};

/// The interferer counts as sounding for this many hops after it was last heard.
const HEARD_HOPS: usize = 100;
/// The talker is known after this many hops, which gives an interferer time to show first.
const TALKER_HOPS: usize = 40;
/// For this many hops after another reference has heard a sound sooner, the sound is that one's.
const OVERHEARD_HOPS: usize = 12;
/// An interferer that leads by fewer lags than this (1.5 ms) may be between close microphones.
const APART_LAGS: isize = 24;
/// A room's strongest echo comes within this many hops (32 ms).
const LATEST_ECHO_HOPS: f64 = 4.0;
/// Two sources differ in their balance by this factor at least. The echoes of one do not.
const ROUND_TRIP: f32 = 0.1;

/// A hop of the primary, the voice, the reference and the blocked reference.
type Hop<'a> = [&'a [Complexes]; 4];
/// Of the primary against the blocked reference, and against the whole one.
type Readings = [Reading; 2];

impl Listener {
    /// Takes a `hop` and the primary's `own` onsets, and writes what they show.
    pub fn listen(
        &mut self,
        hop: Hop<'_>,
        own: &Onsets,
        standing: &Standing,
        lags: &mut Lags,
        evidence: &mut Evidence,
    ) -> Option<Wish> {
        let readings = self.read_arrivals(hop, own, lags);
        self.measure_gains(hop, own, &readings);
        let envelopes = [&own.envelope, &self.onsets[1].envelope];
        self.floors.update(envelopes, is_silent(hop[0]));
        let ([primary, _, reference, _], heard) = (hop, &mut *self.heard);
        let hums = vectorised!(|_simd| heard
            .steady
            .update([primary, reference], &mut evidence.steady));
        heard.hum.note(hums);
        evidence.is_steady = heard.steady.prevails();
        self.follow_sources(hop, own, &readings, standing, lags);
        let wish = self.identify(hop, &readings, standing);
        if self.hunch.hear([primary, reference]) {
            self.hunch.look(&self.signs(&readings[1], standing));
        }
        // The hunch and the floors know nothing of other references' sources.
        self.heard.seconded |= !standing.alone
            || standing.works
            || self.hunch.expects()
            || self.floors.reference_stands_out();
        self.testify(&readings, standing, evidence);
        wish
    }

    fn read_arrivals(
        &mut self,
        [_, voice, reference, blocked]: Hop<'_>,
        own: &Onsets,
        lags: &mut Lags,
    ) -> Readings {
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
        heard.trailing_peak = whole.primary_first.size;
        // What only the blocked reference shows was put there by the voice path.
        for (side, rival) in [
            (&mut unmasked.primary_first, None),
            (&mut unmasked.reference_first, heard.talker_lag),
        ] {
            side.source
                .take_if(|source| !heard.arrivals[1].confirms(source, &heard.arrivals[0], rival));
        }
        if heard.overheard.within(OVERHEARD_HOPS) {
            unmasked.reference_first.source = None;
        }
        [unmasked, whole]
    }

    fn measure_gains(
        &mut self,
        [primary, _, reference, blocked]: Hop<'_>,
        own: &Onsets,
        [unmasked, whole]: &Readings,
    ) {
        let (heard, onsets) = (&mut *self.heard, &*self.onsets);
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
    }

    /// The gain of an interferer that the hunch is sure of. It knows nothing of other references' sources, and
    /// a feed that has been lined up has no need of it. What seems a steady one may be a machine, lined up on its echo.
    fn guess(&self, standing: &Standing) -> Option<f32> {
        let echoes = self.heard.steady.prevails() && self.delay_hops < LATEST_ECHO_HOPS;
        let feeds = self.kind() == Kind::Feed && !echoes;
        (self.hunch.gain()).filter(|_| standing.alone && !feeds)
    }

    fn talker_gain(&self) -> Option<f32> {
        self.heard.talker_lag.and(self.gains[1].power())
    }

    /// Whether the gains each way are those of two sources.
    fn hears_two_sources(&self) -> bool {
        (self.talker_gain().zip(self.gains[0].power()))
            .is_some_and(|(there, back)| there * back < ROUND_TRIP)
    }

    /// Follows how each source lingers. The whole reference shows that, since the voice path hides the talker's part.
    fn follow_sources(
        &mut self,
        hop: Hop<'_>,
        own: &Onsets,
        [unmasked, whole]: &Readings,
        standing: &Standing,
        lags: &mut Lags,
    ) {
        let ([primary, _, reference, blocked], heard) = (hop, &mut *self.heard);
        // Until a talker is known, a peak that is smaller than an interferer's may be chance.
        let talks = (whole.primary_first.source)
            .is_some_and(|source| source.strongest || heard.talker_lag.is_some());
        (self.balance).update(
            [primary, reference],
            self.identities.knows_a_source(),
            talks,
        );
        (self.identities).begin_hop(
            [primary, blocked],
            self.balance.is_loud() && !standing.frozen,
        );
        heard.recent.push([primary, reference]);
        let view = View {
            recent: &heard.recent,
            onsets: [&own.phases, &self.onsets[1].phases],
            delay_lags: in_lags(self.delay_hops - standing.plain_hops),
            turned_lags: in_lags(standing.least_hops - self.delay_hops).max(0),
            steady: &heard.steady.bands,
        };
        let signed = |Heard { peak, .. }: Heard| (peak.lag, heard.arrivals[1].sign(peak.lag));
        (self.identities).follow(
            &view,
            unmasked.sources().map(|source| source.map(signed)),
            lags,
        );
        if self.scout.is_out() {
            let (lag, further_lags) = (self.scout.lag, self.scout.further_lags);
            let (view, sign) = self.scout.listen(primary, &view);
            self.identities
                .follow_afar(&view, lag, further_lags, sign, lags);
        }
    }

    /// Notes who the sources are, and wishes for another delay if one of them is on the wrong side.
    fn identify(
        &mut self,
        [primary, _, _, blocked]: Hop<'_>,
        [unmasked, whole]: &Readings,
        standing: &Standing,
    ) -> Option<Wish> {
        let works = standing.works || self.guess(standing).is_some();
        // A talker on an early reference can pass for an interferer.
        let overruled =
            standing.alone && !works && self.hunch.is_alone(self.heard.talker_lag.is_some());
        let heard = &mut *self.heard;
        let (mut misplaced, [mut interferer, mut coincident, mut late]) = (None, [false; 3]);
        for source in unmasked.sources().into_iter().flatten() {
            let lag = source.peak.lag;
            let leads_by_itself =
                self.delay_hops + in_hops((lag - COINCIDENT_LAGS) as f32) > standing.plain_hops;
            let frames = [primary, blocked];
            match (self.identities).hear(source, frames, heard.talker_lag, works) {
                // Among several references, the others' sources blur how one lingers. So its lag must do, unless
                // it may be a ghost that the talker's pitch makes.
                Verdict::Leading
                    if standing.alone
                        || heard.talker.within(0) && !unmasked.reference_first.prevails => {}
                Verdict::Interferer | Verdict::Leading => {
                    interferer = true;
                    self.lead = if standing.frozen || overruled {
                        self.lead
                    } else {
                        Some(lag)
                    };
                }
                Verdict::EarlyTalker => {
                    let mistaken = self
                        .lead
                        .is_some_and(|lead| (lead - lag).abs() < TRAIL_LAGS / 4);
                    misplaced = Some((
                        lag,
                        if mistaken {
                            Cause::Mistake
                        } else {
                            Cause::Talker
                        },
                    ));
                }
                Verdict::LateInterferer if leads_by_itself => {
                    misplaced = Some((lag, Cause::Interferer))
                }
                // A pitch's period can put a ghost of a known interferer there, but not its strongest arrival.
                Verdict::LateInterferer
                    if !(heard.interferer.within(HEARD_HOPS) || standing.works)
                        || self
                            .lead
                            .is_some_and(|lead| self.identities.outweighs(lag, lead)) =>
                {
                    (late, heard.late_lag, misplaced) = (true, lag, Some((lag, Cause::Interferer)))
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
        heard.seems_interferer = interferer;
        heard.interferer.note(interferer && !overruled);
        heard.borne_out |= interferer && !overruled;
        heard.coincident.note(coincident);
        misplaced.map(|(lag, cause)| self.wish(lag, cause))
    }

    fn testify(
        &mut self,
        [unmasked, whole]: &Readings,
        standing: &Standing,
        evidence: &mut Evidence,
    ) {
        let (talker_gain, two_sources) = (self.talker_gain(), self.hears_two_sources());
        let lately = self.heard.interferer.within(HEARD_HOPS);
        // Beside a path that works the lags know better, as the hunch does not notice a bump at once.
        let guess = self.guess(standing).filter(|_| !(lately && standing.works));
        let undelayed = self.delay_hops - standing.plain_hops < in_hops(APART_LAGS as f32);
        evidence.close = self.lead.is_some_and(|lead| lead < APART_LAGS)
            && (undelayed || self.identities.foremost(Place::Primary).is_some());
        let heard = &mut *self.heard;
        let interferer = heard.interferer.within(0);
        evidence.talker_heard = heard.talker.within(0) && heard.talker_lag.is_some();
        evidence.talker_prevails = evidence.talker_heard && whole.primary_first.prevails;
        if let Some(gain) = talker_gain.filter(|_| evidence.talker_prevails) {
            self.balance.hear_leak(gain);
        }
        evidence.interferer_heard = interferer || guess.is_some();
        let sudden = unmasked
            .reference_first
            .source
            .filter(|source| interferer && source.sudden);
        evidence.left = sudden.map(|source| {
            heard.arrivals[0]
                .share_in(&heard.left, source.peak.lag)
                .abs()
        });
        // A hum says nothing of the bands between its own, which hold only the voice.
        let foreign = self.balance.is_foreign(1.0 - heard.steady.share)
            && !whole.primary_first.prevails
            && !heard.overheard.within(OVERHEARD_HOPS);
        heard.foreign = foreign;
        evidence.interferer_sounds = foreign
            || lately && !unmasked.primary_first.prevails
            || guess.is_some() && !whole.primary_first.prevails;
        // Over a hum, a few onsets can show any gain, and neither source's can be more than the balance allows.
        // But a note in a null swells the balance, so that only keeps the talker's from rising.
        let most_leak = (self.balance.most_leak().min((-self.balance.now()).exp())).max(heard.leak);
        // Between close microphones a talker may never prevail, and leaks the most.
        evidence.talker_gain = talker_gain
            .filter(|_| evidence.talker_prevails || evidence.talker_heard && two_sources)
            .map(|gain| gain.min(most_leak));
        heard.leak = evidence.talker_gain.unwrap_or(heard.leak);
        evidence.under_talker = self.balance.under_talker();
        heard.talker_prevailed.note(evidence.talker_prevails);
        // A faint source that is heard beside the talker may be their ghost, with their balance.
        let masked = evidence.talker_heard && !unmasked.reference_first.prevails;
        let most_gain = self.balance.highest() * if masked { ROUND_TRIP } else { 1.0 };
        evidence.gain = match self.gains[0].whole_power().filter(|_| lately) {
            Some(gain) => interferer.then(|| gain.min(most_gain)),
            // The voice may be half of what the primary holds.
            None => (foreign.then(|| 0.5 * self.balance.now().exp())).or(guess.filter(|_| !lately)),
        };
    }
}
