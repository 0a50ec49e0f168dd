//! Separates the voice from the interferers frame by frame, and learns the paths between them.
//!
//! ```text
//! blocked = reference − B·primary      each reference without the voice
//! voice   = primary − Σ A·blocked      A, the noise path, learns from this error
//! noise   = reference − B·voice        each B, a voice path, learns from this one
//! ```

mod bank;
#[cfg(feature = "bench")]
pub mod bench;
mod dereverb;
mod filter;
mod kept;
mod level;
mod misfit;
mod path;
mod reduction;
mod stored;
#[cfg(test)]
mod tests;
mod whitening;
mod worth;

use super::grid::{Grid, HEAD_TAPS, HOP_S, LOW_GROUPS, MOST_TAPS, TINY};
use super::history::History;
use super::power::{BandPower, total_power};
use super::{Evidence, RoomControls, Slip};
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;
use bank::ByZone;
pub use dereverb::Dereverb;
use path::Path;
use reduction::Reduction;
pub use stored::{StoredPath, StoredReference, StoredRoom, taps_in};
use whitening::Whitening;
use worth::{Hop, Signs, Worth};

const MOST_NOISE_TAPS: ByZone = [MOST_TAPS, 48, 24, 12];
const MOST_VOICE_TAPS: ByZone = [32, 24, 12, 8];
/// Each zone has this share of the room's length. High frequencies die away sooner.
const ZONE_SHARES: [f32; 4] = [1.0, 0.8, 0.4, 0.16];
/// The voice path is this much shorter: what it misses is weakened again by the noise path.
const VOICE_SHARE: f32 = 0.48;
/// Errors count as no smaller than this share of the signal: an exact fit would cost a 32-bit
/// covariance its positive definiteness.
const FLOOR: f32 = 1e-4;
/// Nor than this share of the interferer's usual power, so that the room's tone in its pauses teaches
/// little. Each hop replaces the second share of that: about three seconds.
const PAUSE: f32 = 1e-3;
const USUAL_SHARE: f32 = 0.003;
/// Share of each tap's power by which a path wanders in a hop, at the usual step.
const NOISE_WANDER: f32 = 6e-6;
const VOICE_WANDER: f32 = 4e-5;
/// Share of a notched note that still counts as noise, for when it moves.
const NOTE_SHARE: f32 = 0.1;
/// A band in which the interferer is this far under the voice teaches the noise path half as much.
/// What the reference holds there may be only the voice's leak, from which the voice could be cancelled.
const LEAK: f32 = 0.03;
/// A band with as much interferer as voice teaches a voice path this many times less.
const CAUTION: f32 = 30.0;
/// So does one where the leak that is expected has this share of the reference's power.
const FOREIGN: f32 = 0.01;
/// The most of its power that the voice is believed to keep on its way to a reference and back.
const MOST_ROUND_TRIP: f32 = 0.05;

/// And what is expected of it until the talker has been heard in that reference.
const ROUND_TRIP: f32 = 2e-4;
/// The interferer's gain may rise by this factor in each hop that it is heard: under 3 dB a second.
const GAIN_RISE: f32 = 1.005;
/// Once the path is learnt, it may fall by this.
const GAIN_FALL: f32 = 0.99;
/// A learner is poor while this share of the interferer's direct sound is left.
const POOR: f32 = 0.4;
/// The source has moved once this share is left on average, of which each onset replaces the second.
const MOVED: f32 = 0.5;
const LEFT_SHARE: f32 = 0.12;

/// What belongs to one reference.
struct Side {
    voice_path: Path,
    power: BandPower,
    blocked_power: BandPower,
    /// The power gain from it to the primary, as last heard.
    gain: f32,
    /// And that of the talker the other way, which is infinite until it is known.
    talker_gain: f32,
    /// The share of the interferer's direct sound that has been left lately.
    left: f32,
}

fn is_poor(evidence: &Evidence) -> bool {
    evidence.left.is_some_and(|left| left > POOR)
}

impl Side {
    fn forget_gains(&mut self) {
        (self.gain, self.talker_gain) = (0.0, f32::INFINITY);
    }
}

pub struct Paths {
    controls: RoomControls,
    noise_path: Path,
    sides: Vec<Side>,
    primary: Vec<Complexes>,
    /// Lined up with the primary.
    references: Vec<Vec<Complexes>>,
    blocked: Vec<Vec<Complexes>>,
    primaries: History,
    whitening: Box<Whitening>,
    /// The voice without its held notes.
    rest: Vec<Complexes>,
    rest_power: BandPower,
    removed_power: BandPower,
    /// Its mean at the present level.
    usual_power: Vec<Reals>,
    /// The interferers' power at the primary, over that of all that is left there.
    interference: Vec<Reals>,
    /// 1 in each band that holds a steady interferer.
    steady: Box<[Reals; LOW_GROUPS]>,
    reduction: Box<Reduction>,
    signs: Box<Signs>,
    worth: Box<Worth>,
}

impl Paths {
    pub fn new(grid: Grid, references: usize, controls: &RoomControls) -> Self {
        let power = || BandPower::new(grid.groups());
        let side = |_| Side {
            voice_path: Path::new(grid, MOST_VOICE_TAPS, 1),
            power: power(),
            blocked_power: power(),
            gain: 0.0,
            talker_gain: f32::INFINITY,
            left: 0.0,
        };
        let sides: Vec<_> = (0..references).map(side).collect();
        let mut paths = Self {
            controls: *controls,
            noise_path: Path::new(grid, MOST_NOISE_TAPS, references),
            primaries: sides[0].voice_path.learner.history(0),
            sides,
            primary: grid.silent_frame(),
            references: vec![grid.silent_frame(); references],
            blocked: vec![grid.silent_frame(); references],
            whitening: Box::new(Whitening::NONE),
            rest: grid.silent_frame(),
            rest_power: power(),
            removed_power: power(),
            usual_power: vec![Reals::ZERO; grid.groups()],
            interference: vec![Reals::ZERO; grid.groups()],
            steady: Box::new([Reals::ZERO; LOW_GROUPS]),
            reduction: Box::new(Reduction::NONE),
            signs: Box::new(Signs::NONE),
            worth: Box::new(Worth::new()),
        };
        paths.set_controls(controls);
        paths
    }

    fn each_path(&mut self) -> impl Iterator<Item = &mut Path> {
        [&mut self.noise_path]
            .into_iter()
            .chain(self.sides.iter_mut().map(|side| &mut side.voice_path))
    }

    pub fn set_controls(&mut self, controls: &RoomControls) {
        self.controls = *controls;
        for (index, path) in self.each_path().enumerate() {
            let hops =
                if index == 0 { 1.0 } else { VOICE_SHARE } * controls.length_ms / 1000.0 / HOP_S;
            path.set_length(
                ZONE_SHARES.map(|zone| ((zone * hops).round() as usize).max(HEAD_TAPS)),
            );
        }
    }

    /// Clears the audio history and keeps the taps.
    pub fn reset(&mut self) {
        self.primaries.clear();
        self.usual_power.fill(Reals::ZERO);
        (*self.signs, *self.worth) = (Signs::NONE, Worth::new());
        (*self.whitening, *self.reduction) = (Whitening::NONE, Reduction::NONE);
        let own = self
            .sides
            .iter_mut()
            .flat_map(|side| [&mut side.power, &mut side.blocked_power]);
        own.chain([&mut self.rest_power, &mut self.removed_power])
            .for_each(BandPower::clear);
        self.each_path().for_each(Path::reset);
    }

    pub fn relearn(&mut self) {
        self.each_path().for_each(Path::forget);
        self.sides.iter_mut().for_each(Side::forget_gains);
        self.usual_power.fill(Reals::ZERO);
        *self.reduction = Reduction::NONE;
        (*self.signs, *self.worth) = (Signs::NONE, Worth::new());
    }

    /// Drops the evidence from before a change of delay.
    pub fn realigned(&mut self) {
        self.each_path().for_each(Path::broken);
    }

    /// A reference has been lined up with another source than the one that its voice path has learnt. A noise
    /// path that has not proved itself is as likely to be wrong.
    pub fn forget_guesses(&mut self) {
        if !self.noise_path.is_proven() {
            self.relearn();
        }
        self.sides
            .iter_mut()
            .for_each(|side| side.voice_path.forget());
    }

    /// Where the next frames of the primary and of the references go.
    pub fn inputs(&mut self) -> (&mut [Complexes], &mut [Vec<Complexes>]) {
        (&mut self.primary, &mut self.references)
    }

    /// The primary, the voice and the prediction, and the references as they came and blocked.
    pub fn frames(&self) -> ([&[Complexes]; 3], [&[Vec<Complexes>]; 2]) {
        (
            [
                &self.primary,
                &self.noise_path.error,
                &self.noise_path.predicted,
            ],
            [&self.references, &self.blocked],
        )
    }

    /// Whether there is anything to take out.
    pub fn is_open(&self) -> bool {
        self.noise_path.learner.is_open()
    }

    /// How much of the prediction is in the primary now.
    pub fn level(&self) -> f32 {
        self.noise_path.level() * self.worth.share
    }

    pub fn fits(&self) -> bool {
        self.noise_path.fits()
    }

    pub fn reduction_db(&self) -> f32 {
        self.reduction.db()
    }

    /// Takes in the frames in [`Self::inputs`].
    pub fn separate(&mut self) {
        self.primaries.push(&self.primary);
        for ((side, blocked), reference) in self
            .sides
            .iter_mut()
            .zip(&mut self.blocked)
            .zip(&self.references)
        {
            side.voice_path.kept.predict(&self.primaries, blocked);
            let level = Reals::splat(side.voice_path.level());
            for (blocked, &reference) in blocked.iter_mut().zip(reference) {
                *blocked = reference - *blocked * level;
            }
            side.blocked_power.update(blocked);
        }
        self.noise_path
            .explain(self.blocked.iter().map(Vec::as_slice), &self.primary);
    }

    /// One of the first taps of the filter on a reference.
    pub fn reference_tap(&self, reference: usize, group: usize, tap: usize) -> Complexes {
        self.noise_path.kept.group(group)[tap * self.sides.len() + reference]
    }

    /// One of the first taps of the filter on the primary, −Σ A·B.
    pub fn primary_tap(&self, group: usize, tap: usize) -> Complexes {
        let mut sum = Complexes::ZERO;
        for (reference, Side { voice_path, .. }) in self.sides.iter().enumerate() {
            for (age, &voice) in voice_path.kept.group(group)[..=tap].iter().enumerate() {
                sum = sum
                    - self.reference_tap(reference, group, tap - age)
                        * voice
                        * Reals::splat(voice_path.level());
            }
        }
        sum
    }

    /// What the later taps of A and of that filter take from the frame that starts now.
    pub fn predict_tail(&self, tail: &mut [Complexes]) {
        vectorised!(|simd| {
            let wide = Wide(simd);
            for (group, out) in tail.iter_mut().enumerate() {
                let (head, later) = self
                    .noise_path
                    .kept
                    .group(group)
                    .split_at(HEAD_TAPS * self.sides.len());
                // The frames that the head takes are still to come, but the voice's echoes in them are known.
                let mut echoes = Complexes::ZERO;
                for (tap, gains) in head.chunks_exact(self.sides.len()).enumerate() {
                    for (&gain, Side { voice_path, .. }) in gains.iter().zip(&self.sides) {
                        let known = &voice_path.kept.group(group)[HEAD_TAPS - tap..];
                        let echo = wide.sum_of_products(known, self.primaries.frames(group));
                        echoes = wide.add_product(
                            wide.scaled(gain, Reals::splat(voice_path.level())),
                            echo,
                            echoes,
                        );
                    }
                }
                *out = wide.sum_of_products(later, self.noise_path.history.frames(group)) - echoes;
            }
        });
    }

    /// Decides how much of this hop's prediction is worth subtracting.
    pub fn appraise(&mut self, evidence: &[Evidence]) {
        let (path, low) = (&self.noise_path, self.primary.len().min(LOW_GROUPS));
        let on_primary = |frames: &[Vec<Complexes>]| -> f32 {
            let sides = self.sides.iter().zip(frames);
            sides
                .map(|(side, frame)| side.gain * total_power(&frame[..low]))
                .sum()
        };
        let trips = self.sides.iter().map(|side| side.gain * side.talker_gain);
        let hop = Hop {
            error: &path.error,
            predicted: &path.predicted,
            level: path.level(),
            evidence,
            reference_power: on_primary(&self.references),
            blocked_power: on_primary(&self.blocked),
            round_trip: trips
                .filter(|trip| trip.is_normal())
                .reduce(|sum, trip| sum + trip),
            fits: path.fits(),
            unlearnt: path.learner.unlearnt(),
        };
        vectorised!(|simd| {
            self.signs.update(&hop);
            self.worth.update(simd, &self.signs.values);
        });
    }

    /// What that was decided on. From now on all of the prediction is subtracted, until the next hop.
    #[cfg(feature = "lab")]
    pub fn overrule_worth(&mut self) -> &[f32] {
        self.worth.share = 1.0;
        &self.signs.values
    }

    /// Weighs the interferers against the voice in each band, by the `evidence` of each reference.
    pub fn weigh(&mut self, evidence: &[Evidence]) {
        let path = &self.noise_path;
        self.removed_power.update(&path.predicted);
        let level = path.level() * path.level();
        for (usual, &power) in self.usual_power.iter_mut().zip(&self.removed_power.value) {
            *usual += (power * level - *usual) * USUAL_SHARE;
        }
        self.reduction
            .update(&self.removed_power.value, level, &self.rest_power.value);
        self.interference.fill(Reals::ZERO);
        *self.steady = [Reals::ZERO; LOW_GROUPS];
        for (side, evidence) in self.sides.iter_mut().zip(evidence) {
            // The voice can only swell what is heard of the gain.
            let most = if side.gain > 0.0 && !is_poor(evidence) {
                GAIN_RISE * side.gain
            } else {
                f32::MAX
            };
            // And a bump on the reference can only shrink it.
            let least = f32::from(path.learner.is_learnt()) * GAIN_FALL * side.gain;
            side.gain = evidence
                .gain
                .map_or(side.gain, |gain| gain.max(least).min(most));
            for (sum, &power) in self.interference.iter_mut().zip(&side.blocked_power.value) {
                *sum += power * (side.gain * f32::from(evidence.interferer_sounds));
            }
            for (any, gains) in self.steady.iter_mut().zip(evidence.steady) {
                *any = any.max(gains.map(|gain| f32::from(gain > 0.0)));
            }
        }
        let powers = self.removed_power.value.iter().zip(&path.error_power.value);
        for (share, (&removed, &left)) in self.interference.iter_mut().zip(powers) {
            *share = share.max(removed * level) / left;
        }
        for (share, &steady) in self.interference.iter_mut().zip(&*self.steady) {
            *share = share.max(steady);
        }
    }

    /// Sets the noise path learning from this hop or not. Returns the factor by which that scaled it.
    pub fn begin_noise_lesson(&mut self, evidence: &[Evidence]) -> f32 {
        let path = &mut self.noise_path;
        let heard = evidence
            .iter()
            .position(|evidence| evidence.interferer_heard);
        let frames = [
            &self.blocked[heard.unwrap_or(0)],
            &self.primary,
            &path.error,
        ]
        .map(Vec::as_slice);
        self.whitening.update(
            frames,
            self.sides[heard.unwrap_or(0)].gain,
            &self.steady,
            &mut self.rest,
        );
        self.rest_power.update(&self.rest);
        let sounds = path.fits() || evidence.iter().any(|evidence| evidence.interferer_sounds);
        let hums = *self.steady != [Reals::ZERO; LOW_GROUPS];
        if self.controls.freeze || !(sounds || hums) {
            return 1.0;
        }
        let (level, factor) = (
            path.level() * path.level(),
            // A source whose onsets are in the primary, and that does not fit, is no mute.
            path.begin_lesson(
                usize::from(heard.is_some() || hums) + usize::from(heard.is_some() && !path.fits()),
            ),
        );
        if factor == 0.0 {
            self.relearn();
            return factor;
        }
        let noises = (0..self.rest.len()).map(|group| {
            let (whole, rest) = (path.error_power.value[group], self.rest_power.value[group]);
            let steady = self.steady.get(group).copied().unwrap_or(Reals::ZERO);
            let share = if sounds {
                self.interference[group]
            } else {
                steady
            } / LEAK;
            let doubt = Reals::splat(1.0) / (share * share + FLOOR * FLOOR) + 1.0;
            (rest
                + (whole - rest) * NOTE_SHARE
                + self.removed_power.value[group] * (level * FLOOR)
                + self.usual_power[group] * PAUSE)
                * doubt
                + TINY
        });
        path.noise
            .iter_mut()
            .zip(noises)
            .for_each(|(out, noise)| *out = noise);
        let step = self.controls.noise_path_step;
        for (input, (evidence, side)) in evidence.iter().zip(&mut self.sides).enumerate() {
            if let Some(left) = evidence.left.filter(|_| !path.is_broken()) {
                side.left += LEFT_SHARE * (left.min(1.0) - side.left);
            }
            if side.left > MOVED {
                path.reopen(input, side.gain, step);
                side.left = 0.0;
            }
            if evidence.gain.is_some() && (is_poor(evidence) || !path.learner.is_opened(input)) {
                path.expect(input, side.gain, step);
            }
            path.expect_bands(input, &evidence.steady, step);
        }
        let doubted = |input: usize| self.sides[input].gain > 0.0 || hums;
        path.examine(
            &self.primary,
            |input| f32::from(doubted(input)) * f32::MAX,
            step,
        );
        factor
    }

    pub fn learn_noise_path(&mut self, part: usize, parts: usize) {
        let (path, step) = (&mut self.noise_path, self.controls.noise_path_step);
        // A Kalman filter's speed goes with the root of the wander.
        path.learn(
            path.learner.share(part, parts),
            NOISE_WANDER * step * step,
            Some(&self.whitening),
        );
    }

    /// Lets a voice path learn from this hop, in the bands where the voice outweighs the interferers.
    /// Elsewhere it would learn an interferer, and take that out of the reference.
    pub fn learn_voice_path(&mut self, reference: usize, evidence: &Evidence) {
        let (side, step) = (&mut self.sides[reference], self.controls.voice_path_step);
        let (path, heard) = (&mut side.voice_path, &self.references[reference]);
        path.explain([self.noise_path.error.as_slice()].into_iter(), heard);
        side.power.update(heard);
        side.talker_gain = evidence.talker_gain.unwrap_or(side.talker_gain);
        // With no interferer known, nothing but the order of arrival tells the voice from one.
        if self.controls.freeze || !(side.gain > 0.0 || evidence.talker_prevails) {
            return;
        }
        path.begin_lesson(usize::from(
            evidence.talker_heard || evidence.interferer_heard,
        ));
        for (group, noise) in path.noise.iter_mut().enumerate() {
            // A band that the talker's leak cannot account for holds something else.
            let leak = self.noise_path.error_power.value[group] * side.talker_gain;
            let unsure = self.interference[group].max(side.power.value[group] * FOREIGN / leak);
            let share = (unsure * unsure * CAUTION).map(|share| share.min(FLOOR.recip())) + FLOOR;
            *noise = path.error_power.value[group] + side.power.value[group] * share;
        }
        let most_gain = MOST_ROUND_TRIP / (side.gain * f32::from(!evidence.talker_prevails));
        path.expect(
            0,
            evidence
                .talker_gain
                .unwrap_or(ROUND_TRIP / side.gain)
                .min(most_gain),
            step,
        );
        path.examine(heard, |_| most_gain, step);
        path.learn(0..heard.len(), VOICE_WANDER * step * step, None);
    }

    /// How much later than its prediction the output of the noise path was in this hop's lesson,
    /// and that of the first voice path.
    pub fn slips(&self) -> [Option<Slip>; 2] {
        [&self.noise_path, &self.sides[0].voice_path].map(|path| {
            path.is_learning()
                .then(|| Slip::measure(&path.error, &path.predicted, &path.noise))
        })
    }
}
