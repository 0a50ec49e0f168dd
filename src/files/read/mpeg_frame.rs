//! The header of one frame of MP3, of MPEG's layers 1 and 2, or of AAC in ADTS.

use super::packets::{AAC_PACKET_FRAMES, Coding};
use crate::files::bytes::{big, part};

pub const HEADER_BYTES: u64 = 7;
/// Kilobits a second, by index from 1: MPEG-1's layers 1, 2 and 3, then MPEG-2's layer 1 and its others.
const BIT_RATES: [[u64; 14]; 5] = [
    [
        32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448,
    ],
    [
        32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384,
    ],
    [
        32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320,
    ],
    [
        32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256,
    ],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const MPEG_1_RATES_HZ: [u64; 3] = [44_100, 48_000, 32_000];
const AAC_RATES_HZ: [u64; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];
/// Every MP3 decoder adds this many frames to the encoder's own delay.
const DECODER_DELAY_FRAMES: u64 = 529;
/// Which of a Xing header's flags brings how many bytes: frames, bytes, a seek table, a quality.
const XING_FIELD_BYTES: [usize; 4] = [4, 4, 100, 4];
/// Where LAME's extension of it holds the delay and the padding, in twelve bits each.
const LAME_DELAY_AT: usize = 21;
const VBRI_AT: usize = 36;

/// What stays the same through one recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    /// 1 to 3, or 0 for AAC.
    layer: u64,
    pub rate_hz: u64,
    channels: u64,
    /// An `AudioSpecificConfig`, for AAC.
    setup: u16,
}

impl Kind {
    pub fn coding(self) -> Coding {
        match self.layer {
            0 => Coding::Aac(self.setup.to_be_bytes().into()),
            _ => Coding::Mpeg,
        }
    }

    pub fn frame_seconds(self) -> f64 {
        self.frames() as f64 / self.rate_hz as f64
    }

    fn frames(self) -> u64 {
        match self.layer {
            0 => AAC_PACKET_FRAMES as u64,
            1 => 384,
            3 if !self.is_mpeg_1() => 576,
            _ => 1152,
        }
    }

    fn is_mpeg_1(self) -> bool {
        MPEG_1_RATES_HZ.contains(&self.rate_hz)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub kind: Kind,
    pub bytes: u64,
    /// How much of it the decoder does not take.
    pub header_bytes: u64,
}

/// What an encoder says in a silent first frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preface {
    /// How many MP3 frames follow.
    pub count: Option<u64>,
    pub lead_in_seconds: f64,
    pub padding_seconds: f64,
}

impl Frame {
    pub fn parse(header: &[u8]) -> Option<Self> {
        let word = big(header.get(..HEADER_BYTES as usize)?, 0, 8);
        let bits =
            |from: u64, count: u64| word >> (8 * HEADER_BYTES - from - count) & ((1 << count) - 1);
        let (version, layer) = (bits(11, 2), (4 - bits(13, 2)) % 4);
        if bits(0, 11) != 0x7ff || version == 1 || layer == 0 && version < 2 {
            return None;
        }
        if layer == 0 {
            let (profile, rate, channels) = (bits(16, 2) + 1, bits(18, 4), bits(23, 3));
            let kind = Kind {
                layer,
                rate_hz: *AAC_RATES_HZ.get(rate as usize)?,
                channels,
                setup: (profile << 11 | rate << 7 | channels << 3) as u16,
            };
            let (bytes, header_bytes) = (bits(30, 13), HEADER_BYTES + 2 * (1 - bits(15, 1)));
            return (bytes > header_bytes && bits(54, 2) == 0).then_some(Self {
                kind,
                bytes,
                header_bytes,
            });
        }
        let halvings = [2, 0, 1, 0][version as usize];
        let kind = Kind {
            layer,
            rate_hz: MPEG_1_RATES_HZ.get(bits(20, 2) as usize)? >> halvings,
            channels: if bits(24, 2) == 3 { 1 } else { 2 },
            setup: 0,
        };
        let row = if halvings == 0 {
            layer - 1
        } else {
            2 + layer.min(2)
        };
        let kilobits = BIT_RATES[row as usize].get(bits(16, 4).checked_sub(1)? as usize)?;
        let slot_bytes = if layer == 1 { 4 } else { 1 };
        let slots = kind.frames() * kilobits * 125 / slot_bytes / kind.rate_hz + bits(22, 1);
        Some(Self {
            kind,
            bytes: slots * slot_bytes,
            header_bytes: 0,
        })
    }

    /// If `bytes`, which are this frame's, are a preface and not audio.
    pub fn preface(&self, bytes: &[u8]) -> Option<Preface> {
        let kind = Some(self.kind).filter(|kind| kind.layer == 3)?;
        if part(bytes, VBRI_AT, 4) == b"VBRI" {
            return Some(Preface::default());
        }
        // It follows the header and the side information.
        let at = match (kind.is_mpeg_1(), kind.channels) {
            (true, 2) => 36,
            (false, 1) => 13,
            _ => 21,
        };
        let flags =
            matches!(part(bytes, at, 4), b"Xing" | b"Info").then(|| big(bytes, at + 4, 4))?;
        let present = (0..)
            .zip(XING_FIELD_BYTES)
            .filter(|(flag, _)| flags >> flag & 1 == 1);
        let lame_at = at + 8 + present.map(|(_, bytes)| bytes).sum::<usize>();
        let count = Some(big(bytes, at + 8, 4)).filter(|&count| flags & 1 == 1 && count > 0);
        let both = big(bytes, lame_at + LAME_DELAY_AT, 3);
        let seconds = |frames: u64| frames as f64 / kind.rate_hz as f64;
        Some(match part(bytes, lame_at, 4) {
            b"LAME" | b"Lavf" | b"Lavc" => Preface {
                count,
                lead_in_seconds: seconds((both >> 12) + DECODER_DELAY_FRAMES),
                padding_seconds: seconds((both & 0xfff).saturating_sub(DECODER_DELAY_FRAMES)),
            },
            _ => Preface {
                count,
                ..Preface::default()
            },
        })
    }
}
