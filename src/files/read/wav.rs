//! Uncompressed WAV: RIFF, RIFX, RF64, BW64 and Wave64.
//!
//! Symphonia reads neither RF64 nor Wave64, and trusts the length in a header, which a recorder
//! that lost power never wrote.

use std::io;
use std::ops::Range;

use super::chunks::Style;
use super::decoder::{ENDS_TOO_SOON, Opened, check_channels, invalid};
use super::pcm::{Encoding, Pcm};
use super::pcm_reader;
use crate::files::bytes::{Bytes, part};
use crate::files::tags::{Metadata, riff};

/// The format tag which says that the real one follows, at [`SUBFORMAT_AT`].
const TAG_EXTENSIBLE: u16 = 0xfffe;
const SUBFORMAT_AT: usize = 24;
const DESCRIPTION_BYTES: u64 = 28;
const DAMAGED: &str = "its WAV header is damaged";

pub struct Header {
    style: Style,
    /// `None` for compressed audio.
    pub pcm: Option<Pcm>,
    rate_hz: u32,
    pub data_at: u64,
    pub stated_bytes: u64,
}

/// The style of a WAV file with this `start`, and the place of its first chunk.
pub fn style(start: &[u8]) -> Option<(Style, u64)> {
    match (part(start, 0, 4), part(start, 8, 4), part(start, 24, 4)) {
        (b"RIFF" | b"RF64" | b"BW64", b"WAVE", _) => Some((Style::Riff, 12)),
        (b"RIFX", b"WAVE", _) => Some((Style::BigEndian, 12)),
        (b"riff", _, b"wave") => Some((Style::Wave64, 40)),
        _ => None,
    }
}

/// `None` for compressed audio.
pub fn open(mut bytes: Bytes, style: (Style, u64)) -> io::Result<Option<Opened>> {
    let header = Header::read(&mut bytes, style)?;
    let Some(pcm) = header.pcm else {
        return Ok(None);
    };
    let (data, flaw) = header
        .style
        .true_extent(&mut bytes, header.data_at, header.stated_bytes)?;
    let metadata = header.metadata(&mut bytes, &data)?;
    pcm_reader::open(bytes, pcm, data, flaw, metadata).map(Some)
}

impl Header {
    pub fn read(bytes: &mut Bytes, (style, mut at): (Style, u64)) -> io::Result<Self> {
        let (mut description, mut data, mut long_size) = (None, None, None);
        let (description, (data_at, stated_bytes)) = loop {
            let mut chunk = style.chunk(bytes, at)?;
            let wanted = chunk.size.min(DESCRIPTION_BYTES);
            let body = bytes.get(chunk.body_at, wanted)?;
            match &chunk.name {
                b"fmt " if body.len() as u64 != wanted => return Err(invalid(ENDS_TOO_SOON)),
                b"fmt " => description = Some(body.to_vec()),
                b"ds64" => long_size = Some(style.number(body, 8, 8)),
                b"data" => {
                    let is_long = chunk.size == u64::from(u32::MAX);
                    chunk.size = long_size.filter(|_| is_long).unwrap_or(chunk.size);
                    data = Some((chunk.body_at, chunk.size));
                }
                [0, 0, 0, 0] => return Err(invalid(DAMAGED)),
                _ => {}
            }
            if let Some(found) = description.as_ref().zip(data) {
                break found;
            }
            at = chunk.end();
        };

        let field = |at, count| style.number(description, at, count);
        let (channels, rate_hz, frame_bytes) = (field(2, 2), field(4, 4) as u32, field(12, 2));
        if channels == 0 || frame_bytes == 0 {
            return Err(invalid(DAMAGED));
        }
        check_channels(channels)?;
        let sample_bytes = frame_bytes / channels;
        let (tag, bits) = match field(0, 2) as u16 {
            // Here unused bits are always the lowest, so a sample fills its bytes.
            TAG_EXTENSIBLE => (field(SUBFORMAT_AT, 2), 8 * sample_bytes),
            tag => (tag.into(), field(14, 2)),
        };
        let pcm = Encoding::of_wav(tag as u16, bits as u16, sample_bytes as usize)
            .filter(|_| frame_bytes % channels == 0)
            .map(|encoding| {
                Pcm::new(
                    encoding,
                    style == Style::BigEndian,
                    rate_hz.into(),
                    channels,
                )
            });
        Ok(Self {
            style,
            pcm: pcm.transpose()?,
            rate_hz,
            data_at,
            stated_bytes,
        })
    }

    /// From the chunks before and after the audio, which is in `data`.
    pub fn metadata(&self, bytes: &mut Bytes, data: &Range<u64>) -> io::Result<Metadata> {
        let (first, names) = match self.style {
            Style::Riff => (12, &riff::KEPT[..]),
            // The numbers in other chunks are laid out differently here.
            Style::BigEndian => (12, &[b"iXML"][..]),
            Style::Wave64 => (40, &[b"bext", b"iXML"][..]),
        };
        let chunks = self.style.gather(bytes, first, data, names)?;
        Ok(riff::read(chunks, self.rate_hz))
    }
}

/// Of a WAV file whose audio another reader decodes.
pub fn metadata(bytes: &mut Bytes) -> Option<Metadata> {
    let style = style(bytes.get(0, DESCRIPTION_BYTES).ok()?)?;
    let header = Header::read(bytes, style).ok()?;
    let data = header.data_at..header.data_at.saturating_add(header.stated_bytes);
    header.metadata(bytes, &data).ok()
}
