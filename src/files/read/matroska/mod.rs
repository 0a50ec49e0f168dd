//! Matroska and WebM.
//!
//! Symphonia refuses a file that is cut short, stops at the first damage, and does not pass on an
//! encoder's padding.

mod blocks;
mod ebml;
mod head;

use std::collections::{BTreeSet, VecDeque};
use std::io;

use super::coded::CodedReader;
use super::decoder::{Contents, Opened, pick};
use super::packets::{Coding, Container, Item, Segment, Span, Stream, Time};
use super::timeline::delay_seconds;
use crate::files::bytes::Bytes;
use blocks::{Blocks, Found};
use head::{Head, Track};

/// Blocks are stored roughly in order of time, so the track that starts first is among this many.
const OPENING_BLOCKS: usize = 200;

struct Packets {
    blocks: Blocks,
    /// Which of the audio tracks is read, and its number in this file.
    wanted: usize,
    number: u64,
    tick_seconds: f64,
    cut_short: bool,
    waiting: VecDeque<Item>,
}

pub fn open(mut bytes: Bytes, wanted: usize) -> io::Result<Opened> {
    let head = Head::read(&mut bytes, 0)?;
    let (packets, first, begins) = Packets::new(&head, bytes, wanted)?;
    let (mut blocks, mut seen, mut earliest) = (packets.blocks.clone(), BTreeSet::new(), begins);
    for _ in 0..OPENING_BLOCKS {
        let Found::Block(block) = blocks.next()? else {
            break;
        };
        seen.insert(block.track);
    }
    for track in head
        .tracks
        .iter()
        .filter(|track| seen.contains(&track.number))
    {
        earliest = earliest.min(start_of(track, &head, packets.blocks.clone())?.0);
    }
    let silent_seconds = delay_seconds(begins - earliest, head.tick_seconds);
    let origin_seconds = Some(begins - silent_seconds)
        .filter(|it| it.is_finite())
        .unwrap_or(0.0);
    let reader = CodedReader::open(Stream {
        container: Box::new(packets),
        first,
        spans: vec![Span {
            silent_seconds,
            ..Span::WHOLE
        }],
        expected_seconds: head.seconds,
    })?;
    let sounds = head.tracks.into_iter().filter(|track| track.is_audio);
    let tracks = sounds.map(|track| track.name).collect();
    Ok((
        Box::new(reader),
        Contents {
            tracks,
            metadata: head.metadata,
            origin_seconds,
        },
    ))
}

/// When `track` is first heard or seen, and how much its decoder gives before that.
fn start_of(track: &Track, head: &Head, mut blocks: Blocks) -> io::Result<(f64, f64)> {
    let (coding, mut skipped_one) = (track.coding().ok(), false);
    loop {
        let block = match blocks.next()? {
            Found::Block(block) if block.track == track.number => block,
            Found::Block(_) => continue,
            // The timeline counts from zero after damage at the start.
            _ => return Ok((0.0, track.delay_seconds)),
        };
        let packets = blocks.packets(&block)?.unwrap_or_default();
        // The first packet of Vorbis gives no samples.
        if matches!(coding, Some(Coding::Vorbis(_))) && packets.len() == 1 && !skipped_one {
            skipped_one = true;
            continue;
        }
        let lead_in = match (&coding, packets.first()) {
            (Some(Coding::Vorbis(_)), _) => 0.0,
            (Some(coding), Some(first)) if track.delay_seconds == 0.0 => {
                coding.lead_in_seconds(first, track.rate_hz)
            }
            _ => track.delay_seconds,
        };
        let stamp = block.ticks.unwrap_or(0) as f64 * head.tick_seconds;
        return Ok((stamp + lead_in - track.delay_seconds, lead_in));
    }
}

impl Packets {
    /// With their segment, and when it is first heard.
    fn new(head: &Head, bytes: Bytes, wanted: usize) -> io::Result<(Self, Segment, f64)> {
        let sounds: Vec<&Track> = head.tracks.iter().filter(|track| track.is_audio).collect();
        let (track, tick_seconds) = (*pick(&sounds, wanted)?, head.tick_seconds);
        let (coding, blocks) = (track.coding()?, Blocks::new(bytes, head.clusters_at));
        let (begins, lead_in_seconds) = start_of(track, head, blocks.clone())?;
        let packets = Self {
            blocks,
            wanted,
            number: track.number,
            tick_seconds,
            cut_short: head.cut_short,
            waiting: VecDeque::new(),
        };
        Ok((
            packets,
            Segment {
                coding,
                lead_in_seconds,
                tick_seconds,
            },
            begins,
        ))
    }

    fn join(&mut self, at: u64) -> io::Result<Item> {
        let mut bytes = self.blocks.bytes.clone();
        match Head::read(&mut bytes, at).and_then(|head| Self::new(&head, bytes, self.wanted)) {
            Ok((packets, segment, _)) => {
                *self = packets;
                Ok(Item::Next(segment))
            }
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Ok(Item::CutShort),
            Err(error) => Err(error),
        }
    }
}

impl Container for Packets {
    fn next(&mut self) -> io::Result<Item> {
        if let Some(item) = self.waiting.pop_front() {
            return Ok(item);
        }
        let block = loop {
            match self.blocks.next()? {
                Found::Block(block) if block.track == self.number => break block,
                Found::Block(_) => {}
                Found::Lost => return Ok(Item::Lost),
                Found::File(at) => return self.join(at),
                Found::End { cut_short } if cut_short || self.cut_short => {
                    return Ok(Item::CutShort);
                }
                Found::End { .. } => return Ok(Item::End),
            }
        };
        let Some(packets) = self.blocks.packets(&block)? else {
            return Ok(Item::Lost);
        };
        let padding = block.padding_seconds;
        self.waiting
            .extend((padding > 0.0).then_some(Item::Padding(padding)));
        let time = block
            .ticks
            .map(|ticks| Time::Starts(ticks as f64 * self.tick_seconds));
        Ok(Item::Packets(
            packets,
            time.unwrap_or(Time::FollowsUntil(f64::INFINITY)),
        ))
    }
}
