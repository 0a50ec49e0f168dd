//! The chunks of a WAV file that are about its recording.

use std::collections::BTreeMap;

use super::id3;
use super::metadata::Metadata;
use crate::files::bytes::{after, little, part, text};

/// Those that still hold for cleaned audio of the same length and rate. Peaks, checksums and lists
/// of channels do not.
pub const KEPT: [&[u8; 4]; 13] = [
    b"bext", b"iXML", b"cue ", b"LIST", b"id3 ", b"ID3 ", b"_PMX", b"smpl", b"inst", b"acid",
    b"plst", b"cart", b"r64m",
];
/// A `bext` chunk (EBU Tech 3285) has a description, an originator, a date and a time, then this.
const TIME_REFERENCE_AT: usize = 338;
/// What follows is the identifier, loudness and history of the old audio, which no longer hold.
const STAMP_BYTES: usize = TIME_REFERENCE_AT + 8;
const BEXT_BYTES: usize = 602;
/// The tags that ffmpeg makes of `bext`'s texts, with each one's place and length.
const BEXT_TEXTS: [(&str, usize, usize); 5] = [
    ("DESCRIPTION", 0, 256),
    ("ORIGINATOR", 256, 32),
    ("ORIGINATOR_REFERENCE", 288, 32),
    ("ORIGINATION_DATE", 320, 10),
    ("ORIGINATION_TIME", 330, 8),
];
const CUE_BYTES: usize = 24;
const CUE_FRAME_AT: usize = 20;
const INFO: [(&[u8; 4], &str); 12] = [
    (b"INAM", "TITLE"),
    (b"IART", "ARTIST"),
    (b"IPRD", "ALBUM"),
    (b"ICRD", "DATE"),
    (b"IGNR", "GENRE"),
    (b"ICMT", "COMMENT"),
    (b"ICOP", "COPYRIGHT"),
    (b"ITRK", "TRACKNUMBER"),
    (b"IPRT", "TRACKNUMBER"),
    (b"IENG", "ENGINEER"),
    (b"IKEY", "KEYWORDS"),
    (b"ISBJ", "SUBJECT"),
];

/// What `chunks`, of the kinds in [`KEPT`], say.
pub fn read(mut chunks: Vec<([u8; 4], Vec<u8>)>, rate_hz: u32) -> Metadata {
    let mut metadata = Metadata::default();
    let (mut cues, mut labels) = (Vec::new(), BTreeMap::new());
    for (name, body) in &mut chunks {
        match &*name {
            b"bext" => {
                body.truncate(STAMP_BYTES);
                body.resize(BEXT_BYTES, 0);
                let frames = little(body, TIME_REFERENCE_AT, 8);
                metadata.add_tag("TIME_REFERENCE", &frames.to_string());
                for (name, at, length) in BEXT_TEXTS {
                    metadata.add_tag(name, &text(part(body, at, length)));
                }
            }
            b"iXML" => metadata.add_tag("IXML", &text(body)),
            b"id3 " | b"ID3 " => id3::read(body, &mut metadata),
            b"cue " => {
                let each = after(body, 4).as_chunks::<CUE_BYTES>().0.iter();
                cues.extend(each.map(|cue| (little(cue, 0, 4), little(cue, CUE_FRAME_AT, 4))));
            }
            b"LIST" => {
                for (name, body) in listed(after(body, 4)) {
                    if name == b"labl" {
                        labels.insert(little(body, 0, 4), text(after(body, 4)));
                    } else if let Some((_, tag)) = INFO.iter().find(|(id, _)| *id == name) {
                        metadata.add_tag(tag, &text(body));
                    }
                }
            }
            _ => {}
        }
    }
    for (id, frame) in cues {
        let label = labels.remove(&id).unwrap_or_default();
        metadata.add_marker(frame as f64 / f64::from(rate_hz), label);
    }
    Metadata { chunks, ..metadata }
}

fn listed(mut rest: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let size = little(rest.get(..8)?, 4, 4) as usize;
        let found = (&rest[..4], part(rest, 8, size));
        rest = after(rest, 8 + size + size % 2);
        Some(found)
    })
}

pub fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    let padding = &[0][..body.len() % 2];
    [name, &(body.len() as u32).to_le_bytes(), body, padding].concat()
}

/// The chunks that hold `metadata`, one after another.
pub fn write(metadata: &Metadata, rate_hz: u32) -> Vec<u8> {
    if !metadata.chunks.is_empty() {
        let chunks = metadata.chunks.iter();
        return chunks.flat_map(|(name, body)| chunk(name, body)).collect();
    }
    let stamp = stamp(metadata);
    let mut bytes = stamp
        .as_ref()
        .map_or(Vec::new(), |body| chunk(b"bext", body));
    let (mut info, mut tags, mut needs_id3) = (Vec::new(), Vec::new(), metadata.cover.is_some());
    for tag @ (name, value) in &metadata.tags {
        let in_stamp = |&(known, _, length): &(&str, _, _)| known == name && value.len() <= length;
        if name == "IXML" {
            bytes.extend(chunk(b"iXML", value.as_bytes()));
        } else if stamp.is_none() || name != "TIME_REFERENCE" && !BEXT_TEXTS.iter().any(in_stamp) {
            tags.push(tag);
            match INFO.iter().find(|(_, known)| known == name) {
                Some((id, _)) => info.extend(chunk(*id, &[value.as_bytes(), &[0]].concat())),
                None => needs_id3 = true,
            }
            // Programs disagree on the script of an INFO list.
            needs_id3 |= !value.is_ascii();
        }
    }
    if !info.is_empty() {
        bytes.extend(chunk(b"LIST", &[b"INFO", &info[..]].concat()));
    }
    if needs_id3 {
        bytes.extend(chunk(b"id3 ", &id3::write(&tags, metadata)));
    }
    bytes.extend(markers(metadata, rate_hz));
    bytes
}

fn stamp(metadata: &Metadata) -> Option<Vec<u8>> {
    let frames: u64 = metadata.tag("TIME_REFERENCE")?.parse().ok()?;
    let mut body = vec![0; BEXT_BYTES];
    body[TIME_REFERENCE_AT..STAMP_BYTES].copy_from_slice(&frames.to_le_bytes());
    for (name, at, length) in BEXT_TEXTS {
        let value = metadata.tag(name).filter(|value| value.len() <= length);
        let value = value.unwrap_or_default().as_bytes();
        body[at..][..value.len()].copy_from_slice(value);
    }
    Some(body)
}

fn markers(metadata: &Metadata, rate_hz: u32) -> Vec<u8> {
    if metadata.markers.is_empty() {
        return Vec::new();
    }
    let mut cues = (metadata.markers.len() as u32).to_le_bytes().to_vec();
    let mut labels = b"adtl".to_vec();
    for (id, marker) in (1_u32..).zip(&metadata.markers) {
        let id = id.to_le_bytes();
        let frame = ((marker.seconds * f64::from(rate_hz)).round() as u32).to_le_bytes();
        cues.extend([id, frame, *b"data", [0; 4], [0; 4], frame].as_flattened());
        labels.extend(chunk(
            b"labl",
            &[&id, marker.label.as_bytes(), &[0]].concat(),
        ));
    }
    [chunk(b"cue ", &cues), chunk(b"LIST", &labels)].concat()
}
