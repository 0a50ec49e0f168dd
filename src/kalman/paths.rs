//! The learnt paths, in a form that can be saved and used at another sample rate.

use std::f32::consts::PI;

/// Zero crossings on each side of the interpolating sinc.
const SINC_LOBES: f32 = 8.0;

/// A saved tap beyond this, 120 dB, can only be damage.
const LARGEST_TAP: f32 = 1e6;

/// The short paths that [`Direct`](super::Direct) has learnt.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShortPaths {
    pub sample_rate: f32,
    /// At most 256 taps each; empty where nothing is known.
    pub noise_path: Vec<f32>,
    pub voice_path: Vec<f32>,
}

/// Writes the filter that does at `ratio` times the sample rate what `saved` did, or zeros if
/// either is damaged.
pub fn resample(saved: &[f32], ratio: f32, path: &mut [f32]) {
    path.fill(0.0);
    if !(0.01..100.0).contains(&ratio) || !saved.iter().all(|tap| tap.abs() < LARGEST_TAP) {
        return;
    }
    if ratio == 1.0 {
        let length = saved.len().min(path.len());
        path[..length].copy_from_slice(&saved[..length]);
        return;
    }
    let bandwidth = ratio.recip().min(1.0);
    let reach = SINC_LOBES / bandwidth;
    for (index, &tap) in saved.iter().enumerate() {
        let centre = index as f32 * ratio;
        let (first, end) = ((centre - reach).ceil(), (centre + reach).ceil());
        for (at, out) in (path.iter_mut().enumerate().take(end as usize)).skip(first as usize) {
            let angle = PI * bandwidth * (at as f32 - centre);
            let sinc = if angle == 0.0 {
                1.0
            } else {
                angle.sin() / angle
            };
            *out += tap * bandwidth * sinc * (0.5 + 0.5 * (angle / SINC_LOBES).cos());
        }
    }
}
