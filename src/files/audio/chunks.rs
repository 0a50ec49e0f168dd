//! The chunks that WAV and AIFF files are made of, and how far their sizes can be trusted.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::{Flaw, invalid};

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
pub enum Container {
    Riff,
    BigEndian,
    Wave64,
}

impl Container {
    pub fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::BigEndian => bytes.iter().fold(0, push),
            _ => bytes.iter().rev().fold(0, push),
        }
    }

    /// The name and size of the chunk that starts at or just after `at`. Leaves `file` at its body.
    pub fn chunk(self, file: &mut File, at: u64) -> io::Result<([u8; 4], u64)> {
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
    pub fn has_chunk(self, file: &mut File, at: u64, file_bytes: u64) -> bool {
        self.chunk(file, at).is_ok_and(|(name, size)| {
            let named = |&letter: &u8| letter.is_ascii_alphanumeric() || b" _".contains(&letter);
            name.iter().all(named) && size <= file_bytes - at
        })
    }

    /// How many bytes of audio there really are from `data_at` on, where the header says `stated`.
    pub fn true_size(
        self,
        file: &mut File,
        data_at: u64,
        stated: u64,
    ) -> io::Result<(u64, Option<Flaw>)> {
        let file_bytes = file.metadata()?.len();
        let present = file_bytes.saturating_sub(data_at);
        if stated > present {
            let near = |size: &u64| size.abs_diff(stated) <= PLACEHOLDER_SLACK_BYTES;
            return if PLACEHOLDER_SIZES.iter().any(near) {
                Ok((present, Some(Flaw::UnfinishedHeader)))
            } else if stated / ABSURD_FACTOR > file_bytes {
                Err(invalid(format!(
                    "its header claims {stated} bytes of audio, and the file holds {present}"
                )))
            } else {
                Ok((present, Some(Flaw::CutShort)))
            };
        }
        // A recorder that died leaves the sizes at zero, or where it last updated them.
        let end = data_at + stated;
        let finished = self.chunk(file, 0)?.1.saturating_add(PADDING_BYTES) >= file_bytes;
        let tagged = Self::Riff
            .chunk(file, end)
            .is_ok_and(|(name, _)| TAGS.iter().any(|tag| name.starts_with(tag)));
        let more_audio = (stated == 0 && present > 0
            || !finished && present - stated > PADDING_BYTES)
            && !tagged
            && !self.has_chunk(file, end, file_bytes);
        Ok(match more_audio {
            true => (present, Some(Flaw::UnfinishedHeader)),
            false => (stated, None),
        })
    }
}
