//! Small building blocks that the stages share.

mod delay;
mod ramp;
pub mod simd;

pub use delay::Delay;
pub use ramp::Ramp;
