//! Turns packets into samples: by symphonia, or for Opus, which it lacks, by opus-rs.

use std::io;

use opus_rs::OpusDecoder;
use symphonia::core::audio::GenericAudioBufferRef;
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ADPCM_IMA_QT, CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS, CODEC_ID_ALAC,
    CODEC_ID_FLAC, CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use super::decoder::unsupported;
use super::packets::{Coding, OPUS_RATE_HZ};
use super::pcm::Pcm;
use crate::files::bytes::{big, little};
use crate::files::format::{Format, Precision};
use crate::files::guard::without_panic;

/// 120 ms.
const LONGEST_OPUS_PACKET_FRAMES: usize = 5760;
/// Where an Opus header holds its channels, its gain in 256ths of a dB, and its count of streams.
const OPUS_CHANNELS_AT: usize = 9;
const OPUS_GAIN_AT: usize = 16;
const OPUS_STREAMS_AT: usize = 19;
/// Where Apple Lossless's configuration holds the bits of a sample.
const ALAC_BITS_AT: usize = 5;

pub enum Codec {
    Pcm(Pcm),
    Symphonia(Box<dyn AudioDecoder>),
    /// Becomes a decoder at the first packet that shows the layer.
    Mpeg,
    Opus {
        decoder: Box<OpusDecoder>,
        channels: usize,
        gain: f32,
    },
}

impl Codec {
    pub fn new(coding: &Coding) -> io::Result<Self> {
        let (codec, name, setup) = match coding {
            Coding::Pcm(pcm) => return Ok(Self::Pcm(*pcm)),
            Coding::Mpeg => return Ok(Self::Mpeg),
            Coding::Opus(head) => return Self::opus(head),
            Coding::Symphonia(parameters) => {
                return Self::symphonia(parameters)
                    .ok_or_else(|| unsupported("this kind of audio"));
            }
            Coding::Aac(setup) => (CODEC_ID_AAC, "AAC", setup),
            Coding::Alac(setup) => (CODEC_ID_ALAC, "Apple Lossless", setup),
            Coding::Flac(setup) => (CODEC_ID_FLAC, "FLAC", setup),
            Coding::Vorbis(setup) => (CODEC_ID_VORBIS, "Vorbis", setup),
        };
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(codec)
            .with_extra_data(setup[..].into());
        Self::symphonia(&parameters).ok_or_else(|| unsupported(format!("this kind of {name}")))
    }

    fn symphonia(parameters: &AudioCodecParameters) -> Option<Self> {
        let (codecs, options) = (
            symphonia::default::get_codecs(),
            AudioDecoderOptions::default(),
        );
        let made = without_panic(|| codecs.make_audio_decoder(parameters, &options).ok());
        made.flatten().map(Self::Symphonia)
    }

    fn opus(head: &[u8]) -> io::Result<Self> {
        let channels = little(head, OPUS_CHANNELS_AT, 1) as usize;
        let decoder = OpusDecoder::new(OPUS_RATE_HZ as i32, channels).ok();
        let decoder = decoder.filter(|_| little(head, OPUS_STREAMS_AT, 1) <= 1);
        let gain_db = f32::from(little(head, OPUS_GAIN_AT, 2) as i16) / 256.0;
        Ok(Self::Opus {
            decoder: Box::new(decoder.ok_or_else(|| unsupported("Opus in several streams"))?),
            channels,
            gain: 10_f32.powf(gain_db / 20.0),
        })
    }

    /// Forgets the packets so far, since the next does not follow on from them.
    pub fn reset(&mut self) {
        if let Self::Symphonia(decoder) = self {
            decoder.reset();
        }
    }

    /// Replaces `interleaved` with the samples of `packet`. `None` if it is damaged.
    pub fn decode(&mut self, packet: &[u8], interleaved: &mut Vec<f32>) -> Option<Format> {
        interleaved.clear();
        match self {
            Self::Pcm(pcm) => {
                pcm.decode(packet, interleaved);
                Some(pcm.format())
            }
            Self::Mpeg => {
                let layers = [CODEC_ID_MP3, CODEC_ID_MP2, CODEC_ID_MP1];
                let layer = (big(packet, 1, 1) as usize >> 1 & 3).checked_sub(1)?;
                let mut codec =
                    Self::symphonia(AudioCodecParameters::new().for_codec(layers[layer]))?;
                let format = codec.decode(packet, interleaved)?;
                *self = codec;
                Some(format)
            }
            Self::Symphonia(decoder) => without_panic(|| {
                let stated_bits = stated_bits(decoder.codec_params());
                let frames = adpcm_frames(decoder.codec_params(), packet.len() as u64).unwrap_or(0);
                let packet = PacketRef::new(0, Timestamp::ZERO, Duration::new(frames), packet);
                let decoded = decoder.decode_ref(&packet).ok()?;
                decoded.copy_to_vec_interleaved(interleaved);
                Some(Format {
                    precision: precision(&decoded, stated_bits),
                    ..Format::float(decoded.spec().rate(), decoded.num_planes())
                })
            })?,
            Self::Opus {
                decoder,
                channels,
                gain,
            } => {
                let most = LONGEST_OPUS_PACKET_FRAMES;
                interleaved.resize(*channels * most, 0.0);
                let frames = without_panic(|| decoder.decode(packet, most, interleaved))?.ok()?;
                interleaved.truncate(frames * *channels);
                interleaved.iter_mut().for_each(|sample| *sample *= *gain);
                Some(Format::float(OPUS_RATE_HZ, *channels))
            }
        }
    }
}

/// The frames in `bytes` of ADPCM, whose decoder alone has to be told.
fn adpcm_frames(parameters: &AudioCodecParameters, bytes: u64) -> Option<u64> {
    // Each channel of a block has a header that holds some frames, and then two frames to a byte.
    let (header_bytes, header_frames) = match parameters.codec {
        CODEC_ID_ADPCM_IMA_WAV => (4, 1),
        CODEC_ID_ADPCM_MS => (7, 2),
        CODEC_ID_ADPCM_IMA_QT => (2, 0),
        _ => return None,
    };
    let (frames, channels) = (
        parameters.frames_per_block?,
        parameters.channels.as_ref()?.count() as u64,
    );
    let block_bytes = channels * header_bytes + channels * frames.checked_sub(header_frames)? / 2;
    Some(bytes.checked_div(block_bytes)? * frames)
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
