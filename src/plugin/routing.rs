//! How a host's channels reach the engine.

use crate::Engine;

/// The primary and every reference.
pub const MOST_CHANNELS: usize = 1 + Engine::MOST_REFERENCES;

/// Where the references come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Routing {
    /// The right channel.
    #[default]
    Stereo,
    /// Nowhere.
    Mono,
    /// The sidechain.
    Sidechain,
    /// Each channel after the first, of three or more.
    Several,
}
