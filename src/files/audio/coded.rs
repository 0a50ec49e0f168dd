//! Compressed audio, in the containers that symphonia reads: FLAC, MP3, M4A, Ogg, CAF and more.

use std::fs::File;
use std::io::{self, Seek};
use std::panic::{self, AssertUnwindSafe};

use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::MetadataOptions;

use super::codec::Codec;
use super::mp4_edit::Edit;
use super::{Decoder, ENDS_TOO_SOON, Flaw, Format, Precision, invalid};

/// A longer hole than this is more likely a damaged time stamp than lost audio.
const LONGEST_HOLE_SECONDS: u64 = 10;
/// Lossy formats state their length only to within a few packets.
const LOSSY_LENGTH_SLACK_FRAMES: u64 = 8192;

pub struct CodedReader {
    container: Box<dyn FormatReader>,
    codec: Codec,
    track: u32,
    /// Whether time stamps count frames exactly, so that a jump in them is a hole.
    exact_times: bool,
    /// From the first packet, since containers can be wrong or silent about it.
    format: Option<Format>,
    stated_frames: Option<u64>,
    /// What the encoder put before the recording, and has yet to be dropped.
    frames_to_skip: u64,
    /// Whether all past the stated length is the encoder's padding.
    padded: bool,
    first_packet: Vec<f32>,
    frames_read: u64,
    last_packet_frames: u64,
    silenced_frames: u64,
    ended_early: bool,
}

impl CodedReader {
    pub fn open(file: File) -> io::Result<Self> {
        let mut reader = without_panic(|| Self::probe(file))?;
        let mut first_packet = Vec::new();
        reader.read(&mut first_packet)?;
        if first_packet.is_empty() {
            return Err(invalid("it holds no audio"));
        }
        reader.first_packet = first_packet;
        Ok(reader)
    }

    fn probe(mut file: File) -> io::Result<Self> {
        let edit = Edit::read(&mut file);
        file.rewind()?;
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let (options, metadata) = (FormatOptions::default(), MetadataOptions::default());
        let container = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, options, metadata)
            .map_err(|error| match error {
                Error::Unsupported(_) => invalid(
                    "it is not audio that Kalm reads (WAV, AIFF, CAF, FLAC, MP3, M4A or Ogg)",
                ),
                other => explain(other),
            })?;
        let (track, parameters) = container
            .default_track(TrackType::Audio)
            .and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
            .ok_or_else(|| invalid("it holds no audio that Kalm can decode"))?;
        let codec = Codec::new(parameters).map_err(explain)?;
        let edited = edit
            .zip(parameters.sample_rate)
            .map(|(edit, rate_hz)| edit.frames(rate_hz));
        let (frames_to_skip, length) = edited.unwrap_or((codec.lead_in_frames(), None));
        let whole = track
            .num_frames
            .map(|frames| frames.saturating_sub(frames_to_skip));
        Ok(Self {
            codec,
            track: track.id,
            exact_times: container.format_info().short_name == "flac",
            format: None,
            stated_frames: length.or(whole).filter(|&frames| frames > 0),
            frames_to_skip,
            padded: length.is_some(),
            first_packet: Vec::new(),
            frames_read: 0,
            last_packet_frames: 0,
            silenced_frames: 0,
            ended_early: false,
            container,
        })
    }

    /// Decodes the next packet that has sound in it, after silence in place of any damaged ones, so
    /// that what follows stays in time.
    fn decode(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        let mut hole_frames = 0;
        while interleaved.is_empty() {
            let packet = match self.container.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track => packet,
                Ok(Some(_)) => continue,
                Ok(None) => break,
                Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    self.ended_early = true;
                    break;
                }
                Err(error) => return Err(explain(error)),
            };
            let found = match self.codec.decode(&packet, interleaved) {
                Ok(_) if interleaved.is_empty() => continue,
                Ok(found) => found,
                Err(Error::DecodeError(_) | Error::IoError(_)) => {
                    hole_frames += self.last_packet_frames;
                    continue;
                }
                Err(error) => return Err(explain(error)),
            };
            let (rate_hz, channels) = (found.rate_hz, found.channels);
            let format = *self.format.get_or_insert(Format {
                frames: self.stated_frames,
                ..found
            });
            if (format.rate_hz, format.channels) != (rate_hz, channels) {
                return Err(invalid(
                    "its sample rate or channels change part of the way through",
                ));
            }
            if self.exact_times && self.frames_read > 0 {
                hole_frames = (packet.pts.get() as u64).saturating_sub(self.frames_read);
            }
            if hole_frames > LONGEST_HOLE_SECONDS * u64::from(rate_hz) {
                return Err(invalid("it is too badly damaged"));
            }
            self.last_packet_frames = (interleaved.len() / channels) as u64;
            interleaved.splice(
                ..0,
                std::iter::repeat_n(0.0, hole_frames as usize * channels),
            );
            self.silenced_frames += std::mem::take(&mut hole_frames);
            self.trim(interleaved, channels);
        }
        Ok(())
    }

    /// Drops what the encoder added at either end, and counts the rest.
    fn trim(&mut self, interleaved: &mut Vec<f32>, channels: usize) {
        let frames = (interleaved.len() / channels) as u64;
        let skipped = self.frames_to_skip.min(frames);
        let end = self
            .stated_frames
            .filter(|_| self.padded)
            .unwrap_or(u64::MAX);
        let kept = (frames - skipped).min(end - self.frames_read);
        interleaved.drain(..skipped as usize * channels);
        interleaved.truncate(kept as usize * channels);
        self.frames_to_skip -= skipped;
        self.frames_read += kept;
    }
}

impl Decoder for CodedReader {
    fn format(&self) -> Format {
        self.format.expect("opening decodes a packet")
    }

    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        interleaved.clear();
        interleaved.append(&mut self.first_packet);
        without_panic(|| self.decode(interleaved))
    }

    fn flaws(&self) -> Vec<Flaw> {
        let slack = match self.format().precision {
            Precision::Integer { .. } => 0,
            Precision::Float { .. } => LOSSY_LENGTH_SLACK_FRAMES,
        };
        let cut_short = match self.stated_frames {
            Some(stated) => self.frames_read + if self.ended_early { 0 } else { slack } < stated,
            None => self.ended_early && !self.exact_times,
        };
        let silenced_frames = self.silenced_frames;
        let damaged = (silenced_frames > 0).then_some(Flaw::Damaged { silenced_frames });
        damaged
            .into_iter()
            .chain(cut_short.then_some(Flaw::CutShort))
            .collect()
    }
}

fn explain(error: Error) -> io::Error {
    match error {
        Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            invalid(ENDS_TOO_SOON)
        }
        Error::IoError(error) => error,
        Error::Unsupported(what) => invalid(format!(
            "Kalm cannot decode this kind of audio ({what}); convert it to WAV first"
        )),
        Error::ResetRequired => invalid("it is several recordings joined; convert it to WAV first"),
        other => invalid(format!("it is damaged ({other})")),
    }
}

/// Symphonia panics on some damaged files, and the user is owed one line that names the file.
fn without_panic<T>(decode: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    panic::set_hook(hook);
    outcome.unwrap_or_else(|_| Err(invalid("it is damaged")))
}
