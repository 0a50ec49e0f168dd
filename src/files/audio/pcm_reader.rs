//! Uncompressed audio, once a header has said how it is laid out.
//!
//! Symphonia reads neither RF64 nor Wave64, and trusts the length in a header, which a recorder
//! that lost power never wrote.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::pcm::Encoding;
use super::{Decoder, Flaw, Format, Stamp};

/// Enough that a read's overhead does not show.
const BYTES_PER_READ: u64 = 1 << 16;

pub struct Layout {
    pub encoding: Encoding,
    pub big_endian: bool,
    pub rate_hz: u32,
    pub channels: u64,
    pub sample_bytes: u64,
    pub data_at: u64,
    pub data_bytes: u64,
    pub flaw: Option<Flaw>,
    pub stamp: Option<Stamp>,
}

impl Layout {
    fn frame_bytes(&self) -> u64 {
        self.channels * self.sample_bytes
    }

    fn frames(&self) -> u64 {
        self.data_bytes / self.frame_bytes()
    }
}

pub struct PcmReader {
    data: io::Take<File>,
    layout: Layout,
    bytes: Vec<u8>,
}

impl PcmReader {
    pub fn new(mut file: File, layout: Layout) -> io::Result<Self> {
        file.seek(SeekFrom::Start(layout.data_at))?;
        Ok(Self {
            data: file.take(layout.frames() * layout.frame_bytes()),
            layout,
            bytes: Vec::new(),
        })
    }
}

impl Decoder for PcmReader {
    fn format(&self) -> Format {
        Format {
            rate_hz: self.layout.rate_hz,
            channels: self.layout.channels as usize,
            precision: self.layout.encoding.precision(),
            frames: Some(self.layout.frames()),
            stamp: self.layout.stamp,
        }
    }

    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        let layout = &self.layout;
        let wanted = BYTES_PER_READ.next_multiple_of(layout.frame_bytes());
        self.bytes.resize(wanted.min(self.data.limit()) as usize, 0);
        self.data.read_exact(&mut self.bytes)?;
        let samples = self.bytes.chunks_exact_mut(layout.sample_bytes as usize);
        interleaved.clear();
        interleaved.extend(samples.map(|sample| {
            if layout.big_endian {
                sample.reverse();
            }
            layout.encoding.decode(sample)
        }));
        Ok(())
    }

    fn flaws(&self) -> Vec<Flaw> {
        self.layout.flaw.into_iter().collect()
    }
}
