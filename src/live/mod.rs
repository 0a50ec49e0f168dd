//! Kalm on live devices, without a DAW.

#[cfg(feature = "standalone")]
mod disk;
#[cfg(feature = "standalone")]
mod standalone;

#[cfg(feature = "standalone")]
pub use standalone::main;
