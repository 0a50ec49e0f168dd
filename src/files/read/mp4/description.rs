//! Which codec a track uses, from its sample description.

use std::io;
use std::ops::Range;

use super::boxes;
use crate::files::bytes::{Bytes, after, big, part, text};
use crate::files::read::decoder::unsupported;
use crate::files::read::packets::Coding;
use crate::files::read::pcm::{Encoding, Pcm};

/// How far into a description of each of QuickTime's versions its own boxes start.
const FIXED_BYTES: [u64; 3] = [28, 44, 64];
const IS_FLOAT: u64 = 1;
const IS_BIG_ENDIAN: u64 = 2;
/// Tags of the descriptors (ISO 14496-1) that lead to a decoder's setup.
const STREAM_TAG: u8 = 3;
const DECODER_TAG: u8 = 4;
const SETUP_TAG: u8 = 5;
const DECODER_FIXED_BYTES: usize = 13;

/// Of the track whose `stsd` box has this `body`, and whose clock runs at `ticks_per_second`.
pub fn coding(bytes: &mut Bytes, body: &Range<u64>, ticks_per_second: f64) -> io::Result<Coding> {
    if big(bytes.get(body.start, 8)?, 4, 4) != 1 {
        return Err(unsupported("a track that changes its format"));
    }
    let entry = boxes::first(bytes, &(body.start + 8..body.end))?;
    let entry = entry.ok_or_else(|| unsupported("this audio, which may be damaged"))?;
    let fixed = bytes.get(entry.body.start, FIXED_BYTES[2])?.to_vec();
    let field = |at, count| big(&fixed, at, count);
    let version = field(8, 2).min(2) as usize;
    let inner = entry.body.start + FIXED_BYTES[version]..entry.body.end;
    // QuickTime keeps them in one more box.
    let mut setup = |name: &str| match boxes::read(bytes, &inner, name)? {
        body if body.is_empty() => boxes::read(bytes, &inner, &format!("wave/{name}")),
        body => Ok(body),
    };
    let (rate_hz, channels, bits) = match (version, field(24, 2)) {
        (2, _) => (f64::from_bits(field(32, 8)), field(40, 4), field(48, 4)),
        // The field cannot hold a rate above 65 kHz.
        (_, rate_hz) if rate_hz == 0 || ticks_per_second > f64::from(u16::MAX) => {
            (ticks_per_second, field(16, 2), field(18, 2))
        }
        (_, rate_hz) => (rate_hz as f64, field(16, 2), field(18, 2)),
    };
    let (encoding, big_endian) = match &entry.name {
        b"mp4a" => {
            let coding = elementary_coding(after(&setup("esds")?, 4));
            return coding.ok_or_else(|| unsupported("this kind of MPEG-4 audio"));
        }
        b".mp3" | b".mp2" => return Ok(Coding::Mpeg),
        b"alac" => return Ok(Coding::Alac(after(&setup("alac")?, 4).into())),
        b"fLaC" => return Ok(Coding::Flac(after(&setup("dfLa")?, 8).into())),
        b"Opus" => return Ok(Coding::Opus(opus_head(&setup("dOps")?))),
        b"lpcm" => {
            let flags = field(52, 4);
            (
                Encoding::linear(flags & IS_FLOAT != 0, bits),
                flags & IS_BIG_ENDIAN != 0,
            )
        }
        name @ (b"ipcm" | b"fpcm") => {
            let setup = setup("pcmC")?;
            (
                Encoding::of_apple(name, big(&setup, 5, 1)),
                big(&setup, 4, 1) & 1 == 0,
            )
        }
        name => (
            Encoding::of_apple(name, bits),
            name != b"sowt" && big(&setup("enda")?, 0, 2) == 0,
        ),
    };
    let name = || text(&entry.name).escape_debug().to_string();
    let encoding =
        encoding.ok_or_else(|| unsupported(format!("audio of the kind '{}'", name())))?;
    Pcm::new(encoding, big_endian, rate_hz, channels).map(Coding::Pcm)
}

/// From an elementary stream's descriptor, which CAF files have too.
pub fn elementary_coding(bytes: &[u8]) -> Option<Coding> {
    let stream = descriptor(bytes, STREAM_TAG)?;
    // Its flags announce a stream that it depends on, an address, and a stream that clocks it.
    let has = |bit: u32| (big(stream, 2, 1) >> bit & 1) as usize;
    let mut at = 3 + 2 * has(7);
    at += has(6) * (1 + big(stream, at, 1) as usize) + 2 * has(5);
    let decoder = descriptor(after(stream, at), DECODER_TAG)?;
    match decoder.first()? {
        0x40 | 0x66..=0x68 => {
            let setup = descriptor(after(decoder, DECODER_FIXED_BYTES), SETUP_TAG)?;
            Some(Coding::Aac(setup.into()))
        }
        0x69 | 0x6b => Some(Coding::Mpeg),
        _ => None,
    }
}

/// The body of the descriptor that starts `bytes`, whose size is in groups of seven bits.
fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
    let rest = bytes.strip_prefix(&[tag])?;
    let digits = 1 + rest.iter().take(4).position(|&digit| digit < 0x80)?;
    let push = |size: usize, digit: &u8| size << 7 | usize::from(digit & 0x7f);
    Some(part(rest, digits, rest[..digits].iter().fold(0, push)))
}

/// MP4 holds the fields of Ogg's header, with the bytes of each number the other way round.
fn opus_head(fields: &[u8]) -> Vec<u8> {
    let mut head = [b"OpusHead", fields].concat();
    for number in [10..12, 12..16, 16..18] {
        head.get_mut(number).unwrap_or_default().reverse();
    }
    head
}
