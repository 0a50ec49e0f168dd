//! The engine, run over recordings.

pub mod pass;
pub mod rehearsal;
pub mod rig;
