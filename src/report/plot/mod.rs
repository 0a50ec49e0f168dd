//! Charts as PNG files: make a [`Canvas`], put a [`Chart`] on each part of it, and draw on those.

mod axis;
mod canvas;
mod chart;

pub use axis::Axis;
pub use canvas::{Anchor, Area, Canvas};
pub use chart::Chart;

/// Red, green and blue.
pub type Colour = [u8; 3];

pub const PAPER: Colour = [255, 255, 255];
pub const INK: Colour = [28, 32, 40];
pub const GREY: Colour = [112, 118, 128];
/// This and [`ORANGE`] differ for every common kind of colour blindness.
pub const BLUE: Colour = [0, 114, 178];
pub const ORANGE: Colour = [213, 94, 0];
