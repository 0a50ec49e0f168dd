//! Small building blocks that the stages share.

mod delay;
mod mix;
mod ramp;
#[cfg(feature = "cli")]
pub mod resample;
pub mod simd;
mod tape;

pub use delay::Delay;
pub use mix::{blend, mix_down};
pub use ramp::Ramp;
pub use tape::Tape;
