//! A file's primary and reference, with the reference moved in time.

use std::collections::VecDeque;
use std::path::Path;

use super::audio::{Format, Reader};
use super::report::Outcome;

pub struct Microphones {
    reader: Reader,
    swap: bool,
    interleaved: Vec<f32>,
    primary: VecDeque<f32>,
    reference: VecDeque<f32>,
    /// How much of the reference's start has yet to be dropped.
    frames_to_drop: usize,
    ended: bool,
}

impl Microphones {
    /// The first two channels of `path`. A mono file has a silent reference.
    pub fn open(path: &Path, swap: bool) -> Outcome<Self> {
        let reader = Reader::open(path)?;
        Ok(Self {
            swap: swap && reader.format().channels > 1,
            reader,
            interleaved: Vec::new(),
            primary: VecDeque::new(),
            reference: VecDeque::new(),
            frames_to_drop: 0,
            ended: false,
        })
    }

    /// Moves the reference earlier, or later if `ms` is negative. Call it before reading.
    pub fn advance_reference(&mut self, ms: f32) {
        let frames = (f64::from(ms.abs()) * f64::from(self.format().rate_hz) / 1000.0).round();
        if ms > 0.0 {
            self.frames_to_drop = frames as usize;
        } else {
            self.reference.resize(frames as usize, 0.0);
        }
    }

    pub fn format(&self) -> Format {
        self.reader.format()
    }

    /// Known once the end has been read.
    pub fn warn_of_flaws(&self) {
        self.reader.warn_of_flaws()
    }

    /// Fills two blocks of one length, with silence past the end. Returns how much of the primary
    /// came from the file.
    pub fn read(&mut self, primary: &mut [f32], reference: &mut [f32]) -> Outcome<usize> {
        while !self.ended && self.primary.len().min(self.reference.len()) < primary.len() {
            self.decode_more()?;
        }
        let frames = self.primary.len().min(primary.len());
        primary.fill_with(|| self.primary.pop_front().unwrap_or(0.0));
        reference.fill_with(|| self.reference.pop_front().unwrap_or(0.0));
        Ok(frames)
    }

    fn decode_more(&mut self) -> Outcome {
        self.reader.read(&mut self.interleaved)?;
        self.ended = self.interleaved.is_empty();
        let (primary, reference) = if self.swap { (1, 0) } else { (0, 1) };
        for frame in self.interleaved.chunks_exact(self.reader.format().channels) {
            self.primary.push_back(frame[primary]);
            match self.frames_to_drop {
                0 => self
                    .reference
                    .push_back(*frame.get(reference).unwrap_or(&0.0)),
                _ => self.frames_to_drop -= 1,
            }
        }
        Ok(())
    }
}
