//! Everything that symphonia reads: AIFF, CAF, FLAC, MP3, M4A, Ogg Vorbis, compressed WAV.

use std::fs::File;
use std::io;
use std::panic::{self, AssertUnwindSafe};

use symphonia::core::audio::GenericAudioBufferRef;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::MetadataOptions;

use super::{Decoder, Flaw, Format, Precision, invalid};

/// A longer hole than this is more likely a damaged time stamp than lost audio.
const LONGEST_HOLE_SECONDS: u64 = 10;
/// Lossy formats state their length only to within a few packets.
const LOSSY_LENGTH_SLACK_FRAMES: u64 = 8192;

pub struct CodedReader {
    container: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    track: u32,
    /// Whether time stamps count frames exactly, so that a jump in them is a hole.
    exact_times: bool,
    /// From the first packet, since containers can be wrong or silent about it.
    format: Option<Format>,
    stated_frames: Option<u64>,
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

    fn probe(file: File) -> io::Result<Self> {
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let (options, metadata) = (FormatOptions::default(), MetadataOptions::default());
        let container = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, options, metadata)
            .map_err(|error| match error {
                Error::Unsupported(_) => invalid(
                    "it is not audio that Kalm reads (WAV, AIFF, CAF, FLAC, MP3, M4A or Ogg Vorbis)",
                ),
                other => explain(other),
            })?;
        let (track, parameters) = container
            .default_track(TrackType::Audio)
            .and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
            .ok_or_else(|| invalid("it holds no audio that Kalm can decode"))?;
        let codec = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &AudioDecoderOptions::default())
            .map_err(explain)?;
        Ok(Self {
            codec,
            track: track.id,
            exact_times: parameters.codec == CODEC_ID_FLAC
                && container.format_info().short_name == "flac",
            format: None,
            stated_frames: track.num_frames.filter(|&frames| frames > 0),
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
            let stated_bits = self.codec.codec_params().bits_per_sample;
            let decoded = match self.codec.decode(&packet) {
                Ok(decoded) if decoded.is_empty() => continue,
                Ok(decoded) => decoded,
                Err(Error::DecodeError(_) | Error::IoError(_)) => {
                    hole_frames += self.last_packet_frames;
                    continue;
                }
                Err(error) => return Err(explain(error)),
            };
            let (rate_hz, channels) = (decoded.spec().rate(), decoded.num_planes());
            let format = *self.format.get_or_insert(Format {
                rate_hz,
                channels,
                precision: precision(&decoded, stated_bits),
                frames: self.stated_frames,
                stamp: None,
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
            decoded.copy_to_vec_interleaved(interleaved);
            interleaved.splice(
                ..0,
                std::iter::repeat_n(0.0, hole_frames as usize * channels),
            );
            self.last_packet_frames = decoded.frames() as u64;
            self.frames_read += hole_frames + self.last_packet_frames;
            self.silenced_frames += hole_frames;
        }
        Ok(())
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

fn precision(decoded: &GenericAudioBufferRef<'_>, stated_bits: Option<u32>) -> Precision {
    use GenericAudioBufferRef::{F32, F64, S8, S16, S24, S32, U8, U16, U24, U32};
    let bits = match decoded {
        F32(_) => return Precision::Float { bits: 32 },
        F64(_) => return Precision::Float { bits: 64 },
        U8(_) | S8(_) | U16(_) | S16(_) => 16,
        U24(_) | S24(_) => 24,
        // FLAC and ALAC decode to 32 bits whatever they hold; ADPCM does too, from 4.
        U32(_) | S32(_) => stated_bits.unwrap_or(24),
    };
    Precision::Integer { bits }
}

fn explain(error: Error) -> io::Error {
    match error {
        Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            invalid("the file ends before its audio begins")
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
