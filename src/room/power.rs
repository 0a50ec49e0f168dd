//! A source's variance in each band, from its newest frames.

use super::grid::{MOST_BANDS, TINY};
use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;

/// Share of the last estimate kept each hop: about 20 ms, short enough to follow syllables, so that
/// learning can use the gaps between them.
const POWER_KEPT: f32 = 0.7;
/// Share of a band's estimate that comes from each neighbour.
const NEIGHBOUR_SHARE: f32 = 0.33;
/// The same two for a sharp estimate.
const SHARP_KEPT: f32 = 0.2;
const SHARP_NEIGHBOUR_SHARE: f32 = 0.1;
/// Share of a loud sound's peak that is kept each hop: 1.6 dB a second.
pub const PEAK_KEPT: f32 = 0.997;

pub struct BandPower {
    pub value: Vec<Reals>,
    kept: f32,
    neighbour_share: f32,
}

impl BandPower {
    pub fn new(groups: usize) -> Self {
        Self {
            value: vec![Reals::splat(TINY); groups],
            kept: POWER_KEPT,
            neighbour_share: NEIGHBOUR_SHARE,
        }
    }

    /// An estimate that is little more than the newest frame's own power.
    pub fn sharp(groups: usize) -> Self {
        Self {
            kept: SHARP_KEPT,
            neighbour_share: SHARP_NEIGHBOUR_SHARE,
            ..Self::new(groups)
        }
    }

    pub fn clear(&mut self) {
        self.value.fill(Reals::splat(TINY));
    }

    pub fn update(&mut self, frame: &[Complexes]) {
        let (mut padded, bands) = ([0.0; MOST_BANDS + 2], frame.len() * LANES);
        let (side, new) = (self.neighbour_share, 1.0 - self.kept);
        let [kept, middle, side, tiny] =
            [self.kept, new * (1.0 - 2.0 * side), new * side, TINY].map(Reals::splat);
        vectorised!(|simd| {
            let wide = Wide(simd);
            for (power, &group) in padded[1..].as_chunks_mut().0.iter_mut().zip(frame) {
                *power = wide.power(group).0;
            }
            (padded[0], padded[bands + 1]) = (padded[1], padded[bands]);
            let [below, here, above] = [0, 1, 2].map(|shift| padded[shift..].as_chunks().0);
            for (value, ((&below, &here), &above)) in
                self.value.iter_mut().zip(below.iter().zip(here).zip(above))
            {
                let own = wide.mul_add(Reals(here), middle, wide.mul_add(*value, kept, tiny));
                *value = wide.mul_add(wide.add(Reals(below), Reals(above)), side, own);
            }
        });
    }
}

/// A frame with less [`total_power`] than this is of digital silence.
pub const SILENT: f32 = 2.0 * TINY;

pub fn is_silent(frame: &[Complexes]) -> bool {
    total_power(frame) < SILENT
}

/// The power of a frame but for its lowest bands, where an offset or rumble would swamp it.
pub fn total_power(frame: &[Complexes]) -> f32 {
    vectorised!(|simd| {
        let (wide, counted) = (Wide(simd), Reals([0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0]));
        let mut sum = wide.mul(counted, wide.power(frame[0]));
        for &group in &frame[1..] {
            sum = wide.add(sum, wide.power(group));
        }
        wide.sum(sum) + TINY
    })
}

/// The mean of `values` within `reach` places of `centre`.
pub fn around(values: &[f32], centre: usize, reach: usize) -> f32 {
    let near = &values[centre.saturating_sub(reach)..values.len().min(centre + reach + 1)];
    near.iter().sum::<f32>() / near.len() as f32
}
