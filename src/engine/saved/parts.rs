//! The contents of each section of a stored room. `docs/rooms.md` describes them.

use std::ops::RangeInclusive;

use realfft::num_complex::Complex32;

use super::wire::{Reader, Writer};
use crate::kalman::ShortPaths;
use crate::model::NoiseSpectrum;
use crate::room::{StoredPath, Timing, taps_in};

pub const MOST_NOISE_BANDS: usize = 1024;
pub const MOST_SHORT_TAPS: usize = 256;
/// Nothing that is learnt lies outside these, so a value that does can only be damage.
const HOPS_S: RangeInclusive<f32> = 0.007..=0.009;
const TAPS: RangeInclusive<f32> = -1e9..=1e9;
const POWERS: RangeInclusive<f32> = 0.0..=1e20;

/// One part of a room.
pub trait Part {
    fn is_known(&self) -> bool;
    fn forget(&mut self);
    fn write(&self, out: &mut Writer);
    /// Leaves the part in any state if it fails.
    fn read(&mut self, from: &mut Reader<'_>) -> Option<()>;
}

fn write_list(list: &[f32], out: &mut Writer) {
    out.count(list.len());
    out.numbers(list.iter().copied());
}

fn read_list(
    list: &mut Vec<f32>,
    most: usize,
    range: RangeInclusive<f32>,
    from: &mut Reader<'_>,
) -> Option<()> {
    list.clear();
    for _ in 0..from.count().filter(|&count| count <= most)? {
        list.push(from.number(range.clone())?);
    }
    Some(())
}

impl Part for Timing {
    fn is_known(&self) -> bool {
        self.hop_s > 0.0
    }

    fn forget(&mut self) {
        *self = Self::default();
    }

    fn write(&self, out: &mut Writer) {
        out.0.extend(self.delay_hops.to_le_bytes());
        out.numbers([self.hop_s, self.drift, self.lead_hops]);
        out.count(self.own_sound.into());
    }

    fn read(&mut self, from: &mut Reader<'_>) -> Option<()> {
        *self = Self {
            delay_hops: from
                .bytes()
                .map(f64::from_le_bytes)
                .filter(|hops| hops.abs() < 1e3)?,
            hop_s: from.number(HOPS_S)?,
            drift: from.number(-1.0..=1.0)?,
            lead_hops: from.number(-4.0..=4.0)?,
            own_sound: from.count()? != 0,
        };
        Some(())
    }
}

impl Part for StoredPath {
    fn is_known(&self) -> bool {
        self.bands > 0
    }

    fn forget(&mut self) {
        self.clear();
    }

    fn write(&self, out: &mut Writer) {
        out.numbers([self.hop_s, self.priors[0], self.priors[1], self.unlearnt]);
        out.count(self.bands);
        self.counts.iter().for_each(|&count| out.count(count));
        out.numbers(self.taps.iter().flat_map(|tap| [tap.re, tap.im]));
    }

    fn read(&mut self, from: &mut Reader<'_>) -> Option<()> {
        self.hop_s = from.number(HOPS_S)?;
        self.priors = [from.number(POWERS)?, from.number(POWERS)?];
        (self.unlearnt, self.bands) = (from.number(0.0..=1.0)?, from.count()?);
        for count in &mut self.counts {
            *count = from.count()?;
        }
        self.shape_is_possible().then_some(())?;
        self.taps.clear();
        for _ in 0..taps_in(self.counts, self.bands) {
            self.taps
                .push(Complex32::new(from.number(TAPS)?, from.number(TAPS)?));
        }
        Some(())
    }
}

impl Part for NoiseSpectrum {
    fn is_known(&self) -> bool {
        !self.density.is_empty()
    }

    fn forget(&mut self) {
        self.band_hz = 0.0;
        self.density.clear();
    }

    fn write(&self, out: &mut Writer) {
        out.numbers([self.band_hz]);
        write_list(&self.density, out);
    }

    fn read(&mut self, from: &mut Reader<'_>) -> Option<()> {
        self.band_hz = from.number(1.0..=1e5)?;
        read_list(&mut self.density, MOST_NOISE_BANDS, POWERS, from)
    }
}

impl Part for ShortPaths {
    fn is_known(&self) -> bool {
        !(self.noise_path.is_empty() && self.voice_path.is_empty())
    }

    fn forget(&mut self) {
        self.sample_rate = 0.0;
        self.noise_path.clear();
        self.voice_path.clear();
    }

    fn write(&self, out: &mut Writer) {
        out.numbers([self.sample_rate]);
        write_list(&self.noise_path, out);
        write_list(&self.voice_path, out);
    }

    fn read(&mut self, from: &mut Reader<'_>) -> Option<()> {
        self.sample_rate = from.number(1e3..=1e6)?;
        read_list(&mut self.noise_path, MOST_SHORT_TAPS, TAPS, from)?;
        read_list(&mut self.voice_path, MOST_SHORT_TAPS, TAPS, from)
    }
}
