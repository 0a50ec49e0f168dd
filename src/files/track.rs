//! One microphone, read at any rate and moved in time.

use std::collections::VecDeque;

use super::failure::Outcome;
use super::source::{Samples, Source, Splice};
use crate::dsp::resample::Resampler;

/// Silence is made this many frames at a time, so that a long pause costs no memory.
const SILENT_FRAMES: u64 = 1 << 14;

/// What is heard at time t is what was recorded at t · (1 + `speed_up`) + `advance_seconds`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shift {
    pub advance_seconds: f64,
    pub speed_up: f64,
}

pub struct Track {
    spliced: Spliced,
    resampler: Resampler,
    ready: VecDeque<f32>,
    frames_to_drop: usize,
    frames_to_wait: usize,
    ended: bool,
}

impl Track {
    pub fn open(source: &Source, rate_hz: u32, shift: Shift) -> Outcome<Self> {
        let speed = 1.0 + shift.speed_up;
        let advance = (shift.advance_seconds / speed * f64::from(rate_hz)).round();
        Ok(Self {
            spliced: Spliced::open(source)?,
            resampler: Resampler::new(f64::from(source.format.rate_hz) * speed, rate_hz.into()),
            ready: VecDeque::new(),
            frames_to_drop: advance.max(0.0) as usize,
            frames_to_wait: (-advance).max(0.0) as usize,
            ended: false,
        })
    }

    /// Fills `samples`, with silence past the end. Returns how many came before the end.
    pub fn read(&mut self, samples: &mut [f32]) -> Outcome<usize> {
        samples.fill(0.0);
        let mut filled = self.frames_to_wait.min(samples.len());
        self.frames_to_wait -= filled;
        loop {
            let count = self.ready.len().min(samples.len() - filled);
            samples[filled..][..count].copy_from_slice(&self.ready.make_contiguous()[..count]);
            self.ready.drain(..count);
            filled += count;
            if filled == samples.len() || self.ended {
                return Ok(filled);
            }
            self.decode_more()?;
        }
    }

    /// What was wrong with the part of the file that has been read.
    pub fn warnings(&self) -> Vec<String> {
        self.spliced.samples.warnings()
    }

    fn decode_more(&mut self) -> Outcome {
        let (recorded, mut resampled) = (self.spliced.next()?, Vec::new());
        self.resampler.push(&recorded, &mut resampled);
        self.ended = recorded.is_empty();
        if self.ended {
            self.resampler.finish(&mut resampled);
        }
        let dropped = self.frames_to_drop.min(resampled.len());
        self.ready.extend(&resampled[dropped..]);
        self.frames_to_drop -= dropped;
        Ok(())
    }
}

/// A source's samples with its splices made, at its own rate.
struct Spliced {
    samples: Samples,
    /// Each one's frame, and the frames to leave out or, if negative, to put in.
    splices: VecDeque<(u64, i64)>,
    /// Read and not yet given, and how many came before them.
    held: Vec<f32>,
    position: u64,
}

impl Spliced {
    fn open(source: &Source) -> Outcome<Self> {
        let in_frames = |splice: &Splice| {
            let skipped = splice.skipped_seconds * f64::from(source.format.rate_hz);
            (
                source.format.frames_in(splice.at_seconds),
                skipped.round() as i64,
            )
        };
        Ok(Self {
            samples: source.samples()?,
            splices: source.splices.iter().map(in_frames).collect(),
            held: Vec::new(),
            position: 0,
        })
    }

    /// The next samples, or none at the end.
    fn next(&mut self) -> Outcome<Vec<f32>> {
        loop {
            if self.held.is_empty() {
                self.held = self.samples.next()?;
            }
            let held = self.held.len() as u64;
            let Some((at, skipped)) = self.splices.front_mut().filter(|_| held > 0) else {
                return Ok(std::mem::take(&mut self.held));
            };
            if self.position < *at {
                let count = held.min(*at - self.position);
                self.position += count;
                return Ok(self.held.drain(..count as usize).collect());
            } else if *skipped < 0 {
                let count = SILENT_FRAMES.min(skipped.unsigned_abs());
                *skipped += count as i64;
                return Ok(vec![0.0; count as usize]);
            }
            let count = held.min(*skipped as u64);
            self.held.drain(..count as usize);
            (self.position, *skipped) = (self.position + count, *skipped - count as i64);
            if *skipped == 0 {
                self.splices.pop_front();
            }
        }
    }
}
