//! Which part of an M4A file's decoded audio is the recording.
//!
//! An AAC encoder adds 20 to 50 ms before it and some after. Symphonia leaves both in, which would
//! make the output late against its video or its other tracks.

use std::fs::File;
use std::io::{Read, Seek};

use super::chunks::Container::BigEndian;

/// A day's recording has an index smaller than this.
const LARGEST_INDEX_BYTES: u64 = 32 << 20;
/// From the name of iTunes' tag to its text: the name, and the header of the box that follows.
const ITUNES_TEXT_AT: usize = 24;

pub struct Edit {
    skip: u64,
    length: u64,
    ticks_per_second: u64,
}

impl Edit {
    /// `None` for any other kind of file, or one that does not say.
    pub fn read(file: &mut File) -> Option<Self> {
        let index = read_index(file)?;
        let is_sound = |track: &&[u8]| {
            inner(track, &[b"mdia", b"hdlr"]).and_then(|handler| handler.get(8..12))
                == Some(b"soun")
        };
        let track = boxes(&index, b"trak").find(is_sound)?;
        let (ticks_per_second, whole) = clock(inner(track, &[b"mdia", b"mdhd"])?)?;
        let from_list = || {
            let (skip, length) = only_edit(inner(track, &[b"edts", b"elst"])?)?;
            // The edit's length is rounded to the film's clock, and the track's own is exact.
            let (film_ticks, _) = clock(inner(&index, &[b"mvhd"])?)?;
            let in_ticks = |length: u64| length.saturating_mul(ticks_per_second) / film_ticks;
            let rest = whole.saturating_sub(skip);
            Some((
                skip,
                if in_ticks(length.saturating_add(1)) < rest {
                    in_ticks(length)
                } else {
                    rest
                },
            ))
        };
        let (skip, length) = itunes_tag(&index).or_else(from_list)?;
        // In a fragmented file the index covers only the first fragment.
        let length = if inner(&index, &[b"mvex"]).is_some() {
            0
        } else {
            length
        };
        Some(Self {
            skip,
            length,
            ticks_per_second,
        })
    }

    /// How many frames to skip, and how many to keep if that is known.
    pub fn frames(&self, rate_hz: u32) -> (u64, Option<u64>) {
        let frames = |ticks: u64| ticks.saturating_mul(rate_hz.into()) / self.ticks_per_second;
        (
            frames(self.skip),
            Some(frames(self.length)).filter(|&length| length > 0),
        )
    }
}

/// The body of the `moov` box.
fn read_index(file: &mut File) -> Option<Vec<u8>> {
    file.rewind().ok()?;
    for count in 0_u64.. {
        let mut header = [0; 16];
        file.read_exact(&mut header[..8]).ok()?;
        let body_bytes = match BigEndian.number(&header[..4]) {
            1 => file
                .read_exact(&mut header[8..])
                .ok()
                .and_then(|()| BigEndian.number(&header[8..]).checked_sub(16))?,
            size => size.checked_sub(8)?,
        };
        match (count, &header[4..8]) {
            (1.., b"moov") if body_bytes <= LARGEST_INDEX_BYTES => {
                let mut body = Vec::new();
                return file
                    .take(body_bytes)
                    .read_to_end(&mut body)
                    .ok()
                    .map(|_| body);
            }
            (0, b"ftyp") | (1.., _) => file.seek_relative(body_bytes.try_into().ok()?).ok()?,
            _ => break,
        }
    }
    None
}

/// The bodies of the boxes in `bytes` that are called `name`.
fn boxes<'a>(mut bytes: &'a [u8], name: &[u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    let all = std::iter::from_fn(move || {
        let whole;
        (whole, bytes) = bytes.split_at_checked(BigEndian.number(bytes.get(..4)?) as usize)?;
        whole.split_at_checked(8)
    });
    all.filter(move |(header, _)| header.ends_with(name))
        .map(|(_, body)| body)
}

fn inner<'a>(bytes: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter()
        .try_fold(bytes, |bytes, name| boxes(bytes, name).next())
}

/// Times take four bytes in a box of version 0, and eight in one of version 1.
fn time_bytes(body: &[u8]) -> usize {
    if body.first() == Some(&1) { 8 } else { 4 }
}

/// The ticks in a second and in all, from a film's header or a track's.
fn clock(header: &[u8]) -> Option<(u64, u64)> {
    let width = time_bytes(header);
    let (ticks, length) = header.get(4 + 2 * width..8 + 3 * width)?.split_at(4);
    Some((BigEndian.number(ticks), BigEndian.number(length))).filter(|&(ticks, _)| ticks > 0)
}

/// The start, in the track's ticks, and the length, in the film's, if just one edit has sound.
fn only_edit(list: &[u8]) -> Option<(u64, u64)> {
    let width = time_bytes(list);
    let edits = list.get(8..)?.chunks_exact(2 * width + 4);
    let mut sounding = edits.filter(|edit| edit[width] < 0x80);
    let edit = sounding.next().filter(|_| sounding.next().is_none())?;
    Some((
        BigEndian.number(&edit[width..2 * width]),
        BigEndian.number(&edit[..width]),
    ))
}

/// Apple's encoders write hexadecimal words: zero, the lead-in, the padding and the length.
fn itunes_tag(index: &[u8]) -> Option<(u64, u64)> {
    let tags = inner(index, &[b"udta"])?;
    let at = tags.windows(8).position(|name| name == b"iTunSMPB")?;
    let mut words = tags
        .get(at + ITUNES_TEXT_AT..)?
        .utf8_chunks()
        .next()?
        .valid()
        .split_whitespace();
    let mut next_but_one = || u64::from_str_radix(words.nth(1)?, 16).ok();
    next_but_one().zip(next_but_one())
}

#[cfg(test)]
mod tests {
    #[test]
    fn apples_tag_gives_the_lead_in_and_the_length() {
        let text = b" 00000000 00000840 000001CA 00000000003F31F6 00000000";
        let body = [b"iTunSMPB\0\0\0\x84data\0\0\0\x01\0\0\0\0", &text[..]].concat();
        let index = [&(8 + body.len() as u32).to_be_bytes()[..], b"udta", &body].concat();
        assert_eq!(super::itunes_tag(&index), Some((2112, 0x3f31f6)));
    }
}
