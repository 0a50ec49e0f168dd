//! Tells a file's kind by its first bytes, and opens it as that.

use std::io;

use super::decoder::{Opened, pick};
use super::{aiff, caf, matroska, mp4, mpeg, ogg, symphonia, wav};
use crate::files::bytes::{Bytes, part};
use crate::files::tags::{Metadata, id3};

/// Enough to tell the kinds of WAV apart.
const SIGNATURE_BYTES: u64 = 28;

/// The audio `track`, counted from 0. `None` for a kind of file that is not read here.
pub fn open(mut bytes: Bytes, track: usize) -> io::Result<Option<Opened>> {
    let start = bytes.get(0, SIGNATURE_BYTES)?.to_vec();
    let plain = match (wav::style(&start), [0, 4, 8].map(|at| part(&start, at, 4))) {
        (Some(style), _) => wav::open(bytes.clone(), style)?,
        (_, [b"FORM", _, b"AIFF" | b"AIFC"]) => aiff::open(bytes.clone())?,
        (_, [b"caff", ..]) => caf::open(bytes.clone())?,
        (_, [b"OggS", ..]) => return ogg::open(bytes, track).map(Some),
        (_, [b"\x1a\x45\xdf\xa3", ..]) => return matroska::open(bytes, track).map(Some),
        (_, [_, b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free", _]) => {
            return mp4::open(bytes, track).map(Some);
        }
        (_, [b"RIFF", ..]) => return Ok(None),
        _ => return tagged(bytes)?.map(|opened| only(opened, track)).transpose(),
    };
    let opened = match plain {
        Some(opened) => opened,
        None => {
            let metadata = wav::metadata(&mut bytes).unwrap_or_default();
            symphonia::open(bytes, 0, metadata)?
        }
    };
    only(opened, track).map(Some)
}

/// The kinds that may start with ID3 tags.
fn tagged(mut bytes: Bytes) -> io::Result<Option<Opened>> {
    let (mut start, mut metadata) = (0, Metadata::default());
    while let Some(size) = id3::size(bytes.get(start, id3::HEADER_BYTES)?) {
        id3::read(bytes.get(start, size)?, &mut metadata);
        start += size;
    }
    match bytes.get(start, 4)? {
        b"fLaC" => symphonia::open(bytes, start, metadata).map(Some),
        _ => mpeg::open(bytes, start, metadata),
    }
}

fn only(opened: Opened, track: usize) -> io::Result<Opened> {
    pick(&opened.1.tracks, track)?;
    Ok(opened)
}
