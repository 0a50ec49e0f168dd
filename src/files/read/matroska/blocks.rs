//! The blocks of a Matroska file, in the order in which they are stored, past any damage.

use std::io;
use std::ops::Range;

use super::ebml::{self, Element, element_at, sized_number};
use crate::files::bytes::{Bytes, after, big};

const CLUSTER_TIME: u64 = 0xe7;
const SIMPLE_BLOCK: u64 = 0xa3;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const PADDING: u64 = 0x75a2;
/// Anything else among the clusters is damage. The last are a cluster's place and its forerunner's size.
const SKIPPED: [u64; 11] = [
    ebml::VOID,
    ebml::CHECKSUM,
    ebml::SEEK_HEAD,
    ebml::INFO,
    ebml::TRACKS,
    ebml::TAGS,
    ebml::CHAPTERS,
    ebml::ATTACHMENTS,
    ebml::CUES,
    0xa7,
    0xab,
];
/// A track's number, a time and flags.
const LONGEST_BLOCK_HEADER_BYTES: u64 = 11;
/// After damage, this many blocks in a row are no accident.
const BLOCKS_TO_BELIEVE: usize = 4;

pub struct Block {
    pub track: u64,
    /// `None` if its cluster's time is damaged.
    pub ticks: Option<i64>,
    pub padding_seconds: f64,
    lacing: u64,
    data: Range<u64>,
}

pub enum Found {
    Block(Block),
    Lost,
    /// Another file has been joined on at this place.
    File(u64),
    End {
        cut_short: bool,
    },
}

#[derive(Clone)]
pub struct Blocks {
    pub bytes: Bytes,
    at: u64,
    cluster_end: Option<u64>,
    cluster_ticks: Option<i64>,
    /// The last cluster's time that was believed.
    latest_ticks: i64,
}

impl Blocks {
    pub fn new(bytes: Bytes, at: u64) -> Self {
        Self {
            bytes,
            at,
            cluster_end: None,
            cluster_ticks: None,
            latest_ticks: 0,
        }
    }

    pub fn next(&mut self) -> io::Result<Found> {
        while self.at < self.bytes.length() {
            self.cluster_end = self.cluster_end.filter(|&end| self.at < end);
            let Some(element) = element_at(&mut self.bytes, self.at)? else {
                return self.recover();
            };
            let limit = self
                .cluster_end
                .unwrap_or(u64::MAX)
                .min(self.bytes.length());
            let end = match (element.id, element.end) {
                (ebml::FILE_HEADER, _) => return Ok(Found::File(self.at)),
                (ebml::CLUSTER, end) => {
                    (self.at, self.cluster_end, self.cluster_ticks) = (element.body_at, end, None);
                    continue;
                }
                (_, Some(end)) if end <= limit => end,
                _ => return self.recover(),
            };
            match element.id {
                CLUSTER_TIME => self.read_cluster_time(&element)?,
                SIMPLE_BLOCK | BLOCK_GROUP => {
                    let Some(block) = self.block(&element)? else {
                        return self.recover();
                    };
                    self.at = end;
                    return Ok(Found::Block(block));
                }
                id if SKIPPED.contains(&id) => {}
                _ => return self.recover(),
            }
            self.at = end;
        }
        Ok(Found::End {
            cut_short: self.cluster_end.is_some_and(|end| end > self.at),
        })
    }

    /// The packets in `block`, or `None` if it is damaged.
    pub fn packets(&mut self, block: &Block) -> io::Result<Option<Vec<Vec<u8>>>> {
        Ok(unlace(&self.bytes.copy(&block.data)?, block.lacing))
    }

    /// A time out of order between those of its neighbours is damaged.
    fn read_cluster_time(&mut self, element: &Element) -> io::Result<()> {
        let ticks = big(&self.bytes.copy(&element.body())?, 0, 8) as i64;
        let next = self
            .cluster_end
            .map(|end| self.cluster_time_at(end))
            .transpose()?
            .flatten();
        let latest = self.latest_ticks;
        let stands_out =
            next.is_some_and(|next| latest <= next && !(latest..=next).contains(&ticks));
        self.cluster_ticks = (!stands_out).then_some(ticks);
        self.latest_ticks = self.cluster_ticks.unwrap_or(latest);
        Ok(())
    }

    /// The time of the cluster at `at`, if one is there.
    fn cluster_time_at(&mut self, at: u64) -> io::Result<Option<i64>> {
        let Some(cluster) = element_at(&mut self.bytes, at)?.filter(|it| it.id == ebml::CLUSTER)
        else {
            return Ok(None);
        };
        let start = self
            .bytes
            .get(cluster.body_at, 2 * ebml::LONGEST_HEADER_BYTES)?;
        Ok(ebml::number(start, CLUSTER_TIME).map(|ticks| ticks as i64))
    }

    fn block(&mut self, element: &Element) -> io::Result<Option<Block>> {
        let (mut body, mut padding_seconds) = (element.body(), 0.0);
        if element.id == BLOCK_GROUP {
            let mut rest = std::mem::take(&mut body);
            while let Some(part) =
                element_at(&mut self.bytes, rest.start)?.filter(|it| it.body().end <= rest.end)
            {
                match part.id {
                    BLOCK => body = part.body(),
                    PADDING => {
                        // A negative one, which no encoder in use writes, is left alone.
                        let nanoseconds = self.bytes.copy(&part.body())?;
                        let positive = f64::from(nanoseconds.first() < Some(&0x80));
                        padding_seconds = 1e-9 * positive * big(&nanoseconds, 0, 8) as f64;
                    }
                    _ => {}
                }
                rest.start = part.body().end;
            }
        }
        let header = self.bytes.get(
            body.start,
            LONGEST_BLOCK_HEADER_BYTES.min(body.end - body.start),
        )?;
        let fits = |&(_, length): &(u64, usize)| length + 3 <= header.len();
        Ok(sized_number(header)
            .filter(fits)
            .map(|(track, length)| Block {
                track,
                ticks: self
                    .cluster_ticks
                    .map(|ticks| ticks.saturating_add((big(header, length, 2) as i16).into())),
                padding_seconds,
                lacing: big(header, length + 2, 1) >> 1 & 3,
                data: body.start + length as u64 + 3..body.end,
            }))
    }

    /// Moves on to the next blocks of this cluster that are whole, or else to the next cluster.
    fn recover(&mut self) -> io::Result<Found> {
        for at in self.at + 1..self.bytes.length() {
            let in_cluster =
                self.cluster_ticks.is_some() && self.cluster_end.is_some_and(|end| at < end);
            let found = match element_at(&mut self.bytes, at)?.map(|element| element.id) {
                Some(ebml::FILE_HEADER) => true,
                Some(ebml::CLUSTER) => self.cluster_time_at(at)?.is_some(),
                Some(SIMPLE_BLOCK) => in_cluster && self.has_blocks_at(at)?,
                _ => false,
            };
            if found {
                self.at = at;
                return Ok(Found::Lost);
            }
        }
        self.at = self.bytes.length();
        Ok(Found::End { cut_short: true })
    }

    fn has_blocks_at(&mut self, mut at: u64) -> io::Result<bool> {
        for _ in 0..BLOCKS_TO_BELIEVE {
            match element_at(&mut self.bytes, at)? {
                _ if Some(at) == self.cluster_end => break,
                Some(Element {
                    id: SIMPLE_BLOCK | BLOCK_GROUP,
                    end: Some(end),
                    ..
                }) => at = end,
                _ => return Ok(false),
            }
        }
        Ok(Some(at) <= self.cluster_end)
    }
}

/// A block may hold several packets, with the sizes of all but the last before them.
fn unlace(data: &[u8], lacing: u64) -> Option<Vec<Vec<u8>>> {
    const XIPH: u64 = 1;
    const EQUAL: u64 = 2;
    if lacing == 0 {
        return Some(vec![data.into()]);
    }
    let (&listed, mut rest) = data.split_first()?;
    let mut sizes: Vec<usize> = Vec::new();
    for _ in 0..listed {
        let (size, length) = match (lacing, sizes.last()) {
            (XIPH, _) => {
                let full = rest.iter().position(|&byte| byte < u8::MAX)?;
                (
                    full * usize::from(u8::MAX) + usize::from(rest[full]),
                    full + 1,
                )
            }
            (EQUAL, _) => (rest.len() / (usize::from(listed) + 1), 0),
            (_, None) => sized_number(rest).map(|(size, length)| (size as usize, length))?,
            (_, Some(last)) => {
                let (change, length) = sized_number(rest)?;
                let middle = (1 << (7 * length - 1)) - 1;
                (
                    last.checked_add(change as usize)?.checked_sub(middle)?,
                    length,
                )
            }
        };
        sizes.push(size);
        rest = after(rest, length);
    }
    let mut packets = Vec::new();
    for size in sizes {
        packets.push(rest.split_off(..size)?.to_vec());
    }
    packets.push(rest.into());
    Some(packets)
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_kind_of_lacing_gives_its_packets() {
        for (lacing, header, sizes) in [
            (1, &[2, 255, 45, 7][..], [300, 7, 5]),
            (2, &[2], [6, 6, 6]),
            (3, &[2, 0x41, 0x2c, 0x5e, 0xda], [300, 7, 5]),
        ] {
            let packets: Vec<_> = (1..)
                .zip(sizes)
                .map(|(byte, size)| vec![byte; size])
                .collect();
            assert_eq!(
                super::unlace(&[header, &packets.concat()].concat(), lacing),
                Some(packets)
            );
        }
    }
}
