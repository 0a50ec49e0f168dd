//! MP3 and ADTS files, which are frames one after another, with tags and at times damage between.
//!
//! Symphonia stops at the length that the first frame states or that it guesses, and closes up the
//! time that damage took.

use std::collections::VecDeque;
use std::io;

use super::coded::CodedReader;
use super::decoder::{Contents, Opened};
use super::mpeg_frame::{Frame, HEADER_BYTES, Kind, Preface};
use super::packets::{Container, Item, Segment, Span, Stream, Time};
use crate::files::bytes::{Bytes, little};
use crate::files::tags::{Metadata, id3};

/// Chance gives a frame's header every few kilobytes, and so many in a row hardly ever.
const FRAMES_TO_BELIEVE: usize = 4;
/// A capture of a stream starts within a frame of this size...
const LONGEST_FRAME_BYTES: u64 = 4096;
/// ...and has more frames in a row than any container of video leaves together.
const FRAMES_OF_A_CAPTURE: usize = 24;
/// A count of lost frames is believed within this factor of what their bytes suggest.
const PLAUSIBLE_FACTOR: f64 = 4.0;
const APE_HEADER_BYTES: u64 = 32;

struct Frames {
    bytes: Bytes,
    at: u64,
    /// Of the recording that is being read, since a file may be several joined.
    kind: Kind,
    preface: Preface,
    first_at: u64,
    count: u64,
    waiting: VecDeque<Item>,
}

/// `None` if no frames start at or soon after `start`.
pub fn open(
    mut bytes: Bytes,
    mut start: u64,
    mut metadata: Metadata,
) -> io::Result<Option<Opened>> {
    while bytes.get(start, 1)? == [0] {
        start += 1;
    }
    let mut found = None;
    for at in start..start + LONGEST_FRAME_BYTES {
        let needed = if at == start {
            FRAMES_TO_BELIEVE
        } else {
            FRAMES_OF_A_CAPTURE
        };
        if let Some(frame) = run_at(&mut bytes, at, needed)? {
            found = Some((at, frame));
            break;
        }
    }
    let Some((at, frame)) = found else {
        return Ok(None);
    };
    let old_tag = bytes.get(
        bytes.length().saturating_sub(id3::OLD_TAG_BYTES),
        id3::OLD_TAG_BYTES,
    )?;
    if old_tag.starts_with(b"TAG") && metadata.tags.is_empty() {
        id3::read(old_tag, &mut metadata);
    }
    let guess = (bytes.length() - at) / frame.bytes;
    let mut frames = Frames {
        bytes,
        at,
        kind: frame.kind,
        preface: Preface::default(),
        first_at: at,
        count: 0,
        waiting: VecDeque::new(),
    };
    let first = frames.begin(frame)?;
    let count = frames.preface.count.unwrap_or(guess);
    let reader = CodedReader::open(Stream {
        container: Box::new(frames),
        first,
        spans: vec![Span::WHOLE],
        expected_seconds: Some(count as f64 * frame.kind.frame_seconds()),
    })?;
    Ok(Some((Box::new(reader), Contents::one_track(metadata))))
}

fn frame_at(bytes: &mut Bytes, at: u64) -> io::Result<Option<Frame>> {
    Ok(Frame::parse(bytes.get(at, HEADER_BYTES)?))
}

/// The size of the tag at `at`, if there is one.
fn tag_at(bytes: &mut Bytes, at: u64) -> io::Result<Option<u64>> {
    let header = bytes.get(at, APE_HEADER_BYTES)?;
    Ok(match header {
        [b'T', b'A', b'G', ..] => Some(id3::OLD_TAG_BYTES),
        [b'A', b'P', b'E', b'T', b'A', b'G', ..] => Some(APE_HEADER_BYTES + little(header, 12, 4)),
        _ => id3::size(header),
    })
}

/// The frame at `at`, if `count` of its kind are in a row there, or all up to a tag or the end.
fn run_at(bytes: &mut Bytes, mut at: u64, count: usize) -> io::Result<Option<Frame>> {
    let Some(first) = frame_at(bytes, at)? else {
        return Ok(None);
    };
    for seen in 0..count {
        match frame_at(bytes, at)? {
            Some(frame) if frame.kind == first.kind => at += frame.bytes,
            _ if at == bytes.length() || seen > 1 && at > bytes.length() => break,
            _ if tag_at(bytes, at)?.is_some() => break,
            _ => return Ok(None),
        }
    }
    Ok(Some(first))
}

impl Frames {
    /// Starts a recording at `frame`, which is the next.
    fn begin(&mut self, frame: Frame) -> io::Result<Segment> {
        let (bytes, coding) = (self.bytes.get(self.at, frame.bytes)?, frame.kind.coding());
        let preface = frame.preface(bytes);
        let packet = bytes.get(frame.header_bytes as usize..).unwrap_or_default();
        let unstated = coding.lead_in_seconds(packet, frame.kind.rate_hz as f64);
        self.at += preface.map_or(0, |_| frame.bytes);
        (self.kind, self.first_at, self.count) = (frame.kind, self.at, 0);
        self.preface = preface.unwrap_or_default();
        Ok(Segment {
            coding,
            lead_in_seconds: preface.map_or(unstated, |preface| preface.lead_in_seconds),
            tick_seconds: 0.0,
        })
    }

    /// Padding is at the end only if the recording is as long as its preface says.
    fn finish(&mut self) {
        if self.preface.count == Some(self.count) {
            self.waiting
                .push_back(Item::Padding(self.preface.padding_seconds));
        }
    }

    /// Moves to the next frame. Returns it, and how many bytes before it were neither frame nor tag.
    fn seek(&mut self) -> io::Result<Option<(Frame, u64)>> {
        let (start, mut tagged) = (self.at, false);
        while self.at < self.bytes.length() {
            let in_step = self.at == start;
            let frame = match frame_at(&mut self.bytes, self.at)? {
                Some(frame) if in_step && frame.kind == self.kind => Some(frame),
                Some(_) => run_at(&mut self.bytes, self.at, FRAMES_TO_BELIEVE)?,
                None => None,
            };
            if let Some(frame) = frame {
                return Ok(Some((frame, if tagged { 0 } else { self.at - start })));
            }
            // Three letters come by chance in damaged audio, and a whole ID3v2 header does not.
            let sure = in_step || id3::size(self.bytes.get(self.at, id3::HEADER_BYTES)?).is_some();
            let tag = tag_at(&mut self.bytes, self.at)?.filter(|_| sure);
            tagged |= tag.is_some();
            self.at += tag.unwrap_or(1);
        }
        Ok(None)
    }

    /// How many frames were in the `junk_bytes` before `next`. Their sizes may vary, so where the
    /// recording states its count and is whole from here on, the rest is counted.
    fn lost_frames(&mut self, junk_bytes: u64, next: Frame) -> io::Result<u64> {
        let mean_bytes = match self.count {
            0 => next.bytes as f64,
            count => (self.at - junk_bytes - self.first_at) as f64 / count as f64,
        };
        let guess = junk_bytes as f64 / mean_bytes;
        let Some(stated) = self.preface.count else {
            return Ok(guess.round() as u64);
        };
        let (mut at, mut known) = (self.at, self.count);
        while let Some(frame) = frame_at(&mut self.bytes, at)?
            && frame.preface(self.bytes.get(at, frame.bytes)?).is_none()
        {
            (at, known) = (at + frame.bytes, known + 1);
        }
        let lost = stated.saturating_sub(known);
        let whole = at == self.bytes.length() || tag_at(&mut self.bytes, at)?.is_some();
        let plausible = lost as f64 <= PLAUSIBLE_FACTOR * guess.ceil() && known <= stated;
        Ok(if whole && plausible {
            lost
        } else {
            guess.round() as u64
        })
    }

    fn advance(&mut self) -> io::Result<()> {
        let found = self.seek()?;
        let short = self.preface.count.is_some_and(|stated| self.count < stated);
        let Some((frame, junk_bytes)) = found else {
            self.finish();
            self.waiting
                .push_back(if short { Item::CutShort } else { Item::End });
            return Ok(());
        };
        let bytes = self.bytes.get(self.at, frame.bytes)?;
        if (bytes.len() as u64) < frame.bytes {
            self.waiting.push_back(Item::CutShort);
            return Ok(());
        }
        if frame.kind != self.kind || frame.preface(bytes).is_some() {
            self.finish();
            let segment = self.begin(frame)?;
            self.waiting.push_back(Item::Next(segment));
            return Ok(());
        }
        let packet = bytes[frame.header_bytes as usize..].to_vec();
        if junk_bytes > 0 {
            let lost = self.lost_frames(junk_bytes, frame)?;
            self.count += lost;
            self.waiting.extend((lost > 0).then_some(Item::Lost));
        }
        let time = Time::Starts(self.count as f64 * self.kind.frame_seconds());
        self.waiting.push_back(Item::Packets(vec![packet], time));
        (self.at, self.count) = (self.at + frame.bytes, self.count + 1);
        Ok(())
    }
}

impl Container for Frames {
    fn next(&mut self) -> io::Result<Item> {
        if self.waiting.is_empty() {
            self.advance()?;
        }
        Ok(self.waiting.pop_front().unwrap_or(Item::End))
    }
}
