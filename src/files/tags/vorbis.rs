//! Vorbis comments and FLAC's pictures, which Ogg and FLAC files carry.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::metadata::Metadata;
use crate::files::bytes::{after, big, little, part, text};

/// A picture's width, height, depth and number of colours.
const PICTURE_SIZES_BYTES: usize = 16;

/// Reads comments, which start with their writer's name.
pub fn read(bytes: &[u8], metadata: &mut Metadata) {
    let mut rest = after(bytes, 4 + little(bytes, 0, 4) as usize);
    let count = little(rest, 0, 4);
    rest = after(rest, 4);
    let mut chapters = BTreeMap::<u32, (Option<f64>, String)>::new();
    for _ in 0..count.min(rest.len() as u64 / 4) {
        let length = little(rest, 0, 4) as usize;
        let comment = text(part(rest, 4, length));
        rest = after(rest, 4 + length);
        let (name, value) = comment.split_once('=').unwrap_or_default();
        let name = name.to_uppercase();
        let chapter = name.strip_prefix("CHAPTER").unwrap_or_default();
        if let Ok(number) = chapter.parse() {
            chapters.entry(number).or_default().0 = seconds(value);
        } else if let Some(Ok(number)) = chapter.strip_suffix("NAME").map(str::parse) {
            chapters.entry(number).or_default().1 = value.into();
        } else if name == "METADATA_BLOCK_PICTURE" {
            read_picture(&BASE64_STANDARD.decode(value).unwrap_or_default(), metadata);
        } else {
            metadata.add_tag(&name, value);
        }
    }
    for (seconds, label) in chapters.into_values() {
        metadata.add_marker(seconds.unwrap_or(f64::NAN), label);
    }
}

/// Reads a FLAC picture block: a kind, two texts, sizes, and the picture.
pub fn read_picture(block: &[u8], metadata: &mut Metadata) {
    let past_text = |bytes| after(bytes, 4 + big(bytes, 0, 4) as usize);
    let rest = after(past_text(past_text(after(block, 4))), PICTURE_SIZES_BYTES);
    metadata.add_cover(part(rest, 4, big(rest, 0, 4) as usize));
}

/// The tags, and the markers as chapters.
pub fn comments(metadata: &Metadata) -> Vec<(String, String)> {
    let mut comments = metadata.tags.clone();
    for (number, marker) in metadata.markers.iter().enumerate() {
        let ms = (1000.0 * marker.seconds).round() as u64;
        let (hours, minutes, seconds) = (ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
        let time = format!("{hours:02}:{minutes:02}:{seconds:02}.{:03}", ms % 1000);
        comments.push((format!("CHAPTER{number:03}"), time));
        comments.push((format!("CHAPTER{number:03}NAME"), marker.label.clone()));
    }
    comments
}

/// The cover as a comment, which is how Ogg holds it.
pub fn cover_comment(metadata: &Metadata) -> Option<(String, String)> {
    const FRONT_COVER: u32 = 3;
    let (media_type, picture) = metadata.typed_cover()?;
    let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
    let block = [
        FRONT_COVER.to_be_bytes().into(),
        sized(media_type.as_bytes()),
        sized(b""),
        vec![0; PICTURE_SIZES_BYTES],
        sized(picture),
    ];
    let value = BASE64_STANDARD.encode(block.concat());
    Some(("METADATA_BLOCK_PICTURE".into(), value))
}

/// Of a time such as `01:02:03.456`.
fn seconds(time: &str) -> Option<f64> {
    let push = |sum: f64, part: &str| Some(60.0 * sum + part.trim().parse::<f64>().ok()?);
    time.split(':').try_fold(0.0, push)
}
