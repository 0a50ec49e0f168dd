//! A file's first two channels, as primary and reference.

use std::path::Path;

use super::audio::Format;
use super::failure::Outcome;
use super::track::{Shift, Source, Track};

pub struct Microphones {
    format: Format,
    primary: Track,
    /// A mono file has none.
    reference: Option<Track>,
}

impl Microphones {
    pub fn open(path: &Path, swap: bool) -> Outcome<Self> {
        let source = Source::first_of(path)?;
        let format = source.format;
        let track = |channel| {
            Track::open(
                &Source {
                    channel,
                    ..source.clone()
                },
                format.rate_hz,
                Shift::default(),
            )
        };
        let (primary, reference) = match format.channels {
            1 => (track(0)?, None),
            _ => (track(swap.into())?, Some(track((!swap).into())?)),
        };
        Ok(Self {
            format,
            primary,
            reference,
        })
    }

    pub fn format(&self) -> Format {
        self.format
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
