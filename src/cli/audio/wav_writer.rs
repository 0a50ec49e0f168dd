//! One channel of WAV, which becomes RF64 if it outgrows 4 GB.

use std::fmt;
use std::io::{Seek, Write};
use std::path::Path;

use super::Precision;
use crate::cli::pending::Pending;
use crate::cli::report::Outcome;

/// How the output holds its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Integer16,
    Integer24,
    Float32,
}

impl Depth {
    /// The smallest that holds all of `precision` that the engine does, after a gain of `gain_db`.
    pub fn holding(precision: Precision, gain_db: f32) -> Self {
        match precision {
            Precision::Integer { bits: ..=16 } if gain_db >= 0.0 => Self::Integer16,
            Precision::Integer { bits: ..=16 } => Self::Integer24,
            Precision::Integer { bits: ..=24 } if gain_db >= 0.0 => Self::Integer24,
            _ => Self::Float32,
        }
    }

    fn bytes(self) -> u16 {
        match self {
            Self::Integer16 => 2,
            Self::Integer24 => 3,
            Self::Float32 => 4,
        }
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Integer16 => "16-bit",
            Self::Integer24 => "24-bit",
            Self::Float32 => "32-bit float",
        })
    }
}

/// Samples that an integer output could not hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overload {
    pub samples: u64,
    pub peak: f32,
}

pub struct WavWriter {
    pending: Pending,
    rate_hz: u32,
    depth: Depth,
    frames: u64,
    overload: Overload,
    bytes: Vec<u8>,
}

impl WavWriter {
    /// Nothing appears at `path` until [`WavWriter::finish`].
    pub fn create(path: &Path, rate_hz: u32, depth: Depth) -> Outcome<Self> {
        let mut writer = Self {
            pending: Pending::create(path)?,
            rate_hz,
            depth,
            frames: 0,
            overload: Overload::default(),
            bytes: header(rate_hz, depth, 0),
        };
        writer.flush()?;
        Ok(writer)
    }

    pub fn write(&mut self, samples: &[f32]) -> Outcome {
        let bytes = usize::from(self.depth.bytes());
        let full_scale = (1_u32 << (8 * bytes - 1)) as f32;
        for &sample in samples {
            let word = if self.depth == Depth::Float32 {
                sample.to_le_bytes()
            } else {
                let rounded = (sample * full_scale).round_ties_even();
                let limited = rounded.clamp(-full_scale, full_scale - 1.0);
                if limited != rounded {
                    self.overload.samples += 1;
                    self.overload.peak = self.overload.peak.max(sample.abs());
                }
                (limited as i32).to_le_bytes()
            };
            self.bytes.extend_from_slice(&word[..bytes]);
        }
        self.frames += samples.len() as u64;
        self.flush()
    }

    pub fn finish(mut self) -> Outcome<Overload> {
        if self.frames * u64::from(self.depth.bytes()) % 2 == 1 {
            self.bytes.push(0);
            self.flush()?;
        }
        let rewound = self.pending.file().rewind();
        rewound.map_err(|cause| self.pending.failure(cause))?;
        self.bytes = header(self.rate_hz, self.depth, self.frames);
        self.flush()?;
        self.pending.commit()?;
        Ok(self.overload)
    }

    fn flush(&mut self) -> Outcome {
        let written = self.pending.file().write_all(&self.bytes);
        self.bytes.clear();
        written.map_err(|cause| self.pending.failure(cause))
    }
}

/// Just as long for any number of frames: a JUNK chunk keeps the place of RF64's sizes.
fn header(rate_hz: u32, depth: Depth, frames: u64) -> Vec<u8> {
    const DS64_BYTES: usize = 28;
    let short = |number: u64| u32::try_from(number).unwrap_or(u32::MAX).to_le_bytes();
    let chunk = |name: &[u8], body: &[u8]| [name, &short(body.len() as u64), body].concat();

    let (float, bytes) = (depth == Depth::Float32, depth.bytes());
    let description: [&[u8]; 7] = [
        &if float { 3_u16 } else { 1 }.to_le_bytes(),
        &1_u16.to_le_bytes(),
        &rate_hz.to_le_bytes(),
        &(rate_hz * u32::from(bytes)).to_le_bytes(),
        &bytes.to_le_bytes(),
        &(8 * bytes).to_le_bytes(),
        if float { &[0, 0] } else { &[] },
    ];
    let mut chunks = chunk(b"fmt ", &description.concat());
    if float {
        chunks.extend(chunk(b"fact", &short(frames)));
    }

    let data_bytes = frames * u64::from(bytes);
    let mut sizes = chunk(b"JUNK", &[0; DS64_BYTES]);
    let before_data = "WAVE".len() + sizes.len() + chunks.len() + "datasize".len();
    let riff_bytes = before_data as u64 + data_bytes.next_multiple_of(2);
    let (mut form, mut data_size) = (b"RIFF", short(data_bytes));
    if riff_bytes >= u32::MAX.into() {
        let long = [riff_bytes, data_bytes, frames, 0].map(u64::to_le_bytes);
        sizes = chunk(b"ds64", &long.as_flattened()[..DS64_BYTES]);
        (form, data_size) = (b"RF64", short(u64::MAX));
    }
    let parts: [&[u8]; 7] = [
        form,
        &short(riff_bytes),
        b"WAVE",
        &sizes,
        &chunks,
        b"data",
        &data_size,
    ];
    parts.concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_four_gigabytes_the_header_becomes_rf64_in_the_same_space() {
        let frames = 1_u64 << 31;
        let (small, large) = (
            header(48_000, Depth::Float32, 1),
            header(48_000, Depth::Float32, frames),
        );
        assert_eq!(small.len(), large.len());
        assert_eq!(&large[..16], b"RF64\xff\xff\xff\xffWAVEds64");
        let sizes = [4 * frames + large.len() as u64 - 8, 4 * frames, frames];
        assert_eq!(&large[20..44], sizes.map(u64::to_le_bytes).as_flattened());
        assert!(large.ends_with(b"data\xff\xff\xff\xff"));
    }
}
