//! The per-sample Kalman-EM.
//!
//! [`Covariance`] and [`Estimate`] are the filter, for one sensor or two, under a given [`Model`].
//! [`Direct`] runs it on two sensors and learns the model as it goes. [`coloured`] is the same
//! filter for one sensor with no noise of its own, at a fraction of the cost.

#[cfg(feature = "bench")]
pub mod bench;
mod cholesky;
pub mod coloured;
mod covariance;
#[cfg(any(test, feature = "bench"))]
mod dense;
mod direct;
mod em;
mod estimate;
mod exact;
mod expectation;
mod gradient;
mod guard;
mod learner;
mod model;
mod offset;
mod paths;
mod precedence;
mod schedule;
mod stability;
#[cfg(test)]
mod tests;
mod tiles;
mod veto;
mod whitened;

#[cfg(any(test, feature = "cli", feature = "bench"))]
pub use covariance::Covariance;
pub use direct::Direct;
#[cfg(any(test, feature = "cli", feature = "bench"))]
pub use estimate::Estimate;
#[cfg(any(test, feature = "cli"))]
pub use model::Equation;
#[cfg(any(test, feature = "cli", feature = "bench"))]
pub use model::{Layout, Model};
pub use offset::Offset;
pub use paths::ShortPaths;
pub use schedule::DirectControls;
