//! The band above the rate that a method ran at, which would otherwise be lost.
//!
//! It gets one Wiener gain a frame, so a clean voice keeps its highs and a noisy one its consonants.

use super::lpc::{apply_gains, around, frames, power};
use super::method::at_unit_power;
use super::noise::Noise;

/// Short enough to follow consonants.
const FRAME_S: f32 = 0.01;
/// The floor is counted this many times over, so that its own ripple does not open the gain.
const FLOOR_MARGIN: f32 = 1.3;
/// The interferer is taken to be alone in this band for at least this share of the frames.
const ALONE_SHARE: f32 = 0.4;

/// Turns `highs` down where they are little above their own steady noise.
pub fn reduce_noise(highs: &mut [f32], rate_hz: f32) {
    let (unit, frame) = (at_unit_power(highs).0, (FRAME_S * rate_hz) as usize);
    let floor = FLOOR_MARGIN * Noise::in_pauses(&unit, rate_hz).power();
    let gains: Vec<f32> = levels(&unit, frame).map(|own| wiener(floor, own)).collect();
    apply_gains(highs, frame, &gains);
}

/// Turns `highs` down where the `reference`'s highs account for them, but no further than a
/// canceller turned down the band below, from `before` to `after`.
pub fn reduce_interferer(
    highs: &mut [f32],
    reference: &[f32],
    [before, after]: [&[f32]; 2],
    rate_hz: f32,
) {
    let (frame, length) = ((FRAME_S * rate_hz) as usize, highs.len());
    let pairs: Vec<(f32, f32)> = levels(highs, frame).zip(levels(reference, frame)).collect();
    let mut ratios: Vec<f32> = pairs.iter().map(|(own, other)| own / other).collect();
    ratios.retain(|ratio| ratio.is_normal());
    ratios.sort_by(f32::total_cmp);
    let Some(coupling) = ratios.get((ALONE_SHARE * ratios.len() as f32) as usize) else {
        return;
    };
    let gains = frames(length, frame)
        .zip(pairs)
        .map(|(span, (own, other))| {
            let below = span.start * before.len() / length..span.end * before.len() / length;
            let [before, after] =
                [before, after].map(|low| power(around(low, &below, below.len() / 2)));
            wiener(coupling * other, own).max(wiener(before - after, before))
        });
    apply_gains(highs, frame, &gains.collect::<Vec<_>>());
}

fn levels(signal: &[f32], frame: usize) -> impl Iterator<Item = f32> {
    frames(signal.len(), frame).map(move |span| power(around(signal, &span, frame / 2)))
}

/// The share of `whole` that is not `noise`.
fn wiener(noise: f32, whole: f32) -> f32 {
    (1.0 - noise / whole.max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)
}
