//! Shares each hop's work among its turns, which cost about the same.

use super::apply::HOPS_PER_FILTER;
use super::grid::{HOPS_PER_FRAME, TURNS_PER_HOP};
use super::sources::SEARCH_STRIDE;
use super::terms::{Alignment, Frames};
use super::transform::delay_spectrum;
use super::{Delay, RoomStage, Task};

impl RoomStage {
    pub(super) fn take_turn(&mut self) {
        let (hop, turn) = (self.turn / TURNS_PER_HOP, self.turn % TURNS_PER_HOP);
        let turn_samples = self.grid.hop / TURNS_PER_HOP;
        match self.task {
            Task::Cancel => self.cancel(hop, turn, turn * turn_samples),
            Task::Dereverb => self.dereverberate(turn, turn * turn_samples),
        }
        let filtered = usize::from(self.task == Task::Cancel) * self.inputs.len();
        self.applier.take_turn(&self.inputs[..filtered]);
        self.turn = (self.turn + 1) % (HOPS_PER_FILTER * TURNS_PER_HOP);
        self.samples_to_turn = turn_samples;
    }

    fn cancel(&mut self, hop: usize, turn: usize, elapsed: usize) {
        let references = self.offsets.len();
        match turn {
            0 => self.begin_hop(hop),
            1 => {
                self.paths.separate();
                if self.paths.is_open() {
                    self.paths.predict_tail(&mut self.frame);
                    self.applier.add_tail(&self.frame, elapsed);
                }
            }
            2 => {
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
                    },
                    self.frozen,
                );
                self.follow(alignment);
                if self.paths.is_open() {
                    self.paths.appraise(self.sources.evidence());
                }
            }
            3 => {
                self.paths.weigh(self.sources.evidence());
                let factor = self.paths.begin_noise_lesson(self.sources.evidence());
                if factor != 1.0 {
                    self.applier.rescale(factor);
                }
            }
            4 | 5 => self.paths.learn_noise_path(turn - 4, 2),
            6 => {
                for (reference, evidence) in self.sources.evidence().iter().enumerate() {
                    self.paths.learn_voice_path(reference, evidence);
                }
            }
            _ => {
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
                // The last input is rendered in the last hop, and so on back.
                for input in (0..=references)
                    .rev()
                    .skip(HOPS_PER_FILTER - 1 - hop)
                    .step_by(HOPS_PER_FILTER)
                {
                    self.render(input);
                }
            }
        }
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
            self.analysis
                .spectrum(&self.inputs[1 + index], delay.whole, reference);
            delay_spectrum(reference, delay.rest / self.grid.frame() as f32);
        }
    }

    fn follow(&mut self, alignment: Alignment) {
        self.moved |= alignment >= Alignment::Moved;
        match alignment {
            Alignment::Kept => {}
            Alignment::Jumped => self.paths.realigned(),
            Alignment::Moved => {
                self.paths.forget_guesses();
                self.paths.realigned();
            }
            Alignment::Mistaken => self.paths.relearn(),
        }
    }

    /// Prepares the filter on an input. What is taken out is `Σ A·reference − A·B·primary`.
    fn render(&mut self, input: usize) {
        let paths = &self.paths;
        match input.checked_sub(1) {
            _ if !paths.is_open() => self.applier.render_nothing(input),
            None => self.applier.render(
                input,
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
                self.applier
                    .render(input, taps, self.sources.delay(reference, ahead));
            }
        }
    }

    fn dereverberate(&mut self, turn: usize, elapsed: usize) {
        match turn {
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
            1 => {
                self.dereverb.predict_tail(&mut self.frame);
                self.applier.add_tail(&self.frame, elapsed);
            }
            _ => self.dereverb.learn(turn - 2, TURNS_PER_HOP - 2),
        }
    }
}
