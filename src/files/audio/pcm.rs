//! The ways a WAV or AIFF file stores one sample.

use super::Precision;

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
    /// From a format tag, the bits that a sample is said to have and the bytes that it takes.
    pub fn new(tag: u16, bits: u16, bytes: usize) -> Option<Self> {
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

    pub fn precision(self) -> Precision {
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

    /// One sample from its bytes, the least significant first.
    pub fn decode(self, bytes: &[u8]) -> f32 {
        let word = |bytes: &[u8]| {
            let push = |word: u64, &byte: &u8| word >> 8 | u64::from(byte) << 56;
            bytes.iter().fold(0, push)
        };
        let fraction = |bytes| word(bytes) as i64 as f32 / -(i64::MIN as f32);
        let of_16_bits = |value: i32| value as f32 / -f32::from(i16::MIN);
        match self {
            Self::Unsigned8 => f32::from(bytes[0]) / 128.0 - 1.0,
            Self::Signed { .. } => fraction(bytes),
            Self::Low24 => fraction(&bytes[..3]),
            Self::Float32 => f32::from_bits((word(bytes) >> 32) as u32),
            Self::Float64 => f64::from_bits(word(bytes)) as f32,
            Self::ALaw => of_16_bits(expand_a_law(bytes[0])),
            Self::MuLaw => of_16_bits(expand_mu_law(bytes[0])),
        }
    }
}

/// ITU-T G.711: a sign, three bits of exponent and four of mantissa, with alternate bits inverted.
fn expand_a_law(code: u8) -> i32 {
    let code = i32::from(code ^ 0x55);
    let step = (code & 0x0f) << 4 | 0x08;
    let size = match code >> 4 & 7 {
        0 => step,
        exponent => (step | 0x100) << (exponent - 1),
    };
    if code & 0x80 != 0 { size } else { -size }
}

/// ITU-T G.711: the same fields, all inverted, on a scale that is offset to pass through zero.
fn expand_mu_law(code: u8) -> i32 {
    const OFFSET: i32 = 0x84;
    let code = i32::from(!code);
    let size = ((((code & 0x0f) << 3) + OFFSET) << (code >> 4 & 7)) - OFFSET;
    if code & 0x80 != 0 { -size } else { size }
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
