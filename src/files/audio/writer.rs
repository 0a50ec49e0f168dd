//! Writes WAV or FLAC, by the name's extension. Nothing appears under that name until the end.

use std::io;
use std::path::Path;

use super::flac_encoder::FlacEncoder;
use super::wav_encoder::WavEncoder;
use super::{Format, Precision};
use crate::files::failure::{Failure, Outcome};
use crate::files::pending::Pending;

/// The most that the engine's samples hold, and that every FLAC player takes.
const DEEPEST_FLAC: Precision = Precision::Integer { bits: 24 };

pub trait Encoder {
    fn write(&mut self, interleaved: &[f32]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// `sample` as the nearest integer of `bits` bits, limited and never wrapped.
pub fn quantise(sample: f32, bits: u32) -> i32 {
    let full_scale = f64::from(1_u32 << (bits - 1));
    let rounded = (f64::from(sample) * full_scale).round_ties_even();
    rounded.clamp(-full_scale, full_scale - 1.0) as i32
}

pub struct Writer {
    encoder: Box<dyn Encoder>,
    pending: Pending,
    precision: Precision,
    /// How many samples an integer output could not hold, and the loudest of them.
    limited: u64,
    peak: f32,
}

impl Writer {
    /// For audio in `format`, whose length is not needed. Its precision is kept where it can be.
    pub fn create(path: &Path, format: Format) -> Outcome<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let flac = extension == "flac";
        if !flac && extension != "wav" {
            let cause = "Kalm writes WAV and FLAC, so the name must end in .wav or .flac";
            return Err(Failure::writing(path, cause));
        }
        let precision = match format.precision {
            Precision::Integer { bits: 25.. } | Precision::Float { .. } if flac => DEEPEST_FLAC,
            Precision::Integer { bits } => Precision::Integer {
                bits: bits.next_multiple_of(8).clamp(8, 32),
            },
            float => float,
        };
        let format = Format {
            precision,
            ..format
        };
        let pending = Pending::create(path)?;
        let encoder = pending.file().try_clone().and_then(|file| {
            Ok::<Box<dyn Encoder>, _>(match flac {
                true => Box::new(FlacEncoder::new(file, format)?),
                false => Box::new(WavEncoder::new(file, format)?),
            })
        });
        Ok(Self {
            encoder: encoder.map_err(|cause| pending.failure(cause))?,
            pending,
            precision,
            limited: 0,
            peak: 0.0,
        })
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    pub fn write(&mut self, interleaved: &[f32]) -> Outcome {
        if let Precision::Integer { .. } = self.precision {
            for sample in interleaved.iter().filter(|sample| sample.abs() > 1.0) {
                self.limited += 1;
                self.peak = self.peak.max(sample.abs());
            }
        }
        let written = self.encoder.write(interleaved);
        written.map_err(|cause| self.pending.failure(cause))
    }

    /// Puts the file in place, and returns a warning if it clipped.
    pub fn finish(self) -> Outcome<Option<String>> {
        let finished = self.encoder.finish();
        finished.map_err(|cause| self.pending.failure(cause))?;
        self.pending.commit()?;
        Ok((self.limited > 0).then(|| {
            let (count, precision) = (self.limited, self.precision);
            let excess_db = (20.0 * self.peak.log10()).floor() + 1.0;
            format!(
                "{count} samples were too loud for {precision} output and were limited; {excess_db} dB less gain avoids that"
)}))
    }
}
