//! `kalm mic` and the LADSPA plugin, with the real programs that they work with.
//!
//! Each test starts a PipeWire of its own, with null devices. Run them with
//! `cargo test --test live -- --include-ignored`.

#![cfg(all(target_os = "linux", feature = "cli", feature = "plugin"))]

mod changes;
mod desk;
mod ladspa;
mod mic;
mod program;
mod sound;
mod stalls;
