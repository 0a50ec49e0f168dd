//! The per-sample Kalman-EM.
//!
//! [`Covariance`] and [`Estimate`] are the filter, for one sensor or two, under a given [`Model`].
//! [`Direct`] runs it on two sensors and learns the model as it goes. [`Coloured`] is the same
//! filter for one sensor with no noise of its own, at a fraction of the cost.

#[cfg(feature = "bench")]
pub mod bench;
mod coloured;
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
mod veto;
mod whitened;

pub use coloured::{Autoregression, Coloured};
pub use covariance::Covariance;
pub use direct::{Direct, DirectControls};
pub use estimate::Estimate;
pub use model::{Equation, Layout, Model};
pub use offset::Offset;
pub use paths::ShortPaths;
