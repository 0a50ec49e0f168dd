//! FLAC, with tags and markers as Vorbis comments.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::rc::Rc;

use flac_codec::encode::{FlacSampleWriter, Options};
use flac_codec::metadata::{Picture, PictureType};

use super::encoder::{Encoder, quantise};
use crate::files::format::Format;
use crate::files::guard::without_panic;
use crate::files::tags::{Metadata, vorbis};

/// Room for a seek table with a point every ten seconds, for five hours.
const PADDING_BYTES: u32 = 1 << 15;
/// What a block of metadata holds, less room for its own fields.
const LARGEST_BLOCK_BYTES: usize = (1 << 24) - 1024;
/// A length, and an equals sign.
const COMMENT_OVERHEAD_BYTES: usize = 5;

/// The encoder consumes its writer without flushing it, which would hide a last write's failure.
#[derive(Clone)]
struct Shared(Rc<RefCell<BufWriter<File>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.borrow_mut().flush()
    }
}

impl Seek for Shared {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.borrow_mut().seek(to)
    }
}

pub struct FlacEncoder {
    flac: FlacSampleWriter<Shared>,
    file: Shared,
    bits: u32,
    warnings: Vec<String>,
}

impl FlacEncoder {
    pub fn new(file: File, format: Format, metadata: &Metadata) -> io::Result<Self> {
        let bits = format.precision.bits();
        let mut options = Options::default()
            .padding(PADDING_BYTES)
            .map_err(io::Error::other)?;
        let (mut room, mut warnings) = (LARGEST_BLOCK_BYTES, Vec::new());
        for (name, value) in vorbis::comments(metadata) {
            match room.checked_sub(name.len() + value.len() + COMMENT_OVERHEAD_BYTES) {
                Some(left) => (room, options) = (left, options.tag(&name, value)),
                None => warnings.push(format!(
                    "the tag {name} is too large for FLAC, and is left out"
                )),
            }
        }
        if let Some(cover) = &metadata.cover {
            let picture =
                without_panic(|| Picture::new(PictureType::FrontCover, "", cover.clone()).ok());
            match picture
                .flatten()
                .filter(|_| cover.len() < LARGEST_BLOCK_BYTES)
            {
                Some(picture) => options = options.picture(picture),
                None => warnings
                    .push("the cover is damaged or too large for FLAC, and is left out".into()),
            }
        }
        let file = Shared(Rc::new(RefCell::new(BufWriter::new(file))));
        let channels = format.channels as u8;
        let flac =
            FlacSampleWriter::new(file.clone(), options, format.rate_hz, bits, channels, None)?;
        Ok(Self {
            flac,
            file,
            bits,
            warnings,
        })
    }
}

impl Encoder for FlacEncoder {
    fn write(&mut self, interleaved: &[f32]) -> io::Result<()> {
        let whole = interleaved
            .iter()
            .map(|&sample| quantise(sample, self.bits));
        Ok(self.flac.write(&whole.collect::<Vec<_>>())?)
    }

    fn finish(mut self: Box<Self>) -> io::Result<Vec<String>> {
        self.flac.finalize()?;
        self.file.flush()?;
        Ok(self.warnings)
    }
}
