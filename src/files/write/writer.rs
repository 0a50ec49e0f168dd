//! Writes the kind of file that a name asks for. Nothing appears under that name until the end.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::encoder::Encoder;
use super::external::Plan;
use super::flac::FlacEncoder;
use super::kind::{EXTENSIONS, Kind};
use super::video;
use super::wav::WavEncoder;
use crate::files::failure::{Failure, Outcome};
use crate::files::ffmpeg;
use crate::files::format::{Format, Precision};
use crate::files::pending::Pending;
use crate::files::read::STANDARD;
use crate::files::source::Source;
use crate::files::tags::Metadata;

/// The most that the engine's samples hold, and that every FLAC player takes.
const DEEPEST_FLAC: Precision = Precision::Integer { bits: 24 };

/// What a writer makes.
#[derive(Clone, Debug)]
pub struct Written {
    /// What messages call it.
    pub name: PathBuf,
    /// Of the samples as they are stored, or as they go to ffmpeg.
    pub precision: Precision,
    /// Its depth or its codec, in words.
    pub coding: String,
}

pub struct Writer {
    /// Before the draft, so that ffmpeg is stopped before that is removed.
    encoder: Box<dyn Encoder>,
    /// `None` for standard output.
    pending: Option<Pending>,
    written: Written,
    /// Only float WAV holds any level for every player.
    clips: bool,
    /// How many samples the output could not hold, and the loudest of them.
    limited: u64,
    peak: f32,
}

impl Writer {
    /// For audio in `format`, whose precision is kept where it can be. The tags of the `source` that
    /// it was made from are carried over, and into a video its picture and other tracks too.
    pub fn create(path: &Path, format: Format, source: Option<&Source>) -> Outcome<Self> {
        let piped = path == Path::new(STANDARD);
        let name = if piped {
            Path::new("standard output")
        } else {
            path
        };
        let kind = match Kind::of(path) {
            _ if piped && io::stdout().is_terminal() => {
                return Err(Failure::writing(
                    name,
                    "it is a terminal; pipe the audio into something",
                ));
            }
            _ if piped => Kind::Wav,
            Some(kind) => kind,
            None => {
                let others: Vec<&str> = EXTENSIONS[2..]
                    .iter()
                    .map(|(extension, _)| *extension)
                    .collect();
                let cause = format!(
                    "the name must end in .wav or .flac, or with ffmpeg in .{}",
                    others.join(", .")
                );
                return Err(Failure::writing(name, cause));
            }
        };
        // Ffmpeg would take the channels for surround sound, and mix or filter some of them.
        if format.channels > 2 && !matches!(kind, Kind::Wav | Kind::Flac) {
            let cause = "only WAV and FLAC keep more than two microphones apart; write one of those, or into a folder";
            return Err(Failure::writing(name, cause));
        }
        let precision = match (kind, format.precision) {
            (Kind::Audio(..) | Kind::Video(..), _) => Precision::Float { bits: 32 },
            (Kind::Flac, Precision::Integer { bits: 25.. } | Precision::Float { .. }) => {
                DEEPEST_FLAC
            }
            (_, Precision::Integer { bits }) => Precision::Integer {
                bits: bits.next_multiple_of(8).clamp(8, 32),
            },
            (_, float) => float,
        };
        let format = Format {
            precision,
            ..format
        };
        let pending = (!piped).then(|| Pending::create(path)).transpose()?;
        let encoder = encoder(kind, format, source, pending.as_ref(), path);
        let coding = match kind {
            Kind::Wav | Kind::Flac => precision.to_string(),
            Kind::Audio(_, codec) | Kind::Video(_, codec) => codec.name().into(),
        };
        Ok(Self {
            encoder: encoder.map_err(|cause| Failure::writing(name, cause))?,
            pending,
            written: Written {
                name: name.into(),
                precision,
                coding,
            },
            clips: !matches!((kind, precision), (Kind::Wav, Precision::Float { .. })),
            limited: 0,
            peak: 0.0,
        })
    }

    pub fn written(&self) -> Written {
        self.written.clone()
    }

    pub fn write(&mut self, interleaved: &[f32]) -> Outcome {
        if self.clips {
            for sample in interleaved.iter().filter(|sample| sample.abs() > 1.0) {
                self.limited += 1;
                self.peak = self.peak.max(sample.abs());
            }
        }
        let written = self.encoder.write(interleaved);
        written.map_err(|cause| Failure::writing(&self.written.name, cause))
    }

    /// Puts the file in place, and returns any warnings.
    pub fn finish(self) -> Outcome<Vec<String>> {
        let Written { name, coding, .. } = &self.written;
        let mut warnings = self
            .encoder
            .finish()
            .map_err(|cause| Failure::writing(name, cause))?;
        self.pending.map(Pending::commit).transpose()?;
        if let count @ 1.. = self.limited {
            let excess_db = (20.0 * self.peak.log10()).floor() + 1.0;
            warnings.push(format!(
                "{count} samples were too loud for {coding} output and were limited; {excess_db} dB less gain avoids that"
            ));
        }
        Ok(warnings)
    }
}

fn encoder(
    kind: Kind,
    format: Format,
    source: Option<&Source>,
    pending: Option<&Pending>,
    path: &Path,
) -> io::Result<Box<dyn Encoder>> {
    let none = Metadata::default();
    let metadata = source.map_or(&none, |source| &source.contents.metadata);
    let Some(pending) = pending else {
        return Ok(Box::new(WavEncoder::new(None, format, metadata)?));
    };
    let file = pending.file().try_clone()?;
    let (container, codec, copied) = match kind {
        Kind::Wav => return Ok(Box::new(WavEncoder::new(Some(file), format, metadata)?)),
        Kind::Flac => return Ok(Box::new(FlacEncoder::new(file, format, metadata)?)),
        Kind::Audio(container, codec) => (container, codec, None),
        Kind::Video(container, codec) => (container, codec, source),
    };
    if copied.is_some_and(Source::is_pipe) {
        return Err(io::Error::other(
            "keeping the picture and the other tracks needs a second reading of the input, which a pipe does not allow",
        ));
    }
    let start = || {
        let plan = copied.map(|source| video::plan(source, format, container, codec));
        match plan.transpose()?.flatten() {
            Some(plan) => plan,
            None => Plan::audio(format, container, codec, metadata, path)?,
        }
        .start(container, pending.path())
    };
    let encoder = start().map_err(|error| ffmpeg::explain(error, "anything but WAV and FLAC"))?;
    Ok(Box::new(encoder))
}
