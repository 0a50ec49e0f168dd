//! One track of an MP4 file: its packets, and which of them its edits show.

use std::io;
use std::ops::Range;

use super::boxes;
use super::description;
use super::fragments::Fragments;
use super::index::{Index, Packet};
use crate::files::bytes::{Bytes, after, big, part, text};
use crate::files::read::packets::{Coding, Container, Item, Time};

/// What programs call a track that has no name.
const NO_NAMES: [&str; 4] = ["Handler", "Core Media", "Sound Media", "ISO Media"];

pub struct Track {
    pub id: u64,
    pub kind: [u8; 4],
    pub name: String,
    pub ticks_per_second: f64,
    pub body: Range<u64>,
    tables: Range<u64>,
    /// The index's `mvex` box, if the file has fragments.
    extension: Range<u64>,
}

/// A stretch of the film, in seconds.
pub struct Edit {
    /// Where in the track it starts. `None` for an empty stretch.
    pub from: Option<f64>,
    pub seconds: f64,
    pub at_usual_speed: bool,
}

impl Track {
    pub fn read(bytes: &mut Bytes, body: Range<u64>, extension: Range<u64>) -> io::Result<Self> {
        let handler = boxes::read(bytes, &body, "mdia/hdlr")?;
        let name = match boxes::read(bytes, &body, "udta/name")? {
            name if name.is_empty() => text(after(&handler, 24)),
            name => text(&name),
        };
        let unnamed = NO_NAMES.iter().any(|word| name.contains(word));
        Ok(Self {
            id: boxes::after_dates(&boxes::read(bytes, &body, "tkhd")?),
            kind: (big(&handler, 8, 4) as u32).to_be_bytes(),
            name: if unnamed { String::new() } else { name },
            ticks_per_second: boxes::after_dates(&boxes::read(bytes, &body, "mdia/mdhd")?).max(1)
                as f64,
            tables: boxes::find(bytes, &body, "mdia/minf/stbl")?,
            body,
            extension,
        })
    }

    pub fn coding(&self, bytes: &mut Bytes) -> io::Result<Coding> {
        let body = boxes::find(bytes, &self.tables, "stsd")?;
        description::coding(bytes, &body, self.ticks_per_second)
    }

    /// Unknown for a file in fragments.
    pub fn seconds(&self, bytes: &mut Bytes) -> io::Result<Option<f64>> {
        let seconds = Index::ticks(bytes, &self.tables)? as f64 / self.ticks_per_second;
        Ok(self.extension.is_empty().then_some(seconds))
    }

    pub fn edits(&self, bytes: &mut Bytes, film_ticks_per_second: f64) -> io::Result<Vec<Edit>> {
        let list = boxes::read(bytes, &self.body, "edts/elst")?;
        let width = boxes::time_bytes(&list);
        let edit = |edit: &[u8]| Edit {
            from: (edit[width] < 0x80)
                .then(|| big(edit, width, width) as f64 / self.ticks_per_second),
            seconds: big(edit, 0, width) as f64 / film_ticks_per_second,
            at_usual_speed: part(edit, 2 * width, 2) == [0, 1],
        };
        Ok(after(&list, 8)
            .chunks_exact(2 * width + 4)
            .map(edit)
            .collect())
    }

    /// `frame_bytes` is for uncompressed audio.
    pub fn packets(&self, bytes: &mut Bytes, frame_bytes: Option<u64>) -> io::Result<Packets> {
        let fragments = (!self.extension.is_empty()).then(|| {
            Fragments::new(
                bytes,
                self.extension.clone(),
                self.id,
                frame_bytes.is_some(),
            )
        });
        Ok(Packets {
            index: Some(Index::new(bytes, &self.tables, frame_bytes)?),
            fragments: fragments.transpose()?,
            ticks_per_second: self.ticks_per_second,
            uncompressed: frame_bytes.is_some(),
            budget_bytes: bytes.length(),
            bytes: bytes.clone(),
            waiting: None,
            lost: false,
            ended_early: false,
        })
    }
}

pub struct Packets {
    bytes: Bytes,
    /// Until it has been read. The packets of any fragments follow its own.
    index: Option<Index>,
    fragments: Option<Fragments>,
    ticks_per_second: f64,
    uncompressed: bool,
    /// Damaged tables can list the same bytes again and again, and whole ones list each once.
    budget_bytes: u64,
    waiting: Option<Item>,
    lost: bool,
    ended_early: bool,
}

impl Packets {
    pub fn next_place(&mut self) -> io::Result<Option<Packet>> {
        if let Some(index) = &mut self.index {
            if let Some(packet) = index.next()? {
                return Ok(Some(packet));
            }
            self.ended_early |= index.fell_short();
            if let Some(fragments) = &mut self.fragments {
                fragments.time = index.time();
            }
            self.index = None;
        }
        let Some(fragments) = &mut self.fragments else {
            return Ok(None);
        };
        let packet = fragments.next()?;
        self.lost |= std::mem::take(&mut fragments.lost);
        self.ended_early |= packet.is_none() && fragments.cut_short;
        Ok(packet)
    }
}

impl Container for Packets {
    fn next(&mut self) -> io::Result<Item> {
        if let Some(item) = self.waiting.take() {
            return Ok(item);
        }
        while let Some(Packet { at, size, time, .. }) = self.next_place()? {
            let packet = self.bytes.get(at, size)?.to_vec();
            let Some(budget_bytes) = self.budget_bytes.checked_sub(packet.len().max(1) as u64)
            else {
                return Ok(Item::CutShort);
            };
            self.budget_bytes = budget_bytes;
            // One wrong place is damage, and it is the end only if no packet after it is there.
            self.ended_early = packet.len() as u64 != size;
            if packet.is_empty() || self.ended_early && !self.uncompressed {
                self.lost |= self.ended_early;
                continue;
            }
            let item = Item::Packets(
                vec![packet],
                Time::Starts(time as f64 / self.ticks_per_second),
            );
            if !std::mem::take(&mut self.lost) {
                return Ok(item);
            }
            self.waiting = Some(item);
            return Ok(Item::Lost);
        }
        Ok(if self.ended_early {
            Item::CutShort
        } else {
            Item::End
        })
    }
}
