//! Where a track's packets are, by the tables in the file's index.

use std::io;
use std::ops::Range;

use super::boxes::{self, Table};
use crate::files::bytes::Bytes;

/// Enough uncompressed frames that a read's overhead does not show.
const MOST_FRAMES_TOGETHER: u64 = 4096;

/// Times are in the track's ticks.
#[derive(Clone, Copy, Debug)]
pub struct Packet {
    pub at: u64,
    pub size: u64,
    pub time: i64,
    /// How much later a picture is shown than decoded.
    pub shown_later: i64,
}

pub struct Index {
    /// Of uncompressed audio, whose frames are each listed as a packet.
    frame_bytes: Option<u64>,
    left: u64,
    same_size: u64,
    sizes: Table,
    /// Runs of packets of one duration.
    durations: Table,
    duration: u64,
    left_at_duration: u64,
    time: i64,
    shown_later: i64,
    /// Packets lie together in chunks, and runs of chunks hold one number of them.
    places: Table,
    place_bytes: u64,
    runs: Table,
    next_run_at: Option<u64>,
    chunk: u64,
    per_chunk: u64,
    left_in_chunk: u64,
    at: u64,
}

impl Index {
    pub fn new(
        bytes: &mut Bytes,
        tables: &Range<u64>,
        frame_bytes: Option<u64>,
    ) -> io::Result<Self> {
        let mut table = |name, skipped| -> io::Result<_> {
            let body = boxes::find(bytes, tables, name)?;
            Ok((Table::new(bytes, &body, skipped), !body.is_empty()))
        };
        let (places, place_bytes) = match table("co64", 8)? {
            (long, true) => (long, 8),
            _ => (table("stco", 8)?.0, 4),
        };
        let (mut sizes, mut runs) = (table("stsz", 4)?.0, table("stsc", 8)?.0);
        Ok(Self {
            frame_bytes,
            same_size: sizes.take(4)?.unwrap_or(0),
            left: sizes.take(4)?.unwrap_or(0),
            sizes,
            durations: table("stts", 8)?.0,
            duration: 0,
            left_at_duration: 0,
            time: 0,
            shown_later: (table("ctts", 12)?.0.take(4)?.unwrap_or(0) as i32).into(),
            places,
            place_bytes,
            next_run_at: runs.take(4)?,
            runs,
            chunk: 0,
            per_chunk: 0,
            left_in_chunk: 0,
            at: 0,
        })
    }

    /// The ticks of all the packets in `tables`.
    pub fn ticks(bytes: &mut Bytes, tables: &Range<u64>) -> io::Result<u64> {
        let body = boxes::find(bytes, tables, "stts")?;
        let (mut durations, mut ticks) = (Table::new(bytes, &body, 8), 0_u64);
        while let Some((count, duration)) = durations.take(4)?.zip(durations.take(4)?) {
            ticks = ticks.saturating_add(count * duration);
        }
        Ok(ticks)
    }

    /// When the packets so far end.
    pub fn time(&self) -> i64 {
        self.time
    }

    /// Whether the tables ended before the count that they state.
    pub fn fell_short(&self) -> bool {
        self.left > 0
    }

    pub fn next(&mut self) -> io::Result<Option<Packet>> {
        while self.left > 0 && self.left_in_chunk == 0 {
            self.chunk += 1;
            while self.next_run_at.is_some_and(|first| first <= self.chunk) {
                self.per_chunk = self.runs.take(8)?.unwrap_or(0) >> 32;
                self.next_run_at = self.runs.take(4)?;
            }
            let Some(at) = self.places.take(self.place_bytes)? else {
                return Ok(None);
            };
            (self.at, self.left_in_chunk) = (at, self.per_chunk);
        }
        while self.left_at_duration == 0 {
            let run = self.durations.take(4)?.zip(self.durations.take(4)?);
            (self.left_at_duration, self.duration) = run.unwrap_or((u64::MAX, self.duration));
        }
        let listed = self.sizes.take_if(self.same_size == 0, 4)?;
        let size = listed.or((self.same_size > 0).then_some(self.same_size));
        let Some(size) = size.filter(|_| self.left > 0) else {
            return Ok(None);
        };
        let (count, size) = match self.frame_bytes {
            Some(frame_bytes) if self.same_size > 0 && self.same_size <= frame_bytes => {
                let count = self.left.min(self.left_in_chunk).min(self.left_at_duration);
                let count = count.min(MOST_FRAMES_TOGETHER);
                (count, count * frame_bytes)
            }
            _ => (1, size),
        };
        let packet = Packet {
            at: self.at,
            size,
            time: self.time,
            shown_later: self.shown_later,
        };
        self.at = self.at.saturating_add(size);
        self.time = self.time.saturating_add_unsigned(count * self.duration);
        self.left -= count;
        self.left_in_chunk -= count;
        self.left_at_duration -= count;
        Ok(Some(packet))
    }
}
