//! The band above the rate that a method ran at, which would otherwise be lost.
//!
//! It is turned down, frame by frame, as far as the method turned down the top of its own band,
//! and further where it is little above its own steady noise. So a clean voice keeps its highs.

use super::lpc::{around, dot, frames};
use super::method::at_unit_power;
use super::noise::Noise;

/// Short enough to follow consonants.
const FRAME_S: f32 = 0.01;
/// The floor is counted this many times over, so that its own ripple does not open the gain.
const FLOOR_MARGIN: f64 = 1.3;

/// Turns down `highs`, at `rate_hz`. A method made `after` of `before`, which last as long.
pub fn follow(highs: &mut [f32], rate_hz: f32, before: &[f32], after: &[f32]) {
    // A difference leaves mostly the upper part of the band.
    let top = |low: &[f32]| -> Vec<f32> { low.windows(2).map(|pair| pair[1] - pair[0]).collect() };
    let (before, after) = (top(before), top(after));
    let (unit, _) = at_unit_power(highs);
    let floor = FLOOR_MARGIN * f64::from(Noise::in_pauses(&unit, rate_hz).power());
    let (frame, length) = ((FRAME_S * rate_hz) as usize, highs.len());
    let gains: Vec<f32> = frames(length, frame)
        .map(|span| {
            let below = span.start * before.len() / length..span.end * before.len() / length;
            let [before, after] = [&before, &after].map(|low| around(low, &below, below.len() / 2));
            let own = around(&unit, &span, frame / 2);
            let kept = (dot(after, after) / dot(before, before)).sqrt();
            let over_floor = 1.0 - floor * own.len() as f64 / dot(own, own);
            // `min` passes over a ratio of silences, which is not a number.
            kept.min(over_floor).min(1.0).max(0.0) as f32
        })
        .collect();
    for (at, sample) in highs.iter_mut().enumerate() {
        let past_centre = at.saturating_sub(frame / 2);
        let [from, to] =
            [0, 1].map(|next| gains[(past_centre / frame + next).min(gains.len() - 1)]);
        *sample *= from + (to - from) * (past_centre % frame) as f32 / frame as f32;
    }
}
