//! ID3, which MP3 files carry at their ends, and WAV and AIFF files in a chunk.

use std::io::Cursor;

use id3::frame::{Comment, ExtendedText, Lyrics, Picture, PictureType};
use id3::{Content, Tag, TagLike, Version};

use super::metadata::Metadata;
use crate::files::bytes::{big, part};
use crate::files::guard::without_panic;

pub const HEADER_BYTES: u64 = 10;
pub const OLD_TAG_BYTES: u64 = 128;
const HAS_FOOTER: u64 = 0x10;
const NAMES: [(&str, &str); 14] = [
    ("TIT2", "TITLE"),
    ("TIT3", "SUBTITLE"),
    ("TPE1", "ARTIST"),
    ("TPE2", "ALBUMARTIST"),
    ("TALB", "ALBUM"),
    ("TDRC", "DATE"),
    ("TYER", "DATE"),
    ("TCON", "GENRE"),
    ("TRCK", "TRACKNUMBER"),
    ("TPOS", "DISCNUMBER"),
    ("TCOM", "COMPOSER"),
    ("TCOP", "COPYRIGHT"),
    ("TPUB", "PUBLISHER"),
    ("TLAN", "LANGUAGE"),
];

/// The size of the ID3v2 tag that starts with `header`, if one does.
pub fn size(header: &[u8]) -> Option<u64> {
    let digits = part(header, 6, 4);
    let valid = matches!(header, [b'I', b'D', b'3', 2..=4, 0, ..])
        && digits.len() == 4
        && digits.iter().all(|&digit| digit < 0x80);
    let push = |size: u64, &digit: &u8| size << 7 | u64::from(digit);
    let footers = u64::from(big(header, 5, 1) & HAS_FOOTER != 0);
    valid.then(|| digits.iter().fold(0, push) + HEADER_BYTES * (1 + footers))
}

/// Takes what can be read of a tag of either version.
pub fn read(bytes: &[u8], metadata: &mut Metadata) {
    let tag = without_panic(|| match bytes.starts_with(b"TAG") {
        true => id3::v1::Tag::read_from(Cursor::new(bytes)).map(Tag::from),
        false => id3::partial_tag_ok(Tag::read_from2(Cursor::new(bytes))),
    });
    let Some(Ok(tag)) = tag else { return };
    for frame in tag.frames() {
        let known = NAMES.iter().find(|(id, _)| *id == frame.id());
        match (frame.content(), known) {
            (Content::Text(_), Some((_, "GENRE"))) => {
                metadata.add_tag("GENRE", &tag.genre_parsed().unwrap_or_default());
            }
            (Content::Text(values), Some((_, name))) => values
                .split('\0')
                .for_each(|value| metadata.add_tag(name, value)),
            (Content::ExtendedText(tag), _) => {
                metadata.add_tag(&tag.description, tag.value.trim_end_matches('\0'));
            }
            (Content::Comment(comment), _) => match comment.description.as_str() {
                "" => metadata.add_tag("COMMENT", &comment.text),
                name => metadata.add_tag(name, &comment.text),
            },
            (Content::Lyrics(lyrics), _) => metadata.add_tag("LYRICS", &lyrics.text),
            (Content::Picture(picture), _) => metadata.add_cover(&picture.data),
            (Content::Chapter(chapter), _) => metadata.add_marker(
                f64::from(chapter.start_time) / 1000.0,
                chapter.title().unwrap_or_default().into(),
            ),
            _ => {}
        }
    }
}

/// A tag that holds `tags` and the cover of `metadata`.
pub fn write(tags: &[&(String, String)], metadata: &Metadata) -> Vec<u8> {
    let mut tag = Tag::new();
    for (name, _) in tags {
        let values = tags.iter().filter(|(other, _)| other == name);
        let values: Vec<&str> = values.map(|(_, value)| value.as_str()).collect();
        let (lang, description, text) = ("und".into(), String::new(), values.join("; "));
        match (NAMES.iter().find(|(_, known)| known == name), &name[..]) {
            (Some((id, _)), _) => tag.set_text_values(id, values),
            (_, "COMMENT") => drop(tag.add_frame(Comment {
                lang,
                description,
                text,
            })),
            (_, "LYRICS") => drop(tag.add_frame(Lyrics {
                lang,
                description,
                text,
            })),
            _ => drop(tag.add_frame(ExtendedText {
                description: name.clone(),
                value: text,
            })),
        }
    }
    if let Some((media_type, data)) = metadata.typed_cover() {
        tag.add_frame(Picture {
            mime_type: media_type.into(),
            picture_type: PictureType::CoverFront,
            description: String::new(),
            data: data.into(),
        });
    }
    let mut bytes = Vec::new();
    let written = tag.write_to(&mut bytes, Version::Id3v24);
    written.map_or(Vec::new(), |()| bytes)
}
