//! WAV, which becomes RF64 if it outgrows 4 GB.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use super::encoder::{Encoder, quantise};
use crate::files::format::{Format, Precision};
use crate::files::tags::Metadata;
use crate::files::tags::riff::{self, chunk};

pub struct WavEncoder {
    /// `None` for standard output, which takes each block at once and can never be gone back over.
    file: Option<BufWriter<File>>,
    format: Format,
    /// The chunks of tags and markers.
    chunks: Vec<u8>,
    samples: u64,
}

impl WavEncoder {
    pub fn new(file: Option<File>, format: Format, metadata: &Metadata) -> io::Result<Self> {
        let chunks = riff::write(metadata, format.rate_hz);
        let header = header(&format, &chunks, file.as_ref().map(|_| 0));
        let mut encoder = Self {
            file: file.map(BufWriter::new),
            format,
            chunks,
            samples: 0,
        };
        encoder.put(&header)?;
        Ok(encoder)
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.file {
            Some(file) => file.write_all(bytes),
            None => io::stdout()
                .write_all(bytes)
                .and_then(|()| io::stdout().flush()),
        }
    }
}

impl Encoder for WavEncoder {
    fn write(&mut self, interleaved: &[f32]) -> io::Result<()> {
        self.samples += interleaved.len() as u64;
        let bytes = match self.format.precision {
            Precision::Float { bits: 64 } => stored(interleaved, |it| f64::from(it).to_le_bytes()),
            Precision::Float { .. } => stored(interleaved, f32::to_le_bytes),
            Precision::Integer { bits: 8 } => {
                stored(interleaved, |it| [(quantise(it, 8) + 128) as u8])
            }
            Precision::Integer { bits: 16 } => stored(interleaved, whole::<2>),
            Precision::Integer { bits: 24 } => stored(interleaved, whole::<3>),
            Precision::Integer { .. } => stored(interleaved, whole::<4>),
        };
        self.put(&bytes)
    }

    fn finish(self: Box<Self>) -> io::Result<Vec<String>> {
        if let Some(mut file) = self.file {
            if self.samples * u64::from(sample_bytes(&self.format)) % 2 == 1 {
                file.write_all(&[0])?;
            }
            file.rewind()?;
            let frames = self.samples / self.format.channels as u64;
            file.write_all(&header(&self.format, &self.chunks, Some(frames)))?;
            file.flush()?;
        }
        Ok(Vec::new())
    }
}

fn stored<const BYTES: usize>(samples: &[f32], store: impl Fn(f32) -> [u8; BYTES]) -> Vec<u8> {
    Vec::from_iter(samples.iter().copied().map(store)).into_flattened()
}

fn whole<const BYTES: usize>(sample: f32) -> [u8; BYTES] {
    let bytes = quantise(sample, 8 * BYTES as u32).to_le_bytes();
    std::array::from_fn(|index| bytes[index])
}

fn sample_bytes(format: &Format) -> u16 {
    format.precision.bits() as u16 / 8
}

/// Just as long for any number of frames: a JUNK chunk keeps the place of RF64's sizes. Where
/// the number is unknown, the sizes are the largest, which readers take to mean just that.
fn header(format: &Format, tags: &[u8], frames: Option<u64>) -> Vec<u8> {
    const DS64_BYTES: usize = 28;
    let short = |number: u64| u32::try_from(number).unwrap_or(u32::MAX).to_le_bytes();

    let float = matches!(format.precision, Precision::Float { .. });
    let frame_bytes = sample_bytes(format) * format.channels as u16;
    let description: [&[u8]; 7] = [
        &if float { 3_u16 } else { 1 }.to_le_bytes(),
        &(format.channels as u16).to_le_bytes(),
        &format.rate_hz.to_le_bytes(),
        &short(u64::from(format.rate_hz) * u64::from(frame_bytes)),
        &frame_bytes.to_le_bytes(),
        &(8 * sample_bytes(format)).to_le_bytes(),
        if float { &[0, 0] } else { &[] },
    ];
    let mut chunks = chunk(b"fmt ", &description.concat());
    if let Some(frames) = frames.filter(|_| float) {
        chunks.extend(chunk(b"fact", &short(frames)));
    }
    chunks.extend(tags);

    let data_bytes = frames.map_or(u32::MAX.into(), |frames| frames * u64::from(frame_bytes));
    let mut sizes = chunk(b"JUNK", &[0; DS64_BYTES]);
    let before_data = "WAVE".len() + sizes.len() + chunks.len() + "datasize".len();
    let riff_bytes = before_data as u64 + data_bytes.next_multiple_of(2);
    let (mut form, mut data_size) = (b"RIFF", short(data_bytes));
    if let Some(frames) = frames.filter(|_| riff_bytes >= u64::from(u32::MAX)) {
        let long = [riff_bytes, data_bytes, frames, 0].map(u64::to_le_bytes);
        sizes = chunk(b"ds64", &long.as_flattened()[..DS64_BYTES]);
        (form, data_size) = (b"RF64", short(u64::MAX));
    }
    let parts: [&[u8]; 7] = [
        form,
        &short(riff_bytes),
        b"WAVE",
        &sizes,
        &chunks,
        b"data",
        &data_size,
    ];
    parts.concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_four_gigabytes_the_header_becomes_rf64_in_the_same_space() {
        let (format, frames) = (Format::float(48_000, 1), 1_u64 << 31);
        let (small, large) = (
            header(&format, &[], Some(1)),
            header(&format, &[], Some(frames)),
        );
        assert_eq!(small.len(), large.len());
        assert_eq!(&large[..16], b"RF64\xff\xff\xff\xffWAVEds64");
        let sizes = [4 * frames + large.len() as u64 - 8, 4 * frames, frames];
        assert_eq!(&large[20..44], sizes.map(u64::to_le_bytes).as_flattened());
        assert!(large.ends_with(b"data\xff\xff\xff\xff"));
    }
}
