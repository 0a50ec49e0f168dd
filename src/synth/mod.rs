//! Seeded rooms, sounds and takes made by code, at any sample rate, for the demo, the soak and tests.
//!
//! [`scene`] makes a whole take. For anything else, play sources through a [`Space`] with [`heard`]
//! and [`mix`] them. Not part of the library's interface: it is visible for `tests/` and `benches/`.

mod convolve;
mod rng;
mod signal;
mod sources;
mod space;
mod take;
mod voice;

pub use convolve::{convolve, heard};
pub use rng::Rng;
pub use signal::{Pair, rms, samples};
pub use sources::{Source, fan, held_note, music, white};
pub use space::Space;
pub use take::{Take, VOICE_RMS, gain, mix, scene, ser_db};
pub use voice::{voice, voice_at_speed};
