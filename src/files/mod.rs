//! Recordings: reading, writing, lining up, and running the engine over them.
//!
//! Nothing here prints. Warnings are returned, and progress goes to whoever asks for it.

pub mod activity;
pub mod align;
mod bytes;
pub mod clean;
pub mod failure;
mod ffmpeg;
pub mod format;
mod guard;
mod interrupt;
pub mod microphones;
pub mod passages;
pub mod pending;
pub mod progress;
pub mod read;
pub mod room_file;
pub mod source;
mod tags;
pub mod track;
pub mod whole;
pub mod write;
