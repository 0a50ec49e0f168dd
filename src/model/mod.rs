//! Says what is left in a signal, and whether it is wanted: a small recurrent network, and its inputs.
//!
//! The model only steers. It gives the share of each band that is wanted, and never touches a sample.

mod analysis;
pub mod bands;
#[cfg(feature = "bench")]
pub mod bench;
mod features;
mod layer;
mod likeness;
mod local;
mod looks;
mod means;
mod network;
mod pitch;
mod share;
mod steady;
mod talker;
mod tape;
#[cfg(test)]
mod tests;

#[cfg(feature = "lab")]
pub use analysis::Analysis;
pub use features::{Beside, DESCRIBING_TURN, Features, Setup, TURNS_PER_HOP};
pub use network::{Network, Verdict};
pub use steady::{NoiseSpectrum, Steady};
pub use talker::Talker;
#[cfg(feature = "lab")]
pub use tape::Tape;
