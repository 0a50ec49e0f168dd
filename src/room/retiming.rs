//! Moves a band's frames, or its taps, by any part of a hop.

use realfft::num_complex::Complex32;

use super::grid::{HOPS_PER_FRAME, MOST_TAPS};
use crate::dsp::lanes::{Complexes, LANES};

/// The weights of four evenly spaced points for a place `at` between the middle two, by a cubic.
pub fn cubic_weights(at: f32) -> [f32; 4] {
    let (before, after, last) = (at + 1.0, at - 1.0, at - 2.0);
    [
        -at * after * last / 6.0,
        before * after * last / 2.0,
        -before * at * last / 2.0,
        before * at * after / 6.0,
    ]
}

/// For one group of bands, whose input is to come later by some hops, or sooner.
pub struct Retiming {
    /// Each value becomes a sum of four old ones, of which the first is this many further on.
    first: isize,
    weights: [Complexes; 4],
}

impl Retiming {
    pub fn new(group: usize, hops: f32) -> Self {
        let (first, part) = (hops.floor() as isize - 1, hops - hops.floor());
        let mut weights = [Complexes::ZERO; 4];
        for (point, (weight, size)) in weights.iter_mut().zip(cubic_weights(part)).enumerate() {
            let frames = (part + 1.0 - point as f32) / HOPS_PER_FRAME as f32;
            for lane in 0..LANES {
                let turns = frames * (group * LANES + lane) as f32;
                weight.set_lane(
                    lane,
                    Complex32::from_polar(size, std::f32::consts::TAU * turns.fract()),
                );
            }
        }
        Self { first, weights }
    }

    /// Makes every `stride`th of these taps take from it what they took before.
    pub fn taps(&self, taps: &mut [Complexes], stride: usize) {
        self.apply(taps, stride, |tap, weight| tap * weight);
    }

    /// Makes every `stride`th of these frames, newest first, what it would have been.
    pub fn frames(&self, frames: &mut [Complexes], stride: usize) {
        self.apply(frames, stride, Complexes::times_conjugate);
    }

    fn apply(
        &self,
        values: &mut [Complexes],
        stride: usize,
        times: impl Fn(Complexes, Complexes) -> Complexes,
    ) {
        let mut old = [Complexes::ZERO; 2 * MOST_TAPS];
        for (old, &value) in old.iter_mut().zip(values.iter().step_by(stride)) {
            *old = value;
        }
        for (at, value) in values.iter_mut().step_by(stride).enumerate() {
            let points = (self.first..).map(|away| old.get(at.wrapping_add_signed(away)));
            *value = (self.weights.iter().zip(points))
                .filter_map(|(&weight, point)| Some(times(*point?, weight)))
                .fold(Complexes::ZERO, |sum, term| sum + term);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::dsp::Tape;
    use crate::dsp::transform::Planner;
    use crate::room::frames::Analysis;
    use crate::room::grid::Grid;
    use crate::synth;

    #[test]
    fn frames_and_taps_follow_a_delay_of_any_length() {
        const GROUP: usize = 9;
        let grid = Grid::new(16_000.0);
        let (mut tape, mut analysis) = (Tape::new(8000), Analysis::new(grid, &mut Planner::new()));
        synth::white(1, grid.rate_hz, 0.5)
            .chunks(64)
            .for_each(|run| tape.extend(run));
        let mut frames_at = |delay: isize| -> [Complexes; 16] {
            from_fn(|age| {
                let mut frame = grid.silent_frame();
                analysis.spectrum(
                    &tape,
                    ((age + 4) * grid.hop).wrapping_add_signed(delay),
                    &mut frame,
                );
                frame[GROUP]
            })
        };
        for delay in [-300, -128, -37, 64, 201] {
            let (old, new) = (frames_at(0), frames_at(delay));
            let retiming = Retiming::new(GROUP, delay as f32 / grid.hop as f32);
            let (mut frames, mut taps) = (old, [Complexes::ZERO; 16]);
            taps[7] = Complexes::splat(Complex32::ONE);
            retiming.frames(&mut frames, 1);
            retiming.taps(&mut taps, 1);
            let filtered = (taps.iter().zip(new))
                .fold(Complexes::ZERO, |sum, (&tap, frame)| sum + tap * frame);
            for (found, exact) in [(frames[7], new[7]), (filtered, old[7])] {
                assert!(
                    (found - exact).power().sum() < 0.03 * exact.power().sum(),
                    "{delay}"
                );
            }
        }
    }
}
