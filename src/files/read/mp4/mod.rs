//! MP4, M4A and QuickTime files, whole or in fragments.
//!
//! Symphonia ignores their edits and their fragments' times, keeps every fragment's table in memory,
//! and refuses a file that is cut short or has more than two uncompressed channels.

mod boxes;
mod description;
mod fragments;
mod index;
mod tags;
mod track;

use std::io;

use super::coded::CodedReader;
use super::decoder::{Contents, Opened, invalid, pick, unsupported};
use super::packets::{Coding, Segment, Span, Stream};
use super::timeline::delay_seconds;
use crate::files::bytes::Bytes;
pub use description::elementary_coding;
use track::{Edit, Track};

/// More than any film has. It bounds what a damaged index can cost.
const MOST_TRACKS: usize = 256;
const NO_INDEX: &str = "it was cut off before its index was written, and nothing else says what its audio is; fragmented MP4 and MKV survive a crash";

pub fn open(mut bytes: Bytes, wanted: usize) -> io::Result<Opened> {
    let (whole, bytes) = (0..bytes.length(), &mut bytes);
    let film = boxes::find(bytes, &whole, "moov")?;
    if film.is_empty() {
        return Err(invalid(NO_INDEX));
    }
    let film_ticks = boxes::after_dates(&boxes::read(bytes, &film, "mvhd")?).max(1) as f64;
    let (extension, mut rest) = (boxes::find(bytes, &film, "mvex")?, film.clone());
    let mut tracks = Vec::new();
    while let Some(body) =
        boxes::next(bytes, &mut rest, b"trak")?.filter(|_| tracks.len() < MOST_TRACKS)
    {
        tracks.push(Track::read(bytes, body, extension.clone())?);
    }
    let (metadata, gapless) = tags::read(bytes, &film, &tracks)?;
    let sounds: Vec<&Track> = tracks
        .iter()
        .filter(|track| track.kind == *b"soun")
        .collect();
    let track = *pick(&sounds, wanted)?;
    let coding = track.coding(bytes)?;
    let gapless = gapless.filter(|_| sounds.len() == 1);

    let timing = Timing::of(track, bytes, film_ticks, gapless)?;
    let mut earliest = timing.begins;
    for other in tracks
        .iter()
        .filter(|other| matches!(&other.kind, b"soun" | b"vide"))
    {
        let timing = Timing::of(
            other,
            bytes,
            film_ticks,
            gapless.filter(|_| other.id == track.id),
        );
        earliest = earliest.min(timing.map_or(f64::INFINITY, |timing| timing.begins));
    }
    let Timing {
        begins,
        lead_in_seconds,
        mut spans,
        ..
    } = timing;
    if !timing.plays_in_order {
        return Err(unsupported("edits that repeat audio or change its speed"));
    }
    spans[0].silent_seconds = delay_seconds(begins - earliest, 1.0 / film_ticks.max(1000.0));
    let length = spans
        .iter()
        .map(|span| span.silent_seconds + span.seconds)
        .sum();
    let contents = Contents {
        tracks: sounds.iter().map(|track| track.name.clone()).collect(),
        metadata,
        origin_seconds: begins - spans[0].silent_seconds,
    };
    let frame_bytes = match &coding {
        Coding::Pcm(pcm) => Some(pcm.frame_bytes()),
        _ => None,
    };
    let reader = CodedReader::open(Stream {
        container: Box::new(track.packets(bytes, frame_bytes)?),
        first: Segment {
            coding,
            lead_in_seconds,
            tick_seconds: 1.0 / track.ticks_per_second,
        },
        spans,
        expected_seconds: Some(length).filter(|length: &f64| length.is_finite()),
    })?;
    Ok((Box::new(reader), contents))
}

struct Timing {
    /// When the track is first heard or seen, on the film's clock. Infinite if it is empty.
    begins: f64,
    lead_in_seconds: f64,
    /// At least one.
    spans: Vec<Span>,
    plays_in_order: bool,
}

impl Timing {
    fn of(
        track: &Track,
        bytes: &mut Bytes,
        film_ticks: f64,
        gapless: tags::Gapless,
    ) -> io::Result<Self> {
        let mut packets = track.packets(bytes, None)?;
        let (first, second) = (packets.next_place()?, packets.next_place()?);
        let seconds = |ticks: i64| ticks as f64 / track.ticks_per_second;
        let start = first.map_or(f64::INFINITY, |first| {
            seconds(first.time) + seconds(first.shown_later)
        });
        let whole = track.seconds(bytes)?.unwrap_or(f64::INFINITY);
        let edits = track.edits(bytes, film_ticks)?;
        let waits = edits.iter().take_while(|edit| edit.from.is_none());
        let wait: f64 = waits.map(|edit| edit.seconds).sum();
        let mut timing = Self {
            begins: wait + start,
            lead_in_seconds: 0.0,
            spans: spans(&edits, start, whole, film_ticks),
            plays_in_order: edits
                .iter()
                .all(|edit| edit.from.is_none() || edit.at_usual_speed),
        };
        let in_order = |two: &[Span]| {
            two[1].from_seconds + 1.0 / film_ticks >= two[0].from_seconds + two[0].seconds
        };
        timing.plays_in_order &= timing.spans.windows(2).all(in_order);
        let from = edits.iter().find_map(|edit| edit.from).unwrap_or(0.0);
        if let (Some((lead_in, length @ 1..)), ..=1) = (gapless, timing.spans.len()) {
            let (from_seconds, seconds) = (seconds(lead_in as i64), seconds(length as i64));
            timing.spans = vec![Span {
                from_seconds,
                seconds,
                ..Span::WHOLE
            }];
        } else if from > 0.0 || timing.spans.len() > 1 {
            timing.begins = wait + (start - from).max(0.0);
        } else if let Some((first, coding)) = first.zip(track.coding(bytes).ok()) {
            // No edit takes the encoder's lead-in away.
            let lead_in =
                coding.lead_in_seconds(bytes.get(first.at, first.size)?, track.ticks_per_second);
            timing.lead_in_seconds = lead_in;
            timing.begins = match (second, coding) {
                (Some(second), Coding::Aac(_)) if lead_in > 0.0 => wait + seconds(second.time),
                _ => timing.begins + lead_in,
            };
            timing.spans[0].seconds -= lead_in;
        }
        Ok(timing)
    }
}

/// What `edits` show of a track whose packets last `whole` seconds from `start` on.
fn spans(edits: &[Edit], start: f64, whole: f64, film_ticks: f64) -> Vec<Span> {
    let (mut spans, mut silent_seconds) = (Vec::new(), 0.0);
    for Edit { from, seconds, .. } in edits {
        match from {
            None => silent_seconds += seconds,
            Some(from) => spans.push(Span {
                silent_seconds: delay_seconds(std::mem::take(&mut silent_seconds), 0.0),
                from_seconds: (from - start).max(0.0),
                seconds: *seconds,
            }),
        }
    }
    let Some(last) = spans.last_mut() else {
        return vec![Span {
            seconds: whole,
            ..Span::WHOLE
        }];
    };
    // An edit's length is rounded to the film's clock, and in fragments covers only the first.
    let rest = whole - last.from_seconds;
    if last.seconds == 0.0 || last.seconds + 1.0 / film_ticks >= rest || whole.is_infinite() {
        last.seconds = rest;
    }
    spans
}
