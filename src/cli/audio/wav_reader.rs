//! Uncompressed WAV: RIFF, RIFX, RF64, BW64 and Wave64.
//!
//! Symphonia reads only the first of these, and trusts the length in the header, which a recorder
//! that lost power never wrote.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::pcm::Encoding;
use super::{Decoder, Flaw, Format, Stamp, invalid};

/// Enough that a read's overhead does not show.
const BYTES_PER_READ: u64 = 1 << 16;
/// The format tag which says that the real one follows, at [`SUBFORMAT_AT`].
const TAG_EXTENSIBLE: u16 = 0xfffe;
const SUBFORMAT_AT: usize = 24;
/// Streaming writers that cannot go back put a size at or just under one of these in the header.
const PLACEHOLDER_SIZES: [u64; 2] = [1 << 31, 1 << 32];
const PLACEHOLDER_SLACK_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Container {
    Riff,
    BigEndian,
    Wave64,
}

impl Container {
    fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::BigEndian => bytes.iter().fold(0, push),
            _ => bytes.iter().rev().fold(0, push),
        }
    }

    /// The name and size of the chunk that starts at or just after `at`. Leaves `file` at its body.
    fn chunk(self, file: &mut File, at: u64) -> io::Result<([u8; 4], u64)> {
        let (alignment, size_at, header_bytes, counted_in_size) = match self {
            Self::Wave64 => (8, 16, 24, 24),
            _ => (2, 4, 8, 0),
        };
        let mut header = [0; 24];
        file.seek(SeekFrom::Start(at.next_multiple_of(alignment)))?;
        file.read_exact(&mut header[..header_bytes])?;
        let size = self.number(&header[size_at..header_bytes]);
        let name = [header[0], header[1], header[2], header[3]];
        Ok((name, size.saturating_sub(counted_in_size)))
    }

    /// Whether a chunk, and not more audio, starts at `at`.
    fn has_chunk(self, file: &mut File, at: u64, file_bytes: u64) -> bool {
        self.chunk(file, at).is_ok_and(|(name, size)| {
            let named = |&letter: &u8| letter.is_ascii_alphanumeric() || b" _".contains(&letter);
            name.iter().all(named) && size <= file_bytes - at
        })
    }
}

pub struct Header {
    container: Container,
    encoding: Encoding,
    rate_hz: u32,
    channels: usize,
    frame_bytes: u64,
    frames: u64,
    flaw: Option<Flaw>,
    stamp: Option<Stamp>,
}

impl Header {
    /// Leaves `file` at its first sample. `None` for any other kind of file, or compressed audio.
    pub fn read(file: &mut File) -> io::Result<Option<Self>> {
        let mut start = Vec::new();
        file.take(28).read_to_end(&mut start)?;
        let (container, first_chunk) = match (start.get(..4), start.get(8..12), start.get(24..)) {
            (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE"), _) => (Container::Riff, 12),
            (Some(b"RIFX"), Some(b"WAVE"), _) => (Container::BigEndian, 12),
            (Some(b"riff"), _, Some(b"wave")) => (Container::Wave64, 40),
            _ => return Ok(None),
        };
        Self::from_chunks(file, container, first_chunk).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => invalid("the file ends before its audio begins"),
            _ => error,
        })
    }

    fn from_chunks(
        file: &mut File,
        container: Container,
        first_chunk: u64,
    ) -> io::Result<Option<Self>> {
        let mut at = first_chunk;
        let file_bytes = file.metadata()?.len();
        let (mut description, mut data, mut long_size) = (None, None, None);
        let (description, (data_at, stated_bytes)) = loop {
            let (name, mut size) = container.chunk(file, at)?;
            let body_at = file.stream_position()?;
            let mut body = [0; SUBFORMAT_AT + 4];
            match &name {
                b"fmt " => {
                    let wanted = size.min(body.len() as u64) as usize;
                    file.read_exact(&mut body[..wanted])?;
                    description = Some(body);
                }
                b"ds64" => {
                    file.read_exact(&mut body[..16])?;
                    long_size = Some(container.number(&body[8..16]));
                }
                b"data" => {
                    size = long_size
                        .filter(|_| size == u64::from(u32::MAX))
                        .unwrap_or(size);
                    data = Some((body_at, size));
                }
                [0, 0, 0, 0] => return Err(invalid("its WAV header is damaged")),
                _ => {}
            }
            if let Some(found) = description.zip(data) {
                break found;
            }
            at = body_at.saturating_add(size).min(file_bytes);
        };

        let field = |at: usize, bytes: usize| container.number(&description[at..at + bytes]);
        let (channels, rate_hz, frame_bytes) = (field(2, 2), field(4, 4), field(12, 2));
        if channels == 0 || frame_bytes == 0 {
            return Err(invalid("its WAV header is damaged"));
        }
        let sample_bytes = frame_bytes / channels;
        let (tag, bits) = match field(0, 2) as u16 {
            // Here unused bits are always the lowest, so a sample fills its bytes.
            TAG_EXTENSIBLE => (field(SUBFORMAT_AT, 2), 8 * sample_bytes),
            tag => (tag.into(), field(14, 2)),
        };
        let encoding = Encoding::new(tag as u16, bits as u16, sample_bytes as usize);
        let Some(encoding) = encoding.filter(|_| frame_bytes % channels == 0) else {
            return Ok(None);
        };

        let (data_bytes, flaw) = true_size(file, container, data_at, stated_bytes)?;
        let stamp = find_stamp(file, container, first_chunk).unwrap_or(None);
        file.seek(SeekFrom::Start(data_at))?;
        Ok(Some(Self {
            container,
            encoding,
            rate_hz: rate_hz as u32,
            channels: channels as usize,
            frame_bytes,
            frames: data_bytes / frame_bytes,
            flaw,
            stamp,
        }))
    }
}

/// The `bext` chunk may come before the audio or after it.
fn find_stamp(file: &mut File, container: Container, mut at: u64) -> io::Result<Option<Stamp>> {
    let file_bytes = file.metadata()?.len();
    while container.has_chunk(file, at, file_bytes) {
        let (name, size) = container.chunk(file, at)?;
        if &name == b"bext" {
            let mut body = vec![0; size.min(Stamp::BYTES as u64) as usize];
            file.read_exact(&mut body)?;
            return Ok(Stamp::from_chunk(&body));
        }
        at = file.stream_position()? + size;
    }
    Ok(None)
}

/// How many bytes of audio there really are from `data_at` on.
fn true_size(
    file: &mut File,
    container: Container,
    data_at: u64,
    stated: u64,
) -> io::Result<(u64, Option<Flaw>)> {
    let file_bytes = file.metadata()?.len();
    let present = file_bytes - data_at;
    if stated > present {
        let near = |size: &u64| size.abs_diff(stated) <= PLACEHOLDER_SLACK_BYTES;
        let unfinished = PLACEHOLDER_SIZES.iter().any(near);
        let flaw = if unfinished {
            Flaw::UnfinishedHeader
        } else {
            Flaw::CutShort
        };
        return Ok((present, Some(flaw)));
    }
    // A recorder that died leaves the size at zero, or where it last updated it. What follows a
    // finished file's audio is padding, another chunk or a tag.
    let end = data_at + stated;
    let more_audio = (stated == 0 && present > 0 || present - stated > PLACEHOLDER_SLACK_BYTES)
        && !container.has_chunk(file, end, file_bytes)
        && !has_id3_tag(file, end);
    Ok(match more_audio {
        true => (present, Some(Flaw::UnfinishedHeader)),
        false => (stated, None),
    })
}

fn has_id3_tag(file: &mut File, at: u64) -> bool {
    let chunk = Container::Riff.chunk(file, at);
    chunk.is_ok_and(|(name, _)| name.starts_with(b"ID3"))
}

pub struct WavReader {
    data: io::Take<File>,
    header: Header,
    bytes: Vec<u8>,
}

impl WavReader {
    pub fn new(file: File, header: Header) -> Self {
        Self {
            data: file.take(header.frames * header.frame_bytes),
            header,
            bytes: Vec::new(),
        }
    }
}

impl Decoder for WavReader {
    fn format(&self) -> Format {
        Format {
            rate_hz: self.header.rate_hz,
            channels: self.header.channels,
            precision: self.header.encoding.precision(),
            frames: Some(self.header.frames),
            stamp: self.header.stamp,
        }
    }

    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        let header = &self.header;
        let wanted = BYTES_PER_READ.next_multiple_of(header.frame_bytes);
        self.bytes.resize(wanted.min(self.data.limit()) as usize, 0);
        self.data.read_exact(&mut self.bytes)?;
        let sample_bytes = header.frame_bytes as usize / header.channels;
        interleaved.clear();
        interleaved.extend(self.bytes.chunks_exact_mut(sample_bytes).map(|sample| {
            if header.container == Container::BigEndian {
                sample.reverse();
            }
            header.encoding.decode(sample)
        }));
        Ok(())
    }

    fn flaws(&self) -> Vec<Flaw> {
        self.header.flaw.into_iter().collect()
    }
}
