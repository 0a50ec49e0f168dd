//! Writing recordings: WAV and FLAC by Kalm, and the rest by ffmpeg.

mod encoder;
mod external;
mod flac;
mod kind;
mod video;
mod wav;
mod writer;

pub use kind::{EXTENSIONS, Kind};
pub use writer::{Writer, Written};
