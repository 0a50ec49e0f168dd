//! One audio track of a file or a pipe of any kind, a block at a time.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::decoder::{Contents, Decoder, Flaw, NO_AUDIO, Opened, invalid, pick};
use super::piped::{self, Pipe};
use super::{external, signature};
use crate::files::bytes::Bytes;
use crate::files::failure::{Failure, Outcome, clock};
use crate::files::format::Format;

/// The name that stands for standard input or output.
pub const STANDARD: &str = "-";

/// Whether `path` can be read only once.
pub fn is_pipe(path: &Path) -> bool {
    path == Path::new(STANDARD) || fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir())
}

/// What messages call the input at `path`.
pub fn shown(path: &Path) -> &Path {
    if path == Path::new(STANDARD) {
        Path::new("standard input")
    } else {
        path
    }
}

pub struct Reader {
    name: PathBuf,
    decoder: Box<dyn Decoder>,
    frames_read: u64,
    not_finite: u64,
}

impl Reader {
    /// Opens the audio `track`, counted from 0.
    pub fn open(path: &Path, track: usize) -> Outcome<(Self, Contents)> {
        let opened = if is_pipe(path) {
            open_pipe(path, track)
        } else {
            open_file(path, track)
        };
        let name = shown(path).to_owned();
        let (decoder, contents) = opened.map_err(|cause| Failure::reading(&name, cause))?;
        if decoder.format().rate_hz == 0 {
            return Err(Failure::reading(
                &name,
                "its header gives a sample rate of 0 Hz",
            ));
        }
        Ok((
            Self {
                name,
                decoder,
                frames_read: 0,
                not_finite: 0,
            },
            contents,
        ))
    }

    pub fn format(&self) -> Format {
        self.decoder.format()
    }

    /// Replaces `interleaved` with the next frames, all finite. Returns whether there were any.
    pub fn read(&mut self, interleaved: &mut Vec<f32>) -> Outcome<bool> {
        let read = self.decoder.read(interleaved);
        read.map_err(|cause| Failure::reading(&self.name, cause))?;
        for sample in interleaved.iter_mut() {
            self.not_finite += u64::from(!sample.is_finite());
            *sample = if sample.is_finite() { *sample } else { 0.0 };
        }
        self.frames_read += (interleaved.len() / self.format().channels) as u64;
        match self.frames_read {
            0 => Err(Failure::reading(&self.name, NO_AUDIO)),
            _ => Ok(!interleaved.is_empty()),
        }
    }

    /// What was wrong with the part that has been read.
    pub fn warnings(&self) -> Vec<String> {
        let used = clock(self.format().seconds(self.frames_read));
        let words = |flaw| match flaw {
            Flaw::CutShort => format!("is cut short; used the {used} that it holds"),
            Flaw::UnfinishedHeader => {
                format!("has an unfinished header; used the {used} that it holds")
            }
            Flaw::Damaged { silenced_seconds } => {
                format!(
                    "is damaged; silence stands in for {} of it",
                    clock(silenced_seconds)
                )
            }
            Flaw::Gaps { seconds } => {
                format!(
                    "has gaps of {} in all; silence in them keeps the rest in time",
                    clock(seconds)
                )
            }
            Flaw::Overlaps { seconds } => format!(
                "has {} of audio stamped with times that were taken; that is left out to keep the rest in time",
                clock(seconds)
            ),
            Flaw::Leaps => "has time stamps that leap; what follows them may be out of time".into(),
            Flaw::Complaint(words) => format!("may be damaged, since ffmpeg said: {words}"),
        };
        let not_finite = (self.not_finite > 0).then(|| {
            format!(
                "has {} samples that are not finite numbers; silence stands in for them",
                self.not_finite
            )
        });
        let all = self
            .decoder
            .flaws()
            .into_iter()
            .map(words)
            .chain(not_finite);
        all.map(|words| format!("{} {words}", self.name.display()))
            .collect()
    }
}

fn open_file(path: &Path, track: usize) -> io::Result<Opened> {
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(invalid("it is a folder"));
    } else if metadata.len() == 0 {
        return Err(invalid("the file is empty"));
    }
    match signature::open(Bytes::new(File::open(path)?, metadata.len()), track) {
        Ok(Some(opened)) => Ok(opened),
        Ok(None) => external::open_file(path, track, None),
        Err(what) if what.kind() == io::ErrorKind::Unsupported => {
            external::open_file(path, track, Some(what.to_string()))
        }
        Err(error) => Err(error),
    }
}

fn open_pipe(path: &Path, track: usize) -> io::Result<Opened> {
    let pipe: Pipe = match path == Path::new(STANDARD) {
        true if io::stdin().is_terminal() => {
            return Err(invalid("it is a terminal; pipe audio into it"));
        }
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path)?),
    };
    match piped::open(pipe)? {
        Ok(opened) => pick(&opened.1.tracks, track).map(drop).map(|()| opened),
        Err(pipe) => external::open_pipe(pipe, track),
    }
}
