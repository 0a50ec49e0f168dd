//! FLAC, with a Broadcast WAV time stamp as the tag that ffmpeg uses for it.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::rc::Rc;

use flac_codec::encode::{FlacSampleWriter, Options};

use super::writer::{Encoder, quantise};
use super::{Format, Precision};

/// Room for a seek table with a point every ten seconds, for five hours.
const PADDING_BYTES: u32 = 1 << 15;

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
}

impl FlacEncoder {
    pub fn new(file: File, format: Format) -> io::Result<Self> {
        let (Precision::Integer { bits } | Precision::Float { bits }) = format.precision;
        let mut options = Options::default()
            .padding(PADDING_BYTES)
            .map_err(io::Error::other)?;
        if let Some(stamp) = format.stamp {
            options = options.tag("TIME_REFERENCE", stamp.samples_since_midnight());
        }
        let file = Shared(Rc::new(RefCell::new(BufWriter::new(file))));
        let channels = format.channels as u8;
        let flac =
            FlacSampleWriter::new(file.clone(), options, format.rate_hz, bits, channels, None)?;
        Ok(Self { flac, file, bits })
    }
}

impl Encoder for FlacEncoder {
    fn write(&mut self, interleaved: &[f32]) -> io::Result<()> {
        let whole = interleaved
            .iter()
            .map(|&sample| quantise(sample, self.bits));
        Ok(self.flac.write(&whole.collect::<Vec<_>>())?)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.flac.finalize()?;
        self.file.flush()
    }
}
