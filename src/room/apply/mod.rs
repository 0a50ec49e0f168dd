//! Applies the paths to samples, with no delay of its own.
//!
//! Taps that reach back further than a frame predict a frame that has not begun, so they are
//! applied in the bands. Only the first few must become an ordinary filter.

mod convolver;
mod limiter;
mod partitions;
mod render;
#[cfg(test)]
mod tests;

use super::Delay;
use super::frames::Synthesis;
use super::grid::{Grid, TURNS_PER_HOP};
use crate::dsp::lanes::Complexes;
use crate::dsp::simd::widest;
use crate::dsp::transform::Planner;
use crate::dsp::{Tape, copy_run};
use convolver::Convolver;
pub use convolver::HOPS_PER_FILTER;
use limiter::Limiter;
use render::Renderer;

pub struct Applier {
    rate_hz: f32,
    look_ahead: usize,
    renderer: Renderer,
    convolver: Convolver,
    tail: Synthesis,
    limiter: Limiter,
}

impl Applier {
    /// For the primary and this many references.
    pub fn new(grid: Grid, references: usize, planner: &mut Planner) -> Self {
        Self {
            rate_hz: grid.rate_hz,
            look_ahead: 0,
            renderer: Renderer::new(grid, planner),
            convolver: Convolver::new(grid, references, planner),
            tail: Synthesis::new(grid, planner),
            limiter: Limiter::new(grid.rate_hz, 0),
        }
    }

    /// Clears the audio history and the filters. The output will be `look_ahead` samples late, two hops at most.
    pub fn reset(&mut self, look_ahead: usize) {
        self.set_look_ahead(look_ahead);
        self.convolver.clear();
    }

    /// Keeps the audio history. Every filter must be rendered again.
    pub fn set_look_ahead(&mut self, look_ahead: usize) {
        (self.look_ahead, self.limiter) = (
            look_ahead,
            Limiter::new(
                self.rate_hz,
                usize::from(look_ahead > 0) * TURNS_PER_HOP / 2,
            ),
        );
        self.tail.clear();
    }

    /// Prepares the next filter on an input, the primary being the first, from its `taps(group, tap)`.
    #[inline(always)]
    pub fn render(&mut self, input: usize, taps: impl Fn(usize, usize) -> Complexes, delay: Delay) {
        let (response, start) = self.renderer.render(taps, delay);
        self.convolver
            .prepare(input, response, start + self.look_ahead as isize);
    }

    /// The part of the first tap of the filter just rendered that this `look_ahead` is too short to apply.
    pub fn overhang(&mut self, delay: Delay, look_ahead: usize) -> Option<&[Complexes]> {
        self.renderer.overhang(delay, look_ahead)
    }

    /// Prepares no filter on an input.
    pub fn render_nothing(&mut self, input: usize) {
        self.convolver.prepare(input, &[], 0);
    }

    /// Starts to fade to the prepared filters, if there are any.
    pub fn switch(&mut self) {
        self.convolver.switch();
    }

    pub fn start_hop(&mut self, inputs: &[Tape]) {
        self.convolver.start_hop(inputs);
    }

    /// Queues a predicted frame that began `elapsed` samples ago. It is heard the look-ahead after that.
    pub fn add_tail(&mut self, frame: &[Complexes], elapsed: usize) {
        self.tail
            .add(frame, self.look_ahead as isize - elapsed as isize);
    }

    /// Starts a turn, in which the filters are on these `inputs`.
    pub fn take_turn(&mut self, inputs: &[Tape]) {
        self.convolver.start_turn(inputs);
        self.limiter.take_turn();
    }

    /// The paths have been scaled by `factor`, and their level by its inverse.
    pub fn rescale(&mut self, factor: f32) {
        self.convolver.scale(factor);
        self.tail.scale(factor);
        self.limiter.rescaled(factor);
    }

    /// Takes `level` times the prediction out of the newest samples on the primary's tape, as far as
    /// they can hold it. The filters on the `inputs` are left out if there are none but the primary.
    pub fn subtract(
        &mut self,
        inputs: &[Tape],
        level: f32,
        voice: &mut [f32],
        removed: &mut [f32],
    ) {
        let count = voice.len();
        copy_run(voice, inputs[0].run(count, self.look_ahead));
        // The limiter looks half a hop ahead at most, so that its window has no gap.
        let coming = inputs[0].run(
            count,
            self.look_ahead
                .saturating_sub((0.004 * self.rate_hz) as usize),
        );
        widest!(|simd| {
            if inputs.len() > 1 {
                self.convolver.run(simd, inputs, removed);
            } else {
                removed.fill(0.0);
            }
            self.tail.play(removed);
            self.limiter.run([voice, coming], removed, level);
            for (voice, removed) in voice.iter_mut().zip(removed) {
                *voice -= *removed;
            }
        });
    }
}
