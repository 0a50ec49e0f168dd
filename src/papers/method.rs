//! Any of the six methods, on a recording at any level.

use std::ops::Range;

use super::dual::Wandering;
use super::iterative::Iterative;
use super::lms::Lms;
use super::long_path::add;
use super::lpc::{apply_gains, frames, power, whiten};
use super::noise::Noise;
use super::overlap::overlap;
use super::relation::{Relation, relate};
use super::room_path::RoomPath;
use super::smoother::SmootherEm;
use super::tuned::Tuned;
use super::unscented::{Sensor, joint};

/// Channels that correlate this well are one signal, twice.
const SAME_CORRELATION: f64 = 0.9999;
/// LMS looks at this much of the room to see which microphone leads.
const GLANCE_S: f32 = 0.2;
/// Speech is steady for about this long.
const FRAME_S: f32 = 0.02;
/// A canceller that makes a frame this many times as powerful is adding the noise to it.
const HARM: f32 = 4.0;

#[derive(Clone, Copy, Debug)]
pub enum Method {
    SmootherEm(SmootherEm),
    Lms(Lms),
    Iterative(Iterative),
    Tuned(Tuned),
    Dual {
        voice: Wandering,
        noise_order: usize,
    },
    Unscented {
        voice: Wandering,
        noise_order: usize,
        /// `None` takes the second where short paths relate the two.
        two_microphones: Option<bool>,
        taps: usize,
    },
}

/// What the user should know of how a recording was treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    /// It was left alone, because the reference follows the primary.
    ReferenceFollows,
    /// It was left alone, because both channels hold the same signal.
    SameSignal,
    /// There was no pause to measure the noise in.
    NoPauses,
    UsedBothMicrophones,
    /// Both were used as asked, though short paths do not relate them.
    PathsTooLong,
}

impl Method {
    /// Whether it subtracts what the reference hears, where the others model a steady noise.
    pub fn cancels(&self) -> bool {
        matches!(self, Self::SmootherEm(_) | Self::Lms(_))
    }

    pub fn needs_reference(&self) -> bool {
        match self {
            Self::Unscented {
                two_microphones, ..
            } => *two_microphones == Some(true),
            _ => self.cancels(),
        }
    }

    /// The voice, at the primary's level. Without `noise`, it is measured in the pauses.
    pub fn clean(
        &self,
        heard: [&[f32]; 2],
        rate_hz: f32,
        noise: Option<&Noise>,
    ) -> (Vec<f32>, Vec<Remark>) {
        let [(primary, level), (reference, _)] = heard.map(at_unit_power);
        if level == 0.0 {
            return (primary, Vec::new());
        }
        let (heard, mut remarks) = ([&primary[..], &reference], Vec::new());
        let (noise, measured) = match noise {
            Some(noise) => (noise.scaled(level.recip()), true),
            None => Noise::under(&primary, rate_hz),
        };

        if !self.cancels() && !measured {
            remarks.push(Remark::NoPauses);
        }
        let same = overlap(&primary, &reference).abs() > SAME_CORRELATION * primary.len() as f64;
        let mut unchanged = |remark| {
            remarks.push(remark);
            primary.clone()
        };
        let voice = match *self {
            Self::SmootherEm(_) | Self::Lms(_) if same => unchanged(Remark::SameSignal),
            Self::SmootherEm(method) => method
                .clean(heard)
                .unwrap_or_else(|| unchanged(Remark::ReferenceFollows)),
            Self::Lms(method) => {
                let [length, frame] = [GLANCE_S, FRAME_S].map(|s| (s * rate_hz) as usize);
                match RoomPath::fit(heard, 1, length, frame) {
                    Some(_) => method.clean(heard),
                    None => unchanged(Remark::ReferenceFollows),
                }
            }
            Self::Iterative(method) => method.clean(&primary, &noise),
            Self::Tuned(method) => method.clean(&primary, rate_hz),
            Self::Dual { voice, noise_order } => {
                noise.whitened(noise_order, &primary, |noisy, variance| {
                    voice.dual(noisy, variance).voice
                })
            }
            Self::Unscented {
                voice,
                noise_order,
                two_microphones,
                taps,
            } => {
                noise.whitened(noise_order, &primary, |heard, noise_variance| {
                    let first = Sensor {
                        heard,
                        noise_variance,
                    };
                    // The same filter on both leaves their paths as they were.
                    let second = whiten(&reference, &noise.model(noise_order).weights);
                    let (second, relation) = relate(first, &second, taps, rate_hz);
                    let fits = relation != Relation::Distant;
                    if same || !two_microphones.unwrap_or(fits) {
                        return joint(&voice, &[first], 1, false).voice;
                    }
                    remarks.push(if fits {
                        Remark::UsedBothMicrophones
                    } else {
                        Remark::PathsTooLong
                    });
                    joint(
                        &voice,
                        &[first, second],
                        taps,
                        relation == Relation::ShortPaths,
                    )
                    .voice
                })
            }
        };
        let voice = match self.cancels() {
            false => voice,
            true => never_louder(&primary, voice, (FRAME_S * rate_hz) as usize),
        };
        (scaled(&voice, level), remarks)
    }
}

/// `voice`, but the primary wherever that was far quieter, as when it is muted or gated.
fn never_louder(primary: &[f32], mut voice: Vec<f32>, frame: usize) -> Vec<f32> {
    let helps = |span: Range<usize>| power(&voice[span.clone()]) <= HARM * power(&primary[span]);
    let shares: Vec<f32> = frames(primary.len(), frame)
        .map(helps)
        .map(f32::from)
        .collect();
    add(&mut voice, -1.0, primary);
    apply_gains(&mut voice, frame, &shares);
    add(&mut voice, 1.0, primary);
    voice
}

/// The signal at unit power, unless it is silent, and the RMS that it had.
pub fn at_unit_power(signal: &[f32]) -> (Vec<f32>, f64) {
    let level = (overlap(signal, signal) / signal.len().max(1) as f64).sqrt();
    (scaled(signal, level.max(f64::MIN_POSITIVE).recip()), level)
}

fn scaled(signal: &[f32], gain: f64) -> Vec<f32> {
    let samples = signal.iter().map(|&sample| f64::from(sample) * gain);
    samples.map(|sample| sample as f32).collect()
}
