//! Turns a path's first taps into the ordinary filter that they stand for.
//!
//! Tap m of all bands is the spectrum of a piece of the response around m hops. The pieces are
//! weighted by the window's autocorrelation and added up, which is what filtering the frames and
//! laying them back into samples would do, without the frame's delay.

use crate::dsp::lanes::Complexes;
use crate::dsp::simd::vectorised;
use crate::dsp::transform::{Planner, Transform, delay_spectrum};
use crate::room::Delay;
use crate::room::grid::{Grid, HEAD_TAPS, HOPS_PER_FRAME, window_overlap};

/// The first tap has under a sixth of its weight further than this before its middle.
const FIRST_REACH_HOPS: usize = 2;
/// The length of the first taps' response.
pub const RESPONSE_HOPS: usize = HEAD_TAPS - 1 + 2 * HOPS_PER_FRAME;

pub struct Renderer {
    grid: Grid,
    transform: Transform,
    overlap: Vec<f32>,
    spectrum: Vec<Complexes>,
    response: Vec<f32>,
}

impl Renderer {
    pub fn new(grid: Grid, planner: &mut Planner) -> Self {
        let frame = grid.frame() as f32;
        Self {
            grid,
            transform: Transform::new(grid.frame(), planner),
            overlap: (0..2 * grid.frame())
                .map(|at| window_overlap(at as f32 / frame - 1.0) / frame)
                .collect(),
            spectrum: grid.silent_frame(),
            response: vec![0.0; RESPONSE_HOPS * grid.hop],
        }
    }

    /// The response of `taps(group, tap)` after `delay`, and the time of its first sample, which
    /// may be negative.
    pub fn render(
        &mut self,
        taps: impl Fn(usize, usize) -> Complexes,
        delay: Delay,
    ) -> (&[f32], isize) {
        let frame = self.grid.frame();
        self.response.fill(0.0);
        vectorised!(|_simd| {
            for tap in 0..HEAD_TAPS {
                for (group, bands) in self.spectrum.iter_mut().enumerate() {
                    *bands = taps(group, tap);
                }
                if delay.rest != 0.0 {
                    delay_spectrum(&mut self.spectrum, delay.rest / frame as f32);
                }
                let piece = self.transform.inverse(&self.spectrum);
                let halves = self.response[tap * self.grid.hop..].chunks_exact_mut(frame);
                for (half, overlap) in halves.zip(self.overlap.chunks_exact(frame)) {
                    for ((out, sample), weight) in half.iter_mut().zip(piece).zip(overlap) {
                        *out += sample * weight;
                    }
                }
            }
        });
        (&self.response, delay.whole as isize - frame as isize)
    }

    /// What the first tap must lose for the last response, which had this `delay`, to begin no more than
    /// `look_ahead` samples before time zero. There is none if it hardly can begin sooner.
    pub fn overhang(&mut self, delay: Delay, look_ahead: usize) -> Option<&[Complexes]> {
        let (frame, most) = (self.grid.frame(), FIRST_REACH_HOPS * self.grid.hop);
        let reach = Some(look_ahead + delay.whole).filter(|&reach| reach < most)?;
        let (piece, span) = (&mut self.transform.samples, frame - most..frame - reach);
        piece.fill(0.0);
        let weighted = self.response[span.clone()]
            .iter()
            .zip(&self.overlap[span.clone()]);
        for (out, (sample, weight)) in piece[span].iter_mut().zip(weighted) {
            *out = sample / (weight * frame as f32);
        }
        self.transform.forward(&mut self.spectrum);
        delay_spectrum(&mut self.spectrum, -delay.rest / frame as f32);
        Some(&self.spectrum)
    }
}
