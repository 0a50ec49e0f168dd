//! The ways that uncompressed audio is stored.

use std::io;

use audio_codec_algorithms::{decode_alaw, decode_ulaw};

use super::decoder::check_channels;
use crate::files::format::{Format, Precision};

const TAG_INTEGER: u16 = 1;
const TAG_FLOAT: u16 = 3;
const TAG_A_LAW: u16 = 6;
const TAG_MU_LAW: u16 = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Unsigned8,
    Signed {
        bytes: usize,
    },
    /// 24 bits at the bottom of four bytes, as ALSA's recorder writes them.
    Low24,
    Float32,
    Float64,
    ALaw,
    MuLaw,
}

impl Encoding {
    /// From a WAV format tag, the bits that a sample is said to have and the bytes that it takes.
    pub fn of_wav(tag: u16, bits: u16, bytes: usize) -> Option<Self> {
        Some(match (tag, bytes) {
            (TAG_INTEGER, 1) => Self::Unsigned8,
            (TAG_INTEGER, 4) if bits == 24 => Self::Low24,
            (TAG_INTEGER, 2..=4) => Self::Signed { bytes },
            (TAG_FLOAT, 4) => Self::Float32,
            (TAG_FLOAT, 8) => Self::Float64,
            (TAG_A_LAW, 1) => Self::ALaw,
            (TAG_MU_LAW, 1) => Self::MuLaw,
            _ => return None,
        })
    }

    /// From the four letters that AIFC, CAF and QuickTime name it by.
    pub fn of_apple(name: &[u8], bits: u64) -> Option<Self> {
        match &name.to_ascii_lowercase()[..] {
            b"none" | b"twos" | b"sowt" | b"ipcm" => Self::linear(false, bits),
            b"fpcm" => Self::linear(true, bits),
            b"in24" => Self::linear(false, 24),
            b"in32" => Self::linear(false, 32),
            b"fl32" => Some(Self::Float32),
            b"fl64" => Some(Self::Float64),
            b"raw " if bits <= 8 => Some(Self::Unsigned8),
            b"alaw" => Some(Self::ALaw),
            b"ulaw" => Some(Self::MuLaw),
            _ => None,
        }
    }

    /// Floats, or signed integers.
    pub fn linear(float: bool, bits: u64) -> Option<Self> {
        match (float, bits) {
            (true, 32) => Some(Self::Float32),
            (true, 64) => Some(Self::Float64),
            (false, 1..=32) => Some(Self::Signed {
                bytes: bits.div_ceil(8) as usize,
            }),
            _ => None,
        }
    }

    fn bytes(self) -> usize {
        match self {
            Self::Unsigned8 | Self::ALaw | Self::MuLaw => 1,
            Self::Signed { bytes } => bytes,
            Self::Low24 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    fn precision(self) -> Precision {
        match self {
            Self::Unsigned8 => Precision::Integer { bits: 8 },
            Self::ALaw | Self::MuLaw => Precision::Integer { bits: 16 },
            Self::Low24 => Precision::Integer { bits: 24 },
            Self::Signed { bytes } => Precision::Integer {
                bits: 8 * bytes as u32,
            },
            Self::Float32 => Precision::Float { bits: 32 },
            Self::Float64 => Precision::Float { bits: 64 },
        }
    }

    #[inline(always)]
    fn decode_all(self, bytes: &[u8], big_endian: bool, samples: &mut Vec<f32>) {
        let start = samples.len();
        samples.resize(start + bytes.len() / self.bytes(), 0.0);
        for (sample, stored) in samples[start..]
            .iter_mut()
            .zip(bytes.chunks_exact(self.bytes()))
        {
            let turned = &mut [0; 8][..stored.len()];
            turned.copy_from_slice(stored);
            if big_endian {
                turned.reverse();
            }
            *sample = self.decode(turned);
        }
    }

    /// One sample from its bytes, the least significant first.
    #[inline(always)]
    fn decode(self, bytes: &[u8]) -> f32 {
        let word = |bytes: &[u8]| {
            let push = |word: u64, &byte: &u8| word >> 8 | u64::from(byte) << 56;
            bytes.iter().fold(0, push)
        };
        let fraction = |bytes| word(bytes) as i64 as f32 / -(i64::MIN as f32);
        let of_16_bits = |value: i16| f32::from(value) / -f32::from(i16::MIN);
        match self {
            Self::Unsigned8 => f32::from(bytes[0]) / 128.0 - 1.0,
            Self::Signed { .. } => fraction(bytes),
            Self::Low24 => fraction(&bytes[..3]),
            Self::Float32 => f32::from_bits((word(bytes) >> 32) as u32),
            Self::Float64 => f64::from_bits(word(bytes)) as f32,
            Self::ALaw => of_16_bits(decode_alaw(bytes[0])),
            Self::MuLaw => of_16_bits(decode_ulaw(bytes[0])),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pcm {
    encoding: Encoding,
    big_endian: bool,
    rate_hz: u32,
    channels: usize,
}

impl Pcm {
    pub fn new(
        encoding: Encoding,
        big_endian: bool,
        rate_hz: f64,
        channels: u64,
    ) -> io::Result<Self> {
        Ok(Self {
            encoding,
            big_endian,
            rate_hz: rate_hz.round() as u32,
            channels: check_channels(channels)?,
        })
    }

    pub fn format(&self) -> Format {
        Format {
            precision: self.encoding.precision(),
            ..Format::float(self.rate_hz, self.channels)
        }
    }

    pub fn frame_bytes(&self) -> u64 {
        (self.channels * self.encoding.bytes()) as u64
    }

    /// Appends the whole frames in `bytes` to `interleaved`.
    pub fn decode(&self, bytes: &[u8], interleaved: &mut Vec<f32>) {
        let whole = &bytes[..bytes.len() - bytes.len() % self.frame_bytes() as usize];
        // Each of the usual ones has a loop of its own, which is several times quicker.
        match (self.encoding, self.big_endian) {
            (Encoding::Float32, false) => {
                interleaved.extend(whole.as_chunks().0.iter().copied().map(f32::from_le_bytes))
            }
            (Encoding::Signed { bytes: 2 }, false) => {
                Encoding::Signed { bytes: 2 }.decode_all(whole, false, interleaved)
            }
            (Encoding::Signed { bytes: 3 }, false) => {
                Encoding::Signed { bytes: 3 }.decode_all(whole, false, interleaved)
            }
            (encoding, big_endian) => encoding.decode_all(whole, big_endian, interleaved),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_gives_its_known_values() {
        let cases: [(Encoding, &[u8], f32); 11] = [
            (Encoding::Unsigned8, &[0x40], -0.5),
            (Encoding::Signed { bytes: 2 }, &[0x00, 0x80], -1.0),
            (Encoding::Signed { bytes: 3 }, &[1, 0, 0], 1.0 / 8_388_608.0),
            (Encoding::Signed { bytes: 4 }, &[0, 0, 0, 0x20], 0.25),
            (Encoding::Low24, &[0, 0, 0xc0, 0], -0.5),
            (Encoding::Float32, &1.5_f32.to_le_bytes(), 1.5),
            (Encoding::Float64, &(-0.75_f64).to_le_bytes(), -0.75),
            (Encoding::ALaw, &[0xd5], 8.0 / 32_768.0),
            (Encoding::ALaw, &[0x2a], -32_256.0 / 32_768.0),
            (Encoding::MuLaw, &[0xff], 0.0),
            (Encoding::MuLaw, &[0x00], -32_124.0 / 32_768.0),
        ];
        for (encoding, bytes, value) in cases {
            assert_eq!(encoding.decode(bytes), value, "{encoding:?}");
        }
    }
}
