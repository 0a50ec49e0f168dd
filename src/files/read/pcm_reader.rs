//! Uncompressed audio in one piece, once a header has said where it is.

use std::io;
use std::ops::Range;

use super::decoder::{Contents, Decoder, Flaw, NO_AUDIO, Opened, invalid};
use super::pcm::Pcm;
use crate::files::bytes::Bytes;
use crate::files::format::Format;
use crate::files::tags::Metadata;

/// Enough that a read's overhead does not show.
pub const BYTES_PER_READ: u64 = 1 << 16;

struct PcmReader {
    bytes: Bytes,
    pcm: Pcm,
    frames: u64,
    left: Range<u64>,
    flaw: Option<Flaw>,
}

pub fn open(
    bytes: Bytes,
    pcm: Pcm,
    data: Range<u64>,
    flaw: Option<Flaw>,
    metadata: Metadata,
) -> io::Result<Opened> {
    let frames = data.end.min(bytes.length()).saturating_sub(data.start) / pcm.frame_bytes();
    if frames == 0 {
        return Err(invalid(NO_AUDIO));
    }
    let left = data.start..data.start + frames * pcm.frame_bytes();
    let reader = PcmReader {
        bytes,
        pcm,
        frames,
        left,
        flaw,
    };
    Ok((Box::new(reader), Contents::one_track(metadata)))
}

impl Decoder for PcmReader {
    fn format(&self) -> Format {
        Format {
            frames: Some(self.frames),
            ..self.pcm.format()
        }
    }

    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        let wanted = BYTES_PER_READ.next_multiple_of(self.pcm.frame_bytes());
        let count = wanted.min(self.left.end - self.left.start);
        interleaved.clear();
        self.pcm
            .decode(self.bytes.get(self.left.start, count)?, interleaved);
        self.left.start += count;
        Ok(())
    }

    fn flaws(&self) -> Vec<Flaw> {
        Vec::from_iter(self.flaw.clone().filter(|_| self.left.is_empty()))
    }
}
