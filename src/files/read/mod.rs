//! Reading recordings, with every sample at its time.
//!
//! [`signature`] tells a file's kind. Uncompressed audio in one piece is read directly. Any other
//! container gives [`packets`], which [`coded`] decodes and lays on a [`timeline`]. What neither way
//! can read goes to ffmpeg, in [`external`].

mod aiff;
mod caf;
mod chunks;
mod codec;
mod coded;
mod conform;
mod decoder;
mod external;
mod matroska;
mod mp4;
mod mpeg;
mod mpeg_frame;
#[cfg(test)]
mod mutations;
mod ogg;
mod packets;
mod pcm;
mod pcm_reader;
mod piped;
mod reader;
mod signature;
mod symphonia;
mod timeline;
mod wav;

pub use decoder::Contents;
pub use reader::{Reader, STANDARD, is_pipe, shown};
