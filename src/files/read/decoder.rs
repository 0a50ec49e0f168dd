//! What every kind of file gives once it is open.

use std::io;

use crate::files::format::{Format, MOST_CHANNELS};
use crate::files::tags::Metadata;

pub const ENDS_TOO_SOON: &str = "the file ends before its audio begins";
pub const NO_AUDIO: &str = "it holds no audio";

/// What was wrong with a file that could still be read.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    CutShort,
    UnfinishedHeader,
    Damaged {
        silenced_seconds: f64,
    },
    /// Its time stamps leave room for audio that is not there.
    Gaps {
        seconds: f64,
    },
    /// Its time stamps put audio where there is some already.
    Overlaps {
        seconds: f64,
    },
    /// Its time stamps leap too far to be followed.
    Leaps,
    /// What ffmpeg said as it decoded.
    Complaint(String),
}

pub trait Decoder: Send {
    fn format(&self) -> Format;
    /// Replaces `interleaved` with the next frames, or with none at the end.
    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()>;
    /// Of the part that has been read.
    fn flaws(&self) -> Vec<Flaw>;
}

/// What a file holds besides the track that is being read.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// The name of each audio track, which may be empty.
    pub tracks: Vec<String>,
    pub metadata: Metadata,
    /// The time of the first sample that is read, on the container's own clock.
    pub origin_seconds: f64,
}

impl Contents {
    pub fn one_track(metadata: Metadata) -> Self {
        Self {
            tracks: vec![String::new()],
            metadata,
            origin_seconds: 0.0,
        }
    }
}

pub type Opened = (Box<dyn Decoder>, Contents);

pub fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// The error for what Kalm cannot decode and ffmpeg may, such as "AC-3 audio".
pub fn unsupported(what: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, what.into())
}

pub fn check_channels(channels: u64) -> io::Result<usize> {
    match (1..=MOST_CHANNELS as u64).contains(&channels) {
        true => Ok(channels as usize),
        false => Err(invalid(format!(
            "it has {channels} channels, and Kalm reads 1 to {MOST_CHANNELS}"
        ))),
    }
}

/// The one of a file's audio `tracks` at `index`, counted from 0.
pub fn pick<T>(tracks: &[T], index: usize) -> io::Result<&T> {
    tracks.get(index).ok_or_else(|| match tracks.len() {
        0 => invalid(NO_AUDIO),
        count => invalid(format!(
            "there is no audio track {}; it has {count}",
            index + 1
        )),
    })
}
