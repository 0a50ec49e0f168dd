//! An audio file of any known kind, told by its content.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::coded::CodedReader;
use super::pcm_reader::{Layout, PcmReader};
use super::{Decoder, ENDS_TOO_SOON, Flaw, Format, aiff_header, invalid, wav_header};
use crate::files::failure::{Failure, Outcome, clock};

/// More than any recorder has. It bounds the memory that a damaged header can ask for.
pub const MOST_CHANNELS: usize = 256;
/// Enough to tell the kinds of WAV and AIFF apart.
const SIGNATURE_BYTES: u64 = 28;

pub struct Reader {
    path: PathBuf,
    decoder: Box<dyn Decoder>,
    frames_read: u64,
    not_finite: u64,
}

impl Reader {
    pub fn open(path: &Path) -> Outcome<Self> {
        Ok(Self {
            decoder: open_decoder(path).map_err(|cause| Failure::reading(path, cause))?,
            path: path.to_owned(),
            frames_read: 0,
            not_finite: 0,
        })
    }

    pub fn format(&self) -> Format {
        self.decoder.format()
    }

    /// Replaces `interleaved` with the next frames, all finite. Returns whether there were any.
    pub fn read(&mut self, interleaved: &mut Vec<f32>) -> Outcome<bool> {
        let read = self.decoder.read(interleaved);
        read.map_err(|cause| Failure::reading(&self.path, cause))?;
        for sample in interleaved.iter_mut().filter(|sample| !sample.is_finite()) {
            *sample = 0.0;
            self.not_finite += 1;
        }
        self.frames_read += (interleaved.len() / self.format().channels) as u64;
        Ok(!interleaved.is_empty())
    }

    /// What was wrong with the part that has been read.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let (name, length) = (self.path.display(), |frames| {
            clock(self.format().seconds(frames))
        });
        let used = length(self.frames_read);
        for flaw in self.decoder.flaws() {
            warnings.push(match flaw {
                Flaw::CutShort => format!("{name} is cut short; used the {used} that it holds"),
                Flaw::UnfinishedHeader => {
                    format!("{name} has an unfinished header; used the {used} that it holds")
                }
                Flaw::Damaged { silenced_frames } => {
                    let lost = length(silenced_frames);
                    format!("{name} is damaged; silence stands in for {lost} of it")
                }
            });
        }
        if let count @ 1.. = self.not_finite {
            warnings.push(format!(
                "{name} has {count} samples that are not finite numbers; silence stands in for them"
            ));
        }
        warnings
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
    let decoder: Box<dyn Decoder> = match uncompressed_layout(&mut file)? {
        Some(layout) => Box::new(PcmReader::new(file, layout)?),
        None => Box::new(CodedReader::open(file)?),
    };
    let Format {
        channels,
        rate_hz,
        frames,
        ..
    } = decoder.format();
    if !(1..=MOST_CHANNELS).contains(&channels) {
        Err(too_many_channels(channels))
    } else if rate_hz == 0 {
        Err(invalid("its header gives a sample rate of 0 Hz"))
    } else if frames == Some(0) {
        Err(invalid("it holds no audio"))
    } else {
        Ok(decoder)
    }
}

pub fn too_many_channels(channels: usize) -> io::Error {
    invalid(format!(
        "it has {channels} channels, and Kalm reads 1 to {MOST_CHANNELS}"
    ))
}

fn uncompressed_layout(file: &mut File) -> io::Result<Option<Layout>> {
    let mut start = Vec::new();
    file.take(SIGNATURE_BYTES).read_to_end(&mut start)?;
    let layout = match wav_header::read(file, &start) {
        Ok(None) => aiff_header::read(file, &start),
        wav => wav,
    };
    layout.map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => invalid(ENDS_TOO_SOON),
        _ => error,
    })
}
