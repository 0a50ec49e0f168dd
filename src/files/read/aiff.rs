//! Uncompressed AIFF and AIFC.

use std::io;
use std::ops::Range;

use super::chunks::Style::BigEndian;
use super::decoder::{Opened, invalid};
use super::pcm::{Encoding, Pcm};
use super::pcm_reader;
use crate::files::bytes::{Bytes, after, big, part, text};
use crate::files::tags::{Metadata, id3};

const FIRST_CHUNK_AT: u64 = 12;
/// `COMM` holds the channels, frames, bits and rate, and in AIFC then the kind of sample.
const KIND_AT: usize = 18;
/// `SSND` starts with an offset to the audio and a block size.
const SOUND_HEADER_BYTES: u64 = 8;
/// An 80-bit float is its 64-bit mantissa times two to the power of its exponent less this.
const EXTENDED_BIAS: i32 = 16_383 + 63;
const DAMAGED: &str = "its AIFF header is damaged";

/// `None` for compressed audio.
pub fn open(mut bytes: Bytes) -> io::Result<Option<Opened>> {
    let has_kind = bytes.get(8, 4)? == b"AIFC";
    let (mut at, mut description, mut sound) = (FIRST_CHUNK_AT, None, None);
    let (description, (data_at, stated_bytes)) = loop {
        let chunk = BigEndian.chunk(&mut bytes, at)?;
        let body = bytes.get(chunk.body_at, KIND_AT as u64 + 4)?;
        match &chunk.name {
            b"COMM" => description = Some(body.to_vec()),
            b"SSND" => {
                let before = SOUND_HEADER_BYTES + big(body, 0, 4);
                sound = Some((chunk.body_at + before, chunk.size.saturating_sub(before)));
            }
            [0, 0, 0, 0] => return Err(invalid(DAMAGED)),
            _ => {}
        }
        if let Some(found) = description.as_ref().zip(sound) {
            break found;
        }
        at = chunk.end();
    };

    let field = |at, count| big(description, at, count);
    let (channels, frames) = (field(0, 2), field(2, 4));
    let rate_hz = field(10, 8) as f64 * 2_f64.powi(field(8, 2) as i32 - EXTENDED_BIAS);
    let kind = if has_kind {
        after(description, KIND_AT)
    } else {
        b"none"
    };
    let Some(encoding) = Encoding::of_apple(kind, field(6, 2)) else {
        return Ok(None);
    };
    if channels == 0 {
        return Err(invalid(DAMAGED));
    }
    let pcm = Pcm::new(
        encoding,
        !kind.eq_ignore_ascii_case(b"sowt"),
        rate_hz,
        channels,
    )?;
    let (mut data, flaw) = BigEndian.true_extent(&mut bytes, data_at, stated_bytes)?;
    let metadata = metadata(&mut bytes, &data, rate_hz)?;
    // The chunk may be padded to whole blocks.
    if flaw.is_none() && frames > 0 {
        data.end = data.end.min(data_at + frames * pcm.frame_bytes());
    }
    pcm_reader::open(bytes, pcm, data, flaw, metadata).map(Some)
}

fn metadata(bytes: &mut Bytes, data: &Range<u64>, rate_hz: f64) -> io::Result<Metadata> {
    let names = [
        b"NAME", b"AUTH", b"(c) ", b"ANNO", b"iXML", b"MARK", b"ID3 ", b"id3 ",
    ];
    let mut metadata = Metadata::default();
    for (name, body) in BigEndian.gather(bytes, FIRST_CHUNK_AT, data, &names)? {
        match &name {
            b"NAME" => metadata.add_tag("TITLE", &text(&body)),
            b"AUTH" => metadata.add_tag("ARTIST", &text(&body)),
            b"(c) " => metadata.add_tag("COPYRIGHT", &text(&body)),
            b"ANNO" => metadata.add_tag("COMMENT", &text(&body)),
            b"iXML" => metadata.add_tag("IXML", &text(&body)),
            b"MARK" => {
                // Each has a number, a frame, and a name after its length, padded to an even size.
                let mut rest = after(&body, 2);
                while let Some(&length) = rest.get(6) {
                    let label = text(part(rest, 7, length.into()));
                    metadata.add_marker(big(rest, 2, 4) as f64 / rate_hz, label);
                    rest = after(rest, (7 + usize::from(length)).next_multiple_of(2));
                }
            }
            _ => id3::read(&body, &mut metadata),
        }
    }
    Ok(metadata)
}
