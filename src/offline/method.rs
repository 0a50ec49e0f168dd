//! Any of the six methods, on a recording at any level.

use super::dual::Wandering;
use super::iterative::Iterative;
use super::lms::Lms;
use super::lpc::{dot, whiten};
use super::noise::Noise;
use super::room_path::RoomPath;
use super::smoother::SmootherEm;
use super::tuned::Tuned;
use super::unscented::{Sensor, hear_one_sound, joint};

/// Channels that correlate this well are one signal, twice.
const SAME_CORRELATION: f64 = 0.9999;
/// LMS looks at this much of the room, in frames this long, to see which microphone leads.
const GLANCE_S: f32 = 0.2;
const GLANCE_FRAME_S: f32 = 0.02;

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
        /// `None` takes the second where it hears the same sound.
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
}

impl Method {
    pub fn needs_reference(&self) -> bool {
        match self {
            Self::SmootherEm(_) | Self::Lms(_) => true,
            Self::Unscented {
                two_microphones, ..
            } => *two_microphones == Some(true),
            _ => false,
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
        let one_microphone = !matches!(self, Self::SmootherEm(_) | Self::Lms(_));
        if one_microphone && !measured {
            remarks.push(Remark::NoPauses);
        }
        let same = dot(&primary, &reference).abs() > SAME_CORRELATION * primary.len() as f64;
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
                let [length, frame] = [GLANCE_S, GLANCE_FRAME_S].map(|s| (s * rate_hz) as usize);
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
                let both = two_microphones.unwrap_or_else(|| !same && hear_one_sound(heard, taps));
                remarks.extend(both.then_some(Remark::UsedBothMicrophones));
                noise.whitened(noise_order, &primary, |heard, noise_variance| {
                    let first = Sensor {
                        heard,
                        noise_variance,
                    };
                    if !both {
                        return joint(&voice, &[first], 1).voice;
                    }
                    // The same filter on both leaves their paths as they were.
                    let second = whiten(&reference, &noise.model(noise_order).weights);
                    joint(
                        &voice,
                        &[first, first.partner(&second, taps, rate_hz)],
                        taps,
                    )
                    .voice
                })
            }
        };
        (scaled(&voice, level), remarks)
    }
}

/// The signal at unit power, unless it is silent, and the RMS that it had.
pub fn at_unit_power(signal: &[f32]) -> (Vec<f32>, f64) {
    let level = (dot(signal, signal) / signal.len().max(1) as f64).sqrt();
    (scaled(signal, level.max(f64::MIN_POSITIVE).recip()), level)
}

fn scaled(signal: &[f32], gain: f64) -> Vec<f32> {
    let samples = signal.iter().map(|&sample| f64::from(sample) * gain);
    samples.map(|sample| sample as f32).collect()
}
