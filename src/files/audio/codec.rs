//! Turns packets into samples: by symphonia, or for Opus, which it lacks, by opus-rs.

use opus_rs::OpusDecoder;
use symphonia::core::audio::GenericAudioBufferRef;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::{Error, Result};
use symphonia::core::packet::Packet;

use super::{Format, Precision};

const OPUS_RATE_HZ: u32 = 48_000;
/// 120 ms.
const LONGEST_OPUS_PACKET_FRAMES: usize = 5760;
/// Where an Opus header (RFC 7845) holds its lead-in, and its gain in 256ths of a dB.
const OPUS_LEAD_IN_AT: usize = 10;
const OPUS_GAIN_AT: usize = 16;
/// Where Apple Lossless's configuration holds the bits of a sample.
const ALAC_BITS_AT: usize = 5;

pub enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    Opus {
        decoder: Box<OpusDecoder>,
        channels: usize,
        lead_in_frames: u16,
        gain: f32,
    },
}

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self> {
        if parameters.codec != CODEC_ID_OPUS {
            let codecs = symphonia::default::get_codecs();
            return codecs
                .make_audio_decoder(parameters, &AudioDecoderOptions::default())
                .map(Self::Symphonia);
        }
        let channels = parameters
            .channels
            .as_ref()
            .map_or(0, |channels| channels.count());
        let decoder = OpusDecoder::new(OPUS_RATE_HZ as i32, channels);
        let header = parameters.extra_data.as_deref().unwrap_or_default();
        let field = |at: usize| {
            *header
                .get(at..)
                .and_then(<[u8]>::first_chunk)
                .unwrap_or(&[0; 2])
        };
        Ok(Self::Opus {
            decoder: Box::new(
                decoder.map_err(|_| Error::Unsupported("Opus with more than two channels"))?,
            ),
            channels,
            lead_in_frames: u16::from_le_bytes(field(OPUS_LEAD_IN_AT)),
            gain: 10_f32.powf(f32::from(i16::from_le_bytes(field(OPUS_GAIN_AT))) / 256.0 / 20.0),
        })
    }

    /// How many frames come out before the recording starts.
    pub fn lead_in_frames(&self) -> u64 {
        match *self {
            Self::Symphonia(_) => 0,
            Self::Opus { lead_in_frames, .. } => lead_in_frames.into(),
        }
    }

    /// Fills `interleaved`, which stays empty on an error.
    pub fn decode(&mut self, packet: &Packet, interleaved: &mut Vec<f32>) -> Result<Format> {
        match self {
            Self::Symphonia(decoder) => {
                let stated_bits = stated_bits(decoder.codec_params());
                let decoded = decoder.decode(packet)?;
                decoded.copy_to_vec_interleaved(interleaved);
                Ok(Format {
                    precision: precision(&decoded, stated_bits),
                    ..Format::float(decoded.spec().rate(), decoded.num_planes())
                })
            }
            Self::Opus {
                decoder,
                channels,
                gain,
                ..
            } => {
                let mut decoded = [0.0; 2 * LONGEST_OPUS_PACKET_FRAMES];
                let frames = decoder.decode(&packet.data, LONGEST_OPUS_PACKET_FRAMES, &mut decoded);
                let frames = frames
                    .map_err(Error::DecodeError)?
                    .saturating_sub(packet.trim_end.get() as usize);
                interleaved.extend(
                    decoded[..frames * *channels]
                        .iter()
                        .map(|sample| sample * *gain),
                );
                Ok(Format::float(OPUS_RATE_HZ, *channels))
            }
        }
    }
}

fn stated_bits(parameters: &AudioCodecParameters) -> Option<u32> {
    match (parameters.codec, &parameters.extra_data) {
        (CODEC_ID_ALAC, Some(configuration)) => configuration
            .get(ALAC_BITS_AT)
            .map(|&bits| bits.into())
            .filter(|bits| (16..=32).contains(bits)),
        // ADPCM states no depth, and stands for 16 bits.
        _ => parameters.bits_per_sample.or(Some(16)),
    }
}

fn precision(decoded: &GenericAudioBufferRef<'_>, stated_bits: Option<u32>) -> Precision {
    use GenericAudioBufferRef::{F32, F64, S8, S16, S24, S32, U8, U16, U24, U32};
    let bits = match decoded {
        F32(_) => return Precision::Float { bits: 32 },
        F64(_) => return Precision::Float { bits: 64 },
        U8(_) | S8(_) | U16(_) | S16(_) => 16,
        U24(_) | S24(_) => 24,
        // FLAC, ALAC and ADPCM decode to 32 bits whatever they hold.
        U32(_) | S32(_) => stated_bits.unwrap_or(24),
    };
    Precision::Integer { bits }
}
