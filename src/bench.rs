//! Single stages, for `benches/`. Not part of the library's interface.

pub use crate::kalman::bench as kalman;
pub use crate::model::bench as model;
pub use crate::room::bench as room;
