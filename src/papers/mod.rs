//! The methods of Kalm's five sources that need a whole recording, or that the engine does not use.
//!
//! Each works on slices at about the rate it was published for. [`Method`] runs any of them on a
//! recording of which nothing is known; the parts are open to the experiments, which know more.

pub mod batch;
mod circular;
pub mod dual;
mod excitation;
pub mod experiments;
mod filter;
pub mod highs;
pub mod iterative;
pub mod job;
pub mod lms;
pub mod long_path;
pub mod lpc;
mod method;
mod moments;
pub mod noise;
mod overlap;
mod relation;
mod room_path;
pub mod sequential;
mod sigma;
pub mod smoother;
pub mod tuned;
pub mod unscented;

pub use method::{Method, Remark, at_unit_power};
