//! Shares each hop's work among its steps, so that no short block bears much of it.

use std::ops::Range;

use super::apply::HOPS_PER_FILTER;
use super::grid::{HOPS_PER_FRAME, TURNS_PER_HOP};
use super::paths::Paths;
use super::sources::SEARCH_STRIDE;
use super::terms::{Alignment, Frames};
use super::{Delay, MOST_REFERENCES, RoomStage, Task};
use crate::dsp::simd::vectorised;

/// The applier's turns fall on every third.
const STEPS_PER_TURN: usize = 3;
pub(super) const STEPS: usize = STEPS_PER_TURN * TURNS_PER_HOP;
/// The steps that the canceller's lessons take up, and the one in which any tail is predicted.
const NOISE_STEPS: Range<usize> = 8..16;
const VOICE_STEPS: Range<usize> = 16..21;
const TAIL_STEP: usize = 4;
/// The one in which the evidence is heard, and the worth of the prediction decided.
pub(super) const LISTENING_STEP: usize = 6;

impl RoomStage {
    pub(super) fn take_step(&mut self) {
        let (hop, step) = (self.step / STEPS, self.step % STEPS);
        let [elapsed, next] = [step, step + 1].map(|step| step * self.grid.hop / STEPS);
        match self.task {
            Task::Cancel => self.cancel(hop, step, elapsed),
            Task::Dereverb => self.dereverberate(step, elapsed),
        }
        if step.is_multiple_of(STEPS_PER_TURN) {
            let filtered = usize::from(self.task == Task::Cancel) * self.inputs.len();
            self.applier.take_turn(&self.inputs[..filtered]);
        }
        self.step = (self.step + 1) % (HOPS_PER_FILTER * STEPS);
        self.samples_to_step = next - elapsed;
    }

    fn cancel(&mut self, hop: usize, step: usize, elapsed: usize) {
        let references = self.offsets.len();
        match step {
            0 => self.begin_hop(hop),
            1 => self.paths.block(),
            2 => self.paths.separate(),
            TAIL_STEP if self.paths.is_open() => self.applier.add_tail(self.paths.tail(), elapsed),
            5 => {
                for reference in 0..references {
                    if let Some((delay, frame)) = self.sources.scout(reference) {
                        (self.analysis).delayed(&self.inputs[1 + reference], elapsed, delay, frame);
                    }
                }
            }
            LISTENING_STEP => {
                let ([primary, voice, predicted], [references, blocked]) = self.paths.frames();
                let fits = self.paths.fits();
                let alignment = self.sources.listen(
                    Frames {
                        primary,
                        voice,
                        references,
                        blocked,
                        predicted,
                        fits,
                        faint: self.paths.leaves_little(),
                        young: self.paths.is_young(),
                    },
                    self.frozen,
                );
                self.follow(alignment);
                if self.paths.is_open() {
                    self.paths.appraise(self.sources.evidence());
                }
            }
            7 => {
                vectorised!(|_simd| self.paths.weigh(self.sources.evidence()));
                let factor = self.paths.begin_noise_lesson(self.sources.evidence());
                if factor != 1.0 {
                    self.applier.rescale(factor);
                }
            }
            _ if NOISE_STEPS.contains(&step) => {
                (self.paths).learn_noise_path(step - NOISE_STEPS.start, NOISE_STEPS.len());
            }
            _ if VOICE_STEPS.contains(&step) => {
                // Each voice path's lesson is begun, and then learnt.
                let due = |item: &usize| {
                    VOICE_STEPS.start + item * VOICE_STEPS.len() / (2 * references) == step
                };
                for item in (0..2 * references).filter(due) {
                    match (item / 2, item % 2) {
                        (reference, 0) => (self.paths)
                            .begin_voice_lesson(reference, &self.sources.evidence()[reference]),
                        (reference, _) => self.paths.learn_voice_path(reference),
                    }
                }
            }
            21 => {
                for reference in (0..references)
                    .filter(|reference| (hop + reference).is_multiple_of(SEARCH_STRIDE))
                {
                    if self.sources.searches(reference) {
                        self.analysis.spectrum(
                            &self.inputs[1 + reference],
                            elapsed,
                            &mut self.frame,
                        );
                        self.sources.feed_search(reference, &self.frame);
                    }
                }
                let alignment = self.sources.keep_time(self.paths.slips(), self.frozen);
                self.follow(alignment);
            }
            22 => {
                // The last input is rendered in the last hop, and so on back.
                if hop == HOPS_PER_FILTER.saturating_sub(1 + references) {
                    self.plan_filters();
                }
                if !self.hold.is_on() {
                    let due = (0..=references).rev().skip(HOPS_PER_FILTER - 1 - hop);
                    due.step_by(HOPS_PER_FILTER)
                        .for_each(|input| self.render(input));
                }
            }
            _ => {}
        }
    }

    /// Decides whether the filters are made afresh, or held for another spell.
    fn plan_filters(&mut self) {
        let mut delays_s = [0.0; MOST_REFERENCES];
        for (reference, out) in delays_s[..self.offsets.len()].iter_mut().enumerate() {
            let delay = self.sources.delay(reference, 0);
            *out = (delay.whole as f64 + f64::from(delay.rest)) / f64::from(self.grid.rate_hz);
        }
        self.hold.plan(self.paths.rests(), delays_s);
    }

    fn begin_hop(&mut self, hop: usize) {
        if std::mem::take(&mut self.fresh) {
            // A known room is heard at once.
            (0..self.inputs.len()).for_each(|input| self.render(input));
            self.applier.switch();
            (0..self.inputs.len()).for_each(|input| self.render(input));
        }
        if hop == 0 {
            self.applier.switch();
        }
        self.applier.start_hop(&self.inputs);
        let (primary, references) = self.paths.inputs();
        self.analysis.spectrum(&self.inputs[0], 0, primary);
        for (index, reference) in references.iter_mut().enumerate() {
            let delay = self.sources.delay(index, 0);
            self.delays[index] = delay.whole;
            (self.analysis).delayed(&self.inputs[1 + index], 0, delay, reference);
        }
    }

    fn follow(&mut self, alignment: Alignment) {
        self.moved |= !matches!(alignment, Alignment::Kept | Alignment::Jumped);
        match alignment {
            Alignment::Kept => {}
            Alignment::Jumped => self.paths.realigned(),
            Alignment::Retimed { reference, hops } => {
                self.replace_paths(|paths| paths.retime(reference, hops))
            }
            Alignment::Moved => {
                self.replace_paths(Paths::forget_guesses);
                self.paths.realigned();
            }
            Alignment::Mistaken => self.replace_paths(Paths::relearn),
        }
    }

    /// Prepares the filter on an input. What is taken out is `Σ A·reference − A·B·primary`.
    fn render(&mut self, input: usize) {
        let paths = &self.paths;
        match input.checked_sub(1) {
            _ if !paths.is_open() => self.applier.render_nothing(input),
            None => self.applier.render(
                input,
                #[inline(always)]
                |group, tap| paths.primary_tap(group, tap),
                Delay::default(),
            ),
            Some(reference) => {
                // The filter is whole at the end of its fade, and the clock stands at the middle of a frame.
                let ahead = if self.frozen {
                    0
                } else {
                    HOPS_PER_FILTER + HOPS_PER_FRAME / 2
                };
                let taps = |group: usize, tap: usize| paths.reference_tap(reference, group, tap);
                let delay = self.sources.delay(reference, ahead);
                self.applier.render(input, taps, delay);
                if !self.frozen
                    && let Some(overhang) = self.applier.overhang(delay, self.most_look_ahead)
                {
                    self.paths.trim(reference, overhang);
                }
            }
        }
    }

    fn dereverberate(&mut self, step: usize, elapsed: usize) {
        match step {
            0 => {
                for ((frame, tape), age) in self
                    .dereverb
                    .inputs()
                    .into_iter()
                    .zip(&self.inputs)
                    .zip([0, self.wait.slack])
                {
                    self.analysis.spectrum(tape, age, frame);
                }
                self.dereverb.separate();
            }
            1..TAIL_STEP => {}
            TAIL_STEP => {
                self.dereverb.predict_tail(&mut self.frame);
                self.applier.add_tail(&self.frame, elapsed);
            }
            _ => self
                .dereverb
                .learn(step - TAIL_STEP - 1, STEPS - TAIL_STEP - 1),
        }
    }
}
