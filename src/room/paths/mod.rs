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
mod examiner;
mod filter;
mod kept;
mod lesson;
mod level;
mod misfit;
mod noise_lesson;
mod pace;
mod path;
mod prediction;
mod reduction;
mod side;
mod storage;
mod stored;
#[cfg(test)]
mod tests;
mod voice_lesson;
mod whitening;
mod worth;

use super::grid::{Grid, HEAD_TAPS, HOP_S, LOW_GROUPS};
use super::history::History;
use super::power::BandPower;
use super::{RoomControls, Slip};
use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::widest;
use crate::dsp::wide::Wide;
use bank::MOST_NOISE_TAPS;
pub use dereverb::Dereverb;
use path::{LEAST_LEVEL, Path};
use prediction::now_and_next;
use reduction::Reduction;
use side::Side;
pub use stored::{StoredPath, StoredReference, StoredRoom, taps_in};
use whitening::Whitening;
use worth::Worth;

/// Each zone has this share of the room's length. High frequencies die away sooner.
const ZONE_SHARES: [f32; 4] = [1.0, 0.8, 0.4, 0.16];
/// The voice path is this much shorter: what it misses is weakened again by the noise path.
const VOICE_SHARE: f32 = 0.48;

/// A path is young for about three seconds of lessons, while this share is unlearnt.
const YOUNG_UNLEARNT: f32 = 0.005;

pub struct Paths {
    controls: RoomControls,
    noise_path: Path,
    sides: Vec<Side>,
    primary: Vec<Complexes>,
    /// Lined up with the primary.
    references: Vec<Vec<Complexes>>,
    blocked: Vec<Vec<Complexes>>,
    primaries: History,
    tail: Vec<Complexes>,
    whitening: Box<Whitening>,
    /// The voice without its held notes.
    rest: Vec<Complexes>,
    rest_power: BandPower,
    removed_power: BandPower,
    /// The peaks of the power that is left, in the low groups.
    lately_left: Vec<Reals>,
    /// The interferers' power at the primary, over that of all that is left there.
    interference: Vec<Reals>,
    /// 1 in each band that holds a steady interferer.
    steady: Box<[Reals; LOW_GROUPS]>,
    reduction: Box<Reduction>,
    worth: Box<Worth>,
}

impl Paths {
    pub fn new(grid: Grid, references: usize, controls: &RoomControls) -> Self {
        let power = || BandPower::new(grid.groups());
        let sides: Vec<_> = (0..references).map(|_| Side::new(grid)).collect();
        let mut paths = Self {
            controls: *controls,
            noise_path: Path::new(grid, MOST_NOISE_TAPS, references),
            primaries: sides[0].voice_path.learner.history(0),
            sides,
            tail: grid.silent_frame(),
            primary: grid.silent_frame(),
            references: vec![grid.silent_frame(); references],
            blocked: vec![grid.silent_frame(); references],
            whitening: Box::new(Whitening::NONE),
            rest: grid.silent_frame(),
            rest_power: power(),
            removed_power: power(),
            lately_left: vec![Reals::ZERO; grid.groups().min(LOW_GROUPS)],
            interference: vec![Reals::ZERO; grid.groups()],
            steady: Box::new([Reals::ZERO; LOW_GROUPS]),
            reduction: Box::new(Reduction::NONE),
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
        self.lately_left.fill(Reals::ZERO);
        self.sides.iter_mut().for_each(Side::forget_gains);
        *self.worth = Worth::new();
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
        self.tail.fill(Complexes::ZERO);
        self.sides.iter_mut().for_each(Side::forget_gains);
        *self.reduction = Reduction::NONE;
        *self.worth = Worth::new();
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
        self.sides.iter_mut().for_each(Side::forget_talker);
    }

    /// A reference comes later by these `hops`, or sooner. Its noise path goes on as it was, and is open to what
    /// has come into reach. One that has never fitted, or no longer does, is of no use.
    pub fn retime(&mut self, reference: usize, hops: f32) {
        if !self.noise_path.is_proven() || self.noise_path.level() <= LEAST_LEVEL {
            return self.relearn();
        }
        let side = &mut self.sides[reference];
        side.forget_talker();
        self.noise_path.retime(reference, hops);
        (self.noise_path).reopen(reference, side.gain, self.controls.noise_path_step);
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

    /// Whether the paths have all but stopped changing.
    pub fn rests(&self) -> bool {
        let still = |side: &Side| side.voice_path.rests();
        self.is_open() && self.noise_path.rests() && self.sides.iter().all(still)
    }

    pub fn is_young(&self) -> bool {
        self.noise_path.learner.unlearnt() > YOUNG_UNLEARNT
    }

    pub fn leaves_little(&self) -> bool {
        self.noise_path.leaves_little()
    }

    pub fn reduction_db(&self) -> f32 {
        self.reduction.db()
    }

    /// Takes in the frames in [`Self::inputs`], and blocks the voice from the references.
    pub fn block(&mut self) {
        self.primaries.push(&self.primary);
        self.tail.fill(Complexes::ZERO);
        for reference in 0..self.sides.len() {
            widest!(|simd| self.block_from(Wide(simd), reference));
            self.sides[reference]
                .blocked_power
                .update(&self.blocked[reference]);
        }
    }

    #[inline(always)]
    fn block_from<S: Vectors>(&mut self, wide: Wide<S>, reference: usize) {
        let (path, references) = (&self.sides[reference].voice_path, self.sides.len());
        let level = wide.0.twice(&Reals::splat(path.level()));
        let ends = self.blocked[reference]
            .iter_mut()
            .zip(&self.references[reference]);
        for (group, ((blocked, &heard), tail)) in ends.zip(&mut self.tail).enumerate() {
            let [taps, frames] = path.kept.beside(&self.primaries, group);
            let [now, next @ ..] = now_and_next(wide, taps, frames);
            *blocked = wide.mul_sub_parts(now, level, heard);
            // The frames that the head of A takes are still to come, but the voice's echoes in them are known.
            let (head, mut echoes) = (self.noise_path.kept.group(group), [Complexes::ZERO; 2]);
            for (tap, &echo) in next.iter().rev().enumerate() {
                wide.gather(echo, &head[tap * references + reference], &mut echoes);
            }
            *tail = wide.mul_sub_parts(wide.gathered(echoes), level, *tail);
        }
    }

    /// Then takes those out of the primary.
    pub fn separate(&mut self) {
        let blocked = self.blocked.iter().map(Vec::as_slice);
        (self.noise_path).explain(blocked, &self.primary, Some(&mut self.tail));
    }

    /// One of the first taps of the filter on a reference.
    #[inline(always)]
    pub fn reference_tap(&self, reference: usize, group: usize, tap: usize) -> Complexes {
        self.noise_path.kept.group(group)[tap * self.sides.len() + reference]
    }

    /// Gives up the part of that filter's first tap which cannot be applied. At a tone any tap can stand for
    /// any other, so the path would otherwise seem to fit while the tone is heard.
    pub fn trim(&mut self, reference: usize, overhang: &[Complexes]) {
        self.noise_path.trim(reference, overhang);
    }

    /// One of the first taps of the filter on the primary, −Σ A·B.
    #[inline(always)]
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
    pub fn tail(&self) -> &[Complexes] {
        &self.tail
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
