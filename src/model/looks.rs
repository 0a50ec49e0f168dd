//! What a spectrum looks like, whatever its level and colour.

use super::bands::{self, Spectrum, doublings};

/// The bands that count, up to 6 kHz.
pub const SEEN: usize = 96;
/// A band is compared with this many on each side, which span a harmonic's gap.
const REACH: usize = 4;
/// Share of a band's mean level that each hop replaces: about 60 ms.
const MEAN_SHARE: f32 = 0.09;
/// Bands with less than this share of the mean band's recent peak all look alike.
const FAINTEST: f32 = 3e-4;
/// Share of that peak that each hop keeps: 2 dB a second.
const PEAK_KEPT: f32 = 0.9975;
/// No band stands out by more doublings than this.
const MOST: f32 = 3.0;

/// By how many doublings each band stands over its neighbours, and over its own past.
pub type Look = [[f32; SEEN]; 2];

pub struct Looks {
    means: Option<[f32; SEEN]>,
    peak: f32,
}

impl Looks {
    pub const NONE: Self = Self {
        means: None,
        peak: 0.0,
    };

    #[inline(always)]
    pub fn of(&mut self, density: &Spectrum) -> Look {
        let mean =
            bands::sum::<SEEN>(&bands::each(|b| f32::from(b >= REACH) * density[b])) / SEEN as f32;
        self.peak = mean.max(PEAK_KEPT * self.peak);
        let floor = FAINTEST * self.peak + bands::LEAST_DENSITY;
        let mut padded = [doublings(density[0] + floor); SEEN + 2 * REACH];
        for (level, density) in padded[REACH..].iter_mut().zip(density) {
            *level = doublings(density + floor);
        }
        let levels: [f32; SEEN] = bands::each(|b| padded[REACH + b]);
        let mut around = [0.0; SEEN];
        for neighbours in padded.array_windows::<SEEN>() {
            around = bands::each(|b| around[b] + neighbours[b]);
        }
        let (means, least) = (self.means.get_or_insert(levels), doublings(floor));
        *means = bands::each(|b| {
            let mean = means[b].max(least);
            mean + MEAN_SHARE * (levels[b] - mean)
        });
        [
            bands::each(|b| {
                (levels[b] - around[b] * (1.0 / (2 * REACH + 1) as f32)).clamp(-MOST, MOST)
            }),
            bands::each(|b| (0.5 * (levels[b] - means[b])).clamp(-MOST, MOST)),
        ]
    }
}

/// Shares that sum to one and double with each `1 / sharpness` of score, and the best score.
#[inline(always)]
pub fn attend<const COUNT: usize>(scores: &[f32; COUNT], sharpness: f32) -> ([f32; COUNT], f32) {
    let best = scores.iter().copied().fold(f32::MIN, f32::max);
    // (1 + x/16)^16, which vectorises, and ends at zero.
    let odds: [f32; COUNT] = bands::each(|index| {
        let step = std::f32::consts::LN_2 * sharpness * (scores[index] - best) / 16.0;
        (1.0 + step).max(0.0).powi(16)
    });
    let scale = bands::sum(&odds).recip();
    (bands::each(|index| odds[index] * scale), best)
}
