//! Kalm cleans a live microphone with the help of a second one.
//!
//! ```
//! use kalm::{Engine, Settings};
//!
//! let mut engine = Engine::new(48_000.0, &Settings::default())?;
//! let (primary, reference, mut voice) = ([0.0; 256], [0.0; 256], [0.0; 256]);
//! engine.process(&primary, &reference, &mut voice);
//! # Ok::<(), kalm::UnsupportedRate>(())
//! ```

#[cfg(test)]
mod allocations;
mod denoise;
mod dsp;
mod engine;
#[cfg(feature = "cli")]
mod files;
mod kalman;
mod model;
#[cfg(feature = "cli")]
mod papers;
#[cfg(feature = "plugin")]
mod plugin;
#[cfg(test)]
mod properties;
#[cfg(feature = "cli")]
mod report;
mod room;

#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "lab")]
#[doc(hidden)]
pub use engine::lab;
#[cfg(any(feature = "cli", feature = "standalone"))]
#[doc(hidden)]
pub mod live;
#[cfg(any(test, feature = "cli"))]
#[doc(hidden)]
pub mod synth;

pub use engine::{
    Engine, Keep, Latency, Listen, Mode, ReferenceState, ReferenceStatus, Room, RoomError,
    Settings, State, Status, Unsupported, UnsupportedRate, Update,
};
