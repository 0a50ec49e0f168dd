//! Watches the levels going in and out, and works out the [`Status`] from them.

use super::{Mode, Settings, State, Status};
use crate::dsp::Delay;
use crate::room::Findings;

/// Levels are taken over this long: short enough to see into the pauses of speech.
const BLOCK_S: f32 = 0.05;
/// Lengths in blocks: what is kept, what the reduction covers, and what a fault must last.
const KEPT_BLOCKS: usize = 160;
const REDUCTION_BLOCKS: usize = 60;
/// The figure that is shown covers more, so that it outlasts a sentence, and moves by this share.
const SHOWN_BLOCKS: usize = 140;
const SHOWN_SHARE: f32 = 0.2;
const FAULT_BLOCKS: usize = 20;
/// The reduction is the one that this share of blocks fall short of: the voice hides it in the rest.
const REDUCTION_RANK: f32 = 0.85;
/// Less reduction than this is none to speak of; and than the second, only a beginning.
const SOME_DB: f32 = 1.5;
const WORKING_DB: f32 = 6.0;
/// Learning that has had this many blocks has had its chance.
const LEARNING_BLOCKS: usize = 40;
/// Three equal samples at this level are a flat top.
const CLIPPING_LEVEL: f32 = 0.95;
/// Stands for digital silence.
const SILENCE_DB: f32 = -200.0;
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

const PRIMARY: usize = 0;
const REFERENCE: usize = 1;
const OUTPUT: usize = 2;
const REMOVED: usize = 3;

/// The levels in dB of those four.
type Levels = [f32; 4];

pub struct Monitor {
    pub status: Status,
    block_samples: usize,
    /// Bring the inputs into step with the output.
    delays: [Delay; 2],
    samples: usize,
    sums: [f32; 4],
    squares: [f32; 4],
    product: f32,
    last: [[f32; 2]; 2],
    clipped: bool,
    levels: [Levels; KEPT_BLOCKS],
    blocks: usize,
    /// The powers of the inputs, and their product, over the last second.
    moments: [f64; 3],
    clipping_blocks: usize,
    sounding_blocks: usize,
    /// The primary has shown that it is the one with the voice.
    own_sound: bool,
}

impl Monitor {
    pub fn new(rate_hz: f32, latency_samples: usize) -> Self {
        Self {
            status: Status::default(),
            block_samples: (BLOCK_S * rate_hz) as usize,
            delays: [Delay::new(latency_samples), Delay::new(latency_samples)],
            samples: 0,
            sums: [0.0; 4],
            squares: [0.0; 4],
            product: 0.0,
            last: [[0.0; 2]; 2],
            clipped: false,
            levels: [[SILENCE_DB; 4]; KEPT_BLOCKS],
            blocks: 0,
            moments: [0.0; 3],
            clipping_blocks: 0,
            sounding_blocks: 0,
            own_sound: false,
        }
    }

    /// Forgets the levels.
    pub fn reset(&mut self) {
        self.delays.iter_mut().for_each(Delay::clear);
        (
            self.samples,
            self.blocks,
            self.clipping_blocks,
            self.sounding_blocks,
        ) = (0, 0, 0, 0);
        (self.sums, self.squares, self.product) = ([0.0; 4], [0.0; 4], 0.0);
        (self.moments, self.clipped, self.status) = ([0.0; 3], false, Status::default());
    }

    pub fn relearn(&mut self) {
        self.own_sound = false;
    }

    /// How many samples are still to come in this block. [`Self::judge`] must follow them.
    pub fn samples_left(&self) -> usize {
        self.block_samples - self.samples
    }

    pub fn hear(&mut self, inputs: [&[f32]; 2], output: &[f32]) {
        for ((&primary, &reference), &output) in inputs[0].iter().zip(inputs[1]).zip(output) {
            let inputs = [self.delays[0].tick(primary), self.delays[1].tick(reference)];
            for (sample, last) in inputs.into_iter().zip(&mut self.last) {
                self.clipped |= sample.abs() >= CLIPPING_LEVEL && *last == [sample; 2];
                *last = [sample, last[0]];
            }
            let signals = [inputs[0], inputs[1], output, inputs[0] - output];
            for ((sum, square), sample) in self.sums.iter_mut().zip(&mut self.squares).zip(signals)
            {
                *sum += sample;
                *square += sample * sample;
            }
            self.product += inputs[0] * inputs[1];
        }
        self.samples += output.len();
    }

    /// Ends a block. `findings` are the canceller's, where it runs.
    pub fn judge(&mut self, settings: &Settings, findings: Option<Findings>) {
        self.end_block();
        let found = findings.unwrap_or_default();
        self.sounding_blocks = if found.interferer_sounds {
            self.sounding_blocks + 1
        } else {
            0
        };
        let reduced = |levels: &Levels| levels[PRIMARY] - levels[OUTPUT];
        let [reduction_db] = self.ranked(REDUCTION_BLOCKS, reduced, [REDUCTION_RANK]);
        let (idle, two_inputs) = (reduction_db < WORKING_DB, settings.mode != Mode::OneMic);
        let learns = !settings.freeze && idle;
        let state = if self.clipping_blocks > 0 {
            State::Clipping
        } else if two_inputs && self.reference_is_missing(&found) {
            State::NoReference
        } else if two_inputs
            && !found.interferer_sounds
            && (found.same_signal || idle && self.inputs_are_same())
        {
            State::SameSignal
        } else if found.late {
            State::ReferenceLate
        } else if self.cancels_speech(&found) || self.passes_a_steady_sound(&found) {
            State::Swapped
        } else if learns
            && (self.blocks < LEARNING_BLOCKS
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
        let [lasting_db] = self.ranked(blocks, reduced, [REDUCTION_RANK]);
        let shown_db =
            self.status.reduction_db + SHOWN_SHARE * (lasting_db - self.status.reduction_db);
        self.status = Status {
            state,
            reduction_db: shown_db.clamp(0.0, 20.0 * settings.left_over().recip().log10()),
            delay_ms: found.delay_ms,
            drift_ppm: found.drift_ppm,
        };
    }

    fn end_block(&mut self) {
        let count = std::mem::take(&mut self.samples) as f32;
        let means = std::mem::take(&mut self.sums).map(|sum| sum / count);
        let mut powers = std::mem::take(&mut self.squares);
        for (power, mean) in powers.iter_mut().zip(means) {
            *power = (*power / count - mean * mean).max(0.0);
        }
        let product = std::mem::take(&mut self.product) / count - means[PRIMARY] * means[REFERENCE];
        for (moment, newest) in
            self.moments
                .iter_mut()
                .zip([powers[PRIMARY], powers[REFERENCE], product])
        {
            *moment += (f64::from(newest) - *moment) / FAULT_BLOCKS as f64;
        }
        self.levels[self.blocks % KEPT_BLOCKS] =
            powers.map(|power| (10.0 * power.log10()).max(SILENCE_DB));
        self.blocks += 1;
        self.clipping_blocks = match std::mem::take(&mut self.clipped) {
            true => FAULT_BLOCKS,
            false => self.clipping_blocks.saturating_sub(1),
        };
    }

    /// The values of `measure` at `ranks`, from 0 for the least to 1, among the latest `blocks`.
    fn ranked<const COUNT: usize>(
        &self,
        blocks: usize,
        measure: impl Fn(&Levels) -> f32,
        ranks: [f32; COUNT],
    ) -> [f32; COUNT] {
        let mut values = [0.0; KEPT_BLOCKS];
        let values = &mut values[..blocks.min(self.blocks)];
        for (age, value) in values.iter_mut().enumerate() {
            *value = measure(&self.levels[(self.blocks - 1 - age) % KEPT_BLOCKS]);
        }
        ranks.map(|rank| {
            let place = (rank * (values.len() - 1) as f32) as usize;
            *values.select_nth_unstable_by(place, f32::total_cmp).1
        })
    }

    fn reference_is_missing(&self, found: &Findings) -> bool {
        let [least, most] = self.ranked(FAULT_BLOCKS, |levels| levels[REFERENCE], [0.0, 1.0]);
        let [loudest] = self.ranked(REDUCTION_BLOCKS, |levels| levels[PRIMARY], [1.0]);
        let unrelated = !found.interferer_sounds && self.shared() < 0.05;
        let hiss = unrelated && most - least < HISS_RANGE_DB;
        self.blocks >= FAULT_BLOCKS
            && (hiss || most <= SILENCE_DB)
            && most < loudest - HISS_UNDER_DB
    }

    /// The share of their power that the inputs have in common, sample for sample.
    fn shared(&self) -> f64 {
        let [primary, reference, product] = self.moments;
        product * product / (primary * reference + f64::MIN_POSITIVE)
    }

    fn inputs_are_same(&self) -> bool {
        self.blocks >= FAULT_BLOCKS && self.shared() > SAME_SHARE
    }

    /// Whether the sound that is near the primary is steady, while the reference hears a livelier one.
    fn passes_a_steady_sound(&self, found: &Findings) -> bool {
        if self.own_sound
            || self.blocks < KEPT_BLOCKS / 2
            || !found.talker_sounds
            || found.interferer_sounds
        {
            return false;
        }
        let [primary, reference] = [PRIMARY, REFERENCE].map(|input| {
            let [quiet, loud] = self.ranked(KEPT_BLOCKS, |levels| levels[input], [0.1, 0.9]);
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
        let [quiet, loud] = self.ranked(blocks, |levels| levels[REMOVED], [0.1, 0.9]);
        let [kept_quiet, kept_loud] = self.ranked(blocks, |levels| levels[OUTPUT], [0.1, 0.9]);
        let steady = kept_loud - kept_quiet < STEADY_RANGE_DB;
        self.own_sound |= !steady && kept_loud > loud - OWN_UNDER_DB;
        loud - quiet > SPEECH_RANGE_DB && !self.own_sound && (found.talker_sounds || !steady)
    }
}
