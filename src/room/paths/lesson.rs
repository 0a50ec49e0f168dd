//! What a bank learns from in one hop, and what it tells those who follow that.

use super::whitening::Whitening;
use crate::dsp::Vectors;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::wide::Wide;
use crate::room::history::History;

/// What the bank should predict, and the variance of all else that is in that.
pub struct Lesson<'a> {
    pub history: &'a History,
    /// How many of the newest frames the prediction leaves out.
    pub skip: usize,
    pub output: &'a [Complexes],
    pub noise: &'a [Reals],
    /// For each group, the share of its power and variance by which a tap may change in a hop.
    pub wanders: &'a [f32],
    pub whitening: Option<&'a Whitening>,
    /// The taps of the first hop are taken as known.
    pub holds_first: bool,
}

impl Lesson<'_> {
    /// The frames that one group's `taps` learn from, and their error. Frames that a notch or a hold changes go in `shaped`.
    #[inline(always)]
    pub fn shape<'a, S: Vectors>(
        &self,
        wide: Wide<S>,
        group: usize,
        inputs: usize,
        (taps, frames): (&[Complexes], &'a [Complexes]),
        shaped: &'a mut [Complexes],
    ) -> (&'a [Complexes], Complexes) {
        let error = self.output[group] - wide.sum_of_products(taps, frames);
        let notched = match self.whitening {
            Some(whitening) => whitening.apply(wide, group, inputs, [taps, frames], error, shaped),
            None => None,
        };
        match notched {
            None if !self.holds_first => return (frames, error),
            None => shaped[..taps.len()].copy_from_slice(&frames[..taps.len()]),
            Some(_) => {}
        }
        if self.holds_first {
            shaped[..inputs].fill(Complexes::ZERO);
        }
        (shaped, notched.unwrap_or(error))
    }
}

/// One group's lesson, just before it is learnt from.
pub struct Taught<'a> {
    pub group: usize,
    /// How many hops it stands for, and the variance that it has for that.
    pub hops: usize,
    pub noise: Reals,
    pub taps: &'a [Complexes],
    /// Through any notch, and without those of taps that are held.
    pub frames: &'a [Complexes],
    pub error: Complexes,
}

/// Follows a bank's lessons.
pub trait Observer {
    fn observe<S: Vectors>(&mut self, wide: Wide<S>, taught: &Taught<'_>);
}

impl Observer for () {
    fn observe<S: Vectors>(&mut self, _: Wide<S>, _: &Taught<'_>) {}
}
