//! A file's first two channels, as primary and reference.

use std::path::Path;

use super::failure::Outcome;
use super::format::Format;
use super::source::Source;
use super::track::{Shift, Track};

pub struct Microphones {
    source: Source,
    primary: Track,
    /// A mono file has none.
    reference: Option<Track>,
}

impl Microphones {
    pub fn open(path: &Path, swap: bool) -> Outcome<Self> {
        let source = Source::open(path, 0)?;
        let format = source.format;
        let track = |channel| {
            Track::open(
                &source.with_channel(channel)?,
                format.rate_hz,
                Shift::default(),
            )
        };
        let (primary, reference) = match format.channels {
            1 => (track(0)?, None),
            _ => (track(swap.into())?, Some(track((!swap).into())?)),
        };
        Ok(Self {
            source,
            primary,
            reference,
        })
    }

    pub fn format(&self) -> Format {
        self.source.format
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    /// What was wrong with the part of the file that has been read.
    pub fn warnings(&self) -> Vec<String> {
        self.primary.warnings()
    }

    /// Fills two blocks of one length, with silence past the end. Returns how much came before it.
    pub fn read(&mut self, primary: &mut [f32], reference: &mut [f32]) -> Outcome<usize> {
        match &mut self.reference {
            Some(track) => drop(track.read(reference)?),
            None => reference.fill(0.0),
        }
        self.primary.read(primary)
    }
}
