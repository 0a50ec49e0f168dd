//! What a file says about its recording, read from and written to each format's own kind of tag.

pub mod id3;
mod metadata;
pub mod riff;
pub mod vorbis;

pub use metadata::Metadata;
