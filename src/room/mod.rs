//! The room stage: long filters, learnt band by band and applied with no delay of their own.
//!
//! Taps that reach back further than a frame predict a frame that has not begun, so they are
//! applied in the bands. Only the first few must become an ordinary filter, applied to samples.

mod arrival;
mod bank;
#[cfg(feature = "bench")]
pub mod bench;
mod canceller;
mod change;
mod clock;
mod convolver;
mod correlation;
mod dereverb;
mod filter;
mod finder;
mod frames;
mod gain;
mod grid;
mod guard;
mod hearing;
mod history;
mod jump;
mod lags;
mod lanes;
mod memory;
mod onsets;
mod path;
mod power;
mod recency;
mod render;
mod sources;
mod stored;
mod supervisor;
mod tape;
#[cfg(test)]
mod tests;
mod transform;
mod upset;
mod whitening;
mod wide;

use realfft::RealFftPlanner;

use crate::dsp::simd::vectorised;
use canceller::Canceller;
use clock::Delay;
use convolver::{Convolver, HOPS_PER_FILTER};
use dereverb::Dereverb;
use finder::SEARCH_STRIDE;
use frames::{Analysis, Synthesis};
pub use grid::MOST_TAPS;
use grid::{Grid, HOPS_PER_FRAME, MOST_DELAY_HOPS, TURNS_PER_HOP};
use guard::Guard;
use lanes::Complexes;
use render::Renderer;
pub use stored::{StoredPath, StoredRoom, Timing, taps_in};
use supervisor::Supervisor;
use tape::Tape;
use transform::delay_spectrum;
use wide::Wide;

const PRIMARY: usize = 0;
const REFERENCE: usize = 1;
/// The reference is high-passed here, so that an offset on it never reaches the voice.
const OFFSET_CUT_HZ: f32 = 5.0;

/// What the stage takes out of the primary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Cancel,
    Dereverb,
}

/// How the stage learns. Steps are multiples of the usual speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoomControls {
    pub length_ms: f32,
    pub freeze: bool,
    pub noise_path_step: f32,
    pub voice_path_step: f32,
}

/// What the canceller has found out about its inputs, over the last seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Findings {
    /// How long before the primary the reference hears the interferer.
    pub delay_ms: Option<f32>,
    pub drift_ppm: f32,
    pub interferer_sounds: bool,
    /// Something reaches the primary first.
    pub talker_sounds: bool,
    pub same_signal: bool,
    pub late: bool,
}

pub struct RoomStage {
    grid: Grid,
    look_ahead: usize,
    task: Task,
    inputs: [Tape; 2],
    reference_offset: f32,
    analysis: Analysis,
    canceller: Canceller,
    supervisor: Supervisor,
    dereverb: Dereverb,
    renderer: Renderer,
    convolver: Convolver,
    tail: Synthesis,
    guard: Guard,
    frame: Vec<Complexes>,
    /// Turns since the convolver's filters last changed.
    turn: usize,
    samples_to_turn: usize,
    /// No sample has come since the last reset.
    fresh: bool,
}

impl RoomStage {
    /// The look-ahead is from a quarter of a hop to a whole one.
    pub fn new(rate_hz: f32, look_ahead_samples: usize, controls: &RoomControls) -> Self {
        let (grid, planner) = (Grid::new(rate_hz), &mut RealFftPlanner::new());
        Self {
            grid,
            look_ahead: look_ahead_samples,
            task: Task::Cancel,
            inputs: [0, MOST_DELAY_HOPS].map(|hops| Tape::new((hops + HOPS_PER_FRAME) * grid.hop)),
            reference_offset: 0.0,
            analysis: Analysis::new(grid, planner),
            canceller: Canceller::new(grid, controls),
            supervisor: Supervisor::new(grid, planner),
            dereverb: Dereverb::new(grid, controls),
            renderer: Renderer::new(grid, planner),
            convolver: Convolver::new(grid, planner),
            tail: Synthesis::new(grid, planner),
            guard: Guard::new(rate_hz, Task::Cancel),
            frame: grid.silent_frame(),
            turn: 0,
            samples_to_turn: 0,
            fresh: true,
        }
    }

    pub fn set_controls(&mut self, controls: &RoomControls) {
        self.canceller.set_controls(controls);
        self.dereverb.set_controls(controls);
    }

    /// Clears the audio history and takes up `task`. What has been learnt stays.
    pub fn reset(&mut self, task: Task) {
        self.task = task;
        self.inputs.iter_mut().for_each(Tape::clear);
        self.reference_offset = 0.0;
        self.tail.clear();
        self.guard = Guard::new(self.grid.rate_hz, task);
        match task {
            Task::Cancel => {
                self.convolver.clear();
                self.canceller.reset();
                self.supervisor.reset();
            }
            Task::Dereverb => self.dereverb.reset(),
        }
        (self.turn, self.samples_to_turn, self.fresh) = (0, 0, true);
    }

    pub fn relearn(&mut self) {
        self.canceller.relearn();
        self.supervisor.relearn();
        self.dereverb.late.forget();
    }

    pub fn findings(&self) -> Findings {
        self.supervisor.findings(&self.canceller)
    }

    /// Writes the voice and what was taken from it, both late by the look-ahead.
    pub fn process(
        &mut self,
        primary: &[f32],
        reference: &[f32],
        voice: &mut [f32],
        removed: &mut [f32],
    ) {
        let mut done = 0;
        while done < voice.len() {
            if self.samples_to_turn == 0 {
                self.take_turn();
            }
            let run = done..voice.len().min(done + self.samples_to_turn);
            (self.samples_to_turn, done) = (self.samples_to_turn - run.len(), run.end);
            self.take_in(&primary[run.clone()], &reference[run.clone()]);
            self.give_out(
                &primary[run.clone()],
                &mut voice[run.clone()],
                &mut removed[run],
            );
        }
    }

    fn take_in(&mut self, primary: &[f32], reference: &[f32]) {
        let offset_step = std::f32::consts::TAU * OFFSET_CUT_HZ / self.grid.rate_hz;
        for (&primary, &reference) in primary.iter().zip(reference) {
            self.reference_offset += offset_step * (reference - self.reference_offset);
            self.inputs[PRIMARY].push(primary);
            self.inputs[REFERENCE].push(reference - self.reference_offset);
        }
    }

    /// Works out the outputs for the samples just taken in, of which `newest` are the primary's.
    fn give_out(&mut self, newest: &[f32], voice: &mut [f32], removed: &mut [f32]) {
        let count = newest.len();
        voice.copy_from_slice(self.inputs[PRIMARY].run(count, self.look_ahead));
        if self.task == Task::Cancel {
            vectorised!(|simd| {
                for (removed, age) in removed.iter_mut().zip((0..count).rev()) {
                    *removed = self.convolver.tick(Wide(simd), &self.inputs, age);
                }
            });
        } else {
            removed.fill(0.0);
        }
        for ((voice, removed), &newest) in voice.iter_mut().zip(removed).zip(newest) {
            *removed = self.guard.tick(*voice, newest, *removed + self.tail.tick());
            *voice -= *removed;
        }
    }

    fn take_turn(&mut self) {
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

    /// One turn of the canceller's work. The turns cost about the same.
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
                if hop.is_multiple_of(SEARCH_STRIDE) {
                    let age = turn * self.grid.hop / TURNS_PER_HOP;
                    self.analysis
                        .spectrum(&self.inputs[REFERENCE], age, &mut self.frame);
                    self.supervisor.feed_search(&self.frame);
                }
            }
            3..=5 => self.canceller.learn_noise_path(turn - 3, 3),
            6 => {
                self.supervisor.watch_talker(&mut self.canceller);
                self.canceller.learn_voice_path(0, 1);
            }
            _ => {
                self.supervisor.keep_time(&mut self.canceller);
                match HOPS_PER_FILTER - hop {
                    2 => self.render_primary(),
                    1 => self.render_reference(),
                    _ => {}
                }
            }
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
