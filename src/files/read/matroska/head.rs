//! All that a Matroska file says besides its blocks: its clock, tracks, tags and chapters.

use std::collections::BTreeMap;
use std::io;

use super::ebml::{self, all, child, element_at, float, number};
use crate::files::bytes::{Bytes, after, text};
use crate::files::read::decoder::{ENDS_TOO_SOON, invalid, unsupported};
use crate::files::read::packets::Coding;
use crate::files::read::pcm::{Encoding, Pcm};
use crate::files::tags::Metadata;

const SEEK: u64 = 0x4dbb;
const SEEK_POSITION: u64 = 0x53ac;
const TICK_NANOSECONDS: u64 = 0x2a_d7b1;
const DURATION: u64 = 0x4489;
const TITLE: u64 = 0x7ba9;
const TRACK: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const TRACK_TYPE: u64 = 0x83;
const TRACK_NAME: u64 = 0x536e;
const CODEC: u64 = 0x86;
const CODEC_SETUP: u64 = 0x63a2;
const CODEC_DELAY: u64 = 0x56aa;
const CONTENT_ENCODINGS: u64 = 0x6d80;
const AUDIO: u64 = 0xe1;
const RATE: u64 = 0xb5;
const CHANNELS: u64 = 0x9f;
const BITS: u64 = 0x6264;
const TAG: u64 = 0x7373;
const TARGETS: u64 = 0x63c0;
/// A tag with one of these is about a track, a chapter or an attachment.
const TARGET_PARTS: [u64; 3] = [0x63c5, 0x63c4, 0x63c6];
const SIMPLE_TAG: u64 = 0x67c8;
const TAG_NAME: u64 = 0x45a3;
const TAG_TEXT: u64 = 0x4487;
const EDITION: u64 = 0x45b9;
const CHAPTER: u64 = 0xb6;
const CHAPTER_START: u64 = 0x91;
const CHAPTER_DISPLAY: u64 = 0x80;
const CHAPTER_TEXT: u64 = 0x85;
const ATTACHMENT: u64 = 0x61a7;
const ATTACHMENT_DATA: u64 = 0x465c;
const IS_VIDEO: u64 = 1;
const IS_AUDIO: u64 = 2;
/// FLAC's setup has its signature and a block's header before the `STREAMINFO`.
const FLAC_SETUP_AT: usize = 8;
/// More than any film has. It bounds what a damaged header can cost.
const MOST_TRACKS: usize = 256;
const KEPT: [u64; 6] = [
    ebml::SEEK_HEAD,
    ebml::INFO,
    ebml::TRACKS,
    ebml::TAGS,
    ebml::CHAPTERS,
    ebml::ATTACHMENTS,
];

/// A track of sound or of pictures.
pub struct Track {
    pub number: u64,
    pub is_audio: bool,
    pub name: String,
    pub rate_hz: f64,
    /// How much later the stamps of its blocks are than what they hold.
    pub delay_seconds: f64,
    entry: Vec<u8>,
}

impl Track {
    pub fn coding(&self) -> io::Result<Coding> {
        let (setup, audio) = (child(&self.entry, CODEC_SETUP), child(&self.entry, AUDIO));
        let (codec, bits) = (
            text(child(&self.entry, CODEC)),
            number(audio, BITS).unwrap_or(0),
        );
        if !child(&self.entry, CONTENT_ENCODINGS).is_empty() {
            return Err(unsupported("a track that is packed or encrypted"));
        }
        let encoding = match codec.as_str() {
            "A_AAC" => return Ok(Coding::Aac(setup.into())),
            "A_ALAC" => return Ok(Coding::Alac(setup.into())),
            "A_FLAC" => return Ok(Coding::Flac(after(setup, FLAC_SETUP_AT).into())),
            "A_MPEG/L1" | "A_MPEG/L2" | "A_MPEG/L3" => return Ok(Coding::Mpeg),
            "A_OPUS" => return Ok(Coding::Opus(setup.into())),
            "A_VORBIS" => return Ok(Coding::Vorbis(setup.into())),
            "A_PCM/INT/LIT" | "A_PCM/INT/BIG" if bits == 8 => Some(Encoding::Unsigned8),
            "A_PCM/INT/LIT" | "A_PCM/INT/BIG" => Encoding::linear(false, bits),
            "A_PCM/FLOAT/IEEE" => Encoding::linear(true, bits),
            _ => None,
        };
        let encoding = encoding
            .ok_or_else(|| unsupported(format!("audio of the kind '{}'", codec.escape_debug())))?;
        let channels = number(audio, CHANNELS).unwrap_or(1);
        Pcm::new(encoding, codec.ends_with("BIG"), self.rate_hz, channels).map(Coding::Pcm)
    }
}

pub struct Head {
    pub tick_seconds: f64,
    pub seconds: Option<f64>,
    pub tracks: Vec<Track>,
    pub metadata: Metadata,
    pub clusters_at: u64,
    /// Whether the file lacks an end that its writer meant to give it.
    pub cut_short: bool,
}

impl Head {
    /// Of the file that starts at `at`.
    pub fn read(bytes: &mut Bytes, at: u64) -> io::Result<Self> {
        let too_soon = || invalid(ENDS_TOO_SOON);
        let file_header = element_at(bytes, at)?.ok_or_else(too_soon)?;
        let segment = element_at(bytes, file_header.body().end)?;
        let segment = segment
            .filter(|segment| segment.id == ebml::SEGMENT)
            .ok_or_else(too_soon)?;
        let (mut parts, mut at) = (BTreeMap::new(), segment.body_at);
        // A live stream has no size either, but keeps no room for an index that it cannot write.
        let keeps_room = element_at(bytes, at)?.is_some_and(|first| first.id == ebml::VOID);
        while let Some(element) =
            element_at(bytes, at)?.filter(|element| element.id != ebml::CLUSTER)
        {
            if KEPT.contains(&element.id) && !parts.contains_key(&element.id) {
                parts.insert(element.id, bytes.copy(&element.body())?);
            }
            at = element.body().end;
        }
        let index = parts.remove(&ebml::SEEK_HEAD).unwrap_or_default();
        for place in all(&index, SEEK).filter_map(|seek| number(seek, SEEK_POSITION)) {
            let element = element_at(bytes, segment.body_at.saturating_add(place))?;
            if let Some(element) =
                element.filter(|it| KEPT.contains(&it.id) && !parts.contains_key(&it.id))
            {
                parts.insert(element.id, bytes.copy(&element.body())?);
            }
        }
        let part = |id| parts.get(&id).map_or(&[][..], Vec::as_slice);
        if part(ebml::TRACKS).is_empty() {
            return Err(too_soon());
        }
        let tick_seconds =
            1e-9 * number(part(ebml::INFO), TICK_NANOSECONDS).unwrap_or(1_000_000) as f64;
        let seconds = float(part(ebml::INFO), DURATION).map(|ticks| ticks * tick_seconds);
        Ok(Self {
            tick_seconds,
            seconds: seconds.filter(|&seconds| seconds.is_finite() && seconds > 0.0),
            tracks: all(part(ebml::TRACKS), TRACK)
                .filter_map(track)
                .take(MOST_TRACKS)
                .collect(),
            metadata: metadata(part),
            clusters_at: at.min(bytes.length()),
            cut_short: segment.end.map_or(keeps_room, |end| end > bytes.length()),
        })
    }
}

fn track(entry: &[u8]) -> Option<Track> {
    let kind = number(entry, TRACK_TYPE).filter(|kind| [IS_VIDEO, IS_AUDIO].contains(kind))?;
    Some(Track {
        number: number(entry, TRACK_NUMBER)?,
        is_audio: kind == IS_AUDIO,
        name: text(child(entry, TRACK_NAME)),
        rate_hz: float(child(entry, AUDIO), RATE).unwrap_or(8000.0),
        delay_seconds: 1e-9 * number(entry, CODEC_DELAY).unwrap_or(0) as f64,
        entry: entry.into(),
    })
}

fn metadata<'a>(part: impl Fn(u64) -> &'a [u8]) -> Metadata {
    let mut metadata = Metadata::default();
    metadata.add_tag("TITLE", &text(child(part(ebml::INFO), TITLE)));
    let of_the_whole = |tag: &&[u8]| {
        TARGET_PARTS
            .iter()
            .all(|&id| number(child(tag, TARGETS), id).unwrap_or(0) == 0)
    };
    for tag in all(part(ebml::TAGS), TAG)
        .filter(of_the_whole)
        .flat_map(|tag| all(tag, SIMPLE_TAG))
    {
        metadata.add_tag(&text(child(tag, TAG_NAME)), &text(child(tag, TAG_TEXT)));
    }
    for chapter in all(child(part(ebml::CHAPTERS), EDITION), CHAPTER) {
        let label = text(child(child(chapter, CHAPTER_DISPLAY), CHAPTER_TEXT));
        metadata.add_marker(
            1e-9 * number(chapter, CHAPTER_START).unwrap_or(0) as f64,
            label,
        );
    }
    for attachment in all(part(ebml::ATTACHMENTS), ATTACHMENT) {
        metadata.add_cover(child(attachment, ATTACHMENT_DATA));
    }
    metadata
}
