//! Small building blocks that the stages share.

pub mod cells;
mod compare;
mod delay;
mod doublings;
pub mod kernels;
pub mod lanes;
mod mix;
mod ramp;
#[cfg(feature = "cli")]
pub mod resample;
pub mod simd;
mod tape;
pub mod transform;
mod vectors;
pub mod wide;

pub use compare::{larger, smaller};
pub use delay::Delay;
pub use doublings::{doubled, doublings};
pub use mix::blend;
#[cfg(all(feature = "cli", target_os = "linux"))]
pub use mix::mix_down;
pub use ramp::Ramp;
pub use tape::{Tape, copy_run};
pub use vectors::Vectors;

/// Blocks are cut into pieces no longer than this, to fit buffers on the stack.
pub const PIECE: usize = 128;
