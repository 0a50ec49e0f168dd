//! The header of uncompressed AIFF and AIFC.

use std::fs::File;
use std::io::{self, Read, Seek};

use super::chunks::Container::BigEndian;
use super::invalid;
use super::pcm::Encoding;
use super::pcm_reader::Layout;

/// `COMM` holds the channels, frames, bits and rate, and in AIFC then the kind of sample.
const KIND_AT: usize = 18;
/// `SSND` starts with an offset to the audio and a block size.
const SOUND_HEADER_BYTES: u64 = 8;
/// An 80-bit float is its 64-bit mantissa times two to the power of its exponent less this.
const EXTENDED_BIAS: i32 = 16_383 + 63;

/// `None` for a file that does not `start` as AIFF does, or holds compressed audio.
pub fn read(file: &mut File, start: &[u8]) -> io::Result<Option<Layout>> {
    let (Some(b"FORM"), Some(form @ (b"AIFF" | b"AIFC"))) = (start.get(..4), start.get(8..12))
    else {
        return Ok(None);
    };
    let (mut at, mut description, mut sound) = (12, None, None);
    let (description, (data_at, stated_bytes)) = loop {
        let (name, size) = BigEndian.chunk(file, at)?;
        let body_at = file.stream_position()?;
        let mut body = [0; KIND_AT + 4];
        match &name {
            b"COMM" => {
                file.read_exact(&mut body[..KIND_AT + if form == b"AIFC" { 4 } else { 0 }])?;
                description = Some(body);
            }
            b"SSND" => {
                file.read_exact(&mut body[..4])?;
                let before = SOUND_HEADER_BYTES + BigEndian.number(&body[..4]);
                sound = Some((body_at + before, size.saturating_sub(before)));
            }
            [0, 0, 0, 0] => return Err(invalid("its AIFF header is damaged")),
            _ => {}
        }
        if let Some(found) = description.zip(sound) {
            break found;
        }
        at = body_at + size;
    };

    let field = |at: usize, bytes: usize| BigEndian.number(&description[at..at + bytes]);
    let (channels, frames, bytes) = (field(0, 2), field(2, 4), field(6, 2).div_ceil(8));
    let rate_hz = field(10, 8) as f64 * 2_f64.powi(field(8, 2) as i32 - EXTENDED_BIAS);
    let kind = description[KIND_AT..].to_ascii_lowercase();
    let (encoding, sample_bytes) = match (&kind[..], bytes) {
        (b"\0\0\0\0" | b"none" | b"twos" | b"sowt" | b"in24" | b"in32", 1..=4) => (
            Encoding::Signed {
                bytes: bytes as usize,
            },
            bytes,
        ),
        (b"raw ", 1) => (Encoding::Unsigned8, 1),
        (b"fl32", _) => (Encoding::Float32, 4),
        (b"fl64", _) => (Encoding::Float64, 8),
        (b"alaw", _) => (Encoding::ALaw, 1),
        (b"ulaw", _) => (Encoding::MuLaw, 1),
        _ => return Ok(None),
    };
    if channels == 0 {
        return Err(invalid("its AIFF header is damaged"));
    }
    let (data_bytes, flaw) = match BigEndian.true_size(file, data_at, stated_bytes)? {
        // The chunk may be padded to whole blocks.
        (bytes, None) if frames > 0 => (bytes.min(frames * channels * sample_bytes), None),
        flawed => flawed,
    };
    Ok(Some(Layout {
        encoding,
        big_endian: kind != b"sowt",
        rate_hz: rate_hz.round() as u32,
        channels,
        sample_bytes,
        data_at,
        data_bytes,
        flaw,
        stamp: None,
    }))
}
