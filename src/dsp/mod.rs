//! Small building blocks that the stages share.

mod delay;
mod ramp;

pub use delay::Delay;
pub use ramp::Ramp;
