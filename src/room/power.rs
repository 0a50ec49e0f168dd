//! A source's variance in each band, from its newest frames.

use realfft::num_complex::Complex32;

use super::grid::{MOST_BANDS, TINY};

/// Share of the last estimate kept each hop: about 12 ms, short enough to follow syllables, so that
/// learning can use the gaps between them.
const POWER_KEPT: f32 = 0.5;
/// Share of a band's estimate that comes from each neighbour.
const NEIGHBOUR_SHARE: f32 = 0.33;

pub struct BandPower {
    pub value: Vec<f32>,
}

impl BandPower {
    pub fn new(bands: usize) -> Self {
        Self {
            value: vec![TINY; bands],
        }
    }

    pub fn clear(&mut self) {
        self.value.fill(TINY);
    }

    pub fn update(&mut self, frame: &[Complex32]) {
        let mut padded = [0.0; MOST_BANDS + 2];
        padded[1..]
            .iter_mut()
            .zip(frame)
            .for_each(|(power, band)| *power = band.norm_sqr());
        (padded[0], padded[frame.len() + 1]) = (padded[1], padded[frame.len()]);
        let (kept, side) = (POWER_KEPT, NEIGHBOUR_SHARE);
        for (value, near) in self.value.iter_mut().zip(padded.windows(3)) {
            let newest = near[1] + side * (near[0] + near[2] - 2.0 * near[1]);
            *value = kept * *value + (1.0 - kept) * newest + TINY;
        }
    }

    /// The power of all bands but the lowest, where an offset or rumble would swamp it.
    pub fn total(&self) -> f32 {
        self.value[3..].iter().sum()
    }
}

/// The mean of `values` within `reach` places of `centre`.
pub fn around(values: &[f32], centre: usize, reach: usize) -> f32 {
    let near = &values[centre.saturating_sub(reach)..values.len().min(centre + reach + 1)];
    near.iter().sum::<f32>() / near.len() as f32
}
