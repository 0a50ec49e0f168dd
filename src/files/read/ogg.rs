//! Ogg, with Vorbis, Opus or FLAC in it.
//!
//! Symphonia puts the page after a lost one in the lost one's place, and stops where files are joined.

use std::collections::VecDeque;
use std::io;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::coded::CodedReader;
use super::decoder::{Contents, ENDS_TOO_SOON, Opened, invalid, pick, unsupported};
use super::packets::{Coding, Container, Item, OPUS_RATE_HZ, Segment, Span, Stream, Time};
use crate::files::bytes::{Bytes, LARGEST_READ_BYTES, after, big, little, part};
use crate::files::tags::{Metadata, vorbis};

const HEADER_BYTES: usize = 27;
const CHECKSUM_AT: usize = 22;
const LARGEST_PAGE_BYTES: u64 = 65_307;
const CONTINUES: u8 = 1;
const FIRST: u8 = 2;
const LAST: u8 = 4;
/// A packet goes on past a piece of this size.
const FULL_PIECE: u8 = 255;
/// Where FLAC's first packet holds its `STREAMINFO`.
const FLAC_SETUP_AT: usize = 17;

struct Page {
    flags: u8,
    /// The frames up to the end of the last packet that ends here.
    granule: i64,
    serial: u64,
    sequence: u64,
    sizes: Vec<u8>,
    body: Vec<u8>,
    end: u64,
}

/// The first whole page from `at` on.
fn next_page(bytes: &mut Bytes, mut at: u64) -> io::Result<Option<Page>> {
    while let Some(start) = bytes.find(at, b"OggS\0")? {
        at = start + 1;
        let header = bytes.get(start, HEADER_BYTES as u64 + u64::from(FULL_PIECE))?;
        let sizes = part(
            header,
            HEADER_BYTES,
            little(header, HEADER_BYTES - 1, 1) as usize,
        )
        .to_vec();
        let body_at = HEADER_BYTES + sizes.len();
        let size = body_at + sizes.iter().map(|&size| usize::from(size)).sum::<usize>();
        let page = bytes.get(start, size as u64)?;
        let mut checksum = Crc32::new(0);
        for piece in [
            part(page, 0, CHECKSUM_AT),
            &[0; 4],
            after(page, CHECKSUM_AT + 4),
        ] {
            checksum.process_buf_bytes(piece);
        }
        // The mutation test and a fuzzer could not get past the checksum.
        let intact =
            cfg!(any(test, fuzzing)) || u64::from(checksum.crc()) == little(page, CHECKSUM_AT, 4);
        if page.len() == size && intact {
            return Ok(Some(Page {
                flags: page[5],
                granule: little(page, 6, 8) as i64,
                serial: little(page, 14, 4),
                sequence: little(page, 18, 4),
                sizes,
                body: page[body_at..].into(),
                end: start + size as u64,
            }));
        }
    }
    Ok(None)
}

fn is_audio(first_packet: &[u8]) -> bool {
    let starts: [&[u8]; 4] = [b"\x01vorbis", b"OpusHead", b"\x7fFLAC", b"Speex"];
    starts.iter().any(|start| first_packet.starts_with(start))
}

#[derive(Default)]
struct Logical {
    serial: u64,
    sequence: u64,
    rate_hz: f64,
    is_flac: bool,
    /// The start of a packet that goes on in the next page.
    partial: Vec<u8>,
    ended: bool,
}

impl Logical {
    /// The packets that end in `page`, and whether any were lost before them.
    fn packets(&mut self, page: &Page) -> (Vec<Vec<u8>>, bool) {
        let lost = page.sequence > self.sequence + 1;
        (self.sequence, self.ended) = (page.sequence, page.flags & LAST != 0);
        if lost || page.flags & CONTINUES == 0 || self.partial.len() as u64 > LARGEST_READ_BYTES {
            self.partial.clear();
        }
        let mut headless = page.flags & CONTINUES != 0 && self.partial.is_empty();
        let (mut packets, mut rest) = (Vec::new(), &page.body[..]);
        for &size in &page.sizes {
            let piece;
            (piece, rest) = rest.split_at(size.into());
            if !headless {
                self.partial.extend(piece);
            }
            if size < FULL_PIECE {
                packets.push(std::mem::take(&mut self.partial));
                headless = false;
            }
        }
        // FLAC may have more headers, which do not start as its frames do.
        packets.retain(|packet| match packet.first() {
            Some(&first) => !self.is_flac || self.rate_hz == 0.0 || first == 0xff,
            None => false,
        });
        (packets, lost)
    }
}

struct Pages {
    bytes: Bytes,
    at: u64,
    track: usize,
    logical: Logical,
    waiting: VecDeque<Item>,
}

pub fn open(bytes: Bytes, track: usize) -> io::Result<Opened> {
    let mut pages = Pages {
        bytes,
        at: 0,
        track,
        logical: Logical::default(),
        waiting: VecDeque::new(),
    };
    let (first, contents) = pages.begin()?;
    let (mut at, mut expected_seconds) = (
        pages.bytes.length().saturating_sub(LARGEST_PAGE_BYTES),
        None,
    );
    while let Some(page) = next_page(&mut pages.bytes, at)? {
        if page.serial == pages.logical.serial && page.granule > 0 {
            expected_seconds = Some(page.granule as f64 / pages.logical.rate_hz);
        }
        at = page.end;
    }
    let container = Box::new(pages);
    let stream = Stream {
        container,
        first,
        spans: vec![Span::WHOLE],
        expected_seconds,
    };
    Ok((Box::new(CodedReader::open(stream)?), contents))
}

impl Pages {
    /// Reads the headers of the recording that starts at the next page.
    fn begin(&mut self) -> io::Result<(Segment, Contents)> {
        let mut firsts = Vec::new();
        while let Some(page) =
            next_page(&mut self.bytes, self.at)?.filter(|page| page.flags & FIRST != 0)
        {
            self.at = page.end;
            firsts.extend(is_audio(&page.body).then_some(page));
        }
        let Page {
            body: head,
            serial,
            sequence,
            ..
        } = pick(&firsts, self.track)?;
        let is_flac = head[0] == 0x7f;
        self.logical = Logical {
            serial: *serial,
            sequence: *sequence,
            is_flac,
            ..Logical::default()
        };
        let mut headers = Vec::new();
        while headers.len() < if head[0] == 1 { 2 } else { 1 } {
            let page =
                next_page(&mut self.bytes, self.at)?.ok_or_else(|| invalid(ENDS_TOO_SOON))?;
            self.at = page.end;
            if page.serial == *serial {
                headers.extend(self.logical.packets(&page).0);
            }
        }
        let (coding, rate_hz, comments_at) = match head[0] {
            1 => (
                Coding::Vorbis([&head[..], &headers[1]].concat()),
                little(head, 12, 4),
                7,
            ),
            b'O' => (Coding::Opus(head.clone()), OPUS_RATE_HZ.into(), 8),
            0x7f => {
                let setup = after(head, FLAC_SETUP_AT);
                (Coding::Flac(setup.into()), big(setup, 10, 3) >> 4, 4)
            }
            _ => return Err(unsupported("Speex")),
        };
        self.logical.rate_hz = rate_hz.max(1) as f64;
        let mut metadata = Metadata::default();
        vorbis::read(after(&headers[0], comments_at), &mut metadata);
        let lead_in_seconds = coding.lead_in_seconds(&[], self.logical.rate_hz);
        let tracks = vec![String::new(); firsts.len()];
        let contents = Contents {
            tracks,
            metadata,
            origin_seconds: 0.0,
        };
        Ok((
            Segment {
                coding,
                lead_in_seconds,
                tick_seconds: 0.0,
            },
            contents,
        ))
    }
}

impl Container for Pages {
    fn next(&mut self) -> io::Result<Item> {
        loop {
            if let Some(item) = self.waiting.pop_front() {
                return Ok(item);
            }
            let Some(page) = next_page(&mut self.bytes, self.at)? else {
                return Ok(if self.logical.ended {
                    Item::End
                } else {
                    Item::CutShort
                });
            };
            if page.flags & FIRST != 0 {
                return match self.begin() {
                    Ok((segment, _)) => Ok(Item::Next(segment)),
                    Err(error) if error.kind() == io::ErrorKind::InvalidData => Ok(Item::CutShort),
                    Err(error) => Err(error),
                };
            }
            self.at = page.end;
            if page.serial != self.logical.serial {
                continue;
            }
            let (packets, lost) = self.logical.packets(&page);
            let time = match page.granule as f64 / self.logical.rate_hz {
                ..0.0 => Time::FollowsUntil(f64::INFINITY),
                end if self.logical.ended && !lost => Time::FollowsUntil(end),
                end => Time::Ends(end),
            };
            self.waiting.extend(lost.then_some(Item::Lost));
            self.waiting.push_back(Item::Packets(packets, time));
        }
    }
}
