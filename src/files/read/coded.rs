//! Audio that comes in packets: decoded, laid at its times, and cut to what is to be heard.

use std::collections::VecDeque;
use std::io;

use super::codec::Codec;
use super::conform::{Conform, RATES_HZ};
use super::decoder::{Decoder, Flaw, NO_AUDIO, check_channels, invalid, unsupported};
use super::packets::{Container, Item, Segment, Span, Stream, Time};
use super::timeline::{Repairs, SILENT_BLOCK_FRAMES, Timeline};
use crate::files::format::Format;

/// If this many packets fail and none succeeds, the decoder lacks something that the file uses.
const MOST_FAILURES_AT_START: usize = 200;

/// One segment, as it is decoded.
struct Decoding {
    segment: Segment,
    codec: Codec,
    /// From the first packet that decodes, since containers can be wrong or silent about the format.
    timeline: Option<Timeline>,
    /// The time of the first packets, if they did not decode.
    failed_start: Option<Time>,
    failures: usize,
    packet_frames: usize,
    after_damage: bool,
}

impl Decoding {
    fn new(segment: Segment) -> io::Result<Self> {
        Ok(Self {
            codec: Codec::new(&segment.coding)?,
            segment,
            timeline: None,
            failed_start: None,
            failures: 0,
            packet_frames: 0,
            after_damage: false,
        })
    }

    fn add(
        &mut self,
        packets: &[Vec<u8>],
        time: Time,
        expected_seconds: Option<f64>,
        repairs: &mut Repairs,
    ) {
        let (mut samples, mut decoded, mut failed) = (Vec::new(), Vec::new(), false);
        for packet in packets {
            let found = self.codec.decode(packet, &mut decoded).filter(|found| {
                check_channels(found.channels as u64).is_ok() && RATES_HZ.contains(&found.rate_hz)
            });
            if let (Some(found), None) = (found, &self.timeline) {
                let mut timeline = Timeline::new(found, &self.segment, expected_seconds);
                if let Some(start) = self.failed_start {
                    timeline.push(Vec::new(), start, 0, false);
                }
                self.timeline = Some(timeline);
            }
            let layout = |format: Format| (format.rate_hz, format.channels);
            match self.timeline.as_ref().map(Timeline::format) {
                Some(format) if found.map(layout) == Some(layout(format)) => {
                    self.packet_frames = decoded.len() / format.channels;
                    samples.extend_from_slice(&decoded);
                    continue;
                }
                Some(format) => {
                    samples.resize(samples.len() + self.packet_frames * format.channels, 0.0);
                    repairs.silenced += format.seconds(self.packet_frames as u64);
                }
                None => {
                    self.failed_start.get_or_insert(time);
                    self.failures += 1;
                }
            }
            failed = true;
        }
        if let Some(timeline) = self.timeline.as_mut().filter(|_| !samples.is_empty()) {
            timeline.push(samples, time, self.packet_frames, self.after_damage);
            self.after_damage = false;
        }
        self.after_damage |= failed;
    }
}

pub struct CodedReader {
    container: Box<dyn Container>,
    decoding: Decoding,
    /// What ended the segment, whose last blocks are yet to be taken.
    ending: Option<Item>,
    /// To the first segment's format.
    conform: Option<Conform>,
    spans: VecDeque<Span>,
    expected_seconds: Option<f64>,
    /// Decoded and not yet given, and how many frames came before them.
    held: Vec<f32>,
    position: u64,
    repairs: Repairs,
}

impl CodedReader {
    pub fn open(stream: Stream) -> io::Result<Self> {
        let mut reader = Self {
            container: stream.container,
            decoding: Decoding::new(stream.first)?,
            ending: None,
            conform: None,
            spans: stream.spans.into(),
            expected_seconds: stream.expected_seconds,
            held: Vec::new(),
            position: 0,
            repairs: Repairs::default(),
        };
        reader.decode()?;
        match (reader.held.is_empty(), reader.decoding.failures) {
            (false, _) => Ok(reader),
            (true, 0) => Err(invalid(NO_AUDIO)),
            (true, _) => Err(unsupported("this audio, which may be damaged")),
        }
    }

    /// Fills `held`, unless the file has ended.
    fn decode(&mut self) -> io::Result<()> {
        while self.held.is_empty() {
            let ended = self.ending.is_some();
            if let Some(timeline) = &mut self.decoding.timeline
                && let Some(samples) = timeline.pop(ended, &mut self.repairs)
            {
                let format = timeline.format();
                let conform = self.conform.get_or_insert_with(|| Conform::new(format));
                conform.push(format, &samples, &mut self.held);
                continue;
            }
            match self.ending.take() {
                None => self.take_item()?,
                Some(Item::Next(segment)) => {
                    self.count_undecoded();
                    self.decoding = Decoding::new(segment)?;
                }
                end => {
                    self.ending = end;
                    if let Some(conform) = &mut self.conform {
                        conform.finish(&mut self.held);
                        self.count_undecoded();
                    }
                    break;
                }
            }
        }
        Ok(())
    }

    fn take_item(&mut self) -> io::Result<()> {
        let decoding = &mut self.decoding;
        match self.container.next()? {
            Item::Packets(packets, time) => {
                decoding.add(&packets, time, self.expected_seconds, &mut self.repairs);
                if decoding.failures > MOST_FAILURES_AT_START && self.conform.is_none() {
                    self.ending = Some(Item::CutShort);
                }
            }
            Item::Lost => {
                decoding.codec.reset();
                decoding.after_damage = true;
            }
            Item::Padding(seconds) => {
                if let Some(timeline) = &mut decoding.timeline {
                    timeline.trim(seconds);
                }
            }
            ending => self.ending = Some(ending),
        }
        Ok(())
    }

    /// A later segment of which nothing decodes leaves the rest early, and the user must be told.
    fn count_undecoded(&mut self) {
        self.repairs.leapt |= self.decoding.timeline.is_none() && self.decoding.failures > 0;
    }
}

impl Decoder for CodedReader {
    fn format(&self) -> Format {
        let format = self
            .conform
            .as_ref()
            .expect("opening decodes a packet")
            .format();
        let frames = self
            .expected_seconds
            .map(|seconds| format.frames_in(seconds));
        Format {
            frames: frames.filter(|&frames| frames > 0),
            ..format
        }
    }

    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        let format = self.format();
        interleaved.clear();
        while interleaved.is_empty() && !self.spans.is_empty() {
            self.decode()?;
            let (span, held) = (
                &mut self.spans[0],
                (self.held.len() / format.channels) as u64,
            );
            let silent = format.frames_in(span.silent_seconds);
            let from = format.frames_in(span.from_seconds);
            let to = from.saturating_add(format.frames_in(span.seconds));
            if held == 0 {
                break;
            } else if silent > 0 {
                let frames = silent.min(SILENT_BLOCK_FRAMES);
                span.silent_seconds = format.seconds(silent - frames);
                interleaved.resize(frames as usize * format.channels, 0.0);
                break;
            }
            let [first, end] = [from, to].map(|at| at.saturating_sub(self.position).min(held));
            let used = self.held.drain(..end as usize * format.channels);
            interleaved.extend(used.skip(first as usize * format.channels));
            self.position += end;
            if self.position >= to {
                self.spans.pop_front();
            }
        }
        Ok(())
    }

    fn flaws(&self) -> Vec<Flaw> {
        let Repairs {
            silenced,
            gaps,
            overlaps,
            leapt,
        } = self.repairs;
        let cut_short = matches!(self.ending, Some(Item::CutShort))
            && self.held.is_empty()
            && !self.spans.is_empty();
        let flaws = [
            (
                silenced > 0.0,
                Flaw::Damaged {
                    silenced_seconds: silenced,
                },
            ),
            (gaps > 0.0, Flaw::Gaps { seconds: gaps }),
            (overlaps > 0.0, Flaw::Overlaps { seconds: overlaps }),
            (leapt, Flaw::Leaps),
            (cut_short, Flaw::CutShort),
        ];
        let found = flaws.into_iter().filter(|(found, _)| *found);
        found.map(|(_, flaw)| flaw).collect()
    }
}
