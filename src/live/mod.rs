//! Kalm on live devices, without a DAW: `kalm mic` and `kalm-live`.

#[cfg(any(feature = "standalone", target_os = "linux"))]
mod disk;
#[cfg(all(feature = "cli", target_os = "linux"))]
pub(crate) mod mic;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod pipewire;
#[cfg(feature = "standalone")]
mod standalone;

#[cfg(feature = "standalone")]
pub use standalone::main;
