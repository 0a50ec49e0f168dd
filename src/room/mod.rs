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
#[cfg(test)]
mod tests;
mod transform;
mod turns;
mod upset;
mod whitening;
mod wide;

use realfft::RealFftPlanner;

use crate::dsp::Tape;
use crate::dsp::simd::vectorised;
use canceller::Canceller;
use convolver::Convolver;
use dereverb::Dereverb;
use frames::{Analysis, Synthesis};
pub use grid::MOST_TAPS;
use grid::{Grid, HOPS_PER_FRAME, MOST_DELAY_HOPS};
use guard::Guard;
use lanes::Complexes;
use render::Renderer;
pub use stored::{StoredPath, StoredRoom, Timing, taps_in};
use supervisor::Supervisor;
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
}
