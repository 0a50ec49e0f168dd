//! Apple's Core Audio Format. Symphonia refuses one that is cut short.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use super::codec::Codec;
use super::coded::CodedReader;
use super::decoder::{Contents, ENDS_TOO_SOON, Flaw, Opened, invalid, unsupported};
use super::mp4::elementary_coding;
use super::packets::{Coding, Container, Item, Segment, Span, Stream, Time};
use super::pcm::{Encoding, Pcm};
use super::pcm_reader;
use crate::files::bytes::{Bytes, after, big, part, text};
use crate::files::tags::Metadata;

const FIRST_CHUNK_AT: u64 = 8;
const CHUNK_HEADER_BYTES: u64 = 12;
/// The size of audio that is still being written.
const UNKNOWN_SIZE: u64 = u64::MAX;
/// The audio follows a count of edits.
const EDIT_COUNT_BYTES: u64 = 4;
/// The packet table starts with the packets, the frames, the lead-in and the padding.
const TABLE_HEADER_BYTES: u64 = 24;
const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;
const MARKER_BYTES: usize = 28;
/// An Apple Lossless packet is no larger than its samples, at four bytes each, and this.
const PACKET_OVERHEAD_BYTES: u64 = 64;

/// `None` for a codec that is not read here.
pub fn open(mut bytes: Bytes) -> io::Result<Option<Opened>> {
    let (mut chunks, mut at) = (BTreeMap::new(), FIRST_CHUNK_AT);
    let mut flaw = None;
    while at.saturating_add(CHUNK_HEADER_BYTES) <= bytes.length() {
        let header = bytes.get(at, CHUNK_HEADER_BYTES)?;
        let (name, size) = ((big(header, 0, 4) as u32).to_be_bytes(), big(header, 4, 8));
        let body_at = at + CHUNK_HEADER_BYTES;
        at = body_at.saturating_add(size);
        match &name {
            b"data" if size == UNKNOWN_SIZE || size <= EDIT_COUNT_BYTES => {
                (at, flaw) = (u64::MAX, Some(Flaw::UnfinishedHeader));
            }
            b"data" if at > bytes.length() => flaw = Some(Flaw::CutShort),
            b"data" | b"desc" | b"kuki" | b"pakt" | b"info" | b"mark" | b"strg" => {}
            _ => continue,
        }
        chunks.insert(name, body_at..at.min(bytes.length()));
    }
    let data = chunks.get(b"data").ok_or_else(|| invalid(ENDS_TOO_SOON))?;
    let data = data.start + EDIT_COUNT_BYTES..data.end;
    let mut body = |name| bytes.copy(chunks.get(name).unwrap_or(&(0..0)));
    let (description, cookie) = (body(b"desc")?, body(b"kuki")?);
    let field = |at, count| big(&description, at, count);
    let (rate_hz, flags, channels) = (f64::from_bits(field(0, 8)), field(12, 4), field(24, 4));
    let (packet_bytes, packet_frames, bits) = (field(16, 4), field(20, 4), field(28, 4));
    let metadata = metadata(&body(b"info")?, &body(b"mark")?, &body(b"strg")?, rate_hz);

    let coding = match part(&description, 8, 4) {
        _ if rate_hz.is_nan() || rate_hz < 1.0 => return Err(invalid("its CAF header is damaged")),
        b"alac" => Coding::Alac(cookie),
        b"aac " => elementary_coding(&cookie).ok_or_else(|| unsupported("this kind of AAC"))?,
        b".mp1" | b".mp2" | b".mp3" if packet_bytes == 0 => Coding::Mpeg,
        name => {
            let encoding = match name {
                b"lpcm" => Encoding::linear(flags & IS_FLOAT != 0, bits),
                _ => Encoding::of_apple(name, bits),
            };
            let big_endian = flags & IS_LITTLE_ENDIAN == 0;
            let pcm = encoding.map(|encoding| Pcm::new(encoding, big_endian, rate_hz, channels));
            let pcm = pcm
                .transpose()?
                .filter(|pcm| pcm.frame_bytes() == packet_bytes);
            return pcm
                .map(|pcm| pcm_reader::open(bytes, pcm, data, flaw, metadata))
                .transpose();
        }
    };

    let table = chunks
        .get(b"pakt")
        .filter(|table| table.end - table.start > TABLE_HEADER_BYTES);
    let header =
        bytes.copy(&table.map_or(0..0, |table| table.start..table.start + TABLE_HEADER_BYTES))?;
    let (frames, lead_in) = (big(&header, 8, 8), big(&header, 16, 4));
    let seconds = (frames > 0).then(|| frames as f64 / rate_hz);
    let measurer = matches!(coding, Coding::Alac(_)).then(|| Codec::new(&coding));
    if table.is_none() && measurer.is_none() {
        return Err(invalid(
            "it was cut off before its table of packets was written, and nothing else shows where they are",
        ));
    }
    let packets = Packets {
        table: (
            bytes.clone(),
            table.map_or(0..0, |table| table.start + TABLE_HEADER_BYTES..table.end),
        ),
        packets_left: table.map(|_| big(&header, 0, 8)),
        measurer: measurer.transpose()?,
        largest_bytes: packet_frames
            .saturating_mul(4 * channels)
            .saturating_add(PACKET_OVERHEAD_BYTES),
        packet_seconds: packet_frames as f64 / rate_hz,
        seconds: 0.0,
        bytes,
        data,
    };
    let reader = CodedReader::open(Stream {
        container: Box::new(packets),
        first: Segment {
            coding,
            lead_in_seconds: lead_in as f64 / rate_hz,
            tick_seconds: 0.0,
        },
        spans: vec![Span {
            seconds: seconds.unwrap_or(f64::INFINITY),
            ..Span::WHOLE
        }],
        expected_seconds: seconds,
    })?;
    Ok(Some((Box::new(reader), Contents::one_track(metadata))))
}

struct Packets {
    bytes: Bytes,
    data: Range<u64>,
    table: (Bytes, Range<u64>),
    /// `None` if there is no table.
    packets_left: Option<u64>,
    measurer: Option<Codec>,
    largest_bytes: u64,
    packet_seconds: f64,
    seconds: f64,
}

impl Packets {
    /// The next size in the table, which is in groups of seven bits.
    fn listed_size(&mut self) -> io::Result<Option<u64>> {
        let ((bytes, places), mut size) = (&mut self.table, 0_u64);
        for at in places {
            let byte = big(bytes.get(at, 1)?, 0, 1);
            size = size << 7 | byte & 0x7f;
            if byte < 0x80 {
                return Ok(Some(size));
            }
        }
        Ok(None)
    }

    /// The table is written last, so a crash loses it. But an Apple Lossless packet is the fewest
    /// bytes that decode, and the next byte too if its end mark of three ones reaches into that.
    fn measured_size(&mut self) -> io::Result<Option<u64>> {
        let Some(codec) = &mut self.measurer else {
            return Ok(None);
        };
        let most = self
            .largest_bytes
            .min(self.data.end.saturating_sub(self.data.start));
        let (packet, mut samples) = (self.bytes.get(self.data.start, most)?, Vec::new());
        let mut decodes =
            |size| codec.decode(&packet[..size], &mut samples).is_some() && !samples.is_empty();
        let (mut too_few, mut enough) = (0, packet.len());
        if !decodes(enough) {
            return Ok(None);
        }
        while enough - too_few > 1 {
            match too_few.midpoint(enough) {
                size if decodes(size) => enough = size,
                size => too_few = size,
            }
        }
        Ok(Some(enough as u64 + (big(packet, enough, 1) >> 7)))
    }
}

impl Container for Packets {
    fn next(&mut self) -> io::Result<Item> {
        match &mut self.packets_left {
            Some(0) => return Ok(Item::End),
            Some(left) => *left -= 1,
            None => {}
        }
        let size = match self.listed_size()? {
            None => self.measured_size()?,
            listed => listed,
        };
        let left = self.data.end.saturating_sub(self.data.start);
        let Some(size) = size.filter(|&size| size <= left) else {
            return Ok(Item::CutShort);
        };
        let packet = self.bytes.get(self.data.start, size)?.to_vec();
        let time = Time::Starts(self.seconds);
        self.data.start += size;
        self.seconds += self.packet_seconds;
        Ok(Item::Packets(vec![packet], time))
    }
}

fn metadata(information: &[u8], markers: &[u8], strings: &[u8], rate_hz: f64) -> Metadata {
    let mut metadata = Metadata::default();
    let mut words = after(information, 4).split(|&byte| byte == 0).map(text);
    while let Some((name, value)) = words.next().zip(words.next()) {
        metadata.add_tag(&name, &value);
    }
    // The strings follow a list of their numbers and places.
    let (list, texts) = after(strings, 4)
        .split_at_checked(12 * big(strings, 0, 4) as usize)
        .unwrap_or_default();
    let place = |entry: &[u8; 12]| (big(entry, 0, 4), big(entry, 4, 8) as usize);
    let places: BTreeMap<_, _> = list.as_chunks().0.iter().map(place).collect();
    for marker in after(markers, 8).as_chunks::<MARKER_BYTES>().0 {
        let label = places
            .get(&big(marker, 12, 4))
            .map(|&at| text(part(texts, at, 1024)));
        metadata.add_marker(
            f64::from_bits(big(marker, 4, 8)) / rate_hz,
            label.unwrap_or_default(),
        );
    }
    metadata
}
