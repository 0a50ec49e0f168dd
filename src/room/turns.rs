//! Shares each hop's work among its turns, which cost about the same.

use super::clock::Delay;
use super::convolver::HOPS_PER_FILTER;
use super::finder::SEARCH_STRIDE;
use super::grid::{HOPS_PER_FRAME, TURNS_PER_HOP};
use super::transform::delay_spectrum;
use super::{PRIMARY, REFERENCE, RoomStage, Task};

impl RoomStage {
    pub(super) fn take_turn(&mut self) {
        let (hop, turn) = (self.turn / TURNS_PER_HOP, self.turn % TURNS_PER_HOP);
        match self.task {
            Task::Cancel => self.cancel(hop, turn),
            Task::Dereverb => self.dereverberate(turn),
        }
        let aside = self.task == Task::Cancel && self.supervisor.stands_aside();
        self.guard.take_turn(aside);
        self.turn = (self.turn + 1) % (HOPS_PER_FILTER * TURNS_PER_HOP);
        self.samples_to_turn = self.grid.hop / TURNS_PER_HOP;
    }

    fn cancel(&mut self, hop: usize, turn: usize) {
        match turn {
            0 => {
                if std::mem::take(&mut self.fresh) {
                    // A known room is heard at once.
                    self.render_both();
                    self.convolver.switch();
                    self.render_both();
                }
                if hop == 0 {
                    self.convolver.switch();
                }
                self.convolver.start_hop(&self.inputs);
                let (canceller, delay) = (&mut self.canceller, self.supervisor.clock.delay(0));
                self.analysis
                    .spectrum(&self.inputs[PRIMARY], 0, &mut canceller.primary);
                self.analysis.spectrum(
                    &self.inputs[REFERENCE],
                    delay.whole,
                    &mut canceller.reference,
                );
                delay_spectrum(
                    &mut canceller.reference,
                    delay.rest / self.grid.frame() as f32,
                );
            }
            1 => {
                self.canceller.separate();
                self.canceller.predict_tail(&mut self.frame);
            }
            2 => {
                self.add_tail(turn);
                self.supervisor.watch_interferer(&mut self.canceller);
            }
            3 | 4 => self.canceller.learn_noise_path(turn - 3, 2),
            5 => {
                self.supervisor.watch_talker(&mut self.canceller);
                if hop.is_multiple_of(SEARCH_STRIDE) {
                    let age = turn * self.grid.hop / TURNS_PER_HOP;
                    self.analysis
                        .spectrum(&self.inputs[REFERENCE], age, &mut self.frame);
                    self.supervisor.feed_search(&self.frame);
                }
            }
            6 => {
                self.canceller.learn_voice_path();
                self.supervisor.keep_time(&mut self.canceller);
            }
            _ if hop + 2 == HOPS_PER_FILTER => self.render_primary(),
            _ if hop + 1 == HOPS_PER_FILTER => self.render_reference(),
            _ => {}
        }
    }

    fn dereverberate(&mut self, turn: usize) {
        match turn {
            0 => {
                let dereverb = &mut self.dereverb;
                self.analysis
                    .spectrum(&self.inputs[PRIMARY], 0, &mut dereverb.primary);
                self.analysis
                    .spectrum(&self.inputs[REFERENCE], 0, &mut dereverb.reference);
                dereverb.separate();
            }
            1 => {
                self.dereverb.predict_tail(&mut self.frame);
                self.add_tail(turn);
            }
            _ => self.dereverb.learn(turn - 2, TURNS_PER_HOP - 2),
        }
    }

    /// Queues the predicted frame. It began with this hop, and is heard the look-ahead later.
    fn add_tail(&mut self, turn: usize) {
        let elapsed = turn * self.grid.hop / TURNS_PER_HOP;
        self.tail.add(&self.frame, self.look_ahead - elapsed);
    }

    fn render_both(&mut self) {
        self.render_primary();
        self.render_reference();
    }

    /// Prepares the filter on the primary. What is taken out is `A·reference − A·B·primary`.
    fn render_primary(&mut self) {
        let taps = |group: usize, tap: usize| self.canceller.primary_tap(group, tap);
        let (response, start) = self.renderer.render(taps, Delay::default());
        (self.convolver).prepare(PRIMARY, response, start + self.look_ahead as isize);
    }

    fn render_reference(&mut self) {
        let frozen = self.canceller.controls.freeze;
        // The filter is whole at the end of its fade, and the clock stands at the middle of a frame.
        let ahead = HOPS_PER_FILTER + HOPS_PER_FRAME / 2;
        let delay = self.supervisor.clock.delay(if frozen { 0 } else { ahead });
        let taps =
            |group: usize, tap: usize| self.canceller.noise_path.bank.filters[group].taps[tap];
        let (response, start) = self.renderer.render(taps, delay);
        (self.convolver).prepare(REFERENCE, response, start + self.look_ahead as isize);
    }
}
