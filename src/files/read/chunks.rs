//! The chunks that WAV and AIFF files are made of, and how far their sizes can be trusted.

use std::io;
use std::ops::Range;

use super::decoder::{ENDS_TOO_SOON, Flaw, invalid};
use crate::files::bytes::{Bytes, LARGEST_READ_BYTES, big, little};

/// Streaming writers that cannot go back put a size at or near one of these in the header.
const PLACEHOLDER_SIZES: [u64; 5] = [0x7f00_0000, 1 << 31, 1 << 32, 1 << 63, u64::MAX];
const PLACEHOLDER_SLACK_BYTES: u64 = 1 << 16;
/// A header that claims this many times the file's size is wrong, and the file not merely cut short.
const ABSURD_FACTOR: u64 = 1000;
/// Programs leave up to this much padding after a finished file's audio.
const PADDING_BYTES: u64 = 1024;
/// Taggers append these, which are not chunks.
const TAGS: [&[u8]; 3] = [b"ID3", b"TAG", b"APET"];

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Riff,
    BigEndian,
    Wave64,
}

pub struct Chunk {
    pub name: [u8; 4],
    pub body_at: u64,
    pub size: u64,
}

impl Chunk {
    pub fn end(&self) -> u64 {
        self.body_at.saturating_add(self.size)
    }
}

pub fn is_placeholder(size: u64) -> bool {
    let near = |placeholder: &u64| placeholder.abs_diff(size) <= PLACEHOLDER_SLACK_BYTES;
    PLACEHOLDER_SIZES.iter().any(near)
}

pub fn is_name(name: &[u8]) -> bool {
    name.iter()
        .all(|letter| letter.is_ascii_alphanumeric() || b" _()".contains(letter))
}

impl Style {
    pub fn number(self, bytes: &[u8], at: usize, count: usize) -> u64 {
        match self {
            Self::BigEndian => big(bytes, at, count),
            _ => little(bytes, at, count),
        }
    }

    /// The chunk that starts at or just after `at`.
    pub fn chunk(self, bytes: &mut Bytes, at: u64) -> io::Result<Chunk> {
        let (alignment, size_at, header_bytes, counted_in_size) = match self {
            Self::Wave64 => (8, 16, 24, 24),
            _ => (2, 4, 8, 0),
        };
        let at = at.min(bytes.length()).next_multiple_of(alignment);
        let header = bytes.get(at, header_bytes)?;
        let whole = header
            .first_chunk()
            .filter(|_| header.len() as u64 == header_bytes);
        Ok(Chunk {
            name: *whole.ok_or_else(|| invalid(ENDS_TOO_SOON))?,
            body_at: at + header_bytes,
            size: self
                .number(header, size_at, 8)
                .saturating_sub(counted_in_size),
        })
    }

    /// The chunk at `at`, if there is one there and not more audio.
    fn whole_chunk(self, bytes: &mut Bytes, at: u64) -> Option<Chunk> {
        let chunk = self.chunk(bytes, at).ok()?;
        (is_name(&chunk.name) && chunk.size <= bytes.length() - at).then_some(chunk)
    }

    /// The chunks called one of `names`, from `first` on and on both sides of the audio in `data`.
    pub fn gather(
        self,
        bytes: &mut Bytes,
        first: u64,
        data: &Range<u64>,
        names: &[&[u8; 4]],
    ) -> io::Result<Vec<([u8; 4], Vec<u8>)>> {
        let (mut found, mut room) = (Vec::new(), LARGEST_READ_BYTES);
        for (mut at, end) in [(first, data.start), (data.end, u64::MAX)] {
            while let Some(chunk) = self
                .whole_chunk(bytes, at)
                .filter(|chunk| chunk.end() < end)
            {
                let cost = chunk.size + size_of::<Chunk>() as u64;
                if names.contains(&&chunk.name) && cost <= room {
                    room -= cost;
                    found.push((chunk.name, bytes.get(chunk.body_at, chunk.size)?.to_vec()));
                }
                at = chunk.end();
            }
        }
        Ok(found)
    }

    /// Where the audio from `data_at` on really is, if the header says that it has `stated` bytes.
    pub fn true_extent(
        self,
        bytes: &mut Bytes,
        data_at: u64,
        stated: u64,
    ) -> io::Result<(Range<u64>, Option<Flaw>)> {
        let file_bytes = bytes.length();
        let (rest, present) = (data_at..file_bytes, file_bytes.saturating_sub(data_at));
        if stated > present {
            return if is_placeholder(stated) {
                Ok((rest, Some(Flaw::UnfinishedHeader)))
            } else if stated / ABSURD_FACTOR > file_bytes {
                Err(invalid(format!(
                    "its header claims {stated} bytes of audio, and the file holds {present}"
                )))
            } else {
                Ok((rest, Some(Flaw::CutShort)))
            };
        }
        // A recorder that died leaves the sizes at zero, or where it last updated them.
        let end = data_at + stated;
        let finished = self.chunk(bytes, 0)?.size.saturating_add(PADDING_BYTES) >= file_bytes;
        let tagged = Self::Riff
            .chunk(bytes, end)
            .is_ok_and(|chunk| TAGS.iter().any(|tag| chunk.name.starts_with(tag)));
        let more_audio = (stated == 0 && present > 0
            || !finished && present - stated > PADDING_BYTES)
            && !tagged
            && self.whole_chunk(bytes, end).is_none();
        Ok(match more_audio {
            true => (rest, Some(Flaw::UnfinishedHeader)),
            false => (data_at..end, None),
        })
    }
}
