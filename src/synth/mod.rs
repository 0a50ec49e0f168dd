//! Seeded rooms, sounds and takes made by code, at any sample rate, for the demo, the soak and tests.
//!
//! [`scene`] makes a whole take. For anything else, play sources through a [`Space`] with [`heard`]
//! and [`mix`] them. Not part of the library's interface: it is visible for `tests/` and `benches/`.

mod convolve;
mod rng;
mod sources;
mod space;
mod take;
mod voice;

pub use convolve::{convolve, heard};
pub use rng::Rng;
pub use sources::{Source, fan, held_note, music, white};
pub use space::Space;
pub use take::{Take, VOICE_RMS, gain, mix, rms, scene, ser_db};
pub use voice::{voice, voice_at_speed};

/// One signal or response for each microphone: the primary, then the reference.
pub type Pair = [Vec<f32>; 2];

/// How many samples `seconds` take.
pub fn samples(rate_hz: f32, seconds: f32) -> usize {
    (f64::from(rate_hz) * f64::from(seconds)).round() as usize
}
