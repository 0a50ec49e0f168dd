//! What a second microphone on the same voice can tell the joint filter.

use super::long_path::{least_squares, remainder};
use super::lpc::{LEAST_VARIANCE, power};
use super::noise::Noise;
use super::overlap::overlap;
use super::unscented::Sensor;

/// The ratio of two short paths rings on: a filter this many times as long holds most of it.
const RELATION_PER_TAP: usize = 4;
/// A filter fits if it leaves less than this share of the second microphone's voice, −10 dB.
const MOST_MISFIT: f32 = 0.1;

/// A path can be learnt only from how the two microphones differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// They differ only in gain and delay, so the first path cannot be told from the voice.
    Copy,
    ShortPaths,
    /// Short paths do not explain one by the other.
    Distant,
}

/// The second sensor, whose noise includes what short paths leave, and its relation to `first`.
pub fn relate<'a>(
    first: Sensor<'_>,
    heard: &'a [f32],
    taps: usize,
    rate_hz: f32,
) -> (Sensor<'a>, Relation) {
    let ratio = least_squares([heard, first.heard], RELATION_PER_TAP * taps);
    let left = power(&remainder([heard, first.heard], &ratio, 0));
    // The first microphone's noise is left over too, and is no fault of the paths.
    let carried = first.noise_variance * overlap(&ratio, &ratio) as f32;
    let pauses = Noise::under(heard, rate_hz).0.power();
    let noise_variance = pauses.max(left - carried).max(LEAST_VARIANCE);

    let voice = power(heard) - pauses;
    let voices = voice * (power(first.heard) - first.noise_variance);
    let copied = (0..taps.min(heard.len())).any(|lag| {
        let shared = (overlap(first.heard, &heard[lag..]) / heard.len() as f64) as f32;
        shared * shared > (1.0 - MOST_MISFIT) * voices
    });
    let relation = match voice > pauses && noise_variance - pauses < MOST_MISFIT * voice {
        true if copied => Relation::Copy,
        true => Relation::ShortPaths,
        false => Relation::Distant,
    };
    (
        Sensor {
            heard,
            noise_variance,
        },
        relation,
    )
}
