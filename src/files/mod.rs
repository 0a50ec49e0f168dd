//! Recordings: reading, writing, lining up, and running the engine over them.
//!
//! Nothing here prints. Warnings are returned, and progress goes to whoever asks for it.

pub mod align;
pub mod audio;
pub mod clean;
pub mod failure;
pub mod microphones;
pub mod passages;
pub mod pending;
pub mod progress;
pub mod room_file;
pub mod track;
