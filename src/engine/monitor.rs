//! Works out the [`Status`] from the levels and from what the canceller has found.

use super::levels::{
    Block, FAULT_BLOCKS, KEPT_BLOCKS, Levels, OUTPUT, PRIMARY, REFERENCE, REMOVED, SILENCE_DB,
};
use super::stages::Review;
use super::{Mode, ReferenceState, ReferenceStatus, Settings, State, Status};
use crate::room::Findings;

/// The reduction covers this many blocks.
const REDUCTION_BLOCKS: usize = 60;
/// The figure that is shown covers more, so that it outlasts a sentence, and moves by this share.
const SHOWN_BLOCKS: usize = 140;
const SHOWN_SHARE: f32 = 0.2;
/// The reduction is the one that this share of blocks fall short of: the voice hides it in the rest.
const REDUCTION_RANK: f32 = 0.85;
/// Less reduction than this is none to speak of; and than the second, only a beginning.
const SOME_DB: f32 = 1.5;
const WORKING_DB: f32 = 6.0;
/// Learning that has had this many blocks has had its chance.
const LEARNING_BLOCKS: usize = 40;
/// A reference is only hiss if it varies by less than the first, and is under the primary by the second.
const HISS_RANGE_DB: f32 = 4.0;
const HISS_UNDER_DB: f32 = 25.0;
/// Inputs that share this much of their power are the same.
const SAME_SHARE: f64 = 0.98;
/// Speech varies by more than the first of these, and a steady sound by less than the second.
const SPEECH_RANGE_DB: f32 = 18.0;
const STEADY_RANGE_DB: f32 = 9.0;
/// An output within this of the loudest that is taken out is a sound of the primary's own.
const OWN_UNDER_DB: f32 = 10.0;

pub struct Monitor {
    pub status: Status,
    references: Vec<ReferenceStatus>,
    levels: Levels,
    sounding_blocks: usize,
    /// The primary has shown that it is the one with the voice.
    own_sound: bool,
}

impl Monitor {
    pub fn new(rate_hz: f32, references: usize, most_latency_samples: usize) -> Self {
        Self {
            status: Status::default(),
            references: vec![ReferenceStatus::default(); references],
            levels: Levels::new(rate_hz, references, most_latency_samples),
            sounding_blocks: 0,
            own_sound: false,
        }
    }

    /// Forgets the levels.
    pub fn reset(&mut self, latency_samples: usize) {
        self.levels.reset(latency_samples);
        self.references.fill(ReferenceStatus::default());
        (self.sounding_blocks, self.status) = (0, Status::default());
    }

    pub fn relearn(&mut self) {
        self.own_sound = false;
    }

    pub fn reference_statuses(&self) -> impl ExactSizeIterator<Item = ReferenceStatus> {
        self.references.iter().copied()
    }

    /// How many samples are still to come in this block. [`Self::judge`] must follow them.
    pub fn samples_left(&self) -> usize {
        self.levels.samples_left()
    }

    /// Takes a piece of the primary and of each reference, and of the output.
    pub fn hear(&mut self, inputs: &[&[f32]], output: &[f32]) {
        self.levels.hear(inputs, output);
    }

    /// Ends a block.
    pub fn judge(&mut self, settings: &Settings, review: &Review) {
        self.levels.end_block();
        let reduced = |block: &Block| block[PRIMARY] - block[OUTPUT];
        let [reduction_db] = self
            .levels
            .ranked(REDUCTION_BLOCKS, reduced, [REDUCTION_RANK]);
        let (idle, two_inputs) = (reduction_db < WORKING_DB, settings.mode != Mode::OneMic);
        for (index, found) in review.references[..self.references.len()]
            .iter()
            .enumerate()
        {
            self.references[index] = ReferenceStatus {
                state: self.reference_state(REFERENCE + index, found, idle),
                delay_ms: found.delay_ms,
            };
        }
        // The whole is described by the first reference that is of use, or else by the first that is late.
        let first = |state: ReferenceState| {
            self.references
                .iter()
                .position(|reference| reference.state == state)
        };
        let chosen = first(ReferenceState::InUse).or(first(ReferenceState::Late));
        let found = review.references[chosen.unwrap_or(0)];
        let alive = || {
            self.references
                .iter()
                .filter(|reference| reference.state != ReferenceState::Silent)
        };
        self.sounding_blocks = usize::from(found.interferer_sounds) * (self.sounding_blocks + 1);
        let state = if self.levels.clips(PRIMARY) || first(ReferenceState::Clipping).is_some() {
            State::Clipping
        } else if two_inputs && alive().next().is_none() {
            State::NoReference
        } else if two_inputs && alive().all(|reference| reference.state == ReferenceState::Copy) {
            State::SameSignal
        } else if found.late {
            State::ReferenceLate
        } else if self.cancels_speech(&found) || self.passes_a_steady_sound(&found) {
            State::Swapped
        } else if !settings.freeze
            && idle
            && (self.levels.blocks() < LEARNING_BLOCKS
                || (1..LEARNING_BLOCKS).contains(&self.sounding_blocks))
        {
            State::Learning
        } else if reduction_db >= SOME_DB || found.interferer_sounds {
            State::Cancelling
        } else {
            State::NothingToCancel
        };
        let blocks = if reduction_db < SOME_DB {
            REDUCTION_BLOCKS
        } else {
            SHOWN_BLOCKS
        };
        let [lasting_db] = self.levels.ranked(blocks, reduced, [REDUCTION_RANK]);
        // A voice that never pauses hides the reduction from the levels, but not from the bands.
        let lasting_db = lasting_db.max(f32::from(found.interferer_sounds) * review.reduction_db);
        let shown_db =
            self.status.reduction_db + SHOWN_SHARE * (lasting_db - self.status.reduction_db);
        self.status = Status {
            state,
            reduction_db: shown_db.clamp(0.0, 20.0 * settings.left_over().recip().log10()),
            delay_ms: found.delay_ms,
            drift_ppm: found.drift_ppm,
        };
    }

    fn reference_state(&self, input: usize, found: &Findings, idle: bool) -> ReferenceState {
        let levels = &self.levels;
        let [least, most] = levels.ranked(FAULT_BLOCKS, |block| block[input], [0.0, 1.0]);
        let [loudest] = levels.ranked(REDUCTION_BLOCKS, |block| block[PRIMARY], [1.0]);
        let unrelated = !found.interferer_sounds && levels.shared(input, PRIMARY) < 0.05;
        let (hiss, lasted) = (
            unrelated && most - least < HISS_RANGE_DB,
            levels.blocks() >= FAULT_BLOCKS,
        );
        let copies = |earlier: usize| lasted && levels.shared(input, earlier) > SAME_SHARE;
        if levels.clips(input) {
            ReferenceState::Clipping
        } else if lasted && (hiss || most <= SILENCE_DB) && most < loudest - HISS_UNDER_DB {
            ReferenceState::Silent
        } else if (REFERENCE..input).any(copies)
            || !found.interferer_sounds && (found.same_signal || idle && copies(PRIMARY))
        {
            ReferenceState::Copy
        } else if found.late {
            ReferenceState::Late
        } else if found.interferer_sounds {
            ReferenceState::InUse
        } else {
            ReferenceState::Unrelated
        }
    }

    /// Whether the sound that is near the primary is steady, while the reference hears a livelier one.
    fn passes_a_steady_sound(&self, found: &Findings) -> bool {
        if self.own_sound
            || self.levels.blocks() < KEPT_BLOCKS / 2
            || !found.talker_sounds
            || found.interferer_sounds
        {
            return false;
        }
        let [primary, reference] = [PRIMARY, REFERENCE].map(|input| {
            let [quiet, loud] = self
                .levels
                .ranked(KEPT_BLOCKS, |block| block[input], [0.1, 0.9]);
            loud - quiet
        });
        primary < HISS_RANGE_DB && reference > primary + HISS_RANGE_DB
    }

    /// Whether what is taken out moves like speech, while what is kept is steady or next to nothing.
    fn cancels_speech(&mut self, found: &Findings) -> bool {
        let blocks = self
            .sounding_blocks
            .saturating_sub(FAULT_BLOCKS)
            .min(KEPT_BLOCKS);
        if blocks < KEPT_BLOCKS / 2 {
            return false;
        }
        let [quiet, loud] = self
            .levels
            .ranked(blocks, |block| block[REMOVED], [0.1, 0.9]);
        let [kept_quiet, kept_loud] = self
            .levels
            .ranked(blocks, |block| block[OUTPUT], [0.1, 0.9]);
        let steady = kept_loud - kept_quiet < STEADY_RANGE_DB;
        self.own_sound |= !steady && kept_loud > loud - OWN_UNDER_DB;
        loud - quiet > SPEECH_RANGE_DB && !self.own_sound && (found.talker_sounds || !steady)
    }
}
