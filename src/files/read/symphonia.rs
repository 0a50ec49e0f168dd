//! The containers that symphonia reads well: FLAC, and WAV, AIFF or CAF with ADPCM or MP3 in them.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, OnceLock};

use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::meta::MetadataOptions;

use super::coded::CodedReader;
use super::decoder::{Contents, ENDS_TOO_SOON, Opened, invalid, unsupported};
use super::packets::{Coding, Container, Item, Segment, Span, Stream, Time};
use crate::files::bytes::{Bytes, big};
use crate::files::guard::without_panic;
use crate::files::tags::{Metadata, vorbis};

const FLAC_COMMENTS: u64 = 4;
const FLAC_PICTURE: u64 = 6;
const FLAC_LAST_BLOCK: u64 = 0x80;
/// The signature, and the header of the block that always follows it.
const FLAC_START_BYTES: usize = 8;

/// The file from `start` on, which to symphonia is all of it.
struct Medium {
    bytes: Bytes,
    at: u64,
    start: u64,
    /// Where another FLAC file has been joined on. Symphonia would skip its frames as repeats.
    next_file: Arc<OnceLock<u64>>,
}

impl Read for Medium {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self
            .bytes
            .get(self.at, (buffer.len() + FLAC_START_BYTES) as u64)?;
        let is_start = |&(at, bytes): &(u64, &[u8])| {
            matches!(bytes, [b'f', b'L', b'a', b'C', 0 | 0x80, 0, 0, 34]) && at > self.start
        };
        if let Some((at, _)) = (self.at..)
            .zip(bytes.windows(FLAC_START_BYTES))
            .find(is_start)
        {
            self.next_file.get_or_init(|| at);
        }
        let left = self
            .next_file
            .get()
            .map_or(u64::MAX, |end| end.saturating_sub(self.at));
        let count = bytes.take(left).read(buffer)?;
        self.at += count as u64;
        Ok(count)
    }
}

impl Seek for Medium {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.at = match to {
            SeekFrom::Start(at) => self.start.saturating_add(at),
            SeekFrom::Current(by) => self.at.saturating_add_signed(by),
            SeekFrom::End(by) => self.bytes.length().saturating_add_signed(by),
        };
        Ok(self.at.saturating_sub(self.start))
    }
}

impl MediaSource for Medium {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.bytes.length().saturating_sub(self.start))
    }
}

struct Packets {
    reader: Box<dyn FormatReader>,
    bytes: Bytes,
    next_file: Arc<OnceLock<u64>>,
    rate_hz: f64,
    /// FLAC numbers its frames and states how many there are, so that any loss shows.
    is_flac: bool,
    stated_frames: Option<u64>,
    due: i64,
    waiting: Option<Item>,
}

/// Opens the file whose own signature is at `start`.
pub fn open(mut bytes: Bytes, start: u64, mut metadata: Metadata) -> io::Result<Opened> {
    let is_flac = bytes.get(start, 4)? == b"fLaC";
    if is_flac {
        read_flac_blocks(&mut bytes, start + 4, &mut metadata)?;
    }
    let (packets, first) = Packets::open(bytes, start, is_flac)?;
    let expected_seconds = packets
        .stated_frames
        .map(|frames| frames as f64 / packets.rate_hz);
    let reader = CodedReader::open(Stream {
        container: Box::new(packets),
        first,
        spans: vec![Span::WHOLE],
        expected_seconds,
    })?;
    Ok((Box::new(reader), Contents::one_track(metadata)))
}

impl Packets {
    fn open(bytes: Bytes, start: u64, is_flac: bool) -> io::Result<(Self, Segment)> {
        let next_file = Arc::new(OnceLock::new());
        let medium = Box::new(Medium {
            bytes: bytes.clone(),
            at: start,
            start,
            next_file: next_file.clone(),
        });
        let stream = MediaSourceStream::new(medium, Default::default());
        let (options, limits) = (FormatOptions::default(), MetadataOptions::default());
        let probe = || symphonia::default::get_probe().probe(&Hint::new(), stream, options, limits);
        let reader = match without_panic(probe) {
            Some(Ok(reader)) => reader,
            Some(Err(Error::IoError(error))) if error.kind() != io::ErrorKind::UnexpectedEof => {
                return Err(error);
            }
            Some(Err(Error::IoError(_))) if is_flac => return Err(invalid(ENDS_TOO_SOON)),
            _ => return Err(unsupported("this audio, which may be damaged")),
        };
        let (stated_frames, parameters) = reader
            .default_track(TrackType::Audio)
            .and_then(|track| {
                Some((
                    track.num_frames,
                    track.codec_params.as_ref()?.audio()?.clone(),
                ))
            })
            .ok_or_else(|| unsupported("this kind of audio"))?;
        let rate_hz = f64::from(parameters.sample_rate.unwrap_or(0).max(1));
        let packets = Self {
            bytes,
            next_file,
            reader,
            rate_hz,
            is_flac,
            stated_frames,
            due: 0,
            waiting: None,
        };
        let coding = Coding::Symphonia(parameters);
        Ok((
            packets,
            Segment {
                coding,
                lead_in_seconds: 0.0,
                tick_seconds: 0.0,
            },
        ))
    }

    /// What follows the last packet.
    fn end(&mut self, cut_short: bool) -> Item {
        let next = self.next_file.get().filter(|_| self.is_flac);
        match next.map(|&at| Self::open(self.bytes.clone(), at, true)) {
            Some(Ok((packets, segment))) => {
                *self = packets;
                Item::Next(segment)
            }
            None if !cut_short => Item::End,
            _ => Item::CutShort,
        }
    }
}

impl Container for Packets {
    fn next(&mut self) -> io::Result<Item> {
        if let Some(item) = self.waiting.take() {
            return Ok(item);
        }
        let short = self
            .stated_frames
            .is_some_and(|stated| stated > self.due as u64);
        let packet = match without_panic(|| self.reader.next_packet()) {
            Some(Ok(Some(packet))) => packet,
            Some(Err(Error::IoError(error))) if error.kind() != io::ErrorKind::UnexpectedEof => {
                return Err(error);
            }
            Some(Ok(None) | Err(Error::IoError(_))) if !short => return Ok(self.end(false)),
            Some(Ok(None)) if !self.is_flac => return Ok(Item::End),
            _ => return Ok(self.end(true)),
        };
        let (start, due) = (packet.pts.get(), self.due);
        self.due = start.saturating_add_unsigned(packet.dur.get());
        let time = match self.is_flac {
            true => Time::Starts(start as f64 / self.rate_hz),
            false => Time::FollowsUntil(f64::INFINITY),
        };
        let item = Item::Packets(vec![packet.data.into()], time);
        // A stream that was joined late has no stated length, and has lost nothing.
        if self.is_flac && start > due && (due > 0 || self.stated_frames.is_some()) {
            self.waiting = Some(item);
            return Ok(Item::Lost);
        }
        Ok(item)
    }
}

fn read_flac_blocks(bytes: &mut Bytes, mut at: u64, metadata: &mut Metadata) -> io::Result<()> {
    while at < bytes.length() {
        let header = bytes.get(at, 4)?;
        let (kind, size) = (big(header, 0, 1), big(header, 1, 3));
        match kind & !FLAC_LAST_BLOCK {
            FLAC_COMMENTS => vorbis::read(bytes.get(at + 4, size)?, metadata),
            FLAC_PICTURE => vorbis::read_picture(bytes.get(at + 4, size)?, metadata),
            _ => {}
        }
        if kind & FLAC_LAST_BLOCK != 0 {
            break;
        }
        at += 4 + size;
    }
    Ok(())
}
