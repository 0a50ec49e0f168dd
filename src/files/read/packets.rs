//! What a container gives the decoder: coded packets, and all that it knows of their times.

use std::io;

use symphonia::core::codecs::audio::AudioCodecParameters;

use super::pcm::Pcm;
use crate::files::bytes::{little, part};

pub const OPUS_RATE_HZ: u32 = 48_000;
/// Where an Opus header (RFC 7845) holds its lead-in.
const OPUS_LEAD_IN_AT: usize = 10;
pub const AAC_PACKET_FRAMES: f64 = 1024.0;
/// Ffmpeg's AAC encoder signs its first packet, within this many bytes of the start.
const SIGNATURE_BYTES: usize = 8;

/// A codec, with what it needs before the first packet.
#[derive(Clone)]
pub enum Coding {
    Pcm(Pcm),
    /// With its `AudioSpecificConfig`.
    Aac(Vec<u8>),
    /// With its magic cookie.
    Alac(Vec<u8>),
    /// With its `STREAMINFO`.
    Flac(Vec<u8>),
    /// MP3, or layer 1 or 2, whose packets describe themselves.
    Mpeg,
    /// With its `OpusHead`.
    Opus(Vec<u8>),
    /// With its identification and setup headers.
    Vorbis(Vec<u8>),
    Symphonia(AudioCodecParameters),
}

impl Coding {
    /// What the encoder put before the recording, where the container does not say. Ffmpeg's AAC
    /// encoder adds one packet, and its signature shows that no editor has cut that away.
    pub fn lead_in_seconds(&self, first_packet: &[u8], rate_hz: f64) -> f64 {
        let mut start = part(first_packet, 0, SIGNATURE_BYTES).windows(4);
        match self {
            Self::Opus(head) => little(head, OPUS_LEAD_IN_AT, 2) as f64 / f64::from(OPUS_RATE_HZ),
            Self::Aac(_) if rate_hz > 0.0 && start.any(|word| word == b"Lavc") => {
                AAC_PACKET_FRAMES / rate_hz
            }
            _ => 0.0,
        }
    }
}

/// Packets of one coding on one clock. A file that is several recordings joined has one for each.
#[derive(Clone)]
pub struct Segment {
    pub coding: Coding,
    /// How much of what is decoded comes before the recording.
    pub lead_in_seconds: f64,
    /// What time stamps are rounded to.
    pub tick_seconds: f64,
}

/// A stretch of the recording: silence, then a part of what is decoded.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub silent_seconds: f64,
    pub from_seconds: f64,
    /// May be infinite.
    pub seconds: f64,
}

impl Span {
    pub const WHOLE: Self = Self {
        silent_seconds: 0.0,
        from_seconds: 0.0,
        seconds: f64::INFINITY,
    };
}

/// When some packets are to be heard, in seconds on the container's clock.
#[derive(Clone, Copy, Debug)]
pub enum Time {
    Starts(f64),
    Ends(f64),
    /// Straight after the ones before, and no later than this, which may be infinite.
    FollowsUntil(f64),
}

pub enum Item {
    Packets(Vec<Vec<u8>>, Time),
    /// Damaged bytes were skipped. The next time stamp shows how much audio went with them.
    Lost,
    /// This many seconds at the end of the packets so far are the encoder's padding.
    Padding(f64),
    Next(Segment),
    End,
    /// The end, which came too soon.
    CutShort,
}

pub trait Container: Send {
    /// Not called again after either kind of end.
    fn next(&mut self) -> io::Result<Item>;
}

/// One audio track of an open container.
pub struct Stream {
    pub container: Box<dyn Container>,
    pub first: Segment,
    /// In the order of what is decoded.
    pub spans: Vec<Span>,
    pub expected_seconds: Option<f64>,
}
