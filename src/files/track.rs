//! One microphone: a channel of a file, read at any rate and moved in time.

use std::path::{Path, PathBuf};

use super::audio::{Format, Reader};
use super::failure::Outcome;
use crate::dsp::resample::Resampler;

/// Where a microphone's recording is.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    /// Counted from 0.
    pub channel: usize,
    pub format: Format,
}

impl Source {
    /// The first channel of `path`.
    pub fn first_of(path: &Path) -> Outcome<Self> {
        let format = Reader::open(path)?.format();
        Ok(Self {
            path: path.into(),
            channel: 0,
            format,
        })
    }

    pub fn seconds(&self) -> Option<f64> {
        self.format.frames.map(|frames| self.format.seconds(frames))
    }
}

/// What is heard at time t is what was recorded at t · (1 + `speed_up`) + `advance_seconds`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shift {
    pub advance_seconds: f64,
    pub speed_up: f64,
}

/// Each track reads its file for itself, so that no shift between two of them costs memory.
pub struct Track {
    reader: Reader,
    channel: usize,
    resampler: Resampler,
    block: Vec<f32>,
    ready: Vec<f32>,
    frames_to_drop: usize,
    frames_to_wait: usize,
    ended: bool,
}

impl Track {
    pub fn open(source: &Source, rate_hz: u32, shift: Shift) -> Outcome<Self> {
        let speed = 1.0 + shift.speed_up;
        let advance = (shift.advance_seconds / speed * f64::from(rate_hz)).round();
        Ok(Self {
            reader: Reader::open(&source.path)?,
            channel: source.channel,
            resampler: Resampler::new(f64::from(source.format.rate_hz) * speed, rate_hz.into()),
            block: Vec::new(),
            ready: Vec::new(),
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
            samples[filled..][..count].copy_from_slice(&self.ready[..count]);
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
        self.reader.warnings()
    }

    fn decode_more(&mut self) -> Outcome {
        self.ended = !self.reader.read(&mut self.block)?;
        let channel = self.block.iter().skip(self.channel);
        let channel: Vec<f32> = channel
            .step_by(self.reader.format().channels)
            .copied()
            .collect();
        self.resampler.push(&channel, &mut self.ready);
        if self.ended {
            self.resampler.finish(&mut self.ready);
        }
        let dropped = self.frames_to_drop.min(self.ready.len());
        self.ready.drain(..dropped);
        self.frames_to_drop -= dropped;
        Ok(())
    }
}
