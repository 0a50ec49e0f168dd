//! The real `kalm` executable, run on files as a user would.
//!
//! The tests that need ffmpeg run with `cargo test --test command -- --include-ignored`.

mod align;
mod batches;
mod containers;
mod ffmpeg;
mod folder;
mod formats;
mod latency;
mod manual;
mod microphones;
mod pipes;
mod processors;
mod references;
mod results;
mod safety;
mod table;
mod tags;
mod video;
mod wav;
