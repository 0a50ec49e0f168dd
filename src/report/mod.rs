//! Pictures: the report on a cleaned recording, and the charts that it is made of.

pub mod chart;
pub mod picture;
mod spectrogram;
mod timeline;
