//! The bands in which spectra are kept: the same at every sample rate, and widening with frequency.

use std::ops::Range;

pub use crate::dsp::doublings;
use crate::dsp::lanes::{LANES, Reals};

pub const BANDS: usize = 128;

/// Width of the narrowest bands, which resolve the harmonics of a low voice.
pub const STEP_HZ: f32 = 31.25;

/// A band is one step wider for each this many steps up, which takes the last one past 24 kHz.
const STEPS_PER_WIDENING: usize = 24;

/// Power per hertz, or a ratio of such, in each band.
pub type Spectrum = [f32; BANDS];

/// The network's bands are pairs of these.
pub const PAIRS: usize = BANDS / 2;
pub type Pairs = [f32; PAIRS];

/// The least power per hertz, far under any converter's noise: ratios to it stay finite.
pub const LEAST_DENSITY: f32 = 1e-24;

const EDGES: [usize; BANDS + 1] = {
    let (mut edges, mut band) = ([0; BANDS + 1], 0);
    while band < BANDS {
        let width = edges[band] / STEPS_PER_WIDENING;
        edges[band + 1] = edges[band] + if width == 0 { 1 } else { width };
        band += 1;
    }
    edges
};

/// In steps.
const WIDTHS: Spectrum = {
    let (mut widths, mut band) = ([0.0; BANDS], 0);
    while band < BANDS {
        widths[band] = (EDGES[band + 1] - EDGES[band]) as f32;
        band += 1;
    }
    widths
};

/// The multiples of [`STEP_HZ`] that a band holds.
pub fn steps(band: usize) -> Range<usize> {
    EDGES[band]..EDGES[band + 1]
}

pub fn span_hz(band: usize) -> Range<f32> {
    let edge = |step: usize| (step as f32 - 0.5).max(0.0) * STEP_HZ;
    edge(EDGES[band])..edge(EDGES[band + 1])
}

pub fn centre_hz(band: usize) -> f32 {
    0.5 * (EDGES[band] + EDGES[band + 1] - 1) as f32 * STEP_HZ
}

/// How many bands a signal at this rate reaches.
pub fn count_at(rate_hz: f32) -> usize {
    (0..BANDS)
        .take_while(|&band| centre_hz(band) <= 0.5 * rate_hz)
        .count()
}

#[inline(always)]
pub fn each<const COUNT: usize>(mut value: impl FnMut(usize) -> f32) -> [f32; COUNT] {
    let mut spectrum = [0.0; COUNT];
    for (band, out) in spectrum.iter_mut().enumerate() {
        *out = value(band);
    }
    spectrum
}

#[inline(always)]
pub fn paired(spectrum: &Spectrum) -> Pairs {
    each(|pair| 0.5 * (spectrum[2 * pair] + spectrum[2 * pair + 1]))
}

/// The power in all bands together.
#[inline(always)]
pub fn total(density: &Spectrum) -> f32 {
    STEP_HZ * sum::<BANDS>(&each(|band| density[band] * WIDTHS[band]))
}

/// Adds up a whole number of vectors.
#[inline(always)]
pub fn sum<const COUNT: usize>(values: &[f32; COUNT]) -> f32 {
    const { assert!(COUNT.is_multiple_of(LANES)) };
    let mut sums = Reals::ZERO;
    for &values in values.as_chunks().0 {
        sums += Reals(values);
    }
    sums.sum()
}

/// Averages each band with its neighbours.
pub struct Blur {
    ends: [[u8; 2]; BANDS],
    scales: Spectrum,
}

impl Blur {
    /// Reaches `reach_hz` plus `share` of the frequency to each side, among the first `count` bands.
    pub fn new(count: usize, reach_hz: f32, share: f32) -> Self {
        let ends: [[u8; 2]; BANDS] = std::array::from_fn(|band| {
            let centre = centre_hz(band.min(count - 1));
            let reach = reach_hz + share * centre;
            let under = |hz: f32| (0..count).filter(|&other| centre_hz(other) < hz).count() as u8;
            [under(centre - reach), under(centre + reach)]
        });
        Self {
            scales: ends.map(|[first, end]| f32::from(end - first).recip()),
            ends,
        }
    }

    #[inline(always)]
    pub fn of(&self, values: &Spectrum) -> Spectrum {
        // Summed from the top, where spectra are weakest, so that rounding loses nothing there.
        let mut sums = [0.0; BANDS + 1];
        for band in (0..BANDS).rev() {
            sums[band] = sums[band + 1] + f64::from(values[band]);
        }
        each(|band| {
            let [first, end] = self.ends[band].map(|end| sums[usize::from(end).min(BANDS)]);
            (first - end) as f32 * self.scales[band]
        })
    }
}
