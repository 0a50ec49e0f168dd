//! An MP4 file's tags and chapters.

use std::io;
use std::ops::Range;

use super::boxes;
use super::track::Track;
use crate::files::bytes::{Bytes, after, big, part, text};
use crate::files::tags::Metadata;

const NAMES: [(&[u8; 4], &str); 13] = [
    (b"\xa9nam", "TITLE"),
    (b"\xa9ART", "ARTIST"),
    (b"aART", "ALBUMARTIST"),
    (b"\xa9alb", "ALBUM"),
    (b"\xa9day", "DATE"),
    (b"\xa9gen", "GENRE"),
    (b"\xa9cmt", "COMMENT"),
    (b"\xa9wrt", "COMPOSER"),
    (b"\xa9lyr", "LYRICS"),
    (b"\xa9grp", "GROUPING"),
    (b"\xa9cpy", "COPYRIGHT"),
    (b"cprt", "COPYRIGHT"),
    (b"desc", "DESCRIPTION"),
];
/// A value follows its type and its language.
const VALUE_AT: usize = 8;
const NERO_TICKS_PER_SECOND: f64 = 1e7;
/// More than any film has. It bounds what a damaged table can cost.
const MOST_CHAPTERS: usize = 10_000;

/// The frames of lead-in and of recording, as Apple's encoders state them.
pub type Gapless = Option<(u64, u64)>;

pub fn read(
    bytes: &mut Bytes,
    film: &Range<u64>,
    tracks: &[Track],
) -> io::Result<(Metadata, Gapless)> {
    let (mut metadata, mut gapless) = (Metadata::default(), None);
    let meta = boxes::find(bytes, film, "udta/meta")?;
    let mut list = boxes::find(bytes, &(meta.start + 4..meta.end), "ilst")?;
    while let Some(item) = boxes::first(bytes, &list)? {
        list.start = item.body.end;
        let data = boxes::read(bytes, &item.body, "data")?;
        let value = after(&data, VALUE_AT);
        match (
            &item.name,
            NAMES.iter().find(|(name, _)| **name == item.name),
        ) {
            (_, Some((_, name))) => metadata.add_tag(name, &text(value)),
            (b"trkn", _) => metadata.add_tag("TRACKNUMBER", &big(value, 2, 2).to_string()),
            (b"disk", _) => metadata.add_tag("DISCNUMBER", &big(value, 2, 2).to_string()),
            (b"covr", _) => metadata.add_cover(value),
            (b"----", _) => match text(after(&boxes::read(bytes, &item.body, "name")?, 4)).as_str()
            {
                "iTunSMPB" => gapless = read_gapless(&text(value)),
                name => metadata.add_tag(name, &text(value)),
            },
            _ => {}
        }
    }
    // QuickTime's own tags have a length and a language before their text.
    let mut list = boxes::find(bytes, film, "udta")?;
    while let Some(item) = boxes::first(bytes, &list)? {
        list.start = item.body.end;
        if let Some((_, name)) = NAMES
            .iter()
            .find(|(name, _)| **name == item.name && name[0] == 0xa9)
        {
            let body = bytes.copy(&item.body)?;
            metadata.add_tag(name, &text(part(&body, 4, big(&body, 0, 2) as usize)));
        }
    }
    read_chapter_track(bytes, tracks, &mut metadata)?;
    if metadata.markers.is_empty() {
        let chapters = boxes::read(bytes, film, "udta/chpl")?;
        let mut rest = after(&chapters, if chapters.first() == Some(&0) { 5 } else { 9 });
        while let Some(&length) = rest.get(8) {
            let seconds = big(rest, 0, 8) as f64 / NERO_TICKS_PER_SECOND;
            metadata.add_marker(seconds, text(part(rest, 9, length.into())));
            rest = after(rest, 9 + usize::from(length));
        }
    }
    Ok((metadata, gapless))
}

/// Apple keeps chapters as a track of text that another track points to.
fn read_chapter_track(
    bytes: &mut Bytes,
    tracks: &[Track],
    metadata: &mut Metadata,
) -> io::Result<()> {
    for pointing in tracks {
        let id = big(&boxes::read(bytes, &pointing.body, "tref/chap")?, 0, 4);
        let Some(track) = tracks
            .iter()
            .find(|track| track.id == id && track.kind == *b"text")
        else {
            continue;
        };
        let mut packets = track.packets(bytes, None)?;
        for _ in 0..MOST_CHAPTERS {
            let Some(packet) = packets.next_place()? else {
                break;
            };
            let length = big(bytes.get(packet.at, 2)?, 0, 2);
            let label = text(bytes.get(packet.at.saturating_add(2), length)?);
            metadata.add_marker(packet.time as f64 / track.ticks_per_second, label);
        }
        break;
    }
    Ok(())
}

/// The text is hexadecimal words: zero, the lead-in, the padding and the length.
fn read_gapless(text: &str) -> Gapless {
    let mut words = text.split_whitespace();
    let mut next_but_one = || u64::from_str_radix(words.nth(1)?, 16).ok();
    next_but_one().zip(next_but_one())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn apples_tag_gives_the_lead_in_and_the_length() {
        let boxed = |name: &[u8], body: &[u8]| {
            [&(8 + body.len() as u32).to_be_bytes(), name, body].concat()
        };
        let value = b"\0\0\0\x01\0\0\0\0 00000000 00000840 000001CA 00000000003F31F6 00000000";
        let item = [boxed(b"name", b"\0\0\0\0iTunSMPB"), boxed(b"data", value)].concat();
        let meta = [vec![0; 4], boxed(b"ilst", &boxed(b"----", &item))].concat();
        let mut film = Bytes::in_memory(boxed(b"udta", &boxed(b"meta", &meta)));
        let whole = 0..film.length();
        assert_eq!(
            read(&mut film, &whole, &[]).unwrap().1,
            Some((2112, 0x3f31f6))
        );
    }
}
