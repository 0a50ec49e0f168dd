//! Audio files, read and written a block at a time or whole.

mod aiff_header;
mod chunks;
mod codec;
mod coded;
mod flac_encoder;
mod mp4_edit;
mod pcm;
mod pcm_reader;
mod reader;
mod stamp;
mod wav_encoder;
mod wav_header;
mod whole;
mod writer;

use std::{fmt, io};

pub use reader::{MOST_CHANNELS, Reader};
use stamp::Stamp;
pub use whole::Recording;
pub use writer::Writer;

/// How finely a file holds its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Integer { bits: u32 },
    Float { bits: u32 },
}

impl fmt::Display for Precision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer { bits } => write!(formatter, "{bits}-bit"),
            Self::Float { bits } => write!(formatter, "{bits}-bit float"),
        }
    }
}

/// What a file's header says.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub rate_hz: u32,
    pub channels: usize,
    pub precision: Precision,
    pub frames: Option<u64>,
    pub stamp: Option<Stamp>,
}

impl Format {
    /// The format that the engine works in.
    pub fn float(rate_hz: u32, channels: usize) -> Self {
        Self {
            rate_hz,
            channels,
            precision: Precision::Float { bits: 32 },
            frames: None,
            stamp: None,
        }
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.rate_hz)
    }
}

/// What was wrong with a file that could still be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Flaw {
    CutShort,
    UnfinishedHeader,
    Damaged { silenced_frames: u64 },
}

trait Decoder {
    fn format(&self) -> Format;
    /// Replaces `interleaved` with the next frames, or with none at the end.
    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()>;
    /// Known once the end has been read.
    fn flaws(&self) -> Vec<Flaw>;
}

const ENDS_TOO_SOON: &str = "the file ends before its audio begins";

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}
