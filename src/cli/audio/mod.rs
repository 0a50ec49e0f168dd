//! Audio files, read and written a block at a time.

mod coded;
mod pcm;
mod wav_reader;
mod wav_writer;

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use super::report::{Failure, Outcome};
pub use wav_writer::{Depth, WavWriter};

/// More than any recorder has. It bounds the memory that a damaged header can ask for.
const MOST_CHANNELS: usize = 256;

/// How finely a file holds its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Integer { bits: u32 },
    Float { bits: u32 },
}

/// What a file's header says.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub rate_hz: u32,
    pub channels: usize,
    pub precision: Precision,
    pub frames: Option<u64>,
}

impl Format {
    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.rate_hz)
    }
}

/// What was wrong with a file that could still be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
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

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// An audio file of any known kind, told by its content.
pub struct Reader {
    path: PathBuf,
    decoder: Box<dyn Decoder>,
}

impl Reader {
    pub fn open(path: &Path) -> Outcome<Self> {
        let decoder = open_decoder(path).map_err(|cause| Failure::reading(path, cause))?;
        let path = path.to_owned();
        Ok(Self { path, decoder })
    }

    pub fn format(&self) -> Format {
        self.decoder.format()
    }

    /// Replaces `interleaved` with the next frames, or with none at the end.
    pub fn read(&mut self, interleaved: &mut Vec<f32>) -> Outcome {
        let read = self.decoder.read(interleaved);
        read.map_err(|cause| Failure::reading(&self.path, cause))
    }

    /// Known once the end has been read.
    pub fn flaws(&self) -> Vec<Flaw> {
        self.decoder.flaws()
    }
}

fn open_decoder(path: &Path) -> io::Result<Box<dyn Decoder>> {
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(invalid("it is a folder"));
    } else if !metadata.is_file() {
        return Err(invalid("it is a pipe or a device; save it to a file first"));
    } else if metadata.len() == 0 {
        return Err(invalid("the file is empty"));
    }
    let mut file = File::open(path)?;
    let decoder: Box<dyn Decoder> = match wav_reader::Header::read(&mut file)? {
        Some(header) => Box::new(wav_reader::WavReader::new(file, header)),
        None => {
            file.rewind()?;
            Box::new(coded::CodedReader::open(file)?)
        }
    };
    match decoder.format().channels {
        1..=MOST_CHANNELS => Ok(decoder),
        channels => Err(invalid(format!(
            "it has {channels} channels, and Kalm reads 1 to {MOST_CHANNELS}"
        ))),
    }
}
