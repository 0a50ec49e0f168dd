//! Where a track's packets are in a file that was written a fragment at a time.

use std::io;
use std::ops::Range;

use super::boxes::{self, Table};
use super::index::Packet;
use crate::files::bytes::{Bytes, big};
use crate::files::read::chunks::is_name;
use crate::files::read::decoder::unsupported;

/// Which fields a fragment's header has.
const HAS_BASE: u64 = 0x1;
const HAS_DESCRIPTION: u64 = 0x2;
const HAS_USUAL_DURATION: u64 = 0x8;
const HAS_USUAL_SIZE: u64 = 0x10;
const BASE_IS_FRAGMENT: u64 = 0x2_0000;
/// Which fields a run has, and each of its packets.
const HAS_OFFSET: u64 = 0x1;
const HAS_FIRST_FLAGS: u64 = 0x4;
const HAS_DURATIONS: u64 = 0x100;
const HAS_SIZES: u64 = 0x200;
const HAS_FLAGS: u64 = 0x400;
const HAS_SHOWING_TIMES: u64 = 0x800;
/// Enough uncompressed frames that a read's overhead does not show.
const MOST_FRAMES_TOGETHER: u64 = 4096;

struct Run {
    fields: Table,
    flags: u64,
    left: u64,
}

pub struct Fragments {
    bytes: Bytes,
    id: u64,
    uncompressed: bool,
    /// The duration and size of a packet that states none: for the track, and in this fragment.
    track_usual: (u64, u64),
    usual: (u64, u64),
    /// What is yet to be read of the file, of its fragment, and of this track's part of that.
    file: Range<u64>,
    fragment: Range<u64>,
    part: Range<u64>,
    run: Option<Run>,
    fragment_at: u64,
    base: u64,
    at: u64,
    pub time: i64,
    /// Whether damage was skipped, until the reader clears it.
    pub lost: bool,
    pub cut_short: bool,
}

impl Fragments {
    /// For the track `id`. The index's `mvex` box has the body `extension`.
    pub fn new(
        bytes: &Bytes,
        mut extension: Range<u64>,
        id: u64,
        uncompressed: bool,
    ) -> io::Result<Self> {
        let (mut bytes, mut usual) = (bytes.clone(), (0, 0));
        while let Some(body) = boxes::next(&mut bytes, &mut extension, b"trex")? {
            let body = bytes.get(body.start, 20)?;
            if big(body, 4, 4) == id {
                usual = (big(body, 12, 4), big(body, 16, 4));
            }
        }
        Ok(Self {
            file: 0..bytes.length(),
            bytes,
            id,
            uncompressed,
            track_usual: usual,
            usual,
            fragment: 0..0,
            part: 0..0,
            run: None,
            fragment_at: 0,
            base: 0,
            at: 0,
            time: 0,
            lost: false,
            cut_short: false,
        })
    }

    pub fn next(&mut self) -> io::Result<Option<Packet>> {
        loop {
            if let Some(packet) = self.next_in_run()? {
                return Ok(Some(packet));
            } else if let Some(run) = boxes::next(&mut self.bytes, &mut self.part, b"trun")? {
                self.enter_run(&run)?;
            } else if let Some(part) = boxes::next(&mut self.bytes, &mut self.fragment, b"traf")? {
                self.enter_part(part)?;
            } else if !self.enter_fragment()? {
                return Ok(None);
            }
        }
    }

    fn enter_fragment(&mut self) -> io::Result<bool> {
        while !self.file.is_empty() {
            let atom = boxes::first(&mut self.bytes, &self.file)?;
            let inside =
                |atom: &boxes::Atom| atom.name == *b"mdat" || atom.body.end <= self.file.end;
            let Some(atom) = atom.filter(|atom| is_name(&atom.name) && inside(atom)) else {
                let name_at = self.bytes.find(self.file.start + 5, b"moof")?;
                self.file.start = name_at.map_or(self.file.end, |at| at - 4);
                (self.lost, self.cut_short) = (true, name_at.is_none());
                continue;
            };
            self.cut_short = atom.body.end > self.file.end;
            self.file.start = atom.body.end;
            if atom.name == *b"moof" {
                (self.fragment_at, self.fragment) = (atom.at, atom.body);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn enter_part(&mut self, part: Range<u64>) -> io::Result<()> {
        let header = boxes::find(&mut self.bytes, &part, "tfhd")?;
        let mut header = Table::new(&self.bytes, &header, 0);
        let flags = header.take(4)?.unwrap_or(0);
        if header.take(4)? != Some(self.id) {
            return Ok(());
        }
        let base = header.take_if(flags & HAS_BASE != 0, 8)?;
        let mut whole = self.fragment_at + 8..self.fragment.end;
        let is_first = boxes::next(&mut self.bytes, &mut whole, b"traf")?.as_ref() == Some(&part);
        if base.is_none() && flags & BASE_IS_FRAGMENT == 0 && !is_first {
            return Err(unsupported(
                "fragments that do not say where each track starts",
            ));
        }
        self.base = base.unwrap_or(self.fragment_at);
        self.at = self.base;
        header.take_if(flags & HAS_DESCRIPTION != 0, 4)?;
        self.usual = (
            header
                .take_if(flags & HAS_USUAL_DURATION != 0, 4)?
                .unwrap_or(self.track_usual.0),
            header
                .take_if(flags & HAS_USUAL_SIZE != 0, 4)?
                .unwrap_or(self.track_usual.1),
        );
        let time = boxes::read(&mut self.bytes, &part, "tfdt")?;
        if !time.is_empty() {
            self.time = big(&time, 4, boxes::time_bytes(&time)) as i64;
        }
        self.part = part;
        Ok(())
    }

    fn enter_run(&mut self, body: &Range<u64>) -> io::Result<()> {
        let mut fields = Table::new(&self.bytes, body, 0);
        let (flags, left) = fields.take(4)?.zip(fields.take(4)?).unwrap_or_default();
        if let Some(offset) = fields.take_if(flags & HAS_OFFSET != 0, 4)? {
            self.at = self.base.saturating_add_signed((offset as i32).into());
        }
        fields.take_if(flags & HAS_FIRST_FLAGS != 0, 4)?;
        self.run = Some(Run {
            fields,
            flags,
            left,
        });
        Ok(())
    }

    fn next_in_run(&mut self) -> io::Result<Option<Packet>> {
        let Some(Run {
            fields,
            flags,
            left,
        }) = self.run.as_mut().filter(|run| run.left > 0)
        else {
            return Ok(None);
        };
        let mut field = |flag: u64, usual: u64| match *flags & flag {
            0 => Ok(Some(usual)),
            _ => fields.take(4),
        };
        let stated = field(HAS_DURATIONS, self.usual.0)?.zip(field(HAS_SIZES, self.usual.1)?);
        field(HAS_FLAGS, 0)?;
        let shown_later = (field(HAS_SHOWING_TIMES, 0)?.unwrap_or(0) as i32).into();
        let Some((duration, size)) = stated else {
            (self.run, self.lost) = (None, true);
            return Ok(None);
        };
        let count = match self.uncompressed && *flags < HAS_DURATIONS && duration == 1 {
            true => MOST_FRAMES_TOGETHER.min(*left),
            false => 1,
        };
        let packet = Packet {
            at: self.at,
            size: count * size,
            time: self.time,
            shown_later,
        };
        *left -= count;
        self.at = self.at.saturating_add(packet.size);
        self.time = self.time.saturating_add_unsigned(count * duration);
        Ok(Some(packet))
    }
}
