//! The boxes that an MP4 file is made of.

use std::io;
use std::ops::Range;

use crate::files::bytes::{Bytes, big};

#[derive(Clone, Debug)]
pub struct Atom {
    pub name: [u8; 4],
    pub at: u64,
    /// As its header states it, which may be past the end of the file.
    pub body: Range<u64>,
}

/// The box at the start of `place`, if its header is whole and makes sense.
pub fn first(bytes: &mut Bytes, place: &Range<u64>) -> io::Result<Option<Atom>> {
    let header = bytes.get(place.start, place.end.saturating_sub(place.start).min(16))?;
    let (header_bytes, size) = match big(header, 0, 4) {
        0 => (8, place.end.saturating_sub(place.start)),
        1 => (16, big(header, 8, 8)),
        size => (8, size),
    };
    Ok(
        (header.len() as u64 >= header_bytes && size >= header_bytes).then(|| Atom {
            name: (big(header, 4, 4) as u32).to_be_bytes(),
            at: place.start,
            body: place.start + header_bytes..place.start.saturating_add(size),
        }),
    )
}

/// The next box called `name` in `place`, whose start moves past it.
pub fn next(
    bytes: &mut Bytes,
    place: &mut Range<u64>,
    name: &[u8],
) -> io::Result<Option<Range<u64>>> {
    while let Some(atom) = first(bytes, place)? {
        place.start = atom.body.end;
        if atom.name == name {
            return Ok(Some(atom.body.start..atom.body.end.min(place.end)));
        }
    }
    Ok(None)
}

/// The body of the box at a `path` such as `mdia/minf`, or an empty range.
pub fn find(bytes: &mut Bytes, place: &Range<u64>, path: &str) -> io::Result<Range<u64>> {
    path.split('/').try_fold(place.clone(), |mut place, name| {
        Ok(next(bytes, &mut place, name.as_bytes())?.unwrap_or(0..0))
    })
}

/// The same box's bytes.
pub fn read(bytes: &mut Bytes, place: &Range<u64>, path: &str) -> io::Result<Vec<u8>> {
    let body = find(bytes, place, path)?;
    bytes.copy(&body)
}

/// Times take four bytes in a box of version 0, and eight in one of version 1.
pub fn time_bytes(body: &[u8]) -> usize {
    if body.first() == Some(&1) { 8 } else { 4 }
}

/// The number after the two dates of a header: a track's identifier, or a clock's ticks a second.
pub fn after_dates(header: &[u8]) -> u64 {
    big(header, 4 + 2 * time_bytes(header), 4)
}

/// Numbers in the file, read as they are needed so that memory does not grow with their count.
pub struct Table {
    bytes: Bytes,
    place: Range<u64>,
}

impl Table {
    /// Those in `body` after its first `skipped` bytes.
    pub fn new(bytes: &Bytes, body: &Range<u64>, skipped: u64) -> Self {
        Self {
            bytes: bytes.clone(),
            place: body.start + skipped..body.end.min(bytes.length()),
        }
    }

    pub fn take(&mut self, count: u64) -> io::Result<Option<u64>> {
        let at = self.place.start;
        if at + count > self.place.end {
            return Ok(None);
        }
        self.place.start += count;
        Ok(Some(big(self.bytes.get(at, count)?, 0, 8)))
    }

    /// A field that is there only if `present`.
    pub fn take_if(&mut self, present: bool, count: u64) -> io::Result<Option<u64>> {
        if present { self.take(count) } else { Ok(None) }
    }
}
