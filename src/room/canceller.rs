//! Separates the voice from the interferer frame by frame, and learns both paths.
//!
//! ```text
//! blocked = reference − B·primary      the reference without the voice
//! voice   = primary − A·blocked        A, the noise path, learns from this error
//! noise   = reference − B·voice        B, the voice path, learns from this one
//! ```

use super::RoomControls;
use super::bank::ByZone;
use super::clock::Slip;
use super::grid::{Grid, HOP_S, MOST_TAPS, TINY};
use super::history::History;
use super::lags::LAG_GROUPS;
use super::lanes::Complexes;
use super::path::Path;
use super::power::BandPower;
use super::render::HEAD_TAPS;
use super::whitening::Whitening;
use super::wide::Wide;
use crate::dsp::simd::vectorised;

pub const MOST_NOISE_TAPS: ByZone = [MOST_TAPS, 48, 24, 12];
pub const MOST_VOICE_TAPS: ByZone = [32, 24, 12, 8];
/// Each zone has this share of the room's length. High frequencies die away sooner.
const MIDDLE_SHARE: f32 = 0.8;
const HIGH_SHARE: f32 = 0.4;
const TOP_SHARE: f32 = 0.16;
/// The voice path is this much shorter: what it misses is weakened again by the noise path.
const VOICE_SHARE: f32 = 0.48;
/// Errors count as no smaller than this share of the signal: an exact fit would cost a 32-bit
/// covariance its positive definiteness.
const FLOOR: f32 = 1e-4;
/// Share of each tap's power by which a path wanders in a hop, at the usual step.
const NOISE_WANDER: f32 = 6e-6;
const VOICE_WANDER: f32 = 4e-5;
/// Share of a notched note that still counts as noise, for when it moves.
const NOTE_SHARE: f32 = 0.1;
/// A band with as much interferer as voice teaches the voice path this many times less.
const CAUTION: f32 = 30.0;
/// The noise path's doubt counts as interferer, this many times over.
const DOUBT_WEIGHT: f32 = 3.0;
/// Share of that doubt which remains after a hop with no lesson.
const DOUBT_KEPT: f32 = 0.9;

pub struct Canceller {
    pub controls: RoomControls,
    pub noise_path: Path,
    pub voice_path: Path,
    pub primary: Vec<Complexes>,
    /// Lined up with the primary.
    pub reference: Vec<Complexes>,
    pub blocked: Vec<Complexes>,
    primaries: History,
    whitening: Box<Whitening>,
    /// The voice without its held notes.
    rest: Vec<Complexes>,
    rest_power: BandPower,
    primary_power: BandPower,
    reference_power: BandPower,
    removed_power: BandPower,
}

impl Canceller {
    pub fn new(grid: Grid, controls: &RoomControls) -> Self {
        let voice_path = Path::new(grid, MOST_VOICE_TAPS);
        let mut canceller = Self {
            controls: *controls,
            noise_path: Path::new(grid, MOST_NOISE_TAPS),
            primaries: voice_path.bank.history(0),
            voice_path,
            whitening: Box::new(Whitening::NONE),
            rest: grid.silent_frame(),
            rest_power: BandPower::new(grid.groups()),
            primary: grid.silent_frame(),
            reference: grid.silent_frame(),
            blocked: grid.silent_frame(),
            primary_power: BandPower::new(grid.groups()),
            reference_power: BandPower::new(grid.groups()),
            removed_power: BandPower::new(grid.groups()),
        };
        canceller.set_controls(controls);
        canceller
    }

    pub fn set_controls(&mut self, controls: &RoomControls) {
        self.controls = *controls;
        for (path, share) in [
            (&mut self.noise_path, 1.0),
            (&mut self.voice_path, VOICE_SHARE),
        ] {
            let taps = share * controls.length_ms / 1000.0 / HOP_S;
            let zones = [1.0, MIDDLE_SHARE, HIGH_SHARE, TOP_SHARE];
            path.bank
                .set_length(zones.map(|zone| ((zone * taps).round() as usize).max(HEAD_TAPS)));
        }
    }

    pub fn reset(&mut self) {
        self.primaries.clear();
        *self.whitening = Whitening::NONE;
        self.rest_power.clear();
        self.primary_power.clear();
        self.reference_power.clear();
        self.removed_power.clear();
        self.noise_path.reset();
        self.voice_path.reset();
    }

    pub fn relearn(&mut self) {
        self.noise_path.forget();
        self.voice_path.forget();
    }

    /// Drops the evidence from before a change of delay.
    pub fn realigned(&mut self) {
        self.noise_path.realigned();
        self.voice_path.realigned();
    }

    /// The frames in which sources are looked for.
    pub fn compared(&self) -> [&[Complexes]; 2] {
        [&self.primary, &self.blocked]
    }

    /// Takes in the frames in [`Self::primary`] and [`Self::reference`].
    pub fn separate(&mut self) {
        self.primaries.push(&self.primary);
        self.voice_path
            .bank
            .predict(&self.primaries, 0, &mut self.blocked);
        for (blocked, &reference) in self.blocked.iter_mut().zip(&self.reference) {
            *blocked = reference - *blocked;
        }
        self.noise_path.explain(&self.blocked, &self.primary);
        self.voice_path
            .explain(&self.noise_path.error, &self.reference);
        self.primary_power.update(&self.primary);
        self.reference_power.update(&self.reference);
        let path = &mut self.noise_path;
        let frames = [&self.blocked, &self.primary, &path.error].map(Vec::as_slice);
        self.whitening
            .update(frames, path.bank.priors()[0], &mut self.rest);
        self.rest_power.update(&self.rest);
        for (group, noise) in path.noise.iter_mut().enumerate() {
            let (whole, rest) = (path.error_power.value[group], self.rest_power.value[group]);
            *noise = rest + (whole - rest) * NOTE_SHARE + self.primary_power.value[group] * FLOOR;
        }
        (self.noise_path.learning, self.voice_path.learning) = (false, false);
    }

    /// How much the voice path adds to the reference, as a natural log. A right one only takes away.
    pub fn blocking_excess(&self) -> f32 {
        let groups = self
            .voice_path
            .error
            .iter()
            .zip(&self.reference)
            .take(LAG_GROUPS / 2);
        let ratio = |(left, reference): (&Complexes, &Complexes)| {
            ((left.power().sum() + TINY) / (reference.power().sum() + TINY)).clamp(0.3, 3.0)
        };
        groups.map(ratio).product::<f32>().ln() / (LAG_GROUPS / 2) as f32
    }

    /// One of the first taps of the filter on the primary, −A·B.
    pub fn primary_tap(&self, group: usize, tap: usize) -> Complexes {
        let first = self.noise_path.bank.filters[group].taps[..=tap]
            .iter()
            .rev();
        let products = first.zip(&self.voice_path.bank.filters[group].taps);
        products.fold(Complexes::ZERO, |sum, (&noise, &voice)| sum - noise * voice)
    }

    /// What the later taps of A and of that filter take from the frame that starts now.
    pub fn predict_tail(&self, tail: &mut [Complexes]) {
        vectorised!(|simd| {
            let wide = Wide(simd);
            for (group, out) in tail.iter_mut().enumerate() {
                let (head, later) = self.noise_path.bank.filters[group].taps.split_at(HEAD_TAPS);
                let voice_taps = &self.voice_path.bank.filters[group].taps;
                // The frames that the head takes are still to come, but the voice's echoes in them are known.
                let mut echoes = Complexes::ZERO;
                for (tap, &gain) in head.iter().enumerate() {
                    let known = &voice_taps[HEAD_TAPS - tap..];
                    let echo = wide.sum_of_products(known, self.primaries.frames(group));
                    echoes = wide.add_product(gain, echo, echoes);
                }
                *out = wide.sum_of_products(later, self.noise_path.history.frames(group)) - echoes;
            }
        });
    }

    pub fn learn_noise_path(&mut self, part: usize, parts: usize) {
        let (path, step) = (&mut self.noise_path, self.controls.noise_path_step);
        let groups = path.bank.share(part, parts);
        if !path.learning {
            for doubt in &mut path.bank.doubt[groups.clone()] {
                *doubt = *doubt * DOUBT_KEPT;
            }
        }
        // A Kalman filter's speed goes with the root of the wander.
        path.learn(groups, NOISE_WANDER * step * step, Some(&self.whitening));
    }

    /// Sets the voice path learning from this hop, in the bands where the voice outweighs the
    /// interferer. Elsewhere it would learn the interferer, and take that out of the reference.
    pub fn begin_voice_lesson(&mut self, talker_heard: bool) {
        let (noise_path, path) = (&self.noise_path, &mut self.voice_path);
        self.removed_power.update(&noise_path.predicted);
        for (group, noise) in path.noise.iter_mut().enumerate() {
            let doubt = noise_path.bank.doubt[group] * DOUBT_WEIGHT;
            let unsure =
                (self.removed_power.value[group] + doubt) / noise_path.error_power.value[group];
            let share = (unsure * unsure * CAUTION).map(|share| share.min(FLOOR.recip())) + FLOOR;
            *noise = path.error_power.value[group] + self.reference_power.value[group] * share;
        }
        path.begin_lesson(self.controls.voice_path_step, talker_heard);
    }

    pub fn learn_voice_path(&mut self) {
        let (path, step) = (&mut self.voice_path, self.controls.voice_path_step);
        path.learn(0..self.primary.len(), VOICE_WANDER * step * step, None);
    }

    /// How much later the primary has become against the reference, by this hop's lessons.
    pub fn slip(&self) -> Option<Slip> {
        let (noise, voice) = (self.noise_path.slip(), self.voice_path.slip());
        noise.or(voice)?;
        let (noise, voice) = (noise.unwrap_or_default(), voice.unwrap_or_default());
        // The voice path's output is the reference, so its slip counts the other way.
        Some(Slip {
            weighted_lags: noise.weighted_lags - voice.weighted_lags,
            weight: noise.weight + voice.weight,
        })
    }
}
