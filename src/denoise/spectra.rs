//! Splits the signal's spectrum into the voice's and the noise's, by the model's verdict.

use super::controls::DenoiseControls;
use super::evidence::Evidence;
use crate::model::bands::{self, BANDS, LEAST_DENSITY, PAIRS, Pairs, Spectrum};
use crate::model::{Features, Steady, Talker, Verdict};
use crate::room::Sounding;

/// The voice's step makes its spectrum's falls steeper or gentler by this power for each tenfold,
const FALL_POWER: f32 = 0.9;
/// against a mean of which each hop replaces this share.
const FALL_SHARE: f32 = 0.1;
/// The network's bands are too wide to see between a voice's harmonics, and the steady noise's are
/// not. So of what is wanted, that noise takes a share as well: its floor counts this many times over,
const FLOOR_WEIGHT: f32 = 2.0;
/// up to this share,
const MOST_STEADY: f32 = 0.9;
/// against a density of which each hop replaces this share.
const LATELY_SHARE: f32 = 0.32;
/// With a talker on one microphone, this share of a steady noise is evidence before it has been heard alone.
/// Beside a talker, so is this share of an interferer's first words, which no path has learnt yet.
const UNHEARD: f32 = 0.15;
/// No floor is heard alone while it is under this many times what the room stage leaves of a lively reference.
const LEFT_IN_FLOOR: f32 = 3.0;
/// Beside a player, what the room stage seems to leave may be the music. This share counts, if the reference is lively.
const BESIDE_MUSIC: f32 = 0.25;
/// Each source has this share of every band at least. The filter's estimate of one that has none is
/// never corrected, and can grow without bound as its model changes.
const LEAST_SHARE: f32 = 2e-4;
/// A steady noise that is left is heard more than voice that is lost, so with one microphone it counts this
/// many times over at middling strength. From no strength to full, that grows by the second factor.
const MARGIN: f32 = 2.0;
const MARGIN_RANGE: f32 = 4.0;

/// While only a lively reference sounds, a sudden sound must be this many times larger to count as voice.
const COMPOSURE: f32 = 12.0;
/// The reference's sound counts as being in the primary for about this long after it was found there.
const ECHO_S: f32 = 1.0;

/// What looks like a feed is its own evidence, for about this long before and after the room stage knows it
/// for one. It counts this many times more as noise, and, once known, as evidence.
const ECHO_ALONE_S: [f32; 2] = [0.2, 0.8];
const ECHO_MARGIN: f32 = 2.0;
/// So does the composure, and far more over the crossover, where a short memory takes every click of the echo for a word.
const ECHO_COMPOSURES: [f32; 2] = [15.0, 500.0];
/// In no band is an echo this many times what the reference usually leaves, so a word in a quiet passage is none.
const MOST_ECHO: f32 = 40.0;
/// A microphone at a drum looks like a feed as well, so beside a player that look counts this much less.
const ACCOMPANIED: f32 = 0.6;
/// A feed's echo swells the steady floor, so only this share of that is left in.
const FEED_DEPTH: f32 = 0.3;

/// After the room stage, noise counts when it is this many times fainter than with one microphone:
/// always, and more while a reference's sound is being taken out.
const IDLE_REACH: f32 = 0.3;
const BUSY_REACH: f32 = 10.0;
/// That and the composure end this soon after the sound, or they would take the talker's next breath or word.
const BUSY_S: f32 = 0.25;

pub struct Split {
    pub voice: Spectrum,
    pub noise: Spectrum,
    /// The share of the noise's power that is steady.
    pub steady_share: f32,
    /// No band's noise is much more than this share of it.
    pub most_share: f32,
    /// How many times less readily than usual a sudden sound is taken for the voice: under the crossover, and over it.
    pub composures: [f32; 2],
}

impl Split {
    pub const NO_NOISE: Self = Self {
        voice: [LEAST_DENSITY; BANDS],
        noise: [LEAST_DENSITY; BANDS],
        steady_share: 0.0,
        most_share: 0.0,
        composures: [1.0; 2],
    };
}

pub struct Spectra {
    talker: Talker,
    evidence: Evidence,
    /// How sure it is that a singer or player is at the microphone, and the chance that nobody is sounding now.
    plays: f32,
    pause: f32,
    /// The share of the signal that stands over the steady noise. A machine that drones is no player.
    over_floor: f32,
    /// How sure it is of a talker, by ear or by the setting.
    talks: f32,
    /// How sure it is that a reference's sound has been in the primary lately.
    echo: f32,
    /// The same for the last moments.
    busy: f32,
    /// The chance that nothing else is there now.
    echo_alone: f32,
    /// The share of each band that is wanted.
    wanted: Pairs,
    lately: Spectrum,
    voice_lately: Spectrum,
}

impl Spectra {
    pub fn new() -> Self {
        Self {
            talker: Talker::default(),
            evidence: Evidence::NONE,
            plays: 0.0,
            pause: 0.0,
            over_floor: 1.0,
            talks: 0.0,
            echo: 0.0,
            busy: 0.0,
            echo_alone: 0.0,
            wanted: [1.0; PAIRS],
            lately: [LEAST_DENSITY; BANDS],
            voice_lately: [0.0; BANDS],
        }
    }

    /// Forgets all but who is at the microphone.
    pub fn restart(&mut self) {
        *self = Self {
            talker: std::mem::take(&mut self.talker),
            ..Self::new()
        };
    }

    #[inline(always)]
    pub fn weigh(&mut self, verdict: &Verdict, hop_s: f32, controls: &DenoiseControls) {
        let certainty = self
            .talker
            .update(verdict.talk, verdict.music, self.over_floor, hop_s);
        self.plays = (-certainty).max(0.0);
        self.pause = 1.0 - verdict.talk - verdict.music;
        self.talks = controls.voice_only.map_or(certainty.max(0.0), f32::from);
        // Until anyone is known, what comes with the reference's sound is most likely its echo.
        let unknown = f32::from(controls.voice_only.is_none()) * (1.0 - certainty.abs());
        let voice_only = self.talks + unknown * self.echo;
        self.wanted = bands::each(|b| verdict.share(b, voice_only));
    }

    /// The `voice`, whose falls are followed at `step` times the model's own pace.
    #[inline(always)]
    fn paced(&mut self, voice: Spectrum, step: f32) -> Spectrum {
        let (means, power) = (&mut self.voice_lately, FALL_POWER * step.log10());
        bands::each(|b| {
            means[b] += FALL_SHARE * (voice[b] + LEAST_DENSITY - means[b]);
            let fall = (voice[b] / means[b]).clamp(LEAST_SHARE, 1.0);
            LEAST_DENSITY + voice[b] * if power == 0.0 { 1.0 } else { fall.powf(power) }
        })
    }

    /// Follows the reference's sound in the primary, and returns how lively that is.
    #[inline(always)]
    fn follow_echo(&mut self, features: &Features) -> f32 {
        let ((echo, liveliness), hop_s) = (features.echo(), features.hop_s());
        self.echo = echo.max(self.echo * (1.0 - hop_s / ECHO_S));
        self.busy = echo.max(self.busy * (1.0 - hop_s / BUSY_S));
        let unaccompanied = 1.0 - ACCOMPANIED * self.plays * f32::from(!features.feeds());
        self.echo_alone = (unaccompanied * features.echo_alone())
            .max(self.echo_alone * (1.0 - hop_s / ECHO_ALONE_S[usize::from(features.feeds())]));
        liveliness
    }

    /// As much of the `steady` noise, whose density is `measured`, as there is evidence for.
    #[inline(always)]
    fn floor(
        &mut self,
        features: &Features,
        steady: &Steady,
        measured: &Spectrum,
        liveliness: f32,
        frozen: bool,
    ) -> Spectrum {
        // A frozen noise needs no more evidence. Nor does a hum, unless the room stage has passed it as a note.
        let sure = match (frozen, features.is_after_room()) {
            (true, _) => measured,
            (false, false) => &steady.hum,
            (false, true) => &[0.0; BANDS],
        };
        // A steady sound from the talker's place may be a drone that they play, until they outdo it.
        let played = features.shown.sounding == Sounding::Talker
            && !self.evidence.outdoes(bands::total(measured));
        // The floor under a lively reference's sound is partly what is left of that.
        let lull = steady.is_alone()
            && !played
            && LEFT_IN_FLOOR * liveliness * features.left_power() < bands::total(measured);
        let heard =
            self.evidence
                .confirm(measured, lull, features.reference_power(), features.hop_s());
        self.over_floor =
            (1.0 - FLOOR_WEIGHT * bands::total(&heard) / bands::total(&features.density)).max(0.0);
        bands::each(|b| sure[b].max((1.0 - self.plays) * heard[b]))
    }

    /// Splits the signal that `features` describe.
    #[inline(always)]
    pub fn split(
        &mut self,
        features: &Features,
        steady: &Steady,
        controls: &DenoiseControls,
    ) -> Split {
        let (whole, hop_s) = (&features.density, features.hop_s());
        self.evidence.hear(bands::total(whole), self.pause, hop_s);
        let liveliness = self.follow_echo(features);
        let (lively_echo, busy) = (self.echo * liveliness, self.busy * self.busy);
        let measured = steady.density();
        let floor = self.floor(features, steady, &measured, liveliness, controls.freeze);
        let unheard = UNHEARD * self.talks * f32::from(!features.is_after_room());
        // What seems a pause in music, or is left beside it, is as often a quiet passage.
        let shown = bands::each(|b| floor[b].max(unheard * measured[b]));
        let known = bands::total(&shown)
            + (1.0 - self.plays * (1.0 - BESIDE_MUSIC * liveliness)) * features.left_power();
        self.lately = bands::each(|b| self.lately[b] + LATELY_SHARE * (whole[b] - self.lately[b]));
        let shares: Spectrum = bands::each(|b| {
            let steady = (FLOOR_WEIGHT * floor[b] / self.lately[b]).min(1.0);
            1.0 - self.wanted[b / 2] * (1.0 - MOST_STEADY * steady)
        });
        let unwanted = bands::total(&bands::each(|b| shares[b] * whole[b] + LEAST_DENSITY));
        let reach = MARGIN_RANGE.powf(controls.strength - 0.5);
        let pause = [
            self.pause.min(self.talker.rest().powi(2)) * (1.0 - self.plays),
            self.talks.max(lively_echo * (1.0 - self.plays)).powi(4),
        ];
        let (depth, margin) = match features.is_after_room() {
            true => (IDLE_REACH + BUSY_REACH * busy, 1.0),
            false => (1.0, MARGIN),
        };
        let echo_alone = self.echo_alone * features.may_echo();
        let expected = features.expected_echo();
        let echo = bands::each(|b| (shares[b] * whole[b]).min(MOST_ECHO * expected[b / 2]));
        let first_words = UNHEARD * self.talks * features.unlearnt();
        let own = (echo_alone * (1.0 + ECHO_MARGIN * f32::from(features.feeds()))).max(first_words);
        let known = known + own * bands::total(&echo);
        let believed = (self.evidence).believed(
            [unwanted, features.reference_power()],
            pause,
            known,
            depth * reach.powi(4),
            hop_s,
        );
        let shares = shares.map(|share| (believed * share).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE));
        let steady = FLOOR_WEIGHT * bands::total(&floor) / unwanted;
        let margin =
            (1.0 + ECHO_MARGIN * echo_alone) * reach * (1.0 + (margin - 1.0) * steady.min(1.0));
        Split {
            voice: self.paced(
                bands::each(|b| (1.0 - shares[b]) * whole[b]),
                controls.voice_model_step,
            ),
            noise: bands::each(|b| margin * shares[b] * whole[b] + LEAST_DENSITY),
            steady_share: (2.0 * steady).min(1.0) * if features.feeds() { FEED_DEPTH } else { 1.0 },
            most_share: believed * margin,
            // A tail that a quick voice model has let go of is no surprise.
            composures: ECHO_COMPOSURES.map(|echo_composure| {
                controls.voice_model_step.max(1.0).sqrt()
                    + COMPOSURE
                        * busy
                        * (liveliness * (self.pause * (1.0 - self.plays)).powi(4)
                            + echo_composure * echo_alone)
            }),
        }
    }
}
