//! The room stage: long filters, learnt band by band and applied with no delay of their own.
//!
//! Both of its tasks come down to one filter on each input, whose sum is taken from the primary.

mod analysis;
mod arrival;
mod bank;
mod canceller;
mod change;
mod clock;
mod convolver;
mod dereverb;
mod grid;
mod history;
mod lags;
mod lanes;
mod power;
mod render;
mod taps;

use realfft::RealFftPlanner;

use analysis::{Analysis, Tape};
use canceller::Canceller;
use convolver::{Convolver, HOPS_PER_FILTER};
use dereverb::{Dereverb, EARLY_HOPS};
use grid::{Grid, MOST_OFFSET_HOPS, TURNS_PER_HOP};
use lanes::vectorised;
use render::Renderer;
use taps::Taps;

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

pub struct RoomStage {
    grid: Grid,
    look_ahead: usize,
    task: Task,
    inputs: [Tape; 2],
    reference_offset: f32,
    analysis: Analysis,
    canceller: Canceller,
    dereverb: Dereverb,
    /// The taps being rendered.
    rendered: Taps,
    renderer: Renderer,
    convolver: Convolver,
    /// Turns since the filters last changed.
    turn: usize,
    samples_to_turn: usize,
}

impl RoomStage {
    /// Learning starts in the last hop of a filter, so that a known room is heard at once.
    const FIRST_TURN: usize = (HOPS_PER_FILTER - 1) * TURNS_PER_HOP;

    pub fn new(rate_hz: f32, look_ahead_samples: usize, controls: &RoomControls) -> Self {
        let (grid, planner) = (Grid::new(rate_hz), &mut RealFftPlanner::new());
        Self {
            grid,
            look_ahead: look_ahead_samples,
            task: Task::Cancel,
            inputs: std::array::from_fn(|_| Tape::new((MOST_OFFSET_HOPS + 8) * grid.hop)),
            reference_offset: 0.0,
            analysis: Analysis::new(grid, planner),
            canceller: Canceller::new(grid, controls, planner),
            dereverb: Dereverb::new(grid, controls),
            rendered: Taps::new(grid.groups()),
            renderer: Renderer::new(grid, planner),
            convolver: Convolver::new(grid, planner),
            turn: Self::FIRST_TURN,
            samples_to_turn: 0,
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
        self.convolver.clear();
        self.canceller.reset();
        self.dereverb.reset();
        (self.turn, self.samples_to_turn) = (Self::FIRST_TURN, 0);
    }

    pub fn relearn(&mut self) {
        self.canceller.relearn();
        self.dereverb.relearn();
    }

    /// Writes the voice, what was taken from it, and the reference lined up with them, all late by
    /// the look-ahead.
    pub fn process(
        &mut self,
        primary: &[f32],
        reference: &[f32],
        [voice, removed, aligned]: [&mut [f32]; 3],
    ) {
        let offset_step = std::f32::consts::TAU * OFFSET_CUT_HZ / self.grid.rate_hz;
        let mut done = 0;
        while done < voice.len() {
            if self.samples_to_turn == 0 {
                self.take_turn();
            }
            let count = self.samples_to_turn.min(voice.len() - done);
            let early = if self.task == Task::Cancel {
                self.canceller.clock.delay.max(0.0) as usize
            } else {
                0
            };
            vectorised(
                #[inline(always)]
                || {
                    for at in done..done + count {
                        self.reference_offset +=
                            offset_step * (reference[at] - self.reference_offset);
                        self.inputs[PRIMARY].push(primary[at]);
                        self.inputs[REFERENCE].push(reference[at] - self.reference_offset);
                        let heard = self.inputs[PRIMARY].run(1, self.look_ahead)[0];
                        removed[at] = self.convolver.tick(&self.inputs);
                        voice[at] = heard - removed[at];
                        aligned[at] = self.inputs[REFERENCE].run(1, self.look_ahead + early)[0];
                    }
                },
            );
            self.samples_to_turn -= count;
            done += count;
        }
    }

    fn take_turn(&mut self) {
        let renders = self.turn >= Self::FIRST_TURN;
        match (self.turn % TURNS_PER_HOP, self.task) {
            (0, _) => {
                if self.turn == 0 {
                    self.convolver.switch();
                }
                self.convolver.start_hop(&self.inputs);
            }
            (1, Task::Cancel) => {
                let delay = self.canceller.clock.delay;
                self.analysis.spectrum(
                    &self.inputs[PRIMARY],
                    (-delay).max(0.0),
                    &mut self.canceller.primary,
                );
                self.analysis.spectrum(
                    &self.inputs[REFERENCE],
                    delay.max(0.0),
                    &mut self.canceller.reference,
                );
                self.canceller.separate();
            }
            (2, Task::Cancel) => self.canceller.learn_noise_path(),
            (3, Task::Cancel) => self.canceller.learn_voice_path(),
            (1, Task::Dereverb) => {
                self.analysis
                    .spectrum(&self.inputs[PRIMARY], 0.0, &mut self.dereverb.primary);
                self.analysis
                    .spectrum(&self.inputs[REFERENCE], 0.0, &mut self.dereverb.reference);
                self.dereverb.separate();
            }
            (2, Task::Dereverb) => self.dereverb.learn(),
            (6, _) if renders => self.render(PRIMARY),
            (7, _) if renders => self.render(REFERENCE),
            _ => {}
        }
        self.turn = (self.turn + 1) % (HOPS_PER_FILTER * TURNS_PER_HOP);
        self.samples_to_turn = self.grid.hop / TURNS_PER_HOP;
    }

    /// Prepares the filter on one input. For the canceller, with noise path A and voice path B:
    /// `removed = A·(reference − B·primary) = A·reference − A·B·primary`.
    fn render(&mut self, input: usize) {
        let Self {
            canceller,
            dereverb,
            rendered,
            ..
        } = self;
        let (taps, gains, delay, sign) = match (self.task, input) {
            (Task::Cancel, PRIMARY) => {
                rendered.chain(&canceller.noise_path.taps, &canceller.voice_path.taps);
                (&*rendered, &canceller.gains, 0.0, -1.0)
            }
            (Task::Cancel, _) => {
                let ahead = canceller.clock.drift * (HOPS_PER_FILTER + 1) as f64;
                (
                    &canceller.noise_path.taps,
                    &canceller.gains,
                    canceller.clock.delay + ahead,
                    1.0,
                )
            }
            (Task::Dereverb, _) => {
                rendered.pick(&dereverb.late.taps, input, 2);
                (
                    &*rendered,
                    &dereverb.gains,
                    (EARLY_HOPS * self.grid.hop) as f64,
                    1.0,
                )
            }
        };
        let (response, start) = self
            .renderer
            .render(taps, gains, delay + self.look_ahead as f64);
        self.convolver.prepare(input, response, start, sign);
    }
}
