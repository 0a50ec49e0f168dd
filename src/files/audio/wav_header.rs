//! The header of uncompressed WAV: RIFF, RIFX, RF64, BW64 and Wave64.

use std::fs::File;
use std::io::{self, Read, Seek};

use super::chunks::Container;
use super::pcm::Encoding;
use super::pcm_reader::Layout;
use super::reader::{MOST_CHANNELS, too_many_channels};
use super::{Stamp, invalid};

/// The format tag which says that the real one follows, at [`SUBFORMAT_AT`].
const TAG_EXTENSIBLE: u16 = 0xfffe;
const SUBFORMAT_AT: usize = 24;

/// `None` for a file that does not `start` as WAV does, or holds compressed audio.
pub fn read(file: &mut File, start: &[u8]) -> io::Result<Option<Layout>> {
    match (start.get(..4), start.get(8..12), start.get(24..28)) {
        (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE"), _) => {
            from_chunks(file, Container::Riff, 12)
        }
        (Some(b"RIFX"), Some(b"WAVE"), _) => from_chunks(file, Container::BigEndian, 12),
        (Some(b"riff"), _, Some(b"wave")) => from_chunks(file, Container::Wave64, 40),
        _ => Ok(None),
    }
}

fn from_chunks(
    file: &mut File,
    container: Container,
    first_chunk: u64,
) -> io::Result<Option<Layout>> {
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
    if channels > MOST_CHANNELS as u64 {
        return Err(too_many_channels(channels as usize));
    }
    let encoding = Encoding::new(tag as u16, bits as u16, sample_bytes as usize);
    let Some(encoding) = encoding.filter(|_| frame_bytes % channels == 0) else {
        return Ok(None);
    };

    let (data_bytes, flaw) = container.true_size(file, data_at, stated_bytes)?;
    Ok(Some(Layout {
        encoding,
        big_endian: container == Container::BigEndian,
        rate_hz: rate_hz as u32,
        channels,
        sample_bytes,
        data_at,
        data_bytes,
        flaw,
        stamp: find_stamp(file, container, first_chunk).unwrap_or(None),
    }))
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
