//! Pictures: the report on a cleaned recording, and the charts that it is made of.

pub mod picture;
pub mod plot;
