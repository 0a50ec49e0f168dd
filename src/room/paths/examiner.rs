//! Tries the learner on each group's lesson, while its frames are in the cache.

use super::kept::Kept;
use super::lesson::{Lesson, Observer, Taught};
use super::misfit::Misfit;
use crate::dsp::Vectors;
use crate::dsp::lanes::Complexes;
use crate::dsp::wide::Wide;

pub struct Examiner<'a> {
    pub lesson: &'a Lesson<'a>,
    pub predicted: &'a [Complexes],
    pub kept: &'a mut Kept,
    pub misfits: &'a mut [Misfit],
    pub inputs: usize,
}

impl Observer for Examiner<'_> {
    #[inline(always)]
    fn observe<S: Vectors>(&mut self, wide: Wide<S>, taught: &Taught<'_>) {
        let (group, lesson) = (taught.group, self.lesson);
        let predicted = self.predicted[group];
        let kept = [predicted, lesson.output[group] - predicted];
        (self.kept).try_out(wide, taught, lesson.history.frames(group), kept);
        for input in 0..self.inputs {
            let frames = [input, input + self.inputs].map(|tap| taught.frames[tap]);
            let misfit = &mut self.misfits[input * self.predicted.len() + group];
            misfit.update(wide, taught.error, frames, lesson.noise[group]);
        }
    }
}
